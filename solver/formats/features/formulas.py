"""Propositional formulas on features, as clauses where that stays small, and else as terms."""

from collections.abc import Collection
from operator import neg

import cython

from solver.base.budget import Budget
from solver.model import Call, Term, Var, call

Formula = int | tuple[str, list["Formula"]]
"""A literal, numbered from 1 and negative if denied; or `and`, `or`, `not` or `iff` of formulas."""

Clause = Collection[int]

MOST_CLAUSES = 400
"""From multiplying out one disjunction. Past this, a term and its own variables are better."""


def negated(formula: Formula) -> Formula:
    return -formula if isinstance(formula, int) else ("not", [formula])


def clauses_of(formula: Formula, budget: Budget, holds: cython.bint = True) -> list[Clause] | None:
    """The clauses that say that the formula holds, or that it fails. None if there are too many."""
    if isinstance(formula, int):
        return [[formula if holds else -formula]]
    parts: list[Formula]
    operator, parts = formula
    if operator == "not":
        return clauses_of(parts[0], budget, not holds)
    if operator == "iff":
        a, b = parts[0], parts[1] if holds else negated(parts[1])
        if _has_equivalence(a) or _has_equivalence(b):  # Each level would double the work.
            return None
        return clauses_of(("and", [("or", [negated(a), b]), ("or", [a, negated(b)])]), budget)
    literals = [part for part in parts if type(part) is int]
    literals = literals if holds else list(map(neg, literals))
    is_conjunction = (operator == "and") == holds
    clauses: list[Clause] = list(zip(literals)) if is_conjunction else [literals]
    if len(literals) == len(parts):
        return clauses
    denials = frozenset(() if is_conjunction else map(neg, literals))
    for part in parts:
        if type(part) is int:
            continue
        if (own := clauses_of(part, budget, holds)) is None:
            return None
        if denials:  # Beside the plain literals, a clause that denies one always holds.
            own = list(filter(denials.isdisjoint, own))
        if is_conjunction:
            clauses += own
        elif len(clauses) * len(own) > MOST_CLAUSES:
            return None
        elif len(clauses) == 1 or len(own) == 1:
            clauses = [[*first, *second] for first in clauses for second in own]
        else:
            budget.check()
            clauses = _multiplied(clauses, own)
    return clauses


def _multiplied(clauses: list[Clause], others: list[Clause]) -> list[Clause]:
    """Each clause with each other one, less those that always hold or follow from a shorter one."""
    unions: set[frozenset[int]] = set()
    seconds = _refutable(others)
    denials = [list(map(neg, second)) for second in seconds]
    i: cython.Py_ssize_t
    for first in _refutable(clauses):
        if _follows(first, seconds):
            unions.add(first)
            continue
        for i in range(len(seconds)):
            if first.isdisjoint(denials[i]):
                unions.add(first | seconds[i])
    kept: list[frozenset[int]] = []
    for union in sorted(unions, key=len):
        if not _follows(union, kept):
            kept.append(union)
    return list(kept)


def _refutable(clauses: list[Clause]) -> list[frozenset[int]]:
    """Leaves out those that always hold. One that is a set already has been through here."""
    found = []
    for clause in clauses:
        if type(clause) is frozenset:
            found.append(clause)
        elif (own := frozenset(clause)).isdisjoint(map(neg, clause)):
            found.append(own)
    return found


@cython.cfunc
def _follows(clause: frozenset[int], others: list[frozenset[int]]) -> cython.bint:
    for other in others:
        if other <= clause:
            return True
    return False


def _has_equivalence(formula: Formula) -> bool:
    return not isinstance(formula, int) and (
        formula[0] == "iff" or any(map(_has_equivalence, formula[1]))
    )


def term_of(formula: Formula) -> Term:
    if isinstance(formula, int):
        return Var(formula - 1) if formula > 0 else call("not", Var(-formula - 1))
    return Call(formula[0], tuple(map(term_of, formula[1])))
