"""CaDiCaL, in slices of work."""

import itertools
import signal
from collections.abc import Iterator

from pysat.solvers import Cadical195

from solver.engine.tables import IndexTable
from solver.flatten.network import Network
from solver.search import tuning
from solver.search.strategies.cnf import Clause, Encoding


class SatSolver:
    """Holds the tables, and allDifferent on the `different` scopes, over the current domains."""

    def __init__(
        self, network: Network, tables: list[IndexTable], different: list[list[int]]
    ) -> None:
        assert network.engine.depth == 0, "decisions would pass for facts"
        self._budget = network.budget
        self._encoding = encoding = Encoding(network)
        self._solver = Cadical195()
        self.conflicts = 0
        self.work = 0
        self.solution: list[int] | None = None
        parts: Iterator[list[Clause]] = itertools.chain(
            encoding.variables(),
            map(encoding.table, tables),
            map(encoding.all_different, different),
        )
        literals = 0
        add = self._solver.add_clause
        for clauses in parts:
            for start in range(0, len(clauses), 4096):
                self._budget.check()
                for clause in clauses[start : start + 4096]:
                    add(clause)
            literals += sum(map(len, clauses))
        # The more clauses a literal is in, the more its propagation costs.
        self._propagation_work = tuning.SAT_PROPAGATION_WORK + 2 * literals // max(
            self._solver.nof_vars(), 1
        )
        self._conflict_work = tuning.SAT_CONFLICT_WORK + literals // 10

    def run_until(self, work: int) -> bool | None:
        """Whether there is a solution; None if its total work reaches `work` first."""
        while self.work < work:
            self._budget.check()
            allowed = max(min(work - self.work, tuning.SAT_CALL_WORK) // self._conflict_work, 20)
            answer = self._solve(allowed)
            counts = self._solver.accum_stats()
            self.conflicts = counts["conflicts"]
            spent = (
                counts["propagations"] * self._propagation_work
                + self.conflicts * tuning.SAT_CONFLICT_WORK
            )
            self._conflict_work = max(
                (spent - self.work) // allowed, self._conflict_work // 2, tuning.SAT_CONFLICT_WORK
            )
            self.work = max(spent, self.work + tuning.SAT_CONFLICT_WORK)
            if answer:
                self.solution = self._encoding.decode(self._solver.get_model())
            if answer is not None:
                return answer
        return None

    def _solve(self, conflicts: int) -> bool | None:
        self._solver.conf_budget(conflicts)
        # python-sat answers Ctrl-C by jumping out of the solver, which leaves it broken.
        blocked = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            answer: bool | None = self._solver.solve_limited()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, blocked)
        return answer
