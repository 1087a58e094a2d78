"""Large neighbourhood search: most of the best solution is kept, and the rest is searched.

Shaw, "Using Constraint Programming and Local Search Methods to Solve Vehicle Routing Problems",
CP 1998.
Godard, Laborie and Nuijten, "Randomized Large Neighborhood Search for Cumulative Scheduling",
ICAPS 2005.
"""

import os
import random
from bisect import bisect_right
from collections.abc import Sequence

from solver.engine.literal import Literal
from solver.flatten.network import Network
from solver.flatten.scheduling import gap_between
from solver.search import tuning
from solver.search.strategies.optimiser import Optimiser
from solver.search.strategy import Strategy

KINDS = ("scattered", "adjacent", "similar", "connected")
SCHEDULE_KINDS = ("window", "tasks")
SMALL_SCOPE = 8


class NeighbourhoodSearch(Strategy):
    """Probes an optimiser's network near its best solution. Its share follows its success."""

    name = "lns"

    def __init__(self, optimiser: Optimiser) -> None:
        super().__init__(optimiser.network, optimiser.pool)
        self._optimiser = optimiser
        self._neighbourhoods: Neighbourhoods | None = None
        self._useful, self._wasted = tuning.NEIGHBOURHOOD_TRIAL_WORK, 0
        """Its work up to its last success, and since."""
        self.wins = {}
        self._misses = 0

    def share(self) -> float:
        if self.pool.objective is None:
            return 0
        least, most = tuning.NEIGHBOURHOOD_SHARES
        return max(least, most * self._useful / (self._useful + tuning.WASTE * self._wasted))

    def is_ready(self, credit: float) -> bool:
        return credit > 0 and self._optimiser.is_between_runs

    def run(self, work: int) -> None:
        optimiser, started = self._optimiser, self.engine.work
        optimiser.catch_up()
        if self.pool.complete:
            return
        optimiser.to_root()
        self._neighbourhoods = self._neighbourhoods or Neighbourhoods(self.network, self.pool)
        kept = self._neighbourhoods.kept(optimiser.best)
        failures = tuning.LEARNING_PROBE_FAILURES if self.engine.learns else tuning.PROBE_FAILURES
        failures += failures * self._misses // tuning.MISSES
        self._misses += 1
        outcome = optimiser.probe(self.name, kept, failures, is_soft=True)
        spent = self.engine.work - started + tuning.PYTHON_WORK * (2 * len(kept) + 100)
        self._wasted += spent
        w = self.wins.setdefault(self._neighbourhoods._kind, [0, 0])
        w[0] += outcome == "improved"
        w[1] += 1
        if outcome == "improved":  # A success costs no credit.
            self._useful, self._wasted = self._useful + self._wasted, 0
            self._misses //= 2
            optimiser.stride(self.name)
        else:
            self._neighbourhoods.resize(outcome == "exhausted")
            self.work += spent

    def finish(self):
        if os.environ.get("FB") == "2" and self.wins:
            self.network.notes.append(
                "{"
                + "TL"[self.engine.learns]
                + " ".join(
                    f"{k[0][:3]}{int(k[1])}:{a}/{b}@{self._neighbourhoods._shares[k]:.2f}"
                    for k, (a, b) in sorted(self.wins.items())
                )
            )


class Neighbourhoods:
    """Chooses which variables may change, and how many.

    Where tasks have variables that order them, the order is what is kept, and not the times.
    """

    def __init__(self, network: Network, pool) -> None:
        engine = network.engine
        self._network, self._pool = network, pool
        declared = len(network.problem.variables)
        self._random = random.Random(network.options.seed + engine.learns)
        self._variables = [x for x in range(declared) if engine.size(x) > 1]
        self._deciding = None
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
        self._origins = list({origin: None for tasks in network.resources for origin, _ in tasks})
        self._precedences: dict[tuple[int, int, int], Literal] = {}
        kinds = [(k, d) for k in KINDS for d in tuning.DEC]
        if engine.learns and len(self._origins) > 2:
            kinds += [(k, False) for k in SCHEDULE_KINDS] * 2 * len(tuning.DEC)
        self._kinds = kinds
        self._shares = dict.fromkeys(kinds, 0.2)
        self._kind = kinds[0]

    def kept(self, solution: Sequence[int]) -> list[Literal]:
        """At the root: what the next neighbourhood keeps of the solution, in a random order."""
        self._kind = self._random.choice(self._kinds)
        if self._kind[0] in SCHEDULE_KINDS:
            kept = self._kept_precedences(solution)
        else:
            if self._deciding is None and self._pool.deciding is not None:
                deciding = set(self._pool.deciding)
                self._deciding = [x for x in self._variables if x in deciding]
            variables = (self._kind[1] and self._deciding) or self._variables
            free = self._free(variables, solution)
            fixed = [x for x in variables if x not in free and x not in self._tasks]
            fixed += [order for order, tasks in self._tasks_of.items() if free.isdisjoint(tasks)]
            kept = [Literal(x, solution[x], solution[x]) for x in fixed]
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

    def _free(self, variables: list[int], solution: Sequence[int]) -> set[int]:
        rng, kind = self._random, self._kind[0]
        size = min(len(variables), 2 + int(self._shares[self._kind] * len(variables)))
        if kind in ("scattered", "tasks") or size == len(variables):
            return set(rng.sample(variables, size))
        if kind == "connected":
            found = [rng.choice(variables)]
            wanted = size * len(self._variables) // len(variables)
            for _ in range(wanted):
                if len(found) < wanted and (scopes := self._scopes[rng.choice(found)]):
                    scope = rng.choice(scopes)
                    found += rng.sample(scope, min(len(scope), 1 + wanted // 3))
            return set(found)
        if kind in ("similar", "window"):
            variables = sorted(variables, key=lambda x: solution[x] + rng.random())
        start = rng.randrange(len(variables))
        return {variables[start - i] for i in range(size)}

    def _kept_precedences(self, solution: Sequence[int]) -> list[Literal]:
        """Each task that is not free stays after the last few that ended before it on a resource."""
        free, builder = self._free(self._origins, solution), self._network.poster.builder
        kept: dict[Literal, None] = {}
        for tasks in self._network.resources:
            ends = sorted((solution[o] + solution[n], o, n) for o, n in tasks if o not in free)
            times = [end for end, _, _ in ends]
            self._network.engine.work += 10 * tuning.PYTHON_WORK * len(ends)
            for _, later, _ in ends:
                place = bisect_right(times, solution[later])
                for _, origin, length in ends[max(place - tuning.PREDECESSORS, 0) : place]:
                    key = (origin, length, later)
                    if (
                        key not in self._precedences
                        and len(self._precedences) < tuning.MOST_PRECEDENCES
                    ):
                        gap = gap_between(builder, *key)
                        self._precedences[key] = builder.within(gap, 0, None)
                    if key in self._precedences:
                        kept[self._precedences[key]] = None
        return list(kept)
