"""Races tuplewise against Gecode, both through minizinc, on each model's smallest data.

    python benchmarks/minizinc_challenge.py FOLDER... [--time-limit 10] [--name REGEX]

Each folder of models below FOLDER, as in the MiniZinc Challenge, holds one model and its data
files, or whole models. Gecode checks tuplewise's solutions. The exit code is 1 after a rejected
solution, a claim that contradicts Gecode's, or an error.
"""

import argparse
import json
import re
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from benchmarks.minizinc_runs import TUPLEWISE, Run, gecode, minizinc, registered, verdict

FLAGS = ("--output-mode", "dzn", "--output-objective", "--intermediate", "--statistics")
PROOFS = ("OPTIMAL_SOLUTION", "UNSATISFIABLE")
FAULTS = ("error", "rejected", "contradiction")


class Answer(NamedTuple):
    status: str
    objective: int | None
    seconds: float
    error: str | None

    @staticmethod
    def of(run: Run) -> "Answer":
        objective = objective_in(text_of(run.solutions[-1])) if run.solutions else None
        return Answer(run.status, objective, round(run.seconds, 1), next(iter(run.errors), None))

    @property
    def has_solution(self) -> bool:
        return self.status in ("SATISFIED", "OPTIMAL_SOLUTION", "ALL_SOLUTIONS")

    def __str__(self) -> str:
        value = "" if self.objective is None else f" {self.objective}"
        return f"{self.status.partition('_')[0].lower()}{value} ({self.seconds} s)"


def text_of(solution: dict[str, str]) -> str:
    return solution.get("dzn") or solution.get("default", "")


def objective_in(assignments: str) -> int | None:
    found = re.search(r"^_objective = (-?\d+);", assignments, re.MULTILINE)
    return int(found[1]) if found else None


def instances(roots: list[Path]) -> Iterator[tuple[str, list[Path]]]:
    """Yields each model's name, and its file with its smallest data."""

    def smallest(paths: list[Path]) -> list[Path]:
        return sorted(paths, key=lambda path: (path.stat().st_size, path))[:1]

    for folder in sorted({model.parent for root in roots for model in root.rglob("*.mzn")}):
        data = [path for path in folder.rglob("*") if path.suffix in (".dzn", ".json")]
        yield "/".join(folder.parts[-2:]), smallest([*folder.glob("*.mzn")]) + smallest(data)


def comparison(ours: Answer, theirs: Answer, sign: int) -> str:
    """A better objective wins, and then a proof. `sign` is -1 if the objective is maximised."""
    for one, other in ((ours, theirs), (theirs, ours)):
        if one.status == "UNSATISFIABLE" and other.has_solution:
            return "contradiction"
        if one.status == "OPTIMAL_SOLUTION" and None not in (one.objective, other.objective):
            if sign * other.objective < sign * one.objective:
                return "contradiction"
    own, rival = [
        (a.status != "UNKNOWN", -sign * (a.objective or 0), a.status in PROOFS)
        for a in (ours, theirs)
    ]
    return "better" if own > rival else "equal" if own == rival else "worse"


def check(files: list[Path], solution: str, sign: int, scratch: Path) -> str | None:
    """Returns `rejected` or `unchecked`, unless Gecode accepts the solution and its objective."""
    answer, claimed = Answer.of(verdict(files, solution, scratch)), objective_in(solution)
    if answer.status == "UNSATISFIABLE":
        return "rejected"
    if claimed is not None and answer.objective is not None:
        if sign * answer.objective > sign * claimed:
            return "rejected" if answer.status == "OPTIMAL_SOLUTION" else "unchecked"
    return None if answer.has_solution else "unchecked"


def race(name: str, files: list[Path], asked: argparse.Namespace, scratch: Path) -> list[str]:
    """Prints a line, and returns its outcomes."""
    run = minizinc([*TUPLEWISE, *FLAGS, *["-f"] * asked.free, *files], asked.time_limit)
    ours = Answer.of(run)
    if ours.error and ("Floats are not" in ours.error or "method" not in run.statistics):
        print(f"{name:34} skipped: {' '.join(ours.error.split())[:150]}", flush=True)
        return ["skipped"]
    known = json.loads(asked.gecode.read_text()) if asked.gecode and asked.gecode.exists() else {}
    if (key := f"{name} {asked.time_limit:g}") not in known:
        known[key] = Answer.of(gecode([*FLAGS, *files], asked.time_limit))
        if asked.gecode:
            asked.gecode.write_text(json.dumps(known, indent=0))
    theirs, sign = Answer(*known[key]), -1 if run.statistics.get("method") == "maximize" else 1
    outcomes = ["error" if ours.error else comparison(ours, theirs, sign)]
    solutions = run.solutions if asked.every_solution else run.solutions[-1:]
    outcomes += {check(files, text_of(s), sign, scratch) or "" for s in solutions} - {""}
    phases = " ".join(
        f"{phase} {run.statistics[f'{phase}Time']:.1f}"
        for phase in ("flat", "init")
        if f"{phase}Time" in run.statistics
    )
    remarks = [phases, run.statistics.get("foundBy"), ours.error, theirs.error]
    said = "; ".join(" ".join(remark.split())[:200] for remark in remarks if remark)
    print(f"{name:34} {' '.join(outcomes):8} {ours!s:30} Gecode {theirs!s:30} {said}", flush=True)
    return outcomes


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    add = parser.add_argument
    add("folders", nargs="+", type=Path, metavar="FOLDER")
    add("--time-limit", type=float, default=10, help="Seconds for each run, compiling included.")
    add("--name", default="", help="Only the models whose year/name matches this expression.")
    add("--free", action="store_true", help="Give tuplewise -f.")
    add("--every-solution", action="store_true", help="Check each solution, not only the last.")
    add("--gecode", type=Path, metavar="FILE", help="Keep Gecode's answers here, and reuse them.")
    asked = parser.parse_args()
    totals: Counter[str] = Counter()
    with registered() as scratch:
        for name, files in instances(asked.folders):
            if re.search(asked.name, name):
                totals.update(race(name, files, asked, scratch))
    good = totals["better"] + totals["equal"]
    raced = good + totals["worse"] + totals["error"] + totals["contradiction"]
    print(f"At least as good on {good} of {raced}: {dict(totals)}")
    return int(any(totals[fault] for fault in FAULTS))


if __name__ == "__main__":
    sys.exit(main())
