"""An attempt as its worker sees it: the worker passes its news on, and speaks for it if it dies."""

import contextlib
import os
import signal

from redis import RedisError

from workers import logs, outcomes
from workers.attempt import STORE_WAS_DOWN
from workers.errors import ServiceError
from workers.progress_channel import ProgressChannel
from workers.store import Store
from workers.store.attempts import Attempt, Directive
from workers.watchdog import Ending, Watchdog


class RunningJob:
    def __init__(
        self, store: Store, attempt: Attempt, channel: ProgressChannel, pid: int, is_beside: bool
    ) -> None:
        """A job that `is_beside` is a quick one, which runs beside the worker's own."""
        self.attempt, self.channel, self.pid, self.is_beside = attempt, channel, pid, is_beside
        self._attempts, self._settings = store.attempts, store.database.settings
        self._saved = attempt.best
        time_limit = attempt.job.options["time_limit"]
        self.watchdog = Watchdog(
            pid, channel, self._settings, time_limit=time_limit, is_beside=is_beside
        )

    def fileno(self) -> int:
        return self.channel.fileno()

    def tick(self, is_draining: bool) -> Ending | None:
        """Returns the ending once the process is gone."""
        if is_draining and self.attempt.seat:  # It would never end, and the others take its part.
            return self.watchdog.kill("shutdown")
        directive: Directive = "go"
        with contextlib.suppress(RedisError):
            directive = self._beat()
        return self.watchdog.check(directive, is_draining=is_draining)

    def settle(self, ending: Ending) -> None:
        """Stores the outcome of a process that has stored none."""
        attempt, reason, progress = self.attempt, ending.killed_for, self.channel.progress
        if attempt.seat:
            self._attempts.leave_seat(attempt, gave_up=reason not in ("stale", "shutdown"))
            logs.log("helper left", **attempt.facts, seat=attempt.seat, exit_code=ending.exit_code)
            return
        if ending.exit_code == os.EX_OK or reason == "stale":
            return
        self._beat()
        if reason in ("time_limit", "memory_limit", "cancelled"):
            result = outcomes.of_kill(attempt.job, reason, progress, self.watchdog.seconds)
            most = self._settings.max_result_mb
            outcome = outcomes.of_result(attempt.job, result, most, self.channel.best)
            self._attempts.finish(attempt, outcome, progress)
        elif reason in ("shutdown", "slow") or ending.exit_code == STORE_WAS_DOWN:
            self._attempts.release(attempt, is_slow=reason == "slow")
        else:
            self._attempts.release(attempt, ServiceError("job_crashed", _describe(ending)))

    def _beat(self) -> Directive:
        progress, best, snapshot = self.channel.progress, self.channel.best, None
        if best is not None and best is not self._saved:
            snapshot = outcomes.snapshot(self.attempt.job, best, progress, self.watchdog.seconds)
        directive = self._attempts.beat(self.attempt, progress, snapshot)
        self._saved = best
        return directive


def _describe(ending: Ending) -> str:
    if ending.killed_for == "stuck":
        return "The job's process could not store its result"
    if ending.exit_code < 0:
        name = signal.strsignal(-ending.exit_code)
        return f"The job's process was ended by signal {-ending.exit_code} ({name})"
    return f"The job's process exited with status {ending.exit_code}"
