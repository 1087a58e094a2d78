"""A variable's values, as the sheets bring them in, and the slips that would make two of one."""

import re
import unicodedata

from solver.formats.builder import Builder
from solver.formats.sheets.sheet import Cell
from solver.formats.words import quoted, suggestion
from solver.model import Value

_DECIMAL = re.compile(r"([-+]?)0*([0-9]+?)(?:[.,]([0-9]*?)0*)?")


class SheetVariable:
    def __init__(self, header: Cell, builder: Builder) -> None:
        self.header, self.name = header, header.text
        self.values: dict[int, Value] = {}
        self.cells: dict[int, Cell] = {}
        """Where each value first stands."""
        self.is_declared = False
        self._spellings: dict[str, int] = {}
        self._builder = builder

    def code(self, value: Value, cell: Cell, *, declaring: bool) -> int:
        """Returns the value's code, and adds the value if it is new."""
        code = self._builder.encode(value)
        if code in self.values:
            if type(self.values[code]) is not type(value):
                raise cell.invalid(f"{quoted(self.name)} has both Booleans and 0 or 1")
            return code
        if self.is_declared and not declaring:
            hint = suggestion(str(value), map(str, self.values.values()))
            raise cell.invalid(
                f"{quoted(value)} is not in the domain declared for {quoted(self.name)}{hint}"
            )
        twin = self._spellings.setdefault(_spelling(value), code)
        if twin != code and not declaring:
            raise cell.invalid(look_alike(value, self.values[twin], self.cells[twin]))
        self.values[code], self.cells[code] = value, cell
        self.is_declared = declaring
        return code

    def seen(self, code: int) -> str:
        return f"{quoted(self.values[code])} at {self.cells[code].place}"


def look_alike(word: Value, twin: Value, twin_cell: Cell) -> str:
    return (
        f"{quoted(word)} may or may not be the {quoted(twin)} at {twin_cell.place}: "
        "spell them alike, or list both in a sheet named 'domains'"
    )


def _spelling(value: Value) -> str:
    """The same for values that a person may have meant as one: Red and red, 1.50 and 1.5."""
    text = (
        unicodedata.normalize("NFKC", str(value)).casefold().replace(" ", "").replace("\u2212", "-")
    )
    if re.fullmatch(r"[-+]?[1-9][0-9]{0,2}([.,]000)+", text):
        return re.sub("[.,+]", "", text)
    if len(text) < 40 and (decimal := _DECIMAL.fullmatch(text)):
        return f"{decimal[1].strip('+')}{decimal[2]}.{decimal[3] or ''}".rstrip(".")
    return text
