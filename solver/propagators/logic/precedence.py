"""precedence on a whole chain of values, in one pass each way and with no auxiliary variable.

Forwards finds the earliest place of each value's first occurrence, and backwards the latest.

Law and Lee, "Global Constraints for Integer and Set Value Precedence", CP 2004.
"""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engine.core import LINEAR, Engine, Propagator, spend
from cython.cimports.solver.engine.domains import (
    assign_value,
    has_value,
    min_of,
    p_domain,
    remove_value,
)
from cython.cimports.solver.engine.reasons import (
    because_fixed,
    because_lacks,
    p_reason,
    past_has_value,
    past_is_fixed,
    past_min,
)
from cython.cimports.solver.engine.trail import store
from cython.cimports.solver.engine.values import copied
from cython.cimports.solver.engine.words import i64, p_i64


@cython.final
@cython.cclass
class ValueChain(Propagator):
    """The variables have bit sets. A value's rank is its place in the chain."""

    role = "constraint"
    count: i64
    covered: cython.bint
    values: p_i64
    by_value: p_i64  # The ranks, in the order of their values.
    kept: p_i64  # Each variable has lost the values of this rank and above.
    earliest: p_i64
    sure: p_i64  # For each rank, the first variable that is fixed to it, else the arity.

    def __init__(
        self, engine: Engine, variables: Sequence[int], values: Sequence[int], covered: cython.bint
    ) -> None:
        Propagator.__init__(self, engine, variables)
        self.cost, self.count, self.covered = LINEAR, len(values), covered
        self.values = copied(engine, values)
        self.by_value = copied(engine, sorted(range(len(values)), key=values.__getitem__))
        self.kept = copied(engine, [len(values)] * len(variables))
        self.earliest = cython.cast(p_i64, engine.allocate(2 * self.count, 8))
        self.sure = self.earliest + self.count

    @cython.cfunc
    def propagate(self) -> cython.bint:
        i: i64
        rank: i64
        spend(self.engine, 8 * self.arity + 2 * self.count)
        for rank in range(self.count):
            self.earliest[rank] = self.sure[rank] = self.arity
        reach: i64 = 0  # The ranks below this may have occurred.
        for i in range(self.arity):
            x: p_domain = self.scope[i]
            if reach + 1 < self.kept[i]:
                spend(self.engine, 4 * (self.kept[i] - reach))
                for rank in range(reach + 1, self.kept[i]):
                    if not remove_value(x, self.values[rank]):
                        return False
                store(self.trail, self.kept + i, reach + 1)
            if reach < self.count and has_value(x, self.values[reach]):
                self.earliest[reach] = i
                reach += 1
            if x.size == 1:
                rank = self.rank_of(min_of(x))
                if rank >= 0 and i < self.sure[rank]:
                    self.sure[rank] = i
        return self.meet_deadlines()

    @cython.cfunc
    @cython.exceptval(check=False)
    def meet_deadlines(self) -> cython.bint:
        """A value that must occur needs all the earlier ones before it."""
        is_needed: cython.bint = self.covered
        latest: i64 = self.arity
        rank: i64
        for rank in range(self.count - 1, -1, -1):
            is_needed |= self.sure[rank] < self.arity
            if not is_needed:
                continue
            value: i64 = self.values[rank]
            latest = min(latest - 1, self.sure[rank])
            while latest > self.earliest[rank] and not has_value(self.scope[latest], value):
                latest -= 1
            if latest < self.earliest[rank]:
                return False
            if latest == self.earliest[rank] and not assign_value(self.scope[latest], value):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def rank_of(self, value: i64) -> i64:
        """-1 for a value outside the chain."""
        low: i64 = 0
        high: i64 = self.count - 1
        while low < high:
            middle: i64 = (low + high) >> 1
            if self.values[self.by_value[middle]] < value:
                low = middle + 1
            else:
                high = middle
        return self.by_value[low] if self.values[self.by_value[low]] == value else -1

    @cython.cfunc
    def explain(self, reason: p_reason) -> cython.bint:
        """A variable has a value of the chain, and none before it may have the one before that."""
        i: cython.int
        j: cython.int
        for i in range(self.arity):
            x: p_domain = self.scope[i]
            rank: i64 = self.rank_of(past_min(reason, x)) if past_is_fixed(reason, x) else -1
            if rank <= 0:
                continue
            spend(self.engine, 4 * i)
            for j in range(i):
                if past_has_value(reason, self.scope[j], self.values[rank - 1]):
                    break
            else:
                because_fixed(reason, x)
                for j in range(i):
                    because_lacks(reason, self.scope[j], self.values[rank - 1])
                return True
        return False
