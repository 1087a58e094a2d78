"""Rewrites a problem as an easier one, whose solutions map back to it.

Achterberg, Bixby, Gu, Rothberg and Weninger, "Presolve Reductions in Mixed Integer Programming",
INFORMS Journal on Computing 32, 2020.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from solver.base.budget import Budget
from solver.model import (
    MAX_INTEGER,
    WIDE,
    Call,
    Constraint,
    Intension,
    IntSet,
    Member,
    Objective,
    Problem,
    Table,
    Term,
    Var,
    Variable,
    call,
)
from solver.model.annotations import Annotations
from solver.model.walk import rewritten, variables_in
from solver.presolve import sums
from solver.presolve.substitute import substituted
from solver.presolve.sums import Coefficients, Sum

if TYPE_CHECKING:
    from solver.model import globals as model

ROUNDS = 10
"""Each reads every sum again, and later ones seldom find anything."""

LARGE = 4096
"""A variable with more values is replaced even inside other constraints. A smaller one prunes more
as it is."""

ELIMINATED_CELLS = 5000
"""The most equations times variables that are searched for a clash of congruences."""


class Image(NamedTuple):
    """A variable is `factor` times another, plus `offset`."""

    factor: int
    variable: int
    offset: int


class Presolved(NamedTuple):
    problem: Problem
    """It has the original's variables first. One that was replaced is left with a single value."""
    images: dict[int, Image]
    declared: int
    notes: list[str]

    def restore(self, solution: list[int]) -> list[int]:
        """Returns the original's solution for one of this problem."""
        values = list(solution)
        for x, (factor, y, offset) in reversed(self.images.items()):
            values[x] = factor * values[y] + offset
        return values[: self.declared]


class _Refuted(Exception):
    pass


def presolve(problem: Problem, budget: Budget, keeps_all: bool) -> Presolved:
    """The result has the same optimum and, with `keeps_all`, as many solutions."""
    unchanged = Presolved(problem, {}, len(problem.variables), [])
    try:
        return _Presolver(problem, budget).run(keeps_all) or unchanged
    except _Refuted:
        impossible = replace(problem, constraints=(Intension(0),), objective=None)
        return unchanged._replace(problem=impossible, notes=["Presolve refuted the problem"])


def refutes_wide(problem: Problem, budget: Budget) -> bool:
    """Whether the problem has a domain too wide to search through, and presolve refutes it."""
    if not any(variable.domain.size > WIDE for variable in problem.variables):
        return False
    try:
        _Presolver(problem, budget).run(keeps_all=True)
    except _Refuted:
        return True
    return False


