"""Keeps the bounds of a wide domain out of its holes."""

import cython
import numpy as np
from cython.cimports.solver.engine.core import AT_ONCE, Engine, Propagator
from cython.cimports.solver.engine.domains import BOUNDS, max_of, min_of, set_max, set_min
from cython.cimports.solver.engine.words import i64, p_i64

from solver.model import IntSet


@cython.final
@cython.cclass
class Holes(Propagator):
    role = "constraint"
    ends: p_i64
    count: i64

    def __init__(self, engine: Engine, variable: int, domain: IntSet) -> None:
        Propagator.__init__(self, engine, [variable], BOUNDS)
        self.cost, self.idempotent = AT_ONCE, True
        self.ends = cython.cast(p_i64, engine.pin(np.array(domain.intervals, dtype=np.int64)))
        self.count = len(domain.intervals)

    @cython.cfunc
    def propagate(self) -> cython.bint:
        low: i64 = min_of(self.scope[0])
        found: i64 = self.last_starting_by(low)
        if low > self.ends[2 * found + 1] and not set_min(self.scope[0], self.ends[2 * found + 2]):
            return False
        found = self.last_starting_by(max_of(self.scope[0]))
        if min_of(self.scope[0]) >= self.ends[2 * found]:
            self.retire()
        return set_max(self.scope[0], self.ends[2 * found + 1])

    @cython.cfunc
    @cython.exceptval(check=False)
    def last_starting_by(self, value: i64) -> i64:
        found: i64 = 0
        span: i64 = self.count
        while span > 1:
            if self.ends[2 * (found + (span >> 1))] <= value:
                found += span >> 1
            span -= span >> 1
        return found
