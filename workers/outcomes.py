"""From what a run gave, or what it had reported before it was killed, to what is stored."""

import sys
from typing import Any

from solver.base.budget import MEGABYTE, Progress, StopReason
from solver.base.results import ConfigureResult, PreprocessResult, Result, SolveResult
from workers.errors import ServiceError
from workers.store.attempts import Outcome
from workers.store.database import encode
from workers.store.jobs import Job

_SUMMARY = ("status", "stopped_by", "objective", "stats", "timings", "reduced_problem_id")
_RESULTS = {"solve": SolveResult, "preprocess": PreprocessResult, "configure": ConfigureResult}


def of_result(job: Job, result: Result, max_mb: float) -> Outcome:
    waited = ((job.started_at or job.created_at) - job.created_at).total_seconds()
    result.timings.queue = max(waited, 0.0)
    result.timings.total = round(result.timings.total + result.timings.queue, 6)
    plain = result.to_dict()
    summary = {name: plain[name] for name in _SUMMARY if name in plain}
    digit_limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)  # It guards the readers; an exact count can have any length.
    try:
        summary["solution_count"] = str(plain.get("solution_count", 0))
        body, whole = _fitted(plain, int(max_mb * MEGABYTE))
    finally:
        sys.set_int_max_str_digits(digit_limit)
    if result.stopped_by == "cancelled":
        return Outcome("cancelled", body, summary)
    if whole:
        return Outcome("finished", body, summary)
    advice = "; ask for fewer solutions with keep" if job.kind == "solve" else ""
    detail = f"The result is over {max_mb:g} MB (TUPLEWISE_MAX_RESULT_MB) and was cut short{advice}"
    return Outcome("failed", body, summary, ServiceError("too_large", detail))


def of_kill(job: Job, reason: StopReason, progress: Progress, seconds: float) -> Outcome:
    """The counts survive a kill. The solutions do not, so the status is unknown."""
    result = _RESULTS[job.kind](stopped_by=reason, algorithm=job.options.get("algorithm", "auto"))
    result.stats.nodes = progress.nodes
    result.timings.total = seconds
    if isinstance(result, SolveResult):
        result.solution_count = progress.solutions
    result.notes.append(
        f"The job did not stop by itself in the {progress.phase} phase, so its process was "
        "killed; the counts are the last that it reported"
    )
    return of_result(job, result, max_mb=1)


def _fitted(result: dict[str, Any], room: int) -> tuple[bytes, bool]:
    """The result as JSON, and whether that is all of it. The status and the counts always stay."""
    solutions = result.pop("solutions", None)
    too_big = len(body := encode(result)) > room
    kept, room = [], room - len(body)
    for solution in solutions or ():
        room -= len(written := encode(solution)) + 1
        if room < 0:
            break
        kept.append(written)
    whole = not too_big and len(kept) == len(solutions or ())
    if not whole:
        if too_big and "domains" in result:
            result["domains"] = None
        result["notes"] = [*result["notes"], "The result was cut short to fit the size limit"]
        body = encode(result)
    if solutions is not None:
        body = f'{body[:-1]},"solutions":[{",".join(kept)}]}}'
    return body.encode(), whole
