"""The solution that a search starts from: `start_from` as it is, or a `hint` once repaired."""

from collections.abc import Mapping
from typing import NamedTuple

from solver.api.session import Session
from solver.base.budget import Stopped
from solver.base.errors import InvalidOptionError, UnsupportedError
from solver.base.options import Choice
from solver.base.policy import LEARNING
from solver.flatten.posting import build_network
from solver.model import IntSet, Problem
from solver.presolve.assume import chosen_codes

Values = Mapping[str, Choice | list[Choice]]


class Start(NamedTuple):
    by: str
    """What a result's `found_by` calls it."""
    codes: list[int]
    objective: int | None
    """In the units of the problem that is searched."""


def starting_point(
    session: Session,
    problem: Problem,
    hard: Problem,
    start_from: Values | None,
) -> Start | None:
    """Returns a solution of `hard`, which is `problem` hardened; None if there is none to give."""
    if start_from is not None and problem.is_optimisation:
        by, wanted = "start_from", _whole_solution(session, problem, start_from)
    elif session.options.hint:
        by, wanted = "hint", _hinted(problem, session.options.hint, session.result.notes)
    elif problem.annotations.hint:
        by, wanted = "hint", {x: IntSet.of([code]) for x, code in problem.annotations.hint}
    else:
        return None
    if hard.objective is None and session.options.solutions != 1:
        session.result.notes.append("The hint is not used, since several solutions are wanted")
        return None
    if len(wanted) == len(hard.variables) and all(v.size == 1 for v in wanted.values()):
        codes = [wanted[x].min for x in range(len(wanted))]
        with session.phase("verify"):
            if session.checker(hard).violation(codes) is None:
                return Start(by, codes, session.checker(hard).objective(codes))
    if not wanted:
        return None
    found = _repaired(session, hard, wanted)
    if found is None:
        session.result.notes.append("No solution was found near the hint")
        return None
    if changed := sum(found[0][x] not in values for x, values in wanted.items()):
        session.result.notes.append(f"Repairing the hint changed {changed} of its values")
    return Start(by, *found)


def presolved_start(presolved: Problem, start: Start) -> Start | None:
    """Returns a solution of the presolved problem that is as good, or None if none is at hand."""
    from solver.verify import Checker

    assert start.objective is not None
    if presolved.objective is None or len(presolved.variables) != len(start.codes):
        return None
    # Presolve leaves one value to a variable that it has replaced or fixed.
    moved = [
        variable.domain.min if variable.domain.size == 1 else code
        for variable, code in zip(presolved.variables, start.codes, strict=True)
    ]
    checker = Checker(presolved)
    if checker.violation(moved) is not None or (reached := checker.objective(moved)) is None:
        return None
    loss = (reached - start.objective) * (1 if presolved.objective.sense == "minimize" else -1)
    return None if loss > 0 else Start(start.by, moved, reached)


def _whole_solution(session: Session, problem: Problem, solution: Values) -> dict[int, IntSet]:
    """Returns each shown variable's value. If that is all of them, they must be a solution."""
    codes = []
    for variable in problem.shown_variables:
        value = solution.get(variable.name)
        if value is None or isinstance(value, list) or (code := problem.encode(value)) is None:
            raise InvalidOptionError(f"start_from has no valid value for {variable.name!r}")
        codes.append(code)
    with session.phase("verify"):
        if problem.shown is None and (fault := session.checker(problem).violation(codes)):
            raise InvalidOptionError(f"start_from is no solution: {fault}")
    return {x: IntSet.between(code, code) for x, code in enumerate(codes)}


def _hinted(problem: Problem, hint: Values, notes: list[str]) -> dict[int, IntSet]:
    """An old plan may name variables and values that are gone, so those only get a note."""
    wanted: dict[int, IntSet] = {}
    unknown = []
    for name, choices in hint.items():
        for choice in choices if isinstance(choices, list) else [choices]:
            try:
                ((x, values),) = chosen_codes(problem, {name: choice}).items()
            except InvalidOptionError:
                unknown.append(f"{name} = {choice!r}")
                continue
            wanted[x] = IntSet.of([*wanted[x], *values]) if x in wanted else values
    if unknown:
        more = f" and {len(unknown) - 3:,} more" if len(unknown) > 3 else ""
        notes.append(
            "The hint has variables or values that the problem lacks, and these are ignored: "
            f"{', '.join(unknown[:3])}{more}"
        )
    return wanted


def _repaired(
    session: Session, problem: Problem, wanted: dict[int, IntSet]
) -> tuple[list[int], int | None] | None:
    from solver.search.strategies.repair import Repair

    try:
        with session.phase("init"):
            network = build_network(problem, LEARNING, session.context)
    except UnsupportedError:
        return None  # Presolve, or a named algorithm, may yet take the problem.
    repair = None
    try:
        with session.phase("search"):
            if network.engine.propagate():
                repair = Repair(network, wanted)
                repair.run()
    except Stopped:  # The limit will stop the next phase too, which then returns this solution.
        if repair is None or not repair.best:
            raise
    finally:
        session.context.count_on(session.context.stats)
        network.engine.release()
    if repair is None or not repair.best:
        return None
    objective = None if network.objective is None else repair.best[network.objective]
    return repair.best[: len(problem.variables)], objective
