"""Large neighbourhoods of a solution: which variables may change, and how many.

Shaw, "Using Constraint Programming and Local Search Methods to Solve Vehicle Routing Problems",
CP 1998.
"""

import random
from collections.abc import Sequence

from solver.flatten.network import Network

KINDS = ("scattered", "adjacent", "similar", "connected")
GROWTH = 1.1
SMALL_SCOPE = 8


class Neighbourhoods:
    """Where tasks have variables that order them, the order is what is kept, and not the times."""

    def __init__(self, network: Network) -> None:
        engine = network.engine
        declared = len(network.problem.variables)
        self._random = random.Random(network.options.seed)
        self._variables = [x for x in range(declared) if engine.size(x) > 1]
        self._scopes: list[list[tuple[int, ...]]] = [[] for _ in range(declared)]
        self._tasks_of: dict[int, set[int]] = {}
        for scope in engine.scopes:
            network.budget.check()
            own = tuple([x for x in scope if x < declared])
            for x in own:
                self._scopes[x].append(own)
            if len(own) < len(scope) <= SMALL_SCOPE:
                for order in network.decisions.intersection(scope):
                    self._tasks_of.setdefault(order, set()).update(own)
        self._tasks = set().union(*self._tasks_of.values())
        self._shares = dict.fromkeys(KINDS, 0.2)
        self._kind = KINDS[0]

    def kept(self, solution: Sequence[int]) -> list[int]:
        """The variables that keep their values in the next neighbourhood, in a random order."""
        self._kind = self._random.choice(KINDS)
        count = len(self._variables)
        free = self._free(min(count, 2 + int(self._shares[self._kind] * count)), solution)
        kept = [x for x in self._variables if x not in free and x not in self._tasks]
        kept += [order for order, tasks in self._tasks_of.items() if free.isdisjoint(tasks)]
        self._random.shuffle(kept)
        return kept

    def resize(self, was_exhausted: bool) -> None:
        """After a neighbourhood with no better solution: too small if exhausted, else too large."""
        share = self._shares[self._kind]
        self._shares[self._kind] = min(share * GROWTH, 0.9) if was_exhausted else share / GROWTH

    def _free(self, size: int, solution: Sequence[int]) -> set[int]:
        variables, rng = self._variables, self._random
        if self._kind == "scattered" or size == len(variables):
            return set(rng.sample(variables, size))
        if self._kind == "connected":
            found = [rng.choice(variables)]
            for _ in range(size):
                if len(found) < size and (scopes := self._scopes[rng.choice(found)]):
                    scope = rng.choice(scopes)
                    found += rng.sample(scope, min(len(scope), 1 + size // 3))
            return set(found)
        if self._kind == "similar":
            variables = sorted(variables, key=lambda x: solution[x] + rng.random())
        start = rng.randrange(len(variables))
        return {variables[start - i] for i in range(size)}
