"""`solve --output xcsp`: the lines of the XCSP3 competition."""

import io
import sys
import time
from dataclasses import replace
from typing import Any

import solver
from app.cli.files import input_name, open_input
from app.cli.request import Request
from app.cli.stopping import StopRequest, local_budget
from app.cli.terminal import printable
from solver.base.budget import Progress, Stopped
from solver.base.errors import UnsupportedError
from solver.base.options import Options
from solver.formats import xcsp_instantiation
from solver.model import Problem

STATUS_WORDS = {
    "sat": "SATISFIABLE",
    "unsat": "UNSATISFIABLE",
    "optimal": "OPTIMUM FOUND",
    "unknown": "UNKNOWN",
}


class _Bounds:
    """Prints an `o` line for each better objective, as it comes."""

    def __init__(self) -> None:
        self._last: float | None = None

    def hear(self, progress: Progress) -> None:
        if progress.objective is not None and progress.objective != self._last:
            self._last = progress.objective
            print(f"o {progress.objective}", flush=True)


def solve_for_competition(request: Request, options: Options, stop: StopRequest) -> None:
    bounds = _Bounds()
    solve = _solve_remotely if "server" in request.flags else _solve_locally
    try:
        problem, result = solve(request, options, bounds, stop)
    except UnsupportedError:
        print("s UNSUPPORTED")
        raise
    except Stopped as stopped:
        print(f"s UNKNOWN\nc stopped by {stopped.reason}")
        return
    sys.set_int_max_str_digits(0)
    bounds.hear(Progress(objective=result["objective"]))
    print("s", STATUS_WORDS[result["status"]])
    for solution in result["solutions"]:
        for line in xcsp_instantiation(problem, solution).splitlines():
            print("v", line)
    print("d FOUND SOLUTIONS", result["solution_count"])
    print("d NODES", result["stats"]["nodes"])
    print("d FAILURES", result["stats"]["failures"])
    if result["stopped_by"]:
        print("c stopped by", result["stopped_by"])
    for note in result["notes"]:
        print("c", printable(note))


def _solve_locally(
    request: Request, options: Options, bounds: _Bounds, stop: StopRequest
) -> tuple[Problem, dict[str, Any]]:
    """Reads the problem first, because the `v` lines need it, within the same time limit."""
    budget = local_budget(request.flags, bounds.hear, stop)
    started = time.monotonic()
    budget.start(options.time_limit)
    with open_input(request.file) as file:
        problem = solver.read(file, budget=budget, name=input_name(request.file), data=options.data)
    options = replace(options, data=None)
    if options.time_limit is not None:
        remaining = options.time_limit - (time.monotonic() - started)
        if remaining <= 0:
            raise Stopped("time_limit")
        options = replace(options, time_limit=remaining)
    return problem, solver.solve(problem, options, budget=budget).to_dict()


def _solve_remotely(
    request: Request, options: Options, bounds: _Bounds, stop: StopRequest
) -> tuple[Problem, dict[str, Any]]:
    from app.cli.client import connect, run_job

    with open_input(request.file) as file:
        data = file.read()
    name = input_name(request.file)
    problem = solver.read(data, name=name, data=options.data)
    with connect(request.flags) as client:
        return problem, run_job(client, request, io.BytesIO(data), options, bounds.hear, stop)
