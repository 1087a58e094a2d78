"""CaDiCaL as a helper, for a problem whose every constraint has a compact encoding as clauses."""

import math
from typing import TYPE_CHECKING

from solver.engine.tables import SMALL_PAIRS, SMALL_TUPLES
from solver.model import Constraint, Intension, Member, Table, Var
from solver.search import tuning
from solver.search.strategies.rotation import Rotation
from solver.search.strategy import Strategy

if TYPE_CHECKING:
    from solver.search.strategies.sat_solver import SatSolver


class Cadical(Strategy):
    """It builds its encoding only once the leader has spent as much as that will cost."""

    name = "cadical"

    def __init__(self, leader: Rotation) -> None:
        super().__init__(leader.network, leader.pool)
        self._leader = leader
        self._different: list[list[int]] = []
        self._tables: list[Constraint] = []
        self._cells = self._survey()
        self._solver: SatSolver | None = None

    @property
    def is_applicable(self) -> bool:
        """Whether the problem has an encoding that is small enough."""
        return self._solver is not None or self._cells <= tuning.SAT_MOST_CELLS

    def share(self) -> float:
        if self._solver is None:
            return 0
        is_near_end = self._leader.cost() <= tuning.NEAR_END * self._leader.work
        return tuning.SAT_SHARE_NEAR_END if is_near_end else tuning.SAT_SHARE

    def is_ready(self, credit: float) -> bool:
        if self._solver is not None:
            return credit > max(tuning.SAT_LEAST_SLICE, self._solver.work // 8)
        # Between runs only, since the clauses take the domains as they are.
        cost = tuning.SAT_START_WORK + tuning.SAT_CELL_WORK * self._cells
        is_due = self._cells <= tuning.SAT_MOST_CELLS and self._leader.work >= cost
        return is_due and self._leader.is_between_runs

    def run(self, work: int) -> None:
        is_first = self._solver is None
        if (solver := self._solver or self._encoded()) is None:
            return
        before = solver.work
        # Its first slice makes up for the wait, and is not charged.
        answer = solver.run_until(self._leader.work // 2 if is_first else before + work)
        self.work += 0 if is_first else solver.work - before
        self.network.context.stats.sat_conflicts = solver.conflicts
        if answer is not None:
            self._leader.adopt(solver.solution, self.name)

    def _encoded(self) -> "SatSolver | None":
        network = self.network
        has_room = network.budget.has_room(int(tuning.SAT_CELL_BYTES * self._cells))
        self._cells = math.inf
        tables, left = network.tables.split(self._tables)
        if has_room and not left:
            from solver.search.strategies.sat_solver import SatSolver

            self._solver = SatSolver(network, tables, self._different)
            network.notes.append("Clause learning (CaDiCaL) ran in turn with search")
        return self._solver

    def _survey(self) -> float:
        """Returns about how many cells there are to encode; infinity if some have no encoding."""
        network = self.network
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
