"""What all the networks of one run share."""

import time
from collections import Counter
from collections.abc import Mapping
from typing import Any

from solver.base.budget import Budget
from solver.base.options import Options
from solver.base.results import Stats

_COUNTERS = ("nodes", "failures", "checks", "propagations", "support_searches")
"""The statistics that an engine counts."""
_OTHER_COUNTERS = ("restarts", "nogoods", "sat_conflicts")


class RunContext:
    """The options, the budget and the statistics of a run, which may build many networks."""

    def __init__(self, options: Options, budget: Budget, stats: Stats | None = None) -> None:
        self.options = options
        self.budget = budget
        self.stats = stats or Stats()
        self.seat = 0
        """Which of a parallel run's processes this is. Each seat searches in its own way."""
        self.cpu_nanoseconds: Counter[str] = Counter()
        """By phase, as of the last `time_phase`."""
        self._phase: str | None = None
        self._phase_started = 0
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

    @property
    def seed(self) -> int:
        """For the search's random choices, which differ from seat to seat."""
        return self.options.seed + 1000 * self.seat

    def time_phase(self, name: str | None) -> None:
        """Books the CPU time so far on the current phase, and what follows on this one."""
        now = time.thread_time_ns()
        if self._phase is not None:
            self.cpu_nanoseconds[self._phase] += now - self._phase_started
        self._phase, self._phase_started = name, now

    def totals(self) -> Counter[str]:
        """Returns what adds up over processes: the counters, and each phase's CPU time."""
        self.time_phase(self._phase)
        totals = self.cpu_nanoseconds.copy()
        totals.update({name: getattr(self._counting, name) for name in _COUNTERS})
        totals.update({name: getattr(self.stats, name) for name in _OTHER_COUNTERS})
        return totals

    def add(self, totals: Mapping[str, int]) -> None:
        """Adds what another process has done, in the form of `totals`."""
        for name, amount in totals.items():
            if name in _COUNTERS or name in _OTHER_COUNTERS:
                holder = self._counting if name in _COUNTERS else self.stats
                setattr(holder, name, getattr(holder, name) + amount)
            else:
                self.cpu_nanoseconds[name] += amount
