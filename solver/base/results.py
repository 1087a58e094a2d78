"""What a run returns. Dataclasses that pydantic reads, for the reason given in `options`."""

from dataclasses import MISSING, asdict, dataclass, field, fields, is_dataclass
from typing import Any, Literal

from solver.base.amounts import Amount
from solver.base.budget import StopReason
from solver.base.options import Assumed, Choice

Status = Literal["sat", "unsat", "optimal", "unknown"]

UNSAT_NOTE = "There is no solution. To see which constraints clash, add explain=true or --explain"


def _described(default: Any, description: str) -> Any:
    """A field for OpenAPI and the manual. `default` is a value, a class to call, or MISSING."""
    metadata = {"description": description}
    if isinstance(default, type):
        return field(default_factory=default, metadata=metadata)
    return field(default=default, metadata=metadata)


@dataclass(kw_only=True)
class Stats:
    nodes: int = _described(0, "How many assignments the search tried.")
    failures: int = _described(0, "How many decisions led to a dead end.")
    restarts: int = _described(0, "How often the search started again from the top.")
    checks: int = _described(
        0, "How many constraint checks were made, by the algorithms that count them."
    )
    propagations: int = _described(0, "How often a propagator was called.")
    support_searches: int = _described(
        0, "How many searches for a support `pertuple` or `perfb` made."
    )
    nogoods: int = _described(0, "How many nogoods `auto` recorded at restarts.")
    sat_conflicts: int = _described(0, "How many dead ends taught the search a clause.")
    values_removed: int = _described(0, "How many values were removed before the search.")
    tuples_removed: int = _described(0, "How many allowed rows were removed before the search.")
    peak_memory_mb: float = _described(0.0, "The most memory that the process has held, in MB.")


@dataclass(kw_only=True)
class Timings:
    """Seconds in each phase."""

    queue: float = _described(0.0, "Seconds spent waiting for a worker, or 0 in a local run.")
    parse: float = _described(0.0, "Seconds spent reading the problem.")
    init: float = _described(0.0, "Seconds spent setting up the propagators.")
    preprocess: float = _described(0.0, "Seconds spent propagating before the search.")
    search: float = _described(0.0, "Seconds spent searching.")
    verify: float = _described(0.0, "Seconds spent checking the solutions.")
    total: float = _described(0.0, "Seconds for the whole run, including the queue.")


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

    variables: int = _described(0, "The number of variables.")
    constraints: int = _described(0, "The number of constraints.")
    max_arity: int = _described(0, "The most variables in one constraint.")
    tuples: int = _described(0, "The number of rows in the tables.")
    subscopes: int | None = _described(
        None,
        "How many different sets of two variables or more are shared by tables. Null unless the "
        "algorithm has the option `dual_graph`.",
    )
    dual_edges: int | None = _described(
        None,
        "How many pairs of tables share a variable. Null unless the algorithm has the option "
        "`dual_graph`.",
    )
    minimal_dual_edges: int | None = _described(
        None,
        "How many of those pairs the minimal dual graph keeps. Null unless `dual_graph` is "
        "`minimal`.",
    )
    width: int | None = _described(
        None,
        "The number of variables in the largest cluster, less one. Null unless `clusters` is "
        "`local` or `projected`.",
    )


@dataclass
class Bounds:
    """The least and the greatest value of a domain that is too wide to list."""

    min: int
    max: int


@dataclass
class Conflict:
    """Choices and constraints that cannot hold together, of which none can be left out."""

    assume: dict[str, Assumed] = _described(
        MISSING,
        "The choices from the option `assume` that take part. It is empty if the constraints "
        "clash by themselves.",
    )
    constraints: list[str] = _described(
        MISSING,
        "The names of the constraints that take part. One without a name goes by its kind and "
        "number, as in `table #3`.",
    )


