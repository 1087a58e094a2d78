"""XCSP3's global constraints, each in one general form that its variants reduce to.

Wherever XCSP3 allows a value, a variable or an expression, these hold a `Term`. `instantiation` and
`clause` have no class: they are tables of one row.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.model.constraints import CachedScope, Constraint
from solver.model.expression import Term, Var
from solver.model.intset import IntSet
from solver.model.walk import rewritten

Terms = tuple[Term, ...]
Order = Literal["lt", "le", "ge", "gt"]
Rank = Literal["any", "first", "last"]

CONNECTIVES: dict[str, tuple[int, int | None]] = {
    **dict.fromkeys(("and", "or", "xor"), (1, None)),
    "not": (1, 1),
    "iff": (2, None),
    "ifThen": (2, 2),
    "ifThenElse": (3, 3),
}
"""Each meta-constraint's least and greatest number of constraints."""


class Condition(NamedTuple):
    """What a computed value must satisfy. `in` and `notin` take a set, the others a term."""

    operator: Literal["lt", "le", "ge", "gt", "eq", "ne", "in", "notin"]
    operand: Term | IntSet

    @property
    def is_constant(self) -> bool:
        return isinstance(self.operand, int | IntSet)


class Transition(NamedTuple):
    source: str
    value: int
    target: str


@dataclass(frozen=True, eq=False)
class Meta(Constraint):
    """A logical combination of constraints. One that divides by zero counts as false in it.

    A constraint that is reified by a variable is an `iff`, or an `ifThen`, with that variable.
    """

    connective: str
    constraints: tuple[Constraint, ...]

    @property
    def kind(self) -> str:  # type: ignore[override]
        return self.connective

    @property
    def leaves(self) -> tuple[Constraint, ...]:
        return tuple([leaf for part in self.constraints for leaf in part.leaves])

    @CachedScope
    def scope(self) -> tuple[int, ...]:
        return tuple({x: None for part in self.constraints for x in part.scope})


@dataclass(frozen=True, eq=False)
class HybridRelation:
    """Rows of conditions, one on each column. `rows` holds positions in `cells`, where None is `*`.

    In an operand, `Var(i)` is column i. An operand is a set, a value, a column, or the sum or the
    difference of two that are not both values.
    """

    rows: NDArray[np.int32]
    cells: tuple[Condition | None, ...]

    @property
    def arity(self) -> int:
        return int(self.rows.shape[1])

    @property
    def compares_columns(self) -> bool:
        """Whether it is of XCSP3's second level."""
        return any(cell and not cell.is_constant for cell in self.cells)


@dataclass(frozen=True, eq=False)
class HybridTable(Constraint):
    """The terms meet all the conditions of some row or, if it is not `positive`, of none."""

    kind = "table"
    string_fields = ("terms",)

    terms: Terms
    relation: HybridRelation
    positive: bool = True

    @property
    def cells(self) -> tuple[Condition | None, ...]:
        """The relation's cells, with the terms in the place of the columns."""
        cells: tuple[Condition | None, ...] = rewritten(
            self.relation.cells, Var, lambda column: self.terms[column.id]
        )
        return cells


@dataclass(frozen=True, eq=False)
class Regular(Constraint):
    """The terms spell a word that the automaton, deterministic or not, accepts."""

    kind = "regular"
    string_fields = ("terms", "transitions")

    terms: Terms
    transitions: tuple[Transition, ...]
    start: str
    final: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Mdd(Constraint):
    """The terms label a path from the one node that no arc enters to the one that none leaves."""

    kind = "mdd"
    string_fields = ("terms", "transitions")

    terms: Terms
    transitions: tuple[Transition, ...]


@dataclass(frozen=True, eq=False)
class AllDifferent(Constraint):
    """The terms that take no excepted value are distinct."""

    kind = "allDifferent"
    string_fields = ("terms", "excepted")

    terms: Terms
    excepted: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class AllDifferentLists(Constraint):
    """Any two lists differ somewhere, unless they are one of the excepted tuples."""

    kind = "allDifferent"
    string_fields = ("lists", "excepted")

    lists: tuple[Terms, ...]
    excepted: tuple[tuple[int, ...], ...] = ()


@dataclass(frozen=True, eq=False)
class AllDifferentMatrix(Constraint):
    """allDifferent on each row and each column."""

    kind = "allDifferent"
    string_fields = ("matrix", "excepted")

    matrix: tuple[Terms, ...]
    excepted: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class AllEqual(Constraint):
    """The terms that take no excepted value are equal."""

    kind = "allEqual"
    string_fields = ("terms", "excepted")

    terms: Terms
    excepted: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class AllEqualLists(Constraint):
    """The lists that are none of the excepted tuples are equal."""

    kind = "allEqual"
    string_fields = ("lists", "excepted")

    lists: tuple[Terms, ...]
    excepted: tuple[tuple[int, ...], ...] = ()


@dataclass(frozen=True, eq=False)
class Ordered(Constraint):
    """terms[i] + lengths[i] <operator> terms[i + 1]."""

    kind = "ordered"
    is_arithmetic = True

    terms: Terms
    operator: Order
    lengths: Terms | None = None


@dataclass(frozen=True, eq=False)
class Lex(Constraint):
    """Each list is in lexicographic order with the next; with `matrix`, so are the columns."""

    kind = "lex"
    is_arithmetic = True

    lists: tuple[Terms, ...]
    operator: Order
    matrix: bool = False


