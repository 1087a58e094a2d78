"""The sheets of an .xlsx workbook, as grids of text."""

import io
import re
from collections.abc import Iterator
from contextlib import AbstractContextManager
from functools import partial
from itertools import chain, islice, pairwise
from pyexpat import ParserCreate
from typing import Any

import openpyxl
from openpyxl.styles import cell_style
from openpyxl.utils import coordinate_to_tuple, range_boundaries

from solver.base.budget import Budget
from solver.base.errors import InvalidProblemError
from solver.formats.sheets.archive import Archive
from solver.formats.sheets.display import CellWriter, Style, damage_reported, too_many_rows
from solver.formats.sheets.rich_text import RichTexts, Runs
from solver.formats.sheets.sheet import LAST_ROW, Area, Row, Sheet, in_reading_order

_FORMULA = re.compile(rb"f(?<=[<:]f)[\s/>]")

# openpyxl prints a line before it raises on a damaged style. Redirecting standard output instead
# would also silence the program's other threads.
vars(cell_style)["print"] = lambda *_: None


class _WatchedFile(io.BytesIO):
    """Lets the time limit reach into openpyxl, which reads as it parses."""

    def __init__(self, data: bytes, budget: Budget) -> None:
        super().__init__(data)
        self._budget = budget

    def read(self, size: int | None = -1, /) -> bytes:
        self._budget.check()
        return super().read(size)


def workbook_sheets(archive: Archive) -> Iterator[Sheet]:
    builder = archive.builder
    with _damage_reported():
        for name in archive.names:
            archive.refuse_doctype(name)
        file = _WatchedFile(archive.data, builder.budget)
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        # openpyxl passes over a sheet whose part is missing, which would lose a table.
        listed = archive.names.count("xl/workbook.xml") and _sheet_count(archive)
        pages: dict[str, Any] = {page.title: page for page in book.worksheets}
        if len(pages) + len(book.chartsheets) < listed:
            raise InvalidProblemError("The workbook is damaged: one of its sheets is missing")
        shared: dict[int, Runs] = {}
        for name in archive.names:
            if name.lower().endswith("sharedstrings.xml") and _holds(archive, name, b"rPr"):
                shared = RichTexts(archive.chunks(name), {}).strings
    for title in in_reading_order({title: title for title in pages}, builder):
        sheet = Sheet(title)
        writer = CellWriter(sheet, builder, is_hidden=pages[title].sheet_state != "visible")
        _refuse_uncalculated(archive, pages[title], sheet)
        sheet.merged = _merged(archive, pages[title])
        path, rich = pages[title]._worksheet_path, {}
        if shared or _holds(archive, path, b"rPr"):
            with _damage_reported():
                rich = RichTexts(archive.chunks(path), shared).cells
        sheet.rows = _rows(pages[title], writer, rich, builder.budget)
        yield sheet


def _holds(archive: Archive, name: str, word: bytes) -> bool:
    chunks = chain([b""], archive.chunks(name))
    return any(word in a[-len(word) :] + b for a, b in pairwise(chunks))


def _sheet_count(archive: Archive) -> int:
    tags: list[str] = []
    parser = ParserCreate()
    parser.StartElementHandler = lambda tag, _: tags.append(tag.rpartition(":")[2])
    for chunk in archive.chunks("xl/workbook.xml"):
        parser.Parse(chunk, False)
    return tags.count("sheet")


def _refuse_uncalculated(archive: Archive, page: Any, sheet: Sheet) -> None:
    """Scripts save formulas without values. openpyxl gives blanks, and rows would vanish."""
    chunks = partial(archive.chunks, page._worksheet_path)
    if not any(_FORMULA.search(a[-3:] + b) for a, b in pairwise(chain([b""], chunks()))):
        return
    cell: dict[str, str] = {}
    tag, lacks_value = "", False

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal cell, tag, lacks_value
        tag = name.rpartition(":")[2]
        if tag == "c":
            cell, lacks_value = attributes, False
        elif tag == "f" and cell.get("t") not in ("str", "inlineStr"):  # A text may be empty.
            lacks_value = True

    def text(_: str) -> None:
        nonlocal lacks_value
        lacks_value &= tag != "v"

    def end(name: str) -> None:
        nonlocal tag
        tag = ""
        if lacks_value and name.rpartition(":")[2] == "c":
            row, column = coordinate_to_tuple(cell["r"]) if "r" in cell else (None, None)
            raise InvalidProblemError(
                "The formula has no saved value: open the workbook in a spreadsheet program and "
                "save it",
                sheet.place(row, column and column - 1),
            )

    parser = ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = text
    with _damage_reported():
        for chunk in chunks():
            parser.Parse(chunk, False)


def _merged(archive: Archive, page: Any) -> list[Area]:
    """openpyxl does not give them while it streams."""
    areas: list[Area] = []
    if not _holds(archive, page._worksheet_path, b"mergeCell"):
        return areas

    def start(name: str, attributes: dict[str, str]) -> None:
        if name.rpartition(":")[2] == "mergeCell":
            left, top, right, bottom = map(int, range_boundaries(attributes["ref"]))  # type: ignore[arg-type]
            areas.append(Area(top, bottom, left - 1, right - 1))

    parser = ParserCreate()
    parser.StartElementHandler = start
    with _damage_reported():
        for chunk in archive.chunks(page._worksheet_path):
            parser.Parse(chunk, False)
    return areas


def _rows(
    page: Any, writer: CellWriter, rich: dict[tuple[int, int], Runs], budget: Budget
) -> Iterator[Row]:
    """The rows that have values, fetched in batches: a million blank ones may lie between."""
    page.reset_dimensions()  # Some programs write wrong ones, which would cut the table short.
    rows = enumerate(page.iter_rows(), 1)
    styles: dict[int, Style] = {}

    def text(cell: Any, row: int, column: int) -> str:
        if cell.value is None:
            return ""
        if cell._style_id not in styles:
            styles[cell._style_id] = Style(cell.number_format, bool(cell.font.strike))
        # Excel escapes a carriage return, which pasted text often has.
        value = cell.value.replace("_x000D_", " ") if isinstance(cell.value, str) else cell.value
        style = styles[cell._style_id]
        if rich and (runs := rich.get((row, column))):
            states = {style.is_struck if run is None else run for run in runs}
            style = style._replace(is_struck=writer.is_struck(states, row, column))
        return writer.text(value, style, row, column)

    while True:
        with _damage_reported():
            batch = list(islice(rows, 256))
            if batch and batch[-1][0] > LAST_ROW:
                raise too_many_rows(writer.sheet)
            filled = []
            for number, cells in batch:
                if cells:
                    budget.check()
                    filled.append((number, [text(c, number, i) for i, c in enumerate(cells)]))
        if not batch:
            return
        budget.check()
        yield from filled


def _damage_reported() -> AbstractContextManager[None]:
    return damage_reported(".xlsx")
