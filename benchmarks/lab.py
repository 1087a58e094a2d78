"""What the papers' experiments run on: public instances, and timed runs of the solver."""

import gc
import sys
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import solver
from solver.base.results import SolveResult
from solver.model import Problem


class Run(NamedTuple):
    result: SolveResult
    cpu: float
    """Seconds of CPU time, without parsing."""

    @property
    def finished(self) -> bool:
        return self.result.stopped_by is None

    @property
    def nodes(self) -> int:
        return self.result.stats.nodes

    def cell(self, figure: float, style: str = ",") -> str:
        """A figure of this run, which is only a lower bound if the run was stopped."""
        return f"{'' if self.finished else '> '}{figure:{style}}"


class Lab(NamedTuple):
    folder: Path | None
    time_limit: float
    quick: bool = False
    """Shrinks the generated problems, to try the command out. The figures then mean nothing."""

    def instance(self, name: str) -> Problem | None:
        """A public instance by its name with no suffix; None, with a warning, if it is missing."""
        if self.folder is not None:
            for path in sorted(self.folder.glob(f"{name}.xml*")):
                problem: Problem = solver.read(path)
                return problem
        print(f"Skipping {name}, which is not among the instances", file=sys.stderr)
        return None

    def run(self, problem: Problem, algorithm: str, **options: Any) -> Run:
        gc.collect()
        started = time.process_time()
        options = {"time_limit": self.time_limit, **options}
        result = solver.solve(problem, algorithm=algorithm, **options)
        return Run(result, time.process_time() - started)

    def race(self, problem: Problem, algorithms: Iterable[str], **options: Any) -> dict[str, Run]:
        """Runs each algorithm, and ends the command if two of them disagree on the answer."""
        runs = {algorithm: self.run(problem, algorithm, **options) for algorithm in algorithms}
        answers = {name: run.result.status for name, run in runs.items() if run.finished}
        if len(set(answers.values())) > 1:
            raise SystemExit(f"The algorithms disagree: {answers}")
        return runs


def ratio(over: Run, under: Run, figure: float, other_figure: float) -> str:
    """`figure` of one run divided by `other_figure` of another; a bound if either was stopped."""
    if not other_figure or not (over.finished or under.finished):
        return "-"
    sign = "> " if not over.finished else "< " if not under.finished else ""
    return f"{sign}{figure / other_figure:,.1f}"
