"""A literal that is true exactly when a weighted sum lies in a range, by bounds in 128 bits.

Fixed variables are folded into a constant, so a call costs the number of the others.

Harvey and Schimpf, "Bounds Consistency Techniques for Long Linear Constraints", TRICS 2002.
"""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engine.core import CHEAP, LINEAR, Engine, Propagator, spend
from cython.cimports.solver.engine.domains import (
    BOUNDS,
    max_of,
    min_of,
    p_domain,
    remove_value,
)
from cython.cimports.solver.engine.literals import (
    OPEN,
    YES,
    Literal,
    because_literal,
    conclude,
    past_truth,
    truth,
    watch_literal,
)
from cython.cimports.solver.engine.reasons import (
    p_reason,
)
from cython.cimports.solver.engine.trail import save_once, store
from cython.cimports.solver.engine.values import copied
from cython.cimports.solver.engine.words import i64, i128, p_i64, word
from cython.cimports.solver.propagators.arithmetic.addends import (
    Addend,
    Gain,
    because_sum,
    narrow_addend,
)

Range = cython.struct(saved_at=i64, least=i64, most=i64)
# The sum of the fixed addends is in two halves, since the trail holds 64-bit cells.
Folded = cython.struct(saved_at=i64, unfixed=i64, upper=i64, lower=word)


