"""Jobs as their owners see them: submitted, read, listed, cancelled and deleted."""

import contextlib
import hashlib
import json
import secrets
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal, NamedTuple, cast

from redis import RedisError

from solver.base.options import MAX_PARALLEL, JobKind
from workers.errors import ServiceError, not_found
from workers.logs import log
from workers.store import blobs
from workers.store.database import Database, Record, encode, moment, no_room, record, text
from workers.store.results import Best, first_solution
from workers.store.tickets import COMPARISONS, SINGLES, Tickets
from workers.store.webhooks import webhook_state

Priority = Literal["low", "normal", "high"]

BATCH = 200
"""Jobs for one call of the script, during which Redis serves nobody else."""

_BRIEF_FIELDS = (
    *(b"v", b"id", b"owner", b"kind", b"state", b"lane", b"problem_id", b"filename", b"options"),
    *(b"comparison_id", b"attempts", b"created_at", b"started_at", b"ended_at", b"progress"),
    *(b"summary", b"error", b"priority", b"webhook", b"webhook_state"),
)


@dataclass(frozen=True, kw_only=True)
class Job:
    id: str
    owner: str
    kind: JobKind
    state: str
    lane: str
    problem_id: str
    filename: str | None
    options: dict[str, Any]
    comparison_id: str | None
    attempts: int
    created_at: datetime
    started_at: datetime | None
    ended_at: datetime | None
    progress: dict[str, Any] | None
    priority: str
    webhook: str | None
    webhook_state: str | None
    summary: dict[str, Any]
    error: dict[str, Any] | None
    result: bytes | None
    """JSON, never parsed on its way out: it can be large, and so can its integers."""
    result_size: int
    """A large result has only its size here. `Jobs.result` reads it."""

    @property
    def has_large_result(self) -> bool:
        return self.result is None and self.result_size > 0

    @property
    def status(self) -> str | None:
        return self.summary.get("status")

    @property
    def ended(self) -> bool:
        return self.ended_at is not None

    @staticmethod
    def of(fields: Record) -> "Job":
        return Job(
            id=fields["id"].decode(),
            owner=fields["owner"].decode(),
            kind=cast(JobKind, fields["kind"].decode()),
            state=fields["state"].decode(),
            lane=fields["lane"].decode(),
            problem_id=fields["problem_id"].decode(),
            filename=text(fields, "filename") or None,
            options=json.loads(fields["options"]),
            comparison_id=text(fields, "comparison_id"),
            attempts=int(fields["attempts"]),
            created_at=moment(fields["created_at"]),
            started_at=moment(fields["started_at"]) if "started_at" in fields else None,
            ended_at=moment(fields["ended_at"]) if "ended_at" in fields else None,
            progress=json.loads(fields.get("progress", b"null")),
            priority=text(fields, "priority") or "normal",
            webhook=text(fields, "webhook"),
            webhook_state=webhook_state(fields),
            summary=json.loads(fields.get("summary", b"{}")),
            error=json.loads(fields.get("error", b"null")),
            result=fields.get("result"),
            result_size=int(fields.get("result_size", 0)),
        )


class Order(NamedTuple):
    """A job to be."""

    kind: JobKind
    problem_id: str
    options: Mapping[str, Any]
    filename: str | None = None
    """None stands for the stored problem's name, and an empty one for no name."""

    @property
    def workers(self) -> int | None:
        """How many may share it; None if it is not a parallel job."""
        asked = self.options.get("parallel", 1) if self.kind == "solve" else 1
        return None if asked == 1 else MAX_PARALLEL if asked == "all" else asked


class Sender(NamedTuple):
    """Who submits, and on what terms."""

    owner: str
    max_queued: int
    idempotency_key: str | None = None
    priority: Priority = "normal"
    webhook: str | None = None
    is_quick: bool = False
    """Whether the job may run beside a long one, for a short while."""


def new_id() -> str:
    return secrets.token_hex(12)


