"""Bounds reasoning for products, absolute values, and minimum and maximum."""

from collections.abc import Sequence

import cython
from cython.cimports.libc.math import sqrt
from cython.cimports.solver.engine.core import CHEAP, LINEAR, Engine, Propagator, spend
from cython.cimports.solver.engine.domains import (
    BOUNDS,
    has_value,
    max_of,
    min_of,
    p_domain,
    remove_value,
    set_max,
    set_min,
)
from cython.cimports.solver.engine.reasons import (
    because_above,
    because_greatest,
    because_least,
    because_max,
    because_min,
    is_denied,
    p_reason,
    past_greatest,
    past_least,
    past_max,
    past_min,
)
from cython.cimports.solver.engine.values import (
    ceil_div,
    floor_div,
    greatest,
    keep_between,
    least,
    lower_to,
    raise_to,
)
from cython.cimports.solver.engine.words import INT64_MAX, i64, i128


@cython.final
@cython.cclass
class Product(Propagator):
    """x * y = z. For a square, x is y and is not negative."""

    role = "constraint"

    def __init__(self, engine: Engine, x: int, y: int, z: int) -> None:
        Propagator.__init__(self, engine, (x, y, z), BOUNDS)
        self.cost = CHEAP + 1

    @cython.cfunc
    def propagate(self) -> cython.bint:
        x: p_domain = self.scope[0]
        y: p_domain = self.scope[1]
        z: p_domain = self.scope[2]
        a: i128 = cython.cast(i128, min_of(x)) * min_of(y)
        b: i128 = cython.cast(i128, min_of(x)) * max_of(y)
        c: i128 = cython.cast(i128, max_of(x)) * min_of(y)
        d: i128 = cython.cast(i128, max_of(x)) * max_of(y)
        if not keep_between(z, min(a, b, c, d), max(a, b, c, d)):
            return False
        if x == y:
            low: i64 = _root(min_of(z) - 1) + 1 if min_of(z) else 0
            return keep_between(x, low, _root(max_of(z)))
        spend(self.engine, 40)
        return _divide(z, y, x) and _divide(z, x, y)

    @cython.cfunc
    def explain(self, reason: p_reason) -> cython.bint:
        """Where neither factor could change its sign, one corner of their bounds decides."""
        x: p_domain = self.scope[0]
        y: p_domain = self.scope[1]
        z: p_domain = self.scope[2]
        a: cython.int = 1 if past_min(reason, x) >= 0 else -1
        b: cython.int = 1 if past_min(reason, y) >= 0 else -1
        if past_least(reason, x, a) < 0 or past_least(reason, y, b) < 0:
            return False
        low: i128 = cython.cast(i128, past_least(reason, x, a)) * past_least(reason, y, b)
        high: i128 = cython.cast(i128, past_greatest(reason, x, a)) * past_greatest(reason, y, b)
        if low > past_greatest(reason, z, a * b):
            because_least(reason, x, a, past_least(reason, x, a))
            because_least(reason, y, b, past_least(reason, y, b))
            because_greatest(reason, z, a * b, low - 1)
            return True
        if high >= past_least(reason, z, a * b):
            return False
        because_least(reason, z, a * b, high + 1)
        if past_greatest(reason, x, a) or not past_greatest(reason, y, b):
            because_least(reason, y, b, 0)
            because_greatest(reason, y, b, past_greatest(reason, y, b))
        if past_greatest(reason, y, b):
            because_least(reason, x, a, 0)
            because_greatest(reason, x, a, past_greatest(reason, x, a))
        return True


@cython.cfunc
@cython.exceptval(check=False)
def _root(value: i64) -> i64:
    root: i64 = cython.cast(i64, sqrt(cython.cast(cython.double, value))) + 1
    while root * root > value:
        root -= 1
    return root


@cython.cfunc
@cython.exceptval(check=False)
def _divide(product: p_domain, known: p_domain, factor: p_domain) -> cython.bint:
    if not has_value(product, 0):
        if not remove_value(factor, 0):
            return False
    elif has_value(known, 0):
        return True
    low: i128 = INT64_MAX
    high: i128 = -INT64_MAX
    sign: cython.int
    for sign in range(-1, 2, 2):
        far: i64 = greatest(known, sign)
        if far > 0:
            near: i64 = max(least(known, sign), 1)
            first: i64 = least(product, sign)
            last: i64 = greatest(product, sign)
            low = min(low, ceil_div(first, far if first > 0 else near))
            high = max(high, floor_div(last, near if last > 0 else far))
    return keep_between(factor, low, high)


