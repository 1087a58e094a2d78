"""Totals of attributes over a circuit's solutions, and the solutions that stay within budgets.

Without a budget that binds, all is linear passes. Under one cap, so are the domains and that
attribute's least totals. The rest is a knapsack problem on the circuit.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from solver.base.budget import Budget
from solver.model import MAX_INTEGER, Attribute
from solver.presolve.budgets import Cap
from solver.queries.counting.circuit import NEVER, Circuit, Flags, Selection, Words
from solver.queries.counting.knapsack import Knapsack

_NO_FLOOR = -2 * MAX_INTEGER


class _Cost(NamedTuple):
    """See `Knapsack`."""

    of_leaves: Words
    cap: int
    share: int = 0


def leaf_amounts(circuit: Circuit, attributes: Sequence[Attribute]) -> list[Words]:
    """For each attribute, each leaf's units. A leaf with an amount has a single value."""
    found = []
    for attribute in attributes:
        units = {(x, code): n for x, code, n in attribute.amounts}
        leaves = zip(*circuit.leaves[1:3].tolist(), strict=True)
        found.append(np.array([units.get(leaf, 0) for leaf in leaves], np.int64))
    return found


class CappedSelection:
    """The solutions of a selection that are within caps. Amounts are in each attribute's units."""

    def __init__(
        self,
        selection: Selection,
        attributes: Sequence[Attribute],
        caps: Iterable[Cap],
        budget: Budget,
        amounts: Sequence[Words] | None = None,
    ) -> None:
        """`amounts`, if they are at hand, are the attributes' `leaf_amounts`."""
        self.selection, self._budget = selection, budget
        self._amounts = amounts or leaf_amounts(selection.circuit, attributes)
        self._used: Flags | None = None
        self.caps: dict[tuple[int, int], int] = {}
        """The units of those that rule out a solution, by attribute and sign."""
        for attribute, sign, units in sorted(caps, reverse=True) if selection else ():
            costs = self._costs(attribute, sign)
            if -self._cheapest(-costs) > units:
                self.caps[attribute, sign] = units - units % (int(np.gcd.reduce(costs)) or 1)

    def _costs(self, attribute: int, sign: int) -> Words:
        return sign * self._amounts[attribute]

    def _cheapest(self, costs: Words) -> int:
        return int(self.selection.least(costs)[self.selection.circuit.root])

    def one_solution(self) -> Flags | None:
        """The leaves of a solution, or None if there is none."""
        if not self.selection:
            return None
        if not self.caps:
            return self.selection.used_leaves(one_only=True)
        return self._search(self.selection, self._feasibility(), 0, 0)

    def used_leaves(self) -> Flags:
        """The leaves that take part in a solution."""
        if self._used is None:
            used = self.selection.used_leaves()
            for side, units in self.caps.items():
                used &= self.selection.least_through(self._costs(*side)) <= units
            if len(self.caps) > 1:
                used = self._least_by_search(self._feasibility(), used, 0 * used, 0) < NEVER
            self._used = used
        return self._used

    def least(self, attribute: int, sign: int) -> int:
        """The least total, times the sign. There must be a solution."""
        costs = self._costs(attribute, sign)
        if self.caps.keys() <= {(attribute, sign)}:
            return self._cheapest(costs)
        dimensions, floor = self._optimisation(attribute, sign)
        return int(
            costs[self._search(self.selection, dimensions, -self._cheapest(-costs), floor)].sum()
        )

    def least_by_leaf(self, attribute: int) -> Words:
        """For each of the used leaves, the least total of a solution that it takes part in."""
        totals, used = self.selection.least_through(self._costs(attribute, 1)), self.used_leaves()
        if not self.caps.keys() <= {(attribute, 1)}:
            floors = np.maximum(totals, self.least(attribute, 1))
            ceiling = -self._cheapest(-self._costs(attribute, 1))
            totals = self._least_by_search(
                self._optimisation(attribute, 1)[0], used, floors, ceiling
            )
        return totals[used]

    def _capped(self) -> list[_Cost]:
        return [_Cost(self._costs(*side), units) for side, units in self.caps.items()]

    def _feasibility(self) -> list[_Cost]:
        capped = self._capped()
        return [_Cost(0 * capped[0].of_leaves, 0, 1), *capped]

    def _optimisation(self, attribute: int, sign: int) -> tuple[list[_Cost], int]:
        """The costs for minimising one total, and what its own opposite cap leaves as its floor."""
        objective = _Cost(self._costs(attribute, sign), 0, 1)
        capped = self._capped()
        others = [
            cost for cost, side in zip(capped, self.caps, strict=True) if side[0] != attribute
        ]
        blends = [self._blend(objective.of_leaves, cost) for cost in others]
        floor = -self.caps.get((attribute, -sign), -_NO_FLOOR)
        return [objective, *capped, *(blends or [objective])], floor

    def _blend(self, objective: Words, capped: _Cost) -> _Cost:
        """The weighted sum of the two that bounds the objective best: a Lagrangian relaxation."""
        reaches = [1 + int(np.abs(c).sum(dtype=float)) for c in (objective, capped.of_leaves)]
        room = MAX_INTEGER // (max(*reaches, abs(capped.cap)) * 4)

        def weights(exponent: float) -> tuple[int, int]:
            ratio = 2**exponent * reaches[0] / reaches[1]
            scale = min(room, 2**20) / max(ratio, 1)
            return max(int(scale), 1), int(scale * ratio)

        def bound(exponent: float) -> float:
            a, b = weights(exponent)
            return (self._cheapest(a * objective + b * capped.of_leaves) - b * capped.cap) / a

        low, high, cut = -12.0, 12.0, (3 - math.sqrt(5)) / 2
        while high - low > 0.05:
            left, right = low + cut * (high - low), high - cut * (high - low)
            low, high = (left, high) if bound(left) < bound(right) else (low, right)
        a, b = weights(low)
        return _Cost(a * objective + b * capped.of_leaves, b * capped.cap, a)

    def _least_by_search(
        self, costs: list[_Cost], wanted: Flags, floors: Words, ceiling: int
    ) -> Words:
        """The least objective with each wanted leaf, or `NEVER`. One solution settles many."""
        best = np.full(len(wanted), NEVER)
        for leaf in np.flatnonzero(wanted).tolist():
            if best[leaf] > floors[leaf]:
                self._budget.check()
                most = min(ceiling, int(best[leaf]) - 1)
                found = self._search(self.selection.through(leaf), costs, most, int(floors[leaf]))
                if found is not None:
                    best[found] = np.minimum(best[found], costs[0].of_leaves[found].sum())
        return best

    def _search(
        self, selection: Selection, costs: list[_Cost], ceiling: int, floor: int
    ) -> Flags | None:
        least = np.stack([selection.least(cost.of_leaves) for cost in costs], axis=1)
        greatest = np.stack([-selection.least(-cost.of_leaves) for cost in costs], axis=1)
        knapsack = Knapsack(
            selection.circuit,
            selection.weights,
            (least != greatest).any(axis=1),
            least,
            np.array([cost.cap for cost in costs], np.int64),
            np.array([cost.share for cost in costs], np.int64),
        )
        if (passed_over := knapsack.solve(ceiling, floor, self._budget)) is None:
            return None
        weights = selection.weights.copy()
        weights[passed_over] = 0
        return selection.used_leaves(one_only=True, weights=weights)
