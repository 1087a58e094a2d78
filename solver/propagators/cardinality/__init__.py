"""Constraints that count literals or values."""
