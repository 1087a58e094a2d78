"""Jobs as workers see them. An attempt holds a lease, and once it is stale it can write nothing."""

import contextlib
import math
import secrets
from collections.abc import Collection
from typing import Any, Literal, NamedTuple, cast

from redis import RedisError

from solver.base.budget import Progress
from workers.connection import is_full
from workers.errors import ServiceError
from workers.logs import log, warn
from workers.store import blobs, metrics
from workers.store.database import (
    CHUNK_BYTES,
    INLINE_BYTES,
    Database,
    Piece,
    encode,
    no_room,
    record,
)
from workers.store.jobs import Job
from workers.store.owners import label_of
from workers.store.results import Best, ResultText
from workers.store.tickets import Tickets

Directive = Literal["go", "cancel", "stale"]


class Attempt(NamedTuple):
    job: Job
    token: str
    label: str
    """What the logs call the job's owner."""
    best: Best | None
    """What earlier attempts have found."""
    small_problem: bytes | None
    """A small problem comes with the claim, which spares the job two round trips."""
    seat: int = 0
    """Above 0, it only helps the job's own attempt, and stores nothing but what the board keeps."""

    @property
    def names(self) -> dict[str, Any]:
        """What tells the script which attempt this is."""
        return {"id": self.job.id, "attempt": self.token, "seat": self.seat}

    @property
    def facts(self) -> dict[str, Any]:
        """For an entry in the log."""
        return {"job_id": self.job.id, "owner": self.label}


class Outcome(NamedTuple):
    state: Literal["finished", "failed", "cancelled"]
    result: ResultText | None = None
    summary: dict[str, Any] | None = None
    """The small part of the result, for lists, comparisons and metrics."""
    error: ServiceError | None = None

    def cut_short(self, result: ResultText, error: ServiceError) -> "Outcome":
        if self.state == "cancelled":
            return self._replace(result=result)
        return self._replace(state="failed", result=result, error=error)


class Snapshot(NamedTuple):
    """A best solution, with the result and the summary of a job that ends with no more than that.

    Both lack `stopped_by`, which the script adds.
    """

    solution: bytes
    result: dict[str, Any]
    summary: dict[str, Any]


