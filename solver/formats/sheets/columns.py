"""The columns and rows that are no part of a rule: notes, verdicts, and what is struck out."""

from collections.abc import Container

import numpy as np

from solver.formats.sheets import vocabulary
from solver.formats.sheets.draft import Column, Draft, Mask
from solver.formats.sheets.header import NUMBER
from solver.formats.words import quoted

TO_KEEP = "to make it a variable, list its values in a sheet named 'domains'"

_VERDICTS = vocabulary.ALLOWS | vocabulary.DENIES | vocabulary.STATES
_FILLERS = ("is", "this", "combination", "kombination", "y", "n", "yes", "no", "j", "ja", "nein")
"""As in `Is combination allowed? (Y/N)`."""


def read_as_forbidden(draft: Draft, drafts: list[Draft]) -> None:
    """Gives a sheet such as `Incompatible` its role, unless it seems to offer something itself."""
    if draft.sounds_forbidden and len(drafts) > 1:
        headers = [vocabulary.phrase(column.name) for column in draft.columns]
        if vocabulary.MEANS_FORBIDDEN.fullmatch(vocabulary.phrase(draft.sheet.name)) and not any(
            vocabulary.SOUNDS_FORBIDDEN.fullmatch(header)
            or not vocabulary.MONEY.isdisjoint(header.split())
            for header in headers
        ):
            draft.role = "forbidden"


def drop_notes(draft: Draft, declared: Container[str], in_use: Container[str]) -> None:
    """`in_use` are the columns of the allowed tables, which a forbidden table may name too."""
    kept: list[Column] = []
    for column in draft.columns:
        words = vocabulary.words(column.name)
        is_prose = " ".join(words) in vocabulary.NOTES or (
            (not vocabulary.NOTES.isdisjoint(words) or " ".join(words) in vocabulary.MAYBE_NOTES)
            and bool(kept)
            and (
                _holds_remarks(column) or (draft.role == "forbidden" and column.name not in in_use)
            )
        )
        is_prose = is_prose and not all(vocabulary.is_verb(cell.text) for cell in column.cells)
        if column.name.startswith("_"):
            draft.pass_over(
                f"The column {column.header} is not read, because it begins with _",
                routine=("columns that are not read", column.name),
            )
        elif is_prose and column.name not in declared and not any(map(str.isdigit, column.name)):
            is_plain = " ".join(words) in vocabulary.NOTES or _holds_remarks(column)
            draft.pass_over(
                f"The column {column.header} is taken for notes; {TO_KEEP}",
                routine=("columns that are not read", column.name) if is_plain else None,
            )
        else:
            kept.append(column)
    if len(kept) < len(draft.columns):
        draft.columns = kept
        draft.delete(~_any(draft, [[bool(cell.text) for cell in c.cells] for c in kept]))


def _holds_remarks(column: Column) -> bool:
    return any(not c.text or " " in c.text for c in column.cells)


def drop_struck_rows(draft: Draft, *, whole: bool) -> None:
    """Takes out the rows that are struck out as a `whole`, or else those with any such value."""
    if not draft.sheet.struck:
        return
    rows = _any(draft, [[cell.is_struck for cell in c.cells] for c in draft.columns])
    if whole:
        standing = [[bool(x.text) and not x.is_struck for x in c.cells] for c in draft.columns]
        rows &= ~_any(draft, standing)
    if rows.any():
        first, *others = dict.fromkeys(draft.numbers[rows].tolist())
        more = f", and in {len(others):,} more of its rows," if others else ""
        draft.pass_over(f"What is struck out in {draft.sheet.place(first)}{more} is left out")
        draft.delete(rows)


def drop_struck_columns(draft: Draft) -> None:
    for column in [column for column in draft.columns if column.header.is_struck]:
        draft.pass_over(f"The column {column.header} is struck out, and is not read")
        draft.columns.remove(column)


def drop_headings(draft: Draft) -> None:
    """Takes out the rows of one text that begin the table and each further group of full rows."""
    first, *others = draft.columns
    if len(others) < 2 or draft.role == "domains" or not all(map(_has_blanks, others)):
        return
    filled = np.sum([c.by_row([bool(x.text) for x in c.cells]) for c in others], axis=0)
    rows = filled == 0
    texts = {vocabulary.mark(cell.text) for column in others for cell in column.cells}
    if (
        rows.sum() > 1
        and rows[0]
        and (filled[~rows] == len(others)).all()
        and not (rows & np.append(rows[1:], True)).any()
        and set(first.picks[rows].tolist()).isdisjoint(first.picks[~rows].tolist())
        # Blanks among marks and amounts mean no and nothing.
        and any(t.isalpha() for t in texts - vocabulary.MARKS - vocabulary.NO_CHARGE)
    ):
        heading = first.cells[first.picks[0]]
        draft.pass_over(f"{heading} and the like are taken for headings, and are passed over")
        draft.delete(rows)


