"""A result, for people."""

from collections.abc import Iterator, Mapping
from itertools import zip_longest
from typing import Any

from app.cli.terminal import counted, duration, printable
from solver.base.options import JobKind, Options

Result = Mapping[str, Any]

PHASES = ("queue", "parse", "init", "preprocess", "search", "verify")
WORK = {"nodes": "node", "failures": "failure", "restarts": "restart", "checks": "check"}
STOPS = {
    "time_limit": "the time limit was reached",
    "node_limit": "the node limit was reached",
    "memory_limit": "the memory limit was reached",
    "failure": "the job failed",
    "cancelled": "cancelled",
    "gap": "the objective is within the gap of its bound",
}


def print_result(kind: JobKind, options: Options, result: Result) -> None:
    if kind == "solve":
        body = _solve(result, options)
    else:
        body = _preprocess(result) if kind == "preprocess" else _configure(result, options)
    print("\n".join([*body, "", *_summary(result)]))


def _solve(result: Result, options: Options) -> Iterator[str]:
    solutions, count = result["solutions"], result["solution_count"]
    if result["objective"] is not None:
        proof = "" if result["status"] == "optimal" else ", not proved optimal"
        if proof and result.get("bound") is not None:
            proof += f"; none is better than {result['bound']}"
        yield f"{result['status']}: objective {result['objective']}{proof}"
        for soft in result.get("violated", ()):
            yield f"violated: {printable(soft['name'])} (weight {soft['weight']})"
    elif result["status"] == "sat":
        exhausted = options.solutions == "all" or count < options.solutions
        extent = "exactly" if exhausted and not result["stopped_by"] else "found"
        shown = f", {len(solutions):,} shown" if len(solutions) < count else ""
        yield f"sat: {extent} {counted(count, 'solution')}{shown}"
    elif result.get("conflict"):
        yield from conflict_lines(result["conflict"])
    else:
        yield _no_solution(result)
    if len(solutions) == 1:
        yield from _columns({name: printable(value) for name, value in solutions[0].items()}, "=")
        for totals in result.get("attributes", ()):
            yield from (f"{printable(name)}: {total}" for name, total in totals.items())
        return
    rows = zip_longest(solutions, result.get("objectives", ()), result.get("attributes", ()))
    for solution, objective, totals in rows:
        values = _assignment(solution) + (f" ({_assignment(totals)})" if totals else "")
        yield f"  {values}" if objective is None else f"  {objective}: {values}"


def _preprocess(result: Result) -> Iterator[str]:
    if result["status"] == "unsat" or result["domains"] is None:
        yield _no_solution(result)
        return
    stats = result["stats"]
    values, rows = (
        counted(stats["values_removed"], "value"),
        counted(stats["tuples_removed"], "row"),
    )
    yield f"unknown: removed {values} and {rows}"
    yield from domain_lines(result["domains"])


def conflict_lines(conflict: Result) -> Iterator[str]:
    if conflict["assume"]:
        yield "unsat: these choices cannot hold together"
        yield from domain_lines(conflict["assume"])
    else:
        yield "unsat: there is no solution, whatever is chosen"
    if conflict["constraints"]:
        yield "because of" if conflict.get("minimal", True) else "because of some of"
        yield from (f"  {printable(name)}" for name in conflict["constraints"])


def _configure(result: Result, options: Options) -> Iterator[str]:
    if result["conflict"]:
        yield from conflict_lines(result["conflict"])
    elif result["status"] == "sat" and result["domains"] is not None:
        count = result["count"]
        total = "" if count is None else f"{counted(int(count), 'solution')}; "
        yield f"sat: {total}these values remain possible"
        yield from domain_lines(result["domains"])
        for name, total in (result.get("totals") or {}).items():
            low, high = ("?" if total[end] is None else total[end] for end in ("min", "max"))
            yield f"{printable(name)}: from {low} to {high}; the least with each value"
            yield from _by_value(total["min_by_value"] or {})
        if result.get("value_counts"):
            yield "solutions with each value"
            yield from _by_value(result["value_counts"])
        if options.sample and not result["stopped_by"]:
            yield "a sample of the solutions"
            yield from (f"  {_assignment(solution)}" for solution in result["solutions"])
    elif result["status"] == "sat":
        yield "sat: there is a solution, but the possible values are not known"
    else:
        yield _no_solution(result)


def _assignment(solution: Mapping[str, Any]) -> str:
    return " ".join(f"{printable(name)}={printable(value)}" for name, value in solution.items())


def _by_value(numbers: Mapping[str, Mapping[str, Any]]) -> Iterator[str]:
    lines = {x: ", ".join(f"{v} ({n})" for v, n in own.items()) for x, own in numbers.items()}
    return _columns({name: printable(line) for name, line in lines.items()}, ":")


def _no_solution(result: Result) -> str:
    if result["status"] == "unsat":
        return "unsat: there is no solution"
    return "unknown: stopped before an answer"


def domain_lines(domains: Mapping[str, Any]) -> Iterator[str]:
    return _columns({name: _values(domain) for name, domain in domains.items()}, ":")


def _values(domain: Any) -> str:
    """Lists values, with each run of three integers or more as `first..last`."""
    if isinstance(domain, dict):
        return f"{domain.get('min', '')}..{domain.get('max', '')}"
    if not isinstance(domain, list):
        return printable(domain)
    runs: list[list[Any]] = []
    for value in domain:
        if runs and type(value) is type(runs[-1][-1]) is int and value == runs[-1][-1] + 1:
            runs[-1].append(value)
        else:
            runs.append([value])
    return ", ".join(
        f"{run[0]}..{run[-1]}" if len(run) > 2 else ", ".join(map(printable, run)) for run in runs
    )


def _columns(rows: Mapping[str, str], separator: str) -> Iterator[str]:
    width = min(max(map(len, rows), default=0), 40)
    return (f"  {printable(name):<{width}} {separator} {text}" for name, text in rows.items())


def problem_size(problem: Result) -> str:
    return ", ".join(counted(problem[f"{n}s"], n) for n in ("variable", "constraint", "tuple"))


def _summary(result: Result) -> Iterator[str]:
    stats, timings = result["stats"], result["timings"]
    work = [counted(stats[name], noun) for name, noun in WORK.items() if stats[name]]
    phases = [f"{phase} {duration(timings[phase])}" for phase in PHASES if timings[phase] >= 5e-5]
    if result["stopped_by"]:
        yield f"stopped    {STOPS[result['stopped_by']]}"
    yield f"problem    {problem_size(result['problem'])}"
    yield f"algorithm  {', '.join([printable(result['algorithm']), *work])}"
    yield f"time       {duration(timings['total'])}" + (f" ({', '.join(phases)})" if phases else "")
    if cpu := result.get("cpu_times"):
        workers = counted(result["workers"], "worker")
        yield f"parallel   {workers}, {duration(cpu['total'])} of CPU time"
    yield from (f"note       {printable(note)}" for note in result["notes"])
