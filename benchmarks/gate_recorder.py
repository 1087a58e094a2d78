"""One side of the gate: solves with whichever `solver` is on the path, a request a line.

It first prints the names of the algorithms. It must run against every released commit, so it uses
only public names, and finds the engine, whose work no result shows, by the budget that it holds.
"""

import gc
import json
import sys
import time
from functools import cache
from typing import Any

import solver

read = cache(solver.read)


def algorithm_names() -> list[str]:
    try:
        solver.solve(b"", algorithm="?")
    except solver.InputError as error:
        return error.detail.partition("the algorithms are ")[2].split(", ")
    raise AssertionError("an unknown algorithm is refused")


def counts_of(problem: solver.Problem, options: dict[str, Any]) -> dict[str, Any]:
    engines: list[Any] = []

    def on_progress(progress: Any) -> None:
        if progress.phase == "preprocess" and not engines:
            engines.extend(held for held in gc.get_referrers(budget) if hasattr(held, "work"))

    budget = solver.Budget(on_progress=on_progress)
    result = solver.solve(problem, budget=budget, **options)
    counts = {name: getattr(result.stats, name) for name in ("nodes", "failures", "checks")}
    (engine,) = engines
    return {"status": result.status, "objective": result.objective, **counts, "work": engine.work}


def seconds_of(problem: solver.Problem, options: dict[str, Any]) -> float:
    gc.collect()
    started = time.process_time()
    solver.solve(problem, **options)
    return time.process_time() - started


if __name__ == "__main__":
    print(json.dumps(algorithm_names()), flush=True)
    for line in sys.stdin:
        file, chosen, wants_counts = json.loads(line)
        if wants_counts:
            print(json.dumps([counts_of(read(file), chosen), 0]), flush=True)
        else:
            print(json.dumps([{}, seconds_of(read(file), chosen)]), flush=True)
