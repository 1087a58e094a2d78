"""What a comparison of algorithms means: its plan, its runs, their summary and disagreements.

Plain data in and out, so that the service and a local `tuplewise compare` share it.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from decimal import Decimal
from typing import Any, Literal

from solver.base.amounts import Amount
from solver.base.budget import StopReason
from solver.base.errors import InvalidOptionError
from solver.base.options import BY_VARIABLE, Options
from solver.base.results import Stats, Status, Timings
from workers.spreadsheets import csv_text

State = Literal["queued", "running", "finished", "failed", "cancelled"]


@dataclass(frozen=True)
class Contender:
    """An algorithm with all its options, under a label such as `pw-ct(dual_graph=full)`."""

    label: str
    options: Options


@dataclass(kw_only=True)
class Run:
    """One algorithm on one problem. The answer's fields are null until there is an answer."""

    problem_id: str
    problem: str = field(metadata={"description": "The problem's file name, or else its id."})
    algorithm: str = field(metadata={"description": "The algorithm's label."})
    job_id: str | None = None
    state: State = "queued"
    status: Status | None = None
    stopped_by: StopReason | None = None
    objective: Amount | None = None
    count: str | None = field(
        default=None,
        metadata={"description": "The number of solutions in decimal, if the run found them all."},
    )
    seconds: float | None = field(
        default=None, metadata={"description": "All phases, without the time in the queue."}
    )
    solved: bool = field(default=False, metadata={"description": "It answered within the limits."})
    stats: Stats | None = None
    timings: Timings | None = None
    error: str | None = None

    def record(self, result: Mapping[str, Any], options: Options) -> None:
        """Takes the answer from a solve result, as `SolveResult.to_dict` gives it."""
        self.state = "cancelled" if result["stopped_by"] == "cancelled" else "finished"
        self.status, self.stopped_by = result["status"], result["stopped_by"]
        self.objective = result["objective"]
        self.stats, self.timings = Stats(**result["stats"]), Timings(**result["timings"])
        self.seconds = round(self.timings.total - self.timings.queue, 6)
        self.solved = self.stopped_by is None and self.status != "unknown"
        found = Decimal(result["solution_count"])  # str() refuses an int of over 4,300 digits
        exhausted = options.solutions == "all" or found < options.solutions
        if self.solved and exhausted and self.objective is None:
            self.count = format(found, "f")


@dataclass(kw_only=True)
class AlgorithmSummary:
    """Totals over an algorithm's runs, those that a limit stopped included."""

    algorithm: str
    runs: int
    solved: int
    failed: int
    total_time: float
    nodes: int
    checks: int


@dataclass(kw_only=True)
class Disagreement:
    """Answers to one problem that cannot all be right."""

    problem_id: str
    problem: str
    about: Literal["status", "objective", "count"]
    answers: dict[str, str] = field(metadata={"description": "Each algorithm's answer."})


def contenders(
    algorithms: Iterable[tuple[str, Mapping[str, Any]]], shared: Mapping[str, Any]
) -> list[Contender]:
    """Joins each algorithm's name and own options with the options that all share."""
    if "algorithm" in shared:
        raise InvalidOptionError("A comparison takes its algorithms as a list, not as an option")
    chosen: dict[str, Contender] = {}
    for name, own in algorithms:
        for option in ("algorithm", *BY_VARIABLE):
            if option in own:
                raise InvalidOptionError(f"{option} cannot be among the own options of {name}")
        options = Options.from_mapping({**shared, **own, "algorithm": name})
        listed = ", ".join(f"{option}={own[option]}" for option in sorted(own))
        label = f"{name}({listed})" if own else name
        if label in chosen:
            raise InvalidOptionError(f"The algorithm {label} is listed twice")
        chosen[label] = Contender(label, options)
    return list(chosen.values())


def summarise(runs: Sequence[Run]) -> list[AlgorithmSummary]:
    return [
        AlgorithmSummary(
            algorithm=label,
            runs=len(own),
            solved=sum(run.solved for run in own),
            failed=sum(run.state == "failed" for run in own),
            total_time=round(sum(run.seconds or 0.0 for run in own), 6),
            nodes=sum(run.stats.nodes for run in own if run.stats),
            checks=sum(run.stats.checks for run in own if run.stats),
        )
        for label, own in _grouped(runs, "algorithm").items()
    ]


def disagreements(runs: Sequence[Run]) -> list[Disagreement]:
    return [found for own in _grouped(runs, "problem_id").values() for found in _disputes(own)]


def to_csv(runs: Sequence[Run]) -> str:
    """One row a run. No cell is one that a spreadsheet would take for a formula."""
    plain = [item.name for item in fields(Run) if item.name not in ("stats", "timings")]
    counts = [item.name for item in fields(Stats)]
    phases = [item.name for item in fields(Timings)]
    disputed = {found.problem_id for found in disagreements(runs)}
    rows = [[*plain, "disagrees", *counts, *(f"time_{phase}" for phase in phases)]]
    for run in runs:
        values = asdict(run)
        row = [values[name] for name in plain] + [run.problem_id in disputed]
        row += [(values["stats"] or {}).get(name) for name in counts]
        row += [(values["timings"] or {}).get(name) for name in phases]
        rows.append(row)
    return csv_text(rows)


def _grouped(runs: Sequence[Run], key: str) -> dict[str, list[Run]]:
    groups: dict[str, list[Run]] = {}
    for run in runs:
        groups.setdefault(getattr(run, key), []).append(run)
    return groups


def _disputes(runs: list[Run]) -> Iterator[Disagreement]:
    answers: dict[Literal["status", "objective", "count"], dict[str, str]] = {
        "status": {
            run.algorithm: "unsat" if run.status == "unsat" else "sat"
            for run in runs
            if run.status not in (None, "unknown")
        },
        "objective": {run.algorithm: str(run.objective) for run in runs if run.status == "optimal"},
        "count": {run.algorithm: run.count for run in runs if run.count not in (None, "0")},
    }
    for about, given in answers.items():
        if len(set(given.values())) > 1:
            yield Disagreement(
                problem_id=runs[0].problem_id, problem=runs[0].problem, about=about, answers=given
            )
