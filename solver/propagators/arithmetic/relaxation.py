"""Propagates by a linear program.

Each solve gives one exact inequality, which bounds the objective, fixes by reduced costs, or fails.
That inequality is the reason too. It watches nothing. The search schedules it at the nodes where it
wants it.

Perron, Didier and Gay, "The CP-SAT-LP Solver", CP 2023.
"""

from collections.abc import Sequence
from typing import Any

import cython
import numpy as np
from cython.cimports.solver.engine.core import LAST, Engine, Propagator, set_hint, spend
from cython.cimports.solver.engine.domains import max_of, min_of, p_domain
from cython.cimports.solver.engine.literals import (
    YES,
    Literal,
    because_literal,
    literal_between,
    truth,
)
from cython.cimports.solver.engine.reasons import p_reason
from cython.cimports.solver.engine.trail import store
from cython.cimports.solver.engine.words import data_of, i64, i128, p_i64, word
from cython.cimports.solver.propagators.arithmetic.addends import (
    Addend,
    Gain,
    because_sum,
    narrow_addend,
)

NODE_WORK = 30_000_000
"""What one node's solve may take. The next goes on from its basis."""

TOLERANCE = cython.declare(cython.double, 1e-6)


@cython.final
@cython.cclass
class Relaxation(Propagator):
    """The program's first columns are the variables, and the others lie from 0 to 1."""

    role = "redundant"

    def __init__(
        self,
        engine: Engine,
        program: Any,
        variables: Sequence[int],
        conditions: Sequence[Sequence[int] | None],
        objective: cython.int,
        objective_bounds: tuple[int, int],
    ) -> None:
        """`objective` is a column, or -1. It keeps these loose bounds, so that duals exist."""
        Propagator.__init__(self, engine, variables, 0, False)
        self.cost, self.program, self.objective = LAST, program, objective
        self.lows, self.highs = np.zeros_like(program.origin), np.ones_like(program.origin)
        if objective >= 0:
            self.lows[objective], self.highs[objective] = objective_bounds
        self.row_count, self.active = len(conditions), np.ones(len(conditions), dtype=np.bool_)
        memory: cython.p_void = engine.allocate(self.row_count, cython.sizeof(Literal))
        self.conditions = cython.cast(cython.pointer[Literal], memory)
        i: cython.int
        for i in range(self.row_count):
            if conditions[i] is not None:
                x, low, high, positive = conditions[i]
                self.conditions[i] = literal_between(engine.domain(x), low, high, positive)
        self.point = cython.cast(cython.p_double, engine.allocate(self.arity, 8))
        self.gains = cython.cast(
            cython.pointer[Gain], engine.allocate(self.arity, cython.sizeof(Gain))
        )
        self.derived, self.solved = [], -1

    @cython.cfunc
    def propagate(self) -> cython.bint:
        if not self.is_on or not self.is_stale():
            return True
        program = self.program
        program.set_bounds(self.lows, self.highs)
        program.set_active(self.active)
        outcome = program.solve(NODE_WORK)
        self.solves += 1
        self.has_point = outcome == "optimal"
        if self.has_point:
            store(self.trail, cython.address(self.solved), self.solves)
            point = program.point[: self.arity] + program.origin[: self.arity]
            values: cython.p_double = cython.cast(cython.p_double, data_of(point))
            i: cython.int
            for i in range(self.arity):
                self.point[i] = values[i]
        if outcome in ("open", "failed") or (self.has_point and self.objective < 0):
            return True
        return self.apply(program.derive())

    @cython.cfunc
    def is_stale(self) -> cython.bint:
        """Reads the domains. Returns False if the last optimum is still one."""
        lows: p_i64 = cython.cast(p_i64, data_of(self.lows))
        highs: p_i64 = cython.cast(p_i64, data_of(self.highs))
        active: cython.p_char = cython.cast(cython.p_char, data_of(self.active))
        is_stale: cython.bint = self.solved != self.solves
        spend(self.engine, 200 + 2 * (self.arity + self.row_count))
        i: cython.int
        for i in range(self.arity):
            if i != self.objective:
                lows[i], highs[i] = min_of(self.scope[i]), max_of(self.scope[i])
                is_stale |= not lows[i] - TOLERANCE <= self.point[i] <= highs[i] + TOLERANCE
        for i in range(self.row_count):
            if self.conditions[i].domain:
                holds: cython.bint = truth(self.conditions + i) == YES
                is_stale |= holds and not active[i]
                active[i] = holds
        return is_stale

    @cython.cfunc
    def apply(self, inequality: object) -> cython.bint:
        coefficients = inequality.coefficients
        limit = inequality.limit - int(coefficients[self.arity :].clip(min=0).sum())
        if abs(limit) >= 2**124:
            return True
        used = np.flatnonzero(coefficients[: self.arity])
        factors = coefficients[used]
        del self.derived[self.derived_count :]
        self.derived.append((used, factors, limit, inequality.rows))
        set_hint(self, self.derived_count)
        store(self.trail, cython.address(self.derived_count), self.derived_count + 1)
        columns: p_i64 = cython.cast(p_i64, data_of(used))
        values: p_i64 = cython.cast(p_i64, data_of(factors))
        count: cython.int = len(used)
        spare: i128 = -_as_i128(limit)
        i: cython.int
        for i in range(count):
            domain: p_domain = self.scope[columns[i]]
            spare += cython.cast(i128, values[i]) * (
                max_of(domain) if values[i] > 0 else min_of(domain)
            )
        if spare < 0:
            return False
        unbounded: i128 = cython.cast(i128, 1) << 126
        for i in range(count):
            if not narrow_addend(Addend(self.scope[columns[i]], values[i]), unbounded, spare):
                return False
        return True

    @cython.cfunc
    def explain(self, reason: p_reason) -> cython.bint:
        used, factors, limit, rows = self.derived[reason.hint]
        columns: p_i64 = cython.cast(p_i64, data_of(used))
        values: p_i64 = cython.cast(p_i64, data_of(factors))
        numbers: p_i64 = cython.cast(p_i64, data_of(rows))
        i: cython.int
        for i in range(len(rows)):
            if self.conditions[numbers[i]].domain:
                because_literal(reason, self.conditions + numbers[i], True)
        for i in range(len(used)):
            self.gains[i].domain, self.gains[i].factor = self.scope[columns[i]], -values[i]
        # Its scope would be no reason, since the conditions lie outside it.
        reason.is_broken |= not because_sum(reason, self.gains, len(used), 1 - _as_i128(limit))
        return True


@cython.cfunc
def _as_i128(number: int) -> i128:
    half: i128 = cython.cast(i128, 1) << 32
    return cython.cast(i64, number >> 64) * half * half + cython.cast(word, number % 2**64)
