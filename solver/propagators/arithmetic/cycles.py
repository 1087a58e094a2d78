"""Cuts short a propagation in which bounds creep round a cycle, as with x < y and y < x.

Bounds reasoning takes such a cycle a step at a time, which is hopeless over 0..10^9. When one
propagation runs long, Bellman and Ford's algorithm looks for a negative cycle among the differences
in force. If it runs on, a linear program finds where the bounds will end.
"""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engine.core import Engine, Propagator, set_hint, spend
from cython.cimports.solver.engine.domains import max_of, min_of, p_domain, value_at
from cython.cimports.solver.engine.literals import (
    YES,
    Literal,
    because_literal,
    literal_between,
    truth,
)
from cython.cimports.solver.engine.reasons import p_reason
from cython.cimports.solver.engine.trail import store
from cython.cimports.solver.engine.values import greatest, lower_to
from cython.cimports.solver.engine.words import INT64_MAX, i64

from solver.linear.facts import LinearFacts, Row

PATIENCE, VARIABLE_PATIENCE = 400, 2
"""The changes that a propagation may make before the first look, and more for each variable."""

CREEPING_SIZE = 64
"""A smaller domain is soon used up."""

FIRST_PROGRAM = 4
"""The look at which linear programs join in. Each look comes twice as late as the one before."""

MOST_ADDENDS = 4


@cython.final
@cython.cclass
class Cycles(Propagator):
    """An engine's accelerator. It watches nothing, and a hint numbers a list of premises."""

    role = "redundant"
    facts: LinearFacts
    read: i64  # The rows before this have given their gaps.
    vertices: dict[int, Vertex]
    gaps: list[Gap]
    reasons: list[object]
    reason_count: i64
    seen: dict[int, tuple[int, int]]  # The bounds of the large domains at the last look.

    def __init__(self, engine: Engine, facts: LinearFacts) -> None:
        Propagator.__init__(self, engine, (), 0, False)
        self.facts, self.vertices, self.gaps, self.reasons, self.seen = facts, {}, [], [], {}
        engine.accelerator, engine.patience = (
            self,
            PATIENCE + VARIABLE_PATIENCE * engine.variable_count,
        )

    @cython.cfunc
    def propagate(self) -> cython.bint:
        if not self.engine.overruns:
            return True
        for row in self.facts.rows[self.read :]:
            self.read_gaps(row)
        self.read = len(self.facts.rows)
        gap: Gap | None = self.contradiction()
        if gap is not None:
            self.note_reason(self.premises_of(gap) if self.engine.learns else None)
            return False
        return self.engine.overruns < FIRST_PROGRAM - 1 or self.leap()

    @cython.cfunc
    def note_reason(self, premises: object) -> cython.int:
        del self.reasons[self.reason_count :]
        self.reasons.append(premises)
        set_hint(self, self.reason_count)
        store(self.trail, cython.address(self.reason_count), self.reason_count + 1)
        return 0

    @cython.cfunc
    def explain(self, reason: p_reason) -> cython.bint:
        for x, low, high, positive in self.reasons[reason.hint]:
            literal: Literal = literal_between(self.engine.domain(x), low, high, positive)
            because_literal(reason, cython.address(literal), True)
        return True

    @cython.cfunc
    def leap(self) -> cython.bint:
        """Moves the bound that has most steps ahead of it to where the rows in force stop it."""
        engine: Engine = self.engine
        before, self.seen = self.seen, {}
        moving, target, most_steps = {}, None, 0
        x: cython.int
        spend(engine, 40 * engine.variable_count)
        for x in range(engine.variable_count):
            if engine.domains[x].size > 1:
                self.seen[x] = low, high = engine.bounds(x)
                old_low, old_high = before.get(x, (low, high))
                if step := max(old_high - high, low - old_low):
                    moving[x] = 1 if old_high - high == step else -1
                    steps = (high - low) // step
                    if engine.domains[x].size > CREEPING_SIZE and steps > most_steps:
                        target, most_steps = x, steps
        if target is None or engine.overruns < FIRST_PROGRAM:
            return True
        from solver.linear.crawl import limit_of

        limit = limit_of(engine, self.facts, moving, target, 1 << min(engine.overruns + 3, 30))
        domain: p_domain = engine.domain(target)
        if limit is None or (
            limit.bound is not None and limit.bound >= greatest(domain, moving[target])
        ):
            return True
        self.note_reason(limit.premises)
        engine.overruns = FIRST_PROGRAM - 2  # Another cycle may be waiting.
        return limit.bound is not None and lower_to(domain, moving[target], limit.bound)

    def read_gaps(self, row: Row) -> None:
        spend(self.engine, 50)
        if len(row.addends) > MOST_ADDENDS:
            return
        for sign, limit in ((1, row.high), (-1, row.low)):
            large = [
                (x, a * sign) for x, a in row.addends if limit is not None and self.is_large(x)
            ]
            for x, y in [(x, y) for x, a in large for y, b in large if (a, b) == (1, -1)]:
                rest = [(z, a * sign) for z, a in row.addends if z not in (x, y)]
                reach = sum([abs(a) * self.magnitude(z) for z, a in rest])
                if limit is not None and abs(limit) + reach < 2**62:
                    self.gaps.append(
                        Gap(self.vertex(x), self.vertex(y), sign * limit, rest, row.condition)
                    )

    @cython.cfunc
    def is_large(self, x: i64) -> cython.bint:
        return self.engine.domain(x).capacity > cython.cast(i64, CREEPING_SIZE)

    @cython.cfunc
    def magnitude(self, x: i64) -> i64:
        domain: p_domain = self.engine.domain(x)
        return max(1, -value_at(domain, 0), value_at(domain, domain.capacity - 1))

    @cython.cfunc
    def vertex(self, x: i64) -> Vertex:
        if x not in self.vertices:
            self.vertices[x] = Vertex(self.engine, x)
        return self.vertices[x]

    @cython.cfunc
    def contradiction(self) -> Gap | None:
        vertex: Vertex
        gap: Gap
        for vertex in self.vertices.values():
            vertex.ceiling, vertex.lowered_by = max_of(vertex.domain), None
        in_force: list[Gap] = [gap for gap in self.gaps if gap.measure()]
        spend(self.engine, 8 * len(self.gaps))
        has_changed: cython.bint = True
        while has_changed:
            has_changed = False
            spend(self.engine, 4 * len(in_force) + 8 * len(self.vertices))
            for gap in in_force:
                ceiling: i64 = gap.second.ceiling + gap.width
                if ceiling < gap.first.ceiling:
                    if ceiling < min_of(gap.first.domain):
                        return gap
                    gap.first.ceiling, gap.first.lowered_by, has_changed = ceiling, gap, True
            if (gap := self.gap_in_cycle()) is not None:
                return gap
        return None

    @cython.cfunc
    def gap_in_cycle(self) -> Gap | None:
        """Any cycle of the gaps that last lowered each ceiling is negative."""
        start: Vertex
        for start in self.vertices.values():
            start.walk = 0
        walk: i64 = 0
        for start in self.vertices.values():
            walk += 1
            vertex: Vertex = start
            while not vertex.walk and vertex.lowered_by is not None:
                vertex.walk = walk
                vertex = vertex.lowered_by.second
            if vertex.walk == walk:
                return vertex.lowered_by
        return None

    @cython.cfunc
    def premises_of(self, culprit: Gap) -> object:
        """The gaps that lead to the culprit are a cycle, or a path from one bound to another."""
        path: list[Gap] = []
        places: dict[Gap, int] = {}
        gap: Gap | None = culprit
        while gap is not None and gap not in places:
            places[gap] = len(path)
            path.append(gap)
            gap = gap.second.lowered_by
        premises, bounds = [], []
        if gap is None:
            gap = path[-1]
            bounds += [(culprit.first.domain.id, 1), (gap.second.domain.id, -1)]
        else:
            del path[: places[gap]]
        for gap in path:
            premises += [gap.condition] if gap.condition else []
            bounds += gap.rest
        for x, sign in bounds:
            low, high = self.engine.bounds(x)
            premises.append((x, low, INT64_MAX, True) if sign > 0 else (x, -INT64_MAX, high, True))
        return premises


