"""Clauses, reified disjunctions, and orders on lists and values."""
