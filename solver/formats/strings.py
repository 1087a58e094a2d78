"""Strings can be compared for equality, but not ordered or added: their codes mean nothing."""

from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import Any

from solver.base.errors import InvalidProblemError
from solver.formats.words import quoted
from solver.model import SYMBOL_BASE, Call, Constraint, IntSet, Objective, Var, Variable
from solver.model.walk import children

_COMPARING = ("eq", "ne", "in", "notin", "set")
_IN_WORDS = {"add": "A sum", "mul": "A product", "and": "'and' or 'all'", "or": "'or' or 'any'"}
_IN_WORDS |= {"sub": "A difference", **dict.fromkeys(("lt", "le", "ge", "gt"), "An inequality")}


def _subject(refuser: str) -> str:
    return _IN_WORDS.get(refuser, f"'{refuser}'")


class StringRules:
    def __init__(self, variables: Sequence[Variable], symbols: Iterable[str]) -> None:
        self._variables = variables
        self._symbols = symbols

    def check_constraint(self, constraint: Constraint) -> None:
        if hasattr(constraint, "constraints"):  # Those were checked as they were read.
            return
        if hasattr(constraint, "relation"):
            self._check_cells(constraint)
        allowed = constraint.string_fields
        condition = getattr(constraint, "condition", None)
        if "condition" in allowed and condition and condition.operator not in _COMPARING:
            allowed = ()
        for field in fields(constraint):
            refuser = None if field.name in allowed else constraint.kind
            self._check(getattr(constraint, field.name), refuser)

    def _check_cells(self, table: Any) -> None:
        """Takes a hybrid table, whose class a problem without one need not load."""
        cells = table.cells
        for term, numbers in zip(table.terms, table.relation.rows.T, strict=True):
            for cell in filter(None, map(cells.__getitem__, set(numbers.tolist()))):
                refuser = None if cell.operator in _COMPARING else cell.operator
                self._check((term, cell.operand), refuser)

    def check_objective(self, objective: Objective) -> None:
        counts = objective.aggregate == "nValues" and objective.coefficients is None
        self._check((objective.terms, objective.coefficients), None if counts else "objective")

    def _check(self, part: object, refuser: str | None) -> None:
        """`refuser` names what needs `part` to be a number, if anything does."""
        if isinstance(part, Call) and part.operator == "if":
            self._check(part.arguments[0], "if")
            part = part.arguments[1:]
        elif isinstance(part, Call):
            refuser = None if part.operator in _COMPARING else part.operator
        for inner in children(part):
            self._check(inner, refuser)
        if isinstance(part, Var):
            variable = self._variables[part.id]
            if refuser and variable.domain.max >= SYMBOL_BASE:
                raise InvalidProblemError(
                    f"{_subject(refuser)} needs numbers, but {quoted(variable.name)} has string "
                    "values: compare it with one of them, using == or !="
                )
        elif isinstance(part, IntSet) and part:
            self._check(part.max, refuser)
        elif isinstance(part, int) and refuser and part >= SYMBOL_BASE:
            string = list(self._symbols)[part - SYMBOL_BASE]
            raise InvalidProblemError(
                f"{_subject(refuser)} needs numbers, not the string {quoted(string)}"
            )
