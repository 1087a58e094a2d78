"""A hybrid relation as the arrays that its propagator reads, on any domains."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.base.budget import Budget
from solver.model import Call, Term, Var
from solver.model.aggregates import values_meeting
from solver.model.globals import Condition, HybridRelation

WITHIN, AT_MOST, EQUAL, UNEQUAL = range(4)

# For each operator: the kind of comparison, the sign of the cell's own column, and a margin.
_COMPARISONS = {
    "lt": (AT_MOST, 1, 1),
    "le": (AT_MOST, 1, 0),
    "ge": (AT_MOST, -1, 0),
    "gt": (AT_MOST, -1, 1),
    "eq": (EQUAL, 1, 0),
    "ne": (UNEQUAL, 1, 0),
}


class HybridRows(NamedTuple):
    rows: NDArray[np.int32]
    """For each row and column, the number of its cell; -1 for `*`."""
    cells: NDArray[np.int64]
    """For each cell: its kind, a count, an offset, three columns and their signs.

    `WITHIN` allows its first column `count` of the `ranges`, from `offset` on. The other kinds
    compare with 0 the sum of `offset` and of `count` columns, each with its sign.
    """
    ranges: NDArray[np.int64]
    compared: set[int]
    """The columns that some row compares with another."""

    @staticmethod
    def of(relation: HybridRelation, budget: Budget) -> "HybridRows":
        rows = np.empty(relation.rows.shape, np.int32)
        cells: list[tuple[int, ...]] = []
        ranges: list[tuple[int, int]] = []
        for column, numbers in enumerate(relation.rows.T):
            renumbered = np.full(len(relation.cells), -1, np.int32)
            for number in np.unique(numbers).tolist():
                budget.check()
                if (cell := relation.cells[number]) is None:
                    continue
                renumbered[number] = len(cells)
                if cell.is_constant:
                    allowed = values_meeting(cell).intervals
                    cells.append((WITHIN, len(allowed), len(ranges), column, 0, 0, 0, 0, 0))
                    ranges += allowed
                else:
                    cells.append(_comparison(column, cell))
            rows[:, column] = renumbered[numbers]
        compared = {x for kind, count, _, *rest in cells if kind != WITHIN for x in rest[:count]}
        return HybridRows(rows, np.array(cells, np.int64), np.array(ranges, np.int64), compared)


def _comparison(column: int, cell: Condition) -> tuple[int, ...]:
    kind, sign, offset = _COMPARISONS[cell.operator]
    addends: list[tuple[Term, int]]
    if isinstance(cell.operand, Call):
        first, second = cell.operand.arguments
        addends = [(first, -sign), (second, -sign if cell.operand.operator == "add" else sign)]
    else:
        assert isinstance(cell.operand, Var)
        addends = [(cell.operand, -sign)]
    terms = [(column, sign), *[(term.id, k) for term, k in addends if isinstance(term, Var)]]
    offset += sum([k * term for term, k in addends if isinstance(term, int)])
    columns, signs = zip(*[*terms, (0, 0)][:3], strict=True)
    return kind, len(terms), offset, *columns, *signs