class Attempts:
    def __init__(self, database: Database, tickets: Tickets) -> None:
        self._database = database
        self._tickets = tickets
        self._settings = database.settings

    def claim(self, ticket: str | None = None) -> Attempt | None:
        """Starts the job whose turn it is, or else helps a parallel one.

        `ticket` is what woke the worker.
        """
        return self._claim(ticket=ticket)

    def claim_quick(self, excluded_owners: Collection[str]) -> Attempt | None:
        """Starts a quick job, to run beside the one that the worker has."""
        return self._claim(beside=True, excluded=dict.fromkeys(excluded_owners, True))

    def beat(self, attempt: Attempt, progress: Progress, best: Snapshot | None = None) -> Directive:
        """Renews the lease, shows the progress, keeps a better solution, and says how to go on."""
        reply = self._run(
            "beat_helper" if attempt.seat else "beat",
            *([best.solution] if best else []),
            **attempt.names,
            progress=encode(progress._asdict()),
            best=best and {"result": encode(best.result), "summary": encode(best.summary)},
        )
        return cast(Directive, reply.decode())

    def finish(self, attempt: Attempt, outcome: Outcome, progress: Progress) -> None:
        """Stores the outcome, with as much of its result as there is room for."""
        is_least = False
        while isinstance(reply := self._store(attempt, outcome, progress, is_least), list):
            assert outcome.result is not None
            room, limit = reply
            result = outcome.result.within(room)
            is_least = result.size > room or result is outcome.result
            outcome = outcome.cut_short(result, no_room(limit))
        summary = outcome.summary or {}
        log(
            f"job {outcome.state}" if reply == b"done" else "stale attempt ignored",
            **attempt.facts,
            status=summary.get("status"),
            stopped_by=summary.get("stopped_by"),
            seconds=summary.get("timings", {}).get("total"),
            code=outcome.error.code if outcome.error else None,
        )

    def release(
        self, attempt: Attempt, cause: ServiceError | None = None, *, is_slow: bool = False
    ) -> None:
        """Hands the job back. With a cause it uses up a try, and the last try fails with it.

        A job that `is_slow` no longer counts as quick.
        """
        job = attempt.job
        state = self._run("release", **attempt.names, **self._failure(cause), is_slow=is_slow)
        if state and is_slow:
            log("job is not quick", **attempt.facts, state=state.decode())
        elif state:
            warn("job handed back", **attempt.facts, state=state.decode(), cause=cause)
        if state == b"queued":
            with contextlib.suppress(RedisError):
                self._tickets.issue(job.lane, [job.id])

    def leave_seat(self, attempt: Attempt, *, gave_up: bool) -> None:
        """Ends a helper's attempt. After one that `gave_up`, the job takes no other for a while."""
        self._run("leave_seat", **attempt.names, gave_up=gave_up)

    def recover(self) -> None:
        """Queues again the jobs whose worker has fallen silent."""
        cause = ServiceError("worker_lost", "The worker that ran the job stopped answering")
        for job_id, state, owner, label in self._run("recover", **self._failure(cause)):
            owner = label_of(owner.decode(), label)
            warn("job lost its worker", job_id=job_id.decode(), owner=owner, state=state.decode())

    def _claim(self, **arguments: Any) -> Attempt | None:
        token = secrets.token_hex(8)
        if not (reply := self._run("claim", attempt=token, **arguments)):
            return None
        fields, best, label, small_problem, seat, tickets = reply
        job, best = Job.of(record(fields) or {}), record(best)
        if tickets > 0:
            with contextlib.suppress(RedisError):
                self._tickets.issue(job.lane, [f"{job.id}-{i + 1}" for i in range(tickets)])
        best = Best.of(best) if best else None
        return Attempt(job, token, label_of(job.owner, label), best, small_problem, seat)

    def _store(self, attempt: Attempt, outcome: Outcome, progress: Progress, is_least: bool) -> Any:
        """Returns b"done", b"stale", or a size that would fit and the limit that is in the way."""
        result, summary, inline, chunks = outcome.result, outcome.summary or {}, [], None
        if result is not None and (result.size <= INLINE_BYTES or is_least):
            inline = [b"".join(result.pieces())]
        elif result is not None:
            if (reply := self._write(attempt, result)) != b"done":
                return reply
            chunks = math.ceil(result.size / CHUNK_BYTES)
        has_solution = result is not None and (result.is_whole or bool(result.solutions))
        return self._run(
            "finish",
            *inline,
            **attempt.names,
            state=outcome.state,
            chunks=chunks,
            is_least=is_least,
            outcome={
                "progress": encode(progress._asdict()),
                "summary": encode(summary) if summary else None,
                "error": encode(outcome.error.to_dict()) if outcome.error else None,
                "result_size": result.size if result and chunks else None,
                "is_solved": has_solution and summary.get("status") != "unknown",
            },
            reduced_problem_id=summary.get("reduced_problem_id"),
            metrics=metrics.observations(summary.get("timings", {})),
        )

    def _write(self, attempt: Attempt, result: ResultText) -> Any:
        """Writes a large result in chunks. Returns what `_store` does."""
        reply, written = b"done", 0
        batches = blobs.batches(result.pieces())
        try:
            while reply == b"done" and (batch := next(batches, None)):
                place = {"first": written, "size": result.size}
                reply = self._run("write_result", *batch, **attempt.names, **place)
                written += len(batch)
        except RedisError as error:
            if not is_full(error):
                raise
            return [INLINE_BYTES, b"store"]
        return reply

    def _failure(self, cause: ServiceError | None) -> dict[str, Any]:
        if cause is None:
            return {}
        tries = self._settings.max_attempts
        error = cause.to_dict() | {"detail": f"{cause.detail}, on try {tries} of {tries}"}
        return {"error": encode(error), "max_attempts": tries}

    def _run(self, operation: str, *payload: Piece, **arguments: Any) -> Any:
        lease = self._settings.lease_seconds
        return self._database.run(operation, *payload, lease=lease, **arguments)
