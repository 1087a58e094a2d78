"""Soft assumptions: literals that a probe imposes where it can, and a strategy built on them."""

from solver.engine.core import Engine
from solver.engine.literal import Literal
from solver.search import tuning
from solver.search.strategies.branch_and_bound import BranchAndBound
from solver.search.strategy import Strategy


class Stratification(Strategy):
    """Avoids the costliest penalties outright, then the next costliest too, while that gains."""

    name = "stratified search"

    def __init__(self, leader: BranchAndBound) -> None:
        super().__init__(leader.network, leader.pool)
        self._leader, self._due = leader, 0
        self._strata: dict[int, list[Literal]] = {}
        """The objective's yes-or-no terms at their best, by the magnitude of their weight."""
        for weight, literal in self.network.objective_tests:
            best = ~literal if (weight > 0) == self.network.minimises else literal
            self._strata.setdefault(weight.bit_length(), []).append(best)

    def is_ready(self, credit: float) -> bool:
        leader = self._leader
        return bool(leader.best) and leader.is_between_runs and leader.runs >= self._due

    def run(self, work: int) -> None:
        leader = self._leader
        self._due = leader.runs + tuning.STRATIFY_EVERY
        assumptions: list[Literal] = []
        for magnitude in sorted(self._strata, reverse=True):
            assumptions += self._strata[magnitude]
            assume_softly(self.engine, assumptions)
            outcome = leader.probe(self.name, max(leader.cutoff, tuning.STRATUM_FAILURES))
            if outcome != "improved" or leader.tree.exhausted:
                return


def assume_softly(engine: Engine, assumptions: list[Literal]) -> None:
    """Opens levels that impose each literal in turn, leaving out those that propagation refutes."""
    engine.push()
    for assumption in assumptions:
        if engine.size(assumption.variable) > 1:
            engine.push()
            if not (_impose(engine, assumption) and engine.propagate()):
                engine.pop()


def _impose(engine: Engine, assumption: Literal) -> bool:
    if allowed := assumption.as_range(*engine.bounds(assumption.variable)):
        return engine.keep_between(assumption.variable, *allowed)
    return assumption.low == assumption.high and engine.remove_value(
        assumption.variable, assumption.low
    )
