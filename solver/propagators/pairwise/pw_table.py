"""A table of PW-CT: Compact-Table that remembers what it has lost since its blocks were checked."""

import cython
import numpy as np
from cython.cimports.libc.string import memcpy
from cython.cimports.solver.engine.core import Engine, Propagator
from cython.cimports.solver.engine.domains import p_domain
from cython.cimports.solver.engine.row_set import count_rows, narrow, offset_of, p_row_set
from cython.cimports.solver.engine.trail import store
from cython.cimports.solver.engine.words import (
    data_of,
    i64,
    lowest_bit,
    p_i64,
    p_word,
    popcount,
    word,
)
from cython.cimports.solver.propagators.pairwise.block import Block, move_rows
from cython.cimports.solver.propagators.pairwise.queue import enqueue
from cython.cimports.solver.propagators.pairwise.sweep import PackedRows
from cython.cimports.solver.propagators.table.ct import CompactTable
from numpy.typing import NDArray

from solver.engine.tables import IndexTable


@cython.final
@cython.cclass
class PairwiseTable(CompactTable):
    role = "unknown"

    def __init__(self, owner: Propagator, number: i64, table: IndexTable) -> None:
        engine: Engine = owner.engine
        CompactTable.__init__(self, engine, table)
        self.owner, self.number = owner, number
        self.packed = table.relation.shared(PackedRows, engine)
        self.seen_before = cython.cast(
            p_word, engine.allocate(self.seen_size + 2 * self.masks.word_count, 8)
        )
        self.before_memory = self.seen_before + self.seen_size

    def live_rows(self) -> NDArray[np.intp]:
        words = np.zeros(self.masks.word_count, dtype="<u8")
        target: p_word = cython.cast(p_word, data_of(words))
        slot: i64
        for slot in range(self.live.count):
            target[offset_of(cython.address(self.live), slot)] = self.live.words[slot]
        return np.flatnonzero(np.unpackbits(words.view(np.uint8), bitorder="little"))

    @cython.cfunc
    def propagate(self) -> cython.bint:
        self.remember()
        seen: p_word = self.seen + 1
        position: i64
        i: i64
        for position in range(self.arity):
            domain: p_domain = self.scope[position]
            removed: word = 0
            for i in range(domain.word_count):
                removed |= seen[i] ^ domain.words[i]
            self.causes |= cython.cast(word, removed != 0) << min(position, 63)
            seen += domain.word_count
        if not self.update():
            return False
        if not self.lost_rows:
            return True
        self.recount(count_rows(cython.address(self.live)))
        return self.filter()

    @cython.cfunc
    @cython.exceptval(check=False)
    def remember(self) -> cython.void:
        """Call before losing rows."""
        if self.changed.holds[self.number]:
            return
        self.before, self.causes, self.lost_to = self.live, 0, NO_SUBSCOPE
        memcpy(self.seen_before, self.seen, 8 * self.seen_size)
        # The words of an earlier level are never written to.
        if self.live.saved_at == self.trail.depth:
            move_rows(cython.address(self.before), self.before_memory)

    @cython.cfunc
    @cython.exceptval(check=False)
    def recount(self, row_count: i64) -> cython.void:
        if row_count != self.row_count[0]:
            store(self.trail, self.row_count, row_count)
            self.lost_at = self.engine.work
            enqueue(self.changed, self.number)
            self.engine.schedule(self.owner)

    @cython.cfunc
    @cython.exceptval(check=False)
    def lose_blocks(self, subscope: i64, row_count: i64) -> cython.bint:
        """Call after losing whole blocks. Returns whether any row is left."""
        self.lost_to = subscope if self.lost_to in (NO_SUBSCOPE, subscope) else SEVERAL
        self.recount(row_count)
        self.lost_rows = True
        self.engine.schedule(self)
        return row_count > 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def find_lost(self, lost: p_row_set) -> cython.void:
        live: p_row_set = cython.address(self.live)
        lost.count, lost.saved_at = 0, self.trail.depth  # so that it is narrowed in place
        slot: i64 = 0
        i: i64
        for i in range(self.before.count):
            offset: i64 = offset_of(cython.address(self.before), i)
            rows: word = self.before.words[i]
            if slot < live.count and offset_of(live, slot) == offset:
                rows ^= live.words[slot]
                slot += 1
            lost.words[lost.count], lost.offsets[lost.count] = rows, offset
            lost.count += rows != 0

    @cython.cfunc
    def keep_suspects(self, lost: p_row_set, wanted: p_i64) -> cython.int:
        """Keeps the lost rows that still have their values on the variables whose `wanted` is 0."""
        seen: p_word = self.seen_before + 1
        position: i64
        i: i64
        for position in range(self.arity):
            domain: p_domain = self.scope[position]
            removed: i64 = 0
            for i in range(domain.word_count if wanted[domain.id] == 0 else 0):
                removed += popcount(seen[i] ^ domain.words[i])
            if removed:
                by_removed: cython.bint = removed < domain.size
                count: cython.int = 0
                for i in range(domain.word_count):
                    values: word = seen[i] ^ domain.words[i] if by_removed else domain.words[i]
                    while values:
                        number: i64 = self.masks.starts[position] + 64 * i + lowest_bit(values)
                        self.chosen[count] = self.masks.supports + number * self.masks.word_count
                        count += 1
                        values &= values - 1
                self.engine.work += count * lost.count
                narrow(lost, self.trail, self.chosen, count, by_removed)
            seen += domain.word_count
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def make_block(self, block: cython.pointer[Block], wanted: p_i64) -> cython.void:
        """The rows with the `wanted` index of each variable. A fixed one needs no mask."""
        block.count, block.first, block.last = 0, 0, self.masks.word_count
        block.work += self.arity
        position: i64
        for position in range(self.arity):
            domain: p_domain = self.scope[position]
            if wanted[domain.id] >= 0 and domain.size > 1:
                number: i64 = self.masks.starts[position] + wanted[domain.id]
                block.masks[block.count] = self.masks.supports + number * self.masks.word_count
                block.count += 1
                block.first = max(block.first, self.masks.spans[2 * number])
                block.last = min(block.last, self.masks.spans[2 * number + 1])