@dataclass
class SolveConflict(Conflict):
    """Choices and constraints that cannot hold together."""

    minimal: bool = _described(
        True,
        "True if no member can be left out. False if a limit stopped the run before that was "
        "settled. Only a solve result has this field.",
    )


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
    status: Status = _described(
        "unknown",
        "`sat`: there is a solution. `optimal`: there is a solution, and none is better. `unsat`: "
        "there is no solution. `unknown`: the run ended without settling this.",
    )
    stopped_by: StopReason | None = _described(
        None,
        "Null if the run reached its end. Otherwise, what stopped it: `time_limit`, `node_limit`, "
        "`memory_limit`, `gap`, `cancelled`, or `failure` if the job failed.",
    )
    algorithm: str = _described("auto", "The algorithm that was asked for.")
    stats: Stats = _described(Stats, "Counts of the work that was done.")
    timings: Timings = _described(Timings, "The seconds spent in each phase.")
    problem: ProblemFacts = _described(ProblemFacts, "The size of the problem.")
    notes: list[str] = _described(
        list,
        "Remarks for people: all the `warnings`, and which methods ran.",
    )
    warnings: list[str] = _described(
        list,
        "The notes that are worth reading: likely mistakes in the problem, and how an unclear "
        "file was read.",
    )

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, ready for JSON."""
        plain: dict[str, Any] = _plain(self)
        return plain

    def __getitem__(self, key: Any) -> Any:
        """Returns the first solution's value for a name, or for a model's expression or array."""
        if not (isinstance(key, str) or hasattr(key, "value")):
            wanted = "a name, a variable, an array or a part of a task, such as task.start"
            raise TypeError(f"A result is indexed by {wanted}, not {key!r}")
        if not (solutions := getattr(self, "solutions", None)):
            raise LookupError(f"The result holds no solution; its status is {self.status}")
        return solutions[0][key] if isinstance(key, str) else key.value(solutions[0])


@dataclass(kw_only=True)
class SolveResult(Result):
    solutions: list[dict[str, Choice]] = _described(
        list,
        "The solutions, at most `keep` of them. Each maps the variables' names to their values. "
        "With an objective, the best comes first.",
    )
    solution_count: int = _described(
        0,
        "How many solutions were found. It is the number of all solutions if you asked for `all` "
        "and `stopped_by` is null. In a search for the best, it counts the improvements.",
    )
    objective: Amount | None = _described(
        None,
        "The objective of the best solution, including the weights of broken soft constraints. "
        "Null if there is no objective or no solution.",
    )
    bound: Amount | None = _described(
        None,
        "A proved limit: no solution has a better objective. It equals `objective` when the "
        "status is `optimal`.",
    )
    found_by: str | None = _described(
        None,
        "Under `auto`, the strategy that gave the answer. With an objective, that is the one that "
        "gave the proof, or else the best solution.",
    )
    conflict: SolveConflict | None = _described(
        None, "With `explain`, if the status is `unsat`: the constraints and choices that clash."
    )
    objectives: list[Amount] = _described(list, "The objective of each entry of `solutions`.")
    violated: list[Violation] = _described(
        list, "The `name` and `weight` of each soft constraint that the first solution breaks."
    )
    schedule: list[Resource] = _described(
        list,
        "The first solution as a schedule: the `name`, `capacity` and `tasks` of each `cumulative` "
        "constraint, and of each `noOverlap` in one dimension. A task has the `name` of its start "
        "variable, and its `start`, `length` and `height`. Soft constraints, and tasks with no "
        "length or no height, are left out.",
    )
    attributes: list[dict[str, Amount]] = _described(
        list, "For each entry of `solutions`, the total of each attribute, such as its price."
    )
    workers: int = _described(1, "How many cores or workers took part.")
    cpu_times: CpuTimes | None = _described(
        None,
        "The CPU seconds of each phase, summed over all the processes. Null unless `parallel` was "
        "asked for.",
    )


@dataclass(kw_only=True)
class PreprocessResult(Result):
    domains: dict[str, list[Choice] | Bounds] | None = _described(
        None,
        "For each variable, the values that were not ruled out, or their `min` and `max` if there "
        "are very many. Some may still occur in no solution. Null if the run was stopped first.",
    )
    reduced_problem_id: str | None = _described(
        None,
        "On the service, the id of a stored copy of the problem without the values and rows that "
        "were ruled out.",
    )


@dataclass
class Total:
    """What an attribute adds up to. A part is null if the run was stopped before it."""

    min: Amount | None = _described(None, "The least total of any solution.")
    max: Amount | None = _described(None, "The greatest total of any solution.")
    min_by_value: dict[str, dict[str, Amount]] | None = _described(
        None,
        "For each variable and each of its possible values, the least total of a solution that "
        "has the value.",
    )


@dataclass(kw_only=True)
class ConfigureResult(Result):
    domains: dict[str, list[Choice] | Bounds] | None = _described(
        None,
        "For each variable, exactly the values that occur in some solution, or their `min` and "
        "`max` if there are very many. Null if the run was stopped first.",
    )
    solutions: list[dict[str, Choice]] = _described(
        list, "One solution, or as many random ones as `sample` asks for."
    )
    count: str | None = _described(
        None,
        "With the option `count`: the number of solutions, as a string of digits of any length.",
    )
    conflict: Conflict | None = _described(
        None, "If the status is `unsat`: the constraints and choices that clash."
    )
    totals: dict[str, Total] | None = _described(
        None,
        "For each attribute, the range of its total. Null if there is no attribute or no solution.",
    )
    value_counts: dict[str, dict[str, str]] | None = _described(
        None,
        "With the option `value_counts`: for each variable and each of its possible values, how "
        "many solutions have the value, as a string of digits.",
    )


@dataclass(kw_only=True)
class SheetReading:
    """What one sheet, or one CSV file, was taken for."""

    name: str = _described(MISSING, "The name of the sheet.")
    taken_for: Literal["allowed", "forbidden", "domains", "nothing"] = _described(
        MISSING,
        "What the sheet was read as: `allowed` or `forbidden` combinations, the variables' "
        "`domains`, or `nothing`.",
    )
    is_cross_table: bool = _described(False, "Whether it was read as a cross-table.")
    is_option_list: bool = _described(
        False, "Whether it was read as a list of options, with a variable for each category."
    )
    variables: list[str] = _described(list, "The variables that it names.")
    attributes: list[str] = _described(list, "Its columns that are added up.")
    rows: int = _described(0, "How many rows were read, or how many marks of a cross-table.")
    first_rules: list[str] = _described(
        list, "Its first five rules on options, in words, such as `Bath=Shower requires Roof=High`."
    )
    passed_over: list[str] = _described(
        list, "The parts of it that were left out, such as titles and notes."
    )


@dataclass(kw_only=True)
class Description:
    """How a file was read, and what in it looks like a mistake."""

    format: str = _described(MISSING, "The format of the file.")
    problem: ProblemFacts = _described(MISSING, "The size of the problem.")
    sheets: list[SheetReading] = _described(MISSING, "How each sheet of a spreadsheet was read.")
    links: dict[str, list[str]] = _described(
        dict, "For each column that several sheets share, the names of those sheets."
    )
    attributes: list[str] = _described(MISSING, "The names that can be added up, such as a price.")
    status: Status = _described(
        "unknown", "Whether the problem has a solution: `sat`, `unsat` or `unknown`."
    )
    conflict: Conflict | None = _described(None, "If there is no solution, the rules that clash.")
    impossible_values: dict[str, list[Choice]] | None = _described(
        None,
        "The values that occur in no solution. Null if they are not known, or if there is no "
        "solution.",
    )
    redundant_rules: list[str] = _described(
        list,
        "The rules that change nothing. Each follows from all the others, so remove only one at a "
        "time.",
    )
    unchecked_rules: int = _described(0, "How many rules the time limit left unchecked.")
    stopped_by: StopReason | None = _described(None, "The limit that stopped the checks, or null.")
    notes: list[str] = _described(
        MISSING, "Every sign of a mistake, and then every reading that was in doubt."
    )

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
