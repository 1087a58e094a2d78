"""What a run returns. Dataclasses that pydantic reads, for the reason given in `options`."""

from dataclasses import asdict, dataclass, field, fields, is_dataclass
from typing import Any, Literal

from solver.base.amounts import Amount
from solver.base.budget import StopReason
from solver.base.options import Assumed, Choice

Status = Literal["sat", "unsat", "optimal", "unknown"]

UNSAT_NOTE = "There is no solution. With explain=true, the result says which constraints clash"


def _described(default: Any, description: str) -> Any:
    return field(default=default, metadata={"description": description})


@dataclass(kw_only=True)
class Stats:
    nodes: int = _described(0, "Assignments tried.")
    failures: int = _described(0, "Decisions after which propagation failed.")
    restarts: int = 0
    checks: int = _described(0, "Constraint checks, for the algorithms that make them.")
    propagations: int = _described(0, "Calls of a propagator.")
    support_searches: int = _described(0, "Searches for a support by pertuple and perfb.")
    nogoods: int = _described(0, "Nogoods that auto recorded at restarts.")
    sat_conflicts: int = _described(0, "Conflicts from which a clause was learnt.")
    values_removed: int = _described(0, "Values that the preprocess phase removed.")
    tuples_removed: int = _described(0, "Allowed rows that the preprocess phase removed.")
    peak_memory_mb: float = 0.0


@dataclass(kw_only=True)
class Timings:
    """Seconds in each phase."""

    queue: float = 0.0
    parse: float = 0.0
    init: float = 0.0
    preprocess: float = 0.0
    search: float = 0.0
    verify: float = 0.0
    total: float = 0.0


@dataclass(kw_only=True)
class CpuTimes:
    """Seconds of CPU time in each phase, summed over all the processes that took part."""

    parse: float = 0.0
    init: float = 0.0
    preprocess: float = 0.0
    search: float = 0.0
    verify: float = 0.0
    total: float = 0.0


@dataclass(kw_only=True)
class ProblemFacts:
    """The problem's size, and as much of its structure as the run computed."""

    variables: int = 0
    constraints: int = 0
    max_arity: int = 0
    tuples: int = 0
    subscopes: int | None = _described(None, "Distinct overlaps of two variables or more.")
    dual_edges: int | None = _described(None, "Edges of the full dual graph.")
    minimal_dual_edges: int | None = _described(None, "Edges left without the redundant ones.")
    width: int | None = _described(None, "Width of the tree decomposition.")


@dataclass
class Bounds:
    """A wide interval."""

    min: int
    max: int


@dataclass
class Conflict:
    """Choices that cannot hold together, and the constraints that forbid them. Both irreducible."""

    assume: dict[str, Assumed]
    constraints: list[str]


@dataclass
class SolveConflict(Conflict):
    """Choices and constraints that cannot hold together."""

    minimal: bool = _described(True, "False if a limit came before they were made irreducible.")


@dataclass
class Violation:
    """A soft constraint that a solution breaks."""

    name: str
    weight: Amount


@dataclass
class Task:
    """A task in a schedule, named after the variable of its start."""

    name: str
    start: int
    length: int
    height: int = _described(1, "How much of the resource it takes while it runs.")


@dataclass
class Resource:
    """A noOverlap or cumulative constraint, with the tasks that a solution runs on it."""

    name: str
    capacity: int | None
    tasks: list[Task]


