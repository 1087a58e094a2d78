"""The consistencies, slowly and straight from their definitions.

Each takes relations (a scope and its allowed tuples) and a list of sets of values, and returns the
largest consistent domains, or None if one is empty.
"""

import functools
import itertools

from solver.model import Problem
from tests.solver.problems import QuietChecker


def relations_of(problem):
    relations = []
    for constraint in problem.constraints:
        checker = QuietChecker(Problem(problem.variables, (constraint,), symbols=problem.symbols))
        codes = [variable.domain.min for variable in problem.variables]
        rows = set()
        for row in itertools.product(*(problem.variables[x].domain for x in constraint.scope)):
            for x, value in zip(constraint.scope, row, strict=True):
                codes[x] = value
            if checker.violation(codes) is None:
                rows.add(row)
        relations.append((constraint.scope, rows))
    return relations


def remembered(consistency):
    """Algorithms of one strength pass through the same domains, and need the same answers."""
    known = {}

    @functools.wraps(consistency)
    def look_up(relations, domains):
        key = id(relations), tuple(map(frozenset, domains))
        if key not in known:
            known[key] = relations, consistency(relations, domains)  # This keeps the id in use.
        return known[key][1] and [set(values) for values in known[key][1]]

    return look_up


def valid(relations, domains):
    kept = []
    for scope, rows in relations:
        for position, x in enumerate(scope):
            rows = {row for row in rows if row[position] in domains[x]}
        kept.append((scope, rows))
    return kept


def project(scope, row, variables):
    return tuple(row[scope.index(x)] for x in variables)


def pairwise_supported(relations):
    """Each relation's rows that agree with some row of every other relation."""
    supported = []
    for scope, rows in relations:
        for other_scope, other_rows in relations:
            shared = [x for x in scope if x in other_scope]
            offered = {project(other_scope, row, shared) for row in other_rows}
            rows = {row for row in rows if project(scope, row, shared) in offered}
        supported.append((scope, rows))
    return supported


def fixpoint(relations, domains, supports, deletes_rows):
    """Keeps the values that occur in `supports(valid rows)` of each of their relations."""
    while True:
        relations = valid(relations, domains)
        supporting = supports(relations)
        narrowed = [set(domain) for domain in domains]
        for scope, rows in supporting:
            for position, x in enumerate(scope):
                narrowed[x] &= {row[position] for row in rows}
        if not all(narrowed):
            return None
        if narrowed == domains and (not deletes_rows or supporting == relations):
            return domains
        domains = narrowed
        if deletes_rows:
            relations = supporting


@remembered
def gac(relations, domains):
    return fixpoint(relations, domains, lambda current: current, False)


@remembered
def maxrpwc(relations, domains):
    return fixpoint(relations, domains, pairwise_supported, False)


@remembered
def fpwc(relations, domains):
    return fixpoint(relations, domains, pairwise_supported, True)


@remembered
def solutions_only(relations, domains):
    """The strongest that any sound filtering can be."""
    solutions = [
        values
        for values in itertools.product(*domains)
        if all(tuple(values[x] for x in scope) in rows for scope, rows in relations)
    ]
    return [set(column) for column in zip(*solutions, strict=True)] if solutions else None
