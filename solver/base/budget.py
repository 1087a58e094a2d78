"""The time, memory and patience that one run may use. Every phase checks it."""

import gc
import math
import os
import resource
import sys
import time
from collections.abc import Callable
from typing import Literal, NamedTuple

from solver.base.amounts import Amount, unscaled

StopReason = Literal["time_limit", "node_limit", "memory_limit", "cancelled", "gap", "failure"]

REPORT_INTERVAL = 0.1
MEGABYTE = 2**20


class Stopped(Exception):
    """Unwinds a run that has reached a limit. The run still returns what it has found."""

    def __init__(self, reason: StopReason, note: str | None = None) -> None:
        super().__init__(note or reason)
        self.reason = reason
        self.note = note


class Progress(NamedTuple):
    phase: str = "parse"
    nodes: int = 0
    solutions: int = 0
    objective: Amount | None = None
    bound: Amount | None = None


class Budget:
    """Watches one run.

    `on_progress` hears of each new phase and each better objective at once, and of the counts ten
    times a second, which is also how often `is_cancelled` is asked. `memory_mb` caps the whole
    process and defaults to three quarters of the machine's memory.
    """

    def __init__(
        self,
        *,
        memory_mb: float | None = None,
        on_progress: Callable[[Progress], None] | None = None,
        is_cancelled: Callable[[], bool] | None = None,
    ) -> None:
        self.memory_mb = memory_mb or 0.75 * _machine_memory_mb()
        self.progress = Progress()
        self.before_report: Callable[[], None] | None = None
        """What the run itself has to do whenever progress is due."""
        self.objective_scale = 1
        """The search's objective is this many times the one that progress reports."""
        self.on_check: Callable[[], None] | None = None
        """What the run itself has to do at every check."""
        self._on_progress = on_progress
        self._is_cancelled = is_cancelled
        self._cancelled = False
        self._deadline = math.inf
        self._next_report = 0.0
        self._is_preparing_report = False

    def start(self, time_limit: float | None) -> None:
        self._deadline = math.inf if time_limit is None else time.monotonic() + time_limit

    @property
    def seconds_left(self) -> float | None:
        """None without a time limit."""
        return None if self._deadline == math.inf else self._deadline - time.monotonic()

    def is_cancelled(self) -> bool:
        if self._is_cancelled is not None and self._is_cancelled():
            self._cancelled = True
        return self._cancelled

    def detach(self, memory_mb: float) -> None:
        """In a forked process: keeps the deadline, and leaves the caller's functions alone."""
        self.before_report = self._on_progress = self._is_cancelled = None
        self.memory_mb = memory_mb

    def cancel(self) -> None:
        """Safe to call from another thread or a signal handler."""
        self._cancelled = True

    def check(self) -> None:
        """Raises `Stopped` if the run must end. Cheap enough to call once a constraint."""
        now = time.monotonic()
        if now >= self._deadline:
            raise Stopped("time_limit")
        if now >= self._next_report:
            self._next_report = now + REPORT_INTERVAL
            self._report()
            self.require_memory(0, "The run")
            self.is_cancelled()
        if self._cancelled:
            raise Stopped("cancelled")
        if self.on_check is not None:
            self.on_check()

    def has_room(self, size: int) -> bool:
        if resident_memory_mb() + size / MEGABYTE > self.memory_mb:
            gc.collect()  # An earlier run's engine and propagators may still hold each other.
        return resident_memory_mb() + size / MEGABYTE <= self.memory_mb

    def require_memory(self, size: int, purpose: str) -> None:
        """Stops the run before `purpose` allocates `size` bytes that would not fit."""
        if not self.has_room(size):
            needed = resident_memory_mb() + size / MEGABYTE
            raise Stopped(
                "memory_limit",
                f"{purpose} would need {needed:,.0f} MB; the limit is {self.memory_mb:,.0f} MB",
            )

    def enter(self, phase: str) -> None:
        self.progress = self.progress._replace(phase=phase)
        self._report()

    def count(self, nodes: int, solutions: int) -> None:
        self.progress = self.progress._replace(nodes=nodes, solutions=solutions)

    def improve(self, objective: int) -> None:
        self.progress = self.progress._replace(objective=unscaled(objective, self.objective_scale))
        self._report()

    def bound(self, bound: int | None) -> None:
        self.progress = self.progress._replace(bound=unscaled(bound, self.objective_scale))

    def relay(self, progress: Progress) -> None:
        """Reports the progress of a part of the run that has a budget of its own."""
        self.progress = progress
        self._report()

    def _report(self) -> None:
        if self._is_preparing_report:  # It would count a solution that is still being verified.
            return
        if self.before_report is not None:
            self._is_preparing_report = True
            try:
                self.before_report()
            finally:
                self._is_preparing_report = False
        if self._on_progress is not None:
            self._on_progress(self.progress)


def peak_memory_mb() -> float:
    # Linux carries ru_maxrss over from the parent across exec; VmHWM is this program's own.
    try:
        with open("/proc/self/status", "rb") as status:
            return next(int(line.split()[1]) for line in status if line[:6] == b"VmHWM:") / 1024
    except (OSError, StopIteration):
        unit = 1 if sys.platform == "darwin" else 1024
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / MEGABYTE


def resident_memory_mb() -> float:
    try:
        with open("/proc/self/statm", "rb") as statm:
            return int(statm.read().split()[1]) * resource.getpagesize() / MEGABYTE
    except OSError:
        return peak_memory_mb()


def _machine_memory_mb() -> float:
    return os.sysconf("SC_PHYS_PAGES") * resource.getpagesize() / MEGABYTE
