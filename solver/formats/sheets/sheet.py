"""A grid of text, and where in it the header is."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import chain, islice
from typing import Literal, NamedTuple

from solver.base.errors import InvalidProblemError
from solver.formats.builder import Builder
from solver.formats.words import quoted

Row = tuple[int, list[str]]
"""A row's number, from 1, and its cells."""

_ROWS_TO_LOOK_AT = 30
_SOUNDS_FORBIDDEN = re.compile(
    r"\b(exclu(ded|sions?)|conflicts?|incompatib\w+|prohibited|banned|(not |dis)allowed|invalid"
    r"|forbid\w*|no ?goods?|illegal)\b"
)
_SOUNDS_LIKE_PROSE = ("readme", "read me", "notes", "instructions", "changelog", "license")


class Sheet(NamedTuple):
    name: str
    rows: Iterator[Row]
    is_text: bool
    """Whether it is a CSV file, in which nothing tells a number from a text."""
    folder: str = ""

    def place(self, row: int | None = None, column: int | None = None) -> str:
        place = f"sheet {quoted(self.name)}"
        if row is not None:
            place += f", row {row}"
        return place if column is None else f"{place}, column {_letters(column)}"


class Layout(NamedTuple):
    role: Literal["allowed", "forbidden", "domains"]
    header_row: int
    names: dict[int, str]
    """The variable of each column that has one."""
    rows: Iterator[Row]


def tidy(cell: str) -> str:
    """Drops what nobody can see: stray blanks, zero-width marks, decomposed accents."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", re.sub("[\u200b\u200e\u200f\u2060\ufeff]", "", cell))
    return " ".join(cell.split())


def is_domains(name: str) -> bool:
    return tidy(name).casefold() == "domains"


def in_reading_order(names: dict[str, str], builder: Builder) -> list[str]:
    """The keys of the sheets to read, given each one's name: that of the domains comes first."""
    keys = []
    for key, name in names.items():
        if name.startswith("_"):
            builder.notes.append(f"{quoted(name)} is not read, because its name begins with _")
        else:
            keys.append(key)
    return sorted(keys, key=lambda key: not is_domains(names[key]))


def find_layout(sheet: Sheet, builder: Builder) -> Layout | None:
    """None for a blank sheet."""
    filled_rows = (row for row in sheet.rows if any(map(tidy, row[1])))
    top = list(islice(filled_rows, _ROWS_TO_LOOK_AT))
    if not top:
        return None
    filled = [{i: text for i, cell in enumerate(row) if (text := tidy(cell))} for _, row in top]
    start = _header_position([number for number, _ in top], filled, sheet)
    titles = [" ".join(cells.values()) for cells in filled[:start]]
    header_row, names = top[start][0], filled[start]
    if titles:
        builder.notes.append(
            f"The header is taken to be at {sheet.place(header_row)}, "
            f"under the title {quoted(titles[0])}"
        )
    _check_header(sheet, header_row, names)
    role = _role(sheet, titles, builder)
    gaps = [i for i in names if i - 1 not in names and i - 2 in names and i - 3 in names]
    if role != "domains" and gaps and gaps[0] + 1 in names:
        builder.notes.append(
            f"The columns on both sides of the blank at {sheet.place(header_row, gaps[0] - 1)} "
            "are read as one table; if they are two, give each a sheet of its own"
        )
    return Layout(role, header_row, names, chain(top[start + 1 :], sheet.rows))


def _header_position(row_numbers: list[int], filled: list[dict[int, str]], sheet: Sheet) -> int:
    """Skips titles: lone cells, comments, and short rows that a blank row sets apart."""
    width = max(map(len, filled))
    if width == 1:
        if len(filled) > 1 and _words(*filled[0].values()) == ["forbidden"]:
            return 1
        if len(filled) > 2 and row_numbers[1] - row_numbers[0] > row_numbers[2] - row_numbers[1]:
            raise InvalidProblemError(
                "This could be a title or the header: remove it, or the blank row under it",
                sheet.place(row_numbers[0], min(filled[0])),
            )
        return 0
    widest = next(i for i, cells in enumerate(filled) if len(cells) == width)
    margin = min(filled[widest])
    start = 0
    for i, cells in enumerate(filled[:widest]):
        is_set_apart = row_numbers[i + 1] > row_numbers[i] + 1 and i + 1 == widest
        is_lone = len(cells) == 1 and min(cells) <= margin
        if is_set_apart or (start == i and (is_lone or cells[min(cells)].startswith("#"))):
            # Rows of one width that end in a gap are a table, and the wider row is the stray one.
            if is_lone or i == 0 or len(filled) - widest > 1:
                start = i + 1
    return start


def _check_header(sheet: Sheet, row: int, names: dict[int, str]) -> None:
    seen = set()
    for column, name in names.items():
        if name in seen:
            detail = f"The header names {quoted(name)} twice"
        elif name == "*" or re.fullmatch(r"[-+]?[0-9]+([.,][0-9]+)?", name):
            detail = f"The first row must name the variables, but it holds the value {quoted(name)}"
        else:
            seen.add(name)
            continue
        raise InvalidProblemError(detail, sheet.place(row, column))


def _words(label: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", label).casefold())


def _role(
    sheet: Sheet, titles: list[str], builder: Builder
) -> Literal["allowed", "forbidden", "domains"]:
    if is_domains(sheet.name):
        return "domains"
    labels = {label: _words(label) for label in (sheet.name, *titles)}
    for label, words in labels.items():
        if "forbidden" in words:
            is_hedged = not {"not", "non", "no", "nothing", "allowed"}.isdisjoint(words)
            if is_hedged or "forbidden" not in (words[0], words[-1]):
                raise InvalidProblemError(
                    f"{quoted(label)} may or may not mark forbidden combinations: "
                    "begin or end it with the word 'forbidden', or leave the word out",
                    sheet.place(),
                )
            return "forbidden"
    if any(_SOUNDS_FORBIDDEN.search(" ".join(w)) for w in (*labels.values(), _words(sheet.folder))):
        builder.notes.append(
            f"The rows of {sheet.place()} are read as the allowed combinations; "
            "if they are the forbidden ones, end its name with the word 'forbidden'"
        )
    name = labels[sheet.name]
    if name[-1:] in (["domain"], ["domains"]):
        builder.notes.append(
            f"The rows of {sheet.place()} are read as allowed combinations; "
            "if it lists each variable's values, name it just 'domains'"
        )
    elif " ".join(name) in _SOUNDS_LIKE_PROSE:
        builder.notes.append(
            f"The text of {sheet.place()} is read as a table; to keep it out, begin its name with _"
        )
    return "allowed"


def _letters(column: int) -> str:
    before, last = divmod(column, 26)
    return (_letters(before - 1) if before else "") + chr(ord("A") + last)
