"""The solutions that a search has found so far, which outlast a stop at any moment."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from solver.base.budget import Budget, Stopped
from solver.base.options import MAX_COUNT
from solver.flatten.network import Network

if TYPE_CHECKING:
    from solver.search.parallel.member import Member

BATCH_VALUES = 200_000
"""Solutions are delivered once they hold this many values, which keeps the last delivery short."""


class SolutionPool:
    """Where the strategies that search one problem report, and learn of each other's results."""

    def __init__(
        self,
        network: Network,
        deliver: Callable[[list[list[int]]], None] | None = None,
        *,
        is_silent: bool = False,
    ) -> None:
        """`deliver` takes solutions as they pile up, so that the limits cover their handling.

        A pool that `is_silent` leaves the run's progress alone.
        """
        self._budget = Budget() if is_silent else network.budget
        self._network = network
        self._deliver = deliver
        self._delivered = 0
        solutions = network.options.solutions
        self.wanted = MAX_COUNT if solutions == "all" else solutions
        self.room = min(self.wanted, network.options.keep)
        """How many solutions are kept."""
        self.solutions: list[list[int]] = []
        """The kept solutions not yet delivered, as codes. With an objective, the best one alone."""
        self.best: list[int] | None = None
        """The best solution or, without an objective, the first."""
        self.objective: int | None = None
        self.bound: int | None = None
        """No solution has a better objective."""
        if network.objective is not None:
            self.bound = network.engine.bounds(network.objective)[not network.minimises]
            self._budget.bound(self.bound)
        self.relaxed: dict[int, tuple[float, int]] = {}
        """Each variable's value at the linear relaxation's optimum, and its reduced cost."""
        self.counted: int = -network.engine.solutions
        """What the count adds to the engine's own counter."""
        self.complete = False
        """No other solution, or no better one, exists."""
        self.deciding: set[int] | None = None
        """The variables from which the rest of a solution follows, once that is known."""
        self.found_by: str | None = None
        """The strategy that last gave a solution or a proof."""
        self.member: Member | None = None
        """While other processes search too: this one's link to them."""
        self.workers = 1
        """How many processes have searched for it."""

    @property
    def count(self) -> int:
        """How many solutions are known, kept or not."""
        count: int = self._network.engine.solutions + self.counted
        return count

    @property
    def has_room(self) -> bool:
        """Whether another solution would be kept."""
        return self._delivered + len(self.solutions) < self.room

    def is_beaten_by(self, objective: int | None) -> bool:
        """Returns whether a solution with this objective would be the new `best`."""
        if objective is None or self.objective is None:
            return self.best is None
        return objective < self.objective if self._network.minimises else objective > self.objective

    def close(self, by: str) -> None:
        """Takes a strategy's proof that no other solution, or no better one, exists."""
        self.complete, self.found_by = True, by
        if self._network.objective is not None:
            self.bound = self.objective
            self._budget.bound(self.bound)

    def take_bounds(self, by: str, low: int, high: int) -> None:
        """Takes a strategy's proof that any better solution has its objective in this range."""
        if self.complete or self.bound is None:
            return
        minimises = self._network.minimises
        self.bound = max(self.bound, low) if minimises else min(self.bound, high)
        if self.objective is not None:
            if self.bound >= self.objective if minimises else self.bound <= self.objective:
                self.close(by)
        self._budget.bound(self.bound)
        self._stop_at_gap(by)

    def _stop_at_gap(self, by: str) -> None:
        gap = self._network.options.gap
        if not gap or self.complete or self.objective is None or self.bound is None:
            return
        from decimal import Decimal  # 0.1 means a tenth, and objectives pass a double's precision.

        numerator, denominator = Decimal(repr(gap)).as_integer_ratio()
        if self.objective == self.bound:
            self.close(by)
        elif abs(self.objective - self.bound) * denominator <= numerator * max(
            self._network.problem.objective_scale, abs(self.objective)
        ):
            raise Stopped("gap")

    def record(
        self, by: str, solution: list[int] | None = None, objective: int | None = None
    ) -> None:
        """Takes the solution that a tree of the pool's network stands on, or else the one given."""
        network = self._network
        self.found_by = by
        self.counted += solution is not None
        if solution is None:
            solution = network.engine.assignment(len(network.problem.variables))
            if network.objective is not None:
                objective = network.engine.bounds(network.objective)[0]
        if objective is not None:
            self.solutions, self.best, self.objective = [solution], solution, objective
            self._budget.count(network.context.nodes, self.count)
            self._budget.improve(objective)
            self._stop_at_gap(by)
            return
        self.keep(solution)

    def keep(self, solution: list[int]) -> None:
        """Without an objective: takes a solution that is counted already."""
        if self.best is None:
            self.best = solution
        if self.has_room:
            self.solutions.append(solution)
            if len(self.solutions) * len(solution) >= BATCH_VALUES:
                self.flush()

    def flush(self) -> None:
        """Without an objective: delivers the solutions that have piled up."""
        if self._deliver and self.solutions:
            batch, self.solutions = self.solutions, []
            self._delivered += len(batch)
            self._deliver(batch)
