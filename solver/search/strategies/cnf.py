"""Encodes tables as clauses, over the domains that the engine has now.

Each value has a literal. A variable of three values or more also has "at most this value" literals,
which keep its values exclusive and let one clause forbid a whole run of them.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from solver.engine.row_loops import valid_rows
from solver.engine.tables import ANY, IndexTable, Rows
from solver.flatten.network import Network

Clause = list[int]
Literals = NDArray[np.int64]

TRUE = 1
MATRIX_CELLS = 2**18


class Encoding:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._domains = network.domains[: len(network.problem.variables)]
        self._count = TRUE
        self.takes: list[Literals] = []
        """By variable and value index. One more literal, which `*` finds, is true."""
        self._at_most: list[Literals] = []
        """By variable and the rank of a value among those left. The last two are true and false."""
        self._live: list[NDArray[np.intp]] = []

    def variables(self) -> Iterator[list[Clause]]:
        yield [[TRUE]]
        engine = self._network.engine
        for x, domain in enumerate(self._domains):
            live = domain.to_array().searchsorted(engine.values(x))
            at_most = np.append(self._fresh(len(live) - 1), (TRUE, -TRUE))
            takes = np.full(domain.size + 1, -TRUE)
            takes[ANY] = TRUE
            takes[live[1:-1]] = self._fresh(max(len(live) - 2, 0))
            takes[live[-1]] = -at_most[len(live) - 2]
            takes[live[0]] = at_most[0]
            self.takes.append(takes)
            self._at_most.append(at_most)
            self._live.append(live)
            inner, below, up_to = takes[live[1:-1]], at_most[:-3], at_most[1:-2]
            yield [
                *_zipped(-below, up_to),
                *_zipped(-inner, up_to),
                *_zipped(-inner, -below),
                *_zipped(inner, below, -up_to),
            ]

    def table(self, table: IndexTable) -> list[Clause]:
        relation = table.relation
        if (
            not relation.has_stars
            and math.prod(relation.sizes) <= MATRIX_CELLS
            and len(table.scope) <= 32
        ):
            live = [self._live[x] for x in table.scope]
            truth = relation.truth_table()[np.ix_(*live)]
            if len(table.scope) == 2:
                return self._binary(*table.scope, truth)
            if truth.size <= 3 * np.count_nonzero(truth):
                forbidden = [of[ranks] for of, ranks in zip(live, (~truth).nonzero(), strict=True)]
                return self._forbid(table.scope, np.array(forbidden).T)
        rows = relation.rows[valid_rows(self._network.engine, table.scope, relation.rows)]
        return (self._allow if relation.positive else self._forbid)(table.scope, rows)

    def all_different(self, scope: list[int]) -> list[Clause]:
        holders: dict[int, list[int]] = {}
        for x in scope:
            values = self._domains[x].to_array()[self._live[x]].tolist()
            for value, literal in zip(values, self.takes[x][self._live[x]].tolist(), strict=True):
                holders.setdefault(value, []).append(literal)
        # With no value to spare, each one is taken.
        clauses = list(holders.values()) if len(holders) <= len(scope) else []
        for literals in map(np.array, holders.values()):
            taken = self._fresh(len(literals))
            clauses += _zipped(-literals, taken) + _zipped(-taken[:-1], taken[1:])
            clauses += _zipped(-taken[:-1], -literals[1:])
        return clauses

    def decode(self, model: list[int]) -> list[int]:
        """Each variable's value in a model, which lists one literal for each Boolean."""
        truth = np.zeros(self._count + 1, dtype=np.bool_)
        truth[1 : len(model) + 1] = np.array(model) > 0
        return [
            int(domain.to_array()[np.argmax(truth[abs(takes[:ANY])] == (takes[:ANY] > 0))])
            for domain, takes in zip(self._domains, self.takes, strict=True)
        ]

    def _fresh(self, count: int) -> Literals:
        self._count += count
        return np.arange(self._count - count + 1, self._count + 1)

    def _forbid(self, scope: tuple[int, ...], rows: Rows) -> list[Clause]:
        return _zipped(*[-self.takes[x][cells] for x, cells in zip(scope, rows.T, strict=True)])

    def _allow(self, scope: tuple[int, ...], rows: Rows) -> list[Clause]:
        """A literal for each row (Bacchus, "GAC via Unit Propagation", CP 2007)."""
        chosen = self._fresh(len(rows))
        clauses: list[Clause] = []
        for x, cells in zip(scope, rows.T, strict=True):
            self._network.budget.check()
            clauses += _zipped(-chosen, self.takes[x][cells])
            order = np.argsort(cells, kind="stable")
            holders, live = chosen[order].tolist(), self._live[x]
            starts, stops = (
                cells[order].searchsorted(live, side).tolist() for side in ("left", "right")
            )
            stars = holders[: np.count_nonzero(cells == ANY)]
            for literal, start, stop in zip(
                self.takes[x][live].tolist(), starts, stops, strict=True
            ):
                clauses.append([-literal, *holders[start:stop], *stars])
        return clauses

    def _binary(self, x: int, y: int, truth: NDArray[np.bool_]) -> list[Clause]:
        """Supports for a tight table, which keep arc consistency; else runs of conflicts."""
        if 2 * np.count_nonzero(truth) <= truth.size:
            return self._supports(x, y, truth) + self._supports(y, x, truth.T)
        forward, has_runs = self._conflicts(x, y, truth)
        return forward + self._conflicts(y, x, truth.T)[0] if has_runs else forward

    def _supports(self, x: int, y: int, truth: NDArray[np.bool_]) -> list[Clause]:
        of_x, of_y = self.takes[x][self._live[x]].tolist(), self.takes[y][self._live[y]]
        return [[-literal, *of_y[row].tolist()] for literal, row in zip(of_x, truth, strict=True)]

    def _conflicts(self, x: int, y: int, truth: NDArray[np.bool_]) -> tuple[list[Clause], bool]:
        """Also says whether the conflicts lie in long runs."""
        of_x, of_y = self.takes[x][self._live[x]], self.takes[y][self._live[y]]
        edges = np.diff(truth.view(np.int8), prepend=1, append=1)
        (ranks, firsts), (_, stops) = (edges < 0).nonzero(), (edges > 0).nonzero()
        if (stops - firsts).sum() <= 3 * len(ranks):
            ranks, others = (~truth).nonzero()
            return _zipped(-of_x[ranks], -of_y[others]), False
        at_most = self._at_most[y]
        return _zipped(-of_x[ranks], at_most[firsts - 1], -at_most[stops - 1]), True


def _zipped(*columns: Literals) -> list[Clause]:
    clauses: list[Clause] = np.array(columns).T.tolist()
    return clauses
