"""A problem: variables, constraints and maybe an objective. Immutable."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from operator import itemgetter
from typing import TYPE_CHECKING, Literal, NamedTuple

from solver.model.annotations import NO_ANNOTATIONS, Annotations
from solver.model.constraints import Constraint
from solver.model.expression import Term, Var, call, total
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
    excepted: tuple[int, ...] = ()
    """The values that nValues does not count."""


class Attribute(NamedTuple):
    """Amounts on values, such as prices. A solution's total is the sum over its values."""

    name: str
    scale: int
    """How many units make 1, so that each amount is a whole number of them."""
    amounts: tuple[tuple[int, int, int], ...]
    """A variable's id, a value's code and its units, sorted. A value that is not here counts 0."""

    def total(self) -> Term:
        """Returns its total in units, as a sum with one part for each variable."""
        parts: list[Term] = []
        for x, own in groupby(self.amounts, itemgetter(0)):
            units = {code: number for _, code, number in own}
            cases = [call("mul", n, call("eq", Var(x), code)) for code, n in units.items()]
            # As one function of the variable, its bounds are those of the values that are left.
            is_listed = call("in", Var(x), call("set", *units))
            parts.append(call("if", is_listed, total(cases), 0) if len(cases) > 1 else cases[0])
        return total(parts)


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
    attributes: tuple[Attribute, ...] = ()
    shown: int | None = None
    """If not all: how many of the variables, from the first, results show. A compiler made the
    others, and solutions that differ only in those are the same solution."""
    hides_choices: bool = False
    """Whether the shown variables may leave some other one open."""
    annotations: Annotations = NO_ANNOTATIONS
    routine_notes: tuple[str, ...] = ()
    """Those of `notes` that tell of readings which are hardly in doubt."""

    @property
    def warnings(self) -> list[str]:
        return [note for note in self.notes if note not in self.routine_notes]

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
        leaves = (leaf for constraint in self.constraints for leaf in constraint.leaves)
        return sum(len(leaf.relation.rows) for leaf in leaves if hasattr(leaf, "relation"))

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
        if code in self._booleans[variable]:
            return bool(code)
        return code

    def decode_solution(self, codes: Sequence[int]) -> dict[str, Value]:
        values: list[Value] = [
            bool(code)
            if code in own
            else code
            if code < SYMBOL_BASE
            else self.symbols[code - SYMBOL_BASE]
            for code, own in zip(codes[: self.shown], self._booleans[: self.shown], strict=True)
        ]
        return dict(zip(map(itemgetter(0), self.shown_variables), values, strict=True))

    @cached_property
    def _symbol_codes(self) -> dict[str, int]:
        return {symbol: SYMBOL_BASE + i for i, symbol in enumerate(self.symbols)}

    @cached_property
    def _booleans(self) -> list[tuple[bool, ...]]:
        """Those among each variable's values."""
        lists = {id(variable.written): variable.written or () for variable in self.variables}
        found = {key: tuple(v for v in own if isinstance(v, bool)) for key, own in lists.items()}
        return [found[id(variable.written)] for variable in self.variables]
