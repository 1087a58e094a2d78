"""Why some choices have no solution: an irreducible set of them, and of the constraints."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from solver.base.budget import Budget
from solver.base.context import RunContext
from solver.base.options import Choice
from solver.base.policy import Policy
from solver.base.results import Conflict
from solver.model import Constraint, IntSet, Problem, Variable
from solver.presolve.assume import with_domains
from solver.queries.configurator.subproblems import solve_subproblem
from solver.queries.counting import Circuit, Selection

Item = TypeVar("Item")


def explain(
    problem: Problem,
    chosen: Mapping[int, IntSet],
    circuit: Circuit | None,
    policy: Policy,
    context: RunContext,
) -> Conflict:
    """Returns choices that are irreducible under all constraints, and so under those it returns.

    Constraints that share a name stand or fall together. It raises `UnsupportedError` if the solver
    cannot take the problem once some of what narrows it is left out.
    """
    named: dict[str, list[Constraint]] = {}
    for position, constraint in enumerate(problem.constraints):
        context.budget.check()
        named.setdefault(problem.constraint_name(position), []).append(constraint)

    def holds(variables: Sequence[int], names: Collection[str] | None = None) -> bool:
        context.budget.check()
        choices = {x: chosen[x] for x in variables}
        if names is None and circuit:
            return bool(Selection(circuit, choices))
        constraints = problem.constraints if names is None else [c for n in names for c in named[n]]
        return solve_subproblem(_part(problem, constraints, choices), policy, context) is not None

    variables = irreducible(list(chosen), holds)
    nearest_first = _by_distance(context.budget, named, variables)
    names = set(irreducible(nearest_first, lambda names: holds(variables, names)))
    assume: dict[str, Choice | list[Choice]] = {}
    for x in variables:
        values = [problem.decode(x, code) for code in chosen[x]]
        assume[problem.variables[x].name] = values[0] if len(values) == 1 else values
    return Conflict(assume, [name for name in named if name in names])


def irreducible(items: list[Item], holds: Callable[[list[Item]], bool]) -> list[Item]:
    """Of items that cannot hold together, some that cannot, though they can without any one.

    It prefers early items. It doubles a prefix until that fails, so that most tests are small, and
    halves it as in Junker, "QuickXplain: Preferred Explanations and Relaxations for
    Over-Constrained Problems", AAAI 2004.
    """

    def needed(kept: list[Item], candidates: list[Item]) -> list[Item]:
        """`kept` holds, and fails with all the candidates."""
        if len(candidates) == 1:
            return candidates
        early, late = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
        if not holds(kept + early):
            return needed(kept, early)
        return completed(kept, early, late)

    def completed(kept: list[Item], early: list[Item], late: list[Item]) -> list[Item]:
        """`kept` holds with the early ones, and fails with the late ones too."""
        late = needed(kept + early, late)
        return needed(kept + late, early) + late if early and holds(kept + late) else late

    if not items or not holds([]):
        return []
    holding, size = 0, 1
    while size < len(items) and holds(items[:size]):
        holding, size = size, 2 * size
    return completed([], items[:holding], items[holding:size])


def _part(
    problem: Problem, constraints: Sequence[Constraint], choices: Mapping[int, IntSet]
) -> Problem:
    """The problem with only these constraints. Variables outside them are fixed, to save search."""
    used = {x for constraint in constraints for x in constraint.scope}
    variables = list(with_domains(problem, choices).variables)
    any_value = IntSet.between(0, 0)
    for x, variable in enumerate(variables):
        if x not in used and variable.domain:
            variables[x] = Variable(variable.name, any_value)
    return replace(problem, variables=tuple(variables), constraints=tuple(constraints))


def _by_distance(
    budget: Budget, named: Mapping[str, list[Constraint]], variables: Sequence[int]
) -> list[str]:
    """The names, from the constraints on the chosen variables outward."""
    scopes = {name: {x for c in group for x in c.scope} for name, group in named.items()}
    names_on: dict[int, list[str]] = {}
    for name, scope in scopes.items():
        for x in scope:
            names_on.setdefault(x, []).append(name)
    ordered: dict[str, None] = {}
    reached, frontier = set(variables), set(variables)
    while frontier:
        budget.check()
        touched = {n: None for x in sorted(frontier) for n in names_on.get(x, ())}
        ring = [name for name in touched if name not in ordered]
        ring.sort(key=lambda name: len(scopes[name] - reached))
        ordered |= dict.fromkeys(ring)
        frontier = {x for name in ring for x in scopes[name]} - reached
        reached |= frontier
    return list(ordered | dict.fromkeys(named))
