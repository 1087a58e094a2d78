"""What a user may ask of a run: the one definition behind the library, routes, flags and OpenAPI.

These are standard dataclasses that pydantic reads, not pydantic models: importing pydantic would
double the time that the command line takes on a small problem.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Literal, get_args, get_origin

from solver.base.errors import InvalidOptionError

JobKind = Literal["solve", "preprocess", "configure"]
VarOrder = Literal["lex", "dom", "dom/deg", "dom/ddeg", "dom/wdeg"]
Restarts = Literal["none", "geometric", "luby"]
Choice = int | str | bool
_CHOICES = Choice | list[Choice]
Assumed = Choice | list[Choice] | dict[str, float]
"""A value, a list of values, or the `min` and `max` of an attribute's total."""

MAX_COUNT = 2**63 - 1
MAX_PARALLEL = 1024
MOST_SAMPLES = 100_000

FOR_CONFIGURE = ("count", "value_counts", "sample")
"""The options that no other kind of job takes."""

BY_VARIABLE = ("assume", "hint")
"""The options that give values to variables."""


def _option(default: Any, description: str, **bounds: int) -> Any:
    return field(default=default, metadata={"description": description, **bounds})


@dataclass(frozen=True, kw_only=True)
class Options:
    """An option left at null takes the default that its description gives."""

    __pydantic_config__: ClassVar[dict[str, str]] = {"extra": "forbid"}

    algorithm: str = _option(
        "auto",
        "How to solve: a name from the list of algorithms. The default chooses its own methods, "
        "and suits most problems.",
    )
    solutions: int | Literal["all"] = _option(
        1,
        "How many solutions to look for, or 'all'. With an objective, a number N asks for the N "
        "best.",
    )
    keep: int = _option(
        1000, "How many solutions the result may hold. Any further ones are only counted.", ge=0
    )
    time_limit: float | None = _option(
        None,
        "The most seconds that the run may take, not counting time in the queue. The default is "
        "60 on the service, and no limit locally.",
        gt=0,
    )
    node_limit: int | None = _option(
        None, "The most assignments that the search may try. There is no limit by default.", ge=0
    )
    gap: float = _option(
        0,
        "Stop once the best solution is proved to be within this share of the optimum, such as "
        "0.01 for 1%. The test is |objective - bound| <= gap x max(1, |objective|).",
        ge=0,
    )
    parallel: int | Literal["all"] = _option(
        1,
        "How many cores may share one solve, up to 1,024, or 'all'. On the service, it counts "
        "workers.",
    )
    var_order: VarOrder | None = _option(
        None,
        "Which variable the search tries next: the first declared (lex), the one with the fewest "
        "values (dom), or the one with the fewest values for its number of constraints (dom/deg), "
        "of constraints that are still open (dom/ddeg), or of constraints weighted by their "
        "failures (dom/wdeg). By default auto and lcg choose, and the other algorithms use "
        "dom/wdeg.",
    )
    branching: Literal["binary", "d-way"] = _option(
        "binary",
        "How the search divides a problem: into x = a and x != a (binary), or into one branch for "
        "each value of x (d-way).",
    )
    restarts: Restarts | None = _option(
        None,
        "When the search starts again from the top: never (none), after 10 failures and then 10% "
        "more each time (geometric), or after 100 failures times Luby's sequence (luby). By "
        "default auto and lcg choose, and the other algorithms never restart.",
    )
    seed: int = _option(0, "The seed for the solver's random choices, and for drawing a sample.")
    assume: dict[str, Assumed] | None = _option(
        None,
        "Choices that must hold in this run. Give a variable one value, or a list of values to "
        "choose from. Give an attribute a budget, such as price<=1500.",
    )
    hint: dict[str, Choice | list[Choice]] | None = _option(
        None,
        "Values for the search to start from, written like assume. They need not cover every "
        "variable, and they may break the rules.",
    )
    data: str | list[str] | dict[str, Any] | None = _option(
        None, "The parameters of a MiniZinc model, as a JSON object or as the text of data files."
    )
    free_search: bool = _option(False, "Ignore the search annotations of a MiniZinc model.")
    count: bool = _option(False, "Count the solutions too (configure only).")
    value_counts: bool = _option(
        False, "Count how many solutions have each value (configure only)."
    )
    sample: int = _option(
        0,
        "Return this many random solutions, up to 100,000. Each is drawn uniformly and "
        "independently (configure only).",
        ge=0,
    )
    explain: bool = _option(
        False,
        "If there is no solution, name the constraints and choices that clash. A configure job "
        "always does this.",
    )
    strong: Literal["on", "off"] | None = _option(
        None,
        "Whether auto may add a consistency stronger than GAC where tables overlap. The default "
        "is on.",
    )
    dual_graph: Literal["full", "minimal"] | None = _option(
        None,
        "Which overlaps between tables to work on: all of them (full), or only those that the "
        "others do not imply (minimal). The default is full for pertuple and perfb, and otherwise "
        "minimal.",
    )
    m: int | Literal["cluster"] | None = _option(
        None,
        "How many tables R(*,m)C checks together: 2 or more, or 'cluster' for all the tables of a "
        "cluster. The default is 3.",
    )
    clusters: Literal["none", "local", "projected"] | None = _option(
        None,
        "Where R(*,m)C combines tables: anywhere (none), inside each cluster of a tree "
        "decomposition (local), or inside clusters that also get projections of their neighbours' "
        "tables (projected). The default is none, or local if m is 'cluster'.",
    )
    checks: Literal["expression", "matrix"] | None = _option(
        None,
        "How the AC3 family tests a pair of values against an expression: by evaluating it "
        "(expression, the default), or in a matrix that is computed first (matrix).",
    )
    list_choice: Literal["leftmost", "rightmost", "shortest", "narrowest"] | None = _option(
        None,
        "Which list of rows maxRPWC+ searches for a pairwise support: that of the last shared "
        "variable (rightmost, the default), that of the first (leftmost), the shortest, or the "
        "one with the fewest rows left to search (narrowest).",
    )
    support_search: Literal["linear", "binary", "jumps", "hybrid"] | None = _option(
        None,
        "How HOSTR seeks a pairwise support: by reading the neighbour's remaining rows (linear), "
        "from a row found by binary search (binary), by GAC-va's jumps as in the paper's hybrid "
        "search (jumps), or by jumps and then an index (hybrid, the default).",
    )
    supports: Literal["restored", "residues"] | None = _option(
        None,
        "How maxRPWC1 uses a value's last support. It resumes from there, and backtracking "
        "restores it (restored, the default), or it tests that support and then starts over "
        "(residues).",
    )

    def __post_init__(self) -> None:
        for subject in BY_VARIABLE:
            choices = getattr(self, subject)
            for name, choice in choices.items() if isinstance(choices, dict) else ():
                if not _has_type(choice, _CHOICES) and not (
                    subject == "assume" and _has_type(choice, Assumed)
                ):
                    raise InvalidOptionError(
                        f"{subject} gives {name!r} the value {choice!r}; it takes an integer, a "
                        "string such as '1.6', a Boolean or a list of those"
                    )
        for option in fields(self):
            value = getattr(self, option.name)
            if value is not option.default and not _has_type(value, option.type):
                raise InvalidOptionError(
                    f"{option.name} cannot be {value!r}; it takes {describe_type(option.type)}"
                )
        for name, least in (("solutions", 1), ("keep", 0), ("node_limit", 0), ("m", 2)):
            value = getattr(self, name)
            if isinstance(value, int) and not least <= value <= MAX_COUNT:
                raise InvalidOptionError(f"{name} must be from {least} to 2^63 - 1, not {value}")
        if not 0 <= self.sample <= MOST_SAMPLES:
            raise InvalidOptionError(
                f"sample must be from 0 to {MOST_SAMPLES:,}, not {self.sample}"
            )
        if isinstance(self.parallel, int) and not 1 <= self.parallel <= MAX_PARALLEL:
            raise InvalidOptionError(
                f"parallel must be from 1 to {MAX_PARALLEL}, or 'all', not {self.parallel}"
            )
        if self.gap < 0:
            raise InvalidOptionError(f"gap must be 0 or more, not {self.gap}")
        if self.time_limit is not None and not 0 < self.time_limit < 1e18:
            raise InvalidOptionError(
                f"time_limit must be above 0 and below 1e18, not {self.time_limit}"
            )

    @staticmethod
    def from_mapping(values: Mapping[str, Any]) -> "Options":
        """None stands for an option's default. An unknown name is an `InvalidOptionError`."""
        known = [option.name for option in fields(Options)]
        for name in values:
            if name not in known:
                raise InvalidOptionError(
                    f"There is no option {name!r}; the options are {', '.join(known)}"
                )
        values = {name: _by_name(v) if name in BY_VARIABLE else v for name, v in values.items()}
        return Options(**{name: value for name, value in values.items() if value is not None})

    def changed(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        return {
            option.name: value
            for option in fields(self)
            if (value := getattr(self, option.name)) != option.default
        }


def _by_name(choices: Any) -> Any:
    """Takes a result for its first solution, a model's variables as keys, and NumPy's values."""
    if hasattr(choices, "solutions"):
        return choices.solutions[0] if choices.solutions else None
    if not isinstance(choices, Mapping):
        return choices
    named: dict[Any, Any] = {}
    for key, choice in choices.items():
        named.update(key.by_name(choice) if hasattr(key, "by_name") else {key: choice})
    return {name: v.tolist() if hasattr(v, "tolist") else v for name, v in named.items()}


def describe_type(expected: Any) -> str:
    if get_origin(expected) is Literal:
        return ", ".join(map(repr, get_args(expected)))
    if get_origin(expected) is list:
        return "a list of texts"
    if get_origin(expected) is dict and get_args(expected)[1] is Any:
        return "an object of parameters"
    if get_origin(expected) is dict:
        return "a value or a list of values for each variable name"
    if parts := get_args(expected):
        return " or ".join(describe_type(part) for part in parts if part is not type(None))
    return {int: "an integer", float: "a number", bool: "true or false", str: "a name"}[expected]


def _has_type(value: object, expected: Any) -> bool:
    if expected == _CHOICES and type(value) in (int, str, bool):  # A hint has thousands.
        return True
    origin, parts = get_origin(expected), get_args(expected)
    if expected is Any:
        return True
    if origin is Literal:
        return isinstance(value, str) and value in parts
    if origin is dict:
        return isinstance(value, dict) and all(
            isinstance(key, str) and _has_type(item, parts[1]) for key, item in value.items()
        )
    if origin is list:
        return isinstance(value, list) and all(_has_type(item, parts[0]) for item in value)
    if parts:
        return any(_has_type(value, part) for part in parts)
    if expected is float:
        return type(value) is int or (isinstance(value, float) and math.isfinite(value))
    return isinstance(value, expected) and (expected is bool or not isinstance(value, bool))
