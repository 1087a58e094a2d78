"""All of a problem's solutions as a circuit, which answers a query in time linear in its size.

It is a smooth decision-DNNF over finite domains: Darwiche and Marquis, "A Knowledge Compilation
Map", JAIR 2002.
"""

import copy
import random
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.base.budget import Budget
from solver.model import IntSet
from solver.queries.counting.by_value import combined, value_sets
from solver.queries.counting.passes import Passes

Words = NDArray[np.int64]
Flags = NDArray[np.bool_]
Listed = list[IntSet | None]
"""Each variable's possible values, or None to leave the variable out."""

NEVER = np.iinfo(np.int64).max
"""The cost of what no solution has."""


class Circuit(NamedTuple):
    """Nodes are numbered children first, and `gates` lists their kinds."""

    variable_count: int
    root: int
    kinds: NDArray[np.int8]
    ends: NDArray[np.int32]
    """Where each node's children end, and the next node's start."""
    children: NDArray[np.int32]
    leaves: NDArray[np.int64]
    """Four rows, with a column for each leaf: node, variable, least and greatest value. Sorted by
    variable."""


class Selection:
    """The solutions of a circuit in which some variables take one of the values chosen for them.

    What it takes or gives for each leaf is in the order of `Circuit.leaves`.
    """

    def __init__(self, circuit: Circuit, chosen: Mapping[int, IntSet]) -> None:
        self.circuit = circuit
        self._chosen = chosen
        self._passes = Passes(circuit)
        _, _, lows, highs = circuit.leaves
        self._sizes = highs - lows + 1
        for x, codes in chosen.items():
            own, values = self._leaves_of(x), codes.to_array()
            ends = values.searchsorted(highs[own], "right")
            self._sizes[own] = ends - values.searchsorted(lows[own])
        self._spread()

    def _leaves_of(self, x: int) -> slice:
        return slice(*self.circuit.leaves[1].searchsorted((x, x + 1)))

    def _spread(self) -> None:
        self.weights = self._on_nodes(self._sizes)
        """For each node, 0 if it has no solution."""
        self._passes.spread(self.weights)
        self._counted: tuple[Words, Any] | None = None

    def _on_nodes(self, numbers: Words) -> Words:
        spread = np.zeros(len(self.circuit.kinds), dtype=np.int64)
        spread[self.circuit.leaves[0]] = numbers
        return spread

    def __bool__(self) -> bool:
        return bool(self.weights[self.circuit.root])

    def through(self, leaf: int) -> "Selection":
        """Those of its solutions that one leaf takes part in."""
        narrower = copy.copy(self)
        narrower._sizes = self._sizes.copy()
        narrower._sizes[self._leaves_of(self.circuit.leaves[1, leaf])] = 0
        narrower._sizes[leaf] = self._sizes[leaf]
        narrower._spread()
        return narrower

    def used_leaves(self, one_only: bool = False, weights: Words | None = None) -> Flags:
        """The leaves that take part in any solution, or in one. `weights` may rule nodes out."""
        reached = np.zeros(len(self.circuit.kinds), dtype=np.bool_)
        self._passes.reach(self.weights if weights is None else weights, reached, one_only)
        return reached[self.circuit.leaves[0]]

    def domains(self, used: Flags) -> list[IntSet]:
        """For each variable, the chosen values that these leaves hold."""
        values: list[IntSet] = value_sets(self._used(used))
        for x, codes in self._chosen.items():
            values[x] &= codes
        return values

    def solution(self, used: Flags) -> list[int]:
        """Given a leaf for each variable, the least chosen value of each."""
        _, _, lows, highs = self.circuit.leaves[:, used]
        codes: list[int] = lows.tolist()
        for x in self._chosen:
            codes[x] = self._within(x, codes[x], int(highs[x])).min
        return codes

    def _used(self, used: Flags) -> Words:
        return np.ascontiguousarray(self.circuit.leaves[1:].compress(used, axis=1))

    def least_by_value(self, used: Flags, costs: Words, listed: Listed) -> list[dict[int, int]]:
        """For each listed value, the least cost among the used leaves that hold it."""
        found: list[dict[int, int]] = combined(self._used(used), costs.tolist(), False, listed)
        return found

    def _within(self, x: int, low: int, high: int) -> IntSet:
        return self._chosen[x] & IntSet.between(low, high)

    def _counts(self, budget: Budget) -> tuple[Words, Any]:
        if self._counted is None:
            weights = self.weights.copy()
            self._counted = weights, self._passes.count(weights, budget)
        return self._counted

    def count(self, budget: Budget) -> int:
        weights, counts = self._counts(budget)
        count: int = counts.number(weights[self.circuit.root])
        return count

    def value_counts(self, listed: Listed, budget: Budget) -> list[dict[int, int]]:
        """For each listed value, how many solutions hold it."""
        flows, used = self._passes.flows(*self._counts(budget), budget), self.used_leaves()
        shares, sizes = (
            list(map(flows.__getitem__, self.circuit.leaves[0, used].tolist())),
            self._sizes[used],
        )
        for i in np.flatnonzero(sizes > 1).tolist():
            shares[i] //= int(sizes[i])
        found: list[dict[int, int]] = combined(self._used(used), shares, True, listed)
        return found

    def samples(self, seed: int, budget: Budget) -> Iterator[list[int]]:
        """Yields solutions without end, each drawn uniformly. There must be one."""
        below, counted = random.Random(seed).randrange, self._counts(budget)
        leaves = {node: rest for node, *rest in self.circuit.leaves.T.tolist()}
        while True:
            budget.check()
            codes = [0] * self.circuit.variable_count
            for node in self._passes.draw(*counted, below):
                x, low, high = leaves[node]
                if low < high and x in self._chosen:
                    values = self._within(x, low, high).to_array()
                    codes[x] = int(values[below(len(values))])
                else:
                    codes[x] = low if low == high else low + below(high - low + 1)
            yield codes

    def least(self, costs: Words) -> Words:
        """Given each leaf's cost, that of each live node's cheapest solution."""
        least = self._on_nodes(costs)
        self._passes.least(self.weights, least)
        return least

    def least_through(self, costs: Words) -> Words:
        """Given each leaf's cost, that of the cheapest solution with each leaf, or `NEVER`."""
        totals = np.full(len(self.circuit.kinds), NEVER)
        self._passes.least_through(self.weights, self.least(costs), totals)
        return totals[self.circuit.leaves[0]]
