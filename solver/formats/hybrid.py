"""Hybrid tables, whose cells may be ranges, sets or comparisons, whichever format holds them.

The scanner of rows knows only codes. So a reader gives each such cell a code below all integers,
and makes conditions of these once the table is read.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from solver.base.budget import Budget
from solver.base.errors import InvalidProblemError
from solver.model import MAX_INTEGER, STAR, Call, Relation, Term, Var
from solver.model.globals import Condition, HybridRelation

_FIRST_CODE = -MAX_INTEGER - 1


def code_of_cell(number: int) -> int:
    """Returns the code that stands for a reader's `number`-th hybrid cell."""
    return _FIRST_CODE - number


def with_conditions(
    relation: Relation, condition_of: Callable[[int], Condition], budget: Budget
) -> Relation | HybridRelation:
    """Returns the relation itself if it has no hybrid cell. `condition_of` takes their numbers."""
    rows = relation.rows
    if rows.itemsize < 8 or rows.min(where=rows != STAR, initial=0) > _FIRST_CODE:
        return relation
    budget.require_memory(40 * rows.size, "A hybrid table")
    codes, positions = np.unique(rows, return_inverse=True)
    cells: list[Condition | None] = []
    for code in codes.tolist():
        budget.check()
        if code > _FIRST_CODE:
            cells.append(Condition("eq", code))
        else:
            cells.append(None if code == STAR else condition_of(_FIRST_CODE - code))
    return HybridRelation(positions.reshape(rows.shape).astype(np.int32), tuple(cells))


def comparison(operator: Any, operand: Term) -> Condition:
    """Returns the cell that compares with the operand, if a hybrid table can hold that."""
    if isinstance(operand, Call):
        kinds = set(map(type, operand.arguments))
        is_sum = operand.operator in ("add", "sub") and len(operand.arguments) == 2
        if not is_sum or Var not in kinds or Call in kinds:
            raise InvalidProblemError(
                "A cell compares with a value, a column, a column plus or minus an integer, or the "
                "sum or difference of two columns"
            )
    return Condition(operator, operand)
