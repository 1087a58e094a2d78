"""What a job's own process does: read the problem from the store, run it, store the outcome."""

import io
import json
import os
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, TypeVar

from redis import RedisError

import solver
from solver.base.budget import Budget, Stopped
from solver.base.errors import InputError
from solver.base.options import Options
from solver.base.results import Result, SolveResult
from solver.model.problem import Problem
from solver.queries.configurator.prepared import Prepared
from workers import outcomes
from workers.connection import is_full, of_redis
from workers.errors import ServiceError
from workers.logs import log_exception
from workers.progress_channel import ProgressChannel
from workers.store import Store
from workers.store.attempts import Attempt, Outcome
from workers.store.blobs import ChunkFile
from workers.store.boards import RedisBoard
from workers.store.database import Database
from workers.store.jobs import Job
from workers.store.problems import PreparedCache

STORE_WAS_DOWN = os.EX_TEMPFAIL
RETRY_SECONDS = 0.25
BOARD_TIMEOUT_SECONDS = 2
"""An exchange holds the search up, and one that fails is made again."""

T = TypeVar("T")


class _HeldProblem:
    """A configure job's cache: the store's, whose unpacked copy stays in this process."""

    def __init__(self, stored: PreparedCache) -> None:
        self._stored = stored
        self.budget = Budget()
        """That of the attempt which may load it."""
        self.prepared: Prepared | None = None

    def load(self) -> Prepared | None:
        if self.prepared is None and (data := self._stored.load()):
            self.prepared = Prepared.from_bytes(data, self.budget)
        return self.prepared

    def save(self, data: bytes, /) -> None:
        self._stored.save(data)


def run_attempts(attempt: Attempt, store: Store, channel: ProgressChannel, memory_mb: float) -> int:
    """Returns the exit status of the process.

    One that has loaded a compiled problem stays for the next configure jobs on it.
    """
    job = attempt.job
    held = _HeldProblem(store.problems.cache(job.owner, job.problem_id, job.filename))
    while (status := _attempt(attempt, store, channel, memory_mb, held)) == os.EX_OK:
        if not (held.prepared and held.prepared.circuit and (following := channel.await_attempt())):
            break
        attempt = following
    return status


def _attempt(
    attempt: Attempt, store: Store, channel: ProgressChannel, memory_mb: float, held: _HeldProblem
) -> int:
    job, settings = attempt.job, store.database.settings
    budget = Budget(
        memory_mb=memory_mb, on_progress=channel.report, is_cancelled=channel.should_stop
    )
    objective = None
    try:
        result = _run(attempt, store, budget, channel, held)
        if attempt.seat:
            return os.EX_OK
        channel.start_storing()
        if job.kind == "preprocess":
            _store_reduced_problem(job, result, store, channel)
        outcome = outcomes.of_result(job, result, settings.max_result_mb, channel.best)
        if isinstance(result, SolveResult):
            budget.count(result.stats.nodes, result.solution_count)
            objective = result.objective
        channel.report(budget.progress)
    except RedisError:
        time.sleep(RETRY_SECONDS)
        return STORE_WAS_DOWN  # Waiting it out would spend the job's time limit on the outage.
    except InputError as error:
        outcome = Outcome("failed", error=ServiceError.from_input(error))
    except ServiceError as error:
        outcome = Outcome("failed", error=error)
    except Exception as error:
        log_exception("job raised an exception", **attempt.facts)
        held.prepared = None  # So that the next job gets a fresh process.
        detail = f"A fault in tuplewise ({type(error).__name__}); the worker's log has the details"
        outcome = Outcome("failed", error=ServiceError("internal_error", detail))
    if attempt.seat:  # The job's own attempt meets the same fault, or can do without this one.
        return os.EX_SOFTWARE
    channel.start_storing()
    progress = channel.progress
    if objective is not None:
        progress = progress._replace(objective=objective)
    _patiently(lambda: store.attempts.finish(attempt, outcome, progress), channel)
    return os.EX_OK


def _run(
    attempt: Attempt, store: Store, budget: Budget, channel: ProgressChannel, held: _HeldProblem
) -> Result:
    job, settings = attempt.job, store.database.settings
    if attempt.small_problem is None:
        problem = store.problems.get(job.owner, job.problem_id, for_job=True)
        file = ChunkFile(store.problems.chunks(problem))
    else:
        file = ChunkFile(iter([attempt.small_problem]))
    arguments: dict[str, Any] = {"budget": budget, "limits": settings.limits, "name": job.filename}
    options = Options.from_mapping(job.options)
    if job.kind == "configure":
        held.budget, arguments["cache"] = budget, held
    elif attempt.seat:
        options = replace(options, explain=False)
    elif job.kind == "solve":
        arguments["on_solution"] = channel.share
        if channel.best is not None:
            arguments["start_from"] = json.loads(channel.best.solution)
    if job.kind == "solve" and options.parallel != 1:
        arguments["board"] = RedisBoard(Database(settings, BOARD_TIMEOUT_SECONDS), attempt)
    run: Callable[..., Result] = getattr(solver, job.kind)
    try:
        return run(io.BufferedReader(file), options, **arguments)
    finally:
        if file.failure is not None:
            raise file.failure


def _store_reduced_problem(job: Job, result: Any, store: Store, channel: ProgressChannel) -> None:
    def written(problem: Problem) -> Iterator[bytes]:
        for piece in solver.formats.write(problem, "json"):
            if channel.should_stop():
                raise Stopped("cancelled")
            yield piece

    try:
        if (reduced := result.reduced_problem()) is not None:
            stored = _patiently(
                lambda: store.problems.put(job.owner, written(reduced), None), channel
            )
            result.reduced_problem_id = stored.id
    except Stopped as stop:
        result.stopped_by = stop.reason
    except (InputError, ServiceError) as error:
        result.notes.append(f"The reduced problem was not stored: {error.detail}")


def _patiently(action: Callable[[], T], channel: ProgressChannel) -> T:
    """An answer is worth waiting out an outage for. The worker bounds the wait."""
    while True:
        try:
            return action()
        except RedisError as error:
            if is_full(error):  # That is no outage, and may last.
                raise of_redis(error) from None
            channel.should_stop()
            time.sleep(RETRY_SECONDS)
