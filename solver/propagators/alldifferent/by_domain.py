"""Makes allDifferent generalised arc consistent, once the filter by value has run.

A value stays if some maximum matching uses it. The graph is a bit set of values for each variable,
so finding its components takes a few word operations a variable. Counting domain sizes first tells
which variables could be in a Hall set, and often that none could.

Régin, "A Filtering Algorithm for Constraints of Difference in CSPs", AAAI 1994.
Gabow, "Path-based Depth-first Search for Strong and Biconnected Components", IPL 74, 2000.
"""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engine.core import COSTLY, Engine, Propagator, spend
from cython.cimports.solver.engine.domains import CHANGED, has_value, p_domain, value_at
from cython.cimports.solver.engine.reasons import (
    because_fixed,
    because_outside,
    is_denied,
    p_reason,
    past_first,
    past_is_fixed,
    past_is_hole,
    past_last,
)
from cython.cimports.solver.engine.values import copied, load_row, remove_bits
from cython.cimports.solver.engine.words import bit, has_bit, i64, lowest_bit, p_i64, p_word, word


@cython.final
@cython.cclass
class AllDifferentByDomain(Propagator):
    """Variable i has the values of its domain plus shifts[i], which all lie in range(span)."""

    role = "allDifferent"
    shifts: p_i64
    excepted: p_i64
    excepted_count: cython.int
    width: cython.int
    rows: p_word
    below: p_word  # For each place on the stack, the values under it.
    taken: p_word
    unseen: p_word
    stacked: p_word
    owners: cython.p_int
    matched: cython.p_int
    unfixed: cython.p_int
    tally: cython.p_int
    stack: cython.p_int
    roots: cython.p_int
    height: cython.int
    root_count: cython.int
    unmatched: cython.int  # The variable on which `match` failed.

    def __init__(
        self,
        engine: Engine,
        variables: Sequence[int],
        shifts: Sequence[int],
        span: cython.int,
        excepted: Sequence[int],
    ) -> None:
        Propagator.__init__(self, engine, variables, CHANGED, False)
        self.cost, self.blame = COSTLY - 2, len(engine.scopes) - 1
        self.idempotent = len(set(variables)) == len(variables) and not excepted
        self.shifts = copied(engine, shifts)
        self.excepted, self.excepted_count = copied(engine, excepted), len(excepted)
        n: cython.int = self.arity
        width: cython.int = (span + 63) >> 6
        self.width = width
        self.rows = cython.cast(p_word, engine.allocate((2 * n + 3) * width, 8))
        self.below, self.taken = self.rows + n * width, self.rows + 2 * n * width
        self.unseen, self.stacked = self.taken + width, self.taken + 2 * width
        self.matched = cython.cast(cython.p_int, engine.allocate(5 * n + span, 4))
        self.unfixed, self.tally = self.matched + n, self.matched + 2 * n
        self.stack, self.roots = self.matched + 3 * n, self.matched + 4 * n
        self.owners = self.matched + 5 * n

    @cython.cfunc
    def propagate(self) -> cython.bint:
        unfixed: cython.p_int = self.unfixed
        count: cython.int = 0
        i: cython.int
        w: cython.int
        spend(self.engine, 2 * self.arity)
        for i in range(self.arity):
            unfixed[count] = i
            count += self.scope[i].size > 1
        tight: cython.int = self.move_tight_forward(count)
        if not tight:
            return True
        spend(self.engine, 16 * count * self.width)
        for i in range(count):
            x: cython.int = unfixed[i]
            load_row(self.scope[x], self.shifts[x], self.rows + x * self.width, self.width)
        if not self.match(tight):
            return False
        hall: p_word = self.taken
        tight = self.drop_those_with_a_way_out(tight)
        for i in range(tight, count if tight else 0):
            for w in range(self.width):
                if not self.remove(unfixed[i], w, hall[w]):
                    return False
        for w in range(self.width):
            self.unseen[w], self.stacked[w] = hall[w], 0
        self.height = self.root_count = 0
        for i in range(tight):
            if has_bit(self.unseen, self.matched[unfixed[i]]) and not self.visit(unfixed[i]):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def move_tight_forward(self, count: cython.int) -> cython.int:
        """A Hall set of k variables needs k domains of at most k values."""
        unfixed: cython.p_int = self.unfixed
        i: cython.int
        for i in range(count):
            self.tally[i] = 0
        for i in range(count):
            if self.scope[unfixed[i]].size < count:
                self.tally[self.scope[unfixed[i]].size] += 1
        largest: cython.int = 0
        for i in range(2, count):
            self.tally[i] += self.tally[i - 1]
            if self.tally[i] >= i:
                largest = i
        tight: cython.int = 0
        for i in range(count if largest else 0):
            if self.scope[unfixed[i]].size <= largest and not self.may_opt_out(unfixed[i]):
                unfixed[i], unfixed[tight] = unfixed[tight], unfixed[i]
                tight += 1
        return tight

    @cython.cfunc
    @cython.exceptval(check=False)
    def may_opt_out(self, x: cython.int) -> cython.bint:
        i: cython.int
        for i in range(self.excepted_count):
            if has_value(self.scope[x], self.excepted[i] - self.shifts[x]):
                return True
        return False

    @cython.cfunc
    def match(self, tight: cython.int) -> cython.bint:
        """Keeps what it can of the last matching."""
        i: cython.int
        x: cython.int
        for i in range(self.width):
            self.taken[i] = 0
        single: cython.int = 0
        for i in range(tight):
            x = self.unfixed[i]
            value: cython.int = self.matched[x]
            if has_bit(self.rows + x * self.width, value) and not has_bit(self.taken, value):
                self.pair(x, value)
            else:
                self.stack[single] = x
                single += 1
        for x in range(single):
            for i in range(self.width):
                self.unseen[i] = ~cython.cast(word, 0)
            if not self.augment(self.stack[x]):
                self.unmatched = self.stack[x]
                return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def pair(self, x: cython.int, value: cython.int) -> cython.bint:
        self.matched[x], self.owners[value] = value, x
        self.taken[value >> 6] |= bit(value)
        return True

    @cython.cfunc
    def augment(self, x: cython.int) -> cython.bint:
        row: p_word = self.rows + x * self.width
        spend(self.engine, 4 * self.width)
        w: cython.int
        for w in range(self.width):
            if row[w] & ~self.taken[w]:
                return self.pair(x, 64 * w + lowest_bit(row[w] & ~self.taken[w]))
        for w in range(self.width):
            while row[w] & self.unseen[w]:
                value: cython.int = 64 * w + lowest_bit(row[w] & self.unseen[w])
                self.unseen[w] ^= bit(value)
                if self.augment(self.owners[value]):
                    return self.pair(x, value)
        return False

    @cython.cfunc
    def drop_those_with_a_way_out(self, tight: cython.int) -> cython.int:
        """Leaves in front, and in `taken`, the variables and values of the Hall sets."""
        unfixed: cython.p_int = self.unfixed
        before: cython.int = 0
        i: cython.int
        w: cython.int
        while tight != before:
            before = tight
            spend(self.engine, tight * self.width)
            for i in range(before - 1, -1, -1):
                x: cython.int = unfixed[i]
                outside: word = 0
                for w in range(self.width):
                    outside |= self.rows[x * self.width + w] & ~self.taken[w]
                if outside:
                    self.taken[self.matched[x] >> 6] ^= bit(self.matched[x])
                    tight -= 1
                    unfixed[i], unfixed[tight] = unfixed[tight], x
        return tight

    @cython.cfunc
    @cython.exceptval(check=False)
    def visit(self, x: cython.int) -> cython.bint:
        """Each variable keeps the values of its own strongly connected component."""
        width: cython.int = self.width
        row: p_word = self.rows + x * width
        place: cython.int = self.height
        below: p_word = self.below + place * width
        i: cython.int
        w: cython.int
        for w in range(width):
            below[w] = self.stacked[w]
        self.unseen[self.matched[x] >> 6] ^= bit(self.matched[x])
        self.stacked[self.matched[x] >> 6] |= bit(self.matched[x])
        self.stack[place], self.roots[self.root_count] = x, place
        self.height += 1
        self.root_count += 1
        for w in range(width):
            while row[w] & self.unseen[w]:
                if not self.visit(self.owners[64 * w + lowest_bit(row[w] & self.unseen[w])]):
                    return False
        for w in range(width):
            while row[w] & self.below[self.roots[self.root_count - 1] * width + w]:
                self.root_count -= 1
        if self.roots[self.root_count - 1] != place:
            return True
        for w in range(width):
            for i in range(place, self.height):
                if not self.remove(self.stack[i], w, ~self.stacked[w] | below[w]):
                    return False
            self.stacked[w] = below[w]
        self.height = place
        self.root_count -= 1
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def remove(self, x: cython.int, w: cython.int, values: word) -> cython.bint:
        values &= self.rows[x * self.width + w]
        return remove_bits(self.scope[x], 64 * w - self.shifts[x], values)

    @cython.cfunc
    def explain(self, reason: p_reason) -> cython.bint:
        """Matches the past domains. The variable that cannot be matched reaches a Hall set."""
        count: cython.int = 0
        last: cython.int = -1
        x: cython.int
        w: cython.int
        for x in range(self.arity):
            if not self.load_past(reason, x):
                continue
            if last < 0 and is_denied(reason, self.scope[x]):
                last = x
            else:
                self.unfixed[count] = x
                count += 1
        if self.match(count):
            for w in range(self.width):
                self.unseen[w] = ~cython.cast(word, 0)
            if last < 0 or self.augment(last):
                return False
            self.unmatched = last
        self.because_confined(reason, self.unmatched)
        for w in range(self.width):
            values: word = ~self.unseen[w]
            while values:
                self.because_confined(reason, self.owners[64 * w + lowest_bit(values)])
                values &= values - 1
        return True

    @cython.cfunc
    def load_past(self, reason: p_reason, x: cython.int) -> cython.bint:
        """Fills the variable's row. Returns False if it could take an excepted value."""
        domain: p_domain = self.scope[x]
        row: p_word = self.rows + x * self.width
        i: i64
        for i in range(self.width):
            row[i] = 0
        first: i64 = past_first(reason, domain)
        last: i64 = past_last(reason, domain)
        spend(self.engine, 2 * (last - first))
        for i in range(first, last + 1):
            if not past_is_hole(reason, domain, i):
                place: i64 = value_at(domain, i) + self.shifts[x]
                row[place >> 6] |= bit(place)
        for i in range(self.excepted_count):
            if has_bit(row, self.excepted[i]):
                return False
        return True

    @cython.cfunc
    def because_confined(self, reason: p_reason, x: cython.int) -> cython.int:
        """The variable had none of the values that the failed search left unseen."""
        domain: p_domain = self.scope[x]
        if past_is_fixed(reason, domain):
            because_fixed(reason, domain)
            return 0
        spend(self.engine, 2 * domain.capacity)
        start: i64 = 0
        i: i64
        for i in range(domain.capacity + 1):
            if i == domain.capacity or not has_bit(
                self.unseen, value_at(domain, i) + self.shifts[x]
            ):
                if start < i:
                    because_outside(reason, domain, start, i - 1)
                start = i + 1
        return 0
