"""The command line's side of `--server`."""

from collections.abc import Callable, Mapping
from typing import Any, BinaryIO

from app.cli.files import input_name
from app.cli.flags import SUBMISSION_FLAGS
from app.cli.request import Request
from solver.base.budget import Progress
from solver.base.errors import InvalidOptionError
from solver.base.options import Options
from tuplewise.calls import POLL_SECONDS, job_path
from tuplewise.client import Client
from tuplewise.replies import Job, Json


def connect(flags: Mapping[str, Any]) -> Client:
    if "memory_limit" in flags:
        raise InvalidOptionError("memory_limit is for local runs; a service sets its own")
    return Client(flags["server"], flags.get("api_key"))


def submission_terms(flags: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the query parameters of every submission."""
    return {name: flags[name] for name in SUBMISSION_FLAGS if name in flags}


def run_job(
    client: Client,
    request: Request,
    file: BinaryIO,
    options: Options,
    on_progress: Callable[[Progress], None],
    stop: Callable[[], bool],
) -> Json:
    """Returns the plain result. Asked to stop, it cancels the job and keeps what that found."""
    terms = submission_terms(request.flags) | {"name": input_name(request.file)}
    job = client.submit(file, options, kind=request.kind, wait=POLL_SECONDS, **terms)
    following = client.calls.follow(
        job_path(job), lambda plain: on_progress(Job.of(plain).progress), stop
    )
    return Job.of(client.make(following)).outcome()
