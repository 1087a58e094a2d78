"""The sheets of an OpenDocument workbook (.ods).

odfdo leaves a repeated cell or row as one element, so a limit can refuse it before it is expanded.
"""

import datetime
import io
from collections.abc import Iterator
from itertools import product

from odfdo import Document, Element, Table
from odfdo.datatype import Duration
from odfdo.security import security

from solver.base.errors import InvalidProblemError, UnsupportedError
from solver.formats.builder import Builder
from solver.formats.sheets.archive import Archive
from solver.formats.sheets.display import CellWriter, Style, damage_reported, time_of, too_many_rows
from solver.formats.sheets.sheet import LAST_ROW, MOST_COLUMNS, Area, Row, Sheet, in_reading_order

Attributes = dict[str, str]

_PARTS = ("styles.xml", "content.xml")
_BLANKS = {"text:s": " ", "text:tab": " ", "text:line-break": "\n"}
_BYTES_PER_TAG = 400
"""odfdo holds a part's whole tree."""

# A long, regular table can pack tighter than odfdo's 200 to 1. `Archive` limits the unpacked size.
security.max_compression_ratio = max(security.max_compression_ratio, 1100)


def opendocument_sheets(archive: Archive) -> Iterator[Sheet]:
    builder = archive.builder
    if "META-INF/manifest.xml" in archive.names:
        if any(b"encryption-data" in chunk for chunk in archive.chunks("META-INF/manifest.xml")):
            raise UnsupportedError("The workbook is encrypted: save it without a password")
    parts = [part for part in _PARTS if part in archive.names]
    with damage_reported(".ods"):
        size = 0
        for part in parts:
            archive.refuse_doctype(part)
            size += sum(2 * len(c) + _BYTES_PER_TAG * c.count(b"<") for c in archive.chunks(part))
        builder.budget.require_memory(size, "Reading a workbook")
        document = Document(io.BytesIO(archive.data))
        if not document.get_type().startswith("spreadsheet"):
            raise UnsupportedError("The OpenDocument file is not a spreadsheet")
        roots = [document.styles if part == "styles.xml" else document.content for part in parts]
        styles = [style for root in roots for style in root.get_elements("//style:style")]
        struck, hidden = _struck_and_hidden(builder.watched(styles))
        tables: dict[str, Table] = {}
        for table in document.body.children:
            if isinstance(table, Table):
                name = table.attributes["table:name"]
                if tables.setdefault(name, table) is not table:
                    raise InvalidProblemError("Two sheets have this name", Sheet(name).place())
    for name in in_reading_order({name: name for name in tables}, builder):
        sheet = Sheet(name)
        writer = CellWriter(sheet, builder, is_hidden=tables[name].style in hidden)
        with damage_reported(".ods"):
            sheet.rows = iter(_Reader(writer, struck, builder).rows(tables[name]))
        yield sheet


def _struck_and_hidden(styles: Iterator[Element]) -> tuple[set[str], set[str]]:
    """The names of the styles that strike text out, and of those that hide a sheet."""
    struck, hidden = set(), set()
    for style in styles:
        facts = {k: v for part in (style, *style.children) for k, v in part.attributes.items()}
        inherited = "solid" if facts.get("style:parent-style-name") in struck else "none"
        if facts.get("style:text-line-through-style", inherited) != "none":
            struck.add(facts["style:name"])
        if facts.get("table:display") == "false":
            hidden.add(facts["style:name"])
    return struck, hidden


class _Reader:
    def __init__(self, writer: CellWriter, struck: set[str], builder: Builder) -> None:
        self.writer, self.sheet = writer, writer.sheet
        self.struck, self.builder = struck, builder
        self.column_styles: list[str] = []

    def rows(self, table: Table) -> list[Row]:
        for column in self.builder.watched(table.get_elements("descendant::table:table-column")):
            facts = column.attributes
            count = min(_repeats(facts, "columns"), MOST_COLUMNS - len(self.column_styles))
            self.column_styles += [facts.get("table:default-cell-style-name", "")] * count
        rows: list[Row] = []
        number = 1
        for row in self.builder.watched(table.get_elements("descendant::table:table-row")):
            facts = row.attributes
            height = _repeats(facts, "rows")
            if cells := self.cells(row, number, height, facts.get("table:default-cell-style-name")):
                if number + height - 1 > LAST_ROW:
                    raise too_many_rows(self.sheet)
                self.builder.expect_entries(height * len(cells))
                rows += [(number + i, cells) for i in range(height)]
            number += height
        return rows

    def cells(self, row: Element, number: int, height: int, row_style: str | None) -> list[str]:
        sheet, end = self.sheet, 0
        cells: list[str] = []
        for cell in self.builder.watched(row.children):
            facts = cell.attributes
            column, end = end, end + _repeats(facts, "columns")
            runs = [run for p in cell.children if p.tag == "text:p" for run in self.runs(p, False)]
            shown = "".join(text for text, _ in runs).strip()
            if "table:formula" in facts and not runs and "office:value-type" not in facts:
                raise InvalidProblemError(
                    "The formula has no saved value", sheet.place(number, column)
                )
            if (value := _value(facts, shown)) == "" or cell.tag != "table:table-cell":
                continue
            if end > MOST_COLUMNS or number + height - 1 > LAST_ROW:
                raise InvalidProblemError("A cell lies beyond the sheet's end", sheet.place(number))
            down, across = (_repeats(facts, axis, "spanned") for axis in ("rows", "columns"))
            if down > 1 or across > 1:
                last = min(number + down - 1, LAST_ROW), min(column + across - 1, MOST_COLUMNS)
                sheet.merged.append(Area(number, last[0], column, last[1]))
            inherited = row_style or "".join(self.column_styles[column : column + 1])
            style = facts.get("table:style-name", inherited)
            states = {gone for text, gone in runs if text.strip()}
            if style in self.struck or self.writer.is_struck(states, number, column):
                self.builder.expect_entries((end - column) * height)
                sheet.struck += product(range(number, number + height), range(column, end))
            text = self.writer.text(value, Style(), number, column, shown)
            cells += [""] * (column - len(cells)) + [text] * (end - column)
        return cells

    def runs(self, element: Element, is_struck: bool) -> Iterator[tuple[str, bool]]:
        """The pieces of a paragraph, each with whether a style within the cell strikes it out."""
        if self.struck:
            is_struck |= element.attributes.get("text:style-name") in self.struck
        yield _BLANKS.get(element.tag) or element.text, is_struck
        for child in element.children:
            if child.tag.startswith("text:"):
                yield from self.runs(child, is_struck)
            yield child.tail or "", is_struck
        if element.tag == "text:p":
            yield "\n", is_struck


def _repeats(facts: Attributes, axis: str, how: str = "repeated") -> int:
    return max(1, int(facts.get(f"table:number-{axis}-{how}", 1)))


def _value(facts: Attributes, shown: str) -> object:
    if facts.get("table:formula") in ("of:=TRUE()", "of:=FALSE()"):  # It may be typed as a number.
        return facts["table:formula"] == "of:=TRUE()"
    if facts.get("calcext:value-type") == "error":
        return shown if shown.startswith("#") else "#VALUE!"
    match facts.get("office:value-type"):
        case "float" | "percentage" | "currency":
            return float(facts["office:value"])
        case "boolean":
            return facts["office:boolean-value"] == "true"
        case "date":
            return datetime.datetime.fromisoformat(facts["office:date-value"])
        case "time":
            return time_of(Duration.decode(facts["office:time-value"]))
    return shown or facts.get("office:string-value", "")
