"""Counts over the values of a list: how many are in use (nValues), and how often (cardinality).

Both see a domain as a row of bits, one for each of `span` values from `low`.

Bessiere, Hebrard, Hnich, Kiziltan and Walsh, "Filtering Algorithms for the NValue Constraint",
Constraints 11, 2006.
"""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engine.core import LINEAR, Engine, Propagator, set_hint, spend
from cython.cimports.solver.engine.domains import (
    BOUNDS,
    CHANGED,
    assign_value,
    max_of,
    min_of,
    p_domain,
    remove_value,
    set_max,
    set_min,
)
from cython.cimports.solver.engine.reasons import (
    because_fixed,
    because_lacks,
    because_least,
    is_denied,
    p_reason,
    past_has_value,
    past_is_fixed,
    past_least,
    past_max,
    past_min,
)
from cython.cimports.solver.engine.trail import save, store
from cython.cimports.solver.engine.values import copied, load_row, remove_bits
from cython.cimports.solver.engine.words import (
    bit,
    has_bit,
    i64,
    lowest_bit,
    p_i64,
    p_word,
    popcount,
    word,
)


@cython.final
@cython.cclass
class DistinctCount(Propagator):
    """Domains that share no value need one each, and an unfixed variable adds one at most."""

    role = "constraint"
    low: i64
    width: cython.int
    rows: p_word
    excepted: p_word
    used: p_word  # excepted, or taken by a fixed variable
    covered: p_word  # also those of the domains that share no value
    once: p_word  # the other values that one variable may take, and that several may
    twice: p_word

    def __init__(
        self,
        engine: Engine,
        variables: Sequence[int],
        low: i64,
        span: cython.int,
        excepted: Sequence[int],
        result: int,
    ) -> None:
        Propagator.__init__(self, engine, [*variables, result])
        width: cython.int = (span + 63) >> 6
        self.low, self.width = low, width
        self.excepted = cython.cast(p_word, engine.allocate((self.arity + 4) * width, 8))
        self.used, self.covered = self.excepted + width, self.excepted + 2 * width
        self.once, self.twice = self.excepted + 3 * width, self.excepted + 4 * width
        self.rows = self.excepted + 5 * width
        value: i64
        for value in excepted:
            if low <= value < low + span:
                self.excepted[(value - low) >> 6] |= bit(value - low)

    @cython.cfunc
    def propagate(self) -> cython.bint:
        n: cython.int = self.arity - 1
        width: cython.int = self.width
        result: p_domain = self.scope[n]
        i: cython.int
        w: cython.int
        spend(self.engine, 8 * n * width)
        taken: i64 = self.count_taken()
        needed: i64 = taken
        adders: i64 = 0
        for i in range(n):
            row: p_word = self.rows + i * width
            load_row(self.scope[i], -self.low, row, width)
            shared: word = 0
            fresh: word = 0
            for w in range(width):
                shared |= row[w] & self.covered[w]
                fresh |= row[w] & ~self.used[w]
                self.twice[w] |= row[w] & self.once[w]
                self.once[w] |= row[w] & ~self.used[w]
            adders += fresh != 0
            needed += not shared
            for w in range(0 if shared else width):
                self.covered[w] |= row[w]
        offered: i64 = 0
        for w in range(width):
            offered += popcount(self.once[w])
        if not (set_min(result, needed) and set_max(result, taken + min(adders, offered))):
            return False
        is_full: cython.bint = needed == max_of(result)
        missing: i64 = min_of(result) - taken
        for i in range(n if is_full or missing == min(adders, offered) else 0):
            if not self.prune(i, is_full, missing == adders, missing == offered):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def count_taken(self) -> i64:
        taken: i64 = 0
        i: cython.int
        for i in range(self.width):
            self.used[i], self.once[i], self.twice[i] = self.excepted[i], 0, 0
        for i in range(self.arity - 1):
            place: i64 = min_of(self.scope[i]) - self.low
            if self.scope[i].size == 1 and not has_bit(self.used, place):
                self.used[place >> 6] |= bit(place)
                taken += 1
        for i in range(self.width):
            self.covered[i] = self.used[i]
        return taken

    @cython.cfunc
    @cython.exceptval(check=False)
    def prune(
        self, i: cython.int, is_full: cython.bint, each_adds: cython.bint, all_occur: cython.bint
    ) -> cython.bint:
        row: p_word = self.rows + i * self.width
        fresh: word = 0
        w: cython.int
        for w in range(self.width):
            fresh |= row[w] & ~self.used[w]
        for w in range(self.width):
            removed: word = ~self.covered[w] if is_full else 0
            removed |= self.used[w] if each_adds and fresh else 0
            if not remove_bits(self.scope[i], self.low + 64 * w, row[w] & removed):
                return False
            own: word = row[w] & self.once[w] & ~self.twice[w] if all_occur else 0
            if own and not assign_value(self.scope[i], self.low + 64 * w + lowest_bit(own)):
                return False
        return True


