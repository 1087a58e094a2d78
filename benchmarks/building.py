"""Times building a large model in Python, against the same model in CP-SAT's Python API.

    python benchmarks/building.py --peers-python PYTHON_WITH_ORTOOLS

A quarter each of the constraints are a weighted sum of three variables, a disequality, an
implication and a sum of ten. Our time includes writing the JSON that a client sends, and CP-SAT's
includes no serialising. Each time is the least of several, each in a process of its own.
"""

import argparse
import json
import random
import subprocess
import sys
import time
from pathlib import Path

Picks = list[list[int]]


def with_tuplewise(picks: Picks, variables: int) -> dict[str, float]:
    from tuplewise import Model, implies, read

    started = time.perf_counter()
    model = Model()
    x = list(model.array("x", variables, range(100)))
    on = list(model.array("on", variables, bool))
    for ten in picks:
        a, b, c = ten[:3]
        model.add(2 * x[a] + 3 * x[b] - x[c] <= 300)
        model.add(x[a] != x[b])
        model.add(implies(on[a], x[b] + 5 <= x[c]))
        model.add(sum(x[i] for i in ten) >= 20)
    model.minimize(sum(x))
    text = model.to_json()
    built = time.perf_counter()
    if len(picks) <= 25_000:
        assert len(read(text).constraints) == 4 * len(picks)
    return {"build": built - started, "read": time.perf_counter() - built}


def with_cpsat(picks: Picks, variables: int) -> dict[str, float]:
    from ortools.sat.python import cp_model

    started = time.perf_counter()
    model = cp_model.CpModel()
    x = [model.new_int_var(0, 99, f"x[{i}]") for i in range(variables)]
    on = [model.new_bool_var(f"on[{i}]") for i in range(variables)]
    for ten in picks:
        a, b, c = ten[:3]
        model.add(2 * x[a] + 3 * x[b] - x[c] <= 300)
        model.add(x[a] != x[b])
        model.add(x[b] + 5 <= x[c]).only_enforce_if(on[a])
        model.add(sum(x[i] for i in ten) >= 20)
    model.minimize(sum(x))
    return {"build": time.perf_counter() - started}


def measure(python: str, library: str, constraints: int, repeats: int) -> dict[str, float]:
    command = [python, __file__, "--one", library, str(constraints)]
    runs = [json.loads(subprocess.check_output(command)) for _ in range(repeats)]
    return {phase: min(run[phase] for run in runs) for phase in runs[0]}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--peers-python", default=sys.executable, help="one that has ortools")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--one", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.one:
        rng, size = random.Random(0), int(arguments.one[1])
        picks = [rng.sample(range(size // 10), 10) for _ in range(size // 4)]
        build = with_cpsat if arguments.one[0] == "cpsat" else with_tuplewise
        print(json.dumps(build(picks, size // 10)))
        return
    sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
    from benchmarks.markdown import table

    rows = []
    for size in (100_000, 1_000_000):
        ours = measure(sys.executable, "tuplewise", size, arguments.repeats)
        theirs = measure(arguments.peers_python, "cpsat", size, arguments.repeats)["build"]
        times = (ours["build"], theirs, ours["build"] / theirs)
        reading = f"{ours['read']:.2f}" if size == 100_000 else ""
        rows.append([f"{size:,}", *(f"{figure:.2f}" for figure in times), reading])
    print(table(["Constraints", "tuplewise (s)", "CP-SAT (s)", "Ratio", "Reading it (s)"], rows))


if __name__ == "__main__":
    main()
