"""The transport on one machine: forked helpers, and a board that the lead serves through pipes.

A helper starts with the lead's memory, so the tables and the network exist once until one of them
writes to a page.
"""

import contextlib
import gc
import os
import selectors
import signal
import time
from collections.abc import Callable
from multiprocessing.connection import Connection, Pipe
from typing import NoReturn

from solver.base import system
from solver.search import tuning
from solver.search.parallel.board import Board, MemoryBoard, Post, View

_STOP_SIGNALS = {signal.SIGINT, signal.SIGTERM}


class HelperBoard:
    """A helper's end of its pipe. An exchange raises once the lead has gone."""

    def __init__(self, seat: int, pipe: Connection) -> None:
        self.seat, self.name, self._pipe = seat, str(seat), pipe

    def exchange(self, post: Post) -> View:
        self._pipe.send(post)
        view: View = self._pipe.recv()
        return view

    def serve(self) -> None:
        """The lead does that."""


class LeadBoard:
    """Holds the board and owns the helpers, which `close` ends."""

    seat, name = 0, "0"

    def __init__(self) -> None:
        self._board = MemoryBoard()
        self._helpers: dict[int, tuple[int, Connection]] = {}
        """By seat: the process id and the pipe."""
        self._selector = selectors.PollSelector()
        self._due = 0.0

    def fork(self, seat: int, help_at: Callable[[Board], None]) -> None:
        """Starts a helper that calls the function and exits. Raises `OSError` if it cannot."""
        lead, (ours, theirs) = os.getpid(), Pipe()
        # An interrupt just after the fork would send the helper on into the caller's code.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)
        try:
            with theirs:
                if (pid := os.fork()) == 0:
                    ours.close()
                    self._be_helper(lead, lambda: help_at(HelperBoard(seat, theirs)))
            self._helpers[seat] = pid, ours
            self._selector.register(ours, selectors.EVENT_READ, seat)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def _be_helper(self, lead: int, work: Callable[[], None]) -> NoReturn:
        """The stop signals stay blocked: a terminal sends them to all, and the lead decides."""
        try:
            system.die_with(lead, signal.SIGKILL)
            system.volunteer_for_oom_kill()
            gc.freeze()  # A collection would write to every inherited object, and so copy it.
            for _, pipe in self._helpers.values():
                pipe.close()
            work()
        finally:
            os._exit(0)

    def exchange(self, post: Post) -> View:
        self.serve()
        for seat, (pid, _) in list(self._helpers.items()):
            if _has_ended(pid, os.WNOHANG):  # Another thread's child may hold its pipe open.
                self._forget(seat)
        return self._board.exchange(self.seat, post)

    def serve(self) -> None:
        """Answers the helpers that wait."""
        if (now := time.monotonic()) < self._due:
            return
        self._due = now + tuning.SERVING_SECONDS
        for key, _ in self._selector.select(0):
            pid, pipe = self._helpers[key.data]
            try:
                pipe.send(self._board.exchange(key.data, pipe.recv()))
            except (EOFError, OSError):
                _kill(pid)
                _has_ended(pid)
                self._forget(key.data)

    def close(self) -> None:
        """Returns once no helper is left."""
        for pid, _ in self._helpers.values():
            _kill(pid)
        for seat, (pid, _) in list(self._helpers.items()):
            _has_ended(pid)
            self._forget(seat)

    def _forget(self, seat: int) -> None:
        _, pipe = self._helpers.pop(seat)
        self._selector.unregister(pipe)
        pipe.close()
        self._board.unseat(seat)


def _kill(pid: int) -> None:
    with contextlib.suppress(ProcessLookupError):
        os.kill(pid, signal.SIGKILL)


def _has_ended(pid: int, flags: int = 0) -> bool:
    """Waits for a child, unless the flags say otherwise."""
    try:
        return os.waitpid(pid, flags)[0] != 0
    except ChildProcessError:  # The caller's program reaps its children itself.
        return True
