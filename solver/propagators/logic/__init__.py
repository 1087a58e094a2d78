"""Disjunctions, nogoods, and orders on lists and values."""
