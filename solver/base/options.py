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

    algorithm: str = _option("auto", "A name from the list of algorithms.")
    solutions: int | Literal["all"] = _option(
        1, "How many solutions to look for, or 'all'. With an objective, the N best."
    )
    keep: int = _option(1000, "How many solutions to return; the rest are only counted.", ge=0)
    time_limit: float | None = _option(
        None, "Seconds for all phases together: 60 on the service, no limit locally.", gt=0
    )
    node_limit: int | None = _option(None, "How many assignments the search may try.", ge=0)
    gap: float = _option(
        0, "Stop once |objective - bound| is at most this share of max(1, |objective|).", ge=0
    )
    parallel: int | Literal["all"] = _option(
        1, "How many cores, or on the service how many workers, may share a solve, or 'all'."
    )
    var_order: VarOrder | None = _option(
        None, "Which variable to branch on: chosen by auto, else dom/wdeg."
    )
    branching: Literal["binary", "d-way"] = _option(
        "binary", "x = a or x != a, or one branch for each value."
    )
    restarts: Restarts | None = _option(None, "When to restart: chosen by auto, else none.")
    seed: int = _option(0, "Seeds the random choices of auto, and a sample.")
    assume: dict[str, Assumed] | None = _option(
        None,
        "For each named variable, its value or a list of values to choose from. For an attribute, "
        "a budget such as price<=1500.",
    )
    hint: dict[str, Choice | list[Choice]] | None = _option(
        None, "Values to start from, written like assume. It may be partial, or no solution."
    )
    data: str | list[str] | dict[str, Any] | None = _option(
        None, "For a MiniZinc model: its parameters, as a JSON object or the text of data files."
    )
    free_search: bool = _option(False, "Ignore a MiniZinc model's search annotations.")
    count: bool = _option(False, "Configure only: count the solutions too.")
    value_counts: bool = _option(False, "Configure only: how many solutions hold each value.")
    sample: int = _option(
        0, "Configure only: return this many solutions, drawn uniformly from the seed.", ge=0
    )
    explain: bool = _option(
        False, "If there is no solution, say which rules clash, as configure does."
    )
    strong: Literal["on", "off"] | None = _option(
        None, "Whether auto may add a consistency stronger than GAC: on by default."
    )
    dual_graph: Literal["full", "minimal"] | None = _option(
        None, "Which dual graph: full for pertuple and perfb, else minimal."
    )
    m: int | Literal["cluster"] | None = _option(
        None, "How many tables R(*,m)C combines: 2 or more, or 'cluster'. 3 by default."
    )
    clusters: Literal["none", "local", "projected"] | None = _option(
        None, "Keep R(*,m)C inside the clusters of a tree decomposition: local if m is 'cluster'."
    )
    checks: Literal["expression", "matrix"] | None = _option(
        None, "How the AC3 family checks an expression: as written (default), or in a matrix."
    )
    list_choice: Literal["leftmost", "rightmost", "shortest", "narrowest"] | None = _option(
        None, "Which shared variable's list maxRPWC+ searches: rightmost by default."
    )
    support_search: Literal["linear", "binary", "jumps", "hybrid"] | None = _option(
        None, "How HOSTR seeks a pairwise support: hybrid by default."
    )
    supports: Literal["restored", "residues"] | None = _option(
        None, "How maxRPWC1 remembers supports: restored on backtracking (default), or as residues."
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
            if not _has_type(value, option.type):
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
