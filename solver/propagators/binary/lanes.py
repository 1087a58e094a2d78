"""Arc consistency on a whole network of binary tables over one-word domains, by vector operations.

The domains are copied into the lanes of one vector, cut into blocks of 32 bytes. Each value has a
row with its supports in all its variable's neighbours, for just the blocks that hold one. Revising
against a variable ORs the rows of its values and ANDs the result into the vector, which filters
every neighbour at once. The smallest domain goes first. Only the fixpoint is written back.
"""

from collections.abc import Sequence

import cython
from cython.cimports.libc.string import memset
from cython.cimports.solver.engine.core import CHEAP, Engine, Propagator, spend
from cython.cimports.solver.engine.domains import CHANGED, keep_bits
from cython.cimports.solver.engine.trail import save, save_once
from cython.cimports.solver.engine.vectors import revise_blocks, u32
from cython.cimports.solver.engine.words import bit, i64, lowest_bit, p_i64, p_word, popcount, word
from cython.cimports.solver.propagators.binary.matrix import Matrix, Supports

from solver.propagators.binary.layout import Layout

# Up to eight blocks of one variable's rows: as many as the vector loop keeps in registers.
Strip = cython.struct(rows=p_word, places=cython.p_int, blames=cython.p_int, count=cython.int)

SAVE_WHOLE_BLOCKS = cython.declare(i64, 48)


