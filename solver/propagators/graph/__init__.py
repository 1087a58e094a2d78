"""Constraints that are paths in a graph: circuit, regular and mdd."""
