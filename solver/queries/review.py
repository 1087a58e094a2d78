"""What a problem says to no purpose: rules that the others imply."""

from collections.abc import Iterator
from dataclasses import replace

from solver.base.context import RunContext
from solver.base.policy import Policy
from solver.flatten.posting import build_network
from solver.model import Call, Constraint, Intension, Member, Problem, Table, Term, call
from solver.queries import counting
from solver.queries.solutions import solve_subproblem


def implied_rules(problem: Problem, context: RunContext) -> Iterator[tuple[str, bool]]:
    """Yields each rule's name, and whether the problem has the same solutions without it.

    A rule is all the constraints of one name.
    """
    rules: dict[str, list[Constraint]] = {}
    for position, constraint in enumerate(problem.constraints):
        rules.setdefault(problem.constraint_name(position), []).append(constraint)
    total = None
    for name, own in rules.items():
        others = tuple(c for other, group in rules.items() if other != name for c in group)
        if None in (opposites := list(map(_opposite, own))):
            total = _count(problem, context) if total is None else total
            yield name, _count(replace(problem, constraints=others), context) == total
            continue
        breaking = (replace(problem, constraints=(*others, c)) for c in opposites if c)
        yield name, all(solve_subproblem(case, Policy(), context) is None for case in breaking)


def _opposite(constraint: Constraint) -> Constraint | None:
    """What holds exactly where the constraint does not, if that is as simple."""
    if isinstance(constraint, Table | Member):
        return replace(constraint, positive=not constraint.positive)
    if isinstance(constraint, Intension) and _is_always_defined(constraint.expression):
        return Intension(call("not", constraint.expression))
    return None


def _is_always_defined(term: Term) -> bool:
    if not isinstance(term, Call):
        return True
    return term.operator not in ("div", "mod", "pow") and all(
        map(_is_always_defined, term.arguments)
    )


def _count(problem: Problem, context: RunContext) -> int | None:
    network = build_network(problem, Policy(), context)
    network.engine.propagate()
    return counting.count(network)
