"""A job's solutions as tables, for people who work in spreadsheets."""

import re
from collections.abc import Iterator, Mapping
from typing import IO, Any

from workers.errors import ServiceError
from workers.spreadsheets import EXCEL_COLUMNS, EXCEL_ROWS, Rows, csv_text, write_workbook

Result = Mapping[str, Any]

_CELL = re.compile(r"(.+)\[([^][]+)\]", re.DOTALL)


def write_solutions(result: Result, format: str, file: IO[bytes]) -> None:
    """`format` is `csv` or `xlsx`. A workbook also shows the first solution in its own shape."""
    rows = _solution_rows(result)
    if format == "csv":
        # Without a byte-order mark, Excel reads UTF-8 as a code page.
        file.write(csv_text(rows).encode("utf-8-sig"))
        return
    shorter, longer = sorted((len(rows), len(rows[0])))
    if shorter > EXCEL_COLUMNS or longer > EXCEL_ROWS:
        raise ServiceError("too_large", "The solutions do not fit an Excel sheet; ask for CSV")
    sheets: dict[str, Rows] = {}
    if tasks := list(_task_rows(result)):
        sheets["Schedule"] = [["resource", "task", "start", "end", "height"], *tasks]
    sheets["Solution"] = _shaped_rows(result["solutions"][0])
    if broken := [[rule["name"], rule["weight"]] for rule in result.get("violated", ())]:
        sheets["Broken rules"] = [["rule", "weight"], *broken]
    sheets["All solutions"] = rows if len(rows[0]) <= EXCEL_COLUMNS else zip(*rows, strict=True)
    write_workbook(sheets, file)


def _solution_rows(result: Result) -> list[list[object]]:
    """A header, then each solution with its objective and its totals."""
    solutions, objectives = result["solutions"], result.get("objectives")
    totals = result.get("attributes") or [{}] * len(solutions)
    rows = [[*solutions[0], *(["(objective)"] if objectives else []), *totals[0]]]
    for i, solution in enumerate(solutions):
        objective = [objectives[i]] if objectives else []
        rows.append([*solution.values(), *objective, *totals[i].values()])
    return rows


def _shaped_rows(solution: Mapping[str, object]) -> Iterator[list[object]]:
    """Arrays run across by their last index, under a header. Other variables have a row each."""
    arrays: dict[str, dict[str, object]] = {}
    for name, value in solution.items():
        if cell := _CELL.fullmatch(name):
            arrays.setdefault(cell[1], {})[cell[2]] = value
        else:
            yield [name, value]
    header = None
    for name, cells in arrays.items():
        if len(cells) >= EXCEL_COLUMNS:
            yield from ([f"{name}[{index}]", value] for index, value in cells.items())
            continue
        if list(cells) != header:
            header = list(cells)
            yield [
                None,
                *(int(i) if re.fullmatch(r"0|-?[1-9][0-9]{0,14}", i) else i for i in header),
            ]
        yield [name, *cells.values()]


def _task_rows(result: Result) -> Iterator[list[object]]:
    for resource in result.get("schedule", ()):
        for task in sorted(resource["tasks"], key=lambda task: task["start"]):
            start, end = task["start"], task["start"] + task["length"]
            yield [resource["name"], task["name"], start, end, task["height"]]
