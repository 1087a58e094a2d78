"""Finds where a bound that creeps will end, by a linear program on the rows that move it.

Where a maximum or an element is among them, each of its alternatives is tried in turn.
"""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from solver.engine.core import Engine
from solver.engine.literal import Literal
from solver.linear.facts import LinearFacts, Row
from solver.linear.matrix import fits
from solver.linear.program import LinearProgram

PROGRAM_WORK, SETUP_WORK, ROW_WORK = 200_000_000, 300_000, 6_000
"""What one solve may take, and what making the program costs: in all, and for each row."""


class Limit(NamedTuple):
    """Under the premises, a variable times its sign is at most `bound`; None if nothing holds."""

    bound: int | None
    premises: list[Literal]


def truth_of(engine: Engine, literal: Literal | None) -> bool | None:
    """Returns what the domains say of a condition; None if they leave it open."""
    if literal is None:
        return True
    x, low, high, positive = literal
    least, most = engine.bounds(x)
    if low <= least and most <= high:
        return positive
    return None if engine.meets(x, low, high) else not positive


def limit_of(
    engine: Engine, facts: LinearFacts, moving: Mapping[int, int], target: int, solves: int
) -> Limit | None:
    """`moving` has a sign for each variable that creeps: 1 if its maximum falls, else -1.

    Returns None if it finds nothing in so many solves.
    """

    def moves(row: Row) -> bool:
        return any(x in moving for x, _ in row.addends) and fits(row)

    engine.charge(100 * (len(facts.rows) + len(facts.choices)))
    given = [row for row in facts.rows if moves(row) and truth_of(engine, row.condition)]
    choices = [choice for choice in facts.choices if all(map(moves, choice))]
    engine.charge(SETUP_WORK + ROW_WORK * (len(given) + sum(map(len, choices))))
    search = _Search(engine, given, choices, moving)
    return search.limit_of(target, moving[target], solves)


class _Search:
    def __init__(
        self, engine: Engine, given: list[Row], choices: list[list[Row]], moving: Mapping[int, int]
    ) -> None:
        self._engine, self._rows, self._given = engine, list(given), len(given)
        self._choices: list[tuple[range, list[Literal]]] = []
        """Each one's open alternatives among the rows, and the facts that close the others."""
        for choice in choices:
            live = [row for row in choice if truth_of(engine, row.condition) is not False]
            closed = [~row.condition for row in choice if row.condition and row not in live]
            self._choices.append((range(len(self._rows), len(self._rows) + len(live)), closed))
            self._rows += live
        self._variables = list(
            {x: None for row in self._rows for x, _ in row.addends} | dict.fromkeys(moving)
        )
        self._column = {x: i for i, x in enumerate(self._variables)}
        self._lows, self._highs = np.array(
            list(map(engine.bounds, self._variables)), dtype=np.int64
        ).T
        is_falling = [moving.get(x, -1) > 0 for x in self._variables]
        origin = np.where(is_falling, self._highs, self._lows)
        self._on_columns = [
            row._replace(addends=[(self._column[x], a) for x, a in row.addends])
            for row in self._rows
        ]
        self._program = LinearProgram(self._on_columns, origin, engine.charge)
        self._program.set_bounds(self._lows, self._highs)
        self._premises: dict[Literal, None] = {}

    def limit_of(self, target: int, sign: int, solves: int) -> Limit | None:
        program, column = self._program, self._column[target]
        program.minimise(column, -sign)
        best: int | None = None
        pending: list[Collection[int]] = [()]
        while pending:
            active = np.arange(len(self._rows)) < self._given
            active[list(chosen := pending.pop())] = True
            program.set_active(active)
            solves -= 1
            if solves < 0 or (outcome := program.solve(PROGRAM_WORK)) in ("open", "failed"):
                return None
            if outcome == "optimal" and (broken := self._broken_choice(chosen)) is not None:
                pending += [(*chosen, row) for row in broken]
                continue
            derived = program.derive()
            factor = int(derived.coefficients[column])
            spare = derived.greatest(self._lows, self._highs) - derived.limit
            if spare >= 0 and factor * sign >= 0:
                return None
            if spare >= 0:
                bound = sign * self._engine.bounds(target)[sign < 0] + spare // abs(factor)
                best = bound if best is None else max(best, bound)
                derived.coefficients[column] = 0
            self._cite(derived.coefficients.tolist(), derived.rows.tolist())
        return Limit(best, list(self._premises))

    def _broken_choice(self, chosen: Collection[int]) -> range | None:
        """Returns the alternatives of a choice that the program's point does not meet."""
        offsets, origin = self._program.point.tolist(), self._program.origin.tolist()

        def holds(row: Row) -> bool:
            exact = sum([a * origin[x] for x, a in row.addends])
            rest = sum([a * offsets[x] for x, a in row.addends])
            is_low = row.low is not None and rest < row.low - exact - 1e-6
            return not is_low and (row.high is None or rest <= row.high - exact + 1e-6)

        self._engine.charge(500 * (len(self._rows) - self._given))
        for rows, closed in self._choices:
            if not any(i in chosen or holds(self._on_columns[i]) for i in rows):
                self._premises |= dict.fromkeys(closed)
                return rows
        return None

    def _cite(self, coefficients: list[int], rows: list[int]) -> None:
        for i in rows:
            if i < self._given and (condition := self._rows[i].condition):
                self._premises[condition] = None
        for x, coefficient in zip(self._variables, coefficients, strict=True):
            low, high = self._engine.bounds(x)
            if coefficient:
                ends = (-(2**63), high) if coefficient > 0 else (low, 2**63 - 1)
                self._premises[Literal(x, *ends)] = None
