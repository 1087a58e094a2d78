"""Watches a job's process from outside, and kills it when it does not stop by itself."""

import math
import os
import signal
import time
from collections.abc import Callable
from typing import Literal, NamedTuple

from solver.base.budget import Progress, StopReason
from workers import processes
from workers.progress_channel import ProgressChannel
from workers.store.attempts import Directive

KillReason = StopReason | Literal["stale", "shutdown", "stuck"]

TICK_SECONDS = 0.1
CANCEL_SECONDS = 0.5
SHUTDOWN_SECONDS = 1.0
VERIFYING_SECONDS = 60.0
"""A run that has stopped still checks the solutions that it keeps, which can take a while."""
STORING_SECONDS = 600.0
MEMORY_MARGIN = 1.2
"""The run checks the cap itself and keeps its solutions; the kill waits until it is well past."""


class Ending(NamedTuple):
    exit_code: int
    """Negative for a signal."""
    killed_for: KillReason | None
    seconds: float


class Watchdog:
    def __init__(
        self,
        pid: int,
        channel: ProgressChannel,
        *,
        time_limit: float,
        memory_mb: float,
        grace: float,
    ) -> None:
        self._pid = pid
        self._channel = channel
        self._memory_mb = memory_mb
        self._grace = grace
        self._started = time.monotonic()
        self._deadline = self._started + time_limit + grace
        self._since: dict[str, float] = {}

    def watch(self, tick: Callable[[Progress], Directive | Literal["shutdown"]]) -> Ending:
        """Returns when the process is gone, having called `tick` ten times a second."""
        reason: KillReason | None = None
        next_tick = self._started + TICK_SECONDS
        try:
            while reason is None and self._channel.listen(next_tick - time.monotonic()):
                if time.monotonic() >= next_tick:
                    pid, status = os.waitpid(self._pid, os.WNOHANG)
                    if pid:  # It is dead, but a child of its own holds the pipe open.
                        return self._ending(status, None)
                    reason = self._judge(tick(self._channel.progress))
                    next_tick = time.monotonic() + TICK_SECONDS
        except BaseException:
            self._kill()
            raise
        return self._ending(self._kill() if reason else os.waitpid(self._pid, 0)[1], reason)

    def _judge(self, directive: str) -> KillReason | None:
        now = time.monotonic()
        self._since.setdefault(directive, now)
        if self._channel.storing:
            self._since.setdefault("storing", now)
        if directive == "cancel":
            self._channel.ask_to_stop()

        def past(event: str, seconds: float) -> bool:
            return now - self._since.get(event, math.inf) >= seconds

        # A job that has just finished is stale too, and needs a moment to log that and exit.
        if past("stale", CANCEL_SECONDS if self._channel.storing else 0):
            return "stale"
        progress = self._channel.progress
        has_answer = self._channel.storing or progress.solutions or progress.objective is not None
        extra = VERIFYING_SECONDS if progress.phase == "verify" else 0.0
        if past("cancel", extra + (self._grace if has_answer else CANCEL_SECONDS)):
            return "cancelled"
        if past("shutdown", SHUTDOWN_SECONDS):
            return "shutdown"
        if processes.resident_mb(self._pid) > MEMORY_MARGIN * self._memory_mb:
            return "memory_limit"
        if self._channel.storing:
            return "stuck" if past("storing", STORING_SECONDS) else None
        return "time_limit" if now >= self._deadline + extra else None

    def _kill(self) -> int:
        os.kill(self._pid, signal.SIGKILL)
        return os.waitpid(self._pid, 0)[1]

    def _ending(self, status: int, reason: KillReason | None) -> Ending:
        processes.kill_group(self._pid)
        return Ending(os.waitstatus_to_exitcode(status), reason, time.monotonic() - self._started)
