"""Generalised arc consistency on a ternary table whose domains have at most 32 values.

For each pair of values of two variables, one 32-bit mask holds the values of the third. One vector
pass over the values of the smallest domain filters all three variables, and keeps no state.
"""

import cython
from cython.cimports.solver.engine.core import AT_ONCE, Engine, Propagator, spend
from cython.cimports.solver.engine.domains import keep_bits, p_domain
from cython.cimports.solver.engine.vectors import filter_triples, u32
from cython.cimports.solver.engine.words import cell, data_of, i64

from solver.engine.tables import IndexRelation, IndexTable


@cython.final
@cython.cclass
class _Cubes:
    """The masks three times: cube i takes the columns in the order i, i + 1, i + 2, cyclically."""

    masks: cython.pointer[u32][3]
    vectors: cython.int[3]

    def __init__(self, relation: IndexRelation, engine: Engine) -> None:
        cells: cython.p_void = data_of(relation.rows)
        width: cython.int = relation.rows.itemsize
        row_count: i64 = len(relation.rows)
        positive: cython.bint = relation.positive
        i: cython.int
        row: i64
        for i in range(3):
            self.vectors[i] = (relation.sizes[(i + 1) % 3] + 7) >> 3
            count: i64 = relation.sizes[i] * 8 * self.vectors[i]
            address: cython.size_t = cython.cast(cython.size_t, engine.allocate(count + 8, 4))
            masks: cython.pointer[u32] = cython.cast(cython.pointer[u32], (address + 31) & ~31)
            self.masks[i] = masks
            for row in range(0 if positive else count):
                masks[row] = 0xFFFFFFFF
            spend(engine, row_count)
            for row in range(row_count):
                first: i64 = cell(cells, width, 3 * row + i)
                second: i64 = cell(cells, width, 3 * row + (i + 1) % 3)
                third: i64 = cell(cells, width, 3 * row + (i + 2) % 3)
                masks[first * 8 * self.vectors[i] + second] ^= cython.cast(u32, 1) << third


@cython.final
@cython.cclass
class Triples(Propagator):
    role = "table"
    masks: cython.pointer[u32][3]
    vectors: cython.int[3]
    cycle: p_domain[5]

    def __init__(self, engine: Engine, table: IndexTable) -> None:
        Propagator.__init__(self, engine, table.scope)
        self.cost, self.idempotent = AT_ONCE, True
        cubes: _Cubes = table.relation.shared(_Cubes, engine)
        i: cython.int
        for i in range(3):
            self.masks[i], self.vectors[i] = cubes.masks[i], cubes.vectors[i]
        for i in range(5):
            self.cycle[i] = self.scope[i % 3]

    @cython.cfunc
    def propagate(self) -> cython.bint:
        # The position rides in the low bits, so that finding the smallest domain takes no branch.
        smallest: i64 = 3 & min(
            self.cycle[0].size << 2, self.cycle[1].size << 2 | 1, self.cycle[2].size << 2 | 2
        )
        domains: cython.pointer[p_domain] = self.cycle + smallest
        kept = cython.declare(u32[3])
        kept[0], kept[1], kept[2] = domains[0].bits, domains[1].bits, domains[2].bits
        filter_triples(self.masks[smallest], self.vectors[smallest], kept)
        changed: cython.int = (
            (kept[0] != domains[0].bits)
            | (kept[1] != domains[1].bits) << 1
            | (kept[2] != domains[2].bits) << 2
        )
        if not changed:
            return True
        return (
            keep_bits(domains[0], kept[0])
            and keep_bits(domains[1], kept[1])
            and keep_bits(domains[2], kept[2])
        )
