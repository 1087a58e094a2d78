"""`describe`: how a file was read, and what in it looks like a mistake."""

from dataclasses import replace

from solver.api.configuring import configure
from solver.api.session import Session
from solver.base.budget import Budget
from solver.base.errors import UnsupportedError
from solver.base.limits import Limits
from solver.base.results import Description, Result
from solver.formats import Source, filled_builder
from solver.formats.zinc import ModelData
from solver.model import WIDE, Problem
from solver.model.cnf import unbundled
from solver.queries.reduction import reported_domain
from solver.queries.review import implied_rules

SECONDS = 10


def describe(
    source: Source,
    *,
    time_limit: float = SECONDS,
    budget: Budget | None = None,
    limits: Limits | None = None,
    name: str | None = None,
    data: ModelData | None = None,
) -> Description:
    """Says how the file is read, which values can never occur, and which rules change nothing.

    `time_limit` is for the search for those values and rules. Other arguments are as for `read`.
    """
    builder = filled_builder(source, limits or Limits(), budget or Budget(), name, data)
    builder.routine_notes.clear()  # Each sheet's reading says the same.
    problem, run = builder.problem(), Result()
    session = Session("configure", run, None, {"time_limit": time_limit}, builder.budget)
    description = Description(
        format=builder.format,
        problem=run.problem,
        sheets=builder.sheets,
        attributes=[attribute.name for attribute in problem.attributes],
        notes=run.notes,
    )
    for sheet in builder.sheets:
        for variable in sheet.variables if sheet.taken_for != "domains" else ():
            description.links.setdefault(variable, []).append(sheet.name)
    description.links = {x: sheets for x, sheets in description.links.items() if len(sheets) > 1}
    with session.running():
        session.describe(problem)
        try:
            _review(replace(problem, objective=None, soft=()), description, session)
        except UnsupportedError as error:
            description.notes.append(f"The values and rules could not be checked: {error}")
    description.stopped_by = description.stopped_by or run.stopped_by
    return description


def _review(problem: Problem, description: Description, session: Session) -> None:
    seconds, budget = session.options.time_limit, session.budget
    assert seconds is not None
    answer = configure(problem, time_limit=seconds / 2, budget=budget)
    description.status, description.conflict = answer.status, answer.conflict
    if answer.status != "sat" or answer.domains is None:
        description.stopped_by = answer.stopped_by
        return
    budget.start(seconds - answer.timings.total)
    description.impossible_values = {}
    for x, variable in enumerate(problem.shown_variables):
        left = answer.domains[variable.name]
        if isinstance(left, list) and len(left) < variable.domain.size <= WIDE:
            declared, kept = reported_domain(problem, x, variable.domain), set(left)
            assert isinstance(declared, list)
            description.impossible_values[variable.name] = [v for v in declared if v not in kept]
    problem = unbundled(problem, budget)
    description.unchecked_rules = len(
        set(map(problem.constraint_name, range(len(problem.constraints))))
    )
    priced = {sheet.name for sheet in description.sheets if sheet.attributes}
    for rule, is_implied in implied_rules(problem, session.context):
        description.unchecked_rules -= 1
        if is_implied and rule not in priced:
            description.redundant_rules.append(rule)
