"""STR2: generalised arc consistency on a positive table, by keeping a list of its valid rows.

Rows are tested only on the variables that changed since the last call, and a variable is read only
until each of its values has a support. A call costs O(r t) for r variables and t live rows. The
paper's loops over rows and variables are interchanged, which leaves the inner one with no branch.

Lecoutre, "STR2: Optimized Simple Tabular Reduction for Table Constraints", Constraints 16, 2011.
"""

import cython
import numpy as np
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.solver.engine.core import CHEAP, Engine, spend
from cython.cimports.solver.engine.domains import keep_bits, keep_words, p_domain
from cython.cimports.solver.engine.trail import save_once
from cython.cimports.solver.engine.words import (
    bit,
    data_of,
    has_bit,
    highest_bit,
    i64,
    p_i64,
    p_word,
    word,
    words_for,
)
from cython.cimports.solver.propagators.table.listed import ListedTable, index_in
from numpy.typing import NDArray

from solver.engine.tables import IndexTable


@cython.cclass
class Str2(ListedTable):
    """A stronger algorithm calls `update`, `remove_at` for each row it rejects, and `filter`."""

    def __init__(self, engine: Engine, table: IndexTable) -> None:
        ListedTable.__init__(self, engine, table)
        self.rows = cython.cast(cython.p_int, engine.allocate(self.row_count, 4))
        self.state = cython.cast(cython.pointer[Reduction], engine.allocate(self.arity + 2, 8))
        self.found = cython.cast(p_word, engine.allocate(words_for(max(table.relation.sizes)), 8))
        self.state.count, self.lost_rows = self.row_count, True
        sizes: p_i64 = self.state.sizes
        i: i64
        for i in range(self.row_count):
            self.rows[i] = i
        for i in range(self.arity):
            sizes[i] = self.scope[i].capacity

    def live_rows(self) -> NDArray[np.int32]:
        rows = np.empty(self.state.count, dtype=np.int32)
        memcpy(data_of(rows), self.rows, 4 * self.state.count)
        return rows

    @cython.cfunc
    def propagate(self) -> cython.bint:
        return self.update() and self.filter()

    @cython.cfunc
    def update(self) -> cython.bint:
        """Drops the rows that domain changes made invalid; returns whether any are left."""
        # A variable's values cannot lose their supports through its own change alone.
        self.only_changed = -2 if self.lost_rows else -1
        _save(self)
        sizes: p_i64 = self.state.sizes
        position: cython.int
        for position in range(self.arity):
            if sizes[position] != self.scope[position].size:
                sizes[position] = self.scope[position].size
                before: i64 = self.state.count
                self.engine.checks += before
                spend(self.engine, before)
                self.state.count = _keep_valid(self, position)
                if self.state.count < before:
                    self.lost_rows = True
                    self.only_changed = position if self.only_changed == -1 else -2
        self.cost = CHEAP + highest_bit(self.state.count | 1)
        return self.state.count > 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def remove_at(self, slot: i64) -> cython.void:
        """Deletes the live row `rows[slot]`. The last live row takes its place."""
        _save(self)
        self.state.count -= 1
        last: i64 = self.state.count
        self.rows[slot], self.rows[last] = self.rows[last], self.rows[slot]
        self.lost_rows, self.only_changed = True, -2

    @cython.cfunc
    def filter(self) -> cython.bint:
        """Removes the values that no live row holds. The live rows must be valid."""
        if not self.state.count or not self.lost_rows:
            return self.state.count > 0
        self.lost_rows = False
        _save(self)
        sizes: p_i64 = self.state.sizes
        position: cython.int
        for position in range(self.arity):
            domain: p_domain = self.scope[position]
            if domain.size > 1 and position != self.only_changed:
                if domain.word_count == 1 and self.cell_width == 1:
                    spend(self.engine, _filter_word(self, position))
                else:
                    spend(self.engine, _filter_words(self, position))
                sizes[position] = domain.size
        return True


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _save(table: Str2) -> cython.void:
    save_once(table.trail, cython.address(table.state.saved_at), table.arity + 2)


@cython.cfunc
@cython.exceptval(check=False)
def _keep_valid(table: Str2, position: cython.int) -> i64:
    """Moves the live rows whose value at `position` is left to the front; returns their number."""
    domain: p_domain = table.scope[position]
    rows: cython.p_int = table.rows
    arity: i64 = table.arity
    kept: i64 = 0
    slot: i64
    row: i64
    if domain.word_count == 1 and table.cell_width == 1:
        column: cython.p_uchar = cython.cast(cython.p_uchar, table.cells) + position
        values: word = domain.bits
        for slot in range(table.state.count):
            row = rows[slot]
            rows[slot] = rows[kept]
            rows[kept] = row
            kept += (values >> column[row * arity]) & 1
    else:
        for slot in range(table.state.count):
            row = rows[slot]
            rows[slot] = rows[kept]
            rows[kept] = row
            kept += has_bit(domain.words, index_in(table, row, position))
    return kept


@cython.cfunc
@cython.exceptval(check=False)
def _filter_word(table: Str2, position: cython.int) -> i64:
    """Returns the number of rows read, as does `_filter_words`."""
    domain: p_domain = table.scope[position]
    column: cython.p_uchar = cython.cast(cython.p_uchar, table.cells) + position
    rows: cython.p_int = table.rows
    arity: i64 = table.arity
    missing: word = domain.bits
    low: i64 = 0
    high: i64 = table.state.count - 1
    # From both ends: the rows are roughly sorted, so a column's values come in runs.
    while missing and low <= high:
        missing &= ~(bit(column[rows[low] * arity]) | bit(column[rows[high] * arity]))
        low, high = low + 1, high - 1
    if missing:
        keep_bits(domain, ~missing)
    return 2 * low


@cython.cfunc
@cython.exceptval(check=False)
def _filter_words(table: Str2, position: cython.int) -> i64:
    domain: p_domain = table.scope[position]
    found: p_word = table.found
    memset(found, 0, 8 * domain.word_count)
    missing: i64 = domain.size
    slot: i64 = 0
    while missing and slot < table.state.count:
        index: i64 = index_in(table, table.rows[slot], position)
        missing -= not has_bit(found, index)
        found[index >> 6] |= bit(index)
        slot += 1
    if missing:
        keep_words(domain, found)
    return slot + domain.word_count
