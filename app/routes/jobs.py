"""/v1/jobs: read, list, follow, cancel and delete."""

from collections.abc import AsyncIterator
from typing import IO, Annotated, Literal

from anyio import to_thread
from fastapi import APIRouter, Query, Response
from fastapi.responses import StreamingResponse
from redis import RedisError

from app import schemas
from app.comparison import State
from app.context import Call, CurrentCall, Wait
from app.downloads import download, drain, job_event, job_reply
from app.intake.parts import spool
from app.openapi import EVENTS_REPLY, errors
from app.replies import JSON, job_summary, json_reply, to_json
from solver.base.options import JobKind
from workers.convert import convert
from workers.errors import ServiceError
from workers.store.jobs import Job

router = APIRouter(prefix="/jobs", tags=["jobs"])

CANCEL_WAIT_SECONDS = 2

_TABLES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_TABLES_REPLY = {
    "content": {
        _TABLES["csv"]: {"schema": {"type": "string"}},
        _TABLES["xlsx"]: {"schema": {"type": "string", "format": "binary"}},
    }
}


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


@router.get("/{id}/best", response_model=schemas.Best, responses=errors(404))
async def get_best(call: CurrentCall, id: str) -> Response:
    """A solve job's best solution so far, verified. Until there is one, 404 with `no_solution`."""
    file = await to_thread.run_sync(_best_file, call, id, limiter=call.service.downloads)
    return download(call, drain(file), file.tell(), JSON)


@router.get(
    "/{id}/solutions", response_class=Response, responses={200: _TABLES_REPLY, **errors(404, 422)}
)
async def download_solutions(
    call: CurrentCall,
    id: str,
    format: Annotated[Literal["csv", "xlsx"], Query(description="`xlsx` is Excel's.")] = "csv",
) -> Response:
    """The solutions of the job's result, one a row. If it has none, 404 with `no_solution`."""
    job = await to_thread.run_sync(call.store.jobs.get, call.owner, id)
    file = await to_thread.run_sync(
        convert, call.settings, call.owner, job.id, format, limiter=call.service.conversions
    )
    headers = {"Content-Disposition": f'attachment; filename="solutions-{job.id}.{format}"'}
    return download(call, drain(file), file.seek(0, 2), _TABLES[format], headers=headers)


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
    return job_reply(call, await call.wait(job, call.store.jobs.get, wait))


def _best_file(call: Call, job_id: str) -> IO[bytes]:
    """A copy, since a better solution may replace this one while a slow client reads it."""
    if (best := call.store.jobs.best(call.owner, job_id)) is None:
        raise ServiceError("no_solution", "The job has no solution to show")
    file, numbers = spool(), to_json({"objective": best.objective, "bound": best.bound})
    file.writelines([b'{"solution": ', best.solution, b", ", numbers[1:], b"\n"])
    return file


async def _follow(call: Call, job: Job) -> AsyncIterator[bytes]:
    changes = call.service.changes
    async for chunk in job_event(call, job):
        yield chunk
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
            async for chunk in _differences(call, earlier, job):
                yield chunk
            if not job.ended:
                await watch.changed()


async def _differences(call: Call, earlier: Job, job: Job) -> AsyncIterator[bytes]:
    news = b""
    if job.progress and job.progress != earlier.progress:
        news = _event("progress", to_json(job.progress))
        if _best(job) not in (None, _best(earlier)):
            news += _event("solution", to_json(job.progress))
    if (job.state, job.attempts) == (earlier.state, earlier.attempts):
        yield news or b": waiting\n\n"
        return
    if news and job.ended:
        yield news
    async for chunk in job_event(call, job):
        yield chunk
    if news and not job.ended:
        yield news


def _best(job: Job) -> object:
    progress = job.progress or {}
    if progress.get("objective") is not None:
        return progress["objective"]
    return "any" if progress.get("solutions") else None


def _event(name: str, data: bytes) -> bytes:
    return b"event: %b\ndata: %b\n\n" % (name.encode(), data)
