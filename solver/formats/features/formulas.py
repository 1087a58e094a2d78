"""Propositional formulas on features, as clauses where that stays small, and else as terms."""

from solver.model import Call, Term, Var, call

Formula = int | tuple[str, list["Formula"]]
"""A literal, numbered from 1 and negative if denied; or `and`, `or`, `not` or `iff` of formulas."""

MOST_CLAUSES = 400
"""From multiplying out one disjunction. Past this, a term and its own variables are better."""


def negated(formula: Formula) -> Formula:
    return -formula if isinstance(formula, int) else ("not", [formula])


def clauses_of(formula: Formula, holds: bool = True) -> list[list[int]] | None:
    """The clauses that say that the formula holds, or that it fails. None if there are too many."""
    if isinstance(formula, int):
        return [[formula if holds else -formula]]
    operator, parts = formula
    if operator == "not":
        return clauses_of(parts[0], not holds)
    if operator == "iff":
        a, b = parts[0], parts[1] if holds else negated(parts[1])
        if _has_equivalence(a) or _has_equivalence(b):  # Each level would double the work.
            return None
        return clauses_of(("and", [("or", [negated(a), b]), ("or", [a, negated(b)])]))
    sign = 1 if holds else -1
    literals = [sign * part for part in parts if type(part) is int]
    is_conjunction = (operator == "and") == holds
    clauses = [[literal] for literal in literals] if is_conjunction else [literals]
    for part in parts if len(literals) < len(parts) else ():
        if type(part) is int:
            continue
        if (own := clauses_of(part, holds)) is None:
            return None
        if is_conjunction:
            clauses += own
        elif min(len(clauses), len(own)) == 1 and len(clauses) * len(own) <= MOST_CLAUSES:
            clauses = [first + second for first in clauses for second in own]
        elif len(clauses) * len(own) > MOST_CLAUSES:
            return None
        else:
            clauses = _multiplied(clauses, own)
    return clauses


def _multiplied(clauses: list[list[int]], others: list[list[int]]) -> list[list[int]]:
    """Each clause with each other one, less those that always hold or follow from a shorter one."""
    unions = {frozenset(first + second) for first in clauses for second in others}
    kept: list[frozenset[int]] = []
    for union in sorted(unions, key=len):
        if len(set(map(abs, union))) == len(union) and not any(map(union.issuperset, kept)):
            kept.append(union)
    return [sorted(clause) for clause in kept]


def _has_equivalence(formula: Formula) -> bool:
    return not isinstance(formula, int) and (
        formula[0] == "iff" or any(map(_has_equivalence, formula[1]))
    )


def term_of(formula: Formula) -> Term:
    if isinstance(formula, int):
        return Var(formula - 1) if formula > 0 else call("not", Var(-formula - 1))
    return Call(formula[0], tuple(map(term_of, formula[1])))
