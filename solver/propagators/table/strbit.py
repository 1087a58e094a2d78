"""STRbit: generalised arc consistency on a positive table, 64 rows at a time.

A bit vector holds the valid rows, and each value lists the words in which it occurs. A removed
value clears its words; a remaining one walks down its list to a word that still has a valid row,
and never returns along a branch. A whole branch costs O(r d t / 64) plus O(r d) a call.

Wang, Xia, Yap and Li, "Optimizing Simple Tabular Reduction with a Bitwise Representation",
IJCAI 2016.
"""

import cython
import numpy as np
from cython.cimports.libc.string import memcpy
from cython.cimports.solver.engine.core import Engine, spend
from cython.cimports.solver.engine.domains import keep_words, p_domain
from cython.cimports.solver.engine.trail import save, save_once, store
from cython.cimports.solver.engine.words import (
    bit,
    cell,
    data_of,
    has_bit,
    i64,
    lowest_bit,
    p_i64,
    p_word,
    popcount,
    word,
    words_for,
)
from cython.cimports.solver.propagators.table.listed import ListedTable
from numpy.typing import NDArray

from solver.engine.tables import IndexRelation, IndexTable


@cython.final
@cython.cclass
class BitSupports:
    """Get it by `relation.shared(BitSupports, engine)`."""

    def __init__(self, relation: IndexRelation, engine: Engine) -> None:
        arity: i64 = len(relation.sizes)
        self.starts = cython.cast(p_i64, engine.allocate(arity + 1, 8))
        i: i64
        for i in range(arity):
            self.starts[i + 1] = self.starts[i] + relation.sizes[i]
        value_count: i64 = self.starts[arity]
        # Each list's cursor lies one cell up, and ends as the next list's bound.
        self.bounds = cython.cast(p_i64, engine.allocate(value_count + 2, 8))
        _deal_rows(self, relation, engine, self.bounds + 2)
        for i in range(value_count):
            self.bounds[i + 2] += self.bounds[i + 1]
        memory: cython.p_void = engine.allocate(self.bounds[value_count + 1], cython.sizeof(Piece))
        self.pieces = cython.cast(cython.pointer[Piece], memory)
        _deal_rows(self, relation, engine, self.bounds + 1)


@cython.cfunc
def _deal_rows(
    supports: BitSupports, relation: object, engine: Engine, cursors: p_i64
) -> cython.int:
    """Advances each value's cursor once a piece, and fills the pieces if they are allocated."""
    arity: i64 = len(relation.sizes)
    cells: cython.p_void = data_of(relation.rows)
    width: cython.int = relation.rows.itemsize
    scratch = np.full(supports.starts[arity], -1, dtype=np.int64)
    last_offsets: p_i64 = cython.cast(p_i64, data_of(scratch))
    row: i64
    column: i64
    for row in range(cython.cast(i64, len(relation.rows))):
        spend(engine, arity)
        for column in range(arity):
            number: i64 = supports.starts[column] + cell(cells, width, row * arity + column)
            cursors[number] += last_offsets[number] != row >> 6
            last_offsets[number] = row >> 6
            if supports.pieces:
                supports.pieces[cursors[number] - 1].offset = row >> 6
                supports.pieces[cursors[number] - 1].rows |= bit(row)
    return 0


@cython.cclass
class StrBit(ListedTable):
    """Every row leaves through `delete_rows`, which a stronger algorithm may call and override."""

    def __init__(self, engine: Engine, table: IndexTable) -> None:
        ListedTable.__init__(self, engine, table)
        self.remember_domains()
        self.supports = table.relation.shared(BitSupports, engine)
        self.live = cython.cast(p_word, engine.allocate(words_for(self.row_count), 8))
        self.ends = cython.cast(p_i64, engine.allocate(self.value_count, 8))
        memcpy(self.ends, self.supports.bounds + 1, 8 * self.value_count)
        self.live_count, self.lost_rows = self.row_count, True
        offset: i64
        for offset in range(self.row_count >> 6):
            self.live[offset] = ~cython.cast(word, 0)
        if self.row_count & 63:
            self.live[self.row_count >> 6] = bit(self.row_count) - 1

    def live_rows(self) -> NDArray[np.intp]:
        is_live = np.empty(self.row_count, dtype=np.bool_)
        flags: cython.p_char = cython.cast(cython.p_char, data_of(is_live))
        row: i64
        for row in range(self.row_count):
            flags[row] = has_bit(self.live, row)
        return np.flatnonzero(is_live)

    @cython.cfunc
    def propagate(self) -> cython.bint:
        return self.update() and self.filter()

    @cython.cfunc
    def update(self) -> cython.bint:
        """Deletes the rows of the newly removed values; returns whether any rows are left."""
        save_once(self.trail, cython.cast(p_i64, self.seen), self.seen_size)
        seen: p_word = self.seen + 1
        position: cython.int
        i: i64
        for position in range(self.arity):
            domain: p_domain = self.scope[position]
            for i in range(domain.word_count):
                removed: word = seen[i] ^ domain.words[i]
                seen[i] = domain.words[i]
                while removed:
                    _delete_value(
                        self, self.supports.starts[position] + 64 * i + lowest_bit(removed)
                    )
                    removed &= removed - 1
            seen += domain.word_count
        return self.live_count > 0

    @cython.cfunc
    def delete_rows(self, offset: i64, rows: word) -> cython.int:
        """Deletes `rows` from `live[offset]`. They must all be live."""
        save_once(self.trail, cython.address(self.saved_at), 2)
        save(self.trail, self.live + offset, 1)
        self.live[offset] ^= rows
        self.live_count -= popcount(rows)
        self.lost_rows = True
        return 0

    @cython.cfunc
    def filter(self) -> cython.bint:
        """Removes the values that no live row holds. No domain may have changed since `update`."""
        if not self.live_count or not self.lost_rows:
            return self.live_count > 0
        self.lost_rows = False
        save_once(self.trail, cython.cast(p_i64, self.seen), self.seen_size)
        seen: p_word = self.seen + 1
        position: cython.int
        i: i64
        for position in range(self.arity):
            domain: p_domain = self.scope[position]
            if domain.size > 1:
                spend(self.engine, domain.size)
                for i in range(domain.word_count):
                    start: i64 = self.supports.starts[position] + 64 * i
                    values: word = seen[i]
                    while values:
                        if not _has_support(self, start + lowest_bit(values)):
                            seen[i] ^= bit(lowest_bit(values))
                        values &= values - 1
                keep_words(domain, seen)
            seen += domain.word_count
        return True


@cython.cfunc
@cython.inline
def _delete_value(table: StrBit, number: i64) -> cython.int:
    pieces: cython.pointer[Piece] = table.supports.pieces
    live: p_word = table.live
    table.engine.checks += table.ends[number] - table.supports.bounds[number]
    spend(table.engine, table.ends[number] - table.supports.bounds[number])
    i: i64
    for i in range(table.supports.bounds[number], table.ends[number]):
        rows: word = pieces[i].rows & live[pieces[i].offset]
        if rows:
            table.delete_rows(pieces[i].offset, rows)
    return 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _has_support(table: StrBit, number: i64) -> cython.bint:
    pieces: cython.pointer[Piece] = table.supports.pieces
    first: i64 = table.supports.bounds[number]
    end: i64 = table.ends[number]
    while end > first and not pieces[end - 1].rows & table.live[pieces[end - 1].offset]:
        end -= 1
    table.engine.work += table.ends[number] - end
    table.engine.checks += table.ends[number] - end + (end > first)
    if first < end < table.ends[number]:
        store(table.trail, table.ends + number, end)
    return end > first
