"""The sheets of an .xls workbook, as Excel wrote them until 2003."""

import io
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

import xlrd

from solver.base.errors import UnsupportedError
from solver.formats.builder import Builder
from solver.formats.sheets.display import CellWriter, Style, damage_reported, time_of
from solver.formats.sheets.sheet import Area, Row, Sheet, in_reading_order


def old_workbook_sheets(data: bytes, builder: Builder) -> Iterator[Sheet]:
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise UnsupportedError("The workbook is encrypted: save it without a password")
    builder.budget.require_memory(20 * len(data), "Reading a workbook")
    with damage_reported(".xls"):
        book = xlrd.open_workbook(
            file_contents=data,
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        )
    for name in in_reading_order({name: name for name in book.sheet_names()}, builder):
        with damage_reported(".xls"):
            page = book.sheet_by_name(name)
        sheet = Sheet(name.encode(errors="replace").decode())
        sheet.merged = [Area(top + 1, end, i, j - 1) for top, end, i, j in page.merged_cells]
        writer = CellWriter(sheet, builder, is_hidden=bool(page.visibility))
        sheet.rows = _rows(book, page, writer)
        yield sheet
        book.unload_sheet(name)


def _rows(book: Any, page: Any, writer: CellWriter) -> Iterator[Row]:
    def text(cell: Any, row: int, column: int) -> str:
        value = cell.value
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= value < 1:
            value = time_of(timedelta(seconds=round(86400 * value)))
        elif cell.ctype == xlrd.XL_CELL_DATE:
            value = xlrd.xldate_as_datetime(value, book.datemode)
        elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
            value = bool(value)
        elif cell.ctype == xlrd.XL_CELL_ERROR:
            value = xlrd.error_text_from_code[value]
        elif value == "":
            return ""
        look = book.xf_list[cell.xf_index]
        number_format = book.format_map[look.format_key].format_str
        style = Style(number_format, bool(book.font_list[look.font_index].struck_out))
        return writer.text(value, style, row, column)

    for number in range(1, page.nrows + 1):
        with damage_reported(".xls"):
            cells = [text(cell, number, i) for i, cell in enumerate(page.row(number - 1))]
        yield number, cells
