"""A solution as a schedule: what runs when, on each resource."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, cast

from solver.base.results import Resource, Task
from solver.model import IntSet, Problem, Term
from solver.model.walk import variables_in
from solver.verify.expressions import evaluate

if TYPE_CHECKING:
    from solver.model.globals import Cumulative, NoOverlap


def schedule_of(problem: Problem, codes: Sequence[int]) -> list[Resource]:
    """Returns a resource for each cumulative, and for each noOverlap in one dimension.

    Those that are soft or part of a meta-constraint are left out, since they need not hold.
    """
    shown = len(problem.shown_variables)

    def tasks(rows: Iterator[tuple[Term, Term, Term]]) -> list[Task]:
        found = []
        for number, terms in enumerate(rows, 1):
            start, length, height = (evaluate(term, codes) for term in terms)
            names = (problem.variables[x].name for x in variables_in(terms[0]) if x < shown)
            if length > 0 and height != 0:
                found.append(Task(next(names, f"task {number}"), start, length, height))
        return found

    resources = []
    for position, constraint in enumerate(problem.constraints):
        if constraint.kind == "noOverlap":
            boxes = cast("NoOverlap", constraint)
            if any(len(origin) != 1 for origin in boxes.origins):
                continue
            pairs = zip(boxes.origins, boxes.lengths, strict=True)
            own = tasks((origin[0], length[0], 1) for origin, length in pairs)
            resources.append(Resource(problem.constraint_name(position), 1, own))
        elif constraint.kind == "cumulative":
            load = cast("Cumulative", constraint)
            own = tasks(zip(load.origins, load.lengths, load.heights, strict=True))
            resources.append(Resource(problem.constraint_name(position), _most(load, codes), own))
    return resources


def _most(constraint: "Cumulative", codes: Sequence[int]) -> int | None:
    operator, operand = constraint.condition
    if isinstance(operand, IntSet) or operator not in ("le", "lt"):
        return None
    return evaluate(operand, codes) - (operator == "lt")