class _Presolver:
    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._problem, self._budget = problem, budget
        self._domains = [variable.domain for variable in problem.variables]
        self._images: dict[int, Image] = {}
        self._done: Counter[str] = Counter()
        self._sums: list[Sum] = []
        self._others: list[Constraint] = []
        for i, constraint in enumerate(problem.constraints):
            if i % 64 == 0:
                budget.check()
            if (row := sums.as_sum(constraint)) is None:
                self._others.append(constraint)
            else:
                self._sums.append(row)
        self._nonlinear = {x for c in self._others for x in c.scope}
        leaves = [leaf for c in self._others for leaf in c.leaves]
        self._listed = {x for c in leaves if isinstance(c, Table | Member) for x in c.scope}
        self._listed.update(*[phase.variables for phase in problem.annotations.phases])
        self._goal: tuple[Coefficients, int] | None = ({}, 0)
        if (objective := problem.objective) is not None:
            is_sum = objective.aggregate == "sum"
            parts = objective.terms, objective.coefficients
            self._goal = sums.linear_form(sums.weighted(*parts)) if is_sum else None
            self._nonlinear.update(variables_in(parts) if self._goal is None else ())

    def run(self, keeps_all: bool) -> Presolved | None:
        """Returns None if it finds nothing to do, or if its numbers grow too large."""
        if not all(self._domains):
            return None
        self._others = [self._counted(c) for c in self._others if not self._solves_congruence(c)]
        for _ in range(ROUNDS):
            progress = self._done.total()
            self._normalise()
            self._sums = [row for row in self._sums if not self._eliminates(row)]
            self._shorten_chains()
            if not keeps_all and self._done.total() == progress:
                self._fix_dominated()
            if self._done.total() == progress:
                break
        else:
            self._normalise()
        self._check_congruences()
        objective = self._objective()
        return self._result(objective) if self._done else None

    def _shorten_chains(self) -> None:
        """Makes each image one of a variable that is still in use."""
        for x in reversed(self._images):
            factor, y, offset = self._images[x]
            if (inner := self._images.get(y)) is not None:
                self._images[x] = Image(
                    factor * inner.factor, inner.variable, factor * inner.offset + offset
                )

    def _resolved(self, coefficients: Coefficients) -> tuple[Coefficients, int]:
        """Returns the sum on the variables that are still in use, and a constant."""
        if self._images.keys().isdisjoint(coefficients):
            return coefficients, 0
        merged: Coefficients = {}
        constant = 0
        for x, a in coefficients.items():
            while x in self._images:
                factor, x, offset = self._images[x]
                a, constant = a * factor, constant + a * offset
            merged[x] = merged.get(x, 0) + a
        return {x: a for x, a in merged.items() if a}, constant

    def _restrict(self, x: int, kept: IntSet) -> None:
        self._domains[x] &= kept
        if not self._domains[x]:
            raise _Refuted

    def _normalise(self) -> None:
        """Substitutes, divides by the gcd, merges parallel sums and tightens coefficients."""
        merged: dict[frozenset[tuple[int, int]], Sum] = {}
        for row in self._sums:
            self._budget.check()
            coefficients, constant = self._resolved(row.coefficients)
            if coefficients is not row.coefficients:
                row = sums.shifted(Sum(coefficients, row.low, row.high), -constant)
            if not coefficients:
                if (row.low or 0) > 0 or (row.high or 0) < 0:
                    raise _Refuted
                continue
            row = sums.normalised(row)
            key = frozenset(row.coefficients.items())
            if (twin := merged.get(key)) is not None:
                lows = [side for side in (row.low, twin.low) if side is not None]
                highs = [side for side in (row.high, twin.high) if side is not None]
                row = Sum(row.coefficients, max(lows, default=None), min(highs, default=None))
                self._done["merged {} sums into parallel ones"] += 1
            if row.low is not None and row.high is not None and row.low > row.high:
                raise _Refuted
            merged[key] = row
        self._sums = []
        goal = self._goal_key()
        for key, row in merged.items():
            tight = (
                row
                if key == goal or len(row.coefficients) < 2
                else sums.tightened(row, self._domains.__getitem__)
            )
            if tight is not row:
                self._done["tightened the coefficients of {} sums"] += 1
            self._sums.append(tight)

    def _goal_key(self) -> object:
        coefficients = self._resolved(self._goal[0])[0] if self._goal else {}
        unit = sums.unit_of(coefficients) if coefficients else 1
        return frozenset((x, a // unit) for x, a in coefficients.items())

    def _eliminates(self, row: Sum) -> bool:
        """Replaces what variables it can by an equation, and returns whether that is then spent."""
        self._budget.check()
        coefficients, value = row.coefficients, row.low
        if not row.is_equation or value is None or not self._images.keys().isdisjoint(coefficients):
            return False
        if len(coefficients) == 2:
            for x, y in (pair := sorted(coefficients))[::-1], pair:
                a = coefficients[x]
                if abs(a) == 1 and self._replaces(x, Image(-coefficients[y] * a, y, value * a)):
                    return True
        for x, a in coefficients.items() if len(coefficients) <= 8 else ():
            modulus = math.gcd(*[b for y, b in coefficients.items() if y != x])
            if modulus > 1 and self._takes_residue(x, a, value, modulus):
                break
        return False

    def _takes_residue(self, x: int, factor: int, value: int, modulus: int) -> bool:
        """Given `factor * x = value` modulo `modulus`, replaces a large x by its quotient."""
        common = math.gcd(factor, modulus)
        if value % common:
            raise _Refuted
        modulus //= common
        if modulus == 1:
            return True
        if self._domains[x].size <= LARGE or x in self._listed:
            return False
        residue = value // common * pow(factor // common, -1, modulus) % modulus
        self._domains.append(IntSet.between(-MAX_INTEGER - 1, MAX_INTEGER))
        return self._replaces(x, Image(modulus, len(self._domains) - 1, residue))

    def _replaces(self, x: int, image: Image) -> bool:
        factor, y, offset = image
        if (factor, offset) != (1, 0):
            if x in self._listed or (x in self._nonlinear and self._domains[x].size <= LARGE):
                return False
        ranges = [
            (low - offset, high - offset)[:: 1 if factor > 0 else -1]
            for low, high in self._domains[x].intervals
        ]
        self._restrict(
            y, IntSet.union_of((-(-low // factor), high // factor) for low, high in ranges)
        )
        self._images[x], self._domains[x] = image, IntSet.between(0, 0)
        for kind in (self._nonlinear, self._listed):
            kind.update([y] if x in kind else [])
        self._done["replaced {} variables by others"] += 1
        return True

    def _solves_congruence(self, constraint: Constraint) -> bool:
        """Whether it is `x % m == r`, for a multiple of x that is never negative, and now spent."""
        term = constraint.expression if isinstance(constraint, Intension) else 0
        if type(term) is not Call or term.operator != "eq" or len(term.arguments) != 2:
            return False
        left, residue = sorted(term.arguments, key=lambda part: type(part) is int)
        if type(left) is not Call or left.operator != "mod" or type(residue) is not int:
            return False
        modulus, form = left.arguments[1], sums.linear_form([(left.arguments[0], 1)])
        if type(modulus) is not int or form is None or not 0 <= residue < modulus:
            return False
        coefficients, constant = self._resolved(form[0])
        constant += form[1]
        if (
            len(coefficients) != 1
            or sums.reach(coefficients, self._domains.__getitem__)[0] + constant < 0
        ):
            return False
        ((x, factor),) = coefficients.items()
        return self._takes_residue(x, factor, residue - constant, modulus)

    def _counted(self, constraint: Constraint) -> Constraint:
        """An nValues is at least the number of its terms that all differ, which may settle it."""
        counted = cast("model.NValues", constraint)
        if constraint.kind != "nValues" or counted.excepted:
            return constraint
        terms, (operator, operand) = set(counted.terms), counted.condition
        least = max([len(terms & group) for group in self._distinct], default=0)
        if (
            type(operand) is int
            and operator in ("lt", "le", "eq")
            and operand < least + (operator == "lt")
        ):
            raise _Refuted
        if isinstance(operand, IntSet) or least < max(len(terms), 1):
            return constraint
        self._done["found the value of {} nValues"] += 1
        return Intension(call(operator, len(terms), operand))

    @cached_property
    def _distinct(self) -> list[set[Term]]:
        from solver.model.globals import AllDifferent

        return [
            set(c.terms) for c in self._others if isinstance(c, AllDifferent) and not c.excepted
        ]

    def _fix_dominated(self) -> None:
        """Fixes a variable at a bound toward which no constraint, nor the objective, objects."""
        objective = self._problem.objective
        sign = -1 if objective and objective.sense == "maximize" else 1
        costs = (
            {x: sign * a for x, a in self._resolved(self._goal[0])[0].items()} if self._goal else {}
        )
        held: tuple[set[int], set[int]] = (set(), set())  # From falling, and from rising.
        for row in self._sums:
            for x, a in row.coefficients.items():
                if row.low is not None:
                    held[a < 0].add(x)
                if row.high is not None:
                    held[a > 0].add(x)
        candidates = (held[0] | held[1] | costs.keys()) - self._nonlinear
        if objective is None:  # Search annotations say which of the solutions is wanted.
            candidates.difference_update(*[p.variables for p in self._annotations().phases])
        for x in sorted(candidates):
            domain, rises = self._domains[x], costs.get(x, 0) < 0
            if domain.size > 1 and x not in held[rises]:
                self._restrict(x, IntSet.of([domain.max if rises else domain.min]))
                self._done["fixed {} dominated variables"] += 1

    def _check_congruences(self) -> None:
        domains = self._domains
        equations = [
            row
            for row in self._sums
            if row.is_equation and any(domains[x].size > LARGE for x in row.coefficients)
        ]
        variables = {x for row in equations for x in row.coefficients}
        if len(equations) * len(variables) <= ELIMINATED_CELLS and not sums.have_integer_solution(
            equations
        ):
            raise _Refuted

    def _objective(self) -> Objective | None:
        """A sum that is parallel to the objective gives the bounds of a new variable for both."""
        objective, key = self._problem.objective, self._goal_key()
        if objective is None or self._goal is None:
            return objective and objective._replace(
                terms=self._rewritten(objective.terms),
                coefficients=self._rewritten(objective.coefficients),
            )
        coefficients, constant = self._resolved(self._goal[0])
        for i, row in enumerate(self._sums if len(coefficients) > 1 else ()):
            if (
                len(row.coefficients) == len(coefficients)
                and frozenset(row.coefficients.items()) == key
            ):
                least, most = sums.reach(row.coefficients, self._domains.__getitem__)
                self._domains.append(IntSet.between(least, most))
                total = len(self._domains) - 1
                self._restrict(
                    total,
                    IntSet.between(
                        least if row.low is None else row.low,
                        most if row.high is None else row.high,
                    ),
                )
                self._sums[i] = Sum(row.coefficients | {total: -1}, 0, 0)
                self._done["merged {} sums into parallel ones"] += 1
                coefficients = {total: sums.unit_of(coefficients)}
                break
        if coefficients is self._goal[0]:
            return objective
        terms: tuple[Term, ...] = (*map(Var, coefficients), 1)
        return Objective(
            objective.sense, "sum", terms, (*coefficients.values(), constant + self._goal[1])
        )

    def _image_of(self, x: int) -> Term:
        return sums.term_of(*self._resolved({x: 1}))

    def _rewritten(self, part: Any) -> Any:
        return rewritten(part, Var, lambda variable: self._image_of(variable.id))

    def _annotations(self) -> Annotations:
        """A phase's variable is replaced only by one that equals it."""
        annotations, images = self._problem.annotations, self._images
        phases = [
            phase._replace(
                variables=tuple([images[x].variable if x in images else x for x in phase.variables])
            )
            for phase in annotations.phases
        ]
        replaced = images.keys() - set(annotations.defined)
        decided = {images[x].variable for x in replaced}
        defined = tuple([x for x in annotations.defined if x not in decided])
        return Annotations(tuple(phases), (), defined)

    def _constraints(self) -> Iterator[Constraint]:
        for constraint in self._others:
            self._budget.check()
            is_touched = not self._images.keys().isdisjoint(constraint.scope)
            yield substituted(constraint, self._image_of) if is_touched else constraint
        for row in self._sums:
            yield from sums.constraints_of(row)

    def _result(self, objective: Objective | None) -> Presolved | None:
        numbers = [
            n
            for row in self._sums
            if row.source is None
            for n in (*row.coefficients.values(), row.low, row.high)
        ]
        numbers += [
            end
            for domain in self._domains[len(self._problem.variables) :]
            for end in (domain.min, domain.max)
        ]
        for x in self._images:
            coefficients, constant = self._resolved({x: 1})
            numbers += [constant, *coefficients.values()]
        numbers += [n for n in (objective and objective.coefficients) or () if isinstance(n, int)]
        if any(abs(n or 0) > MAX_INTEGER for n in numbers):
            return None
        named = self._problem.variables
        variables = [
            named[x]
            if x < len(named) and domain is named[x].domain
            else Variable(named[x].name if x < len(named) else f"#{x}", domain)
            for x, domain in enumerate(self._domains)
        ]
        problem = replace(
            self._problem,
            variables=tuple(variables),
            constraints=tuple(self._constraints()),
            objective=objective,
            annotations=self._annotations(),
        )
        notes = [f"Presolve {deed.format(count)}" for deed, count in self._done.items()]
        return Presolved(problem, self._images, len(named), notes)
