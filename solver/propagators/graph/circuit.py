"""circuit, beside an allDifferent on the same successors. A node left out is its own successor.

A path of fixed arcs may not close while a node off it must be visited, and every visited node lies
in the strongly connected component of any other.

Caseau and Laburthe, "Solving Small TSPs with Constraints", ICLP 1997.
Francis and Stuckey, "Explaining Circuit Propagation", Constraints 19, 2014.
"""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engine.core import COSTLY, Engine, Propagator, set_hint, spend
from cython.cimports.solver.engine.domains import (
    assign_value,
    has_value,
    min_of,
    next_index,
    p_domain,
    remove_value,
    value_at,
)
from cython.cimports.solver.engine.reasons import (
    because_fixed,
    because_lacks,
    p_reason,
    past_has_value,
    past_is_fixed,
    past_max,
    past_min,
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
            set_hint(self, i)
            if not self.flags[i] and not self.keep_open(i, needed):
                return False
        self.explore(root)
        for i in range(self.arity):
            set_hint(self, i)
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

    @cython.cfunc
    def explain(self, reason: p_reason) -> cython.bint:
        """No arc leaves some set of nodes, though one inside it and one outside must be visited.

        The set is what the hint's node reaches, or else what does not reach that node.
        """
        root: cython.int = reason.hint
        if self.was_optional(reason, root):
            return False
        forward: cython.int
        other: cython.int
        i: cython.int
        for forward in range(1, -1, -1):
            self.explore_past(reason, root, forward)
            for other in range(self.arity):
                if self.flags[other] or self.was_optional(reason, other):
                    continue
                because_lacks(reason, self.scope[root], self.start + root)
                because_lacks(reason, self.scope[other], self.start + other)
                for i in range(self.arity):
                    if self.flags[i] == forward:
                        self.because_stays(reason, i)
                return True
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def was_optional(self, reason: p_reason, node: cython.int) -> cython.bint:
        return past_has_value(reason, self.scope[node], self.start + node)

    @cython.cfunc
    def explore_past(self, reason: p_reason, root: cython.int, forward: cython.bint) -> cython.int:
        """Flags with 1 the nodes that the root reached, or that reached it."""
        i: cython.int
        j: cython.int
        for i in range(self.arity):
            self.flags[i] = i == root
        self.found[0] = root
        count: cython.int = 1
        i = 0
        while i < count:
            node: cython.int = self.found[i]
            low: i64 = past_min(reason, self.scope[node]) - self.start if forward else 0
            high: i64 = (
                past_max(reason, self.scope[node]) - self.start if forward else self.arity - 1
            )
            spend(self.engine, 8 * (high - low + 1))
            for j in range(low, high + 1):
                tail: p_domain = self.scope[node if forward else j]
                if not self.flags[j] and past_has_value(
                    reason, tail, self.start + (j if forward else node)
                ):
                    self.flags[j], self.found[count] = 1, j
                    count += 1
            i += 1
        return 0

    @cython.cfunc
    def because_stays(self, reason: p_reason, node: cython.int) -> cython.int:
        """The node had no successor with another flag."""
        if past_is_fixed(reason, self.scope[node]):
            because_fixed(reason, self.scope[node])
            return 0
        j: cython.int
        for j in range(self.arity):
            if self.flags[j] != self.flags[node]:
                because_lacks(reason, self.scope[node], self.start + j)
        return 0
