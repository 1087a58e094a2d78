"""A folder of instances with an `expected.tsv` that gives what is known of their answers.

Only the `file` column is required. The others are `format`, `family`, `needs`, `suite`, `status`,
`solutions`, `sense` (min or max), `optimum`, `best_known` and `agreed_by`; an empty cell means "not
known".
"""

import argparse
import bz2
import csv
import gzip
import lzma
import re
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

OPENERS: dict[str, Callable[..., Any]] = {
    ".gz": gzip.open,
    ".bz2": bz2.open,
    ".xz": lzma.open,
    ".lzma": lzma.open,
}


class Instance(NamedTuple):
    path: Path
    format: str
    family: str
    needs: str
    suite: str
    status: str | None
    solutions: int | None
    optimum: int | None
    counts_free_variables: bool = True
    """False if only ACE and Choco vouch for `solutions`: they skip variables in no constraint."""
    sense: str = ""
    best_known: int | None = None

    def cost(self, objective: int) -> int:
        """The objective's value, with a sign that makes less better."""
        return -objective if self.sense == "max" else objective

    @property
    def name(self) -> str:
        return re.sub(r"(\.(xml|json))?(\.(gz|bz2|xz|lzma))?$", "", self.path.name, count=1)

    def unpack(self, target: Path) -> Path:
        with OPENERS.get(self.path.suffix, open)(self.path, "rb") as source:
            with target.open("wb") as plain:
                shutil.copyfileobj(source, plain)
        return target

    def contradiction(self, status: str, objective: int | None) -> str | None:
        """How an answer differs from the known one, if it does."""
        if self.status and status != "unknown" and (status == "unsat") != (self.status == "unsat"):
            return f"{status}, but it is {self.status}"
        if status == "optimal" and self.optimum not in (None, objective):
            return f"optimum {objective}, but it is {self.optimum}"
        if self.sense and objective is not None:
            if self.optimum is not None and self.cost(objective) < self.cost(self.optimum):
                return f"{objective}, but the optimum is {self.optimum}"
            if status == "optimal" and self.best_known is not None:
                if self.cost(self.best_known) < self.cost(objective):
                    return f"optimum {objective}, but {self.best_known} is known"
        return None


def add_selection(parser: argparse.ArgumentParser, suite: str | None = None) -> None:
    parser.add_argument("folders", nargs="+", type=Path, help="each holds an expected.tsv")
    parser.add_argument("--needs", help="only rows with one of these, comma-separated")
    parser.add_argument("--suite", default=suite, help="only rows of this suite")
    parser.add_argument("--name", help="only files that this regular expression finds")


def select(arguments: argparse.Namespace) -> list[Instance]:
    """The rows that the command line asks for. A row with no `needs` passes that filter."""
    chosen = [
        instance
        for folder in arguments.folders
        for instance in _read(folder)
        if (not arguments.needs or instance.needs in ("", *arguments.needs.split(",")))
        and (not arguments.suite or instance.suite == arguments.suite)
        and re.search(arguments.name or "", instance.path.name)
    ]
    if not chosen:
        raise SystemExit("No instance matches")
    return chosen


def _read(folder: Path) -> list[Instance]:
    try:
        with (folder / "expected.tsv").open(encoding="utf-8", newline="") as file:
            return [_instance(folder, row) for row in csv.DictReader(file, delimiter="\t")]
    except OSError as error:
        raise SystemExit(f"Cannot read {error.filename}: {error.strerror}") from None


def _instance(folder: Path, row: dict[str, str]) -> Instance:
    solutions, optimum, best_known = (
        int(row[key]) if row.get(key) else None for key in ("solutions", "optimum", "best_known")
    )
    implied = None if solutions is None else "sat" if solutions else "unsat"
    vouching = set((row.get("agreed_by") or "").split())
    return Instance(
        path=folder / row["file"],
        format=row.get("format") or "xcsp3",
        family=row.get("family") or row["file"],
        needs=row.get("needs") or "",
        suite=row.get("suite") or "",
        status=row.get("status") or implied,
        solutions=solutions,
        optimum=optimum,
        counts_free_variables=not (vouching and vouching <= {"ace", "choco"}),
        sense=row.get("sense") or "",
        best_known=best_known,
    )
