"""What all the networks of one run share."""

from typing import Any

from solver.base.budget import Budget
from solver.base.options import Options
from solver.base.results import Stats

_COUNTERS = ("nodes", "failures", "checks", "propagations", "support_searches")


class RunContext:
    """The options, the budget and the statistics of a run, which may build many networks."""

    def __init__(self, options: Options, budget: Budget, stats: Stats | None = None) -> None:
        self.options = options
        self.budget = budget
        self.stats = stats or Stats()
        self._counting: Any = self.stats

    def count_on(self, holder: Any) -> None:
        """Hands the run's counters to the engine that works next, or back to `stats` at the end.

        Progress, the statistics and the node limit so cover every engine.
        """
        if holder is not self._counting:
            for name in _COUNTERS:
                setattr(holder, name, getattr(self._counting, name))
            self._counting = holder

    @property
    def nodes(self) -> int:
        nodes: int = self._counting.nodes
        return nodes
