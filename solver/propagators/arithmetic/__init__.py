"""Sums, differences, products, extrema, element, and any expression by intervals."""
