"""Times one core against several, in one process's forks and through a service's workers.

    python -m benchmarks.parallel INSTANCE [--parallel 2] [--repeats 1]

INSTANCE should have no solution. The other problem is to count the solutions of 14 queens.
"""

import argparse
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import solver
from benchmarks import generators
from benchmarks.markdown import table
from tests.service.harness import Service
from tests.service.problems import run, store

QUEENS = {12: 14_200, 13: 73_712, 14: 365_596, 15: 2_279_184, 16: 14_772_512}
"""The number of solutions, by the board's size: sequence A000170 of the OEIS."""


class Task(NamedTuple):
    name: str
    problem: bytes
    options: dict[str, Any]
    count: int

    def check(self, result: dict[str, Any]) -> None:
        if (result["solution_count"], result["stopped_by"]) != (self.count, None):
            raise SystemExit(f"A wrong answer on {self.name}: {result['solution_count']}")


def tasks(instance: Path, queens: int = 14) -> list[Task]:
    board = b"".join(solver.write(generators.queens(queens), "json"))
    return [
        Task(f"Refute `{instance.name.partition('.')[0]}`", instance.read_bytes(), {}, 0),
        Task(f"Count {queens} queens", board, {"solutions": "all"}, QUEENS[queens]),
    ]


def _seconds(solve: Callable[[Task, int], dict[str, Any]], task: Task, parallel: int) -> float:
    started = time.perf_counter()
    task.check(solve(task, parallel))
    return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", type=Path)
    parser.add_argument("--parallel", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=1, help="the median of so many runs")
    arguments, rows = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder, Service(folder, arguments.parallel) as service:

        def locally(task: Task, parallel: int) -> dict[str, Any]:
            return solver.solve(task.problem, parallel=parallel, **task.options).to_dict()

        def remotely(task: Task, parallel: int) -> dict[str, Any]:
            options = {"parallel": parallel, "time_limit": 600, **task.options}
            request = {"problem_id": store(service.http, task.problem), "options": options}
            result: dict[str, Any] = run(service.http, request)["result"]
            return result

        for task in tasks(arguments.instance):
            for where, solve in (("Locally", locally), ("On the service", remotely)):
                runs = [
                    [_seconds(solve, task, parallel) for parallel in (1, arguments.parallel)]
                    for _ in range(arguments.repeats)
                ]
                one, many = map(statistics.median, zip(*runs, strict=True))
                rows.append(
                    [task.name, where, f"{one:.1f} s", f"{many:.1f} s", f"{one / many:.2f}"]
                )
    print(table(["Task", "Where", "One", f"`parallel={arguments.parallel}`", "Speed-up"], rows))


if __name__ == "__main__":
    main()
