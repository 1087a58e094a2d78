"""Cross-tables: one variable's values down the side, another's along the top, and marks between."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from solver.base.budget import Budget
from solver.formats.sheets import vocabulary
from solver.formats.sheets.draft import Column, Draft
from solver.formats.sheets.sheet import Cell
from solver.formats.sheets.vocabulary import CROSSES, EXES, MARKS, NO, TICKS, mark, plain
from solver.formats.words import quoted

_CORNER = re.compile(r"([^\\/]+?) ?(?:\\|/| vs\.? | by | x | \u00d7 ) ?([^\\/]+)")
_TO_NAME = "write both variables' names in its corner, as in 'engine \\ trim'"
_TO_DECLARE = "list its values in a sheet named 'domains'"
_NO_MARK = "{} is no mark of a cross-table: write x for yes, and nothing for no"


class _Candidate(NamedTuple):
    draft: Draft
    keys: list[Column]
    marked: list[Column]
    marks: set[str]


def unfold_cross_tables(drafts: list[Draft], budget: Budget) -> None:
    """Rewrites each cross-table as a table with a row for each mark."""
    candidates = [found for draft in drafts if (found := _candidate(draft))]
    marked = {
        column
        for candidate in candidates
        for column in candidate.marked
        if len(candidate.marked) > 1 or "" in candidate.marks or "\\" in candidate.keys[-1].name
    }
    plain_columns = [c for draft in drafts for c in draft.columns if c.name and c not in marked]
    axes = _Axes(plain_columns if candidates else ())
    # Those that name their variables go first, so that the others can borrow the names.
    for candidate in sorted(candidates, key=lambda found: _stated_names(found)[1] is None):
        budget.check()
        if _is_cross_table(candidate, axes):
            _unfold(candidate, axes)
    for draft in drafts:
        budget.check()
        if not (draft.is_cross_table or draft.category) and draft.role != "domains":
            _vet_near_miss(draft)


def _vet_near_miss(draft: Draft) -> None:
    """Names the cell that keeps a table from being a cross-table, if it looks like one."""
    corner, *others = draft.columns
    if len(others) < 2 or any(len(column.cells) > len(MARKS) for column in others):
        return
    cells = [cell for column in others for cell in column.cells]
    if (odd := _first_odd(cells)) is None:
        return
    marks = {mark(cell.text) for cell in cells}
    signs = {m for m in marks if len(m) == 1 and not m.isalnum() and m != "*"} | (marks & EXES)
    is_alike = all(any(mark(x.text) in signs | {""} for x in c.cells) for c in others)
    has_signs = bool(signs - CROSSES) and is_alike and len(marks - MARKS - signs) <= 2
    if "" in marks and (has_signs or "\\" in corner.name):
        raise odd.invalid(_NO_MARK.format(quoted(odd.text)))
    if has_signs or "\\" in corner.name:
        draft.notes.append(
            f"The {draft.sheet.place()} is not read as a cross-table, because {odd} is no mark for "
            "yes or no, such as x or a blank"
        )


def _first_odd(cells: list[Cell]) -> Cell | None:
    odd = (cell for cell in cells if mark(cell.text) not in MARKS)
    return min(odd, key=lambda cell: cell.row, default=None)


class _Axes:
    """The variables met so far, each with the texts of its values."""

    def __init__(self, columns: Iterable[Column]) -> None:
        self.texts: dict[str, set[str]] = {}
        for column in columns:
            self.add(column)

    def add(self, column: Column) -> None:
        words = (word.strip() for cell in column.cells for word in plain(cell.text).split("|"))
        self.texts.setdefault(column.name, set()).update(words)

    def holding(self, labels: Iterable[str], others: list[Column]) -> str | None:
        """The variable that has the most of these values, if that is half of them or more."""
        wanted, taken = set(map(plain, labels)) - {""}, {column.name for column in others}
        shares = {n: len(wanted & texts) for n, texts in self.texts.items() if n not in taken}
        best = max(shares, key=shares.__getitem__, default=None)
        return best if best and 2 * shares[best] >= max(len(wanted), 1) else None


def _candidate(draft: Draft) -> _Candidate | None:
    """A table with a block of columns that hold nothing but marks."""
    marks = {
        column: {mark(cell.text) for cell in column.cells}
        for column in draft.columns
        if column.name and len(column.cells) <= len(MARKS)
    }
    places = [i for i, c in enumerate(draft.columns) if c in marks and marks[c] <= MARKS]
    if len(places) == len(draft.columns):
        del places[0]
    if draft.role == "domains" or draft.category or not places:
        return None
    if len(places) + 1 < len(draft.columns) and places[-1] - places[0] >= len(places):
        return None
    marked = [draft.columns[i] for i in places]
    used: set[str] = set().union(*map(marks.__getitem__, marked))
    keys = [draft.columns[i] for i in sorted({*range(len(draft.columns))} - {*places})]
    # The column at the side of the marks goes last.
    keys.sort(key=lambda key: key is draft.columns[places[0] - 1])
    return _Candidate(draft, keys, marked, used) if vocabulary.affirming(used) else None


def _stated_names(candidate: _Candidate) -> tuple[str, str | None]:
    """What the sheet calls the variable down its side, and the one along its top."""
    corner = candidate.keys[-1].name
    if len(corner) < 200 and (both := _CORNER.fullmatch(corner)):
        return both[1], both[2]
    groups = {column.group.text for column in candidate.marked if column.group}
    return corner, groups.pop() if len(groups) == 1 else None


def _is_cross_table(candidate: _Candidate, axes: _Axes) -> bool:
    """Otherwise each column of marks is a variable, such as a sunroof that is there or not."""
    draft, keys, marked, marks = candidate
    if "\\" in keys[-1].name:
        return True
    if any(column.name in axes.texts for column in marked):
        return False
    if len(marked) < 2:
        return "" in marks and bool(axes.holding([marked[0].name], keys))
    if not keys[-1].name or axes.holding((column.name for column in marked), keys):
        return True
    yes = vocabulary.affirming(marks)
    has_signs = yes <= TICKS | EXES | {"+", "o", "□"} and (len(marks) > 1 or len(draft.numbers) > 1)
    has_grades = yes <= vocabulary.GRADES and len(yes) > 1 and yes != marks
    if "" in marks and (has_signs or has_grades or marks.isdisjoint(NO)):
        return True
    # With no blanks it is also a plain table, as it must be unless each row has its own label.
    labels = np.unique(np.stack([column.picks for column in keys]), axis=1)
    if labels.shape[1] < len(draft.numbers) or not _first_odd([x for c in keys for x in c.cells]):
        return False
    if (has_signs and marks != {"x", "o"}) or has_grades or " / " in keys[-1].name:
        return True
    is_text = any(not cell.text.isdigit() for cell in keys[-1].cells)
    if is_text and len(draft.numbers) > 1 and not marks.isdisjoint(NO | CROSSES | EXES):
        draft.notes.append(
            f"{marked[0].header} and the columns after it are each read as a variable; if the "
            f"sheet is a cross-table, {_TO_NAME}"
        )
    return False


def _unfold(candidate: _Candidate, axes: _Axes) -> None:
    draft, keys, marked, marks = candidate
    sheet, side = draft.sheet, keys[-1]
    for key in keys:
        own = marks & {mark(cell.text) for cell in key.cells}
        is_mixed = own if key.header.column > side.header.column else own & (TICKS | EXES)
        if is_mixed and key is not draft.columns[0] and (odd := _first_odd(key.cells)):
            raise odd.invalid(_NO_MARK.format(quoted(odd.text)))
    down, across = _stated_names(candidate)
    labels = [column.header for column in marked]
    known = axes.holding((label.text for label in labels), keys)
    if "\\" not in side.name and across not in axes.texts:
        across = known or across
        if side.name in axes.texts and down not in axes.texts and known:
            down = side.name
    if down != side.name and side.name in axes.texts and "\\" in side.name:
        del axes.texts[side.name]
    down = down or axes.holding((cell.text for cell in side.cells), keys) or sheet.name
    is_named = bool(across)
    across = across or f"{sheet.name} column"
    side.rename(down)
    yes = vocabulary.affirming(marks)
    ticks = [c.by_row([mark(x.text) in yes and not x.is_struck for x in c.cells]) for c in marked]
    rows, picks = np.nonzero(np.stack(ticks, axis=1))
    draft.columns = keys
    draft.select(rows)
    draft.columns = [*keys, Column(labels[0]._replace(text=across), labels, picks)]
    draft.is_cross_table = True
    axes.add(side)
    axes.add(draft.columns[-1])
    if is_named and len(yes) == len(keys) == 1 and marks - yes <= {"", "-"}:
        draft.recap(f"cross-tables whose marks show what is {draft.role}", sheet.name)
        return
    draft.notes.append(
        f"The {sheet.place()} is read as a cross-table of {quoted(down)} and {quoted(across)}, in "
        f"which {' or '.join(map(quoted, sorted(yes)))} marks what is {draft.role}"
        + ("" if is_named else f"; to name them, {_TO_NAME}")
        + ("" if is_named or "" in marks else f". If {labels[0]} is a variable, {_TO_DECLARE}")
    )
