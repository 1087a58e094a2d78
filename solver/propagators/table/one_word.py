"""Compact-Table for at most 64 rows over one-word domains.

The live rows are one word, which is cheaper to compute afresh than to save and restore.
"""

import cython
from cython.cimports.solver.engine.core import AT_ONCE, Engine, Propagator
from cython.cimports.solver.engine.domains import keep_bits, p_domain
from cython.cimports.solver.engine.reasons import p_reason
from cython.cimports.solver.engine.words import bit, lowest_bit, p_i64, p_word, word
from cython.cimports.solver.propagators.table.cover import cover_rows
from cython.cimports.solver.propagators.table.masks import Masks

from solver.engine.tables import IndexTable


@cython.final
@cython.cclass
class OneWordTable(Propagator):
    role = "table"
    masks: Masks
    supports: p_word
    starts: p_i64

    def __init__(self, engine: Engine, table: IndexTable) -> None:
        Propagator.__init__(self, engine, table.scope)
        self.cost, self.idempotent = AT_ONCE, True
        self.masks = table.relation.shared(Masks, engine)
        self.supports, self.starts = self.masks.supports, self.masks.starts

    @cython.cfunc
    def propagate(self) -> cython.bint:
        live: word = ~cython.cast(word, 0)
        position: cython.int
        for position in range(self.arity):
            supports: p_word = self.supports + self.starts[position]
            values: word = self.scope[position].bits
            rows: word = 0
            while values:
                rows |= supports[lowest_bit(values)]
                values &= values - 1
            live &= rows
        if not live:
            return False
        for position in range(self.arity):
            domain: p_domain = self.scope[position]
            supports = self.supports + self.starts[position]
            values = domain.bits
            unsupported: word = 0
            while values:
                unsupported |= 0 if supports[lowest_bit(values)] & live else bit(lowest_bit(values))
                values &= values - 1
            if unsupported:
                keep_bits(domain, ~unsupported)
        return True

    @cython.cfunc
    def explain(self, reason: p_reason) -> cython.bint:
        return cover_rows(self, self.masks, reason)