@cython.final
@cython.cclass
class Occurrences(Propagator):
    """counts[j] of the variables equal values[j]. It does the work of one `Count` for each value,
    but a call costs only the lengths of the two lists and the values that were removed."""

    role = "constraint"
    count: cython.int
    low: i64
    width: cython.int
    values: p_i64
    rows: p_word  # Each unfixed variable's values when it was last seen; nothing once it is fixed.
    row: p_word
    sure: p_i64
    open: p_i64

    def __init__(
        self,
        engine: Engine,
        variables: Sequence[int],
        low: i64,
        span: cython.int,
        values: Sequence[int],
        counts: Sequence[int],
    ) -> None:
        Propagator.__init__(self, engine, [*variables, *counts], 0)
        width: cython.int = (span + 63) >> 6
        self.cost, self.count, self.low, self.width = LINEAR - 1, len(variables), low, width
        self.values = copied(engine, values)
        self.row = cython.cast(p_word, engine.allocate((self.count + 1) * width, 8))
        self.rows = self.row + width
        self.sure = cython.cast(p_i64, engine.allocate(2 * span, 8))
        self.open = self.sure + span
        i: cython.int
        place: cython.int
        for i in range(self.arity):
            self.watch(i, CHANGED if i < self.count else BOUNDS)
        for i in range(self.count):
            spend(engine, span)
            load_row(self.scope[i], -low, self.rows + i * width, width)
            for place in range(span):
                self.open[place] += has_bit(self.rows + i * width, place)

    @cython.cfunc
    def propagate(self) -> cython.bint:
        i: cython.int
        spend(self.engine, 3 * self.arity)
        for i in range(self.count):
            if self.scope[i].changed_at >= self.ran_at:
                self.catch_up(i)
        for i in range(self.count, self.arity):
            count: p_domain = self.scope[i]
            value: i64 = self.values[i - self.count]
            set_hint(self, i)
            sure: i64 = self.sure[value - self.low]
            most: i64 = sure + self.open[value - self.low]
            if not (set_min(count, sure) and set_max(count, most)):
                return False
            if sure < most and (max_of(count) == sure or min_of(count) == most):
                if not self.settle(value, min_of(count) == most):
                    return False
        return True

    @cython.cfunc
    def catch_up(self, i: cython.int) -> cython.int:
        seen: p_word = self.rows + i * self.width
        domain: p_domain = self.scope[i]
        load_row(domain, -self.low, self.row, self.width)
        place: i64 = min_of(domain) - self.low
        if domain.size == 1:
            self.row[place >> 6] = 0
            if has_bit(seen, place):
                store(self.trail, self.sure + place, self.sure[place] + 1)
        w: cython.int
        for w in range(self.width):
            gone: word = seen[w] & ~self.row[w]
            if gone:
                spend(self.engine, 4 * popcount(gone))
                save(self.trail, seen + w, 1)
                seen[w] ^= gone
            while gone:
                place = 64 * w + lowest_bit(gone)
                store(self.trail, self.open + place, self.open[place] - 1)
                gone &= gone - 1
        return 0

    @cython.cfunc
    def settle(self, value: i64, is_taken: cython.bint) -> cython.bint:
        """Every variable that was open to the value takes it, or none does."""
        i: cython.int
        spend(self.engine, 2 * self.count)
        for i in range(self.count):
            if has_bit(self.rows + i * self.width, value - self.low):
                x: p_domain = self.scope[i]
                if not (assign_value(x, value) if is_taken else remove_value(x, value)):
                    return False
        return True

    @cython.cfunc
    def explain(self, reason: p_reason) -> cython.bint:
        """Too many variables have the value of the hint's count, or too many lack it."""
        count: p_domain = self.scope[reason.hint]
        value: i64 = self.values[reason.hint - self.count]
        sure: i64 = 0
        possible: i64 = 0
        i: cython.int
        for i in range(self.count):
            if past_has_value(reason, self.scope[i], value):
                possible += 1
                sure += past_is_fixed(reason, self.scope[i])
        is_excess: cython.bint = sure > past_max(reason, count)
        slack: i64 = (
            sure - past_max(reason, count) if is_excess else past_min(reason, count) - possible
        ) - 1
        if slack < 0:
            return False
        sign: cython.int = -1 if is_excess else 1
        because_least(reason, count, sign, past_least(reason, count, sign))
        for i in range(self.count):
            x: p_domain = self.scope[i]
            has_it: cython.bint = past_has_value(reason, x, value)
            if has_it != is_excess or (has_it and not past_is_fixed(reason, x)):
                continue
            if slack and not is_denied(reason, x):
                slack -= 1
            elif has_it:
                because_fixed(reason, x)
            else:
                because_lacks(reason, x, value)
        return True
