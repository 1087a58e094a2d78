"""CSV files, with whatever separator and encoding they were saved in."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from solver.base.errors import InvalidProblemError
from solver.formats.builder import Builder
from solver.formats.sheets.sheet import Row, Sheet
from solver.formats.source import CHUNK
from solver.formats.words import quoted

_SEPARATORS = ",;\t|"
_SAMPLE = 2**16
_UTF8_ACCENT = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf]")
_CONTROLS = bytes([*range(9), *range(14, 26), *range(27, 32)])


def table_name(file_name: str | None) -> str:
    base = re.split(r"[/\\]", file_name or "")[-1]
    stem = re.sub(r"(?i)(\.(csv|tsv|txt))?(\.(gz|bz2|xz|lzma))?$", "", base)
    return stem.encode(errors="replace").decode() or "table"


def csv_sheet(chunks: Iterator[bytes], file_name: str | None, builder: Builder) -> Sheet:
    """The chunks are UTF-8, unless nothing in the file marked its encoding."""
    sheet = Sheet(table_name(file_name), iter(()), is_text=True)
    is_named_so = bool(re.search(r"(?i)\.[ct]sv(\.\w+)?$", file_name or ""))
    start = b""
    while len(start) < _SAMPLE and (chunk := next(chunks, b"")):
        start += chunk
    sample = start[:_SAMPLE].decode(errors="replace")
    declared = re.match(r'"?sep=([^\w"\r\n])"?[,;\t]*[\r\n]', sample, re.IGNORECASE)
    is_binary = len(start.translate(None, _CONTROLS)) < len(start)
    separator = None if is_binary else declared[1] if declared else _separator(sample, sheet)
    if is_binary and is_named_so:
        raise InvalidProblemError("The CSV holds control characters", sheet.place())
    if is_binary or not (separator or is_named_so):
        what = quoted(file_name.encode(errors="replace").decode()) if file_name else "The problem"
        raise InvalidProblemError(
            f"{what} is not JSON, XCSP, MiniZinc, a workbook, or a CSV table of two columns or more"
        )
    data = b"".join([start, *chunks])
    is_utf8 = _is_utf8(data)
    # With UTF-8's own accents beside other bytes, either reading would garble some of the text.
    encoding = "utf-8" if is_utf8 or _UTF8_ACCENT.search(data) else "cp1252"
    # Excel ends a file with Ctrl-Z in its MS-DOS flavour.
    text = io.TextIOWrapper(io.BytesIO(data.removesuffix(b"\x1a")), encoding, "replace", newline="")
    rows = _rows(text, separator or ",", sheet, builder)
    if not is_utf8:
        rows = _vetting_code_page(rows, sheet, builder)
    return sheet._replace(rows=islice(rows, 1 if declared else 0, None))


def _is_utf8(data: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), CHUNK):
            decoder.decode(data[start : start + CHUNK], final=start + CHUNK >= len(data))
    except UnicodeDecodeError:
        return False
    return True


def _separator(sample: str, sheet: Sheet) -> str | None:
    """The one that cuts the most rows into one number of cells."""
    scores: dict[str, int] = {}
    for separator in _SEPARATORS:
        widths: Counter[int] = Counter()
        with suppress(csv.Error):
            lines = io.StringIO(sample, newline="")
            rows = csv.reader(lines, delimiter=separator, skipinitialspace=True)
            widths.update(len(row) for row in islice(rows, 200) if len(row) > 1)
        # A bar also parts the values in a cell, so it counts only if it is in the first line.
        if widths and (
            separator != "|" or ("|" in sample.lstrip().partition("\n")[0] and not scores)
        ):
            scores[separator] = max(widths.values())
    best = [separator for separator in scores if scores[separator] == max(scores.values())]
    if len(best) > 1 and "\t" not in best:
        raise InvalidProblemError(
            "Commas and semicolons both fit as the separator: put sep=; or sep=, on the first line",
            sheet.place(),
        )
    return best[-1] if best else None


def _rows(text: io.TextIOWrapper, separator: str, sheet: Sheet, builder: Builder) -> Iterator[Row]:
    number = 0
    # The strict reader refuses a blank after a closing quote, which people do type.
    closing = re.compile(rf'(?<=[^"{re.escape(separator)}]") ++(?={re.escape(separator)}|\s*+$)')
    lines = (closing.sub("", line) if '" ' in line else line for line in text)
    try:
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
        for number, cells in enumerate(reader, 1):
            if number % 256 == 0:
                builder.budget.check()
            yield number, cells
    except csv.Error as error:
        raise InvalidProblemError(
            f"The CSV is not valid, probably for a stray quotation mark: {error}",
            sheet.place(number + 1),
        ) from None


def _vetting_code_page(rows: Iterator[Row], sheet: Sheet, builder: Builder) -> Iterator[Row]:
    is_noted = False
    for number, cells in rows:
        for column, cell in enumerate(cells):
            if "\ufffd" in cell:
                raise InvalidProblemError(
                    "The text is neither UTF-8 nor Windows-1252: save it as UTF-8",
                    sheet.place(number, column),
                )
            if not (is_noted or cell.isascii()):
                is_noted = True
                builder.notes.append(
                    f"The text is not UTF-8 and is read as Windows-1252, which gives "
                    f"{quoted(cell)} at {sheet.place(number, column)}; if wrong, save it as UTF-8"
                )
        yield number, cells