@cython.final
@cython.cclass
class Vertex:
    engine: Engine
    domain: p_domain
    ceiling: i64
    lowered_by: Gap | None
    walk: i64

    def __init__(self, engine: Engine, variable: int) -> None:
        self.engine, self.domain = engine, engine.domain(variable)


@cython.final
@cython.cclass
class Gap:
    """While the condition holds, `first - second` plus the rest is at most the limit."""

    first: Vertex
    second: Vertex
    limit: i64
    rest: list[tuple[int, int]]
    condition: object
    literal: Literal
    width: i64  # what `measure` found: first <= second + width

    def __init__(
        self,
        first: Vertex,
        second: Vertex,
        limit: i64,
        rest: list[tuple[int, int]],
        condition: Sequence[int] | None,
    ) -> None:
        self.first, self.second, self.limit, self.rest = first, second, limit, rest
        self.condition = condition
        if condition:
            x, low, high, positive = condition
            self.literal = literal_between(first.engine.domain(x), low, high, positive)

    @cython.cfunc
    def measure(self) -> cython.bint:
        """Returns whether it is in force."""
        if self.literal.domain and truth(cython.address(self.literal)) != YES:
            return False
        self.width = self.limit
        variable: i64
        coefficient: i64
        for variable, coefficient in self.rest:
            domain: p_domain = self.first.engine.domain(variable)
            self.width -= coefficient * (min_of(domain) if coefficient > 0 else max_of(domain))
        return True
