"""Receives a body of any size into a temporary file, tells its form, and stores its problem."""

import contextlib
import time
from collections.abc import Callable
from typing import IO, TypeVar

from anyio import to_thread
from fastapi import Request

import solver.formats
from app.context import Call
from app.intake import envelope, form
from app.intake.parts import PIECE_BYTES, Parts, pieces, plain_filename, spool
from solver.base.budget import MEGABYTE, Budget, Stopped, resident_memory_mb
from workers.errors import ServiceError
from workers.store.problems import StoredProblem, identify

TRIAL_BYTES = 2**16
TRIAL_CPU_SECONDS = 0.05
TRIAL_MEMORY_MB = 64

T = TypeVar("T")


async def receive(request: Request, file: IO[bytes], most: int, setting: str = "") -> None:
    refusal = ServiceError(
        "too_large", f"The body is over {most / MEGABYTE:g} MB{setting}", status=413
    )
    if int(request.headers.get("content-length", 0)) > most:
        raise refusal
    async for piece in request.stream():
        if file.tell() + len(piece) > most:
            raise refusal
        try:
            if file.tell() < TRIAL_BYTES:
                file.write(piece)
            else:  # A busy disk must not stall the other requests.
                await to_thread.run_sync(file.write, piece)
        except OSError as error:
            raise _no_room(error) from None


async def with_parts(call: Call, use: Callable[[Parts], T]) -> T:
    """Calls `use` in a thread, with what the request carries."""
    service, request = call.service, call.request

    def split_and_use(body: IO[bytes]) -> T:
        with contextlib.closing(Parts()) as parts:
            try:
                _split(call, body, parts)
            except OSError as error:
                raise _no_room(error) from None
            parts.filename = plain_filename(request.query_params.get("filename", parts.filename))
            return use(parts)

    with spool() as body:
        most = int(call.settings.max_body_mb * MEGABYTE)
        await receive(request, body, most, " (TUPLEWISE_MAX_BODY_MB); it may be sent compressed")
        threads = service.small_uploads if _is_quick(body) else service.large_uploads
        return await to_thread.run_sync(split_and_use, body, limiter=threads)


def store_problem(call: Call, parts: Parts, *, rename: bool) -> StoredProblem:
    """A name bears on how the bytes are read, so stored ones keep theirs unless `rename`."""
    file, problems = parts.problem, call.store.problems
    if file is None or file.seek(0, 2) == 0:
        raise ServiceError(
            "invalid_problem",
            "There is no problem in the request: send a file as the body, a form with a part "
            'named "file", or JSON with "problem" or "problem_id"',
        )
    small = file.tell() <= TRIAL_BYTES
    stored = problems.renew(call.owner, identify(pieces(file)), None)
    name = parts.filename or (stored.filename if stored and rename else None)
    if small and (stored is None or stored.filename != name):
        _try_reading(call, b"".join(pieces(file)), name)
    if stored and rename and stored.filename != name:
        stored = problems.renew(call.owner, stored.id, name)
    return stored or problems.put(call.owner, pieces(file), name)


def _is_quick(body: IO[bytes]) -> bool:
    """A gzipped request is inflated here, to a size that nothing tells beforehand."""
    if body.tell() > MEGABYTE:
        return False
    head = next(pieces(body), b"")
    return not (head.startswith(envelope.GZIP) and envelope.is_envelope(head))


def _split(call: Call, body: IO[bytes], parts: Parts) -> None:
    body.seek(0)
    head = body.read(PIECE_BYTES)
    if envelope.is_envelope(head):
        most = min(call.settings.max_body_mb, call.settings.max_problem_mb)
        envelope.split(envelope.decoded(pieces(body), int(most * MEGABYTE)), parts)
    elif boundary := form.boundary_of(call.request.headers.get("content-type", ""), head):
        form.split(pieces(body), boundary, parts)
    else:
        parts.problem = body


def _try_reading(call: Call, problem: bytes, filename: str | None) -> None:
    """Raises the faults that show at once. What takes more than a moment is left to a worker."""
    deadline = time.thread_time() + TRIAL_CPU_SECONDS
    budget = Budget(
        memory_mb=resident_memory_mb() + TRIAL_MEMORY_MB,
        is_cancelled=lambda: time.thread_time() > deadline,
    )
    with contextlib.suppress(Stopped, MemoryError):
        limits = call.settings.limits
        solver.formats.read(problem, limits=limits, budget=budget, name=filename, may_compile=False)


def _no_room(error: OSError) -> ServiceError:
    return ServiceError("storage_full", f"The upload cannot be buffered: {error.strerror}")
