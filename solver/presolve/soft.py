"""Moves the weights of soft constraints into the objective."""

from dataclasses import replace
from math import lcm

from solver.base.budget import Budget
from solver.base.errors import UnsupportedError
from solver.model import MAX_INTEGER, Call, Objective, Problem, Term, call
from solver.presolve.reify import Reifier


def hardened(problem: Problem, budget: Budget) -> Problem:
    """Returns a problem with no soft constraint, whose objective is a sum that includes them.

    It has the same solutions, each with the same objective in the user's units. Any variables that
    it adds come last, and their values follow from the others.
    """
    reifier = Reifier(problem, budget)
    scale = lcm(problem.objective_scale, *[soft.weight.denominator for soft in problem.soft])
    sense = problem.objective.sense if problem.objective else "minimize"
    addends = _addends(problem.objective, reifier) if problem.objective else []
    if (factor := scale // problem.objective_scale) > 1:
        addends = [
            (term, k * factor if isinstance(k, int) else call("mul", k, factor))
            for term, k in addends
        ]
    for soft in problem.soft:
        if weight := int(soft.weight * scale) * (1 if sense == "minimize" else -1):
            addends.append((_negation(reifier.truth(soft.constraint)), weight))
    if any(isinstance(k, int) and abs(k) > MAX_INTEGER for _, k in addends):
        raise UnsupportedError(
            "Made whole, the weights are too large for 64 bits: round them to fewer places"
        )
    terms, coefficients = zip(*(addends or [(0, 1)]), strict=True)
    return replace(
        problem,
        variables=tuple(reifier.variables),
        constraints=tuple(reifier.constraints),
        objective=Objective(sense, "sum", terms, coefficients),
        soft=(),
        objective_scale=scale,
    )


def _addends(objective: Objective, reifier: Reifier) -> list[tuple[Term, Term]]:
    """Returns the objective as terms to add, each with its coefficient."""
    _, aggregate, terms, coefficients, excepted = objective
    pairs = list(zip(terms, coefficients or (1,) * len(terms), strict=True))
    if aggregate == "sum":
        return pairs
    terms = tuple([term if k == 1 else call("mul", term, k) for term, k in pairs])
    if aggregate == "nValues":
        return [(reifier.distinct(terms, excepted), 1)]
    return [(Call("mul" if aggregate == "product" else aggregate[:3], terms), 1)]


def _negation(term: Term) -> Term:
    if type(term) is Call and term.operator in ("eq", "ne") and len(term.arguments) == 2:
        return Call("ne" if term.operator == "eq" else "eq", term.arguments)
    return call("not", term)
