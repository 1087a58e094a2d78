"""Generalised arc consistency on a positive table whose domains together fit in one word.

A row is a word with one bit for each of its values, so one AND tests it against all the domains,
and one OR collects its supports. A scan stops as soon as every value has one. The valid rows are
copied to a shorter list only once the domains have shrunk enough to make that worth its cost.
"""

import cython
from cython.cimports.solver.engine.core import AT_ONCE, CHEAP, Engine, Propagator, spend
from cython.cimports.solver.engine.domains import keep_bits
from cython.cimports.solver.engine.one_hot import cover_values, sift_rows
from cython.cimports.solver.engine.trail import level_memory, save
from cython.cimports.solver.engine.words import (
    bit,
    cell,
    data_of,
    highest_bit,
    i64,
    lowest_bit,
    p_word,
    word,
)

from solver.engine.tables import IndexRelation, IndexTable

# `tuples` is the product of the domains' sizes when the rows were last sifted.
RowList = cython.struct(rows=p_word, count=i64, tuples=i64)

NEVER_SIFTED = cython.declare(i64, 32)
MULTIPLIER = cython.declare(word, 6364136223846793005)  # Knuth's, for 64-bit random numbers
SHRINKAGE = cython.declare(i64, 3)


@cython.final
@cython.cclass
class _Words:
    rows: p_word
    starts: cython.uchar[64]  # by column: its first bit
    columns: cython.uchar[64]  # by bit: its column

    def __init__(self, relation: IndexRelation, engine: Engine) -> None:
        count: i64 = len(relation.rows)
        arity: i64 = len(relation.sizes)
        column: i64
        start: i64 = 0
        for column in range(arity):
            self.starts[column] = start
            for _ in range(relation.sizes[column]):
                self.columns[start] = column
                start += 1
        self.rows = cython.cast(p_word, engine.allocate(count + 3, 8))
        cells: cython.p_void = data_of(relation.rows)
        width: cython.int = relation.rows.itemsize
        state: word = 0
        row: i64
        for row in range(count):
            spend(engine, arity)
            bits: word = 0
            for column in range(arity):
                bits |= bit(self.starts[column] + cell(cells, width, row * arity + column))
            # Shuffled, because in sorted rows a scan would meet some values only at the end.
            state = state * MULTIPLIER + 1
            place: i64 = ((state >> 32) * cython.cast(word, row + 1)) >> 32
            self.rows[row] = self.rows[place]
            self.rows[place] = bits
        _end_list(self.rows, count)


@cython.final
@cython.cclass
class WordRows(Propagator):
    role = "table"
    live: RowList
    words: _Words

    def __init__(self, engine: Engine, table: IndexTable) -> None:
        Propagator.__init__(self, engine, table.scope)
        self.words = table.relation.shared(_Words, engine)
        self.live = RowList(self.words.rows, len(table.relation.rows), 1)
        for size in table.relation.sizes:
            self.live.tuples *= size
        self.cost, self.idempotent = _cost(self.live.count), True

    @cython.cfunc
    def propagate(self) -> cython.bint:
        starts: cython.p_uchar = self.words.starts
        values: word = 0
        tuples: i64 = 1
        column: i64
        for column in range(self.arity):
            values |= self.scope[column].bits << starts[column]
            tuples *= self.scope[column].size
        count: i64 = self.live.count
        found: word
        if count <= NEVER_SIFTED or SHRINKAGE * tuples > self.live.tuples:
            found = cover_values(self.live.rows, cython.address(count), values)
            spend(self.engine, count >> 3)
        else:
            spend(self.engine, count >> 2)
            room: i64 = count + 3
            rows: p_word = level_memory(self.trail, room)
            found = sift_rows(rows, self.live.rows, cython.address(count), values)
            _end_list(rows, count)
            self.trail.used -= room - (count + 3)
            save(self.trail, cython.address(self.live), 3)
            self.live = RowList(rows, count, tuples)
            self.set_cost(_cost(count))
            if count == tuples:
                self.retire()
        if not found:
            return False
        lost: word = values & ~found
        while lost:
            column = self.words.columns[lowest_bit(lost)]
            lost &= ~(self.scope[column].bits << starts[column])
            keep_bits(self.scope[column], found >> starts[column])
        return True


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _end_list(rows: p_word, count: i64) -> cython.void:
    rows[count] = rows[count + 1] = rows[count + 2] = ~cython.cast(word, 0)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _cost(count: i64) -> cython.int:
    return AT_ONCE if count <= 2 * NEVER_SIFTED else CHEAP + highest_bit(count >> 5)
