"""The solutions that a search has found so far, which outlast a stop at any moment."""

from collections.abc import Callable

from solver.base.options import MAX_COUNT
from solver.flatten.network import Network

Deliver = Callable[[list[list[int]]], None]

BATCH_VALUES = 200_000


class SolutionPool:
    def __init__(self, network: Network, deliver: Deliver | None = None) -> None:
        """`deliver` takes solutions as they pile up, so that the limits cover their handling."""
        self._network = network
        self._deliver = deliver
        self._delivered = 0
        self.engine = network.engine
        options = network.options
        self.wanted = MAX_COUNT if options.solutions == "all" else options.solutions
        self.solutions: list[list[int]] = []
        """The kept solutions not yet delivered, as codes. With an objective, the best one alone."""
        self.objective: int | None = None
        self.counted = 0
        """Solutions that the engine's own counter does not include."""
        self.complete = False
        """No other solution, or no better one, exists."""

    @property
    def count(self) -> int:
        count: int = self.engine.solutions + self.counted
        return count

    @property
    def has_room(self) -> bool:
        return self._delivered + len(self.solutions) < self._network.options.keep

    def record(self) -> None:
        """Takes the solution that the engine's domains hold."""
        network = self._network
        if network.objective is not None:
            self.solutions = [network.engine.assignment(len(network.problem.variables))]
            self.objective = best = network.engine.bounds(network.objective)[0]
            network.budget.count(network.engine.nodes, self.count)
            network.budget.improve(best)
        elif self.has_room:
            self.solutions.append(network.engine.assignment(len(network.problem.variables)))
            if self._deliver and len(self.solutions) * len(self.solutions[0]) >= BATCH_VALUES:
                batch, self.solutions = self.solutions, []
                self._delivered += len(batch)
                self._deliver(batch)
