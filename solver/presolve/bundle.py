"""Gathers clauses that were written one by one, as tables or expressions, into a `Cnf`."""

from dataclasses import replace

from solver.base.budget import Budget
from solver.model import Call, Cnf, Constraint, Intension, Problem, Table, Term, Var

FEWEST_CLAUSES = 200
"""Below this, an object for each costs nothing worth saving."""

_BOOLEAN = (((0, 1),), ((0, 0),), ((1, 1),))


def bundled(problem: Problem, budget: Budget) -> Problem:
    """Returns a problem with the same solutions, in which each constraint keeps its name."""
    if len(problem.constraints) < FEWEST_CLAUSES:
        return problem
    is_boolean = [v.domain.intervals in _BOOLEAN for v in problem.variables]
    clauses, names, others = [], [], []
    for position, constraint in enumerate(problem.constraints if any(is_boolean) else ()):
        budget.check()
        clause = _clause(constraint)
        if clause and all(is_boolean[abs(literal) - 1] for literal in clause):
            clauses.append(clause)
            names.append(problem.constraint_name(position))
        else:
            others.append(position)
    if len(clauses) < max(FEWEST_CLAUSES, len(others)):
        return problem
    kept = [replace(problem.constraints[i], name=problem.constraint_name(i)) for i in others]
    return replace(problem, constraints=(Cnf.of(clauses, names), *kept))


def _clause(constraint: Constraint) -> list[int] | None:
    """Its literals, if it is a clause provided that its variables are Boolean."""
    if isinstance(constraint, Intension):
        return _literals(constraint.expression, 1)
    if isinstance(constraint, Table) and not constraint.positive:
        rows = constraint.relation.rows
        if len(rows) == 1 and set(row := rows[0].tolist()) <= {0, 1}:
            return [-x - 1 if n else x + 1 for x, n in zip(constraint.columns, row, strict=True)]
    return None


def _literals(term: Term, sign: int) -> list[int] | None:
    """The clause that says that the term holds or, for the sign -1, that it fails."""
    if isinstance(term, Var):
        return [sign * (term.id + 1)]
    if not isinstance(term, Call):
        return None
    operator, arguments = term
    if operator == "not":
        return _literals(arguments[0], -sign)
    if operator in ("eq", "ne") and len(arguments) == 2 and arguments[1] in (0, 1):
        is_affirmed = (operator == "eq") == bool(arguments[1])
        return (
            _literals(arguments[0], sign if is_affirmed else -sign)
            if isinstance(arguments[0], Var)
            else None
        )
    if (operator, sign) not in (("or", 1), ("and", -1), ("imp", 1)):
        return None
    found = []
    for i, argument in enumerate(arguments):
        if (part := _literals(argument, -1 if (operator, i) == ("imp", 0) else sign)) is None:
            return None
        found += part
    return found
