"""Turns sheets into variables, tables and attributes."""

import re
from collections.abc import Iterable
from fractions import Fraction
from itertools import chain, islice

import numpy as np

from solver.base.errors import InvalidProblemError
from solver.base.results import SheetReading
from solver.formats.attributes import price_rows
from solver.formats.builder import Builder, Rows
from solver.formats.sheets import warnings
from solver.formats.sheets.amounts import amounts_of
from solver.formats.sheets.cells import Meanings
from solver.formats.sheets.draft import Column, Draft
from solver.formats.sheets.grid import Grid, Indexes
from solver.formats.sheets.layout import find_table
from solver.formats.sheets.misreadings import Misreadings
from solver.formats.sheets.option_rules import OptionRules
from solver.formats.sheets.shaping import shaped
from solver.formats.sheets.sheet import Cell, Sheet
from solver.formats.sheets.variables import SheetVariable, look_alike
from solver.formats.words import quoted
from solver.model import STAR, Relation


def read_sheets(sheets: Iterable[Sheet], builder: Builder) -> None:
    """The sheet of domains, if there is one, must come first."""
    drafts = []
    for sheet in sheets:
        if (draft := find_table(Grid(sheet, builder), builder)) is None:
            builder.skip_sheet(sheet.name, "It is blank")
        else:
            drafts.append(draft)
            builder.expect_constraints(len(drafts) - 1)
    _Catalogue(*shaped(drafts, builder), builder).read()
    builder.routine_notes += warnings.recap(drafts)


