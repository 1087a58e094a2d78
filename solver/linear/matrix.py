"""Rows of integers as a sparse matrix."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.linear.facts import Row

Integers = NDArray[np.int64]


def fits(row: Row) -> bool:
    """Whether the row's numbers leave room to multiply it."""
    return 0 < sum([abs(a) for _, a in row.addends]) < 2**59


class Matrix:
    """In compressed rows, each of which `fits`."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.starts = np.zeros(1, dtype=np.int64)
        self.columns = self.values = self.rows = np.zeros(0, dtype=np.int64)
        self.sides: list[tuple[Any, Any]] = []
        self.scales = self.norms = np.zeros(0)
        """Each row's greatest coefficient, and the sum of them all, without their signs."""

    def extend(self, rows: Sequence[Row]) -> None:
        if not rows:
            return
        entries = np.array([pair for row in rows for pair in row.addends], dtype=np.int64)
        ends = self.starts[-1] + np.cumsum([len(row.addends) for row in rows])
        self.starts = np.concatenate((self.starts, ends))
        self.columns = np.concatenate((self.columns, entries[:, 0]))
        self.values = np.concatenate((self.values, entries[:, 1]))
        self.sides += [(row.low, row.high) for row in rows]
        self.rows = np.repeat(np.arange(len(self.sides)), np.diff(self.starts))
        magnitudes = np.abs(self.values).astype(np.float64)
        self.scales = np.maximum.reduceat(magnitudes, self.starts[:-1])
        self.norms = np.add.reduceat(magnitudes, self.starts[:-1])

    def combined(self, multipliers: Integers) -> Integers:
        """Returns the sum of the rows, each times its multiplier. It must fit in 64 bits."""
        total = np.zeros(self.width, dtype=np.int64)
        np.add.at(total, self.columns, self.values * multipliers[self.rows])
        return total
