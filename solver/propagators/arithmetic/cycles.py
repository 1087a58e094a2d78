"""Cuts short the propagation of differences that cannot all hold, such as x < y and y < x.

Bounds reasoning refutes those a step at a time, which is hopeless over 0..10^9. So when one
propagation runs long, Bellman and Ford's algorithm looks for a negative cycle among the differences
in force. It fails only where the propagators would in the end, so it changes no fixpoint.
"""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engine.core import AT_ONCE, Engine, Propagator, spend
from cython.cimports.solver.engine.domains import BOUNDS, max_of, min_of, p_domain
from cython.cimports.solver.engine.literals import (
    YES,
    Literal,
    because_literal,
    literal_between,
    truth,
)
from cython.cimports.solver.engine.reasons import (
    because_least,
    because_max,
    because_min,
    p_reason,
    past_least,
)
from cython.cimports.solver.engine.words import i64

PATIENCE = 20_000
"""The work that a propagation may take before the first search for a cycle."""

MOST_ADDENDS = 4


@cython.final
@cython.cclass
class Cycles:
    engine: Engine
    vertices: dict[int, CycleWatch]
    gaps: list[Gap]
    patience: i64
    decisions: i64  # tells one propagation from the next
    due: i64
    last_cost: i64
    culprit: Gap | None

    def __init__(self, engine: Engine) -> None:
        self.engine, self.vertices, self.gaps = engine, {}, []
        self.patience, self.decisions = PATIENCE, -1

    def concerns(self, addends: Sequence[tuple[int, int]]) -> bool:
        """A quick test that spares most sums the rest."""
        return len(addends) <= MOST_ADDENDS and sum([self.is_wide(x) for x, _ in addends]) > 1

    @cython.cfunc
    def is_wide(self, variable: i64) -> cython.bint:
        domain: p_domain = self.engine.domain(variable)
        return not domain.words and domain.size > 1

    def note(self, addends: Sequence[tuple[int, int]], limit: int, literal: Sequence[int]) -> None:
        """The constraint just posted keeps the sum at `limit` or less while the literal is true."""
        engine: Engine = self.engine
        wide = [(x, a) for x, a in addends if self.is_wide(x)]
        pairs = [(x, y) for x, a in wide for y, b in wide if (a, b) == (1, -1)]
        for x, y in pairs:
            rest = [(z, a) for z, a in addends if z not in (x, y)]
            reach = sum([abs(a) * max(1, *map(abs, engine.bounds(z))) for z, a in rest])
            if abs(limit) + reach < 2**62:
                self.gaps.append(Gap(self.vertex(x), self.vertex(y), limit, rest, literal))

    def vertex(self, variable: int) -> CycleWatch:
        if variable not in self.vertices:
            self.vertices[variable] = CycleWatch(self, variable)
        return self.vertices[variable]

    @cython.cfunc
    @cython.exceptval(-2)
    def blame_if_due(self) -> i64:
        """A constraint in a contradiction, or -1. Takes about a fifth of the work."""
        engine: Engine = self.engine
        blame: i64 = -1
        if self.decisions == engine.nodes + engine.failures:
            if engine.work < self.due:
                return -1
            started: i64 = engine.work
            self.culprit = self.contradiction()
            blame = -1 if self.culprit is None else self.culprit.constraint
            self.last_cost = engine.work - started
        self.decisions = engine.nodes + engine.failures
        self.due = engine.work + max(self.patience, 4 * self.last_cost)
        return blame

    @cython.cfunc
    def contradiction(self) -> Gap | None:
        vertex: CycleWatch
        gap: Gap
        for vertex in self.vertices.values():
            vertex.ceiling, vertex.lowered_by = max_of(vertex.scope[0]), None
        in_force: list[Gap] = [gap for gap in self.gaps if gap.measure()]
        spend(self.engine, 8 * len(self.gaps))
        has_changed: cython.bint = True
        while has_changed:
            has_changed = False
            spend(self.engine, 4 * len(in_force) + 8 * len(self.vertices))
            for gap in in_force:
                ceiling: i64 = gap.second.ceiling + gap.width
                if ceiling < gap.first.ceiling:
                    if ceiling < min_of(gap.first.scope[0]):
                        return gap
                    gap.first.ceiling, gap.first.lowered_by, has_changed = ceiling, gap, True
            if (gap := self.gap_in_cycle()) is not None:
                return gap
        return None

    @cython.cfunc
    def gap_in_cycle(self) -> Gap | None:
        """Any cycle of the gaps that last lowered each ceiling is negative."""
        start: CycleWatch
        for start in self.vertices.values():
            start.walk = 0
        walk: i64 = 0
        for start in self.vertices.values():
            walk += 1
            vertex: CycleWatch = start
            while not vertex.walk and vertex.lowered_by is not None:
                vertex.walk = walk
                vertex = vertex.lowered_by.second
            if vertex.walk == walk:
                return vertex.lowered_by
        return None


