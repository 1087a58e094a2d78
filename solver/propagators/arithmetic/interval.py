"""Any expression, however large its values: interval arithmetic, and an exact check at the end.

The bounds of each variable are moved inward, by bisection, while the interval of the expression is
0 on the part cut off. Intervals are doubles, which are exact below 2^53 and are widened above it.

Benhamou, McAllester and Van Hentenryck, "CLP(Intervals) Revisited", ILPS 1994.
"""

from collections.abc import Sequence

import cython
from cython.cimports.libc.math import INFINITY, fabs, fmod, trunc
from cython.cimports.libc.math import pow as real_power
from cython.cimports.solver.engine.core import COSTLY, Engine, Propagator, spend
from cython.cimports.solver.engine.domains import (
    BOUNDS,
    keep_indexes,
    max_of,
    min_of,
    p_domain,
    value_at,
)
from cython.cimports.solver.engine.program import Program
from cython.cimports.solver.engine.words import data_of, i64, p_i64

from solver.model import Term

Span = cython.struct(low=cython.double, high=cython.double)
Step = cython.struct(operation=i64, a=i64, b=i64, c=i64)

OPERATIONS = "constant add sub mul div mod pow min max abs le eq if".split()
"""A step is the number of one of these and its arguments: earlier results, after the variables."""

EXACT = cython.declare(cython.double, 2.0**53)
HUGE = cython.declare(cython.double, 1e150)


@cython.final
@cython.cclass
class IntervalPropagator(Propagator):
    role = "constraint"
    program: Program
    steps: cython.pointer[Step]
    step_count: i64
    spans: cython.pointer[Span]
    values: p_i64

    def __init__(
        self, engine: Engine, expression: Term, scope: Sequence[int], steps: object
    ) -> None:
        Propagator.__init__(self, engine, scope, BOUNDS)
        self.cost = COSTLY
        self.program = Program(expression, scope)
        self.steps = cython.cast(cython.pointer[Step], engine.pin(steps))
        self.step_count = len(steps)  # type: ignore[arg-type]
        memory: cython.p_void = engine.allocate(self.arity + self.step_count, cython.sizeof(Span))
        self.spans = cython.cast(cython.pointer[Span], memory)
        self.values = cython.cast(p_i64, engine.allocate(self.arity, 8))

    @cython.cfunc
    def propagate(self) -> cython.bint:
        all_fixed: cython.bint = True
        i: cython.int
        for i in range(self.arity):
            self.values[i] = min_of(self.scope[i])
            self.spans[i] = _outward(self.values[i], max_of(self.scope[i]))
            all_fixed &= self.scope[i].size == 1
        if not self.may_hold():
            return False
        if all_fixed:
            return self.program.holds(self.values)
        for i in range(self.arity):
            domain: p_domain = self.scope[i]
            if domain.size == 1:
                continue
            first: i64 = self.shave(i, domain.first, domain.last, 1)
            if not keep_indexes(domain, first, self.shave(i, domain.last, first, -1)):
                return False
            self.spans[i] = _outward(min_of(domain), max_of(domain))
        return True

    @cython.cfunc
    def shave(self, position: cython.int, start: i64, end: i64, direction: i64) -> i64:
        """The first index from `start` toward `end` that is not ruled out with all before it."""
        domain: p_domain = self.scope[position]
        width: i64 = 1
        while width and start != end:
            width = min(width, (end - start) * direction)
            a: i64 = value_at(domain, start)
            b: i64 = value_at(domain, start + (width - 1) * direction)
            self.spans[position] = _outward(min(a, b), max(a, b))
            if self.may_hold():
                width >>= 1
            else:
                start += width * direction
                width *= 2
        return start

    @cython.cfunc
    def may_hold(self) -> cython.bint:
        spend(self.engine, 8 * self.step_count)
        results: cython.pointer[Span] = self.spans + self.arity
        i: i64
        for i in range(self.step_count):
            step: Step = self.steps[i]
            if step.operation == 0:
                results[i] = _outward(step.a, step.a)
            else:
                results[i] = _apply(
                    step.operation, self.spans[step.a], self.spans[step.b], self.spans[step.c]
                )
        return not _is_zero(results[self.step_count - 1])


