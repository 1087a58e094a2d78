"""noOverlap in any dimension: two boxes with only one way left to be apart are made to take it.

Each box that has changed is compared with all the others.
"""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engine.core import LINEAR, Engine, Propagator, set_hint, spend
from cython.cimports.solver.engine.domains import (
    BOUNDS,
    CHANGED,
    has_value,
    max_of,
    min_of,
    p_scope,
    set_max,
    set_min,
)
from cython.cimports.solver.engine.reasons import (
    because_above,
    because_lacks,
    because_min,
    p_reason,
    past_has_value,
    past_max,
    past_min,
)
from cython.cimports.solver.engine.words import i64


@cython.final
@cython.cclass
class Boxes(Propagator):
    """The variables are, for each box and each dimension in turn, an origin and a length."""

    role = "constraint"
    width: cython.int
    zero_ignored: cython.bint

    def __init__(
        self,
        engine: Engine,
        variables: Sequence[int],
        dimensions: cython.int,
        zero_ignored: cython.bint,
    ) -> None:
        Propagator.__init__(self, engine, variables, 0)
        self.cost, self.width, self.zero_ignored = LINEAR + 2, 2 * dimensions, zero_ignored
        i: cython.int
        for i in range(self.arity):
            self.watch(i, CHANGED if i & 1 else BOUNDS)

    @cython.cfunc
    def propagate(self) -> cython.bint:
        end: p_scope = self.scope + self.arity
        box: p_scope = self.scope
        spend(self.engine, self.arity)
        while box < end:
            if self.has_changed(box) and not self.may_vanish(box):
                spend(self.engine, 4 * self.arity)
                other: p_scope = self.scope
                while other < end:
                    if other != box and not self.separate(box, other):
                        return False
                    other += self.width
            box += self.width
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def has_changed(self, box: p_scope) -> cython.bint:
        i: cython.int
        for i in range(self.width):
            if box[i].changed_at >= self.ran_at:
                return True
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def may_vanish(self, box: p_scope) -> cython.bint:
        i: cython.int
        for i in range(1, self.width if self.zero_ignored else 0, 2):
            if has_value(box[i], 0):
                return True
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def separate(self, a: p_scope, b: p_scope) -> cython.bint:
        first: p_scope = cython.NULL
        second: p_scope = cython.NULL
        i: cython.int
        for i in range(self.width):
            before: p_scope = (b if i & 1 else a) + (i & ~1)
            after: p_scope = (a if i & 1 else b) + (i & ~1)
            if min_of(before[0]) + min_of(before[1]) <= max_of(after[0]):
                if first:
                    return True
                first, second = before, after
        if self.may_vanish(b):
            return True
        set_hint(self, (a - self.scope) * self.arity + (b - self.scope))
        return (
            first != cython.NULL
            and set_min(second[0], min_of(first[0]) + min_of(first[1]))
            and set_max(first[0], max_of(second[0]) - min_of(first[1]))
            and set_max(first[1], max_of(second[0]) - min_of(first[0]))
        )

    @cython.cfunc
    def explain(self, reason: p_reason) -> cython.bint:
        """The hint numbers two boxes that overlapped in every dimension."""
        a: p_scope = self.scope + reason.hint // self.arity
        b: p_scope = self.scope + reason.hint % self.arity
        i: cython.int
        for i in range(self.width):
            before: p_scope = (b if i & 1 else a) + (i & ~1)
            after: p_scope = (a if i & 1 else b) + (i & ~1)
            length: i64 = past_min(reason, before[1])
            if past_min(reason, before[0]) + length <= past_max(reason, after[0]):
                return False
            because_above(reason, before[0], after[0], -length)
            because_min(reason, before[1], length)
            if self.zero_ignored and length <= 0:
                if past_has_value(reason, before[1], 0):
                    return False
                because_lacks(reason, before[1], 0)
        return True
