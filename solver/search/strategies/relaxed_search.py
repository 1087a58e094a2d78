"""Clause learning with a linear relaxation: at the root, and then at every node while that pays."""

from bisect import bisect

from solver.search import tuning
from solver.search.strategies.learning import ClauseLearning
from solver.search.strategy import Strategy


class RelaxedSearch(Strategy):
    """It shares the learner's clauses. Its share follows how much of the gap its bound closes."""

    name = "lp"

    def __init__(self, learner: ClauseLearning) -> None:
        super().__init__(learner.network, learner.pool)
        self._learner = learner
        self._is_solved = False
        self._first_bound = self.pool.bound
        declared = range(len(self.network.problem.variables))
        self._is_wide = self.network.poster.builder.is_wide(declared)
        facts = self.network.linear
        self._is_useful = len(facts.rows) + len(facts.counts) + len(facts.distinct) > 1

    def share(self) -> float:
        small, first, full = tuning.RELAXATION_SHARES
        if not self._is_useful:
            return 0
        if self._is_wide and self.work < tuning.RELAXATION_WIDE_WORK:
            return full
        if not self._is_solved:
            return first if self.work < tuning.RELAXATION_TRIAL_WORK else small
        bound, objective = self._learner.satisfier.relaxation.bound, self.pool.objective
        if objective is None or self._first_bound is None:
            # With no solution to compare with, it may still dive to one.
            return small if self.work < tuning.RELAXATION_TRIAL_WORK else 0
        gain = (
            0
            if bound is None
            else (bound - self._first_bound) / (objective - self._first_bound or 1)
        )
        return (small * self._is_wide, small, full)[bisect(tuning.RELAXATION_GAINS, gain)]

    def is_ready(self, credit: float) -> bool:
        return credit > (tuning.SLICE / 2 if self.work else tuning.RELAXATION_START_WORK)

    def run(self, work: int) -> None:
        learner, started = self._learner, self.engine.work
        learner.catch_up()
        if not self._is_solved:
            learner.to_root()
            if self.engine.propagate():
                self._solve_root(work)
            learner.close_if_refuted(self.name)
        else:
            with learner.satisfier.relaxed():
                learner.search(self.name, work)
        self.work += max(self.engine.work - started, 1)

    def _solve_root(self, work: int) -> None:
        learner, root = self._learner, self._learner.satisfier.relaxation
        self._is_solved = root.solve(work)
        if self.engine.refuted:
            return
        if root.bound is not None:
            learner.take_bound(root.bound, self.name)
        if self._is_solved and not self.pool.complete:
            values = root.relaxed.values_at(root.point())
            if self.network.objective is not None:
                costs = root.reduced_costs()
                self.pool.relaxed = {x: (value, costs.get(x, 0)) for x, value in values.items()}
            if not learner.best:
                rounded = [self._nearest(x, value) for x, value in values.items()]
                learner.satisfier.cdcl.branching.prefer(list(values), rounded)

    def _nearest(self, x: int, value: float) -> int:
        low, high = self.engine.bounds(x)
        return max(low, min(round(value), high))