class Jobs:
    def __init__(self, database: Database, tickets: Tickets) -> None:
        self._database = database
        self._tickets = tickets

    def submit(self, sender: Sender, order: Order) -> Job:
        if not order.problem_id.isascii():  # The script cannot decode a lone surrogate.
            raise not_found("problem", order.problem_id)
        job_id = new_id()
        return Job.of(self.admit(sender, job_id, {job_id: order}))

    def admit(
        self, sender: Sender, identifier: str, orders: Mapping[str, Order], plan: str | None = None
    ) -> Record:
        """Accepts one job, or the jobs of a comparison with its plan, and returns its record."""
        lane = SINGLES if plan is None else COMPARISONS
        key = sender.idempotency_key
        asked: list[object] = [lane, [order[:3] for order in orders.values()]]
        if (sender.priority, sender.webhook) != ("normal", None):  # Format 1 knew neither.
            asked += [sender.priority, sender.webhook]
        # A single job goes with its ticket, which saves a flush to disk. A comparison's tickets
        # follow in batches, so as not to hold Redis up.
        pipeline = self._database.redis.pipeline()
        if plan is None:
            self._tickets.draft(lane, identifier, pipeline)
        verdict, *reply = self._database.run(
            "submit",
            after=pipeline,
            id=identifier,
            owner=sender.owner,
            lane=lane,
            plan=plan,
            max_queued=sender.max_queued,
            priority=sender.priority,
            webhook=sender.webhook,
            quick=sender.is_quick,
            request=_digest(key) if key else None,
            fingerprint=_digest(asked) if key else None,
            jobs=[
                {**order._asdict(), "id": job_id, "options": encode(order.options)}
                | {"parallel": order.workers}
                for job_id, order in orders.items()
            ],
        )
        if verdict == b"no_room":
            raise no_room(reply[0])
        if verdict == b"no_problem":
            raise not_found("problem", reply[0].decode())
        if verdict == b"mismatch":
            raise ServiceError(
                "idempotency_mismatch", "This Idempotency-Key was used for a different request"
            )
        if verdict == b"full":
            raise ServiceError(
                "queue_full",
                f"At most {sender.max_queued:,} jobs may wait in the queue "
                "(TUPLEWISE_MAX_QUEUED_JOBS); try again when some have run",
            )
        if verdict == b"accepted" and plan is None:
            log("job accepted", job_id=identifier, kind=orders[identifier].kind)
        elif verdict == b"accepted":
            log("comparison accepted", comparison_id=identifier, jobs=len(orders))
            with contextlib.suppress(RedisError):
                self._tickets.issue(lane, orders)
        return record(reply[0]) or {}

    def get(self, owner: str, job_id: str) -> Job:
        fields = self._database.read(f"tw:job:{job_id}")
        if fields is None or fields["owner"].decode() != owner:
            raise not_found("job", job_id)
        return Job.of(fields)

    def result(self, job: Job) -> Iterator[bytes]:
        """Its JSON, a chunk at a time."""
        if job.has_large_result:
            return blobs.read(self._database, f"result:{job.id}", job.result_size)
        return iter([job.result or b"null"])

    def best(self, owner: str, job_id: str) -> Best | None:
        """A solve job's best solution so far or, once it has ended, the first of its result."""
        fields = self._database.read(f"tw:best:{job_id}")  # First, because the end removes it.
        job = self.get(owner, job_id)
        if fields is not None and not job.ended:
            best, bound = Best.of(fields), (job.progress or {}).get("bound")
            return best if bound is None else best._replace(bound=bound)
        if job.kind == "solve" and job.status in ("sat", "optimal"):
            if (solution := first_solution(self.result(job))) is not None:
                return Best(solution, job.summary["objective"], job.summary.get("bound"))
        return None

    def page(
        self, owner: str, *, kind: str | None, state: str | None, before: int | None, limit: int
    ) -> tuple[list[Job], int | None]:
        """Jobs without their results, newest first, and the `before` of the next page."""
        entries = self._database.redis.zrevrangebyscore(
            f"tw:jobs:{owner}:{kind or '*'}:{state or '*'}",
            "+inf" if before is None else f"({before}",
            "-inf",
            start=0,
            num=limit + 1,
            withscores=True,
        )
        jobs = self.briefs([job_id.decode() for job_id, _ in entries[:limit]])
        following = int(entries[limit - 1][1]) if len(entries) > limit else None
        return [job for job in jobs if state in (None, job.state)], following

    def cancel(self, owner: str, job_id: str) -> None:
        self._require(owner, job_id)
        self._database.run("cancel", ids=[job_id])
        log("job cancel requested", job_id=job_id)

    def cancel_any(self, job_ids: Sequence[str]) -> None:
        """For the operator: whoever owns them."""
        for start in range(0, len(job_ids), BATCH):
            self._database.run("cancel", ids=job_ids[start : start + BATCH])

    def cancel_all(self, owner: str) -> int:
        """Returns how many of the owner's jobs were yet to end."""
        with self._database.redis.pipeline(transaction=False) as pipeline:
            for state in ("queued", "running", "queued"):  # A job may move between two looks.
                pipeline.zrange(f"tw:jobs:{owner}:*:{state}", 0, -1)
            found = [job_id.decode() for listed in pipeline.execute() for job_id in listed]
        self.cancel_any(job_ids := list(dict.fromkeys(found)))
        return len(job_ids)

    def delete(self, owner: str, job_id: str) -> None:
        self._require(owner, job_id)
        self._database.run("erase", ids=[job_id])
        log("job deleted", job_id=job_id)

    def briefs(self, job_ids: Sequence[str]) -> list[Job]:
        """Those of the jobs that exist, whoever owns them, without their results."""
        with self._database.redis.pipeline(transaction=False) as pipeline:
            for job_id in job_ids:
                pipeline.hmget(f"tw:job:{job_id}", _BRIEF_FIELDS)
            rows = pipeline.execute()
        found = (record(dict(zip(_BRIEF_FIELDS, row, strict=True))) for row in rows)
        return [Job.of(fields) for fields in found if fields is not None]

    def _require(self, owner: str, job_id: str) -> None:
        if self._database.redis.hget(f"tw:job:{job_id}", "owner") != owner.encode():
            raise not_found("job", job_id)


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()
