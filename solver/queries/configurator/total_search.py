"""Totals of an attribute where there is no circuit: each is an optimisation problem."""

from collections.abc import Sequence
from dataclasses import replace

from solver.base.context import RunContext
from solver.base.policy import Policy
from solver.model import IntSet, Objective, Problem
from solver.presolve.assume import with_domains
from solver.presolve.budgets import Cap, with_caps
from solver.queries.solutions import solve_subproblem


class TotalSearch:
    """For one attribute of a problem that has a solution. Amounts are in the attribute's units."""

    def __init__(
        self, problem: Problem, attribute: int, policy: Policy, context: RunContext
    ) -> None:
        self._problem, self._position = problem, attribute
        self._attribute = problem.attributes[attribute]
        self._policy, self._context = policy, context
        self._best: list[dict[int, int]] = [{} for _ in problem.variables]
        """For each value, the least total among the solutions met that have it."""

    def least(self, sign: int) -> int:
        """The least total, times the sign."""
        total = self._optimum(self._problem, sign)
        assert total is not None
        return sign * total

    def least_by_value(self, domains: Sequence[IntSet | None], floor: int) -> list[dict[int, int]]:
        """The least total with each of these possible values. None is less than `floor`."""
        for x, codes in enumerate(domains):
            for code in codes or ():
                if (known := self._best[x].get(code)) != floor:
                    better = [] if known is None else [Cap(self._position, 1, known - 1)]
                    narrowed = with_domains(self._problem, {x: IntSet.of([code])})
                    self._optimum(with_caps(narrowed, better), 1)
        return self._best

    def _optimum(self, problem: Problem, sign: int) -> int | None:
        goal = Objective("minimize" if sign > 0 else "maximize", "sum", (self._attribute.total(),))
        codes = solve_subproblem(replace(problem, objective=goal), self._policy, self._context)
        if codes is None:
            return None
        total = sum([units for x, code, units in self._attribute.amounts if codes[x] == code])
        for best, code in zip(self._best, codes, strict=True):
            best[code] = min(best.get(code, total), total)
        return total
