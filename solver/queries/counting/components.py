"""Splits what is left of a problem into parts that share no constraint, and gives each a key.

A key holds the domains of a part's variables, and what the part's constraints need to know of their
fixed variables. Parts with equal keys have the same solutions, wherever the search meets them.
"""

from collections.abc import Sequence
from typing import Any

import cython
import numpy as np
from cython.cimports.solver.engine.core import Engine, Propagator, spend
from cython.cimports.solver.engine.domains import min_of, p_domain, p_scope
from cython.cimports.solver.engine.row_set import count_rows
from cython.cimports.solver.engine.words import INT64_MAX, i64, p_i64, word
from cython.cimports.solver.propagators.logic.clauses import Clause, Clauses, clause_at, literals_of
from cython.cimports.solver.propagators.table.ct import CompactTable
from cython.cimports.solver.queries.counting.algebra import Algebra
from cython.cimports.solver.queries.counting.memo import Stack, put

HEADER_WORDS = cython.declare(i64, 4)
FIRST_CLAUSE = cython.declare(i64, -(2**40))
"""In a key, clauses count down from this, and edges from -1."""


def scope_of(propagator: Propagator) -> tuple[int, ...]:
    return tuple([propagator.scope[i].id for i in range(propagator.arity)])


@cython.final
@cython.cclass
class Splitter:
    """Keeps a stack of components. The one at place 0 is the whole problem.

    `hyperedges` are `graph.Hyperedge`s. Variables of a lower level are branched on first.
    """

    def __init__(
        self, engine: Engine, declared: i64, hyperedges: Sequence[Any], levels: Sequence[int]
    ) -> None:
        self.engine, self.declared, self.records = engine, declared, Stack()
        count: i64 = engine.variable_count
        self.queue = cython.cast(p_i64, engine.allocate(count, 8))
        vertices = engine.allocate(count, cython.sizeof(Vertex))
        self.vertices = cython.cast(cython.pointer[Vertex], vertices)
        edges = engine.allocate(len(hyperedges), cython.sizeof(Edge))
        self.edges = cython.cast(cython.pointer[Edge], edges)
        x: i64
        total: i64 = 0
        for hyperedge in hyperedges:
            for x in hyperedge.scope:
                self.vertices[x].edge_count += 1
                total += 1
        incidence = cython.cast(cython.pointer[cython.pointer[Edge]], engine.allocate(total, 8))
        for x in (HEADER_WORDS + count, 0, count, -1):
            put(self.records, x)
        for x in range(count):
            put(self.records, x)
            self.vertices[x].edges, self.vertices[x].level = incidence, levels[x]
            incidence += self.vertices[x].edge_count
            self.vertices[x].edge_count = 0
        scopes: p_scope = cython.cast(p_scope, engine.allocate(total, 8))
        edge: cython.pointer[Edge] = self.edges
        for hyperedge in hyperedges:
            spend(engine, 200)
            _fill(edge, hyperedge, engine)
            edge.scope = scopes
            for x in hyperedge.scope:
                scopes[0] = engine.domains[x]
                scopes += 1
                self.vertices[x].edges[self.vertices[x].edge_count] = edge
                self.vertices[x].edge_count += 1
            edge += 1

    def add_clauses(self, literals: Any, ends: Any) -> None:
        """Takes `graph.open_clauses`, which need no edge each. Call it once, before any split."""
        engine: Engine = self.engine
        self.literals = cython.cast(p_i64, engine.pin(literals))
        self.ends = cython.cast(p_i64, engine.pin(np.append(0, ends)))
        self.clause_seen = cython.cast(p_i64, engine.allocate(len(ends), 8))
        room: cython.p_int = cython.cast(cython.p_int, engine.allocate(len(literals), 4))
        spend(engine, 10 * len(literals))
        is_filling: cython.bint
        clause: i64
        i: i64
        vertex: cython.pointer[Vertex]
        for is_filling in (False, True):
            for i in range(engine.variable_count if is_filling else 0):
                vertex = self.vertices + i
                vertex.partners, vertex.clauses = room, room + vertex.partner_count
                room = vertex.clauses + vertex.clause_count
                vertex.partner_count = vertex.clause_count = 0
            for clause in range(len(ends)):
                start: i64 = self.ends[clause]
                for i in range(start, self.ends[clause + 1]):
                    vertex = self.vertices + _variable_of(self.literals[i])
                    if self.ends[clause + 1] - start == 2:
                        if is_filling:
                            other: i64 = self.literals[2 * start + 1 - i]
                            vertex.partners[vertex.partner_count] = _variable_of(other)
                        vertex.partner_count += 1
                    else:
                        if is_filling:
                            vertex.clauses[vertex.clause_count] = clause
                        vertex.clause_count += 1

    @cython.cfunc
    def split(self, place: i64, algebra: Algebra, factors: Stack) -> cython.int:
        """Pushes the components that one has fallen into; its free variables go to `factors`."""
        count: i64 = component_at(self, place).variable_count
        variables: i64 = place + HEADER_WORDS + component_at(self, place).key_length
        started: i64 = self.clock
        spend(self.engine, 4 * count)
        i: i64
        for i in range(variables, variables + count):
            x: i64 = self.records.items[i]
            domain: p_domain = self.engine.domains[x]
            if domain.size > 1 and (self.vertices[x].seen > started or self.gather(x)):
                part: cython.pointer[Component] = component_at(self, self.vertices[x].component)
                key_of(part)[part.key_length + part.variable_count] = x
                part.variable_count += 1
            elif x < self.declared:
                factor: i64 = algebra.free_variable(domain)
                if factor != 1:
                    put(factors, factor)
        return 0

    @cython.cfunc
    def gather(self, first: i64) -> cython.bint:
        """Pushes the component of a variable, with room for its variables. False if it is free."""
        records: Stack = self.records
        place: i64 = records.top
        records.reserve(HEADER_WORDS)
        records.top += HEADER_WORDS
        self.clock += 1
        self.vertices[first].seen, self.vertices[first].component = self.clock, place
        self.queue[0], self.queued = first, 1
        best: i64 = -1
        best_score: cython.double = 0
        done: i64 = 0
        i: i64
        while done < self.queued:
            x: i64 = self.queue[done]
            done += 1
            vertex: cython.pointer[Vertex] = self.vertices + x
            self.describe(self.engine.domains[x])
            self.engine.work += 4 + 2 * vertex.edge_count
            degree: i64 = self.follow_clauses(vertex, place)
            for i in range(vertex.edge_count):
                edge: cython.pointer[Edge] = vertex.edges[i]
                if edge.seen == self.clock:
                    degree += 1
                elif edge.seen != -self.clock:
                    edge.seen = -self.clock
                    if self.binds(edge):
                        self.follow(edge, place)
                        degree += 1
            if degree == 0:
                records.top = place
                return False
            score: cython.double = degree + vertex.failures
            score /= self.engine.domains[x].size
            lead: i64 = 1 if best < 0 else self.vertices[best].level - vertex.level
            if lead > 0 or (lead == 0 and score > best_score):
                best, best_score = x, score
        key_length: i64 = records.top - place - HEADER_WORDS
        records.reserve(done)
        records.top += done
        component_at(self, place)[0] = Component(records.top - place, key_length, 0, best)
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def binds(self, edge: cython.pointer[Edge]) -> cython.bint:
        """Whether a constraint with an unfixed variable may still forbid something."""
        if edge.ran_at and edge.ran_at[0] == INT64_MAX:
            return False
        if not edge.filters:
            return True
        self.engine.work += edge.arity
        unfixed: cython.int = 0
        tuples: cython.double = 1
        i: cython.int
        for i in range(edge.arity):
            unfixed += edge.scope[i].size > 1
            tuples *= edge.scope[i].size
        if unfixed < 2:
            return False
        if not edge.table or tuples > 64 * cython.cast(CompactTable, edge.table).live.count:
            return True
        self.engine.work += cython.cast(CompactTable, edge.table).live.count
        return count_rows(cython.address(cython.cast(CompactTable, edge.table).live)) < tuples

    @cython.cfunc
    @cython.inline
    def follow(self, edge: cython.pointer[Edge], place: i64) -> cython.int:
        """Queues a constraint's unfixed variables, and adds its fixed ones to the key."""
        edge.seen = self.clock
        self.engine.work += 2 * edge.arity
        fixed_sum: word = 0
        i: cython.int
        for i in range(edge.arity):
            domain: p_domain = edge.scope[i]
            vertex: cython.pointer[Vertex] = self.vertices + domain.id
            if domain.size == 1 and edge.forgets and (not edge.weights or edge.weights[i]):
                if edge.weights:
                    fixed_sum += cython.cast(word, edge.weights[i] * min_of(domain))
            elif vertex.seen != self.clock:
                vertex.seen, vertex.component = self.clock, place
                if domain.size == 1:
                    self.describe(domain)
                else:
                    self.queue[self.queued] = domain.id
                    self.queued += 1
        if edge.forgets:
            put(self.records, self.edges - edge - 1)
            put(self.records, fixed_sum)
        return 0

    @cython.cfunc
    @cython.inline
    def follow_clauses(self, vertex: cython.pointer[Vertex], place: i64) -> i64:
        """Queues the unfixed variables of its open clauses, and returns how many those are.

        A clause that has lost a literal goes into the key. The variables imply the others.
        """
        domains: p_scope = self.engine.domains
        degree: i64 = 0
        work: i64 = vertex.partner_count + vertex.clause_count
        i: i64
        j: i64
        for i in range(vertex.partner_count):
            if domains[vertex.partners[i]].size > 1:
                degree += 1
                self.reach(vertex.partners[i], place)
        for i in range(vertex.clause_count):
            clause: i64 = vertex.clauses[i]
            if self.clause_seen[clause] != self.clock and self.clause_seen[clause] != -self.clock:
                self.clause_seen[clause] = -self.clock
                is_shortened: cython.bint = False
                for j in range(self.ends[clause], self.ends[clause + 1]):
                    work += 2
                    domain: p_domain = domains[_variable_of(self.literals[j])]
                    if domain.size == 1:
                        if domain.first == (self.literals[j] > 0):
                            break
                        is_shortened = True
                else:
                    self.clause_seen[clause] = self.clock
                    if is_shortened:
                        put(self.records, FIRST_CLAUSE - clause)
                    for j in range(self.ends[clause], self.ends[clause + 1]):
                        if domains[_variable_of(self.literals[j])].size > 1:
                            self.reach(_variable_of(self.literals[j]), place)
            degree += self.clause_seen[clause] == self.clock
        self.engine.work += work
        return degree

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def reach(self, x: i64, place: i64) -> cython.void:
        if self.vertices[x].seen != self.clock:
            self.vertices[x].seen, self.vertices[x].component = self.clock, place
            self.queue[self.queued] = x
            self.queued += 1

    @cython.cfunc
    @cython.inline
    def describe(self, domain: p_domain) -> cython.int:
        """Adds a variable and its domain to the key."""
        name: i64 = cython.cast(i64, domain.id) << 32
        if domain.words and domain.capacity <= 32:
            return put(self.records, name | domain.bits)
        has_holes: cython.bint = domain.size <= domain.last - domain.first
        put(self.records, name | has_holes)
        put(self.records, domain.first)
        put(self.records, domain.last)
        i: i64
        if has_holes:
            self.engine.work += (domain.last - domain.first) >> 5
            for i in range(domain.first >> 6, (domain.last >> 6) + 1):
                put(self.records, domain.words[i])
        return 0

    @cython.cfunc
    def blame(self) -> cython.int:
        """Propagation has failed: brings forward the variables of the constraint at fault."""
        store: Clauses = cython.cast(Clauses, self.engine.clauses)
        x: i64
        i: cython.int
        if self.engine.blame >= 0:
            for x in self.engine.scopes[self.engine.blame]:
                self.vertices[x].failures += 1
        elif store is not None and store.conflict:
            clause: cython.pointer[Clause] = clause_at(store, store.conflict - 1)
            store.conflict = 0
            for i in range(clause.size):
                x = store.atoms.meanings[literals_of(clause)[i] >> 1].domain.id
                self.vertices[x].failures += 1
        return 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _variable_of(literal: i64) -> i64:
    return (literal if literal > 0 else -literal) - 1


@cython.cfunc
def _fill(edge: cython.pointer[Edge], hyperedge: Any, engine: Engine) -> cython.int:
    edge.arity, edge.filters, edge.forgets = (
        len(hyperedge.scope),
        hyperedge.filters,
        hyperedge.forgets,
    )
    if hyperedge.weights is not None:
        edge.weights = cython.cast(p_i64, engine.pin(hyperedge.weights))
    propagator: Propagator = hyperedge.propagator
    if propagator is not None:
        edge.ran_at = cython.address(propagator.ran_at)
    if type(propagator) is CompactTable:
        table: CompactTable = cython.cast(CompactTable, propagator)
        if table.masks.exact == table.masks.supports:
            edge.table = cython.cast(cython.p_void, table)
    return 0
