"""The dual graph: a vertex for each table, and an edge between two that share a variable.

An edge's subscope is the variables that its ends share; it is trivial if there is only one. An edge
is redundant when another path joins its ends through tables that all hold its subscope. A minimal
dual graph has no redundant edge.

Janssen, Jegou, Nougier and Vilarem, "A Filtering Process for General Constraint-Satisfaction
Problems", 1989.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from solver.base.results import ProblemFacts
from solver.engine.core import Engine
from solver.structure.lists import Lists
from solver.structure.overlaps import Overlaps

Scope = Sequence[int]


class DualGraph:
    """The edges, gathered by subscope. Tables are known by their place in `scopes`.

    `subscopes` lists each one's variables and `members` the ends of its edges, both in increasing
    order. A minimal graph joins each member to the next. Trivial subscopes are left out unless
    `with_trivial`. Building it counts as the engine's work.
    """

    def __init__(
        self, engine: Engine, scopes: Sequence[Scope], minimal: bool, with_trivial: bool = False
    ) -> None:
        self._budget = engine.budget
        self.scopes = scopes
        self.is_minimal = minimal
        overlaps = Overlaps(engine, Lists.of(scopes))
        edges: tuple[Lists, Lists] = overlaps.minimal(with_trivial) if minimal else overlaps.full()
        self.subscopes, self.members = edges
        self.subscope_count: int = overlaps.subscope_count
        self.full_edge_count: int = overlaps.edge_count
        self.minimal_edge_count: int | None = overlaps.minimal_edge_count if minimal else None

    def report(self, facts: ProblemFacts) -> None:
        facts.subscopes = self.subscope_count
        facts.dual_edges = self.full_edge_count
        facts.minimal_dual_edges = self.minimal_edge_count

    def joined_tables(self) -> list[int]:
        """The members of any subscope, in increasing order."""
        if not self.members.length:
            return []
        joined: list[int] = np.flatnonzero(np.bincount(self.members.items)).tolist()
        return joined

    def edges(self) -> Iterator[tuple[list[int], int, int]]:
        """Each edge of `subscopes`: its variables and its two ends."""
        for number in range(self.subscopes.length):
            variables, members = self.subscopes.at(number), self.members.at(number)
            if self.is_minimal:
                yield from ((variables, a, b) for a, b in pairwise(members))
            else:
                rests = [(a, set(self.scopes[a]).difference(variables)) for a in members]
                for i, (a, rest) in enumerate(rests):
                    self._budget.check()
                    later = rests[i + 1 :]
                    yield from ((variables, a, b) for b, other in later if rest.isdisjoint(other))