class _Catalogue:
    def __init__(self, drafts: list[Draft], referring: list[Draft], builder: Builder) -> None:
        self.drafts, self.referring, self.builder = drafts, referring, builder
        self.readings: dict[Sheet, SheetReading] = {}
        self.amounts: dict[Cell, list[Fraction]] = {}
        """By their header, since the categories of a price list share its column."""
        self.variables: dict[str, SheetVariable] = {}
        self.codes: dict[Cell, list[int]] = {}
        self.rows_in_all = 0

    def read(self) -> None:
        builder, uses = self.builder, self.uses()
        meanings = {name: Meanings(name, uses[name], builder).values for name in uses}
        for draft in self.drafts:
            builder.notes += warnings.about_layout(draft, uses)
            cells = [(cell, column.name) for column in draft.columns for cell in column.cells]
            cells.sort(key=lambda pair: (pair[0].row, pair[0].column))
            for cell, name in builder.watched(cells):
                variable, declaring = self.variables[name], draft.role == "domains"
                if not cell.text and not declaring:
                    is_grid = any(name in own for m in meanings.values() for own in m.values())
                    raise cell.invalid(
                        f"The cell for {quoted(name)} is empty: write its value, or * for any value"
                        + is_grid * ". A grid of prices is not read: give each price a row instead"
                    )
                if declaring and "*" in meanings[name][cell]:
                    raise cell.invalid("A domain cannot hold '*'")
                self.codes[cell] = [
                    STAR if value == "*" else variable.code(value, cell, declaring=declaring)
                    for value in builder.watched([] if cell.is_struck else meanings[name][cell])
                ]
            if draft.role == "allowed" and not len(draft.numbers):
                raise InvalidProblemError("The table has a header but no rows", draft.sheet.place())
        for name, variable in self.variables.items():
            if not variable.values:
                raise variable.header.invalid(
                    f"No value is given for {quoted(name)}: list them in a sheet named 'domains'"
                )
            builder.declare(name, *builder.domain_of(list(variable.values.values())))
        builder.shown = len(builder.variables)  # Any more only carry the amounts of rows.
        for draft in self.drafts:
            self.report(draft, [column.name for column in draft.columns])
            self.add(draft)
        if ruling := [draft for draft in self.drafts if draft.rules] + self.referring:
            rules = OptionRules(self.variables, self.codes, builder)
            for draft in ruling:
                self.report(draft, rules.add(draft), is_counted=draft not in self.referring)
                self.readings[draft.sheet].first_rules = rules.told.get(draft.sheet, [])
        builder.sheets += self.readings.values()
        # Likely mistakes go before the readings that had to be chosen.
        builder.notes[:0] = self.slips(uses)

    def uses(self) -> dict[str, list[tuple[Draft, Column]]]:
        """Makes the variables, and returns the columns of each."""
        uses: dict[str, list[tuple[Draft, Column]]] = {}
        spellings: dict[str, Cell] = {}
        for draft in self.drafts:
            for column in draft.columns:
                if (name := column.name) not in uses:
                    self.builder.expect_variables(len(uses) + 1)
                    self.variables[name] = SheetVariable(column.header, self.builder)
                    twin = spellings.setdefault(re.sub("[ _-]", "", name.casefold()), column.header)
                    if twin.text != name and draft.role != "domains":
                        raise column.header.invalid(look_alike(name, twin.text, twin))
                uses.setdefault(name, []).append((draft, column))
        return uses

    def report(self, draft: Draft, variables: list[str], *, is_counted: bool = False) -> None:
        """Adds to the reading of the draft's sheet, which may have given several drafts."""
        reading = self.readings.setdefault(
            draft.sheet,
            SheetReading(
                name=draft.sheet.name,
                taken_for=draft.role,
                is_cross_table=draft.is_cross_table,
                is_option_list=draft.category is not None,
                attributes=list(draft.amounts),
                passed_over=draft.passed_over,
            ),
        )
        reading.variables = list(dict.fromkeys(reading.variables + variables))
        reading.rows += 0 if is_counted else len(draft.numbers)

    def add(self, draft: Draft) -> None:
        builder, name = self.builder, draft.sheet.name
        if draft.role == "domains":
            return
        scope = [builder.by_name[column.name] for column in draft.columns]
        rows, origins = self.expanded(draft)
        denied = rows[:0]
        if draft.denied is not None:
            is_denied = draft.denied[origins]
            denied, rows, origins = rows[is_denied], rows[~is_denied], origins[~is_denied]
        if draft.amounts:
            amounts = {}
            for attribute, column in draft.amounts.items():
                if column.header not in self.amounts:
                    self.amounts[column.header] = amounts_of(attribute, column, builder.notes)
                used, picks = np.unique(column.picks[origins], return_inverse=True)
                amounts[attribute] = [self.amounts[column.header][i] for i in used], picks
            numbers = draft.numbers[origins]
            scope, rows = price_rows(
                builder, scope, rows, amounts, name, lambda i: draft.sheet.place(int(numbers[i]))
            )
        builder.add_table(scope, builder.relation(rows), draft.role == "allowed", name)
        if len(denied):
            builder.add_table(scope[: len(draft.columns)], builder.relation(denied), False, name)

    def expanded(self, draft: Draft) -> tuple[Rows, Indexes]:
        """A row of codes for each combination, and the row of the draft that it comes from."""
        lists = [[self.codes[cell] for cell in column.cells] for column in draft.columns]
        sizes = [np.array([len(codes) for codes in own], np.int32) for own in lists]
        counts = np.ones(len(draft.numbers))
        for column, own in zip(draft.columns, sizes, strict=True):
            if (own != 1).any():
                counts = np.minimum(counts * own[column.picks], 2.0**62)
        totals = self.rows_in_all + np.cumsum(counts)
        if len(totals):
            at = min(int(totals.searchsorted(self.builder.limits.tuples, "right")), len(totals) - 1)
            self.rows_in_all = int(totals[at])
            self.builder.expect_rows(self.rows_in_all, draft.sheet.place(int(draft.numbers[at])))
        del totals
        height = int(counts.sum())
        table = Relation.of(list(chain.from_iterable(chain.from_iterable(lists))), 1).rows.ravel()
        self.builder.budget.require_memory(
            height * (len(lists) * table.itemsize + 40), "Reading a table"
        )
        origins: Indexes = np.arange(len(counts), dtype=np.int32)
        rest = np.zeros(1, np.int64)  # Which of its row's combinations each one is.
        if (counts != 1).any():
            repeats = counts.astype(np.int64)
            origins = np.repeat(origins, repeats)
            rest = np.arange(height) - np.repeat(np.cumsum(repeats) - repeats, repeats)
        rows, end = np.empty((height, len(lists)), table.dtype), len(table)
        for i in reversed(range(len(lists))):
            self.builder.budget.check()
            end -= int(sizes[i].sum())
            picks = draft.columns[i].picks[origins]
            starts = end + np.cumsum(sizes[i]) - sizes[i]
            if (sizes[i] != 1).any():
                rest, offsets = np.divmod(rest, sizes[i][picks])
                rows[:, i] = table[starts[picks] + offsets]
            else:
                rows[:, i] = table[starts][picks]
        return rows, origins

    def slips(self, uses: dict[str, list[tuple[Draft, Column]]]) -> list[str]:
        notes = [note for d in self.drafts + self.referring for note in warnings.about_role(d)]
        misreadings = Misreadings(self.drafts, self.variables, uses, self.amounts)
        for draft in self.drafts:
            self.builder.budget.check()
            notes += islice(misreadings.about(draft), 1)
        mentions = {
            name: {
                draft: {code for cell in column.cells for code in self.codes[cell]}
                for draft, column in own
                if draft.role != "domains"
            }
            for name, own in uses.items()
        }
        for name, variable in self.variables.items():
            self.builder.budget.check()
            notes += warnings.about_texts(variable)
            notes += () if variable.is_declared else warnings.about_row_numbers(uses[name])
            notes += warnings.about_values(variable, mentions[name])
        notes += warnings.about_links(list(self.variables.values()), mentions)
        for draft in self.drafts:
            self.builder.budget.check()
            notes += warnings.about_prose(draft, mentions) if len(self.drafts) > 1 else ()
        return notes
