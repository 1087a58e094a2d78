"""Ctrl-C and SIGTERM end a run in good order, so that it still reports what it has found."""

import signal
import time
from collections.abc import Callable, Mapping
from typing import Any

from solver.base.budget import Budget, Progress
from solver.base.errors import InvalidOptionError

ECHO_SECONDS = 0.5
"""Wrappers such as `timeout` deliver one signal twice. That is not the user insisting."""


class StopRequest:
    """True once a signal has come. A second Ctrl-C gives up at once."""

    def __init__(self) -> None:
        self._asked_at: float | None = None
        signal.signal(signal.SIGINT, self._hear)
        signal.signal(signal.SIGTERM, self._hear)

    def __call__(self) -> bool:
        return self._asked_at is not None

    def _hear(self, number: int, _frame: object) -> None:
        if self._asked_at is None:
            self._asked_at = time.monotonic()
        elif number == signal.SIGINT and time.monotonic() - self._asked_at > ECHO_SECONDS:
            raise KeyboardInterrupt


def local_budget(
    flags: Mapping[str, Any], on_progress: Callable[[Progress], None] | None, stop: StopRequest
) -> Budget:
    limit = flags.get("memory_limit")
    if limit is not None and not (limit.isdecimal() and 0 < float(limit) < 2**63):
        raise InvalidOptionError(f"memory_limit takes a whole number of megabytes, not {limit!r}")
    return Budget(memory_mb=limit and float(limit), on_progress=on_progress, is_cancelled=stop)
