"""What the readers of workbooks share: a typed and styled cell as the text that its author sees."""

import datetime
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from solver.base.budget import Stopped
from solver.base.errors import InputError, InvalidProblemError
from solver.formats.builder import Builder
from solver.formats.sheets.sheet import LAST_ROW, Sheet, tidy
from solver.formats.words import quoted

_PADDED = re.compile(r"0[0-9 -]*[0-9]")
_POINTED = re.compile(r"\s*-?[0-9]{1,3}\.[0-9]{3}\s*")
_FORMAT = re.compile(r'((?:"[^"]*"|\\.|[ $€£])*)(0(?:0|\\?[- ]0)*)(\.0+)?(%?)((?:"[^"]*"|\\.| )*)')


class Style(NamedTuple):
    number_format: str = ""
    is_struck: bool = False


class CellWriter:
    """Gives the text of each cell of one sheet, and notes on the sheet what the text leaves out."""

    def __init__(self, sheet: Sheet, builder: Builder, *, is_hidden: bool) -> None:
        self.sheet, self._notes = sheet, builder.notes
        self._has_dates = self._has_partly_struck = False
        if is_hidden:
            self._notes.append(f"The hidden {sheet.place()} is read like the others")

    def is_struck(self, runs: set[bool], row: int, column: int) -> bool:
        """Whether a cell is struck out, given that of each run of its text."""
        if len(runs) > 1 and not self._has_partly_struck:
            self._has_partly_struck = True
            self._notes.append(
                f"Only part of the text at {self.sheet.place(row, column)} is struck out, so all "
                "of it is read; delete what no longer holds"
            )
        return runs == {True}

    def text(self, value: object, style: Style, row: int, column: int, shown: str = "") -> str:
        """`shown` is how a number is displayed, if the file says so in place of a format."""
        text = str(value)
        if isinstance(value, datetime.date | datetime.time):
            text = text.removesuffix(" 00:00:00")
            if not self._has_dates:
                self._has_dates = True
                self._notes.append(
                    f"Dates and times are read as text, such as {quoted(text)} "
                    f"at {self.sheet.place(row, column)}"
                )
        elif isinstance(value, int | float) and not isinstance(value, bool):
            # As many digits as Excel shows: 0.1 + 0.2 is 0.3.
            text = f"{value:.15g}" if isinstance(value, float) else text
            shown = tidy(shown or _formatted(value, style.number_format))
            if shown and shown != text and _is_exact(shown, text):
                if _PADDED.fullmatch(shown) and text.isdigit():
                    text, shown = shown, text
                self.sheet.spellings[text] = shown
        elif len(text) < 12 and _POINTED.fullmatch(text):
            self.sheet.pointed_texts.add(tidy(text))
        if style.is_struck and text:
            self.sheet.struck.append((row, column))
        return text


def _formatted(number: float, number_format: str) -> str:
    """The number as a simple format displays it. Empty for other formats."""
    ungrouped = number_format.replace("#,##0", "0")
    parts = _FORMAT.fullmatch(ungrouped) if len(number_format) < 50 else None
    if parts is None or not 0 <= number < 1e15:
        return ""
    before, pattern, decimals, percent, after = (re.sub(r'["\\]', "", p) for p in parts.groups(""))
    number *= 100 if percent else 1
    digits = f"{number:.{max(len(decimals) - 1, 0)}f}"
    whole, point, fraction = digits.partition(".")
    if ungrouped != number_format:
        whole = f"{int(whole):,}"
    waiting = list(whole.zfill(pattern.count("0")))
    placed = [waiting.pop() if sign == "0" else sign for sign in reversed(pattern)]
    return "".join([before, *waiting, *reversed(placed), point, fraction, percent, after])


def _is_exact(shown: str, number: str) -> bool:
    """Whether a display has the number's own digits. A rounded one could be another value's."""
    own, displayed = (re.sub("[^0-9]", "", t).strip("0") for t in (number, shown))
    return own == displayed


def time_of(span: datetime.timedelta) -> datetime.time | datetime.timedelta:
    """The time of day, if so long after midnight is one."""
    return span if span.days else (datetime.datetime.min + span).time()


def too_many_rows(sheet: Sheet) -> InvalidProblemError:
    return InvalidProblemError(f"A sheet has at most {LAST_ROW:,} rows", sheet.place())


@contextmanager
def damage_reported(kind: str) -> Iterator[None]:
    """The libraries meet a damaged file with exceptions of any kind, and warn of mere styles."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, Stopped, MemoryError):
        raise
    except Exception as error:
        reason = quoted(error.__cause__ or error)
        raise InvalidProblemError(f"The file is not a readable {kind} workbook: {reason}") from None
