"""Attributes on the rows of a table, which the model holds as attributes on values."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.base.errors import InvalidProblemError
from solver.formats.builder import Builder, Rows
from solver.formats.decimals import decimal_text
from solver.formats.words import quoted
from solver.model import STAR, Relation, Value, Var

Picks = NDArray[np.integer[Any]]
RowAmounts = tuple[Sequence[int | Fraction], Picks]
"""Some amounts, and for each row the place of its own among them."""


def price_rows(
    builder: Builder,
    scope: list[Var],
    rows: Rows,
    amounts: Mapping[str, RowAmounts],
    name: str,
    place: Callable[[int], str],
) -> tuple[list[Var], Rows]:
    """Adds the amounts of a table of allowed rows, and returns its scope and its rows.

    `place` names a row by its position.

    An amount that one column decides goes on that column's values. Any other gets a variable of its
    own in the table, such as `price (engines)`, which the other columns decide.
    """
    extra_columns = []
    own_scope, star = list(scope), np.iinfo(rows.dtype).min
    for attribute, (numbers, picks) in amounts.items():
        builder.attributes.setdefault(attribute, {})
        places: dict[int | Fraction, int] = {}
        picks = np.array([places.setdefault(n, len(places)) for n in numbers], np.int64)[picks]
        numbers = list(places)
        for x, column in zip(scope, rows.T, strict=True):
            builder.budget.check()
            codes, firsts, inverse = np.unique(column, True, True)
            if star not in codes and np.array_equal(picks[firsts][inverse], picks):
                for code, pick in zip(codes.tolist(), picks[firsts].tolist(), strict=True):
                    builder.add_amount(attribute, x, code, numbers[pick])
                break
        else:
            if clash := _clash(builder, rows, picks):
                raise InvalidProblemError(
                    f"A combination has one {quoted(attribute)} here and another at "
                    f"{place(clash[0])}: keep the two rows apart",
                    place(clash[1]),
                )
            used, picks = np.unique(picks, return_inverse=True)
            numbers = [numbers[pick] for pick in used.tolist()]
            values, variable = list(map(_value, numbers)), f"{attribute} ({name})"
            while variable in builder.by_name:
                variable += "'"
            builder.declare(variable, *builder.domain_of(values))
            own_scope.append(builder.by_name[variable])
            for value, number in zip(values, numbers, strict=True):
                builder.add_amount(attribute, own_scope[-1], builder.encode(value), number)
            extra_columns.append(np.array(list(map(builder.encode, values)), np.int64)[picks])
    if extra_columns:
        wide = np.where(rows == star, STAR, rows.astype(np.int64))
        rows = Relation.of(np.column_stack([wide, *extra_columns]), len(own_scope)).rows
    return own_scope, rows


def _value(number: int | Fraction) -> Value:
    return int(number) if number.denominator == 1 else decimal_text(number)


def _clash(builder: Builder, rows: Rows, picks: Picks) -> tuple[int, int] | None:
    """Two rows that share a combination, and differ in their amounts."""
    is_star = rows == np.iinfo(rows.dtype).min
    patterns, kinds = np.unique(is_star, axis=0, return_inverse=True)
    members = [np.flatnonzero(kinds.ravel() == kind) for kind in range(len(patterns))]
    # Rows with stars in the same places, and in others, meet where neither has one.
    for a in range(len(patterns)):
        for b in range(a + 1):
            builder.expect_entries(len(members[a]) + len(members[b]) + 100)
            compared = ~(patterns[a] | patterns[b])
            seen: dict[bytes, dict[int, int]] = {}
            for i in builder.watched(members[a].tolist()):
                seen.setdefault(rows[i, compared].tobytes(), {}).setdefault(int(picks[i]), i)
            for j in builder.watched(members[b].tolist()):
                for pick, i in seen.get(rows[j, compared].tobytes(), {}).items():
                    if pick != picks[j]:
                        return min(i, j), max(i, j)
    return None
