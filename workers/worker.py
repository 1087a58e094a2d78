"""The worker: RQ's loop of taking a ticket and forking, with the store's leases for its safety.

RQ's own registries, retries, time-outs and stop command are left out. They notice a death only
after minutes, cannot interrupt compiled code, and let a stale process write a result.

A worker has one job of its own, or helps a parallel one. Meanwhile it forks for quick jobs too, so
that they never wait for a long one.
"""

import contextlib
import gc
import os
import select
import signal
import time
from types import FrameType
from typing import Any, cast

import rq
from redis import RedisError
from rq.exceptions import DequeueTimeout, StopRequested
from rq.serializers import JSONSerializer
from rq.worker import WorkerStatus

import solver.api.algorithms
from solver.base import system
from workers import logs, processes
from workers.attempt import RETRY_SECONDS, run_attempt
from workers.hot_problems import HotProblems
from workers.progress_channel import ProgressChannel
from workers.running_job import RunningJob
from workers.settings import WorkerSettings
from workers.store import Store
from workers.store.attempts import Attempt
from workers.watchdog import Ending

TICK_SECONDS = 0.1
MOST_QUICK_JOBS = 2
"""Beside a worker's own job. They are of different keys, so that no key can take all the places."""

YOUNG_OBJECTS = 50_000
"""A short job then ends before its first collection of garbage."""

_WARM_UP = (
    b'{"variables": {"x": [0, 1], "y": [0, 1]}, "constraints": ['
    b'{"type": "table", "scope": ["x", "y"], "allowed": [[0, 1], [1, 0]]}]}',
    b'<instance format="XCSP3" type="CSP"><variables><var id="x">0 1</var><var id="y">0 1</var>'
    b"</variables><constraints><intension>ne(x,y)</intension></constraints></instance>",
)


