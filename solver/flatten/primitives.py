"""Auxiliary variables, literals, and the primitive constraints that everything else comes down to.

A method that takes a `reification` literal makes it true exactly when its condition holds, so
`true` demands the condition. Without one it returns such a literal, one for each condition.
"""

import math
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from solver.engine.literal import Literal
from solver.flatten.network import Network
from solver.flatten.tuning import AMOUNT_SIZE, LISTED_SIZE, LONG_SUM, MOST_SOURCES
from solver.linear.facts import Row
from solver.model import MAX_INTEGER, WIDE, IntSet
from solver.propagators.arithmetic.difference import Difference, Equal
from solver.propagators.arithmetic.linear import Linear, LongSum
from solver.propagators.cardinality.count import Count
from solver.propagators.logic.disjunction import Disjunction

LARGEST = 2 * MAX_INTEGER
"""No variable goes beyond plus or minus this, so the sum of two values fits 64 bits."""


BOOLEAN = IntSet.between(0, 1)


class Overflow(Exception):
    """A term may take a value beyond `LARGEST`."""


class LinearExpr(NamedTuple):
    """A sum of variables, each with its coefficient, and a constant."""

    coefficients: dict[int, int]
    constant: int = 0


class PrimitiveBuilder:
    """Posts the primitives of one network, each distinct one once."""

    def __init__(self, network: Network) -> None:
        self.network, self.engine, self.bounds = network, network.engine, network.engine.bounds
        self.listed_size = AMOUNT_SIZE if self.engine.learns else LISTED_SIZE
        self._constants: dict[int, int] = {}
        self._literals: dict[Hashable, Literal] = {}
        self._counted: dict[int, list[tuple[int, Literal]]] = {}
        self._totals: dict[int, LinearExpr] = {}
        self._sources: dict[int, tuple[int, ...]] = {}
        self.true = Literal(self.constant(1), 1, 1)
        self.false = ~self.true

    def linear_bounds(self, linear: LinearExpr) -> tuple[int, int]:
        least = most = linear.constant
        for x, coefficient in linear.coefficients.items():
            low, high = self.engine.bounds(x)
            least += coefficient * (low if coefficient > 0 else high)
            most += coefficient * (high if coefficient > 0 else low)
        return least, most

    def constant(self, value: int) -> int:
        if value not in self._constants:
            self._constants[value] = self.new(IntSet.between(value, value), ())
        return self._constants[value]

    def new(self, domain: IntSet, arguments: Iterable[int], has_bits: bool | None = None) -> int:
        """A variable that the caller then makes a function of `arguments`."""
        if domain and max(-domain.min, domain.max) > LARGEST:
            raise Overflow
        if has_bits is None:
            has_bits = domain.size <= max(self.listed_size, 16 * len(domain.intervals))
        x = self.network.new_variable(domain, has_bits)
        sources = self._sources_of(arguments)
        self._sources[x] = sources if len(sources) <= MOST_SOURCES else ()
        return x

    def _sources_of(self, variables: Iterable[int]) -> tuple[int, ...]:
        known = self._sources
        return tuple({source: None for x in variables for source in known.get(x, (x,))})

    @contextmanager
    def blaming_sources(self) -> Iterator[None]:
        """Adds to the scopes posted meanwhile the declared variables behind their auxiliary ones.

        Search branches on the former, so a failure must raise their weights.
        """
        scopes = self.engine.scopes
        first = len(scopes)
        yield
        for i in range(first, len(scopes)):
            unfixed = [x for x in scopes[i] if self.engine.size(x) > 1]
            scopes[i] = tuple(dict.fromkeys((*unfixed, *self._sources_of(unfixed))))

    def restrict(self, x: int, low: int, high: int) -> None:
        if not self.engine.keep_between(x, _clamped(low), _clamped(high)):
            self.engine.refute()

    def between(self, x: int, low: int, high: int) -> Literal:
        least, most = self.engine.bounds(x)
        low, high = max(low, least), min(high, most)
        if low > high:
            return self.false
        if low == least:
            return self.true if high == most else Literal(x, high + 1, most, False)
        return Literal(x, low, high)

    def link(self, literal: Literal, reification: Literal | None) -> Literal:
        """Makes two literals equivalent."""
        if reification is None or reification == literal:
            return literal
        if literal.variable == self.true.variable:
            self._demand(reification if literal.positive else ~reification)
        elif reification.variable == self.true.variable:
            self._demand(literal if reification.positive else ~literal)
        else:
            self._disjunction([literal], reification)
        return reification

    def _demand(self, literal: Literal) -> None:
        if allowed := literal.as_range(*self.engine.bounds(literal.variable)):
            self.restrict(literal.variable, *allowed)
        else:
            self._disjunction([literal], self.true)

    def _disjunction(self, literals: list[Literal], reification: Literal) -> None:
        clauses = self.engine.clauses
        if self.engine.learns:
            self.network.linear.disjunctions.append((literals, reification))
        if not (self.engine.learns and all(map(clauses.is_atom, (*literals, reification)))):
            Disjunction(self.engine, literals, reification)
            return
        clauses.require_one([*literals, ~reification])
        for literal in literals if reification != self.true else ():
            clauses.require_one([~literal, reification])

    def _reification_for(
        self, key: Hashable, reification: Literal | None, of: Iterable[int]
    ) -> Literal:
        self._literals[key] = reification = reification or Literal(
            self.new(BOOLEAN, of, True), 1, 1
        )
        return reification

    def any_of(self, literals: Iterable[Literal], reification: Literal | None = None) -> Literal:
        distinct = dict.fromkeys(literals)
        distinct.pop(self.false, None)
        if self.true in distinct:
            return self.link(self.true, reification)
        if len(distinct) <= 1:
            return self.link(next(iter(distinct), self.false), reification)
        if reification == self.false:
            for literal in distinct:
                self._demand(~literal)
            return reification
        key = frozenset(distinct)
        if key in self._literals:
            return self.link(self._literals[key], reification)
        reification = self._reification_for(
            key, reification, [literal.variable for literal in distinct]
        )
        self._disjunction(list(distinct), reification)
        return reification

    def all_of(self, literals: Iterable[Literal], reification: Literal | None = None) -> Literal:
        return ~self.any_of([~literal for literal in literals], reification and ~reification)

    def indicator(self, literal: Literal) -> LinearExpr:
        """1 where the literal is true, and 0 elsewhere."""
        x, low, high, positive = literal
        least, most = self.engine.bounds(x)
        if most - least <= 1:
            at_least, at_most = [int((low <= v <= high) == positive) for v in (least, most)]
            slope = at_most - at_least
            return LinearExpr({x: slope} if slope else {}, at_least - slope * least)
        flag = self.flag_of(Literal(x, low, high))
        return LinearExpr({flag: 1}) if positive else LinearExpr({flag: -1}, 1)

    def flag_of(self, test: Literal) -> int:
        """A variable that is 1 where a positive literal is true, and 0 elsewhere."""
        if test not in self._literals:
            self._disjunction([test], self._reification_for(test, None, (test.variable,)))
        return self._literals[test].variable

    def count(self, weighted: Iterable[tuple[Literal, int]]) -> LinearExpr:
        """The total weight of the true literals."""
        weights: dict[Literal, int] = {}
        constant = 0
        for literal, weight in weighted:
            if weight < 0:
                literal, weight, constant = ~literal, -weight, constant + weight
            if literal == self.true:
                constant += weight
            elif weight and literal != self.false:
                weights[literal] = weights.get(literal, 0) + weight
        if not weights:
            return LinearExpr({}, constant)
        unit = math.gcd(*weights.values())
        units = [weight // unit for weight in weights.values()]
        total = self.new(IntSet.between(0, sum(units)), [literal.variable for literal in weights])
        Count(self.engine, list(weights), units, total)
        self.network.linear.counts.append((total, list(weights), units))
        self._counted[total] = list(zip(units, weights, strict=True))
        return LinearExpr({total: unit}, constant)

    def expanded(self, linear: LinearExpr) -> LinearExpr:
        """An equal sum of smaller parts: counts and the totals of equations give way to theirs."""
        parts, seen = [(LinearExpr({}, linear.constant), 1)], set()
        pending = list(linear.coefficients.items())
        for x, factor in pending:
            if x in self._counted:
                parts += [
                    (self.indicator(test), units * factor) for units, test in self._counted[x]
                ]
            elif x in self._totals and x not in seen:
                seen.add(x)
                parts.append((LinearExpr({}, self._totals[x].constant), factor))
                pending += [(y, a * factor) for y, a in self._totals[x].coefficients.items()]
            else:
                parts.append((LinearExpr({x: 1}), factor))
        return combined(parts)

    def _note_total(self, addends: Sequence[tuple[int, int]], value: int) -> None:
        """An equation defines a variable with a unit coefficient, if no other has its sign."""
        for sign in (1, -1):
            alone = [(x, a) for x, a in addends if a * sign > 0]
            if len(alone) == 1 and alone[0][1] == sign:
                others = {x: -sign * a for x, a in addends if a * sign < 0}
                # Of two that are equal, the auxiliary one may lead further.
                if len(others) > 1 or max(others, default=0) > alone[0][0]:
                    self._totals.setdefault(alone[0][0], LinearExpr(others, sign * value))

    def within(
        self,
        linear: LinearExpr,
        low: int | None,
        high: int | None,
        reification: Literal | None = None,
    ) -> Literal:
        """Whether the expression lies from `low` to `high`; None is no bound."""
        least, most = self.linear_bounds(linear)
        low = least if low is None else max(low, least)
        high = most if high is None else min(high, most)
        if low > high or (low, high) == (least, most):
            return self.link(self.false if low > high else self.true, reification)
        # One way to write each condition: no common factor, and the first coefficient positive.
        addends = sorted(linear.coefficients.items())
        unit = math.gcd(*linear.coefficients.values())
        ends = [end - linear.constant for end in (least, low, high, most)]
        if addends[0][1] < 0:
            addends, ends = [(x, -a) for x, a in addends], [-end for end in reversed(ends)]
        least, low, high, most = (
            ends[0] // unit,
            -(-ends[1] // unit),
            *[e // unit for e in ends[2:]],
        )
        if low > high:
            return self.link(self.false, reification)
        if len(addends) == 1:
            return self.link(self.between(addends[0][0], low, high), reification)
        addends = [(x, a // unit) for x, a in addends]
        if self.engine.learns and (low == least) != (high == most):
            sign, slack = (1, most - high) if low == least else (-1, low - least)
            if (clause := self._as_clause(addends, sign, slack)) is not None:
                return self.any_of(clause, reification)
        if high == most and low < high:
            return ~self._linear(addends, least, low - 1, True, reification and ~reification)
        return self._linear(addends, low, high, low == least, reification)

    def _as_clause(
        self, addends: Sequence[tuple[int, int]], sign: int, excess: int
    ) -> list[Literal] | None:
        """The sum, times the sign, must stay `excess` below its greatest value. If any one step of
        any variable is enough, returns the literals that say which takes one."""
        if min(abs(a) for _, a in addends) < excess:
            return None
        return [~self.between(x, *[self.bounds(x)[a * sign > 0]] * 2) for x, a in addends]

    def _linear(
        self,
        addends: Sequence[tuple[int, int]],
        low: int,
        high: int,
        one_sided: bool,
        reification: Literal | None,
    ) -> Literal:
        key = (*addends, None if one_sided else low, high)
        if key in self._literals:
            return self.link(self._literals[key], reification)
        variables, coefficients = zip(*addends, strict=True)
        self.check_fits(addends)
        reification = self._reification_for(key, reification, variables)
        if coefficients == (1, -1) and abs(high) < LARGEST and (one_sided or low == high):
            (Difference if one_sided else Equal)(
                self.engine, variables[0], variables[1], high, reification
            )
        elif (
            len(addends) > LONG_SUM
            and reification.variable == self.true.variable
            and (one_sided or reification.positive)
            and self._reach(addends) < 2**60
        ):
            most = self.linear_bounds(LinearExpr(dict(addends)))[1]
            ends = (low, high) if reification.positive else (high + 1, most)
            LongSum(self.engine, variables, coefficients, *ends, self.true)
        else:
            Linear(self.engine, variables, coefficients, low, high, reification)
        if self.engine.learns and low == high and reification == self.true:
            self._note_total(addends, low)
        self.note(Row(addends, None if one_sided else low, high, reification))
        if one_sided:
            self.note(Row(addends, high + 1, None, ~reification))
        elif self.engine.learns and reification != self.true and self.is_wide(variables):
            # A wide domain keeps no hole, so learning must choose a side of the range.
            linear = LinearExpr(dict(addends))
            sides = [self.within(linear, None, low - 1), self.within(linear, high + 1, None)]
            self.any_of([reification, *sides], self.true)
        return reification

    def is_wide(self, variables: Iterable[int]) -> bool:
        return any(self.engine.size(x) > WIDE for x in variables)

    def note(self, row: Row) -> None:
        """Records a linear statement that follows from what has been posted."""
        if row.condition != self.false:
            self.network.linear.rows.append(
                row._replace(condition=None) if row.condition == self.true else row
            )

    def either(self, first: LinearExpr, second: LinearExpr) -> None:
        """Demands that one of the two is 0 or more. As in scheduling, search decides which."""
        choices = [self.within(first, 0, None)]
        if self.linear_bounds(combined(((first, 1), (second, 1))))[1] < 0:
            self.within(second, 0, None, ~choices[0])
        else:
            choices.append(self.within(second, 0, None))
            self.any_of(choices, self.true)
        self.network.task_orders.update([choice.variable for choice in choices])

    def _reach(self, addends: Collection[tuple[int, int]]) -> int:
        return sum([abs(a) * max(map(abs, self.engine.bounds(x))) for x, a in addends])

    def check_fits(self, addends: Collection[tuple[int, int]]) -> None:
        """Raises unless `Linear` can add these up."""
        if self._reach(addends) >= 2**124 or max([abs(a) for _, a in addends]) > LARGEST:
            raise Overflow

    def equate(self, linear: LinearExpr, x: int) -> None:
        self.within(combined(((linear, 1), (LinearExpr({x: 1}), -1))), 0, 0, self.true)


def combined(parts: Iterable[tuple[LinearExpr, int]]) -> LinearExpr:
    """The sum of linear expressions, each times its factor."""
    coefficients: dict[int, int] = {}
    constant = 0
    for linear, factor in parts:
        constant += factor * linear.constant
        for x, coefficient in linear.coefficients.items():
            coefficients[x] = coefficients.get(x, 0) + factor * coefficient
    return LinearExpr({x: a for x, a in coefficients.items() if a}, constant)


def _clamped(value: int) -> int:
    return max(-LARGEST - 1, min(value, LARGEST + 1))
