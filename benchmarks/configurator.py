"""Checks and times configurator queries over HTTP, on a stored problem.

    python -m benchmarks.configurator QUERIES INSTANCES [--repeat 5]

QUERIES holds files NAME-queries.jsonl, and INSTANCES a problem NAME* for each. A line has `assume`
and the expected `status`, and may have `domains` and `count`. Exits 1 if any answer is wrong.
"""

import argparse
import json
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import httpx

import solver
from benchmarks.markdown import table
from solver.verify import Checker
from tests.service.harness import Service

SUFFIX = "-queries.jsonl"
HEADER = (
    *("Problem", "Variables", "Rows", "Right"),
    *("First query, with a count", "Median query", "Slowest query"),
)


def ask(http: httpx.Client, problem_id: str, assume: dict) -> tuple[dict, float]:
    body = {"problem_id": problem_id, "options": {"assume": assume, "count": True}}
    started = time.perf_counter()
    job = http.post("/v1/configure", params={"wait": 30}, json=body).raise_for_status().json()
    seconds = time.perf_counter() - started
    if job["state"] != "finished":
        raise SystemExit(f"A query is {job['state']}: {job['error']}")
    return job["result"], seconds


def faults(problem: solver.Problem, query: dict, result: dict) -> Iterator[str]:
    if result["stopped_by"]:
        yield f"stopped by {result['stopped_by']}"
        return
    for part in ("status", "domains", "count"):
        if part in query and result[part] != query[part]:
            yield f"wrong {part}"
    if result["conflict"]:
        yield from conflict_faults(problem, result["conflict"])
    elif result["status"] == "unsat":
        yield "no conflict"
    else:
        codes = [problem.encode(value) for value in result["solutions"][0].values()]
        if violation := Checker(problem).violation(codes):
            yield violation


def conflict_faults(problem: solver.Problem, conflict: dict) -> Iterator[str]:
    """Plain search must refute the conflict, and solve it without any one part."""
    choices, names = conflict["assume"], set(conflict["constraints"])

    def holds(assume: dict, kept: set[str]) -> bool:
        constraints = [
            c for i, c in enumerate(problem.constraints) if problem.constraint_name(i) in kept
        ]
        part = replace(problem, constraints=tuple(constraints), objective=None)
        return solver.solve(part, algorithm="ct", assume=assume).status == "sat"

    if holds(choices, names):
        yield "the conflict has a solution"
    for dropped in choices:
        if not holds({n: c for n, c in choices.items() if n != dropped}, names):
            yield f"the conflict does not need the choice of {dropped}"
    for dropped in names:
        if not holds(choices, names - {dropped}):
            yield f"the conflict does not need {dropped}"


def measure(http: httpx.Client, file: Path, instance: Path, repeat: int) -> tuple[list, bool]:
    problem = solver.read(instance)
    queries = [json.loads(line) for line in file.read_text(encoding="utf-8").splitlines()]
    stored = http.post("/v1/problems", content=instance.read_bytes()).raise_for_status().json()
    _, first = ask(http, stored["id"], {})
    times, right = [], 0
    for number, query in enumerate(queries, 1):
        answers = [ask(http, stored["id"], query["assume"]) for _ in range(repeat)]
        times.append(statistics.median(seconds for _, seconds in answers))
        found = list(faults(problem, query, answers[-1][0]))
        right += not found
        for fault in found:
            print(f"{file.name}, line {number}: {fault}", file=sys.stderr)
    row = [
        file.name.removesuffix(SUFFIX),
        f"{len(problem.variables):,}",
        f"{problem.tuple_count:,}",
        f"{right} of {len(queries)}",
        *(f"{1000 * s:,.0f} ms" for s in (first, statistics.median(times), max(times))),
    ]
    return row, right == len(queries)


def instance_for(file: Path, folder: Path) -> Path:
    name = file.name.removesuffix(SUFFIX)
    matches = [path for path in folder.iterdir() if path.name.startswith(name) and path != file]
    if len(matches) != 1:
        raise SystemExit(f"{folder} has {len(matches)} files named {name}*; it needs one")
    return matches[0]


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("queries", type=Path)
    parser.add_argument("instances", type=Path)
    parser.add_argument("--repeat", type=int, default=5, help="a query's time is their median")
    arguments = parser.parse_args()
    files = sorted(arguments.queries.glob(f"*{SUFFIX}"))
    if not files:
        raise SystemExit(f"{arguments.queries} has no *{SUFFIX}")
    pairs = [(file, instance_for(file, arguments.instances)) for file in files]
    with tempfile.TemporaryDirectory() as folder, Service(folder, 2) as service:
        measured = [measure(service.http, *pair, arguments.repeat) for pair in pairs]
    print(table(HEADER, [row for row, _ in measured]))
    return 0 if all(is_right for _, is_right in measured) else 1


if __name__ == "__main__":
    sys.exit(main())
