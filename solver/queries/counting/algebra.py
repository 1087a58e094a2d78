"""What the search over components computes: numbers of solutions, or a circuit of them."""

import cython
from cython.cimports.libc.string import memcpy
from cython.cimports.solver.engine.core import Engine, spend
from cython.cimports.solver.engine.domains import max_of, min_of, next_index, p_domain, value_at
from cython.cimports.solver.engine.words import INT64_MAX, add_overflows, i64, mul_overflows, p_i64
from cython.cimports.solver.queries.counting.memo import MISSING, Memo, Stack, put

from solver.queries.counting.gates import LEAF, PRODUCT, SUM


@cython.cclass
class Algebra:
    """Each set of solutions is one word: 0 for the empty set, 1 for a neutral factor."""

    @cython.cfunc
    def free_variable(self, domain: p_domain) -> i64:
        """A declared variable that may take any value of its domain."""
        raise NotImplementedError

    @cython.cfunc
    def product(self, factors: p_i64, count: i64) -> i64:
        """Of sets over different variables, none of them empty."""
        raise NotImplementedError

    @cython.cfunc
    def total(self, terms: p_i64, count: i64) -> i64:
        """Of disjoint sets over the same variables, none of them empty."""
        raise NotImplementedError

    @cython.cfunc
    @cython.exceptval(check=False)
    def words_used(self) -> i64:
        return 0


@cython.cclass
class Counts(Algebra):
    """A count is itself while it fits a word, and else a negative place in a list."""

    def __init__(self) -> None:
        self.large: list[object] = [0]

    @cython.ccall
    def number(self, value: i64) -> object:
        return value if value >= 0 else self.large[-value]

    @cython.cfunc
    def hold(self, number: object) -> i64:
        self.greatest = INT64_MAX
        self.large.append(number)
        return 1 - len(self.large)

    @cython.cfunc
    def free_variable(self, domain: p_domain) -> i64:
        return domain.size

    @cython.cfunc
    def product(self, factors: p_i64, count: i64) -> i64:
        small: i64 = 1
        i: i64
        for i in range(count):
            if factors[i] < 0 or mul_overflows(small, factors[i], cython.address(small)):
                # By halves: one factor at a time would take quadratic time.
                half: i64 = count // 2
                if half == 0:
                    return factors[0]
                left: object = self.number(self.product(factors, half))
                return self.hold(left * self.number(self.product(factors + half, count - half)))
        self.greatest = max(self.greatest, small)
        return small

    @cython.cfunc
    def total(self, terms: p_i64, count: i64) -> i64:
        small: i64 = 0
        i: i64
        for i in range(count):
            if terms[i] < 0 or add_overflows(small, terms[i], cython.address(small)):
                number: object = 0
                for i in range(count):
                    number += self.number(terms[i])
                return self.hold(number)
        self.greatest = max(self.greatest, small)
        return small


@cython.final
@cython.cclass
class Gates(Algebra):
    """Builds a circuit, whose nodes are numbered children first. Equal nodes are one node.

    A variable that is among `priced` gets a leaf for each value, so that a leaf has one amount.
    """

    engine: Engine
    known: Memo
    key: Stack
    runs: Stack
    kinds: Stack
    ends: Stack
    children: Stack
    leaves: Stack
    leaf_kind: i64
    product_kind: i64
    sum_kind: i64
    is_priced: cython.p_char

    def __init__(self, engine: Engine, priced: set[int]) -> None:
        self.engine, self.known = engine, Memo()
        self.is_priced = cython.cast(cython.p_char, engine.allocate(engine.variable_count, 1))
        for x in priced:
            self.is_priced[x] = True
        self.key, self.runs = Stack(), Stack()
        self.kinds, self.ends, self.children, self.leaves = Stack(), Stack(), Stack(), Stack()
        self.leaf_kind, self.product_kind, self.sum_kind = LEAF, PRODUCT, SUM
        self.node(self.sum_kind, cython.NULL, 0)
        self.node(self.product_kind, cython.NULL, 0)

    def parts(self) -> list[bytes]:
        """As 64-bit words: each node's kind, where its children end, the children, the leaves."""
        parts = []
        stack: Stack
        for stack in (self.kinds, self.ends, self.children, self.leaves):
            stack.reserve(1)
            parts.append(cython.cast(cython.p_char, stack.items)[: 8 * stack.top])
        return parts

    @cython.cfunc
    def free_variable(self, domain: p_domain) -> i64:
        low: i64 = min_of(domain)
        splits: cython.bint = self.is_priced[domain.id]
        if domain.size == 1 or (max_of(domain) - low + 1 == domain.size and not splits):
            return self.leaf(domain.id, low, max_of(domain))
        spend(self.engine, 8 * domain.size)
        self.runs.top = 0
        high: i64 = low
        index: i64 = next_index(domain, domain.first)
        while index >= 0:
            value: i64 = value_at(domain, index)
            if splits or value > high + 1:
                put(self.runs, self.leaf(domain.id, low, high))
                low = value
            high = value
            index = next_index(domain, index)
        put(self.runs, self.leaf(domain.id, low, high))
        return self.total(self.runs.items, self.runs.top)

    @cython.cfunc
    def product(self, factors: p_i64, count: i64) -> i64:
        return factors[0] if count == 1 else self.node(self.product_kind, factors, count)

    @cython.cfunc
    def total(self, terms: p_i64, count: i64) -> i64:
        return terms[0] if count == 1 else self.node(self.sum_kind, terms, count)

    @cython.cfunc
    @cython.exceptval(check=False)
    def words_used(self) -> i64:
        return self.known.entries.top + self.children.top + self.leaves.top + 2 * self.kinds.top

    @cython.cfunc
    def leaf(self, variable: i64, low: i64, high: i64) -> i64:
        cells = cython.declare(i64[3], [variable, low, high])
        return self.node(self.leaf_kind, cells, 3)

    @cython.cfunc
    def node(self, kind: i64, cells: p_i64, count: i64) -> i64:
        self.engine.work += 12 + 2 * count
        self.key.reserve(count + 1)
        self.key.items[0] = kind
        if count:
            memcpy(self.key.items + 1, cells, 8 * count)
        number: i64 = self.known.find(self.key.items, count + 1)
        if number != MISSING:
            return number
        number = self.kinds.top
        self.engine.work += 200
        self.known.add(self.key.items, count + 1, number)
        target: Stack = self.children
        if kind == self.leaf_kind:
            target = self.leaves
            put(target, number)
        i: i64
        for i in range(count):
            put(target, cells[i])
        put(self.kinds, kind)
        put(self.ends, self.children.top)
        return number
