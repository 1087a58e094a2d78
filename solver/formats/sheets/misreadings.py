"""Signs in the finished tables that a sheet means something else than it was taken for."""

from collections.abc import Iterator, Mapping
from fractions import Fraction

import numpy as np

from solver.formats.sheets import vocabulary
from solver.formats.sheets.amounts import (
    currencies_of,
    is_amount,
    is_called_base,
    is_money,
    is_zero,
)
from solver.formats.sheets.draft import Column, Draft
from solver.formats.sheets.sheet import Cell
from solver.formats.sheets.variables import SheetVariable
from solver.formats.words import quoted

_NOTHING = vocabulary.MARKS | {"none"}
_NO = vocabulary.NO | vocabulary.CROSSES | {"none"}
_MOST_VALUES = 1000


class Misreadings:
    """Looks at the columns that only one table has, since no other sheet bears them out."""

    def __init__(
        self,
        drafts: list[Draft],
        variables: Mapping[str, SheetVariable],
        uses: Mapping[str, list[tuple[Draft, Column]]],
        amounts: Mapping[Cell, list[Fraction]],
    ) -> None:
        self.variables, self.uses = variables, uses
        self.texts = {
            name: {str(value).casefold() for value in variable.values.values()}
            for name, variable in variables.items()
            if len(variable.values) < _MOST_VALUES
        }
        self.owners: dict[str, set[str]] = {}
        """The variables that each word could stand for in a rule."""
        for name, texts in self.texts.items():
            for text in ({name.casefold()} if texts <= _NOTHING else texts) - _NOTHING:
                if not text.isdigit():
                    self.owners.setdefault(text, set()).add(name)
        self.least = {
            draft: min(amounts[column.header][i] for i in np.unique(column.picks).tolist())
            for draft in drafts
            for name, column in draft.amounts.items()
            if is_money(name) and len(column.picks)
        }
        """The lowest price in each table that has prices."""
        self.lowest = min(self.least.values(), default=0)
        self.highest = max(self.least.values(), default=0)

    def about(self, draft: Draft) -> Iterator[str]:
        """The likeliest misreading of a table comes first."""
        if draft.role == "domains":
            return
        own = [
            column
            for column in draft.columns
            if len(self.uses[column.name]) == 1 and column.name in self.texts
        ]
        yield from self._grid(draft)
        yield from self._options(draft, own)
        yield from self._amounts(draft, own)
        yield from self._compulsory(draft, own)

    def _grid(self, draft: Draft) -> Iterator[str]:
        """Headers that are another variable's values, as in a cross-table of prices or of words."""
        names = {column.name for column in draft.columns[1:]}
        for name in self.texts if len(names) > 1 else ():
            if len(names & set(self.variables[name].values.values())) < 2:
                continue
            start = f"The headers of {draft.sheet.place()} are values of {quoted(name)}, but are "
            if any(is_amount(cell) for column in draft.columns[1:] for cell in column.cells):
                yield (
                    f"{start}read as variables, so its amounts are in no total, and every product "
                    f"has exactly one of its rows; give each amount a row under {quoted(name)}, "
                    f"{quoted(draft.columns[0].name)} and 'Price', and each optional extra such a "
                    "sheet of its own, with the values no and yes"
                )
            else:
                yield (
                    f"{start}read as variables, so it does not limit {quoted(name)}; a cross-table "
                    "must hold only marks, such as x and blanks"
                )

    def _options(self, draft: Draft, own: list[Column]) -> Iterator[str]:
        """A column that names the options of other variables, and so fails to limit them."""
        here = {column.name for column in draft.columns}
        is_apart = len(own) == len(here)
        referring = []
        for column in () if draft.category else own:
            texts = self.texts[column.name]
            found = [names for text in texts if (names := self.owners.get(text, here) - here)]
            if not found or 2 * len(found) < len(texts - _NOTHING):
                continue
            referring.append(column)
            # Values of one variable may well be another's too, as colours are.
            is_rule = bool(draft.rules) or (is_apart and len(referring) > 1)
            if not set.intersection(*found) or (is_rule and len(found) == len(texts)):
                owners = " and ".join(map(quoted, sorted(set().union(*found))[:2]))
                remedy = "give each variable a sheet of its own, under its own name"
                if draft.amounts:
                    remedy = "put a column 'Category' before it, with each option's variable"
                elif not draft.is_cross_table:
                    remedy = "write each rule as an option, 'requires' or 'excludes', and an option"
                yield (
                    f"{column.header} holds options of {owners}, but is read as another variable, "
                    f"so its sheet neither limits nor prices those options; {remedy}"
                )

    def _amounts(self, draft: Draft, own: list[Column]) -> Iterator[str]:
        """A column that looks like prices, and is not added up."""
        is_price_sheet = not vocabulary.SELLING.isdisjoint(vocabulary.words(draft.sheet.name))
        for column in () if draft.amounts or draft.role != "allowed" else own:
            cells = [c for c in column.cells if vocabulary.mark(c.text) not in vocabulary.CROSSES]
            if is_money(column.name) and self.least and not self.variables[column.name].is_declared:
                yield (
                    f"{column.header} is read as a variable, so its amounts are in no total; give "
                    "each amount a row of its own, beside the option that it is for"
                )
            if column is draft.columns[0] or is_money(column.name):
                continue
            if any(map(is_amount, cells)) and all(is_amount(c) or is_zero(c) for c in cells):
                is_surcharge = bool(self.least) and any(map(is_zero, cells))
                if is_price_sheet or is_surcharge or currencies_of(column):
                    yield (
                        f"{column.header} is read as a variable, so its amounts are in no total; "
                        "name it 'Price' if they are prices, or else list them in a sheet named "
                        "'domains'"
                    )

    def _compulsory(self, draft: Draft, own: list[Column]) -> Iterator[str]:
        """Optional extras that were taken for the values of one variable."""
        if is_called_base(draft):
            return
        # The base price has no free row. In a list, others may have none if no option is free.
        is_charged = 0 < self.least.get(draft, 0) < self.highest and (
            self.lowest == 0 or (not draft.category and own == draft.columns)
        )
        for column in draft.columns if draft.role == "allowed" else ():
            texts = self.texts.get(column.name, set())
            if self.variables[column.name].is_declared or column in draft.amounts.values():
                continue
            is_first = column in own[:1] and not draft.category
            labels = {column.name, draft.sheet.name if is_first else ""}
            is_listing = bool(draft.amounts or draft.category or draft.is_cross_table)
            is_extras = is_listing and not vocabulary.EXTRAS.isdisjoint(
                vocabulary.phrase(label).removeprefix("optional ") for label in labels
            )
            is_single = bool(draft.category) and column is draft.columns[0] and len(texts) == 1
            is_optional = len(texts) <= 2 and not texts.isdisjoint(_NO)
            if is_single or (is_extras and not is_optional) or (is_charged and column in own[:1]):
                yield (
                    f"Every product has exactly one option of {column.header}"
                    f"{', and pays for it' if draft.amounts else ''}; give each optional extra a "
                    f"{'category' if draft.category else 'sheet'} of its own, named for it, with "
                    "the values no and yes, or else list the options in a sheet named 'domains'"
                )
