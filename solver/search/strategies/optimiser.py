"""What a complete search for the best solution offers to the strategies that help it."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Literal as OneOf

from solver.engine.literal import Literal
from solver.search import tuning
from solver.search.strategy import Strategy

Outcome = OneOf["improved", "exhausted", "open"]


class Optimiser(Strategy):
    """Keeps its network's root to solutions that beat the pool's, whoever found that."""

    objective: int
    """The variable that holds the objective."""
    best: list[int]
    """The best solution, with this network's auxiliary variables; empty until there is one."""

    @property
    @abstractmethod
    def is_between_runs(self) -> bool:
        """Whether others may work on its engine."""

    @abstractmethod
    def probe(
        self, by: str, assumptions: Sequence[Literal], failures: int, is_soft: bool = False
    ) -> Outcome:
        """Makes a short search under assumptions, from the root and back. `by` gets the credit.

        Soft assumptions that propagation refutes, given the earlier ones, are left out.
        """

    @abstractmethod
    def adopt_best(self) -> None:
        """Makes the pool's solution `best`, and asks for a better one."""

    @abstractmethod
    def restrict(self, low: int, high: int) -> None:
        """At the root: no better solution has its objective outside these bounds."""

    def to_root(self) -> None:
        """Between runs: makes the engine's domains those of the root."""

    def catch_up(self) -> None:
        """Adopts a better solution that a search on another network has found."""
        if self.pool.objective != (self.best[self.objective] if self.best else None):
            self.adopt_best()

    def stride(self, by: str) -> None:
        """Asks for gains that double, up to half of what is left, while answers come fast."""
        objective, step = self.objective, 1
        while not self.pool.complete:
            low, high = self.engine.bounds(objective)
            step = min(2 * step, (high - low) // 2)
            if step < 2:
                return
            bold, rest = (low, high - step), (high - step + 1, high)
            if not self.network.minimises:
                bold, rest = (low + step, high), (low, low + step - 1)
            outcome = self.probe(by, [Literal(objective, *bold)], tuning.PROBE_FAILURES)
            if outcome == "open":
                return
            if outcome == "exhausted" and not self.pool.complete:
                self.restrict(*rest)
