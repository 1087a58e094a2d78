"""Puts groups of constraints under selectors: variables that switch them on."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields, replace

from solver.base.budget import Budget
from solver.model import (
    Call,
    Constraint,
    Intension,
    IntSet,
    Problem,
    Table,
    Term,
    Var,
    Variable,
    call,
)
from solver.model.walk import rewritten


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

    def copy_of(x: int) -> int:
        if x not in copies:
            copies[x] = len(variables)
            variables.append(variables[x])
        return copies[x]

    for constraint in group:
        if isinstance(constraint, Intension) and _is_always_defined(constraint.expression):
            yield Intension(call("or", is_off, constraint.expression))
        else:
            yield renamed(constraint, copy_of)
    for x, copy in copies.items():
        yield Intension(call("or", is_off, call("eq", Var(x), Var(copy))))


def renamed(constraint: Constraint, rename: Callable[[int], int]) -> Constraint:
    """Returns the same constraint on other variables."""
    if isinstance(constraint, Table):
        return replace(constraint, columns=tuple(map(rename, constraint.columns)))
    parts = {
        field.name: rewritten(getattr(constraint, field.name), Var, lambda v: Var(rename(v.id)))
        for field in fields(constraint)
    }
    return replace(constraint, **parts)


def _is_always_defined(term: Term) -> bool:
    if type(term) is not Call:
        return True
    return term.operator not in ("div", "mod", "pow") and all(
        map(_is_always_defined, term.arguments)
    )
