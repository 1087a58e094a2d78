"""Notes on what is valid JSON, but probably not what its author meant."""

from collections.abc import Iterator, Sequence
from itertools import combinations, islice
from typing import Any

import numpy as np

from solver.base.budget import Budget
from solver.formats.words import quoted
from solver.model import (
    SYMBOL_BASE,
    Call,
    Constraint,
    IntSet,
    Problem,
    Relation,
    Table,
    Var,
    Variable,
)
from solver.model.walk import children, variables_in

MOST_NOTES = 5
"""Of each kind: a generated problem repeats its slips."""

_SAMPLED_ROWS = 8
_COMPARED_COLUMNS = 100
_BLOCK = 2**16
_COMPARING = ("lt", "le", "ge", "gt", "eq", "ne")


def slips(problem: Problem, budget: Budget) -> list[str]:
    """Returns a note for each of the first few slips of each kind."""
    constraints = [*problem.constraints, *[soft.constraint for soft in problem.soft]]
    notes = []
    for find in (_misread_ranges, _strings_beside_numbers, _unfit_tables):
        for i, note in islice(find(problem, constraints, budget), MOST_NOTES):
            notes.append(f"In {quoted(constraints[i].name or problem.constraint_name(i))}, {note}")
    return notes


def _misread_ranges(
    problem: Problem, constraints: Sequence[Constraint], budget: Budget
) -> Iterator[tuple[int, str]]:
    """Finds a variable of two values that is compared with a number between them."""
    pairs = {
        x: variable
        for x, variable in enumerate(problem.variables)
        if variable.domain.size == len(variable.domain.intervals) == 2
        and variable.domain.max < SYMBOL_BASE
    }
    for constraint in constraints if pairs else ():
        for x in constraint.scope if isinstance(constraint, Table) else ():
            pairs.pop(x, None)  # A table lists its values one by one, as the domain does.
    for i, constraint in enumerate(constraints if pairs else ()):
        budget.check()
        if pairs.keys().isdisjoint(constraint.scope):
            continue
        for side, number in _comparisons(constraint):
            for x in pairs.keys() & set(variables_in(side)):
                name, domain, _ = pairs[x]
                if domain.min < number < domain.max:
                    del pairs[x]
                    yield (
                        i,
                        f"{quoted(name)} is compared with {number}, but its only values are "
                        f"{domain.min} and {domain.max}. For a range, write "
                        f'{{"min": {domain.min}, "max": {domain.max}}}',
                    )


def _strings_beside_numbers(
    problem: Problem, constraints: Sequence[Constraint], budget: Budget
) -> Iterator[tuple[int, str]]:
    """Finds a variable of strings that is compared with a number, as in `shift != 0`."""
    strings = {x for x, v in enumerate(problem.variables) if v.domain.min >= SYMBOL_BASE}
    for i, constraint in enumerate(constraints if strings else ()):
        budget.check()
        if isinstance(constraint, Table) or strings.isdisjoint(constraint.scope):
            continue
        for test, number in _comparisons(constraint):
            sides = test.arguments if type(test) is Call and number < SYMBOL_BASE else ()
            for x in [side.id for side in sides if type(side) is Var and side.id in strings]:
                strings.discard(x)
                name = quoted(problem.variables[x].name)
                yield i, f"{name} is compared with {number}, but its values are all strings"


def _comparisons(constraint: Constraint) -> Iterator[tuple[object, int]]:
    """Yields what is compared with a constant, and that constant."""
    condition = getattr(constraint, "condition", None)
    if constraint.is_arithmetic and condition is not None and type(condition.operand) is int:
        yield getattr(constraint, "terms", ()), condition.operand
    pending: list[Any] = [constraint]
    for part in pending:
        pending += [inner for inner in children(part) if type(inner) is not int]
        if type(part) is Call and part.operator in _COMPARING:
            yield from ((part, side) for side in part.arguments if type(side) is int)


def _unfit_tables(
    problem: Problem, constraints: Sequence[Constraint], budget: Budget
) -> Iterator[tuple[int, str]]:
    seen = set()
    for i, table in enumerate(constraints):
        if isinstance(table, Table) and len(table.relation.rows):
            variables = [problem.variables[x] for x in table.columns]
            key = (table.relation, *[variable.domain for variable in variables])
            if key not in seen:
                seen.add(key)
                budget.check()
                if note := _unfitness(table.relation, variables, budget):
                    yield i, note


def _unfitness(relation: Relation, variables: list[Variable], budget: Budget) -> str | None:
    rows, star = relation.rows, relation.star
    domains = [variable.domain for variable in variables]
    sample = rows[:: -(-len(rows) // _SAMPLED_ROWS)].T.tolist()
    if all(v == star or v in d for d, c in zip(domains, sample, strict=True) for v in set(c)):
        return None
    columns = [IntSet.of(set(column.tolist()) - {star}) for column in rows[:_BLOCK].T]
    unfit = [j for j, column in enumerate(columns) if column - domains[j]]
    for j, k in combinations(range(min(len(columns), _COMPARED_COLUMNS)), 2):
        if (j in unfit or k in unfit) and not (columns[j] - domains[k] or columns[k] - domains[j]):
            first, second = quoted(variables[j].name), quoted(variables[k].name)
            return (
                f"the columns of {first} and {second} seem to be swapped: their values fit the "
                "other's domain. A row's values are in the order of the scope"
            )
    for start in range(0, len(rows), _BLOCK):
        budget.check()
        block = rows[start : start + _BLOCK]
        for j, domain in enumerate(domains):
            values = [v for v in np.unique(block[:, j]).tolist() if v == star or v in domain]
            block = block[np.isin(block[:, j], values)]
        if len(block):
            return None
    culprit = quoted(variables[unfit[0]].name)
    return f"no row can match: each has a value that its variable lacks, as {culprit} does"
