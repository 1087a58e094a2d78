"""Jobs as workers see them. An attempt holds a lease, and once it is stale it can write nothing."""

import secrets
from typing import Any, Literal, NamedTuple, cast

from solver.base.budget import Progress
from workers.errors import ServiceError
from workers.logs import log, warn
from workers.store import metrics
from workers.store.database import Database, encode, record
from workers.store.jobs import Job
from workers.store.tickets import LANES, Tickets

Directive = Literal["go", "cancel", "stale"]


class Attempt(NamedTuple):
    job: Job
    token: str


class Outcome(NamedTuple):
    state: Literal["finished", "failed", "cancelled"]
    result: bytes | None = None
    summary: dict[str, Any] | None = None
    """The small part of the result, for lists, comparisons and metrics."""
    error: ServiceError | None = None


class Attempts:
    def __init__(self, database: Database, tickets: Tickets) -> None:
        self._database = database
        self._tickets = tickets
        self._settings = database.settings

    def claim(self, job_id: str) -> Attempt | None:
        """None if the job is no longer queued."""
        token = secrets.token_hex(8)
        fields = record(self._run("claim", id=job_id, attempt=token))
        return None if fields is None else Attempt(Job.of(fields), token)

    def beat(self, attempt: Attempt, progress: Progress) -> Directive:
        """Renews the lease, shows the progress, and says whether to go on."""
        reply = self._run("beat", **_names(attempt), progress=encode(progress._asdict()))
        return cast(Directive, reply.decode())

    def finish(self, attempt: Attempt, outcome: Outcome, progress: Progress) -> None:
        summary = outcome.summary or {}
        accepted = self._run(
            "finish",
            *([outcome.result] if outcome.result else []),
            **_names(attempt),
            state=outcome.state,
            outcome={
                "progress": encode(progress._asdict()),
                "summary": encode(summary) if summary else None,
                "error": encode(outcome.error.to_dict()) if outcome.error else None,
            },
            reduced_problem_id=summary.get("reduced_problem_id"),
            metrics=metrics.observations(summary.get("timings", {})),
        )
        log(
            f"job {outcome.state}" if accepted else "stale attempt ignored",
            job_id=attempt.job.id,
            status=summary.get("status"),
            stopped_by=summary.get("stopped_by"),
            seconds=summary.get("timings", {}).get("total"),
            code=outcome.error.code if outcome.error else None,
        )

    def release(self, attempt: Attempt, cause: ServiceError | None = None) -> None:
        """Hands the job back. With a cause it uses up a try, and the last try fails with it."""
        job = attempt.job
        state = self._run("release", **_names(attempt), **self._failure(cause))
        if state:
            warn("job handed back", job_id=job.id, state=state.decode(), cause=cause)
        if state == b"queued":
            self._tickets.issue(job.lane, [job.id], at_front=True)

    def recover(self) -> None:
        """Queues again the jobs whose worker has fallen silent, and those that lost a ticket."""
        cause = ServiceError("worker_lost", "The worker that ran the job stopped answering")
        lost, unticketed = self._run("recover", lanes=LANES, **self._failure(cause))
        for job_id, state in lost:
            warn("job lost its worker", job_id=job_id.decode(), state=state.decode())
        for job_id, lane in reversed(unticketed):
            self._tickets.issue(lane.decode(), [job_id.decode()], at_front=True)

    def _failure(self, cause: ServiceError | None) -> dict[str, Any]:
        if cause is None:
            return {}
        tries = self._settings.max_attempts
        error = cause.to_dict() | {"detail": f"{cause.detail}, on try {tries} of {tries}"}
        return {"error": encode(error), "max_attempts": tries}

    def _run(self, operation: str, *payload: bytes, **arguments: Any) -> Any:
        lease = self._settings.lease_seconds
        return self._database.run(operation, *payload, lease=lease, **arguments)


def _names(attempt: Attempt) -> dict[str, str]:
    return {"id": attempt.job.id, "attempt": attempt.token}
