"""Collects what a reader finds, within the limits, and makes the Problem."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypeVar
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from solver.base.budget import Budget
from solver.base.errors import InvalidProblemError, TooLargeError, UnsupportedError
from solver.base.limits import Limits
from solver.formats.words import interval, quoted
from solver.model import (
    SYMBOL_BASE,
    Call,
    Constraint,
    Intension,
    IntSet,
    Objective,
    Problem,
    Relation,
    Soft,
    Table,
    Term,
    Value,
    Var,
    Variable,
)
from solver.model.annotations import NO_ANNOTATIONS
from solver.model.expression import every

if TYPE_CHECKING:
    from fractions import Fraction

T = TypeVar("T")
Rows = NDArray[np.signedinteger[Any]]

_LONG_LIST = 2**20
_BYTES_PER_VARIABLE = 400


class Builder:
    def __init__(self, limits: Limits, budget: Budget) -> None:
        self.limits = limits
        self.budget = budget
        self.variables: list[Variable] = []
        self.by_name: dict[str, Var] = {}
        self.arrays: dict[str, tuple[int, tuple[int, ...]]] = {}
        """For each array that slices may name, the id of its first cell, and its sizes."""
        self.symbols: dict[str, int] = {}
        self.notes: list[str] = []
        self.shown: int | None = None
        self.hides_choices, self.annotations = False, NO_ANNOTATIONS
        """These three are as in `Problem`."""
        self._constraints: list[Constraint] = []
        self._soft: list[Soft] = []
        self._objective: Objective | None = None
        self._objective_scale = 1
        self._relations: dict[tuple[object, ...], Relation] = {}
        self._single_rows: dict[tuple[int, ...], Relation] = {}
        self._list_entries = 0

    def problem(self) -> Problem:
        if not self.variables:
            raise InvalidProblemError("The problem has no variables")
        return Problem(
            tuple(self.variables),
            tuple(self._constraints),
            self._objective,
            tuple(self.symbols),
            tuple(dict.fromkeys(self.notes)),
            tuple(self._soft),
            self._objective_scale,
            None if self.shown == len(self.variables) else self.shown,
            self.hides_choices,
            self.annotations,
        )

    def expect_variables(self, count: int) -> None:
        if len(self.variables) + count > self.limits.variables:
            raise TooLargeError(
                f"The problem has more than the limit of {self.limits.variables:,} variables"
            )
        if count > 10_000:
            self.budget.require_memory(count * _BYTES_PER_VARIABLE, "Declaring the variables")

    def expect_constraints(self, count: int) -> None:
        if len(self._constraints) + len(self._soft) + count > self.limits.constraints:
            raise TooLargeError(
                f"The problem has more than the limit of {self.limits.constraints:,} constraints"
            )

    def expect_entries(self, count: int) -> None:
        """Accounts for a short text, such as `x[]` or `0x1000`, that stands for a long list."""
        self._list_entries += count
        most = self.limits.tuples + self.limits.variables
        if self._list_entries > most:
            raise TooLargeError(f"The lists expand to more than the limit of {most:,} entries")
        if count > _LONG_LIST:
            self.budget.require_memory(24 * count, "Expanding a list")
        self.budget.check()

    def watched(self, items: Iterable[T]) -> Iterator[T]:
        """Lets a limit stop the loop over a long list."""
        return iter(items) if type(items) is list and len(items) < 4096 else self._watched(items)

    def _watched(self, items: Iterable[T]) -> Iterator[T]:
        for count, item in enumerate(items, 1):
            if count % 4096 == 0:
                self.budget.check()
            yield item

    def integer_set(self, text: str) -> IntSet:
        """From `1 3..7`."""
        return IntSet.union_of(map(interval, self.watched(text.split())))

    def declare(self, name: str, domain: IntSet, written: tuple[Value, ...] | None = None) -> None:
        if name in self.by_name:
            raise InvalidProblemError(f"The variable {quoted(name)} is declared twice")
        if not domain:
            raise InvalidProblemError(f"The variable {quoted(name)} has no values")
        self.expect_variables(1)
        if len(self.variables) % 1024 == 0:
            self.budget.check()
        self.by_name[name] = Var(len(self.variables))
        self.variables.append(Variable(name, domain, written))

    def encode(self, value: Value) -> int:
        if isinstance(value, str):
            return self.symbols.setdefault(value, SYMBOL_BASE + len(self.symbols))
        return int(value)

    def domain_of(self, values: Sequence[Value]) -> tuple[IntSet, tuple[Value, ...] | None]:
        """The `domain` and `written` of a variable with these values."""
        if all(type(value) is int for value in values):
            return IntSet.of(values), None  # type: ignore[arg-type]
        written: dict[int, Value] = {}
        for value in values:
            if type(written.setdefault(self.encode(value), value)) is not type(value):
                raise InvalidProblemError(
                    f"A variable cannot have both {int(value)} and {str(bool(value)).lower()}"
                )
        return IntSet.of(written), tuple(written.values())

    def add(self, constraint: Constraint) -> None:
        if len(self._constraints) + len(self._soft) >= self.limits.constraints:
            self.expect_constraints(1)
        self.budget.check()
        if self.symbols and type(constraint) is not Table:
            from solver.formats.strings import StringRules

            StringRules(self.variables, self.symbols).check_constraint(constraint)
        self._constraints.append(constraint)

    @property
    def constraint_count(self) -> int:
        """How many hard constraints there are so far."""
        return len(self._constraints)

    def soften(self, first: int, weight: "int | Fraction") -> None:
        """Makes one soft constraint of all those from the position `first` on."""
        constraint, *others = parts = self._constraints[first:]
        if others and constraint.kind != "allEqual":
            raise UnsupportedError(f"With a weight, this {constraint.kind} needs its 'values'")
        if others:  # One for each column of several lists.
            columns = [part.terms for part in parts]  # type: ignore[attr-defined]
            equal = every(Call("eq", column + column[:1]) for column in columns)
            constraint = Intension(equal, name=constraint.name)
        self._soft.append(Soft(constraint, weight))
        del self._constraints[first:]

    def add_table(
        self, scope: Iterable[Term], relation: Relation | None, positive: bool, name: str | None
    ) -> None:
        """A relation of None has no rows."""
        columns = variable_ids(scope)
        if relation is None:
            relation = self.relation(np.empty((0, len(columns)), np.int8))
        elif relation.arity != len(columns):
            raise InvalidProblemError(
                f"The table has {len(columns)} variables, but its rows have {relation.arity} values"
            )
        self.add(Table(columns, relation, positive, name=name))

    def optimise(self, objective: Objective, scale: int = 1) -> None:
        """The objective is `scale` times the one that the user wrote."""
        if self.symbols:
            from solver.formats.strings import StringRules

            StringRules(self.variables, self.symbols).check_objective(objective)
        self._objective, self._objective_scale = objective, scale

    def relation(self, rows: Rows) -> Relation:
        """The same object for the same rows, so that the engine prepares them once."""
        key = (rows.shape, rows.itemsize, crc32(rows))  # type: ignore[arg-type]
        known = self._relations.get(key)
        if known is None or not np.array_equal(known.rows, rows):
            known = self._relations[key] = Relation(rows)
        return known

    def single_row(self, row: tuple[int, ...]) -> Relation:
        if row not in self._single_rows:
            self._single_rows[row] = Relation.of([row], len(row))
        return self._single_rows[row]

    def note_strangers(self, declared: int) -> None:
        """Mentions the strings after the first `declared`: harmless, but often misspelt."""
        if strangers := list(self.symbols)[declared:]:
            more = f" and {len(strangers) - 5:,} more" if len(strangers) > 5 else ""
            listed = ", ".join(map(quoted, strangers[:5]))
            self.notes.append(
                f"The constraints mention values that no variable has: {listed}{more}"
            )


def variable_ids(scope: Iterable[Term]) -> tuple[int, ...]:
    try:
        ids = tuple([term.id for term in scope])  # type: ignore[union-attr]
    except AttributeError:
        raise InvalidProblemError("This list takes variables, not values or expressions") from None
    if not ids:
        raise InvalidProblemError("The constraint has no variables")
    return ids


def scanned_rows(scanner: Any) -> Rows | None:
    """What a `RowScanner` has read; None for no rows."""
    cells = scanner.finish()
    if not cells:
        return None
    if len(cells) < 2**16:
        cells = bytes(cells)  # Gives back the room that the buffer had to grow in.
    rows: Rows = np.frombuffer(cells, f"i{scanner.width}")
    return rows.reshape(-1, scanner.arity)