@dataclass(kw_only=True)
class Result:
    status: Status = "unknown"
    stopped_by: StopReason | None = None
    algorithm: str = "auto"
    stats: Stats = field(default_factory=Stats)
    timings: Timings = field(default_factory=Timings)
    problem: ProblemFacts = field(default_factory=ProblemFacts)
    notes: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, ready for JSON."""
        plain: dict[str, Any] = _plain(self)
        return plain

    def __getitem__(self, key: Any) -> Any:
        """Returns the first solution's value for a name, or for a model's expression or array."""
        if not (isinstance(key, str) or hasattr(key, "value")):
            raise TypeError(f"A result is indexed by a name, a variable or an array, not {key!r}")
        if not (solutions := getattr(self, "solutions", None)):
            raise LookupError(f"The result holds no solution; its status is {self.status}")
        return solutions[0][key] if isinstance(key, str) else key.value(solutions[0])


@dataclass(kw_only=True)
class SolveResult(Result):
    solutions: list[dict[str, Choice]] = field(default_factory=list)
    solution_count: int = _described(0, "Exact with solutions=all when stopped_by is null.")
    objective: Amount | None = None
    bound: Amount | None = _described(None, "Proved: no solution has a better objective.")
    found_by: str | None = _described(None, "Under auto, the strategy that gave the answer.")
    conflict: SolveConflict | None = _described(None, "With explain, why the status is unsat.")
    objectives: list[Amount] = field(
        default_factory=list, metadata={"description": "The objective of each of the solutions."}
    )
    violated: list[Violation] = field(
        default_factory=list,
        metadata={"description": "The soft constraints that the first solution breaks."},
    )
    schedule: list[Resource] = field(
        default_factory=list,
        metadata={"description": "The first solution's tasks, by noOverlap and cumulative."},
    )
    attributes: list[dict[str, Amount]] = field(
        default_factory=list, metadata={"description": "The totals of each of the solutions."}
    )
    workers: int = _described(1, "How many cores or workers took part.")
    cpu_times: CpuTimes | None = _described(None, "Null unless parallel was asked for.")


@dataclass(kw_only=True)
class PreprocessResult(Result):
    domains: dict[str, list[Choice] | Bounds] | None = _described(
        None, "The remaining values; null if the run was stopped before it had them."
    )
    reduced_problem_id: str | None = _described(None, "The filtered problem, on the service.")


@dataclass
class Total:
    """What an attribute adds up to. A part is null if the run was stopped before it."""

    min: Amount | None = None
    max: Amount | None = None
    min_by_value: dict[str, dict[str, Amount]] | None = _described(
        None, "For each variable's remaining values, the least total of a solution that has it."
    )


@dataclass(kw_only=True)
class ConfigureResult(Result):
    domains: dict[str, list[Choice] | Bounds] | None = _described(
        None, "Exactly the values that occur in a solution; null if the run was stopped first."
    )
    solutions: list[dict[str, Choice]] = field(default_factory=list)
    count: str | None = _described(None, "The number of solutions, in decimal.")
    conflict: Conflict | None = None
    totals: dict[str, Total] | None = _described(
        None, "For each attribute, if there is a solution."
    )
    value_counts: dict[str, dict[str, str]] | None = _described(
        None, "For each variable's remaining values, how many solutions have it, in decimal."
    )


@dataclass(kw_only=True)
class SheetReading:
    """What one sheet, or one CSV file, was taken for."""

    name: str
    taken_for: Literal["allowed", "forbidden", "domains", "nothing"]
    is_cross_table: bool = False
    variables: list[str] = field(default_factory=list)
    attributes: list[str] = field(default_factory=list)
    rows: int = _described(0, "The rows that were read, or the marks of a cross-table.")
    passed_over: list[str] = field(default_factory=list)


@dataclass(kw_only=True)
class Description:
    """How a file was read, and what in it looks like a mistake."""

    format: str
    problem: ProblemFacts
    sheets: list[SheetReading]
    links: dict[str, list[str]] = field(
        default_factory=dict, metadata={"description": "The sheets that share each column."}
    )
    attributes: list[str]
    status: Status = "unknown"
    conflict: Conflict | None = _described(None, "If there is no solution, the rules that clash.")
    impossible_values: dict[str, list[Choice]] | None = _described(
        None, "The values that no solution has; null if that is not known, or if there is none."
    )
    redundant_rules: list[str] = field(
        default_factory=list, metadata={"description": "Each follows from all the other rules."}
    )
    unchecked_rules: int = _described(0, "How many rules the time limit left unchecked.")
    stopped_by: StopReason | None = None
    notes: list[str]

    def to_dict(self) -> dict[str, Any]:
        """The description as plain data, ready for JSON."""
        return asdict(self)


def _plain(part: Any) -> Any:
    if is_dataclass(part):
        return {item.name: _plain(getattr(part, item.name)) for item in fields(part)}
    if isinstance(part, dict) and any(map(is_dataclass, set(map(type, part.values())))):
        return {key: _plain(item) for key, item in part.items()}
    if isinstance(part, list) and part and is_dataclass(part[0]):
        return list(map(_plain, part))
    return part