@cython.final
@cython.cclass
class CycleWatch(Propagator):
    """Watches one variable's bounds. It is no constraint, and removes nothing."""

    role = "redundant"
    cycles: Cycles
    ceiling: i64
    lowered_by: Gap | None
    walk: i64

    def __init__(self, cycles: Cycles, variable: int) -> None:
        Propagator.__init__(self, cycles.engine, (variable,), BOUNDS, False)
        self.cycles, self.cost = cycles, AT_ONCE

    @cython.cfunc
    def propagate(self) -> cython.bint:
        self.blame = self.cycles.blame_if_due()
        return self.blame < 0

    @cython.cfunc
    def explain(self, reason: p_reason) -> cython.bint:
        """The gaps that lead to the culprit: a cycle, or a path from one bound to another."""
        path: list[Gap] = []
        places: dict[Gap, int] = {}
        gap: Gap | None = self.cycles.culprit
        while gap is not None and gap not in places:
            places[gap] = len(path)
            path.append(gap)
            gap = gap.second.lowered_by
        if gap is None:
            start: Gap = path[0]
            end: Gap = path[-1]
            because_min(reason, start.first.scope[0], min_of(start.first.scope[0]))
            because_max(reason, end.second.scope[0], max_of(end.second.scope[0]))
        else:
            del path[: places[gap]]
        for gap in path:
            gap.because_in_force(reason)
        return True


@cython.final
@cython.cclass
class Gap:
    """While the literal is true, `first - second` plus the rest is at most the limit."""

    first: CycleWatch
    second: CycleWatch
    limit: i64
    rest: list[tuple[int, int]]
    literal: Literal
    constraint: i64
    width: i64  # what `measure` found: first <= second + width

    def __init__(
        self,
        first: CycleWatch,
        second: CycleWatch,
        limit: i64,
        rest: list[tuple[int, int]],
        literal: Sequence[int],
    ) -> None:
        self.first, self.second, self.limit, self.rest = first, second, limit, rest
        self.literal = literal_between(
            first.engine.domain(literal[0]), literal[1], literal[2], literal[3]
        )
        self.constraint = len(first.engine.scopes) - 1

    @cython.cfunc
    def measure(self) -> cython.bint:
        """Returns whether it is in force."""
        if truth(cython.address(self.literal)) != YES:
            return False
        self.width = self.limit
        variable: i64
        coefficient: i64
        for variable, coefficient in self.rest:
            domain: p_domain = self.first.engine.domain(variable)
            self.width -= coefficient * (min_of(domain) if coefficient > 0 else max_of(domain))
        return True

    @cython.cfunc
    def because_in_force(self, reason: p_reason) -> cython.int:
        """Only for a failure, when the past is the present."""
        because_literal(reason, cython.address(self.literal), True)
        variable: i64
        coefficient: i64
        for variable, coefficient in self.rest:
            domain: p_domain = self.first.engine.domain(variable)
            sign: cython.int = 1 if coefficient > 0 else -1
            because_least(reason, domain, sign, past_least(reason, domain, sign))
        return 0
