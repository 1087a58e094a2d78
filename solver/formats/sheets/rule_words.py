"""Rules that have their verb in a cell, as in `Shower | requires | High roof`."""

from dataclasses import replace

import numpy as np

from solver.formats.sheets import vocabulary
from solver.formats.sheets.amounts import is_money
from solver.formats.sheets.draft import Column, Draft
from solver.formats.sheets.elsewhere import Elsewhere
from solver.formats.sheets.option_rules import NO_VERB, is_label, names_options
from solver.formats.words import quoted

_MOST_VERBS = 30


def find_verbs(draft: Draft, elsewhere: Elsewhere) -> None:
    """Rewrites a column of verbs, and that of their objects, as `Requires` and `Excludes`."""
    verbs = next(filter(_has_verbs, draft.columns), None)
    if verbs is None or draft.role == "domains" or elsewhere.is_declared(verbs.name):
        return
    others = [c for c in draft.columns if c is not verbs and not is_label(c, draft, elsewhere)]
    named = [column for column in others if names_options(column, draft, elsewhere)]
    before = [column for column in others if column.header.column < verbs.header.column]
    after = others[len(before) :]
    if not named or len(named) < 2 - bool(before and after):
        return
    is_between = len(named) < 2 or (named[0] in before and named[-1] in after)
    target = after[0] if is_between else named[-1]
    loose = [column for column in named if not elsewhere.is_variable(column.name, draft)]
    if odd := next((c for c in verbs.cells if c.text and not vocabulary.is_verb(c.text)), None):
        if loose:
            raise odd.invalid(NO_VERB.format(quoted(odd.text)))
        draft.notes.append(
            f"{verbs.header} is read as a variable, and its rows as the only allowed combinations; "
            f"if they are rules, write 'requires' or 'excludes' in place of {odd}"
        )
        return
    for column in (c for c in loose if c.header.column > target.header.column):
        raise column.header.invalid(
            f"It is unclear what part {quoted(column.name)} has in the rules: move it before "
            f"{quoted(verbs.name)} if it is a condition, and begin with _ the name of any column "
            "that rules do not need"
        )
    has_verb = verbs.by_row([bool(cell.text) for cell in verbs.cells])
    has_object = target.by_row([bool(cell.text) for cell in target.cells])
    for i in np.flatnonzero(has_verb != has_object)[:1]:
        blank = (target if has_verb[i] else verbs).header._replace(row=int(draft.numbers[i]))
        raise blank.invalid(
            "The cell is empty: a rule needs 'requires' or 'excludes', and an option"
        )
    draft.columns = [column for column in draft.columns if column not in (verbs, target)]
    draft.is_only_rules = not any(is_money(column.name) for column in draft.columns)
    cells = [*target.cells, target.header._replace(text="")]
    for name, words in (("Requires", vocabulary.REQUIRES), ("Excludes", vocabulary.EXCLUDES)):
        rows = verbs.by_row(
            [vocabulary.phrase(cell.text) in words and not cell.is_struck for cell in verbs.cells]
        )
        rule = replace(
            target, cells=list(cells), picks=np.where(rows, target.picks, len(cells) - 1)
        )
        rule.rename(name)
        draft.rules.append(rule)
    for cell in (cell for cell in verbs.cells if cell.is_struck):
        draft.pass_over(f"{cell} is struck out, and its rule is left out")
    target.rename("Requires")  # Its header may be that of a price list's options.


def _has_verbs(column: Column) -> bool:
    return len(column.cells) < _MOST_VERBS and any(vocabulary.is_verb(c.text) for c in column.cells)
