"""A variable that equals the total weight of the true literals: count, among and a bin's load.

The literals that are still open are kept in front, so a call costs their number.
"""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engine.core import CHEAP, Engine, Propagator, spend
from cython.cimports.solver.engine.domains import BOUNDS, max_of, min_of, p_domain, set_max, set_min
from cython.cimports.solver.engine.literals import (
    NO,
    OPEN,
    YES,
    Literal,
    because_literal,
    impose,
    past_truth,
    truth,
    watch_literal,
)
from cython.cimports.solver.engine.reasons import (
    because_max,
    because_min,
    is_denied,
    p_reason,
    past_max,
    past_min,
)
from cython.cimports.solver.engine.trail import save_once
from cython.cimports.solver.engine.words import i64

Item = cython.struct(literal=Literal, weight=i64, is_used=cython.bint)
Tally = cython.struct(saved_at=i64, open=i64, sure=i64, possible=i64)


@cython.final
@cython.cclass
class Count(Propagator):
    """The weights are positive."""

    role = "constraint"
    items: cython.pointer[Item]
    tally: Tally
    heaviest: i64
    weight: i64

    def __init__(
        self,
        engine: Engine,
        literals: Sequence[Sequence[int]],
        weights: Sequence[int],
        total: int,
    ) -> None:
        Propagator.__init__(self, engine, [*[literal[0] for literal in literals], total], 0)
        self.cost = CHEAP + 2
        count: cython.int = len(literals)
        self.items = cython.cast(cython.pointer[Item], engine.allocate(count, cython.sizeof(Item)))
        self.weight, self.heaviest = sum(weights), max(weights)
        self.tally.open, self.tally.possible = count, self.weight
        self.watch(count, BOUNDS)
        i: cython.int
        for i in range(count):
            watch_literal(self, i, literals[i], cython.address(self.items[i].literal))
            self.items[i].weight = weights[i]

    @cython.cfunc
    def propagate(self) -> cython.bint:
        tally: cython.pointer[Tally] = cython.address(self.tally)
        items: cython.pointer[Item] = self.items
        spend(self.engine, 2 * tally.open)
        i: i64
        for i in range(tally.open - 1, -1, -1):
            state: cython.int = truth(cython.address(items[i].literal))
            if state == OPEN:
                continue
            save_once(self.trail, cython.address(tally.saved_at), 4)
            if state == YES:
                tally.sure += items[i].weight
            else:
                tally.possible -= items[i].weight
            tally.open -= 1
            items[i], items[tally.open] = items[tally.open], items[i]
        total: p_domain = self.scope[self.arity - 1]
        if not (set_min(total, tally.sure) and set_max(total, tally.possible)):
            return False
        room: i64 = max_of(total) - tally.sure
        spare: i64 = tally.possible - min_of(total)
        if self.heaviest > min(room, spare):
            for i in range(tally.open):
                if items[i].weight > room and not impose(cython.address(items[i].literal), False):
                    return False
                if items[i].weight > spare and not impose(cython.address(items[i].literal), True):
                    return False
        return True

    @cython.cfunc
    def explain(self, reason: p_reason) -> cython.bint:
        return self.because_passes(reason, YES) or self.because_passes(reason, NO)

    @cython.cfunc
    @cython.exceptval(check=False)
    def because_passes(self, reason: p_reason, state: cython.int) -> cython.bint:
        """Why the literals in this state weighed more than the total allowed, if they did."""
        total: p_domain = self.scope[self.arity - 1]
        allowed: i64 = (
            past_max(reason, total) if state == YES else self.weight - past_min(reason, total)
        )
        slack: i64 = -allowed - 1
        i: cython.int
        for i in range(self.arity - 1):
            item: cython.pointer[Item] = self.items + i
            item.is_used = past_truth(reason, cython.address(item.literal)) == state
            slack += item.weight if item.is_used else 0
        if slack < 0:
            return False
        for i in range(self.arity - 1):  # Those decided last come first.
            item = self.items + i
            if item.is_used and item.weight <= slack and not is_denied(reason, item.literal.domain):
                slack -= item.weight
            elif item.is_used:
                because_literal(reason, cython.address(item.literal), state)
        if state == YES:
            because_max(reason, total, allowed + slack)
        else:
            because_min(reason, total, self.weight - allowed - slack)
        return True
