"""Job processes that stay after a configure job, with its compiled problem in memory.

The next query on that problem then needs no fork and no unpacking. A process serves one problem of
one key, and a problem's id is the hash of its bytes, so what it holds never goes stale.
"""

import contextlib
import os
import signal
import time
from typing import NamedTuple

from workers import processes
from workers.progress_channel import ProgressChannel
from workers.store.attempts import Attempt
from workers.store.jobs import Job

MOST_PROCESSES = 8
MOST_EXTRA_MB = 128
"""Of one process, beyond what the worker itself takes."""
IDLE_SECONDS = 600


class IdleProcess(NamedTuple):
    pid: int
    channel: ProgressChannel
    since: float

    def end(self) -> None:
        os.kill(self.pid, signal.SIGKILL)
        os.waitpid(self.pid, 0)
        self.channel.close()


class IdleProcesses:
    """One worker's, from the least recently used on."""

    def __init__(self) -> None:
        self._idle: dict[tuple[str, str, str | None], IdleProcess] = {}

    def keep(self, job: Job, pid: int, channel: ProgressChannel) -> None:
        """Takes a process that has answered `job`, and ends it if it is not worth keeping."""
        process = IdleProcess(pid, channel, time.monotonic())
        extra_mb = processes.resident_mb(pid) - processes.resident_mb(os.getpid())
        if _key(job) in self._idle or extra_mb > MOST_EXTRA_MB or processes.has_given_way(pid):
            process.end()
        else:
            self._idle[_key(job)] = process
            self.trim()

    def resume(self, attempt: Attempt) -> IdleProcess | None:
        """Gives the attempt to the process that holds its problem, if there is one."""
        job = attempt.job
        if job.kind != "configure" or "data" in job.options or _key(job) not in self._idle:
            return None
        process = self._idle.pop(_key(job))
        with contextlib.suppress(OSError):  # It may have been killed while it waited.
            if process.channel.assign(attempt._replace(small_problem=b"")):
                return process
        process.end()
        return None

    def trim(self, most: int = MOST_PROCESSES) -> None:
        """Ends those that have waited too long, and the least recently used beyond `most`."""
        for key, process in list(self._idle.items()):
            if len(self._idle) > most or process.since < time.monotonic() - IDLE_SECONDS:
                self._idle.pop(key).end()


def _key(job: Job) -> tuple[str, str, str | None]:
    return job.owner, job.problem_id, job.filename
