"""The sheets of an OpenDocument workbook (.ods), read as a stream of XML elements.

The libraries for the format drop merged cells and struck-out text, or expand a repeated cell
before any limit can refuse it.
"""

import datetime
from collections.abc import Iterator
from itertools import chain
from pyexpat import ParserCreate

from solver.base.errors import InvalidProblemError, UnsupportedError
from solver.formats.builder import Builder
from solver.formats.sheets.archive import Archive
from solver.formats.sheets.display import CellWriter, Style, damage_reported, too_many_rows
from solver.formats.sheets.sheet import (
    LAST_ROW,
    MOST_COLUMNS,
    Area,
    Row,
    Sheet,
    in_reading_order,
)

_CELLS = ("table-cell", "covered-table-cell")
_ASIDES = ("annotation", "frame", "custom-shape", "shapes", "tracked-changes", "dde-links")
"""Their text is not a cell's."""


def opendocument_sheets(archive: Archive) -> Iterator[Sheet]:
    reader = _Reader(archive.builder)
    if "META-INF/manifest.xml" in archive.names:
        if any(b"encryption-data" in chunk for chunk in archive.chunks("META-INF/manifest.xml")):
            raise UnsupportedError("The workbook is encrypted: save it without a password")
    for part in ("styles.xml", "content.xml"):
        if part in archive.names:
            reader.parse(archive.chunks(part))
    if not reader.is_spreadsheet:
        raise UnsupportedError("The OpenDocument file is not a spreadsheet")
    for name in in_reading_order({name: name for name in reader.sheets}, archive.builder):
        yield reader.sheets[name]


