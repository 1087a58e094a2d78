"""The client of a tuplewise service."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing
from typing import Any, Self, TypeVar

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


class Client:
    """Runs jobs on a service, and returns the results and raises the errors of a local run.

    `api_key` defaults to TUPLEWISE_API_KEY. A request that meets an outage or a full queue is sent
    again for `retry_seconds`, and never makes a second job. Other keywords go to `httpx.Client`.
    A problem is a `Model`, a `StoredProblem`, or anything that `solve` takes.
    """

    def __init__(
        self, url: str, api_key: str | None = None, *, retry_seconds: float = 60, **http: Any
    ) -> None:
        self.calls = Calls(url, api_key, retry_seconds)
        self._http = httpx.Client(**self.calls.http_settings | http)

    def solve(self, problem: Any, options: Options | None = None, **keywords: Any) -> SolveResult:
        """Submits and waits. It takes the keywords of both, and Ctrl-C cancels the job."""
        result: SolveResult = self._run("solve", problem, options, **keywords)
        return result

    def preprocess(
        self, problem: Any, options: Options | None = None, **keywords: Any
    ) -> PreprocessResult:
        result: PreprocessResult = self._run("preprocess", problem, options, **keywords)
        return result

    def configure(
        self, problem: Any, options: Options | None = None, **keywords: Any
    ) -> ConfigureResult:
        result: ConfigureResult = self._run("configure", problem, options, **keywords)
        return result

    def submit(
        self,
        problem: Any,
        options: Options | None = None,
        *,
        kind: JobKind = "solve",
        **keywords: Any,
    ) -> Job:
        """Starts a job. Keywords: options, `name`, `priority`, `webhook` and `idempotency_key`."""
        return self.make(self.calls.submit(kind, problem, options, **keywords))

    def wait(
        self,
        job: Job | str,
        *,
        timeout: float | None = None,
        on_progress: Callable[[Progress], None] | None = None,
    ) -> Any:
        """Returns the job's result. After `timeout` it raises `TimeoutError`; the job goes on."""
        return self.make(self.calls.wait(job, timeout, on_progress))

    def job(self, job: Job | str) -> Job:
        """Returns the job as it is now."""
        return self.make(self.calls.job(job))

    def best(self, job: Job | str) -> Best | None:
        """Returns the job's best solution so far; None if it has none."""
        return self.make(self.calls.best(job))

    def cancel(self, job: Job | str) -> Job:
        """Stops the job. `wait` then returns what it had found."""
        return self.make(self.calls.cancel(job))

    def events(self, job: Job | str) -> Iterator[Event]:
        """Yields the job's news until it ends. A stream that breaks is opened again."""
        retry = self.calls.retrying()
        while True:
            reader, failure = EventReader(), BROKEN_STREAM
            try:
                for chunk in self._stream(f"{job_path(job)}/events"):
                    retry = self.calls.retrying()
                    yield from reader.feed(chunk)
            except httpx.RequestError as error:
                failure = error
            if reader.has_ended:
                return
            time.sleep(retry(failure))

    def store(self, problem: Any, *, name: str | None = None) -> StoredProblem:
        """Uploads a problem once, for any number of jobs."""
        return self.make(self.calls.store(problem, name))

    def download(self, problem: StoredProblem | str, format: str = "json") -> Iterator[bytes]:
        """Yields a stored problem in pieces, as `json`, `xcsp3` or `original`."""
        try:
            yield from self._stream(problem_path(problem, format))
        except httpx.RequestError as error:
            raise self.calls.failure(error) from None

    def request(self, method: str, path: str, **arguments: Any) -> Json:
        """Calls any route, with retries, and returns its JSON. The keywords are httpx's."""
        return self.make(self.calls.request(method, path, **arguments))

    def make(self, call: Call[T]) -> T:
        """Carries out one of `calls`."""
        reply: httpx.Response | httpx.RequestError | None = None
        with closing(call):
            while True:
                try:
                    step = call.send(reply)
                except StopIteration as end:
                    return end.value  # type: ignore[no-any-return]
                if not isinstance(step, Request):
                    time.sleep(step)
                    continue
                try:
                    reply = self._http.request(step.method, step.path, **step.arguments)
                except httpx.RequestError as error:
                    reply = error

    def _stream(self, path: str) -> Iterator[bytes]:
        """Tries until the reply begins. If it breaks off later, httpx's error is raised."""
        retry = self.calls.retrying()
        while True:
            try:
                reply = self._http.send(self._http.build_request("GET", path), stream=True)
                if reply.is_success:
                    break
                reply.read()
                time.sleep(retry(reply))
            except httpx.RequestError as error:
                time.sleep(retry(error))
        with closing(reply):
            yield from reply.iter_bytes()

    def _run(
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
        job = self.submit(problem, options, kind=kind, wait=POLL_SECONDS, **keywords)
        try:
            return self.wait(job, timeout=timeout, on_progress=on_progress)
        except KeyboardInterrupt:
            self.make(self.calls.abandon(job))
            raise

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
