"""Linear passes over the arrays of a `Circuit`. `weights` has a word for each node."""

from typing import Any

import cython
from cython.cimports.solver.engine.words import INT64_MAX, data_of, i64, p_i64
from cython.cimports.solver.queries.counting.algebra import Counts
from cython.cimports.solver.queries.counting.memo import Stack, put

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

    def count(self, weights: object, budget: Any) -> Counts:
        """After `spread`: replaces the gates' weights by their counts, as the result holds them."""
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
        return counts

    def flows(self, weights: object, counts: Counts, budget: Any) -> list[Any]:
        """After `count`: for each leaf, by its node, how many solutions it takes part in.

        A product hands all its solutions to each child, and a sum shares them out by their counts.
        """
        values: p_i64 = cython.cast(p_i64, data_of(weights))
        flows: list[Any] = [0] * len(self.circuit.kinds)
        flows[self.root] = counts.number(values[self.root])
        node: i64
        i: i64
        for node in range(self.root, 1, -1):
            if self.kinds[node] == self.leaf or not flows[node]:
                continue
            if node % 256 == 0:
                budget.check()
            flow, flows[node] = flows[node], 0
            is_shared: cython.bint = self.kinds[node] != self.product
            each = None
            for i in range(self.ends[node - 1], self.ends[node]):
                child: i64 = self.children[i]
                if values[child] == 0:
                    continue
                part = flow
                if is_shared and values[child] != values[node]:
                    if each is None:
                        each = flow // counts.number(values[node])
                    part = each * counts.number(values[child])
                flows[child] = flows[child] + part if flows[child] else part
        return flows

    def draw(self, weights: object, counts: Counts, below: Any) -> list[int]:
        """After `count`: the leaves of a random solution. `below(n)` is uniform from 0 to n - 1."""
        values: p_i64 = cython.cast(p_i64, data_of(weights))
        leaves: list[int] = []
        waiting: Stack = Stack()
        put(waiting, self.root)
        i: i64
        while waiting.top:
            waiting.top -= 1
            node: i64 = waiting.items[waiting.top]
            if self.kinds[node] == self.leaf:
                leaves.append(node)
            elif self.kinds[node] == self.product:
                for i in range(self.ends[node - 1], self.ends[node]):
                    put(waiting, self.children[i])
            else:
                rank = below(counts.number(values[node]))
                for i in range(self.ends[node - 1], self.ends[node]):
                    rank -= counts.number(values[self.children[i]])
                    if rank < 0:
                        put(waiting, self.children[i])
                        break
        return leaves

    def least(self, weights: object, costs: object) -> None:
        """After `spread`: from the leaves' costs, gives each live gate its cheapest solution's."""
        alive: p_i64 = cython.cast(p_i64, data_of(weights))
        cost: p_i64 = cython.cast(p_i64, data_of(costs))
        node: i64
        i: i64
        for node in range(2, self.root + 1):
            if alive[node] and self.kinds[node] == self.product:
                cost[node] = 0
                for i in range(self.ends[node - 1], self.ends[node]):
                    cost[node] += cost[self.children[i]]
            elif alive[node] and self.kinds[node] != self.leaf:
                cost[node] = INT64_MAX
                for i in range(self.ends[node - 1], self.ends[node]):
                    if alive[self.children[i]]:
                        cost[node] = min(cost[node], cost[self.children[i]])

    def least_through(self, weights: object, costs: object, totals: object) -> None:
        """After `least`: the cost of the cheapest whole solution that each node takes part in.

        `totals` must start at the greatest word, which stays for a node that takes part in none.
        """
        alive: p_i64 = cython.cast(p_i64, data_of(weights))
        cost: p_i64 = cython.cast(p_i64, data_of(costs))
        total: p_i64 = cython.cast(p_i64, data_of(totals))
        if alive[self.root]:
            total[self.root] = cost[self.root]
        node: i64
        i: i64
        for node in range(self.root, 1, -1):
            if total[node] != INT64_MAX:
                for i in range(self.ends[node - 1], self.ends[node]):
                    child: i64 = self.children[i]
                    if alive[child]:
                        extra: i64 = (
                            0 if self.kinds[node] == self.product else cost[child] - cost[node]
                        )
                        total[child] = min(total[child], total[node] + extra)
