"""Sets a linear relaxation up for a network that learns: solves it at the root, then posts it."""

import math
from collections import Counter
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from solver.engine.literal import Literal
from solver.flatten.network import Network
from solver.flatten.primitives import LinearExpr, Overflow
from solver.flatten.relaxation import Relaxed, Weight
from solver.flatten.subtours import broken_subtours
from solver.propagators.arithmetic.relaxation import Relaxation
from solver.search import tuning

if TYPE_CHECKING:
    from solver.linear.program import Inequality, LinearProgram


class RootRelaxation:
    """Make it, and call its methods, at the root's fixpoint."""

    def __init__(self, network: Network) -> None:
        self._network, self._engine = network, network.engine
        self.relaxed = Relaxed(network)
        self._conditions = [row.condition for row in self.relaxed.rows]
        self._objective = (
            -1 if network.objective is None else self.relaxed.column_of(network.objective)
        )
        self._cut_rounds = tuning.CUT_ROUNDS
        self._derived: Inequality | None = None
        self.bound: int | None = None
        """What it proves of the objective, once it is solved."""

    @cached_property
    def program(self) -> "LinearProgram":
        self._network.budget.check()  # Loading HiGHS takes a tenth of a second.
        from solver.linear.program import LinearProgram

        self._network.budget.check()
        lows, highs = self.relaxed.bounds()
        program = LinearProgram(self.relaxed.rows, np.clip(0, lows, highs), self._engine.charge)
        if self._objective >= 0:
            program.minimise(self._objective, 1 if self._network.minimises else -1)
        return program

    def solve(self, work: int) -> bool:
        """Works at the program, and returns whether it is done. It may refute the engine."""
        program, (lows, highs) = self.program, self.relaxed.bounds()
        program.set_bounds(lows, highs)
        if (outcome := program.solve(work)) in ("open", "failed"):
            return outcome == "failed"
        self._derived = derived = program.derive()
        spare = derived.greatest(lows, highs) - derived.limit
        if spare < 0:
            self._engine.refute()
        elif self._objective >= 0:
            factor, sign = (
                int(derived.coefficients[self._objective]),
                1 if self._network.minimises else -1,
            )
            worst = int((highs if sign > 0 else lows)[self._objective])
            self.bound = worst - sign * (spare // abs(factor)) if factor * sign > 0 else None
        if outcome == "optimal" and self._cut_rounds and spare >= 0:
            self._cut_rounds -= 1
            if cuts := list(broken_subtours(self._network, self.relaxed, self.point())):
                program.add_rows(cuts)
                self._conditions += [None] * len(cuts)
                return False
        return True

    def point(self) -> list[float]:
        point: list[float] = (self.program.point + self.program.origin).tolist()
        return point

    def reduced_costs(self) -> dict[int, int]:
        """Returns, for the variables that have columns, what a step from the optimum costs."""
        if self._derived is None:
            return {}
        pairs = zip(self.relaxed.columns, self._derived.coefficients.tolist(), strict=True)
        return {x: abs(a) for x, a in pairs if isinstance(x, int)}

    def post(self) -> Relaxation:
        """Gives each segment a variable, and posts the root's inequality and the propagator."""
        network = self._network
        variables = [
            self._flag_of(column) if isinstance(column, Literal) else column
            for column in self.relaxed.columns
            if not isinstance(column, Weight)
        ]
        if self._derived is not None and self.bound is not None:
            self._post_inequality(variables, self._derived)
        bounds = (0, 0)
        if network.objective is not None:
            bounds = network.domains[network.objective].min, network.domains[network.objective].max
        return Relaxation(
            self._engine, self.program, variables, self._conditions, self._objective, bounds
        )

    def _flag_of(self, segment: Literal) -> int:
        self._engine.charge(60 * tuning.PYTHON_WORK)
        return self._network.poster.builder.flag_of(segment)

    def _post_inequality(self, variables: list[int], derived: "Inequality") -> None:
        """Its coefficients are rounded to fit the quickest sums, and the limit gives way."""
        factors = derived.coefficients.tolist()
        limit = derived.limit - sum([max(a, 0) for a in factors[len(variables) :]])
        merged: Counter[int] = Counter()  # A segment's variable may have a column of its own too.
        for x, a in zip(variables, factors, strict=False):
            merged[x] += a
        if not (addends := [(x, a, self._engine.bounds(x)) for x, a in merged.items() if a]):
            return
        reach = sum([abs(a) * max(map(abs, bounds)) for _, a, bounds in addends])
        unit = math.gcd(*[a for _, a, _ in addends])
        unit = unit if reach // unit < 2**58 else (reach >> 58) + 1
        rounded = {}
        for x, a, bounds in addends:
            rounded[x] = (2 * a + unit) // (2 * unit)
            limit -= max([(a - rounded[x] * unit) * end for end in bounds])
        builder = self._network.poster.builder
        with suppress(Overflow):  # It only ever helps.
            builder.within(
                LinearExpr({x: a for x, a in rounded.items() if a}),
                -(-limit // unit),
                None,
                builder.true,
            )
