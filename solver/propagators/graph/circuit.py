"""circuit, beside an allDifferent on the same successors. A node left out is its own successor.

A path of fixed arcs may not close while a node off it must be visited, and every visited node lies
in the strongly connected component of any other.

Caseau and Laburthe, "Solving Small TSPs with Constraints", ICLP 1997.
Francis and Stuckey, "Explaining Circuit Propagation", Constraints 19, 2014.
"""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engine.core import COSTLY, Engine, Propagator, spend
from cython.cimports.solver.engine.domains import (
    assign_value,
    has_value,
    min_of,
    next_index,
    p_domain,
    remove_value,
    value_at,
)
from cython.cimports.solver.engine.words import i64

FOLLOWS = cython.declare(cython.int, 1)
REACHED = cython.declare(cython.int, 2)
RETURNS = cython.declare(cython.int, 4)


@cython.final
@cython.cclass
class OneCircuit(Propagator):
    """The successors are already nodes, which are numbered from `start`."""

    role = "constraint"
    start: i64
    flags: cython.p_int
    found: cython.p_int

    def __init__(self, engine: Engine, successors: Sequence[int], start: i64) -> None:
        Propagator.__init__(self, engine, successors)
        self.cost, self.start = COSTLY, start
        self.flags = cython.cast(cython.p_int, engine.allocate(2 * self.arity, 4))
        self.found = self.flags + self.arity

    @cython.cfunc
    def propagate(self) -> cython.bint:
        root: cython.int = -1
        needed: cython.int = 0
        i: cython.int
        spend(self.engine, 8 * self.arity)
        for i in range(self.arity):
            self.flags[i] = 0
        for i in range(self.arity):
            if not has_value(self.scope[i], self.start + i):
                root = i
                needed += 1
                if self.scope[i].size == 1:
                    self.flags[min_of(self.scope[i]) - self.start] = FOLLOWS
        if root < 0:
            return True
        for i in range(self.arity):
            if not self.flags[i] and not self.keep_open(i, needed):
                return False
        self.explore(root)
        for i in range(self.arity):
            if not self.flags[i] & RETURNS and not assign_value(self.scope[i], self.start + i):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def keep_open(self, head: cython.int, needed: cython.int) -> cython.bint:
        node: i64 = head
        length: cython.int = 0
        while self.scope[node].size == 1 and min_of(self.scope[node]) != self.start + node:
            node = min_of(self.scope[node]) - self.start
            length += 1
            if length > self.arity:
                return False  # It ran into a loop, so two nodes have one successor.
        on_path: cython.int = length + (not has_value(self.scope[node], self.start + node))
        return not length or on_path >= needed or remove_value(self.scope[node], self.start + head)

    @cython.cfunc
    def explore(self, root: cython.int) -> cython.int:
        """Flags the nodes that the root reaches, then those of them that lead back to it."""
        found: cython.p_int = self.found
        found[0] = root
        self.flags[root] |= REACHED | RETURNS
        count: cython.int = 1
        i: cython.int = 0
        while i < count < self.arity:
            domain: p_domain = self.scope[found[i]]
            spend(self.engine, 2 * domain.size)
            index: i64 = domain.first
            while index >= 0:
                node: i64 = value_at(domain, index) - self.start
                if not self.flags[node] & REACHED:
                    self.flags[node] |= REACHED
                    found[count] = node
                    count += 1
                index = next_index(domain, index)
            i += 1
        returning: cython.int = 1
        j: cython.int
        i = 0
        while i < returning < count:
            spend(self.engine, 2 * (count - returning))
            for j in range(returning, count):
                if has_value(self.scope[found[j]], self.start + found[i]):
                    self.flags[found[j]] |= RETURNS
                    found[j], found[returning] = found[returning], found[j]
                    returning += 1
            i += 1
        return 0