@cython.final
@cython.cclass
class LaneNetwork(Propagator):
    role = "binary tables"
    lanes: p_word
    shift: cython.int  # a lane has 1 << shift bytes
    lane_mask: word
    block_count: i64
    whole: p_i64  # the vector's save depth, then the vector
    block_depths: p_i64  # the same for each block of a large vector
    strips: cython.pointer[Strip]
    first_strips: cython.p_int
    most_conflicts: cython.p_int
    # A stack for each domain size. A variable's size only falls, so it enters each at most once.
    stacks: cython.p_int
    heights: cython.int[64]
    occupied: word
    queued_at: cython.p_uchar  # the stack that holds a variable's one live entry, plus 1
    touched: p_word
    touched_words: cython.p_int
    touched_count: i64

    def __init__(self, engine: Engine, layout: Layout) -> None:
        Propagator.__init__(self, engine, layout.variables, CHANGED, False)
        self.cost, self.idempotent, self.wants_notice = CHEAP, True, True
        self.shift = layout.lane_bytes.bit_length() - 1
        self.lane_mask = ~cython.cast(word, 0) >> (64 - (8 << self.shift))
        self.block_count = ((cython.cast(i64, self.arity) << self.shift) + 31) >> 5
        self.lanes = _aligned(engine, 4 * self.block_count + 5) + 4
        self.whole = cython.cast(p_i64, self.lanes - 1)
        if self.block_count > SAVE_WHOLE_BLOCKS:
            self.block_depths = cython.cast(p_i64, engine.allocate(self.block_count, 8))
        self.stacks = cython.cast(cython.p_int, engine.allocate(64 * (self.arity + 1), 4))
        self.queued_at = cython.cast(cython.p_uchar, engine.allocate(self.arity, 1))
        self.touched = cython.cast(p_word, engine.allocate((self.arity >> 6) + 1, 8))
        self.touched_words = cython.cast(cython.p_int, engine.allocate((self.arity >> 6) + 2, 4))
        self.most_conflicts = cython.cast(cython.p_int, engine.allocate(self.arity, 4))
        self.first_strips = cython.cast(cython.p_int, engine.allocate(self.arity + 1, 4))
        x: cython.int
        for x in range(self.arity):
            self.first_strips[x + 1] = self.first_strips[x] + (len(layout.places[x]) + 7) // 8
        strips = engine.allocate(self.first_strips[self.arity], cython.sizeof(Strip))
        self.strips = cython.cast(cython.pointer[Strip], strips)
        for x in range(self.arity):
            self.add_strips(x, layout.places[x])
        for table, ends in layout.arcs:
            self.add_table(table.relation.shared(Matrix, engine), table.scope, ends)
        for x in range(self.arity):
            self.notice(x)

    @cython.cfunc
    def add_strips(self, x: cython.int, places: Sequence[int]) -> cython.int:
        i: i64
        for i in range(len(places)):
            strip: cython.pointer[Strip] = self.strips + self.first_strips[x] + (i >> 3)
            if i & 7 == 0:
                strip.count = min(8, len(places) - i)
                size: i64 = 4 * strip.count * self.scope[x].capacity
                spend(self.engine, size)
                strip.rows = _aligned(self.engine, size)
                memset(strip.rows, 0xFF, 8 * size)
                strip.places = cython.cast(cython.p_int, self.engine.allocate(33 * strip.count, 4))
                strip.blames = strip.places + strip.count
            strip.places[i & 7] = places[i]
        return 0

    @cython.cfunc
    def add_table(self, matrix: Matrix, scope: Sequence[int], ends: Sequence[int]) -> cython.int:
        blame: cython.int = self.engine.add_constraint(scope)
        side: cython.int
        index: i64
        for side in range(2):
            x: cython.int = ends[side]
            block: cython.int = ends[2 + side]
            byte: i64 = (cython.cast(i64, ends[1 - side]) << self.shift) & 31
            strip: cython.pointer[Strip] = self.strips + self.first_strips[x] + (block >> 3)
            supports: Supports = matrix.sides[side]
            strip.blames[32 * (block & 7) + byte] = blame
            self.most_conflicts[x] = max(self.most_conflicts[x], supports.most_conflicts)
            spend(self.engine, 8 * self.scope[x].capacity)
            for index in range(self.scope[x].capacity):
                row: p_word = strip.rows + 4 * (index * strip.count + (block & 7))
                self.write(row, byte, supports.rows[index])
        return 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def write(self, words: p_word, byte: i64, values: word) -> cython.void:
        start: i64 = 8 * (byte & 7)
        words[byte >> 3] = (words[byte >> 3] & ~(self.lane_mask << start)) | (values << start)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def lane(self, x: i64) -> word:
        byte: i64 = x << self.shift
        return (self.lanes[byte >> 3] >> (8 * (byte & 7))) & self.lane_mask

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def save_block(self, block: i64) -> cython.void:
        if save_once(self.trail, self.block_depths + block, 1):
            save(self.trail, self.lanes + 4 * block, 4)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def enqueue(self, x: cython.int, size: cython.int) -> cython.void:
        """Pushes without a branch; a domain too large to remove anything is overwritten next."""
        rank: cython.int = size - 1
        useful: cython.int = (size <= self.most_conflicts[x]) & (self.queued_at[x] != size)
        self.stacks[cython.cast(i64, rank) * (self.arity + 1) + self.heights[rank]] = x
        self.heights[rank] += useful
        self.occupied |= cython.cast(word, useful) << rank
        self.queued_at[x] = size if size <= self.most_conflicts[x] else 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def notice(self, position: cython.int) -> cython.bint:
        if self.block_depths:
            self.save_block((cython.cast(i64, position) << self.shift) >> 5)
        else:
            save_once(self.trail, self.whole, 4 * self.block_count + 1)
        self.write(self.lanes, cython.cast(i64, position) << self.shift, self.scope[position].bits)
        self.enqueue(position, self.scope[position].size)
        return self.occupied != 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def discard(self) -> cython.void:
        i: i64
        while self.occupied:
            rank: i64 = lowest_bit(self.occupied)
            for i in range(self.heights[rank]):
                self.queued_at[self.stacks[rank * (self.arity + 1) + i]] = 0
            self.heights[rank] = 0
            self.occupied &= self.occupied - 1
        for i in range(self.touched_count):
            self.touched[self.touched_words[i]] = 0
        self.touched_count = 0

    @cython.cfunc
    def propagate(self) -> cython.bint:
        while self.occupied:
            rank: i64 = lowest_bit(self.occupied)
            self.heights[rank] -= 1
            self.occupied ^= cython.cast(word, self.heights[rank] == 0) << rank
            x: cython.int = self.stacks[rank * (self.arity + 1) + self.heights[rank]]
            if self.queued_at[x] == rank + 1:
                self.queued_at[x] = 0
                if not self.revise_neighbours(x):
                    return False
        i: i64
        for i in range(self.touched_count):
            offset: i64 = self.touched_words[i]
            variables: word = self.touched[offset]
            self.touched[offset] = 0
            while variables:
                y: i64 = 64 * offset + lowest_bit(variables)
                keep_bits(self.scope[y], self.lane(y))
                variables &= variables - 1
        self.touched_count = 0
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def revise_neighbours(self, x: cython.int) -> cython.bint:
        changed = cython.declare(u32[8])
        values: word = self.lane(x)
        lane_bytes: word = bit(1 << self.shift) - 1
        self.engine.propagations += 1
        s: cython.int
        block: cython.int
        for s in range(self.first_strips[x], self.first_strips[x + 1]):
            strip: cython.pointer[Strip] = self.strips + s
            spend(self.engine, 16 + strip.count * popcount(values))
            if self.block_depths:
                for block in range(strip.count):
                    self.save_block(strip.places[block])
            blocks: word = revise_blocks(
                strip.rows, strip.count, values, self.lanes, strip.places, changed
            )
            while blocks:
                block = lowest_bit(blocks)
                byte: i64 = lowest_bit(changed[block]) >> self.shift << self.shift
                changed[block] &= ~(lane_bytes << byte)
                blocks ^= cython.cast(word, changed[block] == 0) << block
                y: cython.int = (32 * cython.cast(i64, strip.places[block]) + byte) >> self.shift
                size: cython.int = popcount(self.lane(y))
                if size == 0:
                    self.blame = strip.blames[32 * block + byte]
                    return False
                self.enqueue(y, size)
                self.touched_words[self.touched_count] = y >> 6
                self.touched_count += self.touched[y >> 6] == 0
                self.touched[y >> 6] |= bit(y)
        return True


@cython.cfunc
def _aligned(engine: Engine, count: i64) -> p_word:
    address: cython.size_t = cython.cast(cython.size_t, engine.allocate(count + 4, 8))
    return cython.cast(p_word, (address + 31) & ~31)
