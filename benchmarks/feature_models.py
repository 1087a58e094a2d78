"""Checks feature models' fixed features and counts, and times them against peers.

    python -m benchmarks.feature_models FOLDER --peers PYTHON [--name REGEX] [--time-limit 20]

FOLDER's expected.tsv has `file`, `variables`, `count`, `always_on` and `always_off`, of which all
but `file` may be blank. PYTHON has python-sat, d4Solver and pyganak. Times include reading, and
leave out start-up. The peers read DIMACS, so UVL is converted for them beforehand, and their counts
are timed on DIMACS alone. A peer that reaches the time limit counts as taking that long.

Exits 1 on a wrong answer, if possible values take 0.1 s longer than the python-sat loop, or if the
counts take longer than the better of d4 and Ganak in geometric mean.
"""

import argparse
import csv
import gc
import json
import lzma
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import solver
from benchmarks.markdown import table
from solver.api.algorithms import preload
from solver.model import Cnf, Term, Var

HEADER = ("Model", "Right", "Values (s)", "python-sat (s)", "Count (s)", "d4 (s)", "Ganak (s)")
MARGIN = 0.1
REPEATS, LONG_SECONDS = 3, 1


def dimacs(problem: solver.Problem) -> str:
    """With a variable for each operator of a formula that is not clauses already."""
    clauses, count = [], len(problem.variables)

    def literal(term: Term) -> int:
        nonlocal count
        if isinstance(term, Var):
            return term.id + 1
        parts = list(map(literal, term.arguments))
        if term.operator == "not":
            return -parts[0]
        count += 1
        if term.operator == "iff":
            a, b = parts
            clauses.extend([[-count, -a, b], [-count, a, -b], [count, a, b], [count, -a, -b]])
        else:
            sign = {"or": 1, "and": -1}[term.operator]
            clauses.append([-sign * count, *(sign * part for part in parts)])
            clauses.extend([sign * count, -sign * part] for part in parts)
        return count

    for constraint in problem.constraints:
        if isinstance(constraint, Cnf):
            clauses += [
                part.tolist() for part in np.split(constraint.literals, constraint.ends[:-1])
            ]
        else:
            clauses.append([literal(constraint.expression)])
    lines = "".join(f"{' '.join(map(str, clause))} 0\n" for clause in clauses)
    return f"p cnf {count} {len(clauses)}\n{lines}"


def median_of(run) -> tuple[object, float]:
    """A quick run is repeated."""
    runs = [run()]
    while len(runs) < REPEATS and runs[0][1] < LONG_SECONDS:
        runs.append(run())
    return runs[0][0], statistics.median(seconds for _, seconds in runs)


def ours(file: Path, **options) -> tuple[object, float]:
    def run():
        started = time.perf_counter()
        return solver.configure(file, **options), time.perf_counter() - started

    return median_of(run)


def theirs(peer: str, file: Path, variables: int, arguments) -> tuple[object, float]:
    output, script = file.with_suffix(".json"), Path(__file__).with_name("sat_peers.py")
    command = [arguments.peers, script, peer, file, str(variables), output]

    def run():
        try:
            subprocess.run(command, check=True, capture_output=True, timeout=arguments.time_limit)
        except subprocess.TimeoutExpired:
            return None, arguments.time_limit
        return json.loads(output.read_text())

    return median_of(run)


def measure(row: dict[str, str], folder: Path, arguments) -> tuple[bool, list[float | None]]:
    data = (arguments.folder / row["file"]).read_bytes()
    file = cnf = folder / row["file"].removesuffix(".xz")
    file.write_bytes(lzma.decompress(data) if row["file"].endswith(".xz") else data)
    if file.suffix == ".uvl":
        (cnf := folder / "converted.cnf").write_text(dimacs(solver.read(file)))
    result, seconds = ours(file)
    domains = list(result.domains.values())
    found = {"always_on": domains.count([True]), "always_off": domains.count([False])}
    fixed, loop_seconds = theirs("python-sat", cnf, len(domains), arguments)
    is_right = fixed in (None, list(found.values()))
    found["variables"] = len(domains)
    times = [seconds, loop_seconds, None, None, None]
    if row["count"]:
        result, times[2] = ours(file, count=True, time_limit=3 * arguments.time_limit)
        found["count"] = result.count
        for i, peer in ((3, "d4"), (4, "ganak")) if cnf is file else ():
            count, times[i] = theirs(peer, cnf, len(domains), arguments)
            is_right &= count in (None, result.count)
    return is_right and all(row[part] in ("", str(n)) for part, n in found.items()), times


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--peers", default=sys.executable, metavar="PYTHON")
    parser.add_argument("--name", default="")
    parser.add_argument("--time-limit", type=float, default=20)
    arguments = parser.parse_args()
    preload()
    gc.freeze()  # As a worker does.
    with (arguments.folder / "expected.tsv").open(encoding="utf-8") as file:
        rows = [
            r for r in csv.DictReader(file, delimiter="\t") if re.search(arguments.name, r["file"])
        ]
    with tempfile.TemporaryDirectory() as folder:
        measured = {row["file"]: measure(row, Path(folder), arguments) for row in rows}
    lines = [
        [
            name.removesuffix(".xz"),
            "yes" if is_right else "NO",
            *(f"{t:.3f}" if t else "" for t in times),
        ]
        for name, (is_right, times) in measured.items()
    ]
    print(table(HEADER, lines))
    slow = [name for name, (_, times) in measured.items() if times[0] > times[1] + MARGIN]
    ratios = [times[2] / min(times[3:]) for _, times in measured.values() if times[3]]
    ratio = statistics.geometric_mean(ratios) if ratios else 0
    print(f"\nPossible values over the loop's time plus {MARGIN} s: {', '.join(slow) or 'none'}")
    print(f"Counts against the better of d4 and Ganak, in geometric mean: {ratio:.2f}")
    return int(bool(slow) or ratio >= 1 or not all(is_right for is_right, _ in measured.values()))


if __name__ == "__main__":
    sys.exit(main())
