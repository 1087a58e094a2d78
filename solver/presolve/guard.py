"""Puts groups of constraints under selectors: variables that switch them on."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from solver.base.budget import Budget
from solver.model import (
    Call,
    Constraint,
    Intension,
    IntSet,
    Objective,
    Problem,
    Term,
    Var,
    Variable,
    call,
)
from solver.model import globals as model
from solver.model.aggregates import weighted
from solver.model.expression import total
from solver.presolve.substitute import substituted


def guarded(
    problem: Problem, groups: Sequence[Sequence[Constraint]], budget: Budget
) -> tuple[Problem, range]:
    """Returns the problem with the groups added, each to hold where its selector is 1, and these.

    Few constraints can be negated, so a group runs on copies of its variables, which equal the
    originals under the selector. One that has no solution even alone leaves the problem none.
    """
    first = len(problem.variables)
    switch = Variable("", IntSet.between(0, 1))
    variables, constraints = [*problem.variables, *[switch] * len(groups)], [*problem.constraints]
    for selector, group in enumerate(groups, first):
        budget.check()
        constraints += _under(call("eq", Var(selector), 0), group, variables)
    whole = replace(problem, variables=tuple(variables), constraints=tuple(constraints))
    return whole, range(first, first + len(groups))


def _under(
    is_off: Term, group: Sequence[Constraint], variables: list[Variable]
) -> Iterator[Constraint]:
    """Yields the group's guarded form, and adds the copies to `variables`."""
    copies: dict[int, int] = {}

    def copy_of(x: int) -> Var:
        if x not in copies:
            copies[x] = len(variables)
            variables.append(variables[x])
        return Var(copies[x])

    for constraint in group:
        terms = _as_expressions(constraint)
        if terms is not None and all(map(_is_always_defined, terms)):
            yield from (Intension(call("or", is_off, term)) for term in terms)
        else:
            yield substituted(constraint, copy_of)
    for x, copy in copies.items():
        yield Intension(call("or", is_off, call("eq", Var(x), Var(copy))))


def _as_expressions(constraint: Constraint) -> list[Term] | None:
    """Sums and counts are guarded as they are, so that a relaxation sees through the guard."""
    if isinstance(constraint, Intension):
        return [constraint.expression]
    if isinstance(constraint, model.Sum):
        return _meets(weighted(constraint.terms, constraint.coefficients), constraint.condition)
    if isinstance(constraint, model.Count) and constraint.values:
        values = Call("set", constraint.values)
        return _meets(
            total([call("in", term, values) for term in constraint.terms]), constraint.condition
        )
    if isinstance(constraint, model.Cardinality) and not constraint.closed and constraint.terms:
        terms: list[Term] = []
        for value, occurs in zip(constraint.values, constraint.occurs, strict=True):
            condition = model.Condition("in" if isinstance(occurs, IntSet) else "eq", occurs)
            if (
                parts := _as_expressions(model.Count(constraint.terms, (value,), condition))
            ) is None:
                return None
            terms += parts
        return terms or None
    return None


def _meets(term: Term, condition: model.Condition) -> list[Term] | None:
    operator, operand = condition
    if not isinstance(operand, IntSet):
        return [call(operator, term, operand)]
    if operator == "in" and len(operand.intervals) == 1:
        return [call("ge", term, operand.min), call("le", term, operand.max)]
    return None


def definedness(objective: Objective | None) -> list[Constraint]:
    """Returns constraints that hold where the objective has a value, as a solution needs."""
    terms = (*objective.terms, *(objective.coefficients or ())) if objective else ()
    return [Intension(call("eq", term, term)) for term in terms if not _is_always_defined(term)]


def _is_always_defined(term: Term) -> bool:
    if type(term) is not Call:
        return True
    return term.operator not in ("div", "mod", "pow") and all(
        map(_is_always_defined, term.arguments)
    )
