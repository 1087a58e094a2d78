"""`tuplewise minizinc run`: the flags and the output that MiniZinc expects of a solver."""

import argparse
import io
import sys
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import solver
from app.cli.files import open_input
from app.cli.flags import read_algorithms
from app.cli.stopping import StopRequest, local_budget
from app.cli.terminal import printable
from solver.api.algorithms import check_options
from solver.base.budget import Budget, Stopped
from solver.base.limits import Limits
from solver.base.options import MAX_COUNT, Choice, Options
from solver.formats.builder import Builder
from solver.formats.flatzinc import decoded
from solver.formats.flatzinc.outputs import SolutionWriter
from solver.formats.flatzinc.parser import parse
from solver.formats.flatzinc.syntax import FlatModel
from solver.formats.flatzinc.translation import Translation
from solver.formats.minizinc.configuration import OWN_FLAGS
from solver.formats.source import as_utf8, open_source

Result = Mapping[str, Any]

_STATISTICS = {"nodes": "nodes", "failures": "failures", "restarts": "restarts"}
_STATISTICS |= {"propagations": "propagations", "peak_memory_mb": "peakMem"}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="tuplewise minizinc run", allow_abbrev=False)
    add = parser.add_argument
    add("file", help="A FlatZinc file.")
    add("-a", action="store_true", help="Print all solutions, or each better one.")
    add("-n", type=int, metavar="N", help="Stop after N solutions; 0 is all.")
    add("-i", action="store_true", help="Print each better solution.")
    add("-f", action="store_true", help="Ignore the search annotations.")
    add("-p", type=int, default=1, metavar="N", help="Use N cores; 0 is all.")
    add("-r", type=int, default=0, metavar="SEED", help="Seed the random choices.")
    add("-s", action="store_true", help="Print statistics.")
    add("-t", type=int, default=0, metavar="MS", help="Stop after so many milliseconds.")
    for flag, text in OWN_FLAGS.items():
        add(flag, help=text)
    return parser


class _Printer:
    """Prints solutions, each with its closing line, and never an optimisation's twice."""

    def __init__(self, flat: FlatModel) -> None:
        self._writer = SolutionWriter(flat.outputs)
        self._objective: object = None
        self.count = 0

    def solution(self, values: Mapping[str, Choice], objective: object = None) -> None:
        if objective is None or objective != self._objective:
            self._objective, self.count = objective, self.count + 1
            print(f"{self._writer.text(values)}----------", flush=True)


def run_flatzinc(arguments: list[str]) -> None:
    started, stop = time.monotonic(), StopRequest()
    asked = _parser().parse_args(arguments)
    flags = {name: value for name, value in vars(asked).items() if value not in (None, "")}
    options = _options(asked)
    budget = local_budget(flags, None, stop)
    budget.start(options.time_limit)
    builder = Builder(Limits(), budget)
    try:
        with open_input(asked.file) as file, open_source(file, builder.limits, budget) as chunks:
            data = b"".join(as_utf8(chunks))
        flat = parse(decoded(data), builder)
        if "server" not in flags:
            Translation(flat, builder).fill()
        budget.check()
    except Stopped:
        print("=====UNKNOWN=====")
        return
    if flat.goal == "satisfy" and (asked.a or asked.n is not None):
        options = replace(options, solutions=asked.n or "all", keep=MAX_COUNT)
    if options.time_limit is not None:
        left = options.time_limit - (time.monotonic() - started)
        options = replace(options, time_limit=max(left, 1e-3))
    printer, tells_better = _Printer(flat), flat.goal != "satisfy" and (asked.a or asked.i)
    if "server" in flags:
        result = _solve_remotely(data, flags, options, printer if tells_better else None, stop)
    else:
        del data, flat
        result = _solve_locally(builder, options, budget, printer, tells_better)
    for solution in result["solutions"]:
        printer.solution(solution, result["objective"])
    if asked.s:
        _print_statistics(result, time.monotonic() - started)
    print(_last_line(result, options, printer.count), end="")


def _options(asked: argparse.Namespace) -> Options:
    values = read_algorithms(asked.algorithm)[0] if asked.algorithm else {}
    values |= {"seed": asked.r, "free_search": asked.f, "parallel": asked.p or "all"}
    options = Options.from_mapping(values | {"time_limit": asked.t / 1000 or None})
    if not asked.server:
        check_options("solve", options)
    return options


def _solve_locally(
    builder: Builder, options: Options, budget: Budget, printer: _Printer, tells_better: bool
) -> Result:
    problem = builder.problem()
    for note in problem.notes:
        print(f"note: {printable(note)}", file=sys.stderr)
    return solver.solve(
        problem,
        options,
        budget=budget,
        each_solution=printer.solution,
        on_solution=(lambda best: printer.solution(*best[:2])) if tells_better else None,
    ).to_dict()


def _solve_remotely(
    data: bytes,
    flags: dict[str, Any],
    options: Options,
    printer: _Printer | None,
    stop: StopRequest,
) -> Result:
    """`printer` gets the better solutions that it sees when it polls."""
    from app.cli.client import connect
    from tuplewise.calls import job_path
    from tuplewise.replies import Job

    seen = None

    def look(plain: Mapping[str, Any]) -> None:
        nonlocal seen
        objective = Job.of(dict(plain)).progress.objective
        if printer is not None and objective != seen and (best := client.best(job)) is not None:
            seen = best.objective
            printer.solution(best.solution, best.objective)

    with connect(flags) as client:
        job = client.submit(io.BytesIO(data), options, name="model.fzn")
        return Job.of(client.make(client.calls.follow(job_path(job), look, stop))).outcome()


def _last_line(result: Result, options: Options, printed: int) -> str:
    if result["status"] == "unsat":
        return "=====UNSATISFIABLE=====\n"
    if not printed:
        return "=====UNKNOWN=====\n"
    count = result["solution_count"]
    has_run_out = options.solutions == "all" or count < options.solutions
    has_all = has_run_out and printed == count and not result["stopped_by"]
    return "==========\n" if result["status"] == "optimal" or has_all else ""


def _print_statistics(result: Result, seconds: float) -> None:
    search = result["timings"]["search"]
    figures = {name: result["stats"][ours] for ours, name in _STATISTICS.items()}
    figures |= {"variables": result["problem"]["variables"], "nSolutions": result["solution_count"]}
    figures |= {"objective": result["objective"], "objectiveBound": result["bound"]}
    figures |= {"initTime": round(max(seconds - search, 0), 6), "solveTime": search}
    figures["foundBy"] = result["found_by"] and f'"{result["found_by"]}"'
    for name, figure in figures.items():
        if figure is not None:
            print(f"%%%mzn-stat: {name}={figure}")
    print("%%%mzn-stat-end")
