"""Turns sheets into variables and tables."""

import re
import unicodedata
from array import array
from collections.abc import Iterable, Iterator
from itertools import product
from math import prod

import numpy as np

from solver.base.errors import InputError, InvalidProblemError, TooLargeError
from solver.formats.builder import Builder
from solver.formats.sheets import warnings
from solver.formats.sheets.sheet import Layout, Sheet, find_layout, tidy
from solver.formats.words import quoted, suggestion
from solver.model import MAX_INTEGER, STAR, WIDE, Relation, Value

_INTEGER = re.compile(r"([-+]?(?:0|[1-9][0-9]{0,18}))(?:[.,]0+)?")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,][0-9]{3})+")
_RANGE = re.compile(r"(-?[0-9]{1,18}) ?\.\. ?(-?[0-9]{1,18})")
_DECIMAL = re.compile(r"([-+]?)0*([0-9]+?)(?:[.,]([0-9]*?)0*)?")
_FAULTS = ("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!")

Place = tuple[Sheet, int, int]


class _Column:
    """What the sheets have said about one variable so far."""

    def __init__(self, name: str, place: str) -> None:
        self.name = name
        self.place = place
        self.values: dict[int, Value] = {}
        self.spellings: dict[str, tuple[Value, Place]] = {}
        self.allowed: set[int] = set()
        self.is_declared = False
        self.is_ever_allowed = False
        self.has_warning = False

    def is_new_text(self, text: str) -> bool:
        return (
            text != "*" and isinstance(_value(text), str) and _spelling(text) not in self.spellings
        )

    def notes(self) -> Iterator[str]:
        """The warnings that only all its values together can raise."""
        if self.is_declared:
            return
        if not self.is_ever_allowed:
            yield (
                f"{quoted(self.name)} occurs only in forbidden rows ({self.place}), so it has "
                "just the values seen there; a sheet named 'domains' can give it others"
            )
        elif self.allowed and (
            strays := [v for c, v in self.values.items() if c not in self.allowed]
        ):
            yield (
                f"{self._seen(strays[0])} is named in no allowed row, so it may be misspelt; it is "
                f"read as one more value of {quoted(self.name)}"
            )
        for value in self.values.values():
            parts = re.split("[,;/]", value) if isinstance(value, str) else []
            if len(parts) > 1 and all(_spelling(part) in self.spellings for part in parts):
                yield f"{self._seen(value)} is read as one value; several are parted by '|'"
                return

    def _seen(self, value: Value) -> str:
        return f"{quoted(value)} at {_where(self.spellings[_spelling(value)][1])}"


