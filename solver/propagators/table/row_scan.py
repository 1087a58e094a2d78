"""Tables over domains too large for masks: each call reads the valid rows.

Memory is linear in the table. A positive table gets generalised arc consistency, or its bounds for
a variable that has no bit set. Each row of a negative table acts alone, as a clause does.
"""

import cython
from cython.cimports.libc.string import memset
from cython.cimports.solver.engine.core import COSTLY, Engine, Propagator, spend
from cython.cimports.solver.engine.domains import (
    has_index,
    keep_indexes,
    keep_words,
    p_domain,
    remove_index,
)
from cython.cimports.solver.engine.trail import store
from cython.cimports.solver.engine.words import INT64_MAX, bit, cell, i64, p_i64, p_word

from solver.engine.tables import IndexTable


@cython.final
@cython.cclass
class RowScan(Propagator):
    role = "table"
    cells: cython.p_void
    width: cython.int
    positive: cython.bint
    order: cython.p_int  # the valid rows come first
    valid: i64
    found: p_word

    def __init__(self, engine: Engine, table: IndexTable) -> None:
        Propagator.__init__(self, engine, table.scope)
        rows = table.relation.rows
        self.cells, self.width = engine.pin(rows), rows.itemsize
        self.cost, self.positive = COSTLY, table.relation.positive
        self.valid = len(rows)
        self.order = cython.cast(cython.p_int, engine.allocate(self.valid, 4))
        i: i64
        for i in range(self.valid):
            self.order[i] = i
        word_count: i64 = 0
        for i in range(self.arity):
            word_count = max(word_count, self.scope[i].word_count)
        self.found = cython.cast(p_word, engine.allocate(word_count, 8))

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def index(self, place: i64, column: i64) -> i64:
        return cell(
            self.cells, self.width, cython.cast(i64, self.order[place]) * self.arity + column
        )

    @cython.cfunc
    def propagate(self) -> cython.bint:
        valid: i64 = self.valid
        place: i64
        column: i64
        for place in range(valid - 1, -1, -1):
            spend(self.engine, 4 * self.arity)
            for column in range(self.arity):
                index: i64 = self.index(place, column)
                if index >= 0 and not has_index(self.scope[column], index):
                    valid -= 1
                    self.order[place], self.order[valid] = self.order[valid], self.order[place]
                    break
        if valid != self.valid:
            store(self.trail, cython.cast(p_i64, cython.address(self.valid)), valid)
        if valid == 0:
            return not self.positive
        if not self.positive:
            for place in range(valid):
                if not self.forbid(place):
                    return False
            return True
        for column in range(self.arity):
            if self.scope[column].size > 1:
                self.keep_listed(column)
        return True

    @cython.cfunc
    def keep_listed(self, column: i64) -> cython.bint:
        domain: p_domain = self.scope[column]
        spend(self.engine, self.valid + domain.word_count)
        memset(self.found, 0, 8 * domain.word_count)
        first: i64 = INT64_MAX
        last: i64 = 0
        place: i64
        for place in range(self.valid):
            index: i64 = self.index(place, column)
            if index < 0:
                return True
            first, last = min(first, index), max(last, index)
            if domain.words:
                self.found[index >> 6] |= bit(index)
        return keep_words(domain, self.found) if domain.words else keep_indexes(domain, first, last)

    @cython.cfunc
    def forbid(self, place: i64) -> cython.bint:
        """If the row matches but for one unfixed variable, removes that value."""
        last: i64 = -1
        column: i64
        for column in range(self.arity):
            index: i64 = self.index(place, column)
            if index >= 0 and not has_index(self.scope[column], index):
                return True
            if index >= 0 and self.scope[column].size > 1:
                if last >= 0:
                    return True
                last = column
        return last >= 0 and remove_index(self.scope[last], self.index(place, last))
