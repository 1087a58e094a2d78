"""Cross-tables: one variable's values down the side, another's along the top, and marks between."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from solver.base.budget import Budget
from solver.formats.sheets import vocabulary
from solver.formats.sheets.draft import Column, Draft
from solver.formats.sheets.vocabulary import CROSSES, EXES, MARKS, NO, TICKS, plain
from solver.formats.words import quoted

_CORNER = re.compile(r"([^\\/]+?) ?(?:\\|/| vs\.? | by | x | \u00d7 ) ?([^\\/]+)")
_TO_NAME = "write both variables' names in its corner, as in 'engine \\ trim'"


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
        if len(candidate.marked) > 1 or "\\" in candidate.keys[-1].name
    }
    plain_columns = [c for draft in drafts for c in draft.columns if c.name and c not in marked]
    axes = _Axes(plain_columns if candidates else ())
    # Those that name their variables go first, so that the others can borrow the names.
    for candidate in sorted(candidates, key=lambda found: _stated_names(found)[1] is None):
        budget.check()
        if _is_cross_table(candidate, axes):
            _unfold(candidate, axes)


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
        column: {plain(cell.text) for cell in column.cells}
        for column in draft.columns
        if column.name and len(column.cells) <= len(MARKS)
    }
    places = [i for i, c in enumerate(draft.columns) if c in marks and marks[c] <= MARKS]
    if len(places) == len(draft.columns):
        del places[0]
    if draft.role == "domains" or not places:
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
    if len(marked) < 2 or any(column.name in axes.texts for column in marked):
        return False
    if not keys[-1].name or axes.holding((column.name for column in marked), keys):
        return True
    yes = vocabulary.affirming(marks)
    has_signs = yes <= TICKS | EXES | {"+", "o"} and (len(marks) > 1 or len(draft.numbers) > 1)
    has_grades = yes <= vocabulary.GRADES and len(yes) > 1 and yes != marks
    denies_by_blanks = "" in marks and marks.isdisjoint(NO)
    if has_signs or has_grades or denies_by_blanks or " / " in keys[-1].name:
        return True
    labels = np.unique(np.stack([column.picks for column in keys]), axis=1)
    is_text = any(not cell.text.isdigit() for cell in keys[-1].cells)
    if is_text and labels.shape[1] == len(draft.numbers) > 1 and not marks.isdisjoint(NO | CROSSES):
        draft.notes.append(
            f"{marked[0].header} and the columns after it are each read as a variable; if the "
            f"sheet is a cross-table, {_TO_NAME}"
        )
    return False


def _unfold(candidate: _Candidate, axes: _Axes) -> None:
    draft, keys, marked, marks = candidate
    sheet, side = draft.sheet, keys[-1]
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
    ticks = [c.by_row([plain(x.text) in yes and not x.is_struck for x in c.cells]) for c in marked]
    rows, picks = np.nonzero(np.stack(ticks, axis=1))
    draft.columns = keys
    draft.select(rows)
    draft.columns = [*keys, Column(labels[0]._replace(text=across), labels, picks)]
    draft.is_cross_table = True
    axes.add(side)
    axes.add(draft.columns[-1])
    draft.notes.append(
        f"The {sheet.place()} is read as a cross-table of {quoted(down)} and {quoted(across)}, in "
        f"which {' or '.join(map(quoted, sorted(yes)))} marks what is {draft.role}"
        + ("" if is_named else f"; to name them, {_TO_NAME}")
    )
