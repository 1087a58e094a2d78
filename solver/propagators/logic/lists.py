"""Constraints between lists of one length: lexicographic order, and being all different.

Both are generalised arc consistent on each pair of lists whose variables are distinct.

Frisch et al., "Global Constraints for Lexicographic Orderings", CP 2002.
"""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engine.core import CHEAP, Engine, Propagator, set_hint, spend
from cython.cimports.solver.engine.domains import (
    BOUNDS,
    FIXED,
    max_of,
    min_of,
    p_scope,
    remove_value,
    set_max,
    set_min,
)
from cython.cimports.solver.engine.reasons import (
    because_above,
    because_equal,
    p_reason,
    past_max,
    past_min,
)
from cython.cimports.solver.engine.trail import store
from cython.cimports.solver.engine.values import copied
from cython.cimports.solver.engine.words import i64, p_i64

NONE = cython.declare(cython.int, -1)
SEVERAL = cython.declare(cython.int, -2)


@cython.final
@cython.cclass
class LexLess(Propagator):
    role = "constraint"
    strict: cython.bint
    tied: i64  # The lists are fixed and equal before this position.

    def __init__(
        self, engine: Engine, xs: Sequence[int], ys: Sequence[int], strict: cython.bint
    ) -> None:
        Propagator.__init__(self, engine, [*xs, *ys], BOUNDS)
        self.cost, self.strict = CHEAP + 1, strict

    @cython.cfunc
    def propagate(self) -> cython.bint:
        n: i64 = self.arity >> 1
        xs: p_scope = self.scope
        ys: p_scope = xs + n
        i: i64
        for i in range(self.tied, n):
            gap: i64 = self.must_differ(i, n)
            if not (set_max(xs[i], max_of(ys[i]) - gap) and set_min(ys[i], min_of(xs[i]) + gap)):
                return False
            if max_of(xs[i]) < min_of(ys[i]):
                self.retire()
                return True
            if xs[i].size > 1 or ys[i].size > 1:
                if i != self.tied:
                    store(self.trail, cython.address(self.tied), i)
                return True
        return not self.strict

    @cython.cfunc
    def must_differ(self, position: i64, n: i64) -> cython.bint:
        """Whether the rest of the lists would be out of order after a tie at this position."""
        i: i64
        for i in range(position + 1, n):
            excess: i64 = min_of(self.scope[i]) - max_of(self.scope[n + i])
            if excess:
                spend(self.engine, i - position)
                return excess > 0
        spend(self.engine, n - position)
        return self.strict

    @cython.cfunc
    def explain(self, reason: p_reason) -> cython.bint:
        n: cython.int = self.arity >> 1
        i: cython.int
        for i in range(n):
            excess: i64 = past_min(reason, self.scope[i]) - past_max(reason, self.scope[n + i])
            if excess < 0:
                return False
            because_above(reason, self.scope[i], self.scope[n + i], 0 if excess else -1)
            if excess:
                return True
        return self.strict


@cython.final
@cython.cclass
class DistinctLists(Propagator):
    """Compares each complete list with those that lack at most one value."""

    role = "constraint"
    count: cython.int
    length: cython.int
    gaps: cython.p_int
    changed: cython.p_int
    excepted: p_i64  # Tuples, end to end, that any number of the lists may be.
    excepted_count: cython.int

    def __init__(
        self,
        engine: Engine,
        variables: Sequence[int],
        count: cython.int,
        excepted: Sequence[Sequence[int]],
    ) -> None:
        Propagator.__init__(self, engine, variables, 0)
        self.excepted = copied(engine, [value for row in excepted for value in row])
        self.excepted_count = len(excepted)
        self.count, self.length = count, self.arity // count
        self.gaps = cython.cast(cython.p_int, engine.allocate(2 * count, 4))
        self.changed = self.gaps + count
        i: cython.int
        for i in range(self.arity):
            self.watch(i, FIXED if self.scope[i].words else BOUNDS)

    @cython.cfunc
    def propagate(self) -> cython.bint:
        gaps: cython.p_int = self.gaps
        a: cython.int
        b: cython.int
        i: cython.int
        spend(self.engine, self.arity)
        for a in range(self.count):
            cells: p_scope = self.scope + a * self.length
            gaps[a], self.changed[a] = NONE, False
            for i in range(self.length):
                self.changed[a] |= cells[i].changed_at >= self.ran_at
                if cells[i].size > 1:
                    gaps[a] = i if gaps[a] == NONE else SEVERAL
                    if gaps[a] == SEVERAL:
                        break
            if gaps[a] == NONE and self.is_excepted(cells):
                gaps[a] = SEVERAL  # It binds no other list, like one that is far from complete.
        for a in range(self.count):
            if gaps[a] == SEVERAL or not self.changed[a]:
                continue
            spend(self.engine, 2 * self.count)
            for b in range(self.count):
                if a == b or gaps[b] == SEVERAL:
                    continue
                if gaps[a] == NONE and not self.separate(a, b):
                    return False
                if gaps[b] == NONE and not self.separate(b, a):
                    return False
        return True

    @cython.cfunc
    def is_excepted(self, cells: p_scope) -> cython.bint:
        row: i64
        spend(self.engine, self.excepted_count)
        for row in range(self.excepted_count):
            i: i64 = 0
            while i < self.length and min_of(cells[i]) == self.excepted[row * self.length + i]:
                i += 1
            if i == self.length:
                return True
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def separate(self, complete: cython.int, other: cython.int) -> cython.bint:
        xs: p_scope = self.scope + complete * self.length
        ys: p_scope = self.scope + other * self.length
        gap: cython.int = self.gaps[other]
        i: cython.int
        for i in range(self.length):
            if i != gap and min_of(xs[i]) != min_of(ys[i]):
                return True
        set_hint(self, cython.cast(i64, complete) * self.count + other)
        return gap != NONE and remove_value(ys[gap], min_of(xs[gap]))

    @cython.cfunc
    def explain(self, reason: p_reason) -> cython.bint:
        """The hint numbers a pair of lists."""
        xs: p_scope = self.scope + reason.hint // self.count * self.length
        ys: p_scope = self.scope + reason.hint % self.count * self.length
        i: cython.int
        for i in range(self.length):
            if not because_equal(reason, xs[i], ys[i], 0):
                return False
        return True