class Catalogue:
    """Give it the sheet of domains, if there is one, before the others."""

    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.columns: dict[str, _Column] = {}
        self.spellings: dict[str, _Column] = {}
        self.tables: list[tuple[str, list[str], Relation | None, bool]] = []
        self.rows_in_all = 0
        self.after_gaps: list[tuple[Sheet, int, list[str]]] = []

    def read(self, sheets: Iterable[Sheet]) -> None:
        for sheet in sheets:
            layout = find_layout(sheet, self.builder)
            if layout is None:
                continue
            columns = {
                i: self.column(name, sheet.place(layout.header_row, i), layout)
                for i, name in layout.names.items()
            }
            if layout.role == "domains":
                self.declare(sheet, layout, columns)
            else:
                self.builder.expect_constraints(len(self.tables) + 1)
                relation = self.relation(sheet, layout, columns)
                scope = list(layout.names.values())
                self.tables.append((sheet.name, scope, relation, layout.role == "allowed"))
        self.finish()

    def column(self, name: str, place: str, layout: Layout) -> _Column:
        if name not in self.columns:
            self.builder.expect_variables(len(self.columns) + 1)
            column = self.columns[name] = _Column(name, place)
            twin = self.spellings.setdefault(re.sub("[ _-]", "", name.casefold()), column)
            if twin is not column and layout.role != "domains":
                raise _look_alike(name, twin.name, twin.place, place)
        self.columns[name].is_ever_allowed |= layout.role != "forbidden"
        return self.columns[name]

    def declare(self, sheet: Sheet, layout: Layout, columns: dict[int, _Column]) -> None:
        for number, cells in layout.rows:
            for i, text in _filled(sheet, number, cells, columns).items():
                if STAR in self.codes(text, columns[i], (sheet, number, i), declaring=True):
                    raise InvalidProblemError("A domain cannot hold '*'", sheet.place(number, i))
        for column in columns.values():
            column.is_declared = bool(column.values)

    def relation(
        self, sheet: Sheet, layout: Layout, columns: dict[int, _Column]
    ) -> Relation | None:
        codes = array("q")
        # Rows of cells met before, which most are, take one look-up a cell.
        known: list[dict[str, int]] = [{} for _ in columns]
        first, end = min(columns), max(columns) + 1
        header, previous = list(layout.names.values()), layout.header_row
        strangers: dict[int, int] = {}
        for number, cells in layout.rows:
            row = list(map(dict.get, known, cells[first:end]))
            is_flush = len(cells) == len(columns) or not any(cells[:first] + cells[end:])
            if is_flush and len(row) == len(columns) == end - first and None not in row:
                self.count_rows(1)
                codes.extend(row)  # type: ignore[arg-type]
                previous = number
                continue
            texts = _filled(sheet, number, cells, columns)
            if not texts:
                continue
            if number > previous + 1 or list(texts.values()) == header:
                self.after_gaps.append((sheet, number, list(texts.values())))
                is_new = all(c.is_new_text(texts.get(i, "*")) for i, c in columns.items())
                if is_new and len(columns) > 1:
                    strangers[len(codes) // len(columns)] = number
            previous = number
            choices = []
            for cache, (i, column) in zip(known, columns.items(), strict=True):
                if i not in texts:
                    raise InvalidProblemError(
                        f"The cell for {quoted(column.name)} is empty, or merged into another: "
                        "write its value, or * for any value",
                        sheet.place(number, i),
                    )
                choices.append(self.codes(texts[i], column, (sheet, number, i)))
                if layout.role == "allowed":
                    column.allowed.update(choices[-1])
                if len(choices[-1]) == 1:
                    cache[cells[i]] = choices[-1][0]
            self.expand(choices, codes, (sheet, number, first))
        if not codes and layout.role == "allowed":
            raise InvalidProblemError("The table has a header but no rows", sheet.place())
        if not codes:
            return None
        self.builder.budget.require_memory(32 * len(codes), "Reading a table")
        rows = np.frombuffer(codes, np.int64).reshape(-1, len(columns))
        self.builder.notes += warnings.about_headers(sheet, rows, strangers)
        return self.builder.relation(Relation.of(rows, len(columns)).rows)

    def count_rows(self, count: int) -> None:
        self.rows_in_all += count
        if self.rows_in_all > self.builder.limits.tuples:
            raise TooLargeError(
                f"The tables have more than the limit of {self.builder.limits.tuples:,} rows"
            )

    def expand(self, choices: list[list[int]], codes: "array[int]", place: Place) -> None:
        count = prod(map(len, choices))
        try:
            self.count_rows(count)
        except InputError as error:
            error.location = place[0].place(place[1])
            raise
        if count > WIDE:
            self.builder.budget.require_memory(8 * count * len(choices), "Expanding a row")
        for row in self.builder.watched(product(*choices)):
            codes.extend(row)

    def codes(
        self, text: str, column: _Column, place: Place, *, declaring: bool = False
    ) -> list[int]:
        """Those of a cell's values."""
        values: list[Value] = []
        for word in map(str.strip, text.split("|")):
            if bounds := _RANGE.fullmatch(word):
                numbers = range(int(bounds[1]), int(bounds[2]) + 1)
                if not 0 < len(numbers) <= WIDE:
                    raise _invalid(f"A range holds between 1 and {WIDE:,} values", place)
                self.builder.expect_entries(len(numbers))
                values += numbers
            elif not word:
                raise _invalid(f"A value is missing beside a '|' in {quoted(text)}", place)
            elif word in _FAULTS:
                raise _invalid(f"The cell holds the formula error {word}", place)
            else:
                values.append(_value(word))
        if "*" in values:
            return [STAR]
        return [
            self.code(value, column, place, declaring) for value in self.builder.watched(values)
        ]

    def code(self, value: Value, column: _Column, place: Place, declaring: bool) -> int:
        code = self.builder.encode(value)
        if code in column.values:
            if type(column.values[code]) is not type(value):
                raise _invalid(f"{quoted(column.name)} has both Booleans and 0 or 1", place)
            return code
        if column.is_declared and not declaring:
            hint = suggestion(str(value), map(str, column.values.values()))
            raise _invalid(
                f"{quoted(value)} is not in the domain declared for {quoted(column.name)}{hint}",
                place,
            )
        twin, twin_place = column.spellings.setdefault(_spelling(value), (value, place))
        if twin != value and not declaring:
            raise _look_alike(value, twin, _where(twin_place), _where(place))
        is_text = isinstance(value, str) and not column.has_warning
        if is_text and (warning := warnings.about_text(str(value), place[0])):
            column.has_warning = True
            self.builder.notes.append(
                f"{quoted(value)} at {_where(place)} {warning}, but is read as a plain text value"
            )
        column.values[code] = value
        return code

    def finish(self) -> None:
        for sheet, number, texts in self.after_gaps:
            if all(text in self.columns for text in texts):
                raise InvalidProblemError(
                    "This row looks like another header: give each table a sheet of its own",
                    sheet.place(number),
                )
        builder = self.builder
        for name, column in self.columns.items():
            if not column.values:
                raise InvalidProblemError(
                    f"No value is given for {quoted(name)}: list them in a sheet named 'domains'",
                    column.place,
                )
            builder.notes += column.notes()
            builder.declare(name, *builder.domain_of(list(column.values.values())))
        for name, scope, relation, positive in self.tables:
            builder.add_table(
                [builder.by_name[variable] for variable in scope], relation, positive, name
            )


def _filled(
    sheet: Sheet, row: int, cells: list[str], columns: dict[int, _Column]
) -> dict[int, str]:
    texts = {i: text for i, cell in enumerate(cells) if cell and (text := tidy(cell))}
    if strays := texts.keys() - columns.keys():
        raise InvalidProblemError(
            f"{quoted(texts[min(strays)])} stands in a column that has no header",
            sheet.place(row, min(strays)),
        )
    return texts


def _value(word: str) -> Value:
    number = _INTEGER.fullmatch(word)
    if number and not _GROUPED.fullmatch(word) and abs(int(number[1])) <= MAX_INTEGER:
        return int(number[1])
    return {"true": True, "false": False}.get(word.lower(), word)


def _spelling(value: Value) -> str:
    """The same for values that a person may have meant as one: Red and red, 1.50 and 1,5."""
    text = (
        unicodedata.normalize("NFKC", str(value)).casefold().replace(" ", "").replace("\u2212", "-")
    )
    if re.fullmatch(r"[-+]?[1-9][0-9]{0,2}([.,]000)+", text):
        return re.sub("[.,+]", "", text)
    if len(text) < 40 and (decimal := _DECIMAL.fullmatch(text)):
        return f"{decimal[1].strip('+')}{decimal[2]}.{decimal[3] or ''}".rstrip(".")
    return text


def _where(place: Place) -> str:
    return place[0].place(*place[1:])


def _invalid(detail: str, place: Place) -> InvalidProblemError:
    return InvalidProblemError(detail, _where(place))


def _look_alike(word: Value, twin: Value, twin_place: str, place: str) -> InvalidProblemError:
    return InvalidProblemError(
        f"{quoted(word)} may or may not be the {quoted(twin)} at {twin_place}: "
        "spell them alike, or list both in a sheet named 'domains'",
        place,
    )
