"""Chooses the variable to branch on: the least ratio of domain size to degree, ties to the first.

A constraint counts toward a dynamic degree while it has two unfixed variables. Degrees are updated
only for the variables that became fixed or free since the last choice.

Beside the orders that users name, `auto` has two of its own:
- dom/cacd: Wattez et al., "Refining Constraint Weighting", ICTAI 2019;
- frba: Li, Yin and Li, "Failure Based Variable Ordering Heuristics for Solving CSPs", CP 2021.
"""

from collections.abc import Iterable, Sequence

import cython
from cython.cimports.solver.engine.core import Engine
from cython.cimports.solver.engine.domains import p_domain, p_scope
from cython.cimports.solver.engine.literals import Test
from cython.cimports.solver.engine.trail import store
from cython.cimports.solver.engine.words import i64, p_i64

_RULES = {
    **{"lex": LEX, "dom": DOM, "dom/deg": DOM_DEG, "dom/ddeg": DOM_DDEG, "dom/wdeg": DOM_WDEG},
    **{"dom/cacd": DOM_CACD, "frba": FAILURE_RATE},
}

# Weights are whole numbers, so that adding and taking them away never drifts.
CACD_UNIT = cython.declare(i64, 1 << 16)


@cython.cclass
class Ordering:
    """Make it once all constraints are posted. `secondary` variables come after all others."""

    def __init__(self, engine: Engine, rule: str, secondary: Iterable[int] = ()) -> None:
        self.engine, self.rule = engine, _RULES[rule]
        count: i64 = engine.variable_count
        self.unfixed = self.accounted = self.in_focus = count
        self.order = cython.cast(p_scope, engine.allocate(count, 8))
        self.degrees = cython.cast(p_i64, engine.allocate(count, 8))
        self.secondary = cython.cast(cython.p_char, engine.allocate(count, 1))
        x: i64
        for x in secondary:
            self.secondary[engine.domain(x).id] = True
        for x in range(count):
            # Backwards, since `best_of` scans from the end.
            self.order[count - 1 - x] = engine.domains[x]
            self.degrees[x] = 0 if DOM_DEG <= self.rule <= DOM_CACD else 1
        if DOM_DEG <= self.rule <= DOM_CACD:
            self.index_constraints()
        elif self.rule == FAILURE_RATE:
            self.tries = cython.cast(cython.p_double, engine.allocate(3 * count, 8))
            self.failures, self.last_failure = self.tries + count, self.tries + 2 * count

    @cython.cfunc
    def index_constraints(self) -> cython.int:
        engine: Engine = self.engine
        count: i64 = engine.variable_count
        total: i64 = sum(map(len, engine.scopes))
        members = cython.cast(cython.pointer[Member], engine.allocate(total, cython.sizeof(Member)))
        edges = engine.allocate(len(engine.scopes), cython.sizeof(Edge))
        self.edge_count = len(self.engine.scopes)
        self.edges = cython.cast(cython.pointer[Edge], edges)
        self.incidence = cython.cast(
            cython.pointer[cython.pointer[Edge]], engine.allocate(total, 8)
        )
        starts: p_i64 = cython.cast(p_i64, engine.allocate(count + 2, 8))
        self.incidence_starts = starts
        x: i64
        c: i64
        i: i64
        for c, scope in enumerate(engine.scopes):
            self.edges[c] = Edge(members, len(scope), len(scope))
            for x in scope:
                members[0] = Member(x, 1)
                members += 1
                self.degrees[x] += self.edges[c].arity > 1
                starts[x + 2] += 1
        for x in range(count):
            starts[x + 2] += starts[x + 1]
        for c in range(len(engine.scopes)):
            for i in range(self.edges[c].arity):
                x = self.edges[c].members[i].variable
                self.incidence[starts[x + 1]] = self.edges + c
                starts[x + 1] += 1
        return 0

    def focus(self, variables: Sequence[int]) -> None:
        """At depth 0: from now on, choose only among these, which no constraint joins to others."""
        i: i64
        if DOM_DDEG <= self.rule <= DOM_CACD:
            for i in range(self.accounted, self.in_focus):
                self.count_unfixed(self.order[i].id, 1)
        self.unfixed = self.accounted = self.in_focus = len(variables)
        for i in range(self.in_focus):
            self.order[self.in_focus - 1 - i] = self.engine.domain(variables[i])

    @cython.cfunc
    @cython.exceptval(check=False)
    def choose(self) -> p_domain:
        """NULL once every variable is fixed."""
        self.account_for_fixed()
        return self.best_of(self.order, self.unfixed)

    @cython.cfunc
    @cython.exceptval(check=False)
    def first_branch(self, domain: p_domain) -> Test:
        """What to try for the variable just chosen. A NULL domain leaves that to the search."""
        return Test(cython.NULL, 0, 0)

    @cython.cfunc
    @cython.exceptval(check=False)
    def best_of(self, candidates: p_scope, count: i64) -> p_domain:
        best: p_domain = cython.NULL
        spare: p_domain = cython.NULL
        best_size: cython.double = 1
        best_degree: cython.double = -1
        now: cython.double = self.engine.failures + 1
        i: i64
        self.engine.work += 3 * count
        for i in range(count - 1, -1, -1):
            domain: p_domain = candidates[i]
            x: cython.int = domain.id
            if self.secondary[x]:
                if not spare or domain.size < spare.size:
                    spare = domain
                continue
            size: cython.double = 1 if self.rule == LEX else domain.size
            degree: cython.double = self.degrees[x]
            if self.rule == FAILURE_RATE:
                degree = (self.failures[x] + 0.5) / (self.tries[x] + 1)
                degree += 1 / (now - self.last_failure[x])
            lead: cython.double = degree * best_size - best_degree * size
            if lead > 0 or (lead == 0 and x < best.id):
                best, best_size, best_degree = domain, size, degree
        return best if best else spare

    @cython.cfunc
    @cython.exceptval(check=False)
    def account_for_fixed(self) -> cython.void:
        dynamic: cython.bint = DOM_DDEG <= self.rule <= DOM_CACD
        order: p_scope = self.order
        unfixed: i64 = self.unfixed
        i: i64
        if dynamic:
            for i in range(self.accounted, unfixed):
                self.count_unfixed(order[i].id, 1)
        for i in range(unfixed - 1, -1, -1):
            if order[i].size == 1:
                unfixed -= 1
                order[i], order[unfixed] = order[unfixed], order[i]
                if dynamic:
                    self.count_unfixed(order[unfixed].id, -1)
        if unfixed != self.unfixed:
            store(cython.address(self.engine.trail), cython.address(self.unfixed), unfixed)
        self.accounted = unfixed

    @cython.cfunc
    @cython.exceptval(check=False)
    def count_unfixed(self, variable: cython.int, change: cython.int) -> cython.void:
        turning_point: cython.int = 2 if change > 0 else 1
        degrees: p_i64 = self.degrees
        i: i64
        j: cython.int
        for i in range(self.incidence_starts[variable], self.incidence_starts[variable + 1]):
            edge: cython.pointer[Edge] = self.incidence[i]
            edge.unfixed += change
            if edge.arity == 2:
                # Whether it turns is a coin toss: multiplying is cheaper than branching.
                sign: i64 = change * cython.cast(i64, edge.unfixed == turning_point)
                degrees[edge.members[0].variable] += sign * edge.members[0].weight
                degrees[edge.members[1].variable] += sign * edge.members[1].weight
            elif edge.unfixed == turning_point:
                for j in range(edge.arity):
                    degrees[edge.members[j].variable] += change * edge.members[j].weight

    @cython.cfunc
    @cython.exceptval(check=False)
    def learn(self, decided: p_domain, failed: cython.bint) -> cython.void:
        """Hears how propagation went. `decided` is the assigned variable; NULL for a refutation."""
        if self.rule == FAILURE_RATE and decided:
            self.tries[decided.id] += 1
            if failed:
                self.failures[decided.id] += 1
                self.last_failure[decided.id] = self.engine.failures
        if (
            not failed
            or not 0 <= self.engine.blame < self.edge_count
            or not DOM_WDEG <= self.rule <= DOM_CACD
        ):
            return
        edge: cython.pointer[Edge] = self.edges + self.engine.blame
        i: cython.int
        for i in range(edge.arity):
            member: cython.pointer[Member] = edge.members + i
            gain: i64 = 1
            if self.rule == DOM_CACD:
                gain += (
                    CACD_UNIT // max(edge.unfixed, 1) // self.engine.domains[member.variable].size
                )
            member.weight += gain
            if edge.unfixed >= 2:
                self.degrees[member.variable] += gain
