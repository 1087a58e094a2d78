"""An expression that passes 64 bits, and how to tell the user which one it is."""

from collections.abc import Sequence

from solver.base.errors import UnsupportedError
from solver.model import Intension, Problem, Term

FAULT = "takes a value that does not fit in 64 bits"
MOST_NAMES = 5


class ExpressionOverflowError(UnsupportedError):
    def __init__(self, expression: Term, scope: Sequence[int]) -> None:
        super().__init__(f"An expression {FAULT}")
        self._expression, self._scope = expression, scope

    def named(self, problem: Problem) -> UnsupportedError:
        """By its constraint, or by its variables if it is only a part of one."""
        for position, constraint in enumerate(problem.constraints):
            if isinstance(constraint, Intension) and constraint.expression == self._expression:
                name = problem.constraint_name(position)
                return UnsupportedError(f"The constraint {name!r} {FAULT}")
        declared = [x for x in self._scope if x < len(problem.variables)]
        names = ", ".join(problem.variables[x].name for x in declared[:MOST_NAMES])
        return UnsupportedError(f"An expression on {names} {FAULT}" if names else self.detail)
