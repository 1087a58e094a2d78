"""Compares two commits: what each algorithm does on a fixed set of problems, and how long it takes.

    python benchmarks/gate.py BEFORE [AFTER] [--algorithms A,B] [--files FILE ...]

BEFORE and AFTER are commits, which are built under build/gate, or folders that hold a built tree.
AFTER is this checkout by default. The two take turns on each run, so that both meet the same noise.
The exit code is 1 if a named algorithm's counts differ, or their time grows past the tolerance.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import solver
from benchmarks import generators
from benchmarks.markdown import table

ROOT = Path(__file__).resolve().parent.parent
COUNTS = ("status", "objective", "nodes", "failures", "checks", "work")

PROBLEMS = {
    "binary": (lambda: generators.random_tables(2, 30, 12, 150, 98, 1), {}),
    "ternary": (lambda: generators.random_tables(3, 16, 8, 40, 225, 2), {"restarts": "luby"}),
    "arity 5": (lambda: generators.random_tables(5, 14, 4, 16, 330, 3), {"solutions": "all"}),
    "one relation": (lambda: generators.one_boolean_relation(8, 15, 16, 130, 4), {}),
    "queens and knights": (lambda: generators.queens_knights(8, 5), {"branching": "d-way"}),
    "magic square": (lambda: generators.magic_square(5), {"var_order": "dom/ddeg"}),
    "job shop": (lambda: generators.job_shop(7, 7, 9, 5), {}),
    "wide job shop": (lambda: generators.job_shop(6, 6, 10**6, 6), {}),
    "roster": (lambda: generators.roster(8, 14, 7), {}),
}
"""Each problem's maker, and the options that every algorithm gets on it."""


class Run(NamedTuple):
    counts: dict[str, Any]
    seconds: float


class Recorder:
    """A process that solves with one tree's solver, on request."""

    def __init__(self, tree: Path) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", str(ROOT / "benchmarks" / "gate_recorder.py")],
            env={**os.environ, "PYTHONPATH": str(tree)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self.algorithms: list[str] = self._reply()

    def run(self, file: Path, options: dict[str, Any], counts: bool) -> Run:
        print(json.dumps([str(file), options, counts]), file=self._process.stdin, flush=True)
        return Run(*self._reply())

    def close(self) -> None:
        self._process.communicate()

    def _reply(self) -> Any:
        assert self._process.stdout is not None
        if not (line := self._process.stdout.readline()):
            raise SystemExit("A solver failed")
        return json.loads(line)


def built_tree(name: str) -> Path:
    """The folder of that name, or else a build of that commit."""
    if Path(name, "solver").is_dir():
        return Path(name).resolve()
    git = ["git", "-C", str(ROOT)]
    commit = subprocess.check_output([*git, "rev-parse", "--short", name], text=True).strip()
    tree = ROOT / "build" / "gate" / commit
    if not tree.exists():
        tree.mkdir(parents=True)
        archive = subprocess.check_output([*git, "archive", commit])
        subprocess.run(["tar", "-x", "-C", str(tree)], input=archive, check=True)
    build = [sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"]
    subprocess.run(build, cwd=tree, stdout=sys.stderr, check=True)
    return tree


def measure(sides: list[Recorder], file: Path, options: dict[str, Any], repeats: int) -> list[Run]:
    """Each side's counts, with its least time."""
    runs = [side.run(file, options, counts=True) for side in sides]
    times = [[side.run(file, options, False).seconds for side in sides] for _ in range(repeats)]
    least = map(min, zip(*times, strict=True))
    return [run._replace(seconds=seconds) for run, seconds in zip(runs, least, strict=True)]


def report(results: dict[str, dict[str, list[Run]]], tolerance: float) -> tuple[str, bool]:
    """The comparison of the runs by algorithm and problem, and whether the gate is passed."""
    rows, changes, named_times, passed = [], [], [0.0, 0.0], True
    for algorithm, pairs in results.items():
        changed = {name: pair for name, pair in pairs.items() if pair[0].counts != pair[1].counts}
        for name, (before, after) in changed.items():
            moves = [(c, before.counts[c], after.counts[c]) for c in COUNTS]
            text = ", ".join(f"{c} {old} to {new}" for c, old, new in moves if old != new)
            changes.append(f"- `{algorithm}` on {name}: {text}")
        times = [sum(pair[side].seconds for pair in pairs.values()) for side in (0, 1)]
        rows.append(
            [algorithm, len(changed), *(f"{t:.3f}" for t in times), f"{times[1] / times[0]:.2f}"]
        )
        if algorithm != "auto":
            passed &= not changed
            named_times = [total + t for total, t in zip(named_times, times, strict=True)]
    ratio = named_times[1] / named_times[0] if named_times[0] else 1
    header = ["Algorithm", "Problems whose counts differ", "Seconds before", "After", "Ratio"]
    summary = f"The named algorithms take {ratio:.3f} times as long as before."
    return "\n\n".join([table(header, rows), *changes, summary]), passed and ratio < 1 + tolerance


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("before")
    parser.add_argument("after", nargs="?", default=str(ROOT))
    parser.add_argument("--files", nargs="+", type=Path, help="problems to run instead of the set")
    parser.add_argument("--algorithms", help="comma-separated; by default, all that both have")
    parser.add_argument("--node-limit", type=int, default=3000)
    parser.add_argument("--repeats", type=int, default=3, help="the least of so many times counts")
    parser.add_argument("--tolerance", type=float, default=0.03, help="how much time may grow")
    arguments = parser.parse_args()

    sides = [Recorder(built_tree(name)) for name in (arguments.before, arguments.after)]
    shared = [name for name in sides[0].algorithms if name in sides[1].algorithms]
    results: dict[str, dict[str, list[Run]]] = {}
    with tempfile.TemporaryDirectory() as folder:
        cases: dict[Path, dict[str, Any]] = {file.resolve(): {} for file in arguments.files or ()}
        for name, (make, options) in ({} if cases else PROBLEMS).items():
            cases[Path(folder, name)] = options
            Path(folder, name).write_bytes(b"".join(solver.write(make(), "json")))
        for algorithm in arguments.algorithms.split(",") if arguments.algorithms else shared:
            print(algorithm, file=sys.stderr)
            common = {"algorithm": algorithm, "node_limit": arguments.node_limit, "keep": 1}
            results[algorithm] = {
                file.name: measure(sides, file, options | common, arguments.repeats)
                for file, options in cases.items()
            }
    for side in sides:
        side.close()
    text, passed = report(results, arguments.tolerance)
    print(text)
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
