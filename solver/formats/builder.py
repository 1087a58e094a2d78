"""Collects what a reader finds, within the limits, and makes the Problem."""

from collections.abc import Iterable, Iterator, Sequence
from math import lcm
from typing import TYPE_CHECKING, Any, TypeVar
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from solver.base.budget import Budget
from solver.base.errors import InvalidProblemError, TooLargeError, UnsupportedError
from solver.base.limits import Limits
from solver.base.results import SheetReading
from solver.formats.words import interval, quoted
from solver.model import (
    MAX_INTEGER,
    SYMBOL_BASE,
    WIDE,
    Attribute,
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

if TYPE_CHECKING:
    from fractions import Fraction

    from solver.model.globals import HybridRelation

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
        self.routine_notes: list[str] = []
        self.shown: int | None = None
        self.hides_choices, self.annotations = False, NO_ANNOTATIONS
        """These three are as in `Problem`."""
        self._constraints: list[Constraint] = []
        self._soft: list[Soft] = []
        self._objective: Objective | None = None
        self._objective_scale = 1
        self._relations: dict[tuple[object, ...], Relation] = {}
        self._single_rows: dict[tuple[int, ...], Relation] = {}
        self._domains: dict[tuple[object, ...], tuple[IntSet, tuple[Value, ...]]] = {}
        self._list_entries = 0
        self.attributes: dict[str, dict[tuple[int, int], int | Fraction]] = {}
        """For each attribute, the amounts by a variable's id and a value's code."""
        self.format = ""
        self.sheets: list[SheetReading] = []
        self._nested = 0
        """How many constraints have gone into meta-constraints."""

    def problem(self) -> Problem:
        if not self.variables:
            raise InvalidProblemError("The problem has no variables")
        return Problem(
            tuple(self.variables),
            tuple(self._constraints),
            self._objective,
            tuple(self.symbols),
            tuple(dict.fromkeys(self.notes + self.routine_notes)),
            tuple(self._soft),
            self._objective_scale,
            tuple(map(self.attribute, self.attributes)),
            None if self.shown == len(self.variables) else self.shown,
            self.hides_choices,
            self.annotations,
            tuple(self.routine_notes),
        )

    def attribute(self, name: str) -> Attribute:
        """Returns one with the amounts that it has so far."""
        amounts = self.attributes[name]
        scale = lcm(*{amount.denominator for amount in amounts.values()})
        units = sorted((x, code, int(n * scale)) for (x, code), n in amounts.items() if n)
        largest = dict(sorted((x, abs(n)) for x, _, n in units))
        if sum(largest.values()) > MAX_INTEGER:
            raise UnsupportedError(
                f"The totals of {quoted(name)} are too large for 64 bits: use a larger unit, or "
                "fewer decimal places"
            )
        return Attribute(name, scale, tuple(units))

    def add_amount(
        self, attribute: str, variable: Var, code: int, amount: "int | Fraction"
    ) -> None:
        """Adds to what a value counts for in an attribute's total."""
        if self.variables[variable.id].domain.size > WIDE:
            raise UnsupportedError(f"A variable with amounts has at most {WIDE:,} values")
        amounts = self.attributes.setdefault(attribute, {})
        amounts[variable.id, code] = amounts.get((variable.id, code), 0) + amount

    def skip_sheet(self, name: str, *reasons: str) -> None:
        self.sheets.append(SheetReading(name=name, taken_for="nothing", passed_over=[*reasons]))

    def expect_rows(self, count: int, location: str) -> None:
        if count > self.limits.tuples:
            raise TooLargeError(
                f"The tables have more than the limit of {self.limits.tuples:,} rows", location
            )

    def expect_variables(self, count: int) -> None:
        if len(self.variables) + count > self.limits.variables:
            raise TooLargeError(
                f"The problem has more than the limit of {self.limits.variables:,} variables"
            )
        if count > 10_000:
            self.budget.require_memory(count * _BYTES_PER_VARIABLE, "Declaring the variables")

    def expect_constraints(self, count: int) -> None:
        if (
            len(self._constraints) + len(self._soft) + self._nested + count
            > self.limits.constraints
        ):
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

    def declare_booleans(self, names: list[str]) -> None:
        """Declares all of a problem's variables. The names must differ."""
        domain, written = self.domain_of((False, True))
        self.expect_variables(len(names))
        self.by_name = dict(zip(names, map(Var, self.watched(range(len(names)))), strict=True))
        self.variables = [Variable(name, domain, written) for name in self.watched(names)]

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
        own = tuple(written.values())
        # Variables with the same values share them, and so what is worked out from them.
        return self._domains.setdefault((*own, *map(type, own)), (IntSet.of(written), own))

    def add(self, constraint: Constraint) -> None:
        if len(self._constraints) + len(self._soft) + self._nested >= self.limits.constraints:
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

    def take(self, first: int) -> list[Constraint]:
        """Removes and returns the hard constraints from the position `first` on."""
        parts = self._constraints[first:]
        del self._constraints[first:]
        return parts

    def take_as_one(self, first: int) -> Constraint:
        """As `take`, but returns their conjunction. They still count toward the limit."""
        parts = self.take(first)
        self._nested += len(parts)
        if len(parts) <= 1:
            return parts[0] if parts else Intension(1)
        from solver.model.globals import Meta

        return Meta("and", tuple(parts), name=parts[0].name)

    def soften(self, first: int, weight: "int | Fraction") -> None:
        """Makes one soft constraint of all those from the position `first` on."""
        self._soft.append(Soft(self.take_as_one(first), weight))
        self._nested -= 1

    def add_table(
        self,
        scope: Iterable[Term],
        relation: "Relation | HybridRelation | None",
        positive: bool,
        name: str | None,
    ) -> None:
        """A relation of None has no rows."""
        columns = variable_ids(scope)
        if relation is None:
            relation = self.relation(np.empty((0, len(columns)), np.int8))
        elif relation.arity != len(columns):
            raise InvalidProblemError(
                f"The table has {len(columns)} variables, but its rows have {relation.arity} values"
            )
        if isinstance(relation, Relation):
            self.add(Table(columns, relation, positive, name=name))
            return
        from solver.model.globals import HybridTable

        self.add(HybridTable(tuple(map(Var, columns)), relation, positive, name=name))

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
        strangers = list(self.symbols)[declared:]
        if strangers and self.attributes:  # A table's amounts may have become values since.
            values = {value for variable in self.variables for value in variable.written or ()}
            strangers = [stranger for stranger in strangers if stranger not in values]
        if strangers:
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
