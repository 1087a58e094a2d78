"""Large neighbourhood search: most variables keep their best values, and the rest are searched.

Shaw, "Using Constraint Programming and Local Search Methods to Solve Vehicle Routing Problems",
CP 1998.
"""

import random
from collections.abc import Sequence

from solver.engine.literal import Literal
from solver.flatten.network import Network
from solver.search import tuning
from solver.search.strategies.branch_and_bound import BranchAndBound
from solver.search.strategies.soft_assumptions import assume_softly
from solver.search.strategy import Strategy

KINDS = ("scattered", "adjacent", "similar", "connected")
SMALL_SCOPE = 8


class NeighbourhoodSearch(Strategy):
    """Probes the leader's tree near its best solution. Its share of work follows its success."""

    name = "neighbourhood search"

    def __init__(self, leader: BranchAndBound) -> None:
        super().__init__(leader.network, leader.pool)
        self._leader = leader
        self._neighbourhoods: Neighbourhoods | None = None
        self._peak, self._peak_run = tuning.NEIGHBOURHOOD_SHARES[1], 0

    def share(self) -> float:
        if not self._leader.best:
            self._peak_run = self._leader.runs
            return 0
        decay = tuning.NEIGHBOURHOOD_DECAY ** max(self._leader.runs - self._peak_run - 1, 0)
        return max(tuning.NEIGHBOURHOOD_SHARES[0], self._peak * decay)

    def is_ready(self, credit: float) -> bool:
        return credit > 0 and self._leader.is_between_runs

    def run(self, work: int) -> None:
        leader, started = self._leader, self.engine.work
        self._neighbourhoods = self._neighbourhoods or Neighbourhoods(self.network)
        kept = self._neighbourhoods.kept(leader.best)
        assume_softly(self.engine, [Literal(x, leader.best[x], leader.best[x]) for x in kept])
        outcome = leader.probe(self.name, tuning.PROBE_FAILURES)
        if outcome == "improved":  # A success costs no credit.
            self._peak, self._peak_run = tuning.NEIGHBOURHOOD_SHARES[2], leader.runs
            leader.stride(self.name)
        else:
            self._neighbourhoods.resize(outcome == "exhausted")
            self.work += self.engine.work - started + tuning.PYTHON_WORK * (len(leader.best) + 50)


class Neighbourhoods:
    """Chooses which variables may change, and how many.

    Where tasks have variables that order them, the order is what is kept, and not the times.
    """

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
                for order in network.task_orders.intersection(scope):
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
        self._shares[self._kind] = (
            min(share * tuning.NEIGHBOURHOOD_GROWTH, 0.9)
            if was_exhausted
            else share / tuning.NEIGHBOURHOOD_GROWTH
        )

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
