"""Writes the manual's reference tables from their definitions. `make snapshots` runs it.

A table stands between `<!-- generated: NAME -->` and `<!-- end -->`. NAME is a key of `TABLES`.
"""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from app.cli.flags import OPTION_FLAGS
from app.schemas import Job
from app.settings import Settings
from solver.api.algorithms import ALGORITHMS, NOT_FOR_KIND
from solver.base import results
from solver.base.options import Options
from workers.settings import WorkerSettings

PAGES = sorted(Path(__file__).parents[2].glob("docs/reference/*.md"))
GENERATED = re.compile(r"(<!-- generated: ([\w ]+) -->\n).*?(<!-- end -->)", re.DOTALL)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    escaped = ([re.sub(r"\||(?<=\()\*", r"\\\g<0>", cell) for cell in row] for row in rows)
    lines = [header, ["---"] * len(header), *escaped]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _default(value: Any) -> str:
    """Blank where there is no fixed default, since the description then gives the rule."""
    if isinstance(value, bool):
        return f"`{str(value).lower()}`"
    if isinstance(value, int | float):
        return f"{value:.10g}"
    return f"`{value}`" if isinstance(value, str) and value else ""


def _described(name: str, description: str | None) -> str:
    if not description:
        raise ValueError(f"{name} needs a description where it is defined")
    return description


def _options(of_algorithms: bool) -> str:
    defaults, rows = Options(), []
    for flag in OPTION_FLAGS:
        users = [name for name, entry in ALGORITHMS.items() if flag.name in entry.options]
        if bool(users) == of_algorithms:
            kinds = [kind for kind, refused in NOT_FOR_KIND.items() if flag.name not in refused]
            takes = f"`{flag.metavar}`".replace("|", "`, `") if flag.metavar else "`true`, `false`"
            default = [] if users else [_default(getattr(defaults, flag.name))]
            where = ", ".join(f"`{name}`" for name in users) or ", ".join(kinds)
            rows.append([f"`{flag.name}`", takes, *default, where, flag.help])
    middle = ["Algorithms"] if of_algorithms else ["Default", "Jobs"]
    return _table(["Option", "Takes", *middle, "Meaning"], rows)


def _rows(record: type, prefix: str = "") -> list[list[str]]:
    return [
        [f"`{prefix}{field.name}`", _described(field.name, field.metadata.get("description"))]
        for field in fields(record)
    ]


def _result_fields(record: type, without: type | None = None) -> str:
    inherited = _rows(without) if without else []
    return _table(["Field", "Meaning"], [row for row in _rows(record) if row not in inherited])


def _statistics() -> str:
    parts = {"stats.": results.Stats, "timings.": results.Timings, "problem.": results.ProblemFacts}
    rows = [row for prefix, record in parts.items() for row in _rows(record, prefix)]
    return _table(["Field", "Meaning"], rows)


def _job_fields() -> str:
    rows = [[f"`{n}`", _described(n, field.description)] for n, field in Job.model_fields.items()]
    return _table(["Field", "Meaning"], rows)


def _settings(model: type[BaseModel], without: Collection[str] = ()) -> str:
    rows = [
        [f"`{name.upper()}`", _default(field.default), _described(name, field.description)]
        for name, field in model.model_fields.items()
        if name not in without
    ]
    return _table(["Setting", "Default", "Meaning"], rows)


def _algorithms() -> str:
    rows = [
        [f"`{entry.name}`", entry.consistency, entry.description, entry.cost, entry.reference]
        for entry in ALGORITHMS.values()
    ]
    return _table(["Name", "Consistency", "What it does, and when it pays", "Cost", "Source"], rows)


TABLES: dict[str, Callable[[], str]] = {
    "options": partial(_options, of_algorithms=False),
    "options of algorithms": partial(_options, of_algorithms=True),
    "job": _job_fields,
    "result": partial(_result_fields, results.Result),
    "solve": partial(_result_fields, results.SolveResult, results.Result),
    "configure": partial(_result_fields, results.ConfigureResult, results.Result),
    "preprocess": partial(_result_fields, results.PreprocessResult, results.Result),
    "conflict": partial(_result_fields, results.SolveConflict),
    "total": partial(_result_fields, results.Total),
    "statistics": _statistics,
    "description": partial(_result_fields, results.Description),
    "sheet": partial(_result_fields, results.SheetReading),
    "settings of serve": partial(_settings, Settings, WorkerSettings.model_fields),
    "shared settings": partial(_settings, WorkerSettings),
    "algorithms": _algorithms,
}


def refreshed(text: str) -> str:
    """Returns a page's text with each generated table as the code defines it today."""
    return GENERATED.sub(lambda match: match[1] + TABLES[match[2]]() + match[3], text)


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(refreshed(page.read_text(encoding="utf-8")), encoding="utf-8")
