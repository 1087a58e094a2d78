"""Checks an assignment against every domain and constraint, and computes its objective."""

from collections.abc import Callable, Sequence
from math import prod
from operator import index, itemgetter
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from solver.base.amounts import exact
from solver.base.budget import Budget
from solver.model import (
    SYMBOL_BASE,
    Cnf,
    Constraint,
    Intension,
    Member,
    Problem,
    Relation,
    Soft,
    Table,
)
from solver.verify.expressions import evaluate, evaluate_all
from solver.verify.tables import RowFinder

if TYPE_CHECKING:
    from fractions import Fraction

Test = Callable[[Sequence[int]], bool]

_SHOWN = 12
_AGGREGATES: dict[str, Callable[[list[int]], int]] = {
    "sum": sum,
    "product": prod,
    "minimum": min,
    "maximum": max,
    "nValues": lambda values: len(set(values)),
}


class Checker:
    """`codes` always holds the code of each variable's value, in the order of the variables."""

    def __init__(self, problem: Problem, budget: Budget | None = None) -> None:
        self._problem = problem
        self._check_budget = budget.check if budget else lambda: None
        self._finders: dict[Relation, RowFinder] = {}
        self._tries: dict[object, object] = {}
        self._tests: list[Test] = []
        self._soft_tests: list[Test] = []
        self._last_solution: list[int] | None = None
        self._constraints_of: list[list[int]] | None = None

    def violation(self, codes: Sequence[int]) -> str | None:
        """Says what the assignment violates; None if it is a solution."""
        problem = self._problem
        if len(codes) != len(problem.variables):
            return f"There are {len(codes)} values for {len(problem.variables)} variables"
        codes = list(map(index, codes))
        changed, suspects = self._since_last_solution(codes)
        for variable in changed:
            if codes[variable] not in problem.variables[variable].domain:
                return f"{self._show(variable, codes)} is outside the variable's domain"
        tests = self._tests
        for count, position in enumerate(suspects):
            if count % 256 == 0:
                self._check_budget()
            if position == len(tests):
                tests.append(self._test(problem.constraints[position]))
            try:
                if not tests[position](codes):
                    return self._describe(position, "is violated by", codes)
            except ZeroDivisionError:
                return self._describe(position, "divides by zero with", codes)
        try:
            self.objective(codes)
        except ZeroDivisionError:
            return "The objective divides by zero"
        self._last_solution = codes
        return None

    def objective(self, codes: Sequence[int]) -> int | None:
        """The objective's value for a solution; None if the problem has no objective."""
        objective = self._problem.objective
        if objective is None:
            return None
        codes = list(map(index, codes))
        values = evaluate_all(objective.terms, codes)
        if objective.coefficients is not None:
            coefficients = evaluate_all(objective.coefficients, codes)
            values = [a * b for a, b in zip(values, coefficients, strict=True)]
        if objective.excepted:
            values = [value for value in values if value not in objective.excepted]
        return _AGGREGATES[objective.aggregate](values)

    def broken(self, codes: Sequence[int]) -> list[Soft]:
        """The soft constraints that a solution breaks. One that divides by zero is broken."""
        if len(self._soft_tests) < len(self._problem.soft):
            self._soft_tests = [self._test(soft.constraint) for soft in self._problem.soft]
        codes = list(map(index, codes))
        pairs = zip(self._problem.soft, self._soft_tests, strict=True)
        return [soft for soft, test in pairs if not _passes(test, codes)]

    def value(self, codes: Sequence[int]) -> "int | Fraction | None":
        """A solution's objective as the user means it: with its decimals, and with the weights."""
        problem, objective = self._problem, self.objective(codes)
        if not problem.is_optimisation:
            return None
        penalty = sum(soft.weight for soft in self.broken(codes))
        if problem.objective is not None and problem.objective.sense == "maximize":
            penalty = -penalty
        return exact(objective or 0, problem.objective_scale) + penalty

    def totals(self, codes: Sequence[int]) -> "dict[str, int | Fraction]":
        """What each attribute adds up to."""
        return {
            name: exact(sum([units for x, code, units in amounts if codes[x] == code]), scale)
            for name, scale, amounts in self._problem.attributes
        }

    def _since_last_solution(self, codes: list[int]) -> tuple[Sequence[int], Sequence[int]]:
        """The variables that differ from the last solution, and the constraints on them.

        Any other constraint has been seen to hold with the very same values.
        """
        constraints, last = self._problem.constraints, self._last_solution
        if last is None:
            return range(len(codes)), range(len(constraints))
        changed = [i for i, code in enumerate(codes) if code != last[i]]
        if 3 * len(changed) > len(codes):
            return changed, range(len(constraints))
        if self._constraints_of is None:
            constraints_of: list[list[int]] = [[] for _ in codes]
            for position, constraint in enumerate(constraints):
                self._check_budget()
                for variable in constraint.scope:
                    constraints_of[variable].append(position)
            self._constraints_of = constraints_of
        return changed, sorted(set().union(*(self._constraints_of[i] for i in changed)))

    def _test(self, constraint: Constraint) -> Test:
        if isinstance(constraint, Table):
            return self._table_test(constraint)
        if isinstance(constraint, Cnf):
            return lambda codes: not len(_false_clauses(constraint, codes))
        if isinstance(constraint, Member):
            variable, values = constraint.variable.id, constraint.values
            return lambda codes: (codes[variable] in values) == constraint.positive
        if isinstance(constraint, Intension):
            return lambda codes: evaluate(constraint.expression, codes) != 0
        from solver.model.globals import Meta
        from solver.verify.globals import CONNECTIVES, definition_of

        if isinstance(constraint, Meta):
            tests = list(map(self._test, constraint.constraints))
            holds = CONNECTIVES[constraint.connective]
            return lambda codes: bool(holds(*[_passes(test, codes) for test in tests]))
        return definition_of(constraint, self._tries)

    def _table_test(self, table: Table) -> Test:
        if table.relation not in self._finders:
            self._finders[table.relation] = RowFinder(table.relation, self._check_budget)
        finder, positive = self._finders[table.relation], table.positive
        pick = itemgetter(*table.columns)
        if len(table.columns) == 1:
            return lambda codes: finder.matches((pick(codes),)) == positive
        return lambda codes: finder.matches(pick(codes)) == positive

    def _describe(self, position: int, verb: str, codes: list[int]) -> str:
        constraint, name = (
            self._problem.constraints[position],
            self._problem.constraint_name(position),
        )
        if isinstance(constraint, Cnf):
            constraint = constraint.table(_false_clauses(constraint, codes)[0], self._problem, {})
            name = constraint.name or name
        scope = constraint.scope
        shown = [self._show(variable, codes) for variable in scope[:_SHOWN]]
        if len(scope) > _SHOWN:
            shown.append(f"and {len(scope) - _SHOWN} more")
        return f"The constraint {name!r} {verb} {', '.join(shown) or 'any values'}"

    def _show(self, variable: int, codes: list[int]) -> str:
        import json

        problem, code = self._problem, codes[variable]
        value = (
            problem.decode(variable, code) if code < SYMBOL_BASE + len(problem.symbols) else code
        )
        return f"{problem.variables[variable].name} = {json.dumps(value, ensure_ascii=False)}"


def _false_clauses(cnf: Cnf, codes: Sequence[int]) -> NDArray[np.intp]:
    is_true = np.array([0, *codes], np.bool_)[np.abs(cnf.literals)] == (cnf.literals > 0)
    true_so_far = np.append(0, np.cumsum(is_true))
    return np.flatnonzero(np.diff(true_so_far[cnf.ends], prepend=0) == 0)


def _passes(test: Test, codes: Sequence[int]) -> bool:
    try:
        return test(codes)
    except ZeroDivisionError:
        return False