def evaluate_rows(engine: Engine, expression: Term, scope: Sequence[int], rows: object) -> int:
    """Each row is the scope's values and a last cell, which receives the expression's value.

    Moves the rows where it is defined to the front, and returns their number.
    """
    program: Program = Program(expression, scope)
    cells: p_i64 = cython.cast(p_i64, data_of(rows))
    width: i64 = len(scope) + 1
    kept: i64 = 0
    row: i64
    i: i64
    for row in range(len(rows)):  # type: ignore[arg-type]
        spend(engine, 2 * program.length)
        for i in range(width):
            cells[kept * width + i] = cells[row * width + i]
        kept += program.evaluate(cells + kept * width, cells + (kept + 1) * width - 1)
    return kept


@cython.cfunc
@cython.exceptval(check=False)
def _outward(low: cython.double, high: cython.double) -> Span:
    low, high = min(low, HUGE), max(high, -HUGE)
    if fabs(low) >= EXACT:
        low -= fabs(low) * 1e-14
    if fabs(high) >= EXACT:
        high += fabs(high) * 1e-14
    return Span(low, high)


@cython.cfunc
@cython.exceptval(check=False)
def _is_zero(span: Span) -> cython.bint:
    return span.low == 0 and span.high == 0


@cython.cfunc
@cython.exceptval(check=False)
def _reach(span: Span) -> cython.double:
    return max(-span.low, span.high)


@cython.cfunc
@cython.exceptval(check=False)
def _times(a: cython.double, b: cython.double) -> cython.double:
    return a * b if a and b else 0


@cython.cfunc
@cython.exceptval(check=False)
def _hull(a: cython.double, b: cython.double, c: cython.double, d: cython.double) -> Span:
    return _outward(min(a, b, c, d), max(a, b, c, d))


@cython.cfunc
@cython.exceptval(check=False)
def _apply(operation: i64, a: Span, b: Span, c: Span) -> Span:
    """Holds every value that the operation takes where it is defined."""
    if operation == 1:
        return _outward(a.low + b.low, a.high + b.high)
    if operation == 2:
        return _outward(a.low - b.high, a.high - b.low)
    if operation == 3:
        low: cython.double = _times(a.low, b.low)
        return _hull(low, _times(a.low, b.high), _times(a.high, b.low), _times(a.high, b.high))
    if operation == 4:
        return _quotient(a, b)
    if operation == 5:
        return _remainder(a, b)
    if operation == 6:
        return _power(a, b)
    if operation == 7:
        return Span(min(a.low, b.low), min(a.high, b.high))
    if operation == 8:
        return Span(max(a.low, b.low), max(a.high, b.high))
    if operation == 9:
        return Span(max(0.0, a.low, -a.high), _reach(a))
    if operation == 10:
        return Span(a.high <= b.low, a.low <= b.high)
    if operation == 11:
        return Span(a.high <= b.low and b.high <= a.low, a.low <= b.high and b.low <= a.high)
    if _is_zero(a):
        return c
    return b if a.low > 0 or a.high < 0 else Span(min(b.low, c.low), max(b.high, c.high))


@cython.cfunc
@cython.exceptval(check=False)
def _quotient(a: Span, b: Span) -> Span:
    if b.low <= 0 <= b.high or _reach(a) == INFINITY:
        return Span(-_reach(a), _reach(a))
    real: Span = _hull(a.low / b.low, a.low / b.high, a.high / b.low, a.high / b.high)
    doubt: cython.double = 2 if _reach(a) >= EXACT else 0
    return Span(trunc(real.low) - doubt, trunc(real.high) + doubt)


@cython.cfunc
@cython.exceptval(check=False)
def _remainder(a: Span, b: Span) -> Span:
    if a.low == a.high and b.low == b.high and b.low:
        return Span(fmod(a.low, b.low), fmod(a.low, b.low))
    limit: cython.double = max(_reach(b) - 1, 0.0)
    return Span(min(0.0, max(a.low, -limit)), max(0.0, min(a.high, limit)))


@cython.cfunc
@cython.exceptval(check=False)
def _power(a: Span, b: Span) -> Span:
    # The library's power may be off in its last place, hence the margins.
    most: cython.double = trunc(real_power(max(_reach(a), 1.0), max(b.high, 0.0)) * (1 + 1e-14))
    if a.low < 0:
        return _outward(-most, most)
    if a.low == 0 or b.low < 0:
        return _outward(0, most)
    return _outward(trunc(real_power(a.low, b.low) * (1 - 1e-14) + 0.5), most)
