"""Finds allDifferent constraints hidden in binary tables.

Arc consistency cannot see that n variables which must all differ need n values, and neither search
nor clause learning proves it in less than exponential time.
"""

from collections.abc import Iterator

import numpy as np

from solver.engine.tables import IndexTable
from solver.flatten.network import Network
from solver.flatten.posting import Defaults
from solver.model import IntSet, Table, Var
from solver.search import tuning
from solver.search.strategies.rotation import Rotation
from solver.search.strategy import Strategy


class Cliques(Strategy):
    """Runs once, and adds an allDifferent to the leader's network for each clique."""

    name = "cliques"

    def __init__(self, leader: Rotation) -> None:
        super().__init__(leader.network, leader.pool)
        self._leader = leader
        self._cost = 1 + tuning.CLIQUE_WORK * len(self.network.problem.constraints)

    def is_ready(self, credit: float) -> bool:
        return not self.work and self._leader.is_between_runs and self._leader.work >= self._cost

    def run(self, work: int) -> None:
        network, self.work = self.network, self._cost
        pairs = [c for c in network.problem.constraints if len(c.scope) == 2]
        # Tabulating an expression only for this would cost more than it could save.
        pairs = [
            c for c in pairs if isinstance(c, Table) or network.tables.product(c.scope) <= 4096
        ]
        if cliques := list(tight_cliques(network, network.tables.split(pairs)[0])):
            from solver.model.globals import AllDifferent

            Defaults(network).post([AllDifferent(tuple(map(Var, clique))) for clique in cliques])
            note = f"{len(cliques)} cliques of binary tables also ran as allDifferent"
            network.notes.append(note)
            self._leader.renew_heuristics()
            if not self.engine.propagate():
                self.pool.close(self.name)


def tight_cliques(network: Network, tables: list[IndexTable]) -> Iterator[list[int]]:
    """Yields sets of variables that must all differ, and have hardly more values than members."""
    neighbours: dict[int, set[int]] = {}
    verdicts: dict[object, bool] = {}
    for table in tables:
        if len(table.scope) == 2 and not table.relation.has_stars:
            x, y = table.scope
            key = (table.relation, network.domains[x], network.domains[y])
            if key not in verdicts:
                network.budget.check()
                verdicts[key] = _forbids_equality(network, table)
            if verdicts[key]:
                neighbours.setdefault(x, set()).add(y)
                neighbours.setdefault(y, set()).add(x)
    covered: dict[int, set[int]] = {x: set() for x in neighbours}
    attempts = 4 * len(neighbours)
    for x, others in neighbours.items():
        if len(others) + 1 + tuning.SPARE_VALUES < network.domains[x].size:
            continue
        while attempts and (fresh := others - covered[x]):
            attempts -= 1
            network.budget.check()
            clique = _grow([x, min(fresh)], neighbours)
            for member in clique:
                covered[member].update(clique)
            values = IntSet.union_of(i for y in clique for i in network.domains[y].intervals)
            if len(clique) >= max(tuning.SMALLEST_CLIQUE, values.size - tuning.SPARE_VALUES):
                yield sorted(clique)


def _grow(clique: list[int], neighbours: dict[int, set[int]]) -> list[int]:
    candidates = neighbours[clique[0]] & neighbours[clique[1]]
    for candidate in sorted(candidates, key=lambda y: (-len(neighbours[y] & candidates), y)):
        if candidate in candidates:
            clique.append(candidate)
            candidates &= neighbours[candidate]
    return clique


def _forbids_equality(network: Network, table: IndexTable) -> bool:
    if not all(map(network.engine.has_bits, table.scope)):
        return False
    first, second = (network.domains[x] for x in table.scope)
    left, right = table.relation.rows.T
    if first != second:
        left, right = first.to_array()[left], second.to_array()[right]
    listed = np.count_nonzero(left == right)
    return bool(listed == (0 if table.relation.positive else (first & second).size))
