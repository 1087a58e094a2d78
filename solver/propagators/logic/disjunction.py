"""A literal that is true exactly when one of some others is; if it is always true, a clause.

A clause remembers two literals that were not false, and looks no further while they stay so.
"""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engine.core import AT_ONCE, CHEAP, Engine, Propagator, spend
from cython.cimports.solver.engine.literals import (
    NO,
    OPEN,
    YES,
    Literal,
    because_literal,
    conclude,
    impose,
    p_literal,
    past_truth,
    truth,
    watch_literal,
)
from cython.cimports.solver.engine.reasons import p_reason


@cython.final
@cython.cclass
class Disjunction(Propagator):
    role = "constraint"
    literals: p_literal
    reification: p_literal
    count: cython.int

    def __init__(
        self, engine: Engine, literals: Sequence[Sequence[int]], reification: Sequence[int]
    ) -> None:
        given = [*literals, reification]
        Propagator.__init__(self, engine, [literal[0] for literal in given], 0)
        self.count = len(literals)
        self.cost = AT_ONCE if self.count <= 8 else CHEAP
        self.literals = cython.cast(p_literal, engine.allocate(self.arity, cython.sizeof(Literal)))
        self.reification = self.literals + self.count
        i: cython.int
        for i in range(self.arity):
            watch_literal(self, i, given[i], self.literals + i)

    @cython.cfunc
    def propagate(self) -> cython.bint:
        wanted: cython.int = truth(self.reification)
        if wanted == NO:
            return self.deny_all()
        literals: p_literal = self.literals
        found: cython.int = 0
        i: cython.int
        for i in range(self.count):
            state: cython.int = truth(literals + i)
            if state == YES:
                return conclude(self, self.reification, True)
            if state == OPEN and found < 2:
                literals[found], literals[i] = literals[i], literals[found]
                found += 1
                if found == 2 and wanted == YES:
                    return True
        spend(self.engine, self.count)
        if found == 0:
            return conclude(self, self.reification, False)
        return wanted == OPEN or conclude(self, literals, True)

    @cython.cfunc
    def deny_all(self) -> cython.bint:
        done: cython.bint = True
        i: cython.int
        for i in range(self.count):
            if not impose(self.literals + i, False):
                return False
            done &= truth(self.literals + i) == NO
        if done:
            self.retire()
        return True

    @cython.cfunc
    def explain(self, reason: p_reason) -> cython.bint:
        wanted: cython.int = past_truth(reason, self.reification)
        if wanted == OPEN:
            return False
        because_literal(reason, self.reification, wanted)
        i: cython.int
        for i in range(self.count):
            state: cython.int = past_truth(reason, self.literals + i)
            if wanted == YES and state != NO:
                return False
            if wanted == YES or state == YES:
                because_literal(reason, self.literals + i, state)
            if state == YES:
                return True
        return wanted
