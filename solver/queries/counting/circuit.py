"""All of a problem's solutions as a circuit, which answers a query in time linear in its size.

It is a smooth decision-DNNF over finite domains: Darwiche and Marquis, "A Knowledge Compilation
Map", JAIR 2002.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.base.budget import Budget
from solver.model import IntSet
from solver.queries.counting.passes import Passes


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
    """The solutions of a circuit in which some variables take one of the values chosen for them."""

    def __init__(self, circuit: Circuit, chosen: Mapping[int, IntSet]) -> None:
        self._circuit = circuit
        self._chosen = chosen
        self._passes = Passes(circuit)
        nodes, variables, lows, highs = circuit.leaves
        sizes = highs - lows + 1
        for x, codes in chosen.items():
            own = slice(*variables.searchsorted((x, x + 1)))
            values = codes.to_array()
            sizes[own] = values.searchsorted(highs[own], "right") - values.searchsorted(lows[own])
        self._weights = np.zeros(len(circuit.kinds), dtype=np.int64)
        self._weights[nodes] = sizes
        self._passes.spread(self._weights)

    def __bool__(self) -> bool:
        return bool(self._weights[self._circuit.root])

    def count(self, budget: Budget) -> int:
        count: int = self._passes.count(self._weights.copy(), budget)
        return count

    def domains(self) -> list[IntSet]:
        """For each variable, the values that it takes in some solution."""
        return self._values(one_only=False)

    def solution(self) -> list[int]:
        """There must be one."""
        return [values.min for values in self._values(one_only=True)]

    def _values(self, one_only: bool) -> list[IntSet]:
        circuit = self._circuit
        reached = np.zeros(len(circuit.kinds), dtype=np.bool_)
        self._passes.reach(self._weights, reached, one_only)
        intervals: list[list[tuple[int, int]]] = [[] for _ in range(circuit.variable_count)]
        for x, low, high in circuit.leaves[1:, reached[circuit.leaves[0]]].T.tolist():
            intervals[x].append((low, high))
        values = [IntSet.union_of(own) for own in intervals]
        for x, codes in self._chosen.items():
            values[x] &= codes
        return values
