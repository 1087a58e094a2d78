"""How large a problem the readers accept."""

from typing import NamedTuple


class Limits(NamedTuple):
    problem_bytes: int = 4 * 2**30
    """Size after decompression."""
    variables: int = 2_000_000
    constraints: int = 5_000_000
    tuples: int = 200_000_000
    """Rows of all relations together, after list cells are expanded."""
    depth: int = 100
    """Nesting of elements, JSON values and expressions."""
