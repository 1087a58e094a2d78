"""A whole sheet in little room: each distinct text once, and a small number for each cell."""

from collections import defaultdict
from itertools import chain, count, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.base.errors import TooLargeError
from solver.formats.builder import Builder
from solver.formats.sheets.sheet import Cell, Sheet, tidy

Indexes = NDArray[np.integer[Any]]

_BATCH = 256
_MOST_BLANKS = 2**24
"""How many more cells a sheet may span than a hundred for each that it fills."""


class Grid:
    """The rows that are not blank. `cells` holds places in `texts`, where 0 is the blank."""

    def __init__(self, sheet: Sheet, builder: Builder) -> None:
        self.sheet = sheet
        written, blocks = _blocks(sheet, builder)
        known: dict[tuple[str, tuple[str, ...], bool], int] = {}
        tidied = [
            known.setdefault((tidy(text), _lines(text), False), len(known))
            for text in builder.watched(written)
        ]
        places = np.array(tidied, np.min_scalar_type(2 * len(known)))
        numbers = np.concatenate([np.empty(0, np.int32), *(numbers for numbers, _ in blocks)])
        shape = len(numbers), max((block.shape[1] for _, block in blocks), default=0)
        if shape[0] * shape[1] > _MOST_BLANKS + 100 * sum(np.count_nonzero(b) for _, b in blocks):
            raise TooLargeError("The sheet's cells lie too far apart", sheet.place())
        builder.budget.require_memory(2 * shape[0] * shape[1] * places.itemsize, "Reading a sheet")
        cells, end = np.zeros(shape, places.dtype, order="F"), len(numbers)
        while blocks:
            block = blocks.pop()[1]
            cells[end - len(block) : end, : block.shape[1]] = places[block]
            end -= len(block)
        texts = list(known)
        for row, column in builder.watched(sheet.struck):
            if place := cells[at := (numbers.searchsorted(row), column)]:
                text, lines, _ = texts[place]
                cells[at] = known.setdefault((text, lines, True), len(known))
        self.texts = list(known)
        """Each one on a line, its lines if it has several, and whether it is struck out."""
        is_filled = cells.any(axis=1)
        self.numbers: Indexes = numbers[is_filled]
        """Each row's number in the sheet."""
        self.cells: Indexes = cells if is_filled.all() else cells[is_filled]

    def cell(self, place: int, row: int, column: int) -> Cell:
        text, lines, is_struck = self.texts[place]
        return Cell(text, self.sheet, row, column, lines, is_struck)

    def line(self, position: int) -> dict[int, Cell]:
        """The filled cells of a row, by their columns."""
        row, number = self.cells[position], int(self.numbers[position])
        return {i: self.cell(row[i], number, i) for i in np.flatnonzero(row).tolist()}


def _lines(text: str) -> tuple[str, ...]:
    lines = tuple(filter(None, map(tidy, text.split("\n")))) if "\n" in text else ()
    return lines if len(lines) > 1 else ()


def _blocks(sheet: Sheet, builder: Builder) -> tuple[list[str], list[tuple[Indexes, Indexes]]]:
    """The distinct texts as written, and for each batch of rows their numbers and their cells."""
    places: defaultdict[str, int] = defaultdict(count(1).__next__, {"": 0})
    blocks: list[tuple[Indexes, Indexes]] = []
    height = 0
    while batch := list(islice(sheet.rows, _BATCH)):
        builder.budget.check()
        numbers, rows = zip(*batch, strict=True)
        widths = np.fromiter(map(len, rows), np.int32)
        flat = np.fromiter(map(places.__getitem__, chain.from_iterable(rows)), np.uint32)
        if not flat.any():
            continue
        if len(rows) * int(widths.max()) > _MOST_BLANKS:
            raise TooLargeError("The rows are too long", sheet.place(numbers[widths.argmax()]))
        block = np.zeros((len(rows), widths.max()), np.min_scalar_type(len(places)))
        block[np.arange(block.shape[1]) < widths[:, None]] = flat
        is_filled, width = block.any(axis=1), np.flatnonzero(block.any(axis=0))[-1] + 1
        blocks.append((np.array(numbers, np.int32)[is_filled], block[is_filled, :width]))
        height += len(blocks[-1][0])
        builder.expect_rows(height - _BATCH, sheet.place())  # Titles and the header are no rows.
    return list(places), blocks
