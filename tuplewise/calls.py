"""What a client says to the service, apart from how it is sent.

Each call is a generator. It yields a request and is sent the reply, or yields seconds to pause. The
plain client and the async one only carry that out.
"""

import io
import json
import os
import time
import uuid
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Literal, NamedTuple, TypeAlias, TypeVar
from urllib.parse import quote

import httpx

from solver.base.budget import Progress
from solver.base.errors import InputError, InvalidOptionError
from solver.base.options import JobKind, Options
from tuplewise.errors import ServiceError
from tuplewise.replies import UNDER_WAY, Best, Job, Json, StoredProblem, failure_of, parsed

T = TypeVar("T")
Priority = Literal["low", "normal", "high"]

POLL_SECONDS = 0.25
"""Between looks at a job whose progress is watched."""
LONG_POLL_SECONDS = 10
FIRST_CONTACT_SECONDS = 1
"""A service that has never answered is more likely a wrong address than a restart."""
BROKEN_STREAM = httpx.RequestError("the stream of events ended before the job")
_RETRIED_STATUSES = (429, 502, 503, 504)


class Request(NamedTuple):
    method: str
    path: str
    arguments: Json


Call: TypeAlias = Generator[Request | float, Any, T]
"""A reply is sent in as an `httpx.Response` that has been read, or as an `httpx.RequestError`."""


def job_path(job: Job | str) -> str:
    return f"/v1/jobs/{quote(job if isinstance(job, str) else job.id, safe='')}"


class Calls:
    """One client's settings, and its calls."""

    def __init__(self, url: str, api_key: str | None, retry_seconds: float) -> None:
        key = (api_key or os.environ.get("TUPLEWISE_API_KEY", "")).strip()
        if not (key.isascii() and key.isprintable()):
            raise InvalidOptionError("An API key is made of printable ASCII characters")
        try:
            address = httpx.URL(url if "://" in url else f"http://{url}")
        except httpx.InvalidURL as error:
            raise InvalidOptionError(f"server must be a URL: {error}") from None
        if not (address.scheme in ("http", "https") and address.host) or (address.port or 0) >> 16:
            raise InvalidOptionError("server must be a URL such as http://localhost:8000")
        self.http_settings: Json = {
            "base_url": address,
            "headers": {"Authorization": f"Bearer {key}"} if key else None,
            "timeout": httpx.Timeout(300, connect=10),
        }
        self._address = address.copy_with(userinfo=b"")
        self._retry_seconds = retry_seconds
        self._has_answered = False

    def send(
        self, method: str, path: str, stop: Callable[[], bool] = bool, **arguments: Any
    ) -> Call[httpx.Response]:
        """Tries until it succeeds or is refused. A POST has one idempotency key for all tries."""
        if method == "POST":
            arguments["headers"] = {"Idempotency-Key": uuid.uuid4().hex} | arguments.get(
                "headers", {}
            )
        retry = self.retrying(stop)
        while True:
            reply = yield Request(method, path, arguments)
            if isinstance(reply, httpx.Response) and reply.is_success:
                self._has_answered = True
                return reply
            yield retry(reply)

    def retrying(
        self, stop: Callable[[], bool] = bool
    ) -> Callable[[httpx.Response | httpx.RequestError], float]:
        """Returns what takes each failure in a row, and gives the seconds to pause or raises."""
        since, pause = None, 0.05

        def retry(reply: httpx.Response | httpx.RequestError) -> float:
            nonlocal since, pause
            since, pause = since or time.monotonic(), min(2 * pause, 2)
            self._has_answered |= not isinstance(reply, httpx.ConnectError | httpx.ConnectTimeout)
            wait, failure = pause, self.failure(reply)
            if isinstance(reply, httpx.Response):
                if reply.status_code not in _RETRIED_STATUSES:
                    raise failure
                asked = reply.headers.get("Retry-After", "")
                wait = max(pause, int(asked)) if asked.isdecimal() else pause
            patience = self._retry_seconds
            patience = patience if self._has_answered else min(patience, FIRST_CONTACT_SECONDS)
            if stop() or time.monotonic() + wait - since > patience:
                raise failure
            return wait

        return retry

    def failure(self, reply: httpx.Response | httpx.RequestError) -> Exception:
        if isinstance(reply, httpx.RequestError):
            return ServiceError(f"No answer from {self._address}: {reply}")
        try:
            return failure_of(_body(reply) | {"status": reply.status_code})
        except ServiceError:
            if reply.status_code not in _RETRIED_STATUSES:
                raise
            return ServiceError(
                f"The service is unavailable ({reply.status_code})", reply.status_code
            )

    def request(self, method: str, path: str, **arguments: Any) -> Call[Json]:
        reply = yield from self.send(method, path, **arguments)
        return {} if reply.status_code == 204 else _body(reply)

    def submit(
        self,
        kind: JobKind,
        problem: Any,
        options: Options | None,
        *,
        name: str | None = None,
        priority: Priority | None = None,
        webhook: str | None = None,
        idempotency_key: str | None = None,
        wait: float | None = None,
        **option_values: Any,
    ) -> Call[Job]:
        chosen = Options.from_mapping((options.changed() if options else {}) | option_values)
        query = {"priority": priority, "webhook": webhook, "wait": wait}
        arguments: Json = {"params": {key: v for key, v in query.items() if v is not None}}
        arguments["headers"] = {"Idempotency-Key": idempotency_key} if idempotency_key else {}
        if isinstance(problem, StoredProblem):
            asked = {"problem_id": problem.id, "options": chosen.changed()}
            return Job.of((yield from self.request("POST", f"/v1/{kind}", json=asked, **arguments)))
        arguments["data"] = {"options": json.dumps(chosen.changed())}  # A URL has no room for them.
        with _upload(problem, name) as files:
            return Job.of(
                (yield from self.request("POST", f"/v1/{kind}", files=files, **arguments))
            )

    def store(self, problem: Any, name: str | None) -> Call[StoredProblem]:
        with _upload(problem, name) as files:
            return StoredProblem(
                (yield from self.request("POST", "/v1/problems", files=files))["id"]
            )

    def job(self, job: Job | str) -> Call[Job]:
        return Job.of((yield from self.request("GET", job_path(job))))

    def cancel(self, job: Job | str) -> Call[Job]:
        return Job.of((yield from self.request("POST", f"{job_path(job)}/cancel")))

    def abandon(self, job: Job) -> Call[None]:
        """One try to cancel a job whose caller has been interrupted."""
        yield Request("POST", f"{job_path(job)}/cancel", {"timeout": 2})

    def best(self, job: Job | str) -> Call[Best | None]:
        try:
            found = yield from self.request("GET", f"{job_path(job)}/best")
        except ServiceError as error:
            if error.code != "no_solution":
                raise
            return None
        return Best(found["solution"], found["objective"], found["bound"])

    def wait(
        self,
        job: Job | str,
        timeout: float | None,
        on_progress: Callable[[Progress], None] | None,
    ) -> Call[Any]:
        def report(plain: Json) -> None:
            if on_progress is not None:
                on_progress(Job.of(plain).progress)

        if isinstance(job, str) or not job.has_ended:
            watcher = report if on_progress else None
            job = Job.of((yield from self.follow(job_path(job), watcher, timeout=timeout)))
        return Job.of(job.plain | {"result": job.outcome()}).result

    def follow(
        self,
        path: str,
        report: Callable[[Json], None] | None,
        stop: Callable[[], bool] = bool,
        timeout: float | None = None,
    ) -> Call[Json]:
        """Polls a job or a comparison to its end, and cancels it once `stop` says so."""
        started, step = time.monotonic(), POLL_SECONDS if report else LONG_POLL_SECONDS
        while True:
            left = step if timeout is None else max(started + timeout - time.monotonic(), 0)
            try:
                if stop():
                    yield from self.request("POST", f"{path}/cancel", stop=stop)
                query = {"wait": round(min(step, left), 3)}
                work = yield from self.request("GET", path, stop=stop, params=query)
            except ServiceError as error:
                if error.status not in (None, *_RETRIED_STATUSES):
                    raise
                detail = f"{error}. The work may go on, at {path}"
                raise ServiceError(detail, error.status, error.code) from None
            if report is not None:
                report(work)
            if work["state"] not in UNDER_WAY:
                return work
            if timeout is not None and time.monotonic() >= started + timeout:
                raise TimeoutError(
                    f"The work has not ended after {timeout} s. It goes on, at {path}"
                )


