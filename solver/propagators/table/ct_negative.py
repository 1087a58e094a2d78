"""Compact-Table for forbidden rows, which are never expanded.

Without `*`, a value has lost its supports when the live rows that hold it are as many as the tuples
of the other domains (Verhaeghe, Lecoutre and Schaus, AAAI 2017). Rows with `*` may overlap, which
spoils the count and makes the question NP-complete. There, a depth-first search looks for a tuple
that escapes every live row.
"""

import cython
from cython.cimports.solver.engine.core import COSTLY, Engine, spend
from cython.cimports.solver.engine.domains import next_index, p_domain, remove_index
from cython.cimports.solver.engine.reasons import p_reason
from cython.cimports.solver.engine.row_set import count_common, count_rows, offset_of
from cython.cimports.solver.engine.words import bit, cell, i64, p_i64, p_word, word
from cython.cimports.solver.propagators.table.ct import CompactTable

from solver.engine.tables import IndexTable


@cython.final
@cython.cclass
class NegativeTable(CompactTable):
    @cython.cfunc
    def propagate(self) -> cython.bint:
        if not self.update():
            self.retire()
            return True
        tuples: cython.double = 1
        position: cython.int
        for position in range(self.arity):
            tuples *= self.scope[position].size
        forbidden: i64 = count_rows(cython.address(self.live))
        # A removed value takes only forbidden tuples with it, so one pass on these counts will do.
        for position in range(self.arity):
            domain: p_domain = self.scope[position]
            others: cython.double = tuples / domain.size
            index: i64 = domain.first if others <= forbidden else -1
            while index >= 0:
                number: i64 = self.masks.starts[position] + index
                mask: p_word = self.masks.supports + number * self.masks.word_count
                spend(self.engine, self.live.count)
                unsupported: cython.bint = count_common(cython.address(self.live), mask) == others
                if unsupported and not remove_index(domain, index):
                    return False
                index = next_index(domain, index)
        return True

    @cython.cfunc
    def explain(self, reason: p_reason) -> cython.bint:
        return False  # Covering rows explains allowed ones alone.


@cython.final
@cython.cclass
class NegativeShortTable(CompactTable):
    settled: p_word  # by column: the rows that are all `*` after it
    matching: p_word  # by column: the live rows that match the tuple before it
    choices: p_i64

    def __init__(self, engine: Engine, table: IndexTable) -> None:
        CompactTable.__init__(self, engine, table)
        word_count: i64 = self.masks.word_count
        self.settled = cython.cast(p_word, engine.allocate(self.arity * word_count, 8))
        self.matching = cython.cast(p_word, engine.allocate((self.arity + 1) * word_count, 8))
        self.choices = cython.cast(p_i64, engine.allocate(self.arity, 8))
        row: i64
        column: i64
        for row in range(self.masks.row_count):
            spend(engine, self.arity)
            for column in range(self.arity - 1, -1, -1):
                self.settled[column * word_count + (row >> 6)] |= bit(row)
                if cell(self.masks.cells, self.masks.cell_width, row * self.arity + column) >= 0:
                    break

    @cython.cfunc
    def propagate(self) -> cython.bint:
        if not self.update():
            self.retire()
            return True
        self.set_cost(COSTLY)
        position: cython.int
        for position in range(self.arity):
            domain: p_domain = self.scope[position]
            index: i64 = domain.first
            while index >= 0:
                if not self.has_support(position, index) and not remove_index(domain, index):
                    return False
                index = next_index(domain, index)
        return True

    @cython.cfunc
    def has_support(self, position: cython.int, index: i64) -> cython.bint:
        count: i64 = self.live.count
        word_count: i64 = self.masks.word_count
        mask: p_word = self.masks.supports + (self.masks.starts[position] + index) * word_count
        slot: i64
        for slot in range(count):
            self.matching[slot] = (
                self.live.words[slot] & mask[offset_of(cython.address(self.live), slot)]
            )
        column: i64 = 0
        self.choices[0] = -1
        while column >= 0:
            if column == position:
                self.choices[column] = index if self.choices[column] < 0 else -1
            else:
                self.choices[column] = next_index(self.scope[column], self.choices[column])
            if self.choices[column] < 0:
                column -= 1
                continue
            spend(self.engine, 2 * count)
            number: i64 = self.masks.starts[column] + self.choices[column]
            mask = self.masks.supports + number * word_count
            before: p_word = self.matching + column * count
            still_matching: word = 0
            forbidding: word = 0
            named: word = 0
            for slot in range(count):
                offset: i64 = offset_of(cython.address(self.live), slot)
                before[count + slot] = before[slot] & mask[offset]
                still_matching |= before[count + slot]
                forbidding |= before[count + slot] & self.settled[column * word_count + offset]
                named |= before[slot] & self.masks.exact[number * word_count + offset]
            if not still_matching:
                return True
            if not named and column != position:
                # No value escapes more rows than one that no row names: try no other after it.
                self.choices[column] = self.scope[column].last
            if not forbidding:
                column += 1
                self.choices[column] = -1
        return False

    @cython.cfunc
    def explain(self, reason: p_reason) -> cython.bint:
        return False  # Covering rows explains allowed ones alone.
