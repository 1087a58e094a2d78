"""Nogoods: sets of assignments that cannot all hold, each watched by two that do not hold yet.

A table that forbids a single tuple is one, and so is a branch that search has refuted. Backtracking
restores nothing.

Moskewicz et al., "Chaff: Engineering an Efficient SAT Solver", DAC 2001.
Lecoutre, Sais, Tabary and Vidal, "Nogood Recording from Restarts", IJCAI 2007.
"""

from collections.abc import Sequence

import cython
import numpy as np
from cython.cimports.libc.stdlib import free, realloc
from cython.cimports.solver.engine.core import CHEAP, Engine, Propagator, spend
from cython.cimports.solver.engine.domains import FIXED, has_index, p_domain, remove_index
from cython.cimports.solver.engine.words import data_of, i64, p_i64

# A nogood in the pool is its size, the next watch after each of its two, the constraint to blame,
# then its members. A watch is twice the nogood's place, plus which of the first two members it is.
# 0 ends a list.
HEADER = cython.declare(i64, 4)


@cython.final
@cython.cclass
class Nogoods(Propagator):
    def __init__(self, engine: Engine) -> None:
        Propagator.__init__(self, engine, range(engine.variable_count), 0, False)
        self.cost, self.wants_notice = CHEAP - 1, True
        self.used = 1
        self.heads = cython.cast(cython.pointer[p_i64], engine.allocate(self.arity, 8))
        self.fixed = cython.cast(cython.p_int, engine.allocate(self.arity, 4))
        self.is_listed = cython.cast(cython.p_char, engine.allocate(self.arity, 1))

    def __dealloc__(self) -> None:
        free(self.pool)

    def forbid(self, variables: Sequence[int], indexes: Sequence[int]) -> None:
        """At depth 0: posts the constraint that the variables do not all take these indexes."""
        cells = np.array((variables, indexes), dtype=np.int64).T.copy()
        members = cython.cast(cython.pointer[Assignment], data_of(cells))
        if not self.add(members, len(variables), self.engine.add_constraint(variables)):
            self.engine.refute()

    @cython.cfunc
    def add(self, members: cython.pointer[Assignment], count: i64, blame: i64) -> cython.bint:
        """At depth 0 only. Returns False if the nogood holds already."""
        if self.used + HEADER + 2 * count > self.capacity:
            capacity: i64 = 2 * (self.used + HEADER + 2 * count)
            pool: p_i64 = cython.cast(p_i64, realloc(self.pool, 8 * capacity))
            if not pool:
                raise MemoryError
            self.pool, self.capacity = pool, capacity
        record: p_i64 = self.pool + self.used
        kept: cython.pointer[Assignment] = cython.cast(cython.pointer[Assignment], record + HEADER)
        size: i64 = 0
        i: i64
        # The deepest decisions are the last to hold again, which makes them the best watches.
        for i in range(count - 1, -1, -1):
            if not has_index(self.scope[members[i].variable], members[i].index):
                return True
            if not self.holds(members[i]):
                kept[size] = members[i]
                size += 1
        if size <= 1:
            return size == 1 and remove_index(self.scope[kept[0].variable], kept[0].index)
        for i in range(size):
            x: i64 = kept[i].variable
            if not self.heads[x]:
                buckets: i64 = min(self.scope[x].capacity, 64)
                self.heads[x] = cython.cast(p_i64, self.engine.allocate(buckets, 8))
                self.watch(x, FIXED)
        record[0], record[3] = size, blame
        for i in range(2):
            record[1 + i] = self.head_of(kept[i])[0]
            self.head_of(kept[i])[0] = 2 * self.used + i
        self.used += HEADER + 2 * size
        self.count += 1
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def head_of(self, member: Assignment) -> p_i64:
        return self.heads[member.variable] + (member.index & 63)

    @cython.cfunc
    @cython.exceptval(check=False)
    def holds(self, member: Assignment) -> cython.bint:
        domain: p_domain = self.scope[member.variable]
        return domain.size == 1 and domain.first == member.index

    @cython.cfunc
    @cython.exceptval(check=False)
    def notice(self, position: cython.int) -> cython.bint:
        if self.is_listed[position] or not self.heads[position][self.scope[position].first & 63]:
            return False
        self.is_listed[position] = True
        self.fixed[self.fixed_count] = position
        self.fixed_count += 1
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def discard(self) -> cython.void:
        while self.fixed_count:
            self.fixed_count -= 1
            self.is_listed[self.fixed[self.fixed_count]] = False

    @cython.cfunc
    def propagate(self) -> cython.bint:
        while self.fixed_count:
            self.fixed_count -= 1
            self.is_listed[self.fixed[self.fixed_count]] = False
            if not self.visit(self.fixed[self.fixed_count]):
                return False
        return True

    @cython.cfunc
    def visit(self, variable: cython.int) -> cython.bint:
        """Moves the watches off an assignment that now holds."""
        made: Assignment = Assignment(variable, self.scope[variable].first)
        link: p_i64 = self.head_of(made)
        i: i64
        while link[0]:
            spend(self.engine, 8)
            watch: i64 = link[0]
            side: i64 = watch & 1
            record: p_i64 = self.pool + (watch >> 1)
            members: cython.pointer[Assignment] = cython.cast(
                cython.pointer[Assignment], record + HEADER
            )
            other: Assignment = members[1 - side]
            if members[side].index != made.index or not has_index(
                self.scope[other.variable], other.index
            ):
                link = record + 1 + side
                continue
            for i in range(2, record[0]):
                if not self.holds(members[i]):
                    members[side], members[i] = members[i], members[side]
                    link[0] = record[1 + side]
                    record[1 + side] = self.head_of(members[side])[0]
                    self.head_of(members[side])[0] = watch
                    break
            else:
                if not remove_index(self.scope[other.variable], other.index):
                    self.blame = record[3]
                    return False
                link = record + 1 + side
        return True
