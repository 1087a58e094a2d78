"""Keeps the values that no solution has shown yet, and settles most of them without a search.

In a catalogue, propagation alone refutes nearly every impossible value, and a greedy descent that
takes as many unproven values as it can nearly always ends in a solution.
"""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engine.core import Engine, spend
from cython.cimports.solver.engine.domains import (
    assign_index,
    index_of,
    min_of,
    p_domain,
    remove_index,
    value_at,
)
from cython.cimports.solver.engine.words import bit, i64, lowest_bit, p_i64, p_word
from cython.cimports.solver.queries.counting.memo import Stack, put


@cython.final
@cython.cclass
class Unproven:
    """For the declared variables that have bit sets. The engine must be at its root's fixpoint."""

    engine: Engine
    declared: i64
    proven: cython.pointer[p_word]
    """For each variable, a bit for each index that a solution has had."""
    open: Stack
    """The variables that may still have an unproven value."""
    last: p_i64
    """The last solution's values."""
    has_solution = cython.declare(cython.bint, visibility="readonly")

    def __init__(self, engine: Engine, declared: i64) -> None:
        self.engine, self.declared, self.open = engine, declared, Stack()
        self.proven = cython.cast(cython.pointer[p_word], engine.allocate(declared, 8))
        self.last = cython.cast(p_i64, engine.allocate(declared, 8))
        x: i64
        total: i64 = 0
        for x in range(declared):
            total += engine.domains[x].word_count
        words: p_word = cython.cast(p_word, engine.allocate(total, 8))
        for x in range(declared):
            if engine.domains[x].words:
                self.proven[x] = words
                words += engine.domains[x].word_count
                put(self.open, x)

    def solution(self) -> list[int]:
        return [self.last[x] for x in range(self.declared)]

    def record(self, solution: Sequence[int]) -> None:
        x: i64
        for x in range(self.declared):
            self.last[x] = solution[x]
        self.prove_last()

    def wanted(self) -> dict[int, int]:
        """An unproven value of each variable that has one."""
        found = {}
        i: i64
        for i in range(self.open.top):
            domain: p_domain = self.engine.domains[self.open.items[i]]
            index: i64 = self.first_unproven(domain)
            if index >= 0:
                found[domain.id] = value_at(domain, index)
        return found

    def settle(self, may_dive: cython.bint) -> tuple[int, int] | None:
        """Proves or removes values until one needs a search, and returns its variable and it."""
        engine: Engine = self.engine
        while self.open.top:
            spend(engine, 20)
            domain: p_domain = engine.domains[self.open.items[self.open.top - 1]]
            index: i64 = self.first_unproven(domain)
            if index < 0:
                self.open.top -= 1
            elif not may_dive:
                return domain.id, value_at(domain, index)
            elif not self.decide(domain, index):
                remove_index(domain, index)
                engine.propagate()
            elif not self.dive():
                return domain.id, value_at(domain, index)
        return None

    @cython.ccall
    def dive(self) -> cython.bint:
        """Tries to fix every variable without backtracking, and returns to the root."""
        engine: Engine = self.engine
        i: i64
        kept: i64 = self.open.top
        is_alive: cython.bint = True
        for i in range(kept if self.has_solution else 0):
            domain: p_domain = engine.domains[self.open.items[kept - 1 - i]]
            index: i64 = self.first_unproven(domain) if domain.size > 1 else -1
            if index >= 0 and not self.decide(domain, index):
                is_alive = remove_index(domain, index) and engine.propagate()
                if not is_alive:
                    break
        for i in range(engine.variable_count):
            domain = engine.domains[i]
            tries: i64 = 0
            while is_alive and domain.size > 1:
                index = (
                    index_of(domain, self.last[i])
                    if i < self.declared and self.has_solution
                    else -1
                )
                index = index if index >= 0 and domain.words else domain.first
                tries += 1
                if not self.decide(domain, index):
                    is_alive = tries < 8 and remove_index(domain, index) and engine.propagate()
        for i in range(self.declared if is_alive else 0):
            self.last[i] = min_of(engine.domains[i])
        engine.pop_to(0)
        if is_alive:
            self.prove_last()
        return is_alive

    @cython.cfunc
    def decide(self, domain: p_domain, index: i64) -> cython.bint:
        """Opens a level with the value, unless propagation refutes it."""
        engine: Engine = self.engine
        spend(engine, 40)
        engine.nodes += 1
        engine.push()
        assign_index(domain, index)
        if engine.propagate():
            return True
        engine.failures += 1
        engine.pop()
        return False

    @cython.cfunc
    def prove_last(self) -> cython.int:
        self.has_solution = True
        spend(self.engine, 4 * self.declared)
        i: i64
        kept: i64 = 0
        for i in range(self.open.top):
            domain: p_domain = self.engine.domains[self.open.items[i]]
            index: i64 = index_of(domain, self.last[domain.id])
            self.proven[domain.id][index >> 6] |= bit(index)
            if self.first_unproven(domain) >= 0:
                self.open.items[kept] = domain.id
                kept += 1
        self.open.top = kept
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def first_unproven(self, domain: p_domain) -> i64:
        i: i64
        for i in range(domain.word_count):
            if domain.words[i] & ~self.proven[domain.id][i]:
                return 64 * i + lowest_bit(domain.words[i] & ~self.proven[domain.id][i])
        return -1