@cython.final
@cython.cclass
class Absolute(Propagator):
    """|x| = z."""

    role = "constraint"

    def __init__(self, engine: Engine, x: int, z: int) -> None:
        Propagator.__init__(self, engine, (x, z), BOUNDS)
        self.cost = CHEAP

    @cython.cfunc
    def propagate(self) -> cython.bint:
        x: p_domain = self.scope[0]
        z: p_domain = self.scope[1]
        return (
            keep_between(z, max(0, min_of(x), -max_of(x)), max(-min_of(x), max_of(x)))
            and keep_between(x, -max_of(z), max_of(z))
            and (min_of(x) <= -min_of(z) or set_min(x, min_of(z)))
            and (max_of(x) >= min_of(z) or set_max(x, -min_of(z)))
        )

    @cython.cfunc
    def explain(self, reason: p_reason) -> cython.bint:
        x: p_domain = self.scope[0]
        z: p_domain = self.scope[1]
        ceiling: i64 = past_max(reason, z)
        sign: cython.int
        for sign in range(-1, 2, 2):
            if past_least(reason, x, sign) > ceiling >= 0:
                ceiling = ceiling if is_denied(reason, z) else past_least(reason, x, sign) - 1
                because_least(reason, x, sign, ceiling + 1)
                because_max(reason, z, ceiling)
                return True
        reach: i64 = max(-past_min(reason, x), past_max(reason, x))
        if reach >= past_min(reason, z):
            return False
        reach = past_min(reason, z) - 1 if is_denied(reason, z) else reach
        because_min(reason, x, -reach)
        because_max(reason, x, reach)
        because_min(reason, z, reach + 1)
        return True


@cython.final
@cython.cclass
class Extremum(Propagator):
    """The result is the maximum of the variables or, with a sign of -1, their minimum."""

    role = "constraint"
    sign: cython.int

    def __init__(
        self, engine: Engine, variables: Sequence[int], result: int, sign: cython.int
    ) -> None:
        Propagator.__init__(self, engine, [*variables, result], BOUNDS)
        self.cost, self.sign = CHEAP + 1 if self.arity <= 4 else LINEAR, sign

    @cython.cfunc
    def propagate(self) -> cython.bint:
        sign: cython.int = self.sign
        result: p_domain = self.scope[self.arity - 1]
        floor: i64 = least(result, sign)
        ceiling: i64 = greatest(result, sign)
        low: i64 = floor
        high: i64 = -INT64_MAX
        candidate: p_domain = cython.NULL
        candidates: cython.int = 0
        spend(self.engine, 2 * self.arity)
        i: cython.int
        for i in range(self.arity - 1):
            x: p_domain = self.scope[i]
            if greatest(x, sign) > ceiling and not lower_to(x, sign, ceiling):
                return False
            if greatest(x, sign) >= floor:
                low, high = max(low, least(x, sign)), max(high, greatest(x, sign))
                candidate = x
                candidates += 1
        if not (raise_to(result, sign, low) and lower_to(result, sign, high)):
            return False
        return candidates > 1 or raise_to(candidate, sign, floor)

    @cython.cfunc
    def explain(self, reason: p_reason) -> cython.bint:
        """One variable passes the result, or none reaches it."""
        sign: cython.int = self.sign
        result: p_domain = self.scope[self.arity - 1]
        ceiling: i64 = past_greatest(reason, result, sign)
        high: i64 = -INT64_MAX
        i: cython.int
        for i in range(self.arity - 1):
            x: p_domain = self.scope[i]
            if past_least(reason, x, sign) > ceiling:
                because_above(reason, x if sign > 0 else result, result if sign > 0 else x, 0)
                return True
            high = max(high, past_greatest(reason, x, sign))
        if high >= past_least(reason, result, sign):
            return False
        high = past_least(reason, result, sign) - 1 if is_denied(reason, result) else high
        for i in range(self.arity - 1):
            because_greatest(reason, self.scope[i], sign, high)
        because_least(reason, result, sign, high + 1)
        return True