@dataclass(frozen=True, eq=False)
class Precedence(Constraint):
    """values[i + 1] occurs only after an occurrence of values[i]; `covered`: all of them occur."""

    kind = "precedence"
    string_fields = ("terms", "values")

    terms: Terms
    values: tuple[int, ...]
    covered: bool = False


@dataclass(frozen=True, eq=False)
class Sum(Constraint):
    """The condition holds of the sum of the terms, each times its coefficient."""

    kind = "sum"
    is_arithmetic = True

    terms: Terms
    coefficients: Terms
    condition: Condition


@dataclass(frozen=True, eq=False)
class Count(Constraint):
    """The condition holds of the number of terms that equal one of `values`."""

    kind = "count"
    string_fields = ("terms", "values")

    terms: Terms
    values: Terms
    condition: Condition


@dataclass(frozen=True, eq=False)
class NValues(Constraint):
    """The condition holds of the number of distinct values, the excepted ones aside."""

    kind = "nValues"
    string_fields = ("terms", "excepted")

    terms: Terms
    condition: Condition
    excepted: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Cardinality(Constraint):
    """values[i] occurs occurs[i] times; `closed`: every term is one of the values."""

    kind = "cardinality"
    string_fields = ("terms", "values")

    terms: Terms
    values: Terms
    occurs: tuple[Term | IntSet, ...]
    closed: bool = False


@dataclass(frozen=True, eq=False)
class Minimum(Constraint):
    """The condition holds of the least of the terms."""

    kind = "minimum"
    is_arithmetic = True

    terms: Terms
    condition: Condition


@dataclass(frozen=True, eq=False)
class Maximum(Constraint):
    """The condition holds of the greatest of the terms."""

    kind = "maximum"
    is_arithmetic = True

    terms: Terms
    condition: Condition


@dataclass(frozen=True, eq=False)
class Element(Constraint):
    """terms[index - start] satisfies the condition; with no index, some term does.

    `rank` asks for the first or the last position that does. An index out of range fails.
    """

    kind = "element"
    is_arithmetic = True
    string_fields = ("terms", "condition")

    terms: Terms
    index: Term | None
    condition: Condition
    start: int = 0
    rank: Rank = "any"


@dataclass(frozen=True, eq=False)
class ElementMatrix(Constraint):
    """matrix[row - row_start][column - column_start] exists and satisfies the condition."""

    kind = "element"
    string_fields = ("matrix", "condition")

    matrix: tuple[Terms, ...]
    row: Term
    column: Term
    condition: Condition
    row_start: int = 0
    column_start: int = 0


@dataclass(frozen=True, eq=False)
class Channel(Constraint):
    """terms[i] = j implies others[j] = i, where each list is numbered from its own start.

    Every term is a position of the other list. With no `others`, the list is its own inverse. With
    lists of one length the converse holds too.
    """

    kind = "channel"

    terms: Terms
    others: Terms | None = None
    start: int = 0
    others_start: int = 0


@dataclass(frozen=True, eq=False)
class ChannelValue(Constraint):
    """terms[value - start] is 1, and no other term is."""

    kind = "channel"

    terms: Terms
    value: Term
    start: int = 0


@dataclass(frozen=True, eq=False)
class NoOverlap(Constraint):
    """Any two boxes are apart in some dimension. Each box has an origin and a length in each.

    With `zero_ignored`, a box with a length of 0 may lie anywhere.
    """

    kind = "noOverlap"
    is_arithmetic = True

    origins: tuple[Terms, ...]
    lengths: tuple[Terms, ...]
    zero_ignored: bool = True


@dataclass(frozen=True, eq=False)
class Cumulative(Constraint):
    """At every instant, the heights of the running tasks add up to what the condition allows.

    That includes the instants when nothing runs, so the condition must allow 0. A task runs from
    its origin until just before origin + length, and so never if its length is 0 or less.
    """

    kind = "cumulative"
    is_arithmetic = True

    origins: Terms
    lengths: Terms
    heights: Terms
    condition: Condition
    ends: Terms | None = None


@dataclass(frozen=True, eq=False)
class BinPacking(Constraint):
    """terms[i] is the bin of an item of size sizes[i].

    One condition binds every bin in use. With a tuple, there is one for each bin, numbered from
    `start`, and there is no other bin; XCSP3's limits and loads are such conditions.
    """

    kind = "binPacking"

    terms: Terms
    sizes: tuple[int, ...]
    condition: Condition | None = None
    conditions: tuple[Condition, ...] | None = None
    start: int = 0


@dataclass(frozen=True, eq=False)
class Knapsack(Constraint):
    """terms[i] is how many of item i are taken; each total satisfies its condition."""

    kind = "knapsack"
    is_arithmetic = True

    terms: Terms
    weights: tuple[int, ...]
    weight_condition: Condition
    profits: tuple[int, ...]
    profit_condition: Condition


@dataclass(frozen=True, eq=False)
class Circuit(Constraint):
    """terms[i] is the successor of node i + start, or the node itself if it is left out.

    The other nodes form exactly one circuit, of two nodes or more, and of `size` nodes if given.
    """

    kind = "circuit"

    terms: Terms
    start: int = 0
    size: Term | None = None
