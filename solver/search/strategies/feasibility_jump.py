"""Seeks a first solution by local search on the linear rows, which learning then completes."""

from typing import TYPE_CHECKING

from solver.engine.literal import Literal
from solver.flatten.relaxation import Weight
from solver.linear.matrix import Matrix
from solver.search import tuning
from solver.search.strategies.learning import ClauseLearning
from solver.search.strategy import Strategy

if TYPE_CHECKING:
    from solver.search.jump import Jumps


class FeasibilityJump(Strategy):
    """It stops at the first solution, or once the rows alone have failed to lead to one."""

    name = "jump"

    def __init__(self, learner: ClauseLearning) -> None:
        super().__init__(learner.network, learner.pool)
        self._learner = learner
        self._jumps: Jumps | None = None
        facts = self.network.linear
        self._is_over = not (facts.rows or facts.counts or facts.disjunctions)

    def share(self) -> float:
        return tuning.JUMP_SHARE

    def is_ready(self, credit: float) -> bool:
        due = tuning.SLICE / 4 if self.work else tuning.JUMP_START_WORK
        return credit > due and not (self._is_over or self.pool.count)

    def run(self, work: int) -> None:
        learner, started = self._learner, self.engine.work
        if self._jumps is None:
            learner.to_root()
            self._jumps = self._new_jumps() if self.engine.propagate() else None
            learner.close_if_refuted(self.name)
        if self._jumps is not None and self._jumps.run(work):
            self._is_over = True
            learner.to_root()
            values = learner.satisfier.relaxation.relaxed.values_at(self._jumps.point.tolist())
            values.pop(self.network.objective, None)  # type: ignore[arg-type]
            kept = [Literal(x, round(v), round(v)) for x, v in sorted(values.items())]
            learner.probe(self.name, kept, tuning.DIVE_FAILURES, is_soft=True)
        self.work += max(self.engine.work - started, 1)

    def _new_jumps(self) -> "Jumps":
        from solver.search.jump import Jumps

        relaxed = self._learner.satisfier.relaxation.relaxed
        columns, objective = relaxed.columns, self.network.objective
        is_free = objective is not None and objective >= len(self.network.problem.variables)

        def is_moved(column: int) -> bool:
            """Single moves cannot follow a table's weights, and need not follow the objective."""
            return not isinstance(columns[column], Weight) and not (
                is_free and columns[column] == objective
            )

        matrix = Matrix(len(columns))
        matrix.extend(
            [
                r
                for r in relaxed.rows
                if r.condition is None and all(is_moved(i) for i, _ in r.addends)
            ]
        )
        return Jumps(self.engine, matrix, *relaxed.bounds(), self.network.context.seed % 2**63)
