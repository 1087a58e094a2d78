"""The linear statements that flattening notes beside the propagators that it posts."""

from collections.abc import Sequence
from typing import NamedTuple

from solver.engine.literal import Literal
from solver.engine.tables import IndexTable


class Row(NamedTuple):
    """While the condition holds, the sum lies from `low` to `high`. None is no bound, or always."""

    addends: Sequence[tuple[int, int]]
    """Each variable with its coefficient."""
    low: int | None
    high: int | None
    condition: Literal | None = None


class LinearFacts:
    """Each is implied by one network's constraints. Nothing here is ever propagated as such."""

    def __init__(self) -> None:
        self.rows: list[Row] = []
        self.choices: list[list[Row]] = []
        """Of each list, some row holds together with its condition."""
        self.counts: list[tuple[int, Sequence[Literal], Sequence[int]]] = []
        """A variable that equals the total weight of the true literals."""
        self.disjunctions: list[tuple[Sequence[Literal], Literal]] = []
        """Literals, and one that is true exactly when one of them is."""
        self.distinct: list[tuple[Sequence[int], Sequence[int], Sequence[int]]] = []
        """Variables that differ once their offsets are added, but for the excepted values."""
        self.elements: list[tuple[Sequence[int], int, int, int]] = []
        """An array, an index, the index of the first entry, and the result."""
        self.circuits: list[tuple[Sequence[int], int]] = []
        """Successors, and the number of the first node."""
        self.tables: list[IndexTable] = []
