"""The kinds of a circuit's nodes. Node 0 is the empty sum, and node 1 the empty product."""

LEAF = 0
"""One variable, with any value of an interval."""
PRODUCT = 1
"""Every combination of its children's solutions. They share no variable."""
SUM = 2
"""Any of its children's solutions. They have the same variables, and share no solution."""
