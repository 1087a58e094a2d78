"""array[index - start] = result, and the channel between a list and its inverse.

Element is arc consistent on distinct variables, except that large domains count by their bounds.
Each value of the result remembers the position that last supported it.

Van Hentenryck and Carillon, "Generality versus Specificity", AAAI 1988.
"""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engine.core import Engine, Propagator, set_hint, spend
from cython.cimports.solver.engine.domains import (
    assign_value,
    has_index,
    has_value,
    keep_bits,
    max_of,
    min_of,
    next_index,
    p_domain,
    p_scope,
    remove_index,
    remove_value,
    value_at,
)
from cython.cimports.solver.engine.log import GE, LE, NE
from cython.cimports.solver.engine.reasons import (
    add_premise,
    because_fixed,
    because_lacks,
    because_max,
    because_min,
    because_unequal,
    p_reason,
    past_first,
    past_has_index,
    past_has_value,
    past_is_fixed,
    past_max,
    past_min,
    root_max,
    root_min,
)
from cython.cimports.solver.engine.values import (
    SCANNED_SIZE,
    aligned_bits,
    is_plain_word,
    keep_between,
    keep_equal,
    may_equal,
)
from cython.cimports.solver.engine.words import INT64_MAX, i64, i128, word


@cython.final
@cython.cclass
class Element(Propagator):
    """The index is already within the array."""

    role = "constraint"
    index: p_domain
    result: p_domain
    start: i64
    all_words: cython.bint
    residues: cython.p_int

    def __init__(
        self, engine: Engine, array: Sequence[int], index: int, start: i64, result: int
    ) -> None:
        Propagator.__init__(self, engine, [*array, index, result])
        self.index, self.result, self.start = engine.domain(index), engine.domain(result), start
        # A bound that is logged as such has a shorter reason than its holes have together.
        self.all_words = is_plain_word(self.result) and not engine.learns
        i: cython.int
        for i in range(self.arity - 2):
            self.all_words &= is_plain_word(self.scope[i])
        if self.result.words and self.result.capacity <= SCANNED_SIZE and not self.all_words:
            self.residues = cython.cast(cython.p_int, engine.allocate(self.result.capacity, 4))

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def entry(self, i: i64) -> p_domain:
        return self.scope[value_at(self.index, i) - self.start]

    @cython.cfunc
    def propagate(self) -> cython.bint:
        index: p_domain = self.index
        result: p_domain = self.result
        low: i64 = INT64_MAX
        high: i64 = -INT64_MAX
        offered: word = 0
        spend(self.engine, 6 * index.size)
        i: i64 = index.first
        while i >= 0:
            entry: p_domain = self.entry(i)
            if not may_equal(entry, result, 0):
                if not remove_index(index, i):
                    return False
            elif self.all_words:
                offered |= aligned_bits(result, entry, 0)
            else:
                low, high = min(low, min_of(entry)), max(high, max_of(entry))
            i = next_index(index, i)
        if index.size == 1:
            entry = self.entry(index.first)
            return keep_equal(entry, result, 0) and keep_equal(result, entry, 0)
        if self.all_words:
            return keep_bits(result, offered)
        if not keep_between(result, low, high):
            return False
        i = result.first if self.residues else -1
        while i >= 0:
            if not self.is_offered(i) and not remove_index(result, i):
                return False
            i = next_index(result, i)
        return True

    @cython.cfunc
    def is_offered(self, result_index: i64) -> cython.bint:
        value: i64 = value_at(self.result, result_index)
        i: i64 = self.residues[result_index]
        self.engine.work += 4
        if has_index(self.index, i) and has_value(self.entry(i), value):
            return True
        spend(self.engine, 2 * self.index.size)
        i = self.index.first
        while i >= 0:
            if has_value(self.entry(i), value):
                self.residues[result_index] = i
                return True
            i = next_index(self.index, i)
        return False

    @cython.cfunc
    def explain(self, reason: p_reason) -> cython.bint:
        """No position holds the result: the index lacks it, or its entry differs."""
        index: p_domain = self.index
        result: p_domain = self.result
        if past_is_fixed(reason, index):
            because_fixed(reason, index)
            return because_unequal(reason, self.entry(past_first(reason, index)), result, 0)
        low: i64 = past_min(reason, result)
        high: i64 = past_max(reason, result)
        below: i128 = -INT64_MAX
        above: i128 = INT64_MAX
        i: i64
        for i in range(index.history.root[GE], index.history.root[LE] + 1):
            if index.history.removed_at and index.history.removed_at[i] < 0:
                continue
            entry: p_domain = self.entry(i)
            if root_max(entry) < low:
                below = max(below, root_max(entry))
            elif root_min(entry) > high:
                above = min(above, root_min(entry))
            elif not past_has_index(reason, index, i):
                add_premise(reason, index.history, NE, i)
            elif not because_unequal(reason, entry, result, 0):
                return False
        because_min(reason, result, below + 1)
        because_max(reason, result, above - 1)
        return True


@cython.final
@cython.cclass
class Inverse(Propagator):
    """xs[i] = j implies ys[j] = i, each list numbered from its start. Each x is within ys."""

    role = "constraint"
    count: cython.int
    x_start: i64
    y_start: i64

    def __init__(
        self, engine: Engine, xs: Sequence[int], x_start: i64, ys: Sequence[int], y_start: i64
    ) -> None:
        Propagator.__init__(self, engine, [*xs, *ys])
        self.count, self.x_start, self.y_start = len(xs), x_start, y_start

    @cython.cfunc
    def propagate(self) -> cython.bint:
        xs: p_scope = self.scope
        ys: p_scope = xs + self.count
        i: cython.int
        j: cython.int
        spend(self.engine, self.arity)
        for j in range(self.arity - self.count):
            if ys[j].changed_at < self.ran_at:
                continue
            spend(self.engine, 3 * self.count)
            for i in range(self.count):
                set_hint(self, i)
                if not (
                    has_value(ys[j], self.x_start + i) or remove_value(xs[i], self.y_start + j)
                ):
                    return False
        for i in range(self.count):
            if xs[i].size == 1:
                set_hint(self, i)
                if not assign_value(ys[min_of(xs[i]) - self.y_start], self.x_start + i):
                    return False
        return True

    @cython.cfunc
    def explain(self, reason: p_reason) -> cython.bint:
        """The hint is the position of an x."""
        x: p_domain = self.scope[reason.hint]
        y: p_domain = self.scope[self.count + past_min(reason, x) - self.y_start]
        if not past_is_fixed(reason, x) or past_has_value(reason, y, self.x_start + reason.hint):
            return False
        because_fixed(reason, x)
        because_lacks(reason, y, self.x_start + reason.hint)
        return True
