"""Clause learning with a linear relaxation: at the root, and then at every node while that pays."""

from solver.model import WIDE
from solver.search import tuning
from solver.search.strategies.learning import ClauseLearning
from solver.search.strategy import Strategy


class RelaxedSearch(Strategy):
    """It shares the learner's clauses. Its share follows how much of the gap the root's bound closes."""

    name = "lp"

    def __init__(self, learner: ClauseLearning) -> None:
        super().__init__(learner.network, learner.pool)
        self._learner = learner
        self._is_solved = False
        self._first_bound = self.pool.bound
        declared = range(len(self.network.problem.variables))
        self._is_wide = any(self.engine.size(x) > WIDE for x in declared)
        facts = self.network.linear
        self._is_useful = len(facts.rows) + len(facts.counts) + len(facts.distinct) > 1

    def share(self) -> float:
        if not self._is_solved:
            return tuning.RELAXATION_SHARES[1] if self._is_useful else 0
        gain, bound = 0.0, self._learner.satisfier.relaxation.bound
        if bound is not None and self._first_bound is not None:
            worst = self.pool.objective
            if worst is None:
                worst = self.engine.root_bounds(self._learner.objective)[self.network.minimises]
            gain = (bound - self._first_bound) / ((worst - self._first_bound) or 1)
        self.gain = gain
        if self._is_wide or gain >= tuning.RELAXATION_GAINS[1]:
            return tuning.RELAXATION_SHARES[2]
        return tuning.RELAXATION_SHARES[0] if gain >= tuning.RELAXATION_GAINS[0] else 0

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

    def finish(self):
        import os

        if os.environ.get("FB") and self._is_solved:
            r = self._learner.satisfier.relaxation
            self.network.context.dbg = (
                f"LP {len(r.relaxed.rows)}x{len(r.relaxed.columns)} b={r.bound} g={getattr(self, 'gain', 0):.2f} "
                + (
                    f"ref={x.refutations}"
                    if (x := self._learner.satisfier.cdcl.branching.relaxation)
                    else ""
                )
            )
            self.pool._network.notes.append("{" + self.network.context.dbg)
