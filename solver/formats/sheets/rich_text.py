"""The cells of an .xlsx sheet whose text is styled in runs, which openpyxl streams as plain."""

from collections.abc import Iterable
from pyexpat import ParserCreate

from openpyxl.utils import coordinate_to_tuple

Runs = frozenset[bool | None]
"""Whether each run of a text is struck out. None for a run in the cell's own font."""


class RichTexts:
    """Parses the shared strings, or a sheet with the `shared` strings that were found."""

    def __init__(self, chunks: Iterable[bytes], shared: dict[int, Runs]) -> None:
        self.strings: dict[int, Runs] = {}
        """By their places among the shared strings."""
        self.cells: dict[tuple[int, int], Runs] = {}
        """By row and column."""
        self._shared, self._count = shared, 0
        self._row, self._column, self._is_shared = 0, -1, False
        self._runs: set[bool | None] = set()
        self._is_struck: bool | None = None
        self._text: list[str] = []
        parser = ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append
        for chunk in chunks:
            parser.Parse(chunk, False)

    def _start(self, name: str, facts: dict[str, str]) -> None:
        self._text.clear()
        match name.rpartition(":")[2]:
            case "row":
                self._row, self._column = int(float(facts.get("r", self._row + 1))), -1
            case "c":
                self._is_shared = facts.get("t") == "s"
                place = facts.get("r")
                self._column = coordinate_to_tuple(place)[1] - 1 if place else self._column + 1
            case "si" | "is":
                self._runs = set()
            case "r":
                self._is_struck = None
            case "rPr":
                self._is_struck = False
            case "strike":
                self._is_struck = facts.get("val") not in ("0", "false")

    def _end(self, name: str) -> None:
        text = "".join(self._text).strip()
        self._text.clear()
        match name.rpartition(":")[2]:
            case "t" if text:
                self._runs.add(self._is_struck)
            case "r":
                self._is_struck = None
            case "si":
                if self._runs - {None}:
                    self.strings[self._count] = frozenset(self._runs)
                self._count += 1
            case "is" if self._runs - {None}:
                self.cells[self._row, self._column] = frozenset(self._runs)
            case "v" if self._is_shared and text and int(text) in self._shared:
                self.cells[self._row, self._column] = self._shared[int(text)]
