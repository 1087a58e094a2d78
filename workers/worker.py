"""The worker: RQ's loop of taking a ticket and forking, with the store's leases for its safety.

RQ's own registries, retries, time-outs and stop command are left out. They notice a death only
after minutes, cannot interrupt compiled code, and let a stale process write a result.
"""

import contextlib
import gc
import os
import signal
import time
from collections.abc import Callable
from types import FrameType
from typing import Any, Literal

import rq
from redis import AuthenticationError, RedisError
from rq.exceptions import StopRequested
from rq.serializers import JSONSerializer
from rq.worker import WorkerStatus

import solver.api.algorithms
from solver.base.budget import Progress
from workers import logs, outcomes, processes
from workers.attempt import RETRY_SECONDS, STORE_WAS_DOWN, run_attempt
from workers.errors import ServiceError, StartError
from workers.progress_channel import ProgressChannel
from workers.settings import WorkerSettings
from workers.store import Store
from workers.store.attempts import Attempt, Directive
from workers.watchdog import Ending, Watchdog

_WARM_UP = (
    b'{"variables": {"x": [0, 1], "y": [0, 1]}, "constraints": ['
    b'{"type": "table", "scope": ["x", "y"], "allowed": [[0, 1], [1, 0]]}]}',
    b'<instance format="XCSP3" type="CSP"><variables><var id="x">0 1</var><var id="y">0 1</var>'
    b"</variables><constraints><intension>ne(x,y)</intension></constraints></instance>",
)


