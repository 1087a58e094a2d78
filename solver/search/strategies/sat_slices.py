"""Decides whether, when and how much the clause-learning solver runs."""

import math
from typing import TYPE_CHECKING

from solver.engine.tables import SMALL_PAIRS, SMALL_TUPLES
from solver.flatten.network import Network
from solver.model import Constraint, Intension, Member, Table, Var

if TYPE_CHECKING:
    from solver.search.strategies.cadical import ClauseLearner

START_WORK = 4_000_000
CELL_WORK = 300
"""Encoding takes about this much work for each cell of a table."""
CELL_BYTES = 150
MOST_CELLS = 8_000_000
LEAST_SLICE = 2_000_000


class SatSlices:
    """The encoding is built only once our own search has spent as much as that will cost."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._different: list[list[int]] = []
        self._tables: list[Constraint] = []
        self._cells = self._survey()
        self._earned = 0.0
        self.learner: ClauseLearner | None = None

    def start_if_due(self, own_work: int) -> None:
        """Between runs only, since the clauses take the domains as they are."""
        network = self._network
        if self._cells > MOST_CELLS or own_work < START_WORK + CELL_WORK * self._cells:
            return
        has_room = network.budget.has_room(int(CELL_BYTES * self._cells))
        self._cells = math.inf
        tables, left = network.tables.split(self._tables)
        if has_room and not left:
            from solver.search.strategies.cadical import ClauseLearner

            self.learner = ClauseLearner(network, tables, self._different)
            self._earned = own_work / 2
            network.notes.append("Clause learning (CaDiCaL) ran in turn with search")

    def run(self, granted: float) -> bool | None:
        """Spends `granted` more work. Returns whether there is a solution, if that is now known."""
        if self.learner is None:
            return None
        self._earned += granted
        # Each call of the solver has a fixed cost, so slices grow with the run.
        if self._earned - self.learner.work < max(LEAST_SLICE, self.learner.work // 8):
            return None
        return self.learner.run_until(int(self._earned))

    def _survey(self) -> float:
        """About how many cells there are to encode; infinite if some constraint has no encoding."""
        network = self._network
        declared = range(len(network.problem.variables))
        if not all(map(network.engine.has_bits, declared)):
            return math.inf
        cells = sum([4 * network.domains[x].size for x in declared])
        for constraint in network.problem.constraints:
            network.budget.check()
            if isinstance(constraint, Member) or not constraint.scope:
                if isinstance(constraint, Member | Intension):
                    continue  # The domains reflect these already.
                return math.inf
            if isinstance(constraint, Table):
                cells += 200 + constraint.relation.rows.size
            elif isinstance(constraint, Intension):
                tuples = network.tables.product(constraint.scope)
                is_binary = len(constraint.scope) <= 2
                if tuples > (SMALL_PAIRS if is_binary else SMALL_TUPLES):
                    return math.inf
                cells += 200 + (tuples // 8 if is_binary else tuples)
            elif _is_plain_all_different(constraint):
                cells += sum([4 * network.domains[x].size for x in constraint.scope])
                self._different.append(list(constraint.scope))
                continue
            else:
                return math.inf
            self._tables.append(constraint)
        return cells


def _is_plain_all_different(constraint: Constraint) -> bool:
    from solver.model.globals import AllDifferent

    return (
        isinstance(constraint, AllDifferent)
        and not constraint.excepted
        and constraint.terms == tuple(map(Var, constraint.scope))
    )
