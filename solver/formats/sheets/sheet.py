"""A sheet as a file's reader gives it: rows of text, and the styling that bears on their sense."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from solver.base.errors import InvalidProblemError
from solver.formats.builder import Builder
from solver.formats.words import quoted

Row = tuple[int, list[str]]
"""A row's number, from 1, and its cells. Columns are numbered from 0."""

LAST_ROW, MOST_COLUMNS = 2**20, 2**14
"""The size of a workbook's sheet."""


class Area(NamedTuple):
    """A block of merged cells, by its first and last rows and columns."""

    top: int
    bottom: int
    left: int
    right: int


@dataclass(eq=False)
class Sheet:
    """The fields after `rows` are complete once it is used up."""

    name: str
    is_text: bool = False
    """Whether it is a CSV file, in which nothing tells a number from a text."""
    folder: str = ""
    rows: Iterator[Row] = field(default_factory=lambda: iter(()))
    merged: list[Area] = field(default_factory=list)
    struck: list[tuple[int, int]] = field(default_factory=list)
    """The row and column of each cell that is struck out."""
    spellings: dict[str, str] = field(default_factory=dict)
    """For a formatted number, how else it may be typed: `1.50` for `1.5`, `123` for `00123`."""
    pointed_texts: set[str] = field(default_factory=set)
    """A workbook's texts such as `1.200`, whose point may mark thousands, unlike a number's."""

    def place(self, row: int | None = None, column: int | None = None) -> str:
        place = f"sheet {quoted(self.name)}"
        if row is not None:
            place += f", row {row}"
        return place if column is None else f"{place}, column {letters(column)}"


class Cell(NamedTuple):
    text: str
    """On one line."""
    sheet: Sheet
    row: int
    column: int
    lines: tuple[str, ...] = ()
    """Its lines, if it has several."""
    is_struck: bool = False

    @property
    def place(self) -> str:
        return self.sheet.place(self.row, self.column)

    def __str__(self) -> str:
        return f"{quoted(self.text)} at {self.place}"

    def invalid(self, detail: str) -> InvalidProblemError:
        return InvalidProblemError(detail, self.place)


def tidy(cell: str) -> str:
    """Drops what nobody can see: stray blanks, zero-width marks, decomposed accents."""
    if not cell.isascii():
        cell = re.sub("[\u200b\u200e\u200f\u2060\ufeff]", "", cell)
        cell = unicodedata.normalize("NFC", cell)
    return " ".join(cell.split())


def is_domains(name: str) -> bool:
    return tidy(name).casefold() == "domains"


def in_reading_order(names: dict[str, str], builder: Builder) -> list[str]:
    """The keys of the sheets to read, given each one's name: that of the domains comes first."""
    keys = []
    for key, name in names.items():
        if name.startswith("_"):
            note = f"{quoted(name)} is not read, because its name begins with _"
            builder.routine_notes.append(note)
            builder.skip_sheet(name, "Its name begins with _")
        else:
            keys.append(key)
    return sorted(keys, key=lambda key: not is_domains(names[key]))


def letters(column: int) -> str:
    before, last = divmod(column, 26)
    return (letters(before - 1) if before else "") + chr(ord("A") + last)