class Worker(rq.Worker):
    max_connection_wait_time = 1.0

    def __init__(self, settings: WorkerSettings) -> None:
        self._settings = settings
        self._memory_mb = processes.job_memory_mb(settings.job_memory_mb)
        self._store = Store(settings, timeout=2)  # The watch over a job must never stall for long.
        self._job_store = Store(settings, timeout=30)
        self._next_heartbeat = 0.0
        self._parent = os.getppid()
        self._current: tuple[Attempt, ProgressChannel]
        blocking = Store(settings)
        super().__init__(
            list(blocking.tickets.queues.values()),
            connection=blocking.database.redis,
            serializer=JSONSerializer,
            prepare_for_work=False,
        )
        self.hostname, self.pid = os.uname().nodename, os.getpid()

    def run(self, *, supervised: bool = False) -> None:
        """Works until SIGTERM or SIGINT, through any outage of Redis."""
        self._supervised = supervised
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self.request_stop)
        with contextlib.suppress(StopRequested):
            while not self._stop_requested:
                try:
                    self._store.database.check_compatible()
                    logs.log("worker ready", worker=self.name, job_memory_mb=round(self._memory_mb))
                    self.work(logging_level="WARNING")
                except AuthenticationError:
                    raise StartError("Redis refused the password") from None
                except RedisError as error:
                    logs.warn("Redis is unavailable", cause=error)
                if not self._stop_requested:
                    time.sleep(1)
        logs.log("worker stopped", worker=self.name)

    def execute_job(self, job: rq.job.Job, queue: rq.Queue) -> None:
        self.set_state(WorkerStatus.BUSY)
        try:
            if (attempt := self._store.attempts.claim(job.id)) is not None:
                logs.log("job started", job_id=job.id, attempt=attempt.job.attempts)
                self._run_in_horse(attempt, job, queue)
        except RedisError as error:  # A sweep will find the job, whether it was claimed or not.
            logs.warn("Redis is unavailable", job_id=job.id, cause=error)
        finally:
            self.set_state(WorkerStatus.IDLE)

    def _run_in_horse(self, attempt: Attempt, ticket: rq.job.Job, queue: rq.Queue) -> None:
        with contextlib.closing(ProgressChannel()) as channel:
            self._current = attempt, channel
            self.fork_work_horse(ticket, queue)
            channel.become_worker()
            ending = Watchdog(
                self.horse_pid,
                channel,
                time_limit=attempt.job.options["time_limit"],
                memory_mb=self._memory_mb,
                grace=self._settings.kill_grace_seconds,
            ).watch(lambda progress: self._tick(attempt, progress))
        self._horse_pid = 0
        if ending.exit_code != os.EX_OK and ending.killed_for != "stale":
            self._persist(lambda: self._settle(attempt, ending, channel.progress))

    def main_work_horse(self, job: rq.job.Job, queue: rq.Queue) -> None:
        status = os.EX_SOFTWARE
        try:
            attempt, channel = self._current
            processes.die_with(channel.become_job(), signal.SIGKILL)
            processes.volunteer_for_oom_kill()
            # Some supervisors signal every process of a service. The worker decides what follows.
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, signal.SIG_IGN)
            status = run_attempt(attempt, self._job_store, channel, self._memory_mb)
        except BaseException:
            logs.log_exception("job's process failed", job_id=job.id)
        finally:
            os._exit(status)

    def _tick(self, attempt: Attempt, progress: Progress) -> Directive | Literal["shutdown"]:
        directive: Directive = "go"
        with contextlib.suppress(RedisError):
            directive = self._store.attempts.beat(attempt, progress)
            self.heartbeat()
        return "shutdown" if self._stop_requested and directive == "go" else directive

    def _settle(self, attempt: Attempt, ending: Ending, progress: Progress) -> None:
        """Speaks for a process that ended without storing an outcome."""
        reason, attempts = ending.killed_for, self._store.attempts
        if reason in ("time_limit", "memory_limit", "cancelled"):
            outcome = outcomes.of_kill(attempt.job, reason, progress, ending.seconds)
            attempts.finish(attempt, outcome, progress)
        elif reason == "shutdown" or ending.exit_code == STORE_WAS_DOWN:
            attempts.release(attempt)
        else:
            attempts.release(attempt, ServiceError("job_crashed", _describe(ending)))

    def _persist(self, action: Callable[[], None]) -> None:
        """Retries for as long as the lease may last. After that, a sweep takes over."""
        deadline = time.monotonic() + self._settings.lease_seconds
        while True:
            try:
                return action()
            except RedisError:
                if self._stop_requested or time.monotonic() > deadline:
                    raise
                time.sleep(RETRY_SECONDS)

    @property
    def dequeue_timeout(self) -> int:
        return 1

    def heartbeat(self, timeout: int | None = None, pipeline: Any = None) -> None:
        """Shows that this worker lives, and rescues the jobs of those that do not."""
        if self._stop_requested and self.get_state() != WorkerStatus.BUSY:
            raise StopRequested
        if time.monotonic() < self._next_heartbeat:
            return
        self._next_heartbeat = time.monotonic() + self._settings.sweep_seconds
        if self._supervised and os.getppid() != self._parent:
            self.request_stop(signal.SIGTERM, None)
        self.last_heartbeat = rq.utils.now()
        with contextlib.suppress(RedisError), self._store.database.redis.pipeline() as batch:
            batch.hset(self.key, mapping={**self.serialize(), "state": self.get_state()})
            batch.hdel(self.key, "death")
            batch.pexpire(self.key, int(1000 * (self._settings.lease_seconds + 1)))
            rq.worker_registration.register(self, batch)
            batch.execute()
            self._store.attempts.recover()

    def register_birth(self) -> None:
        self.birth_date = rq.utils.now()
        self._next_heartbeat = 0.0
        self.heartbeat()

    def register_death(self) -> None:
        with contextlib.suppress(RedisError), self._store.database.redis.pipeline() as batch:
            rq.worker_registration.unregister(self, batch)
            batch.delete(self.key).execute()

    def set_state(self, state: str, pipeline: Any = None) -> None:
        self._state = WorkerStatus(state).value  # The next heartbeat writes it.

    def request_stop(self, signum: int, frame: FrameType | None) -> None:
        repeated, self._stop_requested = self._stop_requested, True
        if not repeated and self.get_state() != WorkerStatus.BUSY:
            raise StopRequested

    def check_for_suspension(self, burst: bool) -> None:
        with contextlib.suppress(RedisError):
            super().check_for_suspension(burst)

    def run_maintenance_tasks(self) -> None:
        """`heartbeat` does what is needed, even while the worker is busy."""

    def subscribe(self) -> None:
        """No listener for RQ's commands: a process that forks should have one thread."""


def work(settings: WorkerSettings, *, supervised: bool = False) -> None:
    """Runs one worker in this process. A supervised one also stops when its parent has gone."""
    logs.configure(settings.log_level)
    worker = Worker(settings)
    # What is imported, cached and frozen here, no job has to load or copy.
    solver.api.algorithms.preload()
    for problem in _WARM_UP:
        solver.solve(problem)
    gc.freeze()
    worker.run(supervised=supervised)


def _describe(ending: Ending) -> str:
    if ending.killed_for == "stuck":
        return "The job's process could not store its result"
    if ending.exit_code < 0:
        name = signal.strsignal(-ending.exit_code)
        return f"The job's process was ended by signal {-ending.exit_code} ({name})"
    return f"The job's process exited with status {ending.exit_code}"
