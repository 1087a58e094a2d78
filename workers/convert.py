"""Rewrites or describes a stored problem, or tabulates a job's solutions, in a process of its own.

So the API never holds a problem in memory, and a download never waits for a free worker.
"""

import contextlib
import io
import json
import subprocess
import sys
import tempfile
from typing import IO, Any

from redis import RedisError

import solver.formats
from solver.base import system
from solver.base.budget import Budget, Stopped
from solver.base.errors import InputError
from workers import processes
from workers.connection import of_redis
from workers.errors import ServiceError
from workers.logs import warn
from workers.settings import WorkerSettings
from workers.solution_tables import write_solutions
from workers.store import Store
from workers.store.blobs import ChunkFile
from workers.store.results import long_integers

REFUSED = 2
SECONDS = 600
_OF_A_JOB = ("csv", "xlsx")


def convert(settings: WorkerSettings, owner: str, id: str, target: str) -> IO[bytes]:
    """Returns a nameless temporary file, at its start.

    `target` is a format or `description` for a problem's id, and `csv` or `xlsx` for a job's.
    """
    with contextlib.ExitStack() as on_failure:
        output = on_failure.enter_context(tempfile.TemporaryFile())
        arguments, environment = [owner, id, target], settings.child_environment()
        with processes.spawn_module(
            __name__, arguments, environment, stdout=output, stderr=subprocess.PIPE
        ) as child:
            try:
                complaint = child.communicate(timeout=SECONDS)[1]
            except subprocess.TimeoutExpired:
                child.kill()
                raise ServiceError("too_large", f"Converting took over {SECONDS} s") from None
        if child.returncode == REFUSED:
            raise ServiceError(*json.loads(complaint.splitlines()[-1]))
        if child.returncode != 0:
            subject = {"job_id" if target in _OF_A_JOB else "problem_id": id}
            warn("conversion failed", **subject, status=child.returncode, log=complaint)
            raise ServiceError("internal_error", "The conversion failed; the log has the details")
        on_failure.pop_all()
    output.seek(0)
    return output


def _write_solutions(owner: str, job_id: str, target: str) -> None:
    jobs = Store(WorkerSettings.load(), timeout=30).jobs
    with long_integers():
        result = json.loads(b"".join(jobs.result(jobs.get(owner, job_id))))
    if not (result and result.get("solutions")):
        raise ServiceError("no_solution", "The job's result holds no solution")
    write_solutions(result, target, sys.stdout.buffer)


def _write_problem(owner: str, problem_id: str, target: Any) -> None:
    settings = WorkerSettings.load()
    problems = Store(settings, timeout=30).problems
    stored = problems.get(owner, problem_id)
    file = ChunkFile(problems.chunks(stored))
    budget = Budget(memory_mb=processes.job_memory_mb(settings.job_memory_mb))
    try:
        read = solver.describe if target == "description" else solver.formats.read
        found: Any = read(
            io.BufferedReader(file), limits=settings.limits, budget=budget, name=stored.filename
        )
    finally:
        if file.failure is not None:
            raise file.failure
    if target == "description":
        print(json.dumps(found.to_dict()))
    else:
        sys.stdout.buffer.writelines(solver.formats.write(found, target))


def _main() -> int:
    system.volunteer_for_oom_kill()
    try:
        (_write_solutions if sys.argv[3] in _OF_A_JOB else _write_problem)(*sys.argv[1:])
        return 0
    except (InputError, ServiceError) as error:
        refusal = [error.code, error.detail, error.location]
    except (Stopped, MemoryError):
        refusal = ["too_large", "Converting needs more memory than TUPLEWISE_JOB_MEMORY_MB"]
    except RedisError as error:
        refusal = ["unavailable", of_redis(error).detail]
    print(json.dumps(refusal), file=sys.stderr)
    return REFUSED


if __name__ == "__main__":
    sys.exit(_main())
