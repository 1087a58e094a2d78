"""CSV files, with whatever separator and encoding they were saved in."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

from solver.base.errors import InvalidProblemError
from solver.formats.builder import Builder
from solver.formats.sheets.sheet import Row, Sheet
from solver.formats.source import whole_lines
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
    sheet = Sheet(table_name(file_name), is_text=True)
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
            f"{what} is not JSON, XCSP, MiniZinc, DIMACS, UVL, a workbook, or a CSV table of "
            "two columns or more"
        )
    rows = _rows(_Text(chain([start], chunks)), separator or ",", sheet, builder)
    sheet.rows = islice(rows, 1 if declared else 0, None)
    return sheet


class _Text:
    """Decodes a stream, as UTF-8 or as Windows-1252 by the first piece that is not ASCII."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._encoding: str | None = None
        self.is_utf8 = True
        """So far. If not, U+FFFD stands for each byte that cannot be decoded."""

    def pieces(self) -> Iterator[str]:
        """Whole lines, many at a time."""
        return map(self._decoded, whole_lines(self._chunks))

    def _decoded(self, data: bytes) -> str:
        if self._encoding != "cp1252":
            try:
                text = data.decode()
                self._encoding = self._encoding if text.isascii() else "utf-8"
                return text
            except UnicodeDecodeError:
                self.is_utf8 = False
        # With UTF-8's own accents beside other bytes, either reading would garble some of the text.
        if self._encoding is None:
            self._encoding = "utf-8" if _UTF8_ACCENT.search(data) else "cp1252"
        if self._encoding == "cp1252":
            data = _UTF8_ACCENT.sub(b"\x81", data)  # A byte that the code page lacks.
        return data.decode(self._encoding, "replace")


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


def _rows(text: _Text, separator: str, sheet: Sheet, builder: Builder) -> Iterator[Row]:
    # The strict reader refuses a blank after a closing quote, which people do type.
    closing = re.compile(rf'(?<=[^"{re.escape(separator)}]") ++(?={re.escape(separator)}|\s*+$)')

    def lines_of(piece: str) -> Iterator[str]:
        lines = io.StringIO(piece, newline="")
        return (
            (closing.sub("", line) for line in lines) if '"' in piece and '" ' in piece else lines
        )

    lines = chain.from_iterable(map(lines_of, text.pieces()))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    number, is_noted = 0, False
    try:
        for number, cells in enumerate(reader, 1):
            if not text.is_utf8:
                is_noted = _vet_code_page(cells, number, sheet, builder, is_noted)
            yield number, cells
    except csv.Error as error:
        raise InvalidProblemError(
            f"The CSV is not valid, probably for a stray quotation mark: {error}",
            sheet.place(number + 1),
        ) from None


def _vet_code_page(
    cells: list[str], number: int, sheet: Sheet, builder: Builder, is_noted: bool
) -> bool:
    """Returns whether a note now shows how the text came out."""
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
    return is_noted
