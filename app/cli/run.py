"""Runs `solve`, `preprocess` or `configure`, here or on a service, and prints the result."""

import sys
from collections.abc import Callable
from typing import Any, Literal

import solver
from app.cli.failures import CommandError
from app.cli.files import input_name, open_input, write_output
from app.cli.flags import read_options
from app.cli.request import Request
from app.cli.stopping import StopRequest, local_budget
from app.cli.terminal import ProgressLine
from solver.api.algorithms import check_options
from solver.base.budget import Progress
from solver.base.errors import InvalidOptionError
from solver.base.options import Options

NO_REDUCED_PROBLEM = "The run was stopped, so no reduced problem was saved"


def run(request: Request) -> None:
    stop = StopRequest()
    options = read_options(request.flags)
    output = _output(request.flags)
    if "server" not in request.flags:
        check_options(request.kind, options)
    if output == "xcsp":
        from app.cli.competition import solve_for_competition

        solve_for_competition(request, options, stop)
        return
    line = ProgressLine()
    try:
        run_job = _run_remotely if "server" in request.flags else _run_locally
        result = run_job(request, options, line.show, stop)
    finally:
        line.clear()
    sys.set_int_max_str_digits(0)  # A count may have any number of digits.
    if request.flags.get("reduced") == "-":
        if NO_REDUCED_PROBLEM in result["notes"]:
            raise CommandError(NO_REDUCED_PROBLEM)
    elif output == "json":
        import json

        print(json.dumps(result))
    else:
        from app.cli.report import print_result

        print_result(request.kind, options, result)


def _output(flags: dict[str, Any]) -> str:
    output: str = flags.get("output", "json" if flags.get("json") else "text")
    if output not in ("text", "json", "xcsp"):
        raise InvalidOptionError(f"output cannot be {output!r}; it takes 'text', 'json', 'xcsp'")
    if flags.get("json") and output != "json":
        raise InvalidOptionError(f"--json contradicts --output {output}")
    if flags.get("json") and flags.get("reduced") == "-":
        raise InvalidOptionError("--json and --reduced - cannot both have standard output")
    return output


def _run_locally(
    request: Request, options: Options, on_progress: Callable[[Progress], None], stop: StopRequest
) -> dict[str, Any]:
    budget = local_budget(request.flags, on_progress, stop)
    with open_input(request.file) as file:
        result = getattr(solver, request.kind)(
            file, options, budget=budget, name=input_name(request.file)
        )
    if path := request.flags.get("reduced"):
        from solver.formats import write

        if (reduced := result.reduced_problem()) is None:
            result.notes.append(NO_REDUCED_PROBLEM)
        else:
            write_output(path, write(reduced, _format_of(path)))
    plain: dict[str, Any] = result.to_dict()
    return plain


def _run_remotely(
    request: Request, options: Options, on_progress: Callable[[Progress], None], stop: StopRequest
) -> dict[str, Any]:
    from app.cli.client import connect, run_job

    with connect(request.flags) as client, open_input(request.file) as file:
        result = run_job(client, request, file, options, on_progress, stop)
        if path := request.flags.get("reduced"):
            if (problem_id := result["reduced_problem_id"]) is None:
                result["notes"].append(NO_REDUCED_PROBLEM)
            else:
                write_output(path, client.download(problem_id, _format_of(path)))
    return result


def _format_of(path: str) -> Literal["json", "xcsp3"]:
    return "xcsp3" if path.lower().endswith(".xml") else "json"
