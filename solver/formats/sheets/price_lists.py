"""One list of the options of several variables, as in `Category | Option | Price`."""

from collections.abc import Container, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from solver.formats.builder import Builder
from solver.formats.sheets import vocabulary
from solver.formats.sheets.draft import Column, Draft
from solver.formats.sheets.elsewhere import Elsewhere


def find_categories(draft: Draft, elsewhere: Elsewhere) -> None:
    """Sets `draft.category` if a column names variables, whose values stand beside it."""
    if draft.role != "allowed" or draft.is_only_rules or sum(map(_holds_marks, draft.columns)) > 1:
        return
    neighbours = list(pairwise(draft.columns))
    for category, option in (*neighbours, *((b, a) for a, b in neighbours)):
        if _lists_options(draft, category, option, elsewhere):
            draft.category = category
            draft.columns.remove(category)
            draft.columns.sort(key=lambda column: column is not option)
            _fill_down(draft, category)
            return


def _holds_marks(column: Column) -> bool:
    return all(vocabulary.mark(cell.text) in vocabulary.MARKS for cell in column.cells)


def _lists_options(draft: Draft, category: Column, option: Column, elsewhere: Elsewhere) -> bool:
    if elsewhere.is_declared(category.name) or elsewhere.is_declared(option.name):
        return False
    upper, lower = (vocabulary.phrase(column.name) for column in (category, option))
    is_headed = upper in vocabulary.CATEGORIES and lower in vocabulary.OPTIONS
    if any(elsewhere.has_column(column.name, draft) for column in (category, option)):
        # Several lists may have the same headers, but a sheet with one of the two is linked by it.
        if not (is_headed and elsewhere.go_together(category.name, option.name)):
            return False
    elif len(category.cells) < 2:
        return False
    if any(elsewhere.has_column(c.text, draft) for c in category.cells) and not _holds_marks(
        option
    ):
        for i, j in np.unique(np.stack([category.picks, option.picks]), axis=1).T.tolist():
            if elsewhere.has_value(category.cells[i].text, option.cells[j].text):
                return True
    if not is_headed:
        return False
    if (
        upper in vocabulary.OPTION_GROUPS
        or draft.rules
        or any(elsewhere.has_text(cell.text, draft, option.name) for cell in option.cells)
    ):
        return True
    if lower.startswith("option"):
        draft.notes.append(
            f"The rows of {draft.sheet.place()} are read as whole products; if a product has one "
            f"option of each category, rename {category.header} to 'Option group'"
        )
    return False


def _fill_down(draft: Draft, category: Column) -> None:
    """A category is often written once, beside its first option or on a row above it."""
    is_filled = category.by_row([bool(cell.text) for cell in category.cells])
    if len(is_filled) and not is_filled[0]:
        raise category.cells[category.picks[0]].invalid("The option has no category: write one")
    sources = np.maximum.accumulate(np.where(is_filled, np.arange(len(is_filled)), 0))
    category.picks = category.picks[sources]
    blanks = [c.by_row([not cell.text for cell in c.cells]) for c in draft.columns]
    draft.delete(np.logical_and.reduce(blanks))


def split_lists(drafts: list[Draft], builder: Builder) -> Iterator[Draft]:
    """Yields a draft for each category of a list, and the other drafts as they are."""
    linking = {c.name for draft in drafts if draft.category is None for c in draft.columns}
    linking |= {c.text for draft in drafts if draft.category for c in draft.category.cells}
    for draft in drafts:
        if draft.category is None:
            yield draft
        else:
            yield from _split(draft, draft.category, linking, builder)


def _split(
    draft: Draft, category: Column, linking: Container[str], builder: Builder
) -> Iterator[Draft]:
    for column in [column for column in draft.columns[1:] if column.name not in linking]:
        draft.pass_over(
            f"The column {column.header} is not read, because no other sheet has it; to add it "
            "up, end its header with (total)"
        )
        draft.columns.remove(column)
    draft.recap("lists with one option of each category in a product", draft.sheet.name)
    builder.expect_entries(len(category.cells) * len(draft.numbers))
    for pick in dict.fromkeys(category.picks.tolist()):
        builder.budget.check()
        name, rows = category.cells[pick], category.picks == pick
        part = replace(
            draft,
            columns=[column.part(rows) for column in draft.columns],
            rules=[column.part(rows) for column in draft.rules],
            amounts={a: replace(c, picks=c.picks[rows]) for a, c in draft.amounts.items()},
            numbers=draft.numbers[rows],
            denied=None if draft.denied is None else draft.denied[rows],
            category=category.part(rows),
        )
        part.columns[0].header = name
        yield part
