"""A linear program over integers. HiGHS solves it in floating point, which only ever gives hints.

Its multipliers are rounded, and the rows are added up again in exact integers. Whatever the
multipliers are, the sum is a valid inequality, so an error of HiGHS can only make that weaker.

Neumaier and Shcherbina, "Safe Bounds in Linear and Mixed-Integer Linear Programming", 2004.
"""

import math
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from solver.linear.facts import Row
from solver.linear.matrix import Integers, Matrix

Outcome = Literal["optimal", "infeasible", "open", "failed"]
"""An open program needs more work. More work would not help one that has failed."""

DENOMINATORS = 720_720
"""Multipliers are scaled by a multiple of this, which makes fractions up to sixteenths exact."""

LARGEST_MULTIPLIER, LARGEST_SUM = 2.0**44, 2.0**60
"""Above the first, a double's last digits would show. The second keeps coefficients in 64 bits."""

CALL_WORK, ENTRY_WORK, PIVOT_WORK, STEP_WORK = 90_000, 30, 3_000, 20_000_000
"""What a solve costs, in all and for each entry; what a pivot costs beside its share of the
entries; and the work between two looks at the limits."""

_OPTIONS: dict[str, bool | int | str] = {
    **{"output_flag": False, "threads": 1, "parallel": "off"},
    **{"presolve": "off", "solver": "simplex"},  # Both keep the basis for the next solve.
}


class Inequality(NamedTuple):
    """The sum of the columns, each times its coefficient, is at least `limit`."""

    coefficients: Integers
    limit: int
    rows: NDArray[np.intp]
    """Those that it was derived from."""

    def greatest(self, lows: Integers, highs: Integers) -> int:
        """Returns the sum's greatest value within these bounds."""
        used = np.flatnonzero(self.coefficients)
        factors = self.coefficients[used]
        return _dot(factors, np.where(factors > 0, highs[used], lows[used]))


class LinearProgram:
    """Rows are over columns, and can be switched off. A row with a condition starts so."""

    def __init__(
        self, rows: Sequence[Row], origin: Integers, spend: Callable[[int], object]
    ) -> None:
        """HiGHS sees the columns less `origin`, so it is most precise near there."""
        self.origin, self._spend = origin, spend
        self.matrix = Matrix(len(origin))
        self.point = np.zeros(len(origin))
        """The last optimum, less the origin."""
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._lows = self._tops = origin.copy()
        self._highs.addVars(len(origin), self.point, self.point)
        self._active = np.zeros(0, dtype=np.bool_)
        self._sides = np.zeros((2, 0))
        self._multipliers = np.zeros(0)
        self.add_rows(rows)

    def add_rows(self, rows: Sequence[Row]) -> None:
        matrix, first = self.matrix, len(self._active)
        self._spend(CALL_WORK * 4)
        matrix.extend(rows)
        self._spend(200 * len(matrix.values))
        starts = matrix.starts[first:]
        columns, values = matrix.columns[starts[0] :], matrix.values[starts[0] :]
        sides = np.empty((2, len(rows)))
        origin = self.origin.tolist() if self.origin.any() else None
        for i, row in enumerate(rows):
            shift = sum([a * origin[x] for x, a in row.addends]) if origin else 0
            sides[0, i] = -math.inf if row.low is None else row.low - shift
            sides[1, i] = math.inf if row.high is None else row.high - shift
        sides /= matrix.scales[first:]
        active = np.array([row.condition is None for row in rows], dtype=np.bool_)
        low, high = np.where(active, sides, [[-math.inf], [math.inf]])
        scaled = values / np.repeat(matrix.scales[first:], np.diff(starts))
        self._highs.addRows(
            len(rows), low, high, len(values), starts[:-1] - starts[0], columns, scaled
        )
        self._sides = np.concatenate((self._sides, sides), axis=1)
        self._active = np.concatenate((self._active, active))
        self._spend(200 * len(values))

    def minimise(self, column: int, sign: int) -> None:
        """Makes the column, times the sign, the objective. There may be only one."""
        self._highs.changeColCost(column, sign)

    def set_bounds(self, lows: Integers, highs: Integers) -> None:
        changed = np.flatnonzero((lows != self._lows) | (highs != self._tops))
        if len(changed):
            self._lows, self._tops, origin = lows.copy(), highs.copy(), self.origin[changed]
            low, high = [(side[changed] - origin).astype(np.float64) for side in (lows, highs)]
            self._highs.changeColsBounds(len(changed), changed, low, high)

    def set_active(self, active: NDArray[np.bool_]) -> None:
        if len(changed := np.flatnonzero(active != self._active)):
            self._active = active.copy()
            low, high = np.where(
                active[changed], self._sides[:, changed], [[-math.inf], [math.inf]]
            )
            self._highs.changeRowsBounds(len(changed), changed, low, high)

    def solve(self, work: int) -> Outcome:
        """Goes on from the last basis, for about this much work."""
        highs, size = self._highs, len(self.matrix.values) + len(self._active) + len(self.origin)
        pivot_work = PIVOT_WORK + size
        while True:
            highs.setOptionValue(
                "simplex_iteration_limit", max(min(work, STEP_WORK) // pivot_work, 10)
            )
            highs.run()
            spent = (
                CALL_WORK
                + ENTRY_WORK * size
                + pivot_work * max(highs.getInfo().simplex_iteration_count, 0)
            )
            self._spend(spent)
            status, work = highs.getModelStatus(), work - spent
            if status != highspy.HighsModelStatus.kIterationLimit or work <= 0:
                break
        if status == highspy.HighsModelStatus.kInfeasible:
            _, has_ray, self._multipliers = highs.getDualRay()
            return "infeasible" if has_ray else "failed"
        if status != highspy.HighsModelStatus.kOptimal:
            return "open" if status == highspy.HighsModelStatus.kIterationLimit else "failed"
        solution = highs.getSolution()
        self.point, self._multipliers = np.array(solution.col_value), np.array(solution.row_dual)
        return "optimal"

    def derive(self) -> Inequality:
        """After a solve that was optimal or infeasible: the rows, added up by its multipliers."""
        matrix = self.matrix
        side = np.where(self._multipliers > 0, self._sides[0], self._sides[1])
        usable = self._active & np.isfinite(side) & np.isfinite(self._multipliers)
        weights = np.where(usable, self._multipliers, 0) / matrix.scales
        multipliers = np.zeros(len(weights), dtype=np.int64)
        if (largest := float(np.abs(weights).max(initial=0))) > 1e-200:
            weights /= largest
            room = min(LARGEST_MULTIPLIER, LARGEST_SUM / float(np.abs(weights) @ matrix.norms))
            # A whole number of some multiplier comes out exactly, and with it their simple ratios.
            unit = float(np.abs(weights[np.abs(weights) * room >= min(room, DENOMINATORS)]).min())
            unit /= DENOMINATORS if room >= DENOMINATORS else 1
            scale = 2.0 ** math.floor(math.log2(room * unit)) / unit
            multipliers = np.rint(weights * scale).astype(np.int64)
            if np.abs(multipliers) @ matrix.norms > 3 * LARGEST_SUM:
                multipliers[:] = 0
        rows = np.flatnonzero(multipliers)
        pairs = zip(rows.tolist(), multipliers[rows].tolist(), strict=True)
        limit = sum([y * matrix.sides[i][y < 0] for i, y in pairs])
        return Inequality(matrix.combined(multipliers), limit, rows)


def _dot(first: Integers, second: Integers) -> int:
    return sum([a * b for a, b in zip(first.tolist(), second.tolist(), strict=True)])
