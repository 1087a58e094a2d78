"""Enforces allDifferent on variables plus offsets: a fixed value leaves the other domains."""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engine.core import CHEAP, Engine, Propagator, set_hint, spend
from cython.cimports.solver.engine.domains import FIXED, min_of, p_domain, remove_value
from cython.cimports.solver.engine.reasons import (
    because_fixed,
    is_denied,
    p_reason,
    past_is_fixed,
    past_min,
)
from cython.cimports.solver.engine.trail import store
from cython.cimports.solver.engine.values import copied
from cython.cimports.solver.engine.words import i64, p_i64

View = cython.struct(domain=p_domain, offset=i64)


@cython.final
@cython.cclass
class AllDifferentByValue(Propagator):
    role = "allDifferent"
    views: cython.pointer[View]
    done: i64  # The views before this are fixed, and their values were taken from the others.
    excepted: p_i64
    excepted_count: cython.int
    has_wide: cython.bint

    def __init__(
        self,
        engine: Engine,
        variables: Sequence[int],
        offsets: Sequence[int],
        excepted: Sequence[int],
    ) -> None:
        Propagator.__init__(self, engine, variables, FIXED)
        self.cost, self.idempotent = CHEAP - 2, True
        self.excepted, self.excepted_count = copied(engine, excepted), len(excepted)
        memory: cython.p_void = engine.allocate(self.arity, cython.sizeof(View))
        self.views = cython.cast(cython.pointer[View], memory)
        i: cython.int
        for i in range(self.arity):
            self.views[i].domain, self.views[i].offset = self.scope[i], offsets[i]
            self.has_wide |= not self.scope[i].words

    @cython.cfunc
    def propagate(self) -> cython.bint:
        views: cython.pointer[View] = self.views
        done: i64 = self.done
        i: i64 = done
        j: i64
        while i < self.arity:
            if views[i].domain.size > 1:
                i += 1
                continue
            views[i], views[done] = views[done], views[i]
            value: i64 = min_of(views[done].domain) + views[done].offset
            if not self.is_excepted(value):
                spend(self.engine, 3 * self.arity)
                set_hint(self, value)
                # A wide domain may have kept a value that an earlier view took.
                for j in range(0 if self.has_wide else done, self.arity):
                    if j != done and not remove_value(views[j].domain, value - views[j].offset):
                        return False
            i = done = done + 1
        if done != self.done:
            store(self.trail, cython.address(self.done), done)
        if done + 1 >= self.arity and not self.has_wide:
            self.retire()
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_excepted(self, value: i64) -> cython.bint:
        i: cython.int
        for i in range(self.excepted_count):
            if self.excepted[i] == value:
                return True
        return False

    @cython.cfunc
    def explain(self, reason: p_reason) -> cython.bint:
        """Two views have the value of the hint."""
        has_one: cython.bint = False
        i: cython.int
        for i in range(self.arity):
            view: cython.pointer[View] = self.views + i
            # Whatever was fixed then is fixed still, which spares most looks into the past.
            if not is_denied(reason, view.domain) and not (
                view.domain.size == 1 and min_of(view.domain) + view.offset == reason.hint
            ):
                continue
            if past_is_fixed(reason, view.domain):
                if past_min(reason, view.domain) + view.offset == reason.hint:
                    because_fixed(reason, view.domain)
                    if has_one:
                        return True
                    has_one = True
        return False
