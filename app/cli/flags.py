"""The flags of the commands that run jobs. Those of the solver are derived from `Options`."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any, Literal, NamedTuple, get_args, get_origin

from app.cli.files import open_input
from solver.base.errors import InvalidOptionError
from solver.base.options import FOR_CONFIGURE, JobKind, Options

FlagValue = str | bool | list[str]


class Flag(NamedTuple):
    name: str
    help: str
    metavar: str | None = None
    """What it takes. A flag that takes nothing is a switch."""
    repeats: bool = False

    @property
    def spelling(self) -> str:
        return "--" + self.name.replace("_", "-")


def _alternatives(annotation: Any) -> list[Any]:
    """The words and the plain types that an annotation allows."""
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    if get_origin(annotation) is dict:
        return [dict]
    if parts := get_args(annotation):
        return [item for part in parts if part is not type(None) for item in _alternatives(part)]
    return [annotation]


_ALTERNATIVES = {option.name: _alternatives(option.type) for option in fields(Options)}
_METAVARS = {int: "N", float: "SECONDS", str: "NAME", dict: "NAME=VALUE", bool: ""}
_OWN_METAVARS = {"gap": "SHARE", "hint": "NAME=VALUE|FILE", "data": "FILE"}


def _metavar(name: str) -> str | None:
    if name in _OWN_METAVARS:
        return _OWN_METAVARS[name]
    words = [_METAVARS.get(item, item) for item in _ALTERNATIVES[name]]
    return "|".join(words) or None


OPTION_FLAGS = [
    Flag(
        option.name,
        option.metadata["description"],
        _metavar(option.name),
        repeats=dict in _ALTERNATIVES[option.name],
    )
    for option in fields(Options)
]

JSON = Flag("json", "Print the result object alone.")
SERVER_FLAGS = [
    Flag("server", "Run on this service, not in this process.", "URL"),
    Flag("api_key", "The service's key. TUPLEWISE_API_KEY keeps it off the command line.", "KEY"),
    Flag("priority", "With --server: its place among your queued jobs.", "low|normal|high"),
    Flag("webhook", "With --server: a URL that is told when the work has ended.", "URL"),
]
SUBMISSION_FLAGS = ("priority", "webhook")
MEMORY_LIMIT = Flag("memory_limit", "Stop a local run that would need more memory.", "MB")
_COMMON = [JSON, *SERVER_FLAGS, MEMORY_LIMIT]

COMMAND_FLAGS: dict[JobKind, list[Flag]] = {
    "solve": [
        Flag("output", "For people, as JSON, or as XCSP3 competition lines.", "text|json|xcsp"),
        *_COMMON,
    ],
    "preprocess": [
        Flag("reduced", "Save the reduced problem: as XCSP3 in a .xml file, else JSON.", "FILE"),
        *_COMMON,
    ],
    "configure": _COMMON,
}
COMPARE_FLAGS = [
    Flag("csv", "Save one row a run; - prints them in place of the table.", "FILE"),
    Flag("plot", "Save a cactus plot as .png, .svg or .pdf. Needs matplotlib.", "FILE"),
    *_COMMON,
    *(flag for flag in OPTION_FLAGS if flag.name not in ("algorithm", "explain", *FOR_CONFIGURE)),
]


def read_options(given: Mapping[str, FlagValue]) -> Options:
    """The options among the flags that were given. `Options` itself refuses a bad value."""
    for name in SUBMISSION_FLAGS:
        if name in given and "server" not in given:
            raise InvalidOptionError(f"{name} is for jobs on a service: give --server too")
    return Options(
        **{name: _convert(name, text) for name, text in given.items() if name in _ALTERNATIVES}
    )


def read_settings(settings: Iterable[str]) -> dict[str, Any]:
    """The option values in texts such as `m=4`."""
    values = {}
    for setting in settings:
        spelling, _, text = setting.partition("=")
        name = spelling.replace("-", "_")
        values[name] = _convert(name, text) if name in _ALTERNATIVES else text
    return values


def read_algorithms(text: str) -> list[dict[str, Any]]:
    """The option values of each algorithm in a list such as `ct,perfb:m=4:clusters=local`."""
    algorithms = []
    for entry in text.split(","):
        name, *settings = entry.strip().split(":")
        algorithms.append({**read_settings(settings), "algorithm": name})
    return algorithms


def _convert(name: str, text: FlagValue) -> Any:
    if isinstance(text, list):
        return read_data(text) if name == "data" else _choices(name, text)
    for number in (int, float):
        if number in _ALTERNATIVES[name]:
            try:
                return number(text)
            except ValueError:
                break
    return text


def read_data(given: list[str] | None) -> str | list[str] | None:
    """The texts of a MiniZinc model's data files. An assignment such as `n=8` stands for itself."""
    texts = []
    for word in given or ():
        if not os.path.exists(word) and ("=" in word or word.startswith("{")):
            texts.append(word)
            continue
        from solver.formats.zinc import data_text

        with open_input(word) as file:
            texts.append(data_text(file))
    return texts[0] if len(texts) == 1 else texts or None


def _choices(option: str, pairs: list[str]) -> dict[str, Any]:
    choices: dict[str, list[str]] = {}
    saved: dict[str, Any] = {}
    for pair in pairs:
        if option == "hint" and ("=" not in pair[1:] or os.path.isfile(pair)):
            saved |= _saved_values(pair)
            continue
        equals = pair.find("=", 1)  # A name may start with "=".
        if equals < 0:
            raise InvalidOptionError(f"{option} takes NAME=VALUE, not {pair!r}")
        choices.setdefault(pair[:equals], []).append(pair[equals + 1 :])
    return saved | choices


def _saved_values(path: str) -> dict[str, Any]:
    """Reads a JSON object of names and values, a result or a job."""
    import json

    with open_input(path) as file:
        try:
            found = json.loads(file.read())
        except (ValueError, RecursionError):
            found = None
    if isinstance(found, dict) and isinstance(found.get("result"), dict):
        found = found["result"]
    if isinstance(found, dict) and "stats" in found and isinstance(found.get("solutions"), list):
        found = next(iter(found["solutions"]), None)
    if not isinstance(found, dict):
        raise InvalidOptionError(f"hint takes NAME=VALUE or a JSON solution, and {path} holds none")
    return found
