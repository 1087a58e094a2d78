"""Variables that equal a function of other variables.

Given `into`, a function makes that variable its result instead of adding one.
"""

from collections.abc import Hashable, Sequence
from itertools import product

import numpy as np

from solver.base.errors import UnsupportedError
from solver.engine.literal import Literal
from solver.flatten.interval_compiler import post_by_intervals
from solver.flatten.primitives import LARGEST, LinearExpr, Overflow, PrimitiveBuilder
from solver.flatten.tuning import LISTED_SIZE, TOTAL_ROWS
from solver.linear.facts import Row
from solver.model import WIDE, IntSet, Relation, Table, Term, Var, call
from solver.model.walk import shape_of
from solver.propagators.arithmetic.element import Element
from solver.propagators.arithmetic.interval import evaluate_rows
from solver.propagators.arithmetic.nonlinear import Absolute, Extremum, Product


class Functions:
    def __init__(self, builder: PrimitiveBuilder) -> None:
        self.builder, self.network, self.engine = builder, builder.network, builder.engine
        self._graphs: dict[Hashable, tuple[Relation, IntSet] | None] = {}
        self._rows = 0

    def _result(self, low: int, high: int, arguments: Sequence[int], into: int | None) -> int:
        if into is None:
            return self.builder.new(IntSet.between(low, high), arguments)
        return into

    def _one_of(self, rows: list[Row], result: int) -> None:
        """Notes that one of the rows holds. Over a wide result, learning may branch on which."""
        builder = self.builder
        self.network.linear.choices.append(rows)
        if self.engine.learns and self.engine.size(result) > WIDE:
            cases = [
                builder.within(LinearExpr(dict(row.addends)), row.low, row.high) for row in rows
            ]
            builder.any_of(cases, builder.true)

    def tabulated(self, term: Term, scope: Sequence[int], most_rows: int) -> int | None:
        """Ties the result to the scope by a table, which is arc consistent; None if too large."""
        if self.network.tables.product(tuple(scope)) > most_rows:
            return None
        if self.engine.learns and not all(map(self.engine.has_bits, scope)):
            return None
        shape = shape_of(term, tuple(scope))
        key = (shape, *[self.network.domains[x] for x in scope])
        if key not in self._graphs:
            self._graphs[key] = self._graph(shape, [self.network.domains[x] for x in scope])
        if (graph := self._graphs[key]) is None:
            return None
        result = self.builder.new(graph[1], scope, True)
        self.network.add(Table((*scope, result), graph[0]))
        return result

    def _graph(self, shape: Term, domains: list[IntSet]) -> tuple[Relation, IntSet] | None:
        if self._rows > TOTAL_ROWS:
            return None
        grid = np.meshgrid(*[d.to_array() for d in domains], np.zeros(1, np.int64), indexing="ij")
        rows = np.stack([column.ravel() for column in grid], axis=1)
        self._rows += len(rows) + 100
        try:
            rows = rows[: evaluate_rows(self.engine, shape, range(len(domains)), rows)]
        except UnsupportedError:
            return None
        values = IntSet.of(set(rows[:, -1].tolist()))
        if values and max(-values.min, values.max) > LARGEST:
            return None
        return Relation.of(rows, len(domains) + 1), values

    def sum(self, linear: LinearExpr, has_bits: bool | None = None) -> int:
        coefficients, constant = linear
        if not coefficients:
            return self.builder.constant(constant)
        scope = list(coefficients)
        is_shift = list(coefficients.values()) == [1]
        if is_shift and not constant:
            return scope[0]
        numbers = (constant, *coefficients.values())
        # For learning, only the likes of 8 * row + column gain enough from a table.
        is_positional = len(scope) == 2 and max(map(abs, coefficients.values())) > 1
        is_tabulated = is_positional if self.network.policy.learns else len(scope) <= 2
        if is_tabulated and not is_shift and has_bits is None:
            if max(map(abs, numbers)) <= LARGEST:
                addends = [call("mul", a, Var(x)) for x, a in coefficients.items()]
                if (x := self.tabulated(call("add", *addends, constant), scope, 1024)) is not None:
                    return x
        self.builder.check_fits(coefficients.items())  # Now, lest a variable be left undefined.
        result = self.builder.new(
            IntSet.between(*self.builder.linear_bounds(linear)), scope, has_bits
        )
        self.builder.equate(linear, result)
        return result

    def listed(self, x: int, values: IntSet) -> int:
        """Demands that x is one of a few values; returns x, or a copy of it that has a bit set."""
        if self.engine.has_bits(x):
            if len(values.intervals) == 1:
                self.builder.restrict(x, values.min, values.max)
            elif not self.engine.keep_values(x, values):
                self.engine.refute()
            return x
        copy = self.builder.new(values, (x,), True)
        self.builder.equate(LinearExpr({x: 1}), copy)
        return copy

    def absolute(self, x: int, into: int | None = None) -> int:
        low, high = self.builder.bounds(x)
        if low >= 0:
            return x
        result = self._result(max(0, -high), max(-low, high), (x,), into)
        Absolute(self.engine, x, result)
        if x != result:
            for sign in (1, -1):
                self.builder.note(Row([(x, sign), (result, -1)], None, 0))
            self._one_of([Row([(x, sign), (result, -1)], 0, None) for sign in (1, -1)], result)
        return result

    def product(self, x: int, y: int, into: int | None = None) -> int:
        if x == y:
            x = y = self.absolute(x)
        corners = [a * b for a in self.builder.bounds(x) for b in self.builder.bounds(y)]
        result = self._result(min(corners), max(corners), (x, y), into)
        Product(self.engine, x, y, result)
        if len({x, y, result}) == 3:
            # McCormick's planes: the distances of x and y from a corner have a product of one sign.
            for (a, s), (b, t) in product(
                *[zip(self.builder.bounds(v), (1, -1), strict=True) for v in (x, y)]
            ):
                addends = [(v, s * t * c) for v, c in ((result, 1), (x, -b), (y, -a)) if c]
                self.builder.note(Row(addends, -s * t * a * b, None))
        return result

    def extremum(self, operator: str, variables: Sequence[int], into: int | None = None) -> int:
        variables = list(dict.fromkeys(variables))
        lows, highs = zip(*map(self.builder.bounds, variables), strict=True)
        pick, sign = (max, 1) if operator == "max" else (min, -1)
        result = self._result(pick(lows), pick(highs), variables, into)
        Extremum(self.engine, variables, result, sign)
        others = [x for x in variables if x != result]
        for x in others:
            self.builder.note(Row([(x, sign), (result, -sign)], None, 0))
        if len(others) == len(variables):
            self._one_of([Row([(x, sign), (result, -sign)], 0, None) for x in variables], result)
        return result

    def division(self, x: int, y: int) -> tuple[int, int]:
        """The quotient q and the remainder r: x = q y + r, with r below |y| and of x's sign."""
        builder = self.builder
        (low, high), divisors = builder.bounds(x), builder.bounds(y)
        nearest = [d for d in (*divisors, -1, 1) if d and divisors[0] <= d <= divisors[1]] or [1]
        corners = [_quotient(a, d) for a in (low, high) for d in nearest]
        quotient = builder.new(IntSet.between(min(corners), max(corners)), (x, y))
        below = max(map(abs, nearest)) - 1
        remainders = IntSet.between(min(0, max(low, -below)), max(0, min(high, below)))
        remainder = builder.new(remainders, (x, y))
        if divisors[0] == divisors[1] != 0:
            builder.equate(LinearExpr({quotient: divisors[0], remainder: 1}), x)
        else:
            multiple = builder.new(IntSet.between(min(low, 0), max(high, 0)), (x, y))
            builder.equate(LinearExpr({self.product(quotient, y, multiple): 1, remainder: 1}), x)
            smaller = LinearExpr({self.absolute(y): 1, self.absolute(remainder): -1})
            builder.within(smaller, 1, None, builder.true)
        for side in ((1, LARGEST), (-LARGEST, -1)):
            builder.any_of(
                [~builder.between(remainder, *side), builder.between(x, *side)], builder.true
            )
        return quotient, remainder

    def power(self, x: int, y: int) -> int:
        (low, high), (least, most) = self.builder.bounds(x), self.builder.bounds(y)
        base = max(-low, high, 1)
        if base > 1 and most > 62:
            raise Overflow
        if least == most == 2:
            return self.product(x, x)
        reach = base ** max(most, 0)
        result = self.builder.new(IntSet.between(-reach if low < 0 else 0, reach), (x, y))
        post_by_intervals(self.engine, call("eq", call("pow", Var(x), Var(y)), Var(result)))
        return result

    def element(self, array: Sequence[int], index: int, start: int, into: int | None = None) -> int:
        """Also demands that the index is within the array."""
        index = self.listed(index, IntSet.between(start, start + len(array) - 1))
        if self.engine.refuted:
            return index
        if into is None:
            domains = {self.network.domains[x] for x in array}
            values = IntSet.union_of([part for domain in domains for part in domain.intervals])
            if values.size > self.builder.listed_size:
                values = IntSet.between(values.min, values.max)
            into = self.builder.new(values, (index, *array) if len(array) <= 2 else (index,))
        Element(self.engine, array, index, start, into)
        self.network.linear.elements.append((array, index, start, into))
        if self.engine.size(into) > LISTED_SIZE and into not in array:
            cases = [
                Row([(x, 1), (into, -1)], 0, 0, Literal(index, i, i))
                for i, x in enumerate(array, start)
            ]
            self.network.linear.rows += cases
            self.network.linear.choices.append(cases)
        return into


def _quotient(a: int, b: int) -> int:
    return a // b if (a < 0) == (b < 0) else -(-a // b)
