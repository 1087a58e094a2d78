"""Writes CSV files and Excel workbooks in which users' text stays text, and is never a formula."""

import csv
import io
import re
from collections.abc import Iterable, Mapping
from typing import IO

Rows = Iterable[Iterable[object]]

EXCEL_ROWS, EXCEL_COLUMNS = 2**20, 2**14
_EXCEL_DIGITS = 15
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def csv_text(rows: Rows) -> str:
    """Text that a spreadsheet would take for a formula gets an apostrophe in front."""
    text = io.StringIO()
    # Quoted, a name with a semicolon or a tab stays one cell whatever separator is assumed.
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(map(_inert, row) for row in rows)
    return text.getvalue()


def write_workbook(sheets: Mapping[str, Rows], file: IO[bytes]) -> None:
    """An integer with more digits than Excel keeps is written as text."""
    from openpyxl import Workbook  # It takes a tenth of a second, and CSV does without it.
    from openpyxl.cell import WriteOnlyCell

    workbook = Workbook(write_only=True)

    def cell(value: object) -> object:
        if type(value) is int and abs(value) >= 10**_EXCEL_DIGITS:
            value = str(value)
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", value))
        text.data_type, text.quotePrefix = "s", True  # It stays text even when it is edited.
        return text

    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        sheet.column_dimensions["A"].width = 24
        for row in rows:
            sheet.append(list(map(cell, row)))
    workbook.save(file)


def _inert(cell: object) -> object:
    if isinstance(cell, bool):
        return str(cell).lower()
    if not isinstance(cell, str):
        return cell
    text = cell.encode(errors="replace").decode()
    starts_formula = text.lstrip().startswith(tuple("=+-@\uff1d\uff0b\uff0d\uff20"))
    return f"'{text}" if starts_formula or text.startswith(("\t", "\r", "\n")) else text
