"""The constraints that every problem may use: tables and expressions."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solver.model.expression import Term, Var
from solver.model.intset import IntSet
from solver.model.walk import variables_in

STAR = -(2**63)
"""`*` in the rows given to `Relation.of`."""


class CachedScope:
    """`functools.cached_property` for a scope, without the lock that is most of its cost."""

    def __init__(self, find: Callable[[Any], tuple[int, ...]]) -> None:
        self._find, self.__doc__ = find, find.__doc__

    def __get__(self, constraint: object, owner: type) -> tuple[int, ...]:
        if constraint is None:
            return self  # type: ignore[return-value]
        scope = constraint.__dict__["scope"] = self._find(constraint)
        return scope


@dataclass(frozen=True, eq=False)
class Constraint:
    """The base of all constraints: frozen data, whose fields hold terms or tuples of them."""

    kind: ClassVar[str]
    """Its XCSP3 name."""
    string_fields: ClassVar[tuple[str, ...]] = ()
    """The fields whose values it only compares for equality, and which may so be strings."""
    is_arithmetic: ClassVar[bool] = False
    """Its variables, but for an index, may be amounts, of which only the bounds matter."""

    name: str | None = field(default=None, kw_only=True)

    @property
    def parts(self) -> tuple[Any, ...]:
        """The values of its fields, for a walk."""
        return tuple([getattr(self, part.name) for part in fields(self)])

    @property
    def leaves(self) -> tuple["Constraint", ...]:
        """The constraints in it that hold no other: itself, unless it is a meta-constraint."""
        return (self,)

    @CachedScope
    def scope(self) -> tuple[int, ...]:
        """The ids of its variables, each once, in order of appearance."""
        return tuple(dict.fromkeys(variables_in(self)))


@dataclass(frozen=True, eq=False)
class Relation:
    """Rows of value codes, as written: maybe unsorted, repeated or outside the domains.

    `rows` is C-contiguous and of any signed integer type, whose least value stands for `*`.
    Constraints that share a `Relation` object share what the engine builds from it.
    """

    rows: NDArray[np.signedinteger[Any]]

    def __post_init__(self) -> None:
        self.rows.flags.writeable = False

    @staticmethod
    def of(rows: ArrayLike, arity: int) -> "Relation":
        """Packs rows of codes and `STAR` into the narrowest type that holds them."""
        wide = np.asarray(rows, dtype=np.int64).reshape(-1, arity)
        stars = wide == STAR
        largest = int(np.abs(wide, where=~stars, out=np.zeros_like(wide)).max(initial=0))
        dtype = np.min_scalar_type(-largest - 1)
        return Relation(np.where(stars, np.iinfo(dtype).min, wide).astype(dtype, order="C"))

    @property
    def star(self) -> int:
        return -(1 << (8 * self.rows.itemsize - 1))

    @property
    def arity(self) -> int:
        return int(self.rows.shape[1])


@dataclass(frozen=True, eq=False)
class Table(Constraint):
    kind = "table"

    columns: tuple[int, ...]
    """The variable of each column. One may occur twice."""
    relation: Relation
    positive: bool = True
    """Whether the rows are the allowed ones, or the forbidden ones."""

    @CachedScope
    def scope(self) -> tuple[int, ...]:
        return tuple(dict.fromkeys(self.columns))


@dataclass(frozen=True, eq=False)
class Member(Constraint):
    """A unary table, which may list wide ranges."""

    kind = "table"
    string_fields = ("variable", "values")

    variable: Var
    values: IntSet
    positive: bool = True


@dataclass(frozen=True, eq=False)
class Intension(Constraint):
    """Holds when the expression is defined and not 0."""

    kind = "expression"
    is_arithmetic = True

    expression: Term

    @CachedScope
    def scope(self) -> tuple[int, ...]:
        return tuple(dict.fromkeys(variables_in(self.expression)))
