"""Simple tabular reduction: generalised arc consistency on a positive table.

Each call tests every live row on every variable, drops the invalid ones and collects the values of
the others, in O(r t) for r variables and t live rows. Backtracking restores only their number.

Ullmann, "Partition Search for Non-binary Constraint Satisfaction", Information Sciences 177, 2007.
"""

import cython
from cython.cimports.libc.string import memset
from cython.cimports.solver.engine.core import Engine, spend
from cython.cimports.solver.engine.domains import keep_words
from cython.cimports.solver.engine.trail import store
from cython.cimports.solver.engine.words import bit, i64, p_word
from cython.cimports.solver.propagators.table.listed import ListedTable, index_in, is_valid

from solver.engine.tables import IndexTable


@cython.final
@cython.cclass
class Str(ListedTable):
    rows: cython.p_int  # the live ones first
    count: i64
    found: p_word  # the supported values, domain after domain
    found_size: i64

    def __init__(self, engine: Engine, table: IndexTable) -> None:
        ListedTable.__init__(self, engine, table)
        self.rows = cython.cast(cython.p_int, engine.allocate(self.row_count, 4))
        self.count = self.row_count
        i: i64
        for i in range(self.row_count):
            self.rows[i] = i
        for i in range(self.arity):
            self.found_size += self.scope[i].word_count
        self.found = cython.cast(p_word, engine.allocate(self.found_size, 8))

    @cython.cfunc
    def propagate(self) -> cython.bint:
        memset(self.found, 0, 8 * self.found_size)
        self.engine.checks += self.count
        spend(self.engine, self.count * self.arity + self.found_size)
        count: i64 = self.count
        found: p_word
        position: cython.int
        slot: i64
        for slot in range(count - 1, -1, -1):
            row: cython.int = self.rows[slot]
            if not is_valid(self, row):
                count -= 1
                self.rows[slot], self.rows[count] = self.rows[count], row
                continue
            found = self.found
            for position in range(self.arity):
                if self.scope[position].size > 1:
                    index: i64 = index_in(self, row, position)
                    found[index >> 6] |= bit(index)
                found += self.scope[position].word_count
        if count == 0:
            return False
        if count < self.count:
            store(self.trail, cython.address(self.count), count)
        found = self.found
        for position in range(self.arity):
            if self.scope[position].size > 1:
                keep_words(self.scope[position], found)
            found += self.scope[position].word_count
        return True
