"""The client for programs that use `async`."""

from collections.abc import AsyncIterator, Callable
from contextlib import aclosing, closing
from typing import Any, Self, TypeVar

import anyio
import httpx

from solver.base.budget import Progress
from solver.base.options import JobKind, Options
from solver.base.results import ConfigureResult, PreprocessResult, SolveResult
from tuplewise.calls import (
    BROKEN_STREAM,
    POLL_SECONDS,
    Call,
    Calls,
    Request,
    job_path,
    problem_path,
)
from tuplewise.replies import Best, Event, EventReader, Job, Json, StoredProblem

T = TypeVar("T")


class AsyncClient:
    """`Client`, with methods to await. Cancelling a task that awaits `solve` cancels the job."""

    def __init__(
        self, url: str, api_key: str | None = None, *, retry_seconds: float = 60, **http: Any
    ) -> None:
        self.calls = Calls(url, api_key, retry_seconds)
        self._http = httpx.AsyncClient(**self.calls.http_settings | http)

    async def solve(
        self, problem: Any, options: Options | None = None, **keywords: Any
    ) -> SolveResult:
        result: SolveResult = await self._run("solve", problem, options, **keywords)
        return result

    async def preprocess(
        self, problem: Any, options: Options | None = None, **keywords: Any
    ) -> PreprocessResult:
        result: PreprocessResult = await self._run("preprocess", problem, options, **keywords)
        return result

    async def configure(
        self, problem: Any, options: Options | None = None, **keywords: Any
    ) -> ConfigureResult:
        result: ConfigureResult = await self._run("configure", problem, options, **keywords)
        return result

    async def submit(
        self,
        problem: Any,
        options: Options | None = None,
        *,
        kind: JobKind = "solve",
        **keywords: Any,
    ) -> Job:
        return await self.make(self.calls.submit(kind, problem, options, **keywords))

    async def wait(
        self,
        job: Job | str,
        *,
        timeout: float | None = None,
        on_progress: Callable[[Progress], None] | None = None,
    ) -> Any:
        return await self.make(self.calls.wait(job, timeout, on_progress))

    async def job(self, job: Job | str) -> Job:
        return await self.make(self.calls.job(job))

    async def best(self, job: Job | str) -> Best | None:
        return await self.make(self.calls.best(job))

    async def cancel(self, job: Job | str) -> Job:
        return await self.make(self.calls.cancel(job))

    async def events(self, job: Job | str) -> AsyncIterator[Event]:
        retry = self.calls.retrying()
        while True:
            reader, failure = EventReader(), BROKEN_STREAM
            try:
                async for chunk in self._stream(f"{job_path(job)}/events"):
                    retry = self.calls.retrying()
                    for event in reader.feed(chunk):
                        yield event
            except httpx.RequestError as error:
                failure = error
            if reader.has_ended:
                return
            await anyio.sleep(retry(failure))

    async def store(self, problem: Any, *, name: str | None = None) -> StoredProblem:
        return await self.make(self.calls.store(problem, name))

    async def download(
        self, problem: StoredProblem | str, format: str = "json"
    ) -> AsyncIterator[bytes]:
        try:
            async for chunk in self._stream(problem_path(problem, format)):
                yield chunk
        except httpx.RequestError as error:
            raise self.calls.failure(error) from None

    async def request(self, method: str, path: str, **arguments: Any) -> Json:
        return await self.make(self.calls.request(method, path, **arguments))

    async def make(self, call: Call[T]) -> T:
        reply: httpx.Response | httpx.RequestError | None = None
        with closing(call):
            while True:
                try:
                    step = call.send(reply)
                except StopIteration as end:
                    return end.value  # type: ignore[no-any-return]
                if not isinstance(step, Request):
                    await anyio.sleep(step)
                    continue
                try:
                    reply = await self._http.request(step.method, step.path, **step.arguments)
                except httpx.RequestError as error:
                    reply = error

    async def _stream(self, path: str) -> AsyncIterator[bytes]:
        retry = self.calls.retrying()
        while True:
            try:
                reply = await self._http.send(self._http.build_request("GET", path), stream=True)
                if reply.is_success:
                    break
                await reply.aread()
                await anyio.sleep(retry(reply))
            except httpx.RequestError as error:
                await anyio.sleep(retry(error))
        async with aclosing(reply):
            async for chunk in reply.aiter_bytes():
                yield chunk

    async def _run(
        self,
        kind: JobKind,
        problem: Any,
        options: Options | None,
        *,
        timeout: float | None = None,
        on_progress: Callable[[Progress], None] | None = None,
        **keywords: Any,
    ) -> Any:
        # A submission that waits may pass long jobs.
        job = await self.submit(problem, options, kind=kind, wait=POLL_SECONDS, **keywords)
        try:
            return await self.wait(job, timeout=timeout, on_progress=on_progress)
        except anyio.get_cancelled_exc_class():
            with anyio.CancelScope(shield=True):
                await self.make(self.calls.abandon(job))
            raise

    async def aclose(self) -> None:
        await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()
