"""Linear passes over the arrays of a `Circuit`. `weights` has a word for each node."""

from typing import Any

import cython
from cython.cimports.solver.engine.words import data_of, i64, p_i64
from cython.cimports.solver.queries.counting.algebra import Counts
from cython.cimports.solver.queries.counting.memo import Stack

from solver.queries.counting.gates import LEAF, PRODUCT


@cython.final
@cython.cclass
class Passes:
    circuit: object
    kinds: cython.p_schar
    ends: cython.p_int
    children: cython.p_int
    root: i64
    leaf: cython.schar
    product: cython.schar

    def __init__(self, circuit: Any) -> None:
        self.circuit, self.root = circuit, circuit.root
        self.kinds = cython.cast(cython.p_schar, data_of(circuit.kinds))
        self.ends = cython.cast(cython.p_int, data_of(circuit.ends))
        self.children = cython.cast(cython.p_int, data_of(circuit.children))
        self.leaf, self.product = LEAF, PRODUCT

    def spread(self, weights: object) -> None:
        """From the leaves' weights, gives each gate 1 if it has a solution and else 0."""
        alive: p_i64 = cython.cast(p_i64, data_of(weights))
        node: i64
        for node in range(1, self.root + 1):
            if self.kinds[node] != self.leaf:
                is_product: cython.bint = self.kinds[node] == self.product
                i: i64 = self.ends[node - 1]
                end: i64 = self.ends[node]
                while i < end and (alive[self.children[i]] != 0) == is_product:
                    i += 1
                alive[node] = (i == end) == is_product

    def reach(self, weights: object, flags: object, one_only: cython.bint) -> None:
        """After `spread`: flags the nodes that take part in any solution, or in just one."""
        alive: p_i64 = cython.cast(p_i64, data_of(weights))
        reached: cython.p_char = cython.cast(cython.p_char, data_of(flags))
        reached[self.root] = alive[self.root] != 0
        node: i64
        i: i64
        for node in range(self.root, 1, -1):
            if reached[node]:
                for i in range(self.ends[node - 1], self.ends[node]):
                    if alive[self.children[i]]:
                        reached[self.children[i]] = True
                        if one_only and self.kinds[node] != self.product:
                            break

    def count(self, weights: object, budget: Any) -> Any:
        """After `spread`: replaces the gates' weights by their counts, and returns the root's."""
        values: p_i64 = cython.cast(p_i64, data_of(weights))
        counts: Counts = Counts()
        operands: Stack = Stack()
        node: i64
        i: i64
        for node in range(2, self.root + 1):
            if values[node] and self.kinds[node] != self.leaf:
                operands.reserve(self.ends[node] - self.ends[node - 1])
                found: i64 = 0
                for i in range(self.ends[node - 1], self.ends[node]):
                    operands.items[found] = values[self.children[i]]
                    found += operands.items[found] != 0
                if self.kinds[node] == self.product:
                    values[node] = counts.product(operands.items, found)
                else:
                    values[node] = counts.total(operands.items, found)
                if values[node] < 0 and node % 64 == 0:
                    budget.check()
        return counts.number(values[self.root])
