"""A sheet's table before its cells are given a meaning."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from solver.formats.sheets.grid import Indexes
from solver.formats.sheets.sheet import Cell, Sheet

Role = Literal["allowed", "forbidden", "domains"]
Mask = NDArray[np.bool_]


@dataclass(eq=False)
class Column:
    header: Cell
    cells: list[Cell]
    """Each distinct text, where it first stands."""
    picks: Indexes
    """For each row, its place in `cells`."""
    group: Cell | None = None
    """What stands above the header, in a header of two rows."""

    @property
    def name(self) -> str:
        return self.header.text

    def rename(self, name: str) -> None:
        self.header = self.header._replace(text=name)

    def part(self, rows: Mask) -> "Column":
        """A column of these rows, with only the texts that they hold."""
        kept, picks = np.unique(self.picks[rows], return_inverse=True)
        return Column(self.header, [self.cells[i] for i in kept.tolist()], picks, self.group)

    def by_row(self, facts: list[Any]) -> NDArray[Any]:
        """Given a fact for each distinct cell, returns that of each row."""
        spread: NDArray[Any] = np.array(facts or [False])[self.picks]
        return spread


@dataclass(eq=False)
class Draft:
    sheet: Sheet
    role: Role
    numbers: Indexes
    """Each row's number in the sheet."""
    columns: list[Column]
    """Those that stand for variables, as far as is known."""
    notes: list[str]
    """The problem's notes, to add to."""
    amounts: dict[str, Column] = field(default_factory=dict)
    """The column of each attribute."""
    rules: list[Column] = field(default_factory=list)
    """The columns that say what a row requires or excludes."""
    is_only_rules: bool = False
    """Whether its rows are known to be rules, whatever its headers say."""
    category: Column | None = None
    """In a list of options, the column that names each one's variable."""
    sounds_forbidden: bool = False
    """Whether its name suggests forbidden rows, though it lacks the word."""
    denied: Mask | None = None
    """The rows that a column marks as not allowed, beside others that are."""
    is_cross_table: bool = False
    header_columns: frozenset[int] = frozenset()
    """The sheet's columns that have a header, whatever they hold."""
    passed_over: list[str] = field(default_factory=list)
    routine: list[tuple[str, str]] = field(default_factory=list)
    """The readings that are hardly in doubt: a kind of thing, and the name of one."""

    def recap(self, kind: str, name: str) -> None:
        self.routine.append((kind, name))

    def pass_over(self, sentence: str, *, routine: tuple[str, str] | None = None) -> None:
        self.passed_over.append(sentence)
        if routine:
            self.recap(*routine)
        else:
            self.notes.append(sentence)

    def _all_columns(self) -> set[Column]:
        return {*self.columns, *self.amounts.values(), *self.rules, *filter(None, [self.category])}

    def select(self, rows: Indexes | Mask) -> None:
        """Keeps these rows. The columns keep all their cells, whose values the variables have."""
        self.numbers = self.numbers[rows]
        self.denied = None if self.denied is None else self.denied[rows]
        for column in self._all_columns():
            column.picks = column.picks[rows]

    def delete(self, rows: Mask) -> None:
        """Takes rows out, with the texts that only they hold."""
        for column in self._all_columns():
            is_kept = np.ones(len(column.cells), np.bool_)
            is_kept[column.picks[rows]] = False
            is_kept[column.picks[~rows]] = True
            column.cells = [cell for cell, kept in zip(column.cells, is_kept, strict=True) if kept]
            column.picks = (np.cumsum(is_kept) - 1)[column.picks]
        self.select(~rows)
