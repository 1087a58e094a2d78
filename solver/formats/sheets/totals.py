"""Which columns of amounts make one total, and what about them may mislead."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from solver.formats.sheets import vocabulary
from solver.formats.sheets.amounts import NAMED_CURRENCY, currencies_of, is_money, is_zero
from solver.formats.sheets.draft import Column, Draft
from solver.formats.words import quoted

Use = tuple[Draft, str, Column]


def join_prices(drafts: list[Draft]) -> None:
    """Makes one total of a `Base price` in one sheet and a `Surcharge` in another."""
    kinds: dict[frozenset[str], list[Use]] = {}
    for draft in drafts:
        for name, column in draft.amounts.items():
            if (kind := _kind_of_price(draft, column)) is not None:
                kinds.setdefault(kind, []).append((draft, name, column))
    for kind, uses in kinds.items():
        named = {name: column for _, name, column in reversed(uses)}
        if len(named) < 2:
            continue
        currencies = set().union(*(currencies_of(column) for _, _, column in uses))
        if len(currencies) > 1:
            continue
        others = {name for d in drafts for name in d.amounts}
        others |= {column.name for draft in drafts for column in draft.columns}
        if len({draft for draft, _, _ in uses}) < len(uses):
            _note_apart(uses[0][0], *list(named.values())[::-1][:2])
            return
        plain = [name for name in named if vocabulary.phrase(name) in vocabulary.PRICE]
        total = plain[-1] if plain else uses[0][1] if kind or "Price" in others else "Price"
        for draft, name, column in uses:
            draft.amounts[total] = draft.amounts.pop(name)
            if column in draft.columns and name == total:
                draft.columns.remove(column)  # A choice of this name must bound the total.
        if _may_repeat(uses):
            headers = " and ".join(str(column.header) for column in reversed(named.values()))
            uses[0][0].notes.append(
                f"{headers} are added up as one total, {quoted(total)}, which is too high if one "
                "includes another; give them one name to confirm that, or end a header with "
                "(total) to keep it apart"
            )
        else:
            for draft, _, column in uses:
                draft.recap(f"columns that are added up as one total, {quoted(total)}", column.name)
    priced = [(d, names) for d in drafts if (names := list(filter(is_money, d.amounts)))]
    for (first, names), (second, rest) in pairwise(priced):
        if set(names).isdisjoint(rest):
            _note_apart(first, first.amounts[names[0]], second.amounts[rest[0]])
            return


def _may_repeat(uses: list[Use]) -> bool:
    """Whether two sheets may each hold the whole price of one thing: a surcharge is often 0."""
    names: dict[str, str] = {}
    return any(
        names.setdefault(own.name, name) != name
        for draft, name, column in uses
        if not any(map(is_zero, column.cells))
        for own in draft.columns
    )


def _kind_of_price(draft: Draft, column: Column) -> frozenset[str] | None:
    """What else the header of a selling price says, such as `net`. None for other amounts."""
    words = set(vocabulary.words(column.name))
    if words.isdisjoint(vocabulary.SELLING) or column.name.casefold().endswith("(total)"):
        return None
    # As in `Engine price`, beside the column `Engine`.
    own = {word for c in draft.columns if c is not column for word in vocabulary.words(c.name)}
    words -= vocabulary.SELLING | vocabulary.PARTS_OF_A_PRICE | own
    words = {word for word in words if not NAMED_CURRENCY.fullmatch(word)}
    return frozenset(words | set(re.findall("[0-9]+", column.name)))


def _note_apart(draft: Draft, first: Column, second: Column) -> None:
    draft.notes.append(
        f"{first.header} and {second.header} are added up separately, so a budget on one leaves "
        "out the other; for one total, give each sheet one such column, all of one name"
    )


def keep_base_amounts(drafts: list[Draft]) -> None:
    """Gives a sheet that is one row of amounts a variable of one value, to carry them."""
    for draft in drafts:
        if draft.amounts and not draft.columns:
            name, column = next(iter(draft.amounts.items()))
            draft.columns = [replace(column)]
            draft.columns[0].rename(f"{name} ({draft.sheet.name})")


def note_blank_amounts(drafts: list[Draft]) -> None:
    """Where no charge is otherwise written out, a blank is likely a price that is missing."""
    explicit = {n for d in drafts for n, c in d.amounts.items() if any(map(is_zero, c.cells))}
    for draft in drafts:
        for name, column in draft.amounts.items():
            rows = column.by_row([not cell.text for cell in column.cells])
            if draft.denied is not None:
                rows &= ~draft.denied
            if not rows.any():
                continue
            first, *others = np.unique(draft.numbers[rows]).tolist()
            if name in explicit:
                more = f", as do {len(others):,} more there" if others else ""
                draft.notes.append(
                    f"The blank {quoted(name)} at {draft.sheet.place(first, column.header.column)} "
                    f"counts as 0{more}; write the amount, or 0 as in other cells"
                )
            else:
                draft.recap("sheets whose blank amounts count as 0", draft.sheet.name)
