"""Local search for integers that meet linear rows.

It moves one column at a time, and makes the rows that stay broken count for more. It works in
floating point, so what it finds is only a suggestion.

Luteberget and Sartor, "Feasibility Jump: An LP-free Lagrangian MIP Heuristic", 2023.
"""

import cython
import numpy as np
from cython.cimports.libc.math import ceil, floor
from cython.cimports.solver.engine.core import Engine, spend
from cython.cimports.solver.engine.words import i64, p_i64, word

from solver.linear.matrix import Integers, Matrix

SAMPLED_COLUMNS = cython.declare(i64, 24)
MULTIPLIER = cython.declare(word, 6364136223846793005)
TOLERANCE = cython.declare(cython.double, 1e-7)

# `place` is in the list of broken rows, or -1.
Side = cython.struct(
    low=cython.double, high=cython.double, sum=cython.double, weight=cython.double, place=i64
)


@cython.final
@cython.cclass
class Jumps:
    engine: Engine
    row_starts: p_i64
    row_columns: p_i64
    row_values: cython.p_double
    column_starts: p_i64
    column_rows: p_i64
    column_values: cython.p_double
    lows: cython.p_double
    highs: cython.p_double
    values: cython.p_double
    rows: cython.pointer[Side]
    broken: p_i64
    broken_count: i64
    seed: word
    point = cython.declare(object, visibility="readonly")

    def __init__(
        self, engine: Engine, matrix: Matrix, lows: Integers, highs: Integers, seed: word
    ) -> None:
        self.engine, self.seed = engine, seed
        scaled = matrix.values / matrix.scales[matrix.rows]
        order = np.argsort(matrix.columns, kind="stable")
        starts = np.searchsorted(matrix.columns[order], np.arange(matrix.width + 1))
        self.row_starts = cython.cast(p_i64, engine.pin(matrix.starts))
        self.row_columns = cython.cast(p_i64, engine.pin(matrix.columns))
        self.row_values = cython.cast(cython.p_double, engine.pin(scaled))
        self.column_starts = cython.cast(p_i64, engine.pin(starts))
        self.column_rows = cython.cast(p_i64, engine.pin(matrix.rows[order]))
        self.column_values = cython.cast(cython.p_double, engine.pin(scaled[order]))
        self.lows = cython.cast(cython.p_double, engine.pin(lows.astype(np.float64)))
        self.highs = cython.cast(cython.p_double, engine.pin(highs.astype(np.float64)))
        self.point = np.clip(0, lows, highs).astype(np.float64)
        self.values = cython.cast(cython.p_double, engine.pin(self.point))
        count: i64 = len(matrix.sides)
        self.rows = cython.cast(cython.pointer[Side], engine.allocate(count, cython.sizeof(Side)))
        self.broken = cython.cast(p_i64, engine.allocate(count, 8))
        sums = np.bincount(matrix.rows, scaled * self.point[matrix.columns], count)
        i: i64
        for i in range(count):
            low, high = matrix.sides[i]
            scale = float(matrix.scales[i])
            self.rows[i] = Side(
                -np.inf if low is None else low / scale,
                np.inf if high is None else high / scale,
                sums[i],
                1,
                -1,
            )
            self.classify(i)

    def run(self, work: i64) -> bool:
        """Goes on for this much work. Returns True once `point` meets every row."""
        last: i64 = self.engine.work + work
        while self.broken_count and self.engine.work < last:
            self.repair(self.broken[self.draw(self.broken_count)])
        return not self.broken_count

    @cython.cfunc
    def repair(self, row: i64) -> cython.int:
        """Makes the best of some moves that each mend this row, or else raises its weight."""
        side: cython.pointer[Side] = self.rows + row
        missing: cython.double = (side.low if side.sum < side.low else side.high) - side.sum
        first: i64 = self.row_starts[row]
        length: i64 = self.row_starts[row + 1] - first
        best: i64 = -1
        best_step: cython.double = 0
        best_gain: cython.double = TOLERANCE
        start: i64 = self.draw(length)
        tried: i64 = 0
        i: i64 = 0
        for i in range(length):
            entry: i64 = first + (start + i) % length
            column: i64 = self.row_columns[entry]
            step: cython.double = missing / self.row_values[entry]
            step = ceil(step - TOLERANCE) if step > 0 else floor(step + TOLERANCE)
            step = max(self.lows[column], min(self.values[column] + step, self.highs[column]))
            step -= self.values[column]
            if not step:
                continue
            gain: cython.double = self.gain_of(column, step)
            if gain > best_gain:
                best, best_step, best_gain = column, step, gain
            tried += 1
            if tried == SAMPLED_COLUMNS:
                break
        spend(self.engine, 20 + 2 * i)
        if best < 0:
            side.weight += 1
            return 0
        self.values[best] += best_step
        for i in range(self.column_starts[best], self.column_starts[best + 1]):
            self.rows[self.column_rows[i]].sum += best_step * self.column_values[i]
            self.classify(self.column_rows[i])
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def gain_of(self, column: i64, step: cython.double) -> cython.double:
        gain: cython.double = 0
        i: i64
        self.engine.work += 4 + 2 * (self.column_starts[column + 1] - self.column_starts[column])
        for i in range(self.column_starts[column], self.column_starts[column + 1]):
            side: cython.pointer[Side] = self.rows + self.column_rows[i]
            moved: cython.double = side.sum + step * self.column_values[i]
            gain += side.weight * (_excess(side, side.sum) - _excess(side, moved))
        return gain

    @cython.cfunc
    @cython.exceptval(check=False)
    def classify(self, row: i64) -> cython.void:
        side: cython.pointer[Side] = self.rows + row
        is_broken: cython.bint = _excess(side, side.sum) > TOLERANCE
        if is_broken and side.place < 0:
            side.place, self.broken[self.broken_count] = self.broken_count, row
            self.broken_count += 1
        elif not is_broken and side.place >= 0:
            self.broken_count -= 1
            self.broken[side.place] = self.broken[self.broken_count]
            self.rows[self.broken[side.place]].place = side.place
            side.place = -1

    @cython.cfunc
    @cython.exceptval(check=False)
    def draw(self, count: i64) -> i64:
        self.seed = self.seed * MULTIPLIER + 1
        return (self.seed >> 33) % count


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _excess(side: cython.pointer[Side], total: cython.double) -> cython.double:
    return max(side.low - total, total - side.high, 0)
