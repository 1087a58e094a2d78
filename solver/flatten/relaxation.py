"""Writes a network's linear facts as the rows of a linear program.

A variable that literals test is cut into segments, each with a 0/1 column. The view "x takes the
value v" is a segment of one value.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from solver.engine.literal import Literal
from solver.engine.tables import IndexTable
from solver.flatten import tuning
from solver.flatten.network import Network
from solver.linear.facts import Row
from solver.linear.matrix import Integers, fits
from solver.model import IntSet


class Weight(NamedTuple):
    """How much of a table's row is taken. No variable of the network stands for it."""

    table: int
    row: int


Column = int | Literal | Weight
"""A variable, a segment of one, or a weight."""

Addends = Sequence[tuple[Column, int]]


class Relaxed:
    """Is made at the root. What does not fit in `RELAXED_ENTRIES` is left out."""

    def __init__(self, network: Network) -> None:
        self._network, self._engine = network, network.engine
        self._cuts: dict[int, set[int]] = defaultdict(set)
        self._segments: dict[int, list[Literal]] = {}
        self._numbers: dict[Column, int] = {}
        self._tables: list[tuple[tuple[int, ...], list[list[int]]]] = []
        statements = self._affordable()
        for addends, *_ in statements:
            self._engine.charge(100 * len(addends))
            for term, _ in addends:
                if type(term) is Literal:
                    self._cuts[term.variable].update((term.low, term.high + 1))
        for number, table in enumerate(self._tables):
            statements += self._by_weights(number, *table)
        rows, room = [], tuning.RELAXED_ENTRIES
        for statement in statements:
            # A literal may stand for many segments, so only now is a row's size known.
            if (row := self._on_columns(*statement, room)) is not None:
                rows.append(row)
                room -= len(row.addends)
        if network.objective is not None:
            self._numbers.setdefault(network.objective, len(self._numbers))
        for x in list(self._segments):
            rows += self._links(x)
        self.columns = sorted(self._numbers, key=lambda column: type(column) is Weight)
        places = {self._numbers[column]: place for place, column in enumerate(self.columns)}
        self._numbers = {column: place for place, column in enumerate(self.columns)}
        self.rows = [
            row._replace(addends=[(places[i], a) for i, a in row.addends])
            for row in rows
            if fits(row)
        ]

    def column_of(self, column: Column) -> int:
        return self._numbers[column]

    def bounds(self) -> tuple[Integers, Integers]:
        """Returns the columns' present bounds. The objective has those that it started with."""
        engine, network = self._engine, self._network
        ends = []
        for column in self.columns:
            if isinstance(column, int) and column == network.objective:
                ends.append((network.domains[column].min, network.domains[column].max))
            elif isinstance(column, Literal):
                ends.append((0, int(engine.meets(*column[:3]))))
            else:
                ends.append(engine.bounds(column) if isinstance(column, int) else (0, 1))
        lows, highs = np.array(ends, dtype=np.int64).reshape(-1, 2).T.copy()
        return lows, highs

    def values_at(self, point: Sequence[float]) -> dict[int, float]:
        """Returns each variable's value at a point: its column's, or its greatest segment's."""
        values: dict[int, float] = {}
        for x, segments in self._segments.items():
            values[x] = max(segments, key=lambda segment: point[self._numbers[segment]]).low
        return values | {x: point[i] for x, i in self._numbers.items() if isinstance(x, int)}

    def row_of(self, tests: Sequence[Literal], low: int) -> Row | None:
        """Returns the row that makes so many of the values true; None if one has no column."""
        for x, value, *_ in tests:
            if self._engine.meets(x, value, value) and self._engine.size(x) > 1:
                if (x if self._is_binary(x) else Literal(x, value, value)) not in self._numbers:
                    return None
        row = self._on_columns(
            [(test, 1) for test in tests], low, None, None, tuning.RELAXED_ENTRIES
        )
        return row if row is not None and fits(row) else None

    def weight_at(self, point: Sequence[float], x: int, value: int) -> float:
        """Returns how far the variable takes the value at a point."""
        if (column := self._numbers.get(Literal(x, value, value))) is not None:
            return point[column]
        return max(0.0, 1 - abs(point[self._numbers[x]] - value)) if x in self._numbers else 1.0

    def _values(self, x: int) -> list[int]:
        return list(self._network.current_domain(x))

    def _affordable(
        self,
    ) -> list[tuple[list[tuple[Column, int]], int | None, int | None, Literal | None]]:
        statements, room = [], tuning.RELAXED_ENTRIES
        for addends, low, high, *condition in self._statements():
            self._engine.charge(300)
            if len(addends) <= room:
                statements.append((addends, low, high, *(condition or [None])))
                room -= len(addends)
            elif room < 1000:
                break
        for table in self._network.linear.tables if room > 0 else ():
            relation = table.relation
            if (
                relation.positive
                and not relation.has_stars
                and len(relation.rows) <= tuning.RELAXED_ROWS
            ):
                if (room := room - 2 * relation.rows.size) < 0:
                    break
                self._tables.append((table.scope, self._valid_rows(table)))
                # The last column is mostly a result, of which only the amount matters.
                for x in table.scope[:-1]:
                    self._cuts[x].update(self._values(x) if self._engine.has_bits(x) else ())
        return statements

    def _statements(self) -> Iterator[tuple[Any, ...]]:
        """Yields addends with two sides and maybe a condition, those that matter most first."""
        facts, engine = self._network.linear, self._engine
        yield from (row for row in facts.rows if row.condition is None)
        for total, literals, weights in facts.counts:
            yield [(total, -1), *zip(literals, weights, strict=True)], 0, 0
        for variables, offsets, excepted in facts.distinct:
            yield from self._distinct(variables, offsets, excepted)
        for array, index, start, result in facts.elements:
            cases = [
                (Literal(index, i, i), engine.bounds(array[i - start])) for i in self._values(index)
            ]
            yield [(result, -1), *[(case, low) for case, (low, _) in cases]], None, 0
            yield [(result, -1), *[(case, high) for case, (_, high) in cases]], 0, None
        for literals, reification in facts.disjunctions:
            yield [(reification, -1), *[(literal, 1) for literal in literals]], 0, None
            for literal in literals if engine.size(reification.variable) > 1 else ():
                yield [(reification, 1), (literal, -1)], 0, None
        for table in facts.tables:
            if not table.relation.positive and not table.relation.has_stars:
                if len(table.relation.rows) <= tuning.RELAXED_CONFLICTS:
                    for row in self._valid_rows(table):
                        tests = [
                            (Literal(x, v, v), 1) for x, v in zip(table.scope, row, strict=True)
                        ]
                        yield tests, None, len(row) - 1
        yield from (row for row in facts.rows if row.condition is not None)

    def _distinct(
        self, variables: Sequence[int], offsets: Sequence[int], excepted: Sequence[int]
    ) -> Iterator[tuple[Any, ...]]:
        engine, count = self._engine, len(variables)
        if sum(map(engine.size, variables)) <= tuning.RELAXED_VALUES:
            takers = defaultdict(list)
            for x, offset in zip(variables, offsets, strict=True):
                for value in self._values(x):
                    takers[value + offset].append((Literal(x, value, value), 1))
            yield from (
                (tests, None, 1)
                for v, tests in takers.items()
                if v not in excepted and len(tests) > 1
            )
        elif not excepted:
            # The sum is least when the values are packed upward from the lower bounds.
            for sign in (1, -1):
                floors = sorted(
                    sign * (engine.bounds(x)[sign < 0] + c)
                    for x, c in zip(variables, offsets, strict=True)
                )
                for i in range(1, count):
                    floors[i] = max(floors[i], floors[i - 1] + 1)
                yield [(x, sign) for x in variables], sum(floors) - sign * sum(offsets), None

    def _valid_rows(self, table: IndexTable) -> list[list[int]]:
        network, columns = self._network, []
        self._engine.charge(200 * table.relation.rows.size + 5000)
        for x, indexes in zip(table.scope, table.relation.rows.T, strict=True):
            domain = network.domains[x]
            has_bits = self._engine.has_bits(x)
            columns.append(
                domain.to_array()[indexes] if has_bits else indexes.astype(np.int64) + domain.min
            )
        meets = self._engine.meets
        rows: list[list[int]] = np.stack(columns, axis=1).tolist()
        return [
            row
            for row in rows
            if all(meets(x, v, v) for x, v in zip(table.scope, row, strict=True))
        ]

    def _by_weights(
        self, number: int, scope: tuple[int, ...], rows: list[list[int]]
    ) -> Iterator[tuple[Any, ...]]:
        """A row's weight is a segment of its first variable, where that tells the rows apart."""
        weights: list[Column] = [Weight(number, i) for i in range(len(rows))]
        if (
            len({row[0] for row in rows}) == len(rows)
            and self._engine.has_bits(scope[0])
            and len(scope) > 1
        ):
            weights = [Literal(scope[0], row[0], row[0]) for row in rows]
        yield [(weight, 1) for weight in weights], 1, 1, None
        for place, x in enumerate(scope):
            self._engine.charge(400 * len(rows))
            if x not in self._cuts or self._is_binary(x):
                yield (
                    [(x, -1), *[(w, row[place]) for w, row in zip(weights, rows, strict=True)]],
                    0,
                    0,
                    None,
                )
                continue
            segments = self._segments_of(x)
            users: list[list[tuple[Column, int]]] = [[(segment, -1)] for segment in segments]
            for weight, row in zip(weights, rows, strict=True):
                users[bisect_right(segments, row[place], key=lambda s: s.low) - 1].append(
                    (weight, 1)
                )
            yield from ((addends, 0, 0, None) for addends in users)

    def _is_binary(self, x: int) -> bool:
        low, high = self._engine.bounds(x)
        return bool(high - low <= 1)

    def _segments_of(self, x: int) -> list[Literal]:
        if x not in self._segments:
            domain = self._network.current_domain(x)
            cuts = sorted(
                {
                    domain.min,
                    domain.max + 1,
                    *[c for c in self._cuts[x] if domain.min < c <= domain.max],
                }
            )
            parts = [domain & IntSet.between(low, stop - 1) for low, stop in pairwise(cuts)]
            self._segments[x] = [Literal(x, part.min, part.max) for part in parts if part]
        return self._segments[x]

    def _expanded(self, literal: Literal) -> tuple[list[tuple[Column, int]], int]:
        """Returns the literal's truth as a sum of columns and a constant."""
        x, low, high, positive = literal
        if self._is_binary(x):
            least, most = self._engine.bounds(x)
            first, second = [int((low <= v <= high) == positive) for v in (least, most)]
            return [(x, second - first)], first - (second - first) * least
        segments = self._segments_of(x)
        start = bisect_left(segments, low, key=lambda segment: segment.low)
        stop = bisect_right(segments, high, key=lambda segment: segment.high)
        sign = 1 if positive else -1
        if 2 * (stop - start) <= len(segments):
            return [(segment, sign) for segment in segments[start:stop]], 1 - positive
        return [(segment, -sign) for segment in segments[:start] + segments[stop:]], positive

    def _on_columns(
        self,
        addends: Addends,
        low: int | None,
        high: int | None,
        condition: Literal | None,
        room: int,
    ) -> Row | None:
        """Returns None if the row would have more entries than there is room for."""
        self._engine.charge(1000)
        terms: list[tuple[Column, int]] = []
        constant = 0
        for term, factor in addends:
            parts, offset = self._expanded(term) if type(term) is Literal else ([(term, 1)], 0)
            constant += factor * offset
            self._engine.charge(300 * len(parts))
            if len(terms) + len(parts) > room:
                return None
            for column, a in parts:
                if type(column) is int and self._engine.size(column) == 1:
                    constant += factor * a * self._engine.bounds(column)[0]
                else:
                    terms.append((column, factor * a))
        numbers = self._numbers
        row = _merged([(numbers.setdefault(column, len(numbers)), a) for column, a in terms if a])
        low, high = [side if side is None else side - constant for side in (low, high)]
        return Row(row, low, high, condition)

    def _links(self, x: int) -> Iterator[Row]:
        """One segment is taken, and the variable's own column, if it has one, lies within it."""
        self._engine.charge(1000 * len(self._segments[x]))
        numbers = self._numbers
        columns = [numbers.setdefault(segment, len(numbers)) for segment in self._segments[x]]
        yield Row([(column, 1) for column in columns], 1, 1)
        if x in numbers:
            base = self._segments[x][0].low
            lows, highs = [
                _merged(
                    [
                        (numbers[x], 1),
                        *[
                            (i, base - s[end])
                            for i, s in zip(columns, self._segments[x], strict=True)
                        ],
                    ]
                )
                for end in (1, 2)
            ]
            yield from (
                [Row(lows, base, base)]
                if lows == highs
                else [Row(lows, base, None), Row(highs, None, base)]
            )


def _merged(addends: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    total: dict[int, int] = {}
    for column, a in addends:
        total[column] = total.get(column, 0) + a
    return [(column, a) for column, a in total.items() if a]
