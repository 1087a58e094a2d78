"""Fails a cardinality as soon as no assignment keeps every count within its bounds.

It holds one such assignment, and repairs it along alternating paths. It prunes nothing, and so
costs little while the assignment stays valid; `Occurrences` does the pruning.

Régin, "Generalized Arc Consistency for Global Cardinality Constraint", AAAI 1996.
"""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engine.core import COSTLY, Engine, Propagator, set_hint, spend
from cython.cimports.solver.engine.domains import (
    BOUNDS,
    CHANGED,
    has_value,
    max_of,
    min_of,
    p_domain,
    value_at,
)
from cython.cimports.solver.engine.log import NE
from cython.cimports.solver.engine.reasons import add_premise, because_least, p_reason, past_least
from cython.cimports.solver.engine.values import copied, load_row
from cython.cimports.solver.engine.words import bit, has_bit, i64, lowest_bit, p_i64, p_word, word

Place = cython.struct(load=i64, least=i64, most=i64, mover=i64, goal=i64)


@cython.final
@cython.cclass
class CountFlow(Propagator):
    """A place is one of `span` values from `low`. Nothing here is restored on backtrack."""

    role = "constraint"
    count: cython.int
    low: i64
    width: cython.int
    counted: p_i64  # The place of each count.
    chosen: p_i64  # The place of each variable.
    places: cython.pointer[Place]
    reached: p_word
    row: p_word

    def __init__(
        self,
        engine: Engine,
        variables: Sequence[int],
        low: i64,
        span: cython.int,
        values: Sequence[int],
        counts: Sequence[int],
    ) -> None:
        Propagator.__init__(self, engine, [*variables, *counts], 0, False)
        self.cost, self.blame, self.idempotent = COSTLY, len(engine.scopes) - 1, True
        self.count, self.low, self.width = len(variables), low, (span + 63) >> 6
        self.counted = copied(engine, [value - low for value in values])
        self.chosen = cython.cast(p_i64, engine.allocate(self.count, 8))
        self.reached = cython.cast(p_word, engine.allocate(2 * self.width, 8))
        self.row = self.reached + self.width
        memory: cython.p_void = engine.allocate(span, cython.sizeof(Place))
        self.places = cython.cast(cython.pointer[Place], memory)
        i: cython.int
        for i in range(span):
            self.places[i].most = self.count
        self.places[0].load = self.count
        for i in range(self.arity):
            self.watch(i, CHANGED if i < self.count else BOUNDS)

    @cython.cfunc
    def propagate(self) -> cython.bint:
        i: cython.int
        place: i64
        spend(self.engine, 3 * self.arity)
        for i in range(self.count):
            if not has_value(self.scope[i], self.low + self.chosen[i]):
                self.move(i, min_of(self.scope[i]) - self.low)
        for i in range(self.count, self.arity):
            place = self.counted[i - self.count]
            self.places[place].least = min_of(self.scope[i])
            self.places[place].most = max_of(self.scope[i])
        for i in range(self.arity - self.count):
            place = self.counted[i]
            while self.places[place].load > self.places[place].most:
                set_hint(self, True)
                if not self.relieve(place):
                    return False
            while self.places[place].load < self.places[place].least:
                set_hint(self, False)
                if not self.fill(place):
                    return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def move(self, i: i64, place: i64) -> i64:
        """Returns the place that the variable left."""
        left: i64 = self.chosen[i]
        self.places[left].load -= 1
        self.places[place].load += 1
        self.chosen[i] = place
        return left

    @cython.cfunc
    @cython.exceptval(check=False)
    def start_at(self, place: i64) -> cython.void:
        w: cython.int
        for w in range(self.width):
            self.reached[w] = 0
        self.reached[place >> 6] = bit(place)

    @cython.cfunc
    def relieve(self, full: i64) -> cython.bint:
        """Moves variables along a path from this place to one with room."""
        i: cython.int
        w: cython.int
        self.start_at(full)
        has_grown: cython.bint = True
        while has_grown:
            has_grown = False
            spend(self.engine, 2 * self.count * self.width)
            for i in range(self.count):
                if self.scope[i].size == 1 or not has_bit(self.reached, self.chosen[i]):
                    continue
                load_row(self.scope[i], -self.low, self.row, self.width)
                for w in range(self.width):
                    while self.row[w] & ~self.reached[w]:
                        place: i64 = 64 * w + lowest_bit(self.row[w] & ~self.reached[w])
                        self.reached[w] |= bit(place)
                        self.places[place].mover, has_grown = i, True
                        if self.places[place].load < self.places[place].most:
                            while place != full:
                                place = self.move(self.places[place].mover, place)
                            return True
        return False

    @cython.cfunc
    def fill(self, short: i64) -> cython.bint:
        """Moves variables along a path to this place from one that can spare a variable."""
        i: cython.int
        w: cython.int
        self.start_at(short)
        has_grown: cython.bint = True
        while has_grown:
            has_grown = False
            spend(self.engine, 2 * self.count * self.width)
            for i in range(self.count):
                place: i64 = self.chosen[i]
                if self.scope[i].size == 1 or has_bit(self.reached, place):
                    continue
                load_row(self.scope[i], -self.low, self.row, self.width)
                for w in range(self.width):
                    common: word = self.row[w] & self.reached[w]
                    if not common:
                        continue
                    self.reached[place >> 6] |= bit(place)
                    self.places[place].mover, has_grown = i, True
                    self.places[place].goal = 64 * w + lowest_bit(common)
                    if self.places[place].load <= self.places[place].least:
                        break
                    while place != short:
                        self.move(self.places[place].mover, self.places[place].goal)
                        place = self.places[place].goal
                    return True
        return False

    @cython.cfunc
    def explain(self, reason: p_reason) -> cython.bint:
        """Too many variables must take the places last reached, for a true hint, or too few can.

        It only ever fails, so the past is the present.
        """
        i: cython.int
        index: i64
        for i in range(self.count):
            domain: p_domain = self.scope[i]
            if has_bit(self.reached, self.chosen[i]) != reason.hint:
                continue
            spend(self.engine, domain.capacity)
            for index in range(domain.capacity):
                if has_bit(self.reached, value_at(domain, index) - self.low) != reason.hint:
                    add_premise(reason, domain.history, NE, index)
        sign: cython.int = -1 if reason.hint else 1
        for i in range(self.count, self.arity):
            if has_bit(self.reached, self.counted[i - self.count]):
                because_least(reason, self.scope[i], sign, past_least(reason, self.scope[i], sign))
        return True