class _Reader:
    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.sheets: dict[str, Sheet] = {}
        self.is_spreadsheet = False
        self.struck_styles: set[str] = set()
        self.hidden_styles: set[str] = set()
        self.style = ""
        self.aside_depth = 0
        self.cell: dict[str, str] | None = None
        self.runs: list[tuple[str, bool]] = []
        """The pieces of the open cell's text, each with whether its own style strikes it out."""
        self.spans: list[bool] = []

    def parse(self, chunks: Iterator[bytes]) -> None:
        def refuse(*_: object) -> None:
            raise UnsupportedError("The workbook has a DOCTYPE")

        parser = ParserCreate()
        parser.StartDoctypeDeclHandler = refuse
        parser.StartElementHandler, parser.EndElementHandler = self.start, self.end
        parser.CharacterDataHandler = self.text
        with damage_reported(".ods"):
            for chunk in chain(chunks, [b""]):
                parser.Parse(chunk, not chunk)

    def start(self, name: str, qualified: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if self.aside_depth or tag in _ASIDES:
            self.aside_depth += 1
            return
        facts = {key.rpartition(":")[2]: value for key, value in qualified.items()}
        if tag == "spreadsheet":
            self.is_spreadsheet = True
        elif tag == "style":
            self.style = facts.get("name", "")
            if facts.get("parent-style-name") in self.struck_styles:
                self.struck_styles.add(self.style)
        elif tag == "text-properties" and "text-line-through-style" in facts:
            self.struck_styles.discard(self.style)
            if facts["text-line-through-style"] != "none":
                self.struck_styles.add(self.style)
        elif tag == "table-properties" and facts.get("display") == "false":
            self.hidden_styles.add(self.style)
        elif self.is_spreadsheet:
            self.start_content(tag, facts)

    def start_content(self, tag: str, facts: dict[str, str]) -> None:
        if tag == "table":
            sheet = Sheet(facts["name"])
            if self.sheets.setdefault(sheet.name, sheet) is not sheet:
                raise InvalidProblemError("Two sheets have this name", sheet.place())
            is_hidden = facts.get("style-name") in self.hidden_styles and sheet.name[:1] != "_"
            self.writer = CellWriter(sheet, self.builder, is_hidden=is_hidden)
            self.rows: list[Row] = []
            self.column_styles: list[str] = []
            self.number = 1
        elif tag == "table-column":
            count = min(_repeats(facts, "columns"), MOST_COLUMNS - len(self.column_styles))
            self.column_styles += [facts.get("default-cell-style-name", "")] * count
        elif tag == "table-row":
            self.row = facts
            self.cells: list[str] = []
            self.column = 0
        elif tag in _CELLS:
            self.cell, self.runs, self.spans = facts, [], []
        elif tag in ("p", "span"):
            self.spans.append(facts.get("style-name") in self.struck_styles or any(self.spans[-1:]))
        elif tag in ("s", "tab", "line-break"):
            self.text("\n" if tag == "line-break" else " ")

    def text(self, text: str) -> None:
        if self.cell is not None and self.spans and not self.aside_depth:
            self.runs.append((text, self.spans[-1]))

    def end(self, name: str) -> None:
        tag = name.rpartition(":")[2]
        if self.aside_depth:
            self.aside_depth -= 1
        elif tag == "style":
            self.style = ""
        elif not self.is_spreadsheet:
            return
        elif tag in ("p", "span"):
            self.text("\n" if tag == "p" else "")
            del self.spans[-1:]
        elif tag in _CELLS and self.cell is not None:
            self.end_cell(self.cell, is_covered=tag != "table-cell")
        elif tag == "table-row":
            count = _repeats(self.row, "rows")
            if self.cells:
                if self.number + count - 1 > LAST_ROW:
                    raise too_many_rows(self.writer.sheet)
                self.builder.expect_entries(count * len(self.cells))
                self.rows += [(self.number + i, self.cells) for i in range(count)]
            self.number += count
        elif tag == "table":
            self.writer.sheet.rows = iter(self.rows)

    def end_cell(self, facts: dict[str, str], *, is_covered: bool) -> None:
        sheet, row, column = self.writer.sheet, self.number, self.column
        count, shown = _repeats(facts, "columns"), "".join(text for text, _ in self.runs).strip()
        self.cell, self.column = None, column + count
        value = _value(facts, shown)
        if value == "" and "formula" in facts and not self.runs and "value-type" not in facts:
            raise InvalidProblemError("The formula has no saved value", sheet.place(row, column))
        if is_covered or value == "":
            return
        height = _repeats(self.row, "rows")
        if self.column > MOST_COLUMNS or row + height - 1 > LAST_ROW:
            raise InvalidProblemError("A cell lies beyond the sheet's end", sheet.place(row))
        rows, columns = (int(facts.get(f"number-{a}-spanned", 1)) for a in ("rows", "columns"))
        if rows > 1 or columns > 1:
            last = min(row + rows - 1, LAST_ROW), min(column + columns - 1, MOST_COLUMNS)
            sheet.merged.append(Area(row, last[0], column, last[1]))
        inherited = self.row.get("default-cell-style-name") or "".join(
            self.column_styles[column : column + 1]
        )
        is_struck = facts.get("style-name", inherited) in self.struck_styles
        if is_struck or (shown and all(struck for text, struck in self.runs if text.strip())):
            self.builder.expect_entries(count * height)
            sheet.struck += [(row + i, column + j) for i in range(height) for j in range(count)]
        text = self.writer.text(value, Style(), row, column, shown)
        self.cells += [""] * (column - len(self.cells)) + [text] * count


def _repeats(facts: dict[str, str], axis: str) -> int:
    return max(1, int(facts.get(f"number-{axis}-repeated", 1)))


def _value(facts: dict[str, str], shown: str) -> object:
    if facts.get("formula") in (
        "of:=TRUE()",
        "of:=FALSE()",
    ):  # LibreOffice may type it as a number.
        return facts["formula"] == "of:=TRUE()"
    match facts.get("value-type"):
        case "float" | "percentage" | "currency":
            return float(facts["value"])
        case "boolean":
            return facts["boolean-value"] == "true"
        case "date":
            return datetime.datetime.fromisoformat(facts["date-value"])
        case "error":
            return shown if shown.startswith("#") else "#VALUE!"
    return shown or facts.get("string-value", "")
