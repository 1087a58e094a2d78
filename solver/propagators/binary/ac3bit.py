"""AC3bit: arc consistency by word operations on a bit matrix, with a residual word for each value.

A revision costs O(d^2 / 64). It is skipped while the changed domain has more values than any value
has conflicts.

Lecoutre and Vion, "Enforcing Arc Consistency using Bitwise Operations", CP Letters 2, 2008.
"""

import cython
from cython.cimports.solver.engine.core import AT_ONCE, Engine, Propagator, spend
from cython.cimports.solver.engine.domains import keep_words, next_index, p_domain
from cython.cimports.solver.engine.log import NE
from cython.cimports.solver.engine.reasons import (
    add_premise,
    because_domain,
    because_fixed,
    is_denied,
    p_reason,
    past_first,
    past_has_index,
    past_is_fixed,
    past_is_hole,
    past_last,
)
from cython.cimports.solver.engine.words import bit, i64, lowest_bit, p_word, word
from cython.cimports.solver.propagators.binary.matrix import Matrix, Supports

from solver.engine.tables import IndexTable


@cython.final
@cython.cclass
class BitArcs(Propagator):
    role = "table"
    sides: Supports[2]
    residues: cython.p_int[2]
    kept: p_word

    def __init__(self, engine: Engine, table: IndexTable) -> None:
        Propagator.__init__(self, engine, table.scope)
        self.cost, self.idempotent = AT_ONCE, True
        matrix: Matrix = table.relation.shared(Matrix, engine)
        side: cython.int
        for side in range(2):
            self.sides[side] = matrix.sides[side]
            if self.scope[1 - side].word_count > 1:
                residues: cython.p_void = engine.allocate(self.scope[side].capacity, 4)
                self.residues[side] = cython.cast(cython.p_int, residues)
        word_count: i64 = max(self.scope[0].word_count, self.scope[1].word_count)
        self.kept = cython.cast(p_word, engine.allocate(word_count, 8))

    @cython.cfunc
    def propagate(self) -> cython.bint:
        side: cython.int
        for side in range(2):
            source: p_domain = self.scope[side]
            if (
                source.changed_at >= self.ran_at
                and source.size <= self.sides[side].most_conflicts
                and not self.revise(side)
            ):
                return False
        if self.scope[0].size == 1 or self.scope[1].size == 1:
            self.retire()
        return True

    @cython.cfunc
    @cython.exceptval(-1)
    def revise(self, side: cython.int) -> cython.bint:
        """Keeps the other variable's values that this side's variable supports."""
        source: p_domain = self.scope[side]
        target: p_domain = self.scope[1 - side]
        first: i64 = target.first >> 6
        last: i64 = target.last >> 6
        kept: p_word = self.kept
        i: i64
        if source.size * (last - first + 1) <= 2 * target.size or target.word_count == 1:
            spend(self.engine, source.size * (last - first + 1))
            for i in range(first, last + 1):
                kept[i] = 0
            index: i64 = source.first
            while index >= 0:
                row: p_word = self.sides[side].rows + index * target.word_count
                missing: word = 0
                for i in range(first, last + 1):
                    kept[i] |= row[i]
                    missing |= target.words[i] & ~kept[i]
                if not missing:
                    return True
                index = next_index(source, index)
            return keep_words(target, kept)
        spend(self.engine, 2 * target.size)
        for i in range(first, last + 1):
            values: word = target.words[i]
            kept[i] = values
            while values:
                if not self.has_support(1 - side, 64 * i + lowest_bit(values)):
                    kept[i] ^= bit(lowest_bit(values))
                values &= values - 1
        return keep_words(target, kept)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def has_support(self, side: cython.int, index: i64) -> cython.bint:
        other: p_domain = self.scope[1 - side]
        row: p_word = self.sides[side].rows + index * other.word_count
        if other.word_count == 1:
            return row[0] & other.bits != 0
        i: i64 = self.residues[side][index]
        if row[i] & other.words[i]:
            return True
        for i in range(other.first >> 6, (other.last >> 6) + 1):
            if row[i] & other.words[i]:
                self.residues[side][index] = i
                return True
        return False

    @cython.cfunc
    def explain(self, reason: p_reason) -> cython.bint:
        """The other variable had lost the supports of all the values that this one had."""
        side: cython.int = is_denied(reason, self.scope[1])
        own: p_domain = self.scope[side]
        other: p_domain = self.scope[1 - side]
        supports: p_word = self.kept
        index: i64
        i: i64
        for i in range(other.word_count):
            supports[i] = 0
        for index in range(past_first(reason, own), past_last(reason, own) + 1):
            if not past_is_hole(reason, own, index):
                spend(self.engine, other.word_count)
                for i in range(other.word_count):
                    supports[i] |= self.sides[side].rows[index * other.word_count + i]
        because_domain(reason, own)
        first: cython.int = reason.count
        for i in range(other.word_count):
            while supports[i]:
                index = 64 * i + lowest_bit(supports[i])
                supports[i] &= supports[i] - 1
                self.engine.work += 4
                if past_has_index(reason, other, index):
                    return False
                add_premise(reason, other.history, NE, index)
        if reason.count > first + 2 and past_is_fixed(reason, other):
            reason.count = first
            because_fixed(reason, other)
        return True
