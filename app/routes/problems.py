"""/v1/problems: store a problem for reuse, download or describe it, delete it."""

from typing import Annotated, Literal

from anyio import to_thread
from fastapi import APIRouter, Query, Response

from app import openapi, schemas
from app.context import CurrentCall
from app.downloads import download, drain
from app.intake import body
from app.intake.parts import Parts
from app.openapi import errors
from app.replies import JSON, json_reply, to_json
from solver.base.results import Description
from workers.convert import convert
from workers.errors import ServiceError
from workers.store.problems import StoredProblem

router = APIRouter(prefix="/problems", tags=["problems"])

_DOWNLOADS = {
    "json": (JSON, ".json"),
    "xcsp3": ("application/xml", ".xml"),
    "original": ("application/octet-stream", ""),
}


@router.post(
    "",
    status_code=201,
    response_model=schemas.StoredProblem,
    responses=errors(413, 422, 507),
    openapi_extra=openapi.problem_request(),
)
async def store_problem(call: CurrentCall) -> Response:
    """Stores a problem for reuse. The same bytes get the same id."""

    def store(parts: Parts) -> StoredProblem:
        if parts.options or parts.option_texts or parts.problem_id is not None:
            raise ServiceError(
                "invalid_request", "Send only the problem: options and data belong to jobs"
            )
        return body.store_problem(call, parts, rename=True)

    problem = await body.with_parts(call, store)
    return json_reply(_facts(problem), 201, {"Location": f"/v1/problems/{problem.id}"})


@router.get("/{id}", responses={200: openapi.problem_reply(), **errors(404, 422)})
async def get_problem(
    call: CurrentCall,
    id: str,
    format: Annotated[
        Literal["json", "xcsp3", "original"] | None,
        Query(description="Downloads the problem; `original` is the bytes that were sent."),
    ] = None,
) -> Response:
    """The facts of a stored problem or, with `format`, the problem itself."""
    problem = await to_thread.run_sync(call.store.problems.get, call.owner, id)
    if format is None:
        return json_reply(_facts(problem))
    if format == "original":
        content, size = call.store.problems.chunks(problem), problem.size
    else:
        file = await to_thread.run_sync(
            convert, call.settings, call.owner, id, format, limiter=call.service.conversions
        )
        content, size = drain(file), file.seek(0, 2)
    media_type, suffix = _DOWNLOADS[format]
    headers = {"Content-Disposition": f'attachment; filename="{problem.id}{suffix}"'}
    return download(call, content, size, media_type, headers=headers)


@router.get("/{id}/description", response_model=Description, responses=errors(404, 422))
async def describe_problem(call: CurrentCall, id: str) -> Response:
    """How a stored problem is read, and what in it looks like a mistake."""
    await to_thread.run_sync(call.store.problems.get, call.owner, id)
    file = await to_thread.run_sync(
        convert, call.settings, call.owner, id, "description", limiter=call.service.conversions
    )
    return download(call, drain(file), file.seek(0, 2), JSON)


@router.delete("/{id}", status_code=204, responses=errors(404))
def delete_problem(call: CurrentCall, id: str) -> None:
    """Forgets a problem. Jobs that were already accepted for it still run."""
    call.store.problems.delete(call.owner, id)


def _facts(problem: StoredProblem) -> bytes:
    return to_json({name: getattr(problem, name) for name in schemas.StoredProblem.model_fields})
