"""What the service's replies become."""

import json
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache, cached_property
from typing import Any, Literal, NamedTuple

from solver.base import errors
from solver.base.amounts import Amount
from solver.base.budget import Progress
from solver.base.options import Choice, JobKind
from solver.base.results import ConfigureResult, PreprocessResult, Result, SolveResult, Status
from tuplewise.errors import ServiceError

Json = dict[str, Any]

UNDER_WAY = ("queued", "running")

_RESULTS = {"solve": SolveResult, "preprocess": PreprocessResult, "configure": ConfigureResult}
_BAD_INPUT_STATUSES = (400, 413, 415, 422)
_INPUT_ERRORS = {kind.code: kind for kind in errors.InputError.__subclasses__()}


@dataclass(frozen=True)
class StoredProblem:
    """A problem on the service, which a client takes wherever it takes a model."""

    id: str


@dataclass(frozen=True)
class Job:
    """A job, as it was when the service last told of it."""

    id: str
    kind: JobKind
    state: Literal["queued", "running", "finished", "failed", "cancelled"]
    status: Status | None
    plain: Json = field(repr=False)
    """The whole reply."""

    @staticmethod
    def of(plain: Json) -> "Job":
        return Job(plain["id"], plain["kind"], plain["state"], plain["status"], plain)

    @property
    def has_ended(self) -> bool:
        return self.state not in UNDER_WAY

    @property
    def problem(self) -> StoredProblem:
        return StoredProblem(self.plain["problem_id"])

    @property
    def progress(self) -> Progress:
        """Until the job starts, its `phase` is the job's state."""
        return progress_of(self.plain["progress"] or {"phase": self.state})

    @cached_property
    def result(self) -> Any:
        """The object that a local run returns; None without one. A failed job may have one."""
        plain = self.plain["result"]
        return None if plain is None else _reader(_RESULTS[self.kind])(plain)

    def outcome(self) -> Json:
        """Returns the plain result of a job that has ended. Raises the error of a failed one."""
        if self.plain["error"]:
            raise failure_of(self.plain["error"])
        if self.plain["result"] is None:  # Cancelled before it started.
            algorithm = self.plain["options"]["algorithm"]
            empty: Result = _RESULTS[self.kind](stopped_by="cancelled", algorithm=algorithm)
            self.plain["result"] = empty.to_dict()
        return dict(self.plain["result"])


class Best(NamedTuple):
    """A job's best solution so far, verified."""

    solution: dict[str, Choice]
    objective: Amount | None
    bound: Amount | None


class Event(NamedTuple):
    """News of a job. `job` is set for the event `state`."""

    name: str
    """`state`, `progress` or `solution`."""
    progress: Progress
    job: Job | None = None


class EventReader:
    """Turns the lines of a stream of server-sent events into `Event`s."""

    def __init__(self) -> None:
        self._name, self._unread = "", bytearray()
        self.has_ended = False

    def feed(self, chunk: bytes) -> list[Event]:
        self._unread += chunk
        if b"\n" not in chunk:
            return []
        *lines, self._unread = self._unread.split(b"\n")
        events = []
        for line in lines:
            key, _, text = line.partition(b": ")
            if key == b"event":
                self._name = text.decode().strip()
            elif key == b"data":
                events.append(self._event(parsed(bytes(text))))
        return events

    def _event(self, data: Json) -> Event:
        if self._name == "error":
            raise failure_of(data)
        if self._name != "state":
            return Event(self._name, progress_of(data))
        job = Job.of(data)
        self.has_ended = job.has_ended
        return Event(self._name, job.progress, job)


def parsed(text: bytes) -> Any:
    try:
        return json.loads(text)
    except ValueError:  # A count may have more digits than `int` reads.
        return json.loads(text, parse_int=lambda digits: int(Decimal(digits)))


def progress_of(plain: Json) -> Progress:
    return Progress(**{key: value for key, value in plain.items() if key in Progress._fields})


def failure_of(error: Json) -> Exception:
    """Returns the exception for an error object. For bad input, it is that of a local run."""
    status, code = error["status"], error.get("code")
    detail = str(error.get("detail") or f"The service answered {status}")
    if status in _BAD_INPUT_STATUSES:
        return _INPUT_ERRORS.get(str(code), errors.InputError)(detail, error.get("location"))
    if status == 401:
        detail = "The service wants a valid key: set TUPLEWISE_API_KEY, or give an API key"
    return ServiceError(detail, status, code)


@cache
def _reader(kind: type) -> Any:
    from pydantic import TypeAdapter  # The command line prints plain results, and never needs it.

    return TypeAdapter(kind).validate_python
