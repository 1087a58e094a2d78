"""Cells and rows that can be read as they stand, though their author may have meant otherwise."""

import re
import unicodedata
from collections.abc import Iterator

import numpy as np

from solver.formats.builder import Rows
from solver.formats.sheets.sheet import Sheet

_NUMBER_LIKE = re.compile(r"[-+]?[1-9][0-9]*(([.,' ][0-9]{3})*|[.,]?[0-9]*e[-+][0-9]+)")
_PLACEHOLDERS = ("-", "\u2013", "\u2014", "?", "n/a", "nan", "null", "any", "all")
_HEADINGS_TO_LOOK_AT = 10


def about_text(text: str, sheet: Sheet) -> str | None:
    """What else the text's author may have meant by it."""
    plain = unicodedata.normalize("NFKC", text).casefold()
    if plain in _PLACEHOLDERS:
        return "may stand for no value, or for any value, which is written *"
    if plain in ("total", "totals", "sum"):
        return "may begin a row of totals"
    if len(plain) < 40 and (sheet.is_text or "." not in plain) and _NUMBER_LIKE.fullmatch(plain):
        return "may be a number"
    return None


def about_headers(sheet: Sheet, rows: Rows, candidates: dict[int, int]) -> Iterator[str]:
    """A row of new words after a blank one may be a header, if none of them ever comes again.

    `candidates` gives the number in the sheet of each such row, by its position in `rows`.
    """
    # The last row heads nothing, nor does each row of a file with blank lines throughout.
    headings = [i for i in candidates if i + 1 < len(rows) and i + 1 not in candidates]
    for position in headings[:_HEADINGS_TO_LOOK_AT]:
        if np.count_nonzero(rows == rows[position]) == rows.shape[1]:
            yield (
                f"The words at {sheet.place(candidates[position])} are read as values; if they "
                "are a header, remove what is above it or give that a sheet of its own"
            )
            return
