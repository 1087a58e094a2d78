"""The line between a job's process and its worker: news one way, orders the other.

It keeps Redis out of the search, which so runs on through an outage.
"""

import contextlib
import json
import mmap
import os
import pickle

from solver.api.incumbent import Incumbent
from solver.base.budget import Progress
from solver.base.options import MAX_COUNT
from workers.store.attempts import Attempt
from workers.store.database import encode
from workers.store.results import Best

_STOP, _STORING = 0, 1
_LARGEST_ORDER = 2**15
"""In bytes. So little fits in the pipe at once, and the worker never waits to send it."""


class ProgressChannel:
    """Made before the fork. Each side then calls its `become_` method.

    A line in the pipe is a `Progress`. After a tab, it may have the solution with its objective.
    An empty line says that the attempt is over, and that the process waits for another.
    """

    def __init__(self, best: Best | None = None) -> None:
        self.progress = Progress(objective=best.objective if best else None)
        self.best = best
        self._worker = os.getpid()
        self._reader, self._writer = os.pipe()
        self._order_reader, self._order_writer = os.pipe()
        self.is_idle = False
        self._flags = mmap.mmap(-1, 2)
        self._unread = bytearray()

    def become_job(self) -> int:
        """Returns the worker's process id."""
        os.close(self._reader)
        os.close(self._order_writer)
        os.set_blocking(self._writer, False)
        return self._worker

    def report(self, progress: Progress) -> None:
        """The objective is that of the solution last shared, so users can have what they see."""
        self.progress = progress._replace(
            solutions=min(progress.solutions, MAX_COUNT), objective=self.progress.objective
        )
        with contextlib.suppress(BlockingIOError):  # The next report will do as well.
            os.write(self._writer, encode(self.progress).encode() + b"\n")

    def share(self, found: Incumbent) -> None:
        self.best = Best(encode(found.solution).encode(), found.objective, found.bound)
        self.progress = self.progress._replace(objective=found.objective, bound=found.bound)
        self._send(encode(self.progress).encode(), b"\t", self.best.solution, b"\n")

    def _send(self, *pieces: bytes) -> None:
        """Waits for room in the pipe, since these must not be lost."""
        os.set_blocking(self._writer, True)
        with open(self._writer, "wb", closefd=False) as pipe:
            pipe.writelines(pieces)
        os.set_blocking(self._writer, False)

    def should_stop(self) -> bool:
        if os.getppid() != self._worker:  # Only Linux kills an orphan for us.
            os._exit(1)
        return bool(self._flags[_STOP])

    def start_storing(self) -> None:
        self._flags[_STORING] = 1

    def await_attempt(self) -> Attempt | None:
        """Tells the worker that this attempt is over. Returns the next, or None if it has gone."""
        self.progress = Progress()
        self._send(b"\n")
        with open(self._order_reader, "rb", closefd=False) as orders:
            attempt: Attempt | None = pickle.load(orders) if orders.peek(1) else None
        return attempt

    def become_worker(self) -> None:
        os.close(self._writer)
        os.close(self._order_reader)

    def assign(self, attempt: Attempt) -> bool:
        """Sends an idle process its next attempt. Returns False if that is too large to send."""
        if len(order := pickle.dumps(attempt)) > _LARGEST_ORDER:
            return False
        self.progress, self.is_idle, self._flags[:] = Progress(), False, bytes(2)
        os.write(self._order_writer, order)
        return True

    def fileno(self) -> int:
        """For `select`."""
        return self._reader

    def receive(self) -> bool:
        """Reads what `select` has shown. False once the job's process has closed its end."""
        received = os.read(self._reader, 2**16)
        self._unread += received
        if b"\n" in received:
            *lines, self._unread = self._unread.split(b"\n")
            self.is_idle = not lines[-1]
            for line in filter(None, lines):
                progress, _, solution = line.partition(b"\t")
                self.progress = Progress(*json.loads(progress))
                if solution:
                    self.best = Best(bytes(solution), self.progress.objective, self.progress.bound)
        return bool(received)

    def ask_to_stop(self) -> None:
        self._flags[_STOP] = 1

    @property
    def storing(self) -> bool:
        """The run is over, and the job's process is saving what it found."""
        return bool(self._flags[_STORING])

    def close(self) -> None:
        os.close(self._reader)
        os.close(self._order_writer)
        self._flags.close()