@cython.cclass
class Linear(Propagator):
    """The variables are distinct, and no sum of the addends passes 2^125."""

    role = "sum"
    coefficients = cython.declare(tuple, visibility="readonly")  # in the order of the scope
    addends: cython.pointer[Addend]
    gains: cython.pointer[Gain]
    reification: Literal
    folded: Folded
    drops_last: cython.bint  # Which end of the addends a reason sheds first.
    low: i128
    high: i128
    # What `measure` found: the bounds of the sum, and the widest range of an addend.
    least: i128
    most: i128
    widest: i128

    def __init__(
        self,
        engine: Engine,
        variables: Sequence[int],
        coefficients: Sequence[int],
        low: int,
        high: int,
        reification: Sequence[int],
    ) -> None:
        Propagator.__init__(self, engine, [*variables, reification[0]], 0)
        count: cython.int = len(variables)
        self.cost, self.idempotent = CHEAP + 1 if count <= 4 else LINEAR, True
        self.low = _joined(low >> 64, low % 2**64)
        self.high = _joined(high >> 64, high % 2**64)
        self.coefficients, self.folded.unfixed = tuple(coefficients), count
        memory: cython.p_void = engine.allocate(count, cython.sizeof(Addend))
        self.addends = cython.cast(cython.pointer[Addend], memory)
        if engine.learns:
            self.gains = cython.cast(
                cython.pointer[Gain], engine.allocate(count, cython.sizeof(Gain))
            )
        watch_literal(self, count, reification, cython.address(self.reification))
        i: cython.int
        for i in range(count):
            self.addends[i].domain, self.addends[i].coefficient = self.scope[i], coefficients[i]
            self.watch(i, BOUNDS)

    @cython.cfunc
    def propagate(self) -> cython.bint:
        wanted: cython.int = truth(cython.address(self.reification))
        while True:
            self.measure()
            if self.low <= self.least and self.most <= self.high:
                return conclude(self, cython.address(self.reification), True)
            if self.most < self.low or self.high < self.least:
                return conclude(self, cython.address(self.reification), False)
            if wanted == OPEN:
                return True
            low: i128 = self.low
            high: i128 = self.high
            if wanted != YES:
                if self.least >= low:
                    low, high = high + 1, self.most
                elif self.most <= high:
                    low, high = self.least, low - 1
                else:
                    return self.folded.unfixed > 1 or low < high or self.avoid(low)
            if self.widest <= min(high - self.least, self.most - low):
                return True
            if not self.narrow(low, high):
                return False

    @cython.cfunc
    def measure(self) -> cython.int:
        folded: cython.pointer[Folded] = cython.address(self.folded)
        addends: cython.pointer[Addend] = self.addends
        unfixed: i64 = folded.unfixed
        spend(self.engine, 3 * unfixed)
        fixed: i128 = _joined(folded.upper, folded.lower)
        least: i128 = 0
        most: i128 = 0
        widest: i128 = 0
        i: i64
        for i in range(unfixed - 1, -1, -1):
            domain: p_domain = addends[i].domain
            a: i128 = cython.cast(i128, addends[i].coefficient) * min_of(domain)
            if domain.size == 1:
                fixed += a
                unfixed -= 1
                addends[i], addends[unfixed] = addends[unfixed], addends[i]
                continue
            b: i128 = cython.cast(i128, addends[i].coefficient) * max_of(domain)
            if addends[i].coefficient < 0:
                a, b = b, a
            least += a
            most += b
            widest = max(widest, b - a)
        if unfixed != folded.unfixed:
            save_once(self.trail, cython.address(folded.saved_at), 4)
            folded.unfixed = unfixed
            folded.upper, folded.lower = cython.cast(i64, fixed >> 64), cython.cast(word, fixed)
        self.least, self.most, self.widest = least + fixed, most + fixed, widest
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def narrow(self, low: i128, high: i128) -> cython.bint:
        room: i128 = high - self.least
        spare: i128 = self.most - low
        i: i64
        for i in range(self.folded.unfixed):
            if not narrow_addend(self.addends[i], room, spare):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def avoid(self, total: i128) -> cython.bint:
        """One variable is left, and `total` lies strictly between the bounds of the sum."""
        rest: i128 = total - _joined(self.folded.upper, self.folded.lower)
        coefficient: i64 = self.addends[0].coefficient
        if rest % coefficient:
            return True
        return remove_value(self.addends[0].domain, cython.cast(i64, rest // coefficient))

    @cython.cfunc
    def explain(self, reason: p_reason) -> cython.bint:
        wanted: cython.int = past_truth(reason, cython.address(self.reification))
        if wanted == OPEN:
            return False
        because_literal(reason, cython.address(self.reification), wanted)
        if wanted == YES:
            return self.because_reaches(reason, 1, self.high + 1) or self.because_reaches(
                reason, -1, 1 - self.low
            )
        return self.because_reaches(reason, 1, self.low) and self.because_reaches(
            reason, -1, -self.high
        )

    @cython.cfunc
    @cython.exceptval(check=False)
    def because_reaches(self, reason: p_reason, sign: cython.int, floor: i128) -> cython.bint:
        """The slack first drops the addends that were fixed last, or else the narrowest."""
        i: cython.int
        for i in range(self.arity - 1):
            addend: Addend = self.addends[self.arity - 2 - i if self.drops_last else i]
            self.gains[i].domain, self.gains[i].factor = addend.domain, sign * addend.coefficient
        return because_sum(reason, self.gains, self.arity - 1, floor)


@cython.final
@cython.cclass
class LongSum(Linear):
    """A sum that must hold, and stays within 62 bits. It follows its bounds change by change.

    Its addends come widest first, so a call reads only those that could pass the slack.
    """

    seen: cython.pointer[Range]  # Each addend's bounds, as `total` counts them.
    total: Range
    spans: p_i64  # How wide each addend was at first.
    fixed: i64  # The addends before this are fixed.

    def __init__(
        self,
        engine: Engine,
        variables: Sequence[int],
        coefficients: Sequence[int],
        low: int,
        high: int,
        true: Sequence[int],
    ) -> None:
        pairs = zip(variables, coefficients, strict=True)
        addends = sorted(
            [(abs(a) * (engine.bounds(x)[0] - engine.bounds(x)[1]), x, a) for x, a in pairs]
        )
        narrowness, variables, coefficients = zip(*addends, strict=True)
        Linear.__init__(self, engine, variables, coefficients, low, high, true)
        self.wants_notice, self.drops_last = True, True
        self.spans = copied(engine, [-span for span in narrowness])
        self.seen = cython.cast(
            cython.pointer[Range], engine.allocate(len(addends), cython.sizeof(Range))
        )
        i: cython.int
        for i in range(self.arity - 1):
            self.notice(i)

    @cython.cfunc
    @cython.exceptval(check=False)
    def notice(self, position: cython.int) -> cython.bint:
        addend: Addend = self.addends[position]
        seen: cython.pointer[Range] = self.seen + position
        a: i64 = addend.coefficient * min_of(addend.domain)
        b: i64 = addend.coefficient * max_of(addend.domain)
        save_once(self.trail, cython.address(seen.saved_at), 3)
        save_once(self.trail, cython.address(self.total.saved_at), 3)
        self.total.least += min(a, b) - seen.least
        self.total.most += max(a, b) - seen.most
        seen.least, seen.most = min(a, b), max(a, b)
        self.engine.work += 4
        return True

    @cython.cfunc
    def propagate(self) -> cython.bint:
        count: i64 = self.arity - 1
        first: i64 = self.fixed
        while first < count and self.seen[first].least == self.seen[first].most:
            first += 1
        if first != self.fixed:
            store(self.trail, cython.address(self.fixed), first)
        low: i64 = cython.cast(i64, self.low)
        high: i64 = cython.cast(i64, self.high)
        has_changed: cython.bint = True
        while has_changed:
            has_changed = False
            room: i64 = high - self.total.least
            spare: i64 = self.total.most - low
            if room < 0 or spare < 0:
                return False
            if low <= self.total.least and self.total.most <= high:
                self.retire()
                break
            slack: i64 = min(room, spare)
            i: i64 = first
            while i < count and self.spans[i] > slack:
                if self.seen[i].most - self.seen[i].least > slack:
                    if not narrow_addend(self.addends[i], room, spare):
                        return False
                    has_changed = self.notice(i)
                i += 1
            spend(self.engine, (i - first) >> 1)
        return True


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _joined(upper: i64, lower: word) -> i128:
    half: i128 = cython.cast(i128, 1) << 32  # A literal this large would be a Python object.
    return upper * half * half + cython.cast(i128, lower)