class Worker(rq.Worker):
    def __init__(self, settings: WorkerSettings) -> None:
        self._settings = settings
        self._memory_mb = processes.job_memory_mb(settings.job_memory_mb)
        self._store = Store(settings, timeout=2)  # The watch over a job must never stall for long.
        self._job_store = Store(settings, timeout=30)
        self._next_heartbeat = 0.0
        self._parent = os.getppid()
        self._running: list[RunningJob] = []
        self._hot = HotProblems()
        self._forking: tuple[Attempt, ProgressChannel]
        self._blocking = Store(settings)
        super().__init__(
            list(self._blocking.tickets.queues.values()),
            connection=self._blocking.database.redis,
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
                    faults = self._job_store.open()
                    self._job_store.database.primary.close()  # From now on only jobs use it.
                    for fault in () if supervised else faults:  # `serve` has named them.
                        logs.warn("Redis needs attention", fault=fault)
                    logs.log("worker ready", worker=self.name, job_memory_mb=round(self._memory_mb))
                    self.work(logging_level="WARNING")
                except RedisError as error:
                    logs.warn("Redis is unavailable", cause=error)
                if not self._stop_requested:
                    time.sleep(1)
        logs.log("worker stopped", worker=self.name)

    def dequeue_job_and_maintain_ttl(
        self, timeout: int | None, max_idle_time: int | None = None
    ) -> tuple[rq.job.Job, rq.Queue] | None:
        """Waits for a ticket. Between waits it looks for the jobs that have none."""
        while True:
            try:
                self.heartbeat()
                with contextlib.suppress(DequeueTimeout):
                    _, ticket = rq.Queue.lpop(self.queue_keys(), timeout, self.connection)
                    # Only its id is needed, so it is not fetched.
                    return rq.job.Job(ticket.decode(), connection=self.connection), self.queues[0]
                self._serve(None)
            except RedisError as error:
                logs.warn("Redis is unavailable", cause=error)
                time.sleep(1)

    def execute_job(self, job: rq.job.Job, queue: rq.Queue) -> None:
        try:
            self._serve(job.id)
        except RedisError as error:
            logs.warn("Redis is unavailable", cause=error)

    def _serve(self, ticket: str | None) -> None:
        """Runs jobs until none is left that it may start."""
        self.set_state(WorkerStatus.BUSY)
        try:
            self._start(self._store.attempts.claim(ticket))
            next_tick = time.monotonic() + TICK_SECONDS
            while self._running:
                has_ended = self._listen(next_tick - time.monotonic())
                if is_due := time.monotonic() >= next_tick:
                    self._tick()
                    next_tick = time.monotonic() + TICK_SECONDS
                if (has_ended or is_due) and not self._stop_requested:
                    with contextlib.suppress(RedisError):
                        self._start_another()
        finally:
            while self._running:  # Only after a fault of our own. The leases will run out.
                self._running.pop().watchdog.kill("shutdown")
            self.set_state(WorkerStatus.IDLE)

    def _start_another(self) -> None:
        attempts = self._store.attempts
        beside = [running.attempt.job.owner for running in self._running if running.is_beside]
        if len(beside) == len(self._running):
            self._start(attempts.claim())
        elif self._settings.quick_seconds and len(beside) < MOST_QUICK_JOBS:
            if (attempt := attempts.claim_quick(beside)) is not None:
                for running in self._running:
                    if not running.is_beside:
                        processes.give_way(running.pid)
                self._start(attempt, is_beside=True)

    def _start(self, attempt: Attempt | None, *, is_beside: bool = False) -> None:
        if attempt is None:
            return
        job, channel = attempt.job, ProgressChannel(attempt.best)
        self._forking = attempt, channel
        # RQ takes no more than the id from its job.
        self.fork_work_horse(cast(rq.job.Job, job), self._blocking.tickets.queues[job.lane])
        channel.become_worker()
        if attempt.seat:
            logs.log("helper started", **attempt.facts, seat=attempt.seat)
        else:
            logs.log("job started", **attempt.facts, attempt=job.attempts)
        self._running.append(RunningJob(self._store, attempt, channel, self.horse_pid, is_beside))
        self._horse_pid = 0

    def main_work_horse(self, job: rq.job.Job, queue: rq.Queue) -> None:
        status = os.EX_SOFTWARE
        try:
            attempt, channel = self._forking
            system.die_with(channel.become_job(), signal.SIGKILL)
            system.volunteer_for_oom_kill()
            gc.freeze()  # A collection would write to every inherited object, and so copy it.
            gc.set_threshold(YOUNG_OBJECTS)
            # Some supervisors signal every process of a service. The worker decides what follows.
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, signal.SIG_IGN)
            self._job_store.database.primary.inherit_closed()
            hot = self._hot.get(attempt.job)
            status = run_attempt(attempt, self._job_store, channel, self._memory_mb, hot)
        except BaseException:
            logs.log_exception("job's process failed", job_id=job.id)
        finally:
            os._exit(status)

    def _listen(self, seconds: float) -> bool:
        """Waits for news from the jobs' processes. Returns whether one has ended."""
        before = len(self._running)
        for running in select.select(self._running, [], [], max(seconds, 0))[0]:
            if not running.channel.receive():
                self._end(running, running.watchdog.wait())
        return len(self._running) < before

    def _tick(self) -> None:
        for running in list(self._running):
            if (ending := running.tick(self._stop_requested)) is not None:
                self._end(running, ending)
        self.heartbeat()

    def _end(self, running: RunningJob, ending: Ending) -> None:
        """Tries to settle the job for as long as its lease may last. Then a sweep takes over."""
        self._running.remove(running)
        if ending.exit_code < 0:
            processes.remove_scratch(running.pid)
        deadline = time.monotonic() + self._settings.lease_seconds
        with contextlib.closing(running.channel):
            while True:
                try:
                    running.settle(ending)
                    break
                except RedisError as error:
                    if self._stop_requested or time.monotonic() > deadline:
                        logs.warn("Redis is unavailable", **running.attempt.facts, cause=error)
                        return
                    time.sleep(RETRY_SECONDS)
        if (job := running.attempt.job).kind == "configure":
            # Loading takes a moment, in which no other job would be watched.
            self._hot.note(job, self._store.problems, may_load=not self._running)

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
        self._hot.trim()
        self.last_heartbeat = rq.utils.now()
        facts = {**self.serialize(), "state": self.get_state()}
        for store in (self._store, self._blocking):
            store.database.primary.ask_sentinel()
        with contextlib.suppress(RedisError):
            self._store.tickets.register_worker(self.key, facts, self._settings.lease_seconds + 1)
            self._store.attempts.recover()

    def register_birth(self) -> None:
        self.birth_date = rq.utils.now()
        self._next_heartbeat = 0.0
        self.heartbeat()

    def register_death(self) -> None:
        with contextlib.suppress(RedisError):
            self._store.database.redis.delete(self.key)

    def set_state(self, state: str, pipeline: Any = None) -> None:
        self._state = WorkerStatus(state).value  # The next heartbeat writes it.

    def request_stop(self, signum: int, frame: FrameType | None) -> None:
        repeated, self._stop_requested = self._stop_requested, True
        if not repeated and self.get_state() != WorkerStatus.BUSY:
            raise StopRequested

    def check_for_suspension(self, burst: bool) -> None:
        """While RQ's workers are suspended, the store lets none claim a job."""

    def run_maintenance_tasks(self) -> None:
        """`heartbeat` does what is needed, even while the worker is busy."""

    def subscribe(self) -> None:
        """No listener for RQ's commands: a process that forks should have one thread."""


def work(settings: WorkerSettings, *, supervised: bool = False) -> None:
    """Runs one worker in this process. A supervised one also stops when its parent has gone."""
    logs.configure(settings.log_level)
    worker = Worker(settings)
    warm_up()
    worker.run(supervised=supervised)


def warm_up() -> None:
    """Imports, caches and freezes the solver, so that no forked job has to load or copy it."""
    solver.api.algorithms.preload()
    for problem in _WARM_UP * 10:  # Python specialises a function only once it has run a few times.
        solver.solve(problem).to_dict()
        solver.configure(problem, count=True, value_counts=True).to_dict()
    gc.freeze()
