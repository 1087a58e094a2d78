"""Options from query strings, form fields and JSON, held to what this service allows."""

import contextlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from app.settings import Settings
from solver.api.algorithms import check_options
from solver.base.errors import InvalidOptionError
from solver.base.options import BY_VARIABLE, JobKind, Options
from solver.presolve.assume import Assumptions


def gather(texts: Iterable[tuple[str, str]], given: Mapping[str, Any]) -> Options:
    pairs = list(given.items())
    listed: dict[str, dict[str, list[str]]] = {name: {} for name in BY_VARIABLE}
    data = []
    for name, text in texts:
        if name == "data":
            data.append(text)
        elif name not in listed:
            pairs.append((name, _typed(name, text)))
        elif (equals := text.find("=", 1)) > 0:  # A variable's name may start with "=".
            listed[name].setdefault(text[:equals], []).append(text[equals + 1 :])
        else:
            raise InvalidOptionError(f"{name} takes NAME=VALUE, not {text!r}")
    pairs += [("data", data[0] if len(data) == 1 else data)] if data else []
    values: dict[str, Any] = {}
    for name, value in pairs:
        if values.get(name) is None:
            values[name] = value
        elif value not in (None, values[name]):
            raise InvalidOptionError(f"{name} is given twice, with different values")
    options = Options.from_mapping(values)
    joined: dict[str, Any] = {
        name: _joined(name, choices, getattr(options, name) or {}) or None
        for name, choices in listed.items()
    }
    return replace(options, **joined)


def admit(kind: JobKind, options: Options, settings: Settings) -> dict[str, Any]:
    """The options as a job stores them."""
    check_options(kind, options)
    if options.time_limit is None:
        default = min(settings.default_time_limit, settings.max_time_limit)
        options = replace(options, time_limit=default)
    elif options.time_limit > settings.max_time_limit:
        raise InvalidOptionError(
            f"time_limit can be at most {settings.max_time_limit:g} seconds on this service "
            "(TUPLEWISE_MAX_TIME_LIMIT)"
        )
    return {"algorithm": options.algorithm, **options.changed()}


def _joined(option: str, texts: Mapping[str, list[str]], given: Assumptions) -> dict[str, Any]:
    for name, choices in given.items():
        listed = choices if isinstance(choices, list) else [choices]
        spelt = {
            json.dumps(choice) if isinstance(choice, bool) else str(choice) for choice in listed
        }
        if name in texts and set(texts[name]) != spelt:
            raise InvalidOptionError(f"{option} gives {name!r} twice, with different values")
    return {**texts, **given}


def _typed(name: str, text: str) -> object:
    """`Options` then refuses a value of the wrong type, and says what it takes."""
    if name == "algorithm":
        return text
    for number in (int, float):
        with contextlib.suppress(ValueError):
            return number(text)
    return {"true": True, "false": False}.get(text.lower(), text)
