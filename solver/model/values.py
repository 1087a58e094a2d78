"""Users' values and the 64-bit codes that stand for them.

An integer is its own code, a Boolean is 0 or 1, and the k-th string of a problem is
`SYMBOL_BASE + k`. A string has one code in all variables, so equality and allDifferent need not
know about types.
"""

Value = int | str | bool

MAX_INTEGER = 2**61 - 1
"""Integers lie within plus and minus this, so the difference of any two codes fits 64 bits."""

SYMBOL_BASE = 2**61

WIDE = 2**16
"""A domain of more values than this is held, and reported, by its bounds where possible."""


def label(value: Value) -> str:
    """Returns the value as the key of a JSON object."""
    return str(value).lower() if isinstance(value, bool) else str(value)
