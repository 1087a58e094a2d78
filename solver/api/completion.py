"""Completes a solution of a compiled model with values for the variables that it does not show."""

from collections.abc import Sequence
from dataclasses import replace

from solver.api.solving import solve
from solver.model import IntSet, Problem
from solver.model.annotations import NO_ANNOTATIONS
from solver.presolve.assume import with_domains


def completed(problem: Problem, codes: Sequence[int]) -> list[int] | str:
    """Returns the codes of the best whole solution that begins so, or else why there is none."""
    for variable, code in zip(problem.shown_variables, codes, strict=True):
        if code not in variable.domain:
            return f"The value of {variable.name} is outside the variable's domain"
    fixed = with_domains(problem, {x: IntSet.between(code, code) for x, code in enumerate(codes)})
    result = solve(replace(fixed, shown=None, annotations=NO_ANNOTATIONS))
    if not result.solutions:
        return "No solution of the model has these values"
    return [problem.encode(result.solutions[0][v.name]) or 0 for v in problem.variables]
