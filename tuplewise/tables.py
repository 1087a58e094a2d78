"""Table constraints, from lists, NumPy arrays and data frames."""

from collections.abc import Mapping
from typing import Any

from tuplewise.arrays import flat
from tuplewise.constraints import Constraint
from tuplewise.expressions import Variable


def table(scope: Any, allowed: Any = None, *, forbidden: Any = None) -> Constraint:
    """The variables' values form one of the `allowed` rows, or none of the `forbidden` ones.

    In a row, "*" is any value and a list is any of its values. Of a data frame or of rows that are
    dicts, each variable takes the column of its name; `scope` may also map columns to variables.
    """
    if (allowed is None) == (forbidden is None):
        raise TypeError("table takes either the allowed rows or the forbidden ones")
    variables = flat(scope)
    for variable in variables:
        if not isinstance(variable, Variable):
            raise TypeError(f"A table's scope takes variables, not {variable!r}")
    names = [variable.name for variable in variables]
    side, rows = ("allowed", allowed) if forbidden is None else ("forbidden", forbidden)
    return Constraint({"type": "table", "scope": names, side: _rows(rows, scope, names)})


def _rows(rows: Any, scope: Any, names: list[str]) -> list[Any]:
    wanted = list(scope) if isinstance(scope, Mapping) else names
    if hasattr(rows, "columns"):
        columns = list(rows.columns)
        if not isinstance(scope, Mapping) and set(names).isdisjoint(columns):
            wanted = columns if len(columns) == len(names) else wanted
        _require(wanted, columns)
        cells = [rows[column].to_list() for column in wanted]
        for column, values in zip(wanted, cells, strict=True):
            if any(v is None or str(v) == "<NA>" or v != v for v in values):
                raise ValueError(f"The column {column!r} has an empty cell: fill it, as with '*'")
        return list(zip(*cells, strict=True))
    listed = rows.tolist() if hasattr(rows, "tolist") else list(rows)
    if listed and isinstance(listed[0], Mapping):
        for row in listed:
            _require(wanted, list(row))
        return [[row[column] for column in wanted] for row in listed]
    if len(names) == 1:
        return [[row] if isinstance(row, str | int) else row for row in listed]
    return listed


def _require(wanted: list[Any], columns: list[Any]) -> None:
    if missing := [column for column in wanted if column not in columns]:
        raise ValueError(
            f"The rows have no column {missing[0]!r}, only {columns}. To say which variable each "
            "column is for, write table({'column': variable, ...}, rows)"
        )