def problem_path(problem: StoredProblem | str, format: str) -> str:
    problem_id = problem if isinstance(problem, str) else problem.id
    return f"/v1/problems/{quote(problem_id, safe='')}?format={quote(format)}"


@contextmanager
def _upload(problem: Any, name: str | None) -> Iterator[Json]:
    """Yields a form's `file` part, which can be sent more than once."""
    if isinstance(problem, io.IOBase):  # The command line's case, which then needs no NumPy.
        content: Any = problem
    else:
        from solver.formats import write
        from solver.formats.objects import json_bytes
        from solver.model import Problem

        is_read = isinstance(problem, Problem)
        content = b"".join(write(problem, "json")) if is_read else json_bytes(problem) or problem
    if isinstance(content, str | os.PathLike):
        try:
            file = open(content, "rb")
        except OSError as error:
            raise InputError(f"Cannot read {str(content)[:200]}: {error.strerror}") from None
        with file, _upload(file, name or os.path.basename(content)) as files:
            yield files
        return
    if hasattr(content, "read") and not (content.seekable() and content.tell() == 0):
        content = content.read()  # httpx takes a pipe's length to be 0, and rewinds a file.
    name = name and name.encode(errors="replace").decode()  # A path need not be UTF-8.
    yield {"file": (name, bytes(content) if isinstance(content, bytearray) else content)}


def _body(reply: httpx.Response) -> Json:
    try:
        body = parsed(reply.content)
    except ValueError:
        body = None
    if not isinstance(body, Mapping):
        status = reply.status_code
        raise ServiceError(f"The reply ({status}) is not from a tuplewise service", status)
    return dict(body)