def _has_blanks(column: Column) -> bool:
    return any(not cell.text for cell in column.cells)


def _any(draft: Draft, facts: list[list[bool]]) -> Mask:
    """The rows in which a fact holds of any cell."""
    rows = np.zeros(len(draft.numbers), np.bool_)
    for column, own in zip(draft.columns, facts, strict=True):
        rows |= column.by_row(own)
    return rows


def apply_verdicts(draft: Draft, declared: Container[str]) -> None:
    """Reads a column that says whether each row is allowed, unless it is a declared variable."""
    for column in list(draft.columns) if len(draft.columns) > 1 else ():
        words = [word for word in vocabulary.words(column.name) if word not in _FILLERS]
        if vocabulary.words(column.name)[:1] == ["no"]:
            words.insert(0, "not")  # As in Spanish.
        phrase = " ".join(words)
        if column.name in declared or _VERDICTS.isdisjoint((phrase, *words)):
            continue
        marks = [vocabulary.mark(cell.text) for cell in column.cells]
        if phrase not in _VERDICTS:
            if vocabulary.MARKS.issuperset(marks):
                draft.notes.append(
                    f"{column.header} is read as a variable; if it says which rows are allowed, "
                    "name it 'Allowed'"
                )
            continue
        odd = [c for c, m in zip(column.cells, marks, strict=True) if m not in vocabulary.MARKS]
        yes = vocabulary.affirming(set(marks))
        if "" in marks and yes and set(marks) - yes - {""}:
            odd.append(column.cells[marks.index("")])
        if phrase in vocabulary.STATES and (
            set(marks) <= {"0", "1"} or (odd and vocabulary.NO.isdisjoint(set(marks) - {"0"}))
        ):
            continue
        if odd:
            draft.notes.append(
                f"{column.header} is read as a variable; to say which rows are allowed, it must "
                f"hold only yes and no, and not {odd[0]}"
            )
            continue
        is_yes = column.by_row([mark in yes for mark in marks])
        denied = is_yes if phrase in vocabulary.DENIES else ~is_yes
        if draft.role == "forbidden" and phrase in ("active", "aktiv"):
            draft.select(is_yes)
            draft.columns.remove(column)
            draft.notes.append(f"The column {column.header} says which rules are in force")
            continue
        if draft.role == "forbidden":
            draft.select(denied)
        elif denied.all() and not draft.rules:
            draft.role = "forbidden"
        else:
            draft.denied = denied if draft.denied is None else denied | draft.denied
        draft.columns.remove(column)
        draft.notes.append(f"The column {column.header} says which rows are allowed; {TO_KEEP}")


def fill_forbidden_blanks(draft: Draft) -> None:
    """Reads a blank in a forbidden row as any value, unless it may repeat the cell above it."""
    if draft.role != "forbidden" or not any(map(_has_blanks, draft.columns)):
        return
    filled = np.stack([c.by_row([bool(x.text) for x in c.cells]) for c in draft.columns], axis=1)
    if filled.all() or (filled.sum(axis=1) < 2).any():
        return
    if filled[0].all() and not (filled[:, :-1] & ~filled[:, 1:]).any():
        return
    blank = min((x for c in draft.columns for x in c.cells if not x.text), key=lambda x: x.row)
    draft.notes.append(
        f"The blanks of a forbidden sheet, such as {blank.place}, are read as any value; write * "
        "to confirm that, or else the value"
    )
    for column in draft.columns:
        column.cells = [cell if cell.text else cell._replace(text="*") for cell in column.cells]


def check_header(draft: Draft) -> None:
    """Refuses a table whose columns do not each name a variable."""
    seen = set()
    for column in draft.columns:
        name = column.name
        if not name:
            stray = min((c for c in column.cells if c.text), key=lambda c: c.row, default=None)
            if stray is not None:
                raise stray.invalid(f"{quoted(stray.text)} stands in a column that has no header")
        elif name in seen:
            raise column.header.invalid(f"The header names {quoted(name)} twice")
        elif name == "*" or NUMBER.fullmatch(name):
            raise column.header.invalid(
                f"The first row must name the variables, but it holds the value {quoted(name)}"
            )
        seen.add(name)
    draft.columns = [column for column in draft.columns if column.name]
