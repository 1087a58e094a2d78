"""The line between a job's process and its worker: progress one way, a stop flag the other.

It keeps Redis out of the search, which so runs on through an outage.
"""

import contextlib
import json
import mmap
import os
import select

from solver.base.budget import Progress
from solver.base.options import MAX_COUNT

_STOP, _STORING = 0, 1


class ProgressChannel:
    """Made before the fork. Each side then calls its `become_` method."""

    def __init__(self) -> None:
        self.progress = Progress()
        self._worker = os.getpid()
        self._reader, self._writer = os.pipe()
        self._flags = mmap.mmap(-1, 2)
        self._unread = b""

    def become_job(self) -> int:
        """Returns the worker's process id."""
        os.close(self._reader)
        os.set_blocking(self._writer, False)
        return self._worker

    def report(self, progress: Progress) -> None:
        self.progress = progress._replace(solutions=min(progress.solutions, MAX_COUNT))
        with contextlib.suppress(BlockingIOError):  # The next report will do as well.
            os.write(self._writer, json.dumps(self.progress).encode() + b"\n")

    def should_stop(self) -> bool:
        if os.getppid() != self._worker:  # Only Linux kills an orphan for us.
            os._exit(1)
        return bool(self._flags[_STOP])

    def start_storing(self) -> None:
        self._flags[_STORING] = 1

    def become_worker(self) -> None:
        os.close(self._writer)

    def listen(self, seconds: float) -> bool:
        """Waits for news. False once the job's process has closed its end."""
        if not select.select([self._reader], [], [], max(seconds, 0))[0]:
            return True
        received = os.read(self._reader, 2**16)
        *lines, self._unread = (self._unread + received).split(b"\n")
        if lines:
            self.progress = Progress(*json.loads(lines[-1]))
        return bool(received)

    def ask_to_stop(self) -> None:
        self._flags[_STOP] = 1

    @property
    def storing(self) -> bool:
        """The run is over, and the job's process is saving what it found."""
        return bool(self._flags[_STORING])

    def close(self) -> None:
        os.close(self._reader)
        self._flags.close()
