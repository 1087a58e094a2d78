"""Reified comparisons of two variables, which are most of what scheduling and channelling need."""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engine.core import AT_ONCE, CHEAP, Engine, Propagator, spend
from cython.cimports.solver.engine.domains import (
    BOUNDS,
    CHANGED,
    FIXED,
    has_value,
    max_of,
    min_of,
    p_domain,
    remove_value,
    set_max,
    set_min,
)
from cython.cimports.solver.engine.literals import (
    NO,
    OPEN,
    YES,
    Literal,
    because_literal,
    conclude,
    past_truth,
    truth,
    watch_literal,
)
from cython.cimports.solver.engine.reasons import (
    because_above,
    because_equal,
    because_unequal,
    p_reason,
    past_max,
    past_min,
)
from cython.cimports.solver.engine.values import SCANNED_SIZE, keep_equal, may_equal
from cython.cimports.solver.engine.words import i64


@cython.final
@cython.cclass
class Difference(Propagator):
    """The reification literal is true exactly when x <= y + offset."""

    role = "constraint"
    reification: Literal
    offset: i64

    def __init__(
        self, engine: Engine, x: int, y: int, offset: i64, reification: Sequence[int]
    ) -> None:
        Propagator.__init__(self, engine, (x, y, reification[0]), 0)
        self.cost, self.idempotent, self.offset = AT_ONCE, True, offset
        self.watch(0, BOUNDS)
        self.watch(1, BOUNDS)
        watch_literal(self, 2, reification, cython.address(self.reification))

    @cython.cfunc
    def propagate(self) -> cython.bint:
        x: p_domain = self.scope[0]
        y: p_domain = self.scope[1]
        if max_of(x) <= min_of(y) + self.offset:
            return conclude(self, cython.address(self.reification), True)
        if min_of(x) > max_of(y) + self.offset:
            return conclude(self, cython.address(self.reification), False)
        wanted: cython.int = truth(cython.address(self.reification))
        if wanted == YES:
            return set_max(x, max_of(y) + self.offset) and set_min(y, min_of(x) - self.offset)
        if wanted == NO:
            gap: i64 = self.offset + 1
            return set_min(x, min_of(y) + gap) and set_max(y, max_of(x) - gap)
        return True

    @cython.cfunc
    def explain(self, reason: p_reason) -> cython.bint:
        x: p_domain = self.scope[0]
        y: p_domain = self.scope[1]
        wanted: cython.int = past_truth(reason, cython.address(self.reification))
        if wanted == YES and past_min(reason, x) > past_max(reason, y) + self.offset:
            because_above(reason, x, y, self.offset)
        elif wanted == NO and past_max(reason, x) <= past_min(reason, y) + self.offset:
            because_above(reason, y, x, -self.offset - 1)
        else:
            return False
        because_literal(reason, cython.address(self.reification), wanted)
        return True


@cython.final
@cython.cclass
class Equal(Propagator):
    """The reification is true exactly when x = y + offset. Arc consistent on small domains."""

    role = "constraint"
    reification: Literal
    offset: i64

    def __init__(
        self, engine: Engine, x: int, y: int, offset: i64, reification: Sequence[int]
    ) -> None:
        Propagator.__init__(self, engine, (x, y, reification[0]), 0)
        self.offset = offset
        self.cost = AT_ONCE if max(self.scope[0].size, self.scope[1].size) <= 64 else CHEAP
        watch_literal(self, 2, reification, cython.address(self.reification))
        events: cython.int = CHANGED
        if truth(cython.address(self.reification)) == NO:
            self.cost = AT_ONCE
            events = FIXED if self.scope[0].words and self.scope[1].words else BOUNDS
        self.watch(0, events)
        self.watch(1, events)

    @cython.cfunc
    def propagate(self) -> cython.bint:
        x: p_domain = self.scope[0]
        y: p_domain = self.scope[1]
        wanted: cython.int = truth(cython.address(self.reification))
        if wanted == NO:
            if y.size == 1:
                return self.exclude(x, min_of(y) + self.offset)
            return x.size > 1 or self.exclude(y, min_of(x) - self.offset)
        if self.cost != AT_ONCE:
            spend(self.engine, min(x.size, SCANNED_SIZE))
        if wanted == YES:
            return keep_equal(x, y, self.offset) and keep_equal(y, x, -self.offset)
        if not may_equal(x, y, self.offset):
            return conclude(self, cython.address(self.reification), False)
        return x.size > 1 or y.size > 1 or conclude(self, cython.address(self.reification), True)

    @cython.cfunc
    def exclude(self, domain: p_domain, value: i64) -> cython.bint:
        if not remove_value(domain, value):
            return False
        if domain.words or not has_value(domain, value):
            self.retire()
        return True

    @cython.cfunc
    def explain(self, reason: p_reason) -> cython.bint:
        x: p_domain = self.scope[0]
        y: p_domain = self.scope[1]
        wanted: cython.int = past_truth(reason, cython.address(self.reification))
        if wanted == OPEN:
            return False
        because_literal(reason, cython.address(self.reification), wanted)
        if wanted == YES:
            return because_unequal(reason, x, y, self.offset)
        return because_equal(reason, x, y, self.offset)
