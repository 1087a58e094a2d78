"""/v1/jobs: read, list, follow, cancel and delete."""

from collections.abc import AsyncIterator, Iterator
from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Query, Response
from fastapi.responses import StreamingResponse
from redis import RedisError

from app import schemas
from app.comparison import State
from app.context import Call, CurrentCall, Wait
from app.openapi import EVENTS_REPLY, errors
from app.replies import job_json, job_summary, json_reply, to_json
from solver.base.options import JobKind
from workers.errors import ServiceError
from workers.store.jobs import Job

router = APIRouter(prefix="/jobs", tags=["jobs"])

CANCEL_WAIT_SECONDS = 2


@router.get("", response_model=schemas.JobPage, responses=errors(422))
def list_jobs(
    call: CurrentCall,
    state: State | None = None,
    kind: JobKind | None = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 50,
    cursor: Annotated[int | None, Query(ge=0, le=2**53, description="A `next_cursor`.")] = None,
) -> Response:
    """Your jobs without their results, newest first."""
    jobs, following = call.store.jobs.page(
        call.owner, kind=kind, state=state, before=cursor, limit=limit
    )
    return json_reply(to_json({"jobs": list(map(job_summary, jobs)), "next_cursor": following}))


@router.get("/{id}", response_model=schemas.Job, responses=errors(404, 422))
async def get_job(call: CurrentCall, id: str, wait: Wait = None) -> Response:
    """The job, with its result once there is one."""
    return await _reply(call, id, wait)


@router.get("/{id}/events", response_class=Response, responses={200: EVENTS_REPLY, **errors(404)})
async def follow_job(call: CurrentCall, id: str) -> Response:
    """Server-sent events until the job ends.

    `state` carries the job, and the last one its result. `progress` carries its progress, and so
    does `solution`, which announces the first solution and each better one.
    """
    job = await to_thread.run_sync(call.store.jobs.get, call.owner, id)
    unbuffered = {"X-Accel-Buffering": "no"}
    return StreamingResponse(_follow(call, job), headers=unbuffered, media_type="text/event-stream")


@router.post("/{id}/cancel", response_model=schemas.Job, responses=errors(404))
async def cancel_job(call: CurrentCall, id: str) -> Response:
    """Stops the job, keeping what it has found. Repeating it is harmless."""
    await to_thread.run_sync(call.store.jobs.cancel, call.owner, id)
    return await _reply(call, id, CANCEL_WAIT_SECONDS)


@router.delete("/{id}", status_code=204, responses=errors(404))
def delete_job(call: CurrentCall, id: str) -> None:
    """Cancels the job and forgets it."""
    call.store.jobs.delete(call.owner, id)


async def _reply(call: Call, job_id: str, wait: float | None) -> Response:
    job = await to_thread.run_sync(call.store.jobs.get, call.owner, job_id)
    return json_reply(job_json(await call.wait(job, call.store.jobs.get, wait)))


async def _follow(call: Call, job: Job) -> AsyncIterator[bytes]:
    changes = call.service.changes
    yield _event("state", job_json(job))
    with changes.watch(job.id, f"progress:{job.id}") as watch:
        while not (job.ended or changes.closed):
            earlier = job
            try:
                job = await to_thread.run_sync(call.store.jobs.get, call.owner, job.id)
            except RedisError:
                pass
            except ServiceError as error:
                yield _event("error", to_json(error.to_dict()))
                return
            yield b"".join(_differences(earlier, job)) or b": waiting\n\n"
            if not job.ended:
                await watch.changed()


def _differences(earlier: Job, job: Job) -> Iterator[bytes]:
    moved = (job.state, job.attempts) != (earlier.state, earlier.attempts)
    if moved and not job.ended:
        yield _event("state", job_json(job))
    if job.progress and job.progress != earlier.progress:
        yield _event("progress", to_json(job.progress))
        if _best(job) not in (None, _best(earlier)):
            yield _event("solution", to_json(job.progress))
    if job.ended:
        yield _event("state", job_json(job))


def _best(job: Job) -> int | str | None:
    progress = job.progress or {}
    if progress.get("objective") is not None:
        return int(progress["objective"])
    return "any" if progress.get("solutions") else None


def _event(name: str, data: bytes) -> bytes:
    return b"event: %b\ndata: %b\n\n" % (name.encode(), data)
