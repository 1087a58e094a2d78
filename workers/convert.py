"""Rewrites a stored problem in another format, or describes it, in a process of its own.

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
from workers.store import Store
from workers.store.blobs import ChunkFile

REFUSED = 2
SECONDS = 600


def convert(settings: WorkerSettings, owner: str, problem_id: str, target: str) -> IO[bytes]:
    """Returns a nameless temporary file, at its start. `target` is a format or `description`."""
    with contextlib.ExitStack() as on_failure:
        output = on_failure.enter_context(tempfile.TemporaryFile())
        arguments, environment = [owner, problem_id, target], settings.child_environment()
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
            warn("conversion failed", problem_id=problem_id, status=child.returncode, log=complaint)
            raise ServiceError("internal_error", "The conversion failed; the log has the details")
        on_failure.pop_all()
    output.seek(0)
    return output


def _write(owner: str, problem_id: str, target: Any) -> None:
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
        _write(*sys.argv[1:])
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
