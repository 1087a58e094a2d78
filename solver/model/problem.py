"""A problem: variables, constraints and maybe an objective. Immutable."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple

from solver.model.annotations import NO_ANNOTATIONS, Annotations
from solver.model.constraints import Constraint, Table
from solver.model.expression import Term
from solver.model.intset import IntSet
from solver.model.values import SYMBOL_BASE, Value

if TYPE_CHECKING:
    from fractions import Fraction


class Variable(NamedTuple):
    name: str
    domain: IntSet
    """The codes of its values."""
    written: tuple[Value, ...] | None = None
    """Its values as the user wrote them, in that order, if any is a string or a Boolean."""


class Objective(NamedTuple):
    """What to optimise: an aggregate of the terms, each times its coefficient.

    A plain expression is a sum of one term.
    """

    sense: Literal["minimize", "maximize"]
    aggregate: Literal["sum", "product", "minimum", "maximum", "nValues"]
    terms: tuple[Term, ...]
    coefficients: tuple[Term, ...] | None = None


class Soft(NamedTuple):
    """A constraint that a solution may break, at the cost of the weight."""

    constraint: Constraint
    weight: "int | Fraction"

    @property
    def name(self) -> str:
        return self.constraint.name or self.constraint.kind


@dataclass(frozen=True, eq=False)
class Problem:
    variables: tuple[Variable, ...]
    constraints: tuple[Constraint, ...]
    objective: Objective | None = None
    symbols: tuple[str, ...] = ()
    """The strings among its values, in the order of their codes."""
    notes: tuple[str, ...] = ()
    """What the reader wants the user to know."""
    soft: tuple[Soft, ...] = ()
    """The weights of the broken ones worsen the objective or, without one, are minimised."""
    objective_scale: int = 1
    """`objective` is this many times the user's, whose decimals it so makes whole."""
    shown: int | None = None
    """If not all: how many of the variables, from the first, results show. A compiler made the
    others, and solutions that differ only in those are the same solution."""
    hides_choices: bool = False
    """Whether the shown variables may leave some other one open."""
    annotations: Annotations = NO_ANNOTATIONS

    @property
    def shown_variables(self) -> tuple[Variable, ...]:
        return self.variables[: self.shown]

    @property
    def is_optimisation(self) -> bool:
        return self.objective is not None or bool(self.soft)

    @cached_property
    def ids(self) -> dict[str, int]:
        return {variable.name: i for i, variable in enumerate(self.variables)}

    @cached_property
    def tuple_count(self) -> int:
        return sum(len(c.relation.rows) for c in self.constraints if isinstance(c, Table))

    def constraint_name(self, position: int) -> str:
        """The user's name for a constraint, or else its kind and its number from 1."""
        constraint = self.constraints[position]
        return constraint.name or f"{constraint.kind} #{position + 1}"

    def encode(self, value: Value) -> int | None:
        """The code of a value; None for one that this problem cannot hold."""
        if isinstance(value, str):
            return self._symbol_codes.get(value)
        return int(value) if value < SYMBOL_BASE else None

    def decode(self, variable: int, code: int) -> Value:
        """A value of a variable, as it was written."""
        if code >= SYMBOL_BASE:
            return self.symbols[code - SYMBOL_BASE]
        if code in (0, 1) and (variable, code) in self._booleans:
            return bool(code)
        return code

    def decode_solution(self, codes: Sequence[int]) -> dict[str, Value]:
        shown = zip(self.shown_variables, codes[: self.shown], strict=True)
        return {
            variable.name: code if variable.written is None else self.decode(i, code)
            for i, (variable, code) in enumerate(shown)
        }

    @cached_property
    def _symbol_codes(self) -> dict[str, int]:
        return {symbol: SYMBOL_BASE + i for i, symbol in enumerate(self.symbols)}

    @cached_property
    def _booleans(self) -> frozenset[tuple[int, int]]:
        return frozenset(
            (i, int(value))
            for i, variable in enumerate(self.variables)
            for value in variable.written or ()
            if isinstance(value, bool)
        )
