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
from cython.cimports.solver.engine.values import (
    ceil_div,
    floor_div,
    greatest,
    i128,
    keep_between,
    least,
    lower_to,
    raise_to,
)
from cython.cimports.solver.engine.words import INT64_MAX, i64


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
