"""Large neighbourhood search: most of the best solution is kept, and the rest is searched.

Shaw, "Using Constraint Programming and Local Search Methods to Solve Vehicle Routing Problems",
CP 1998.
Godard, Laborie and Nuijten, "Randomized Large Neighborhood Search for Cumulative Scheduling",
ICAPS 2005.
"""

import random
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from solver.engine.literal import Literal
from solver.flatten.network import Network
from solver.flatten.scheduling import gap_between
from solver.search import tuning
from solver.search.pool import SolutionPool
from solver.search.strategies.optimiser import Optimiser, Outcome
from solver.search.strategy import Strategy

SMALL_SCOPE = 8


class Kind(NamedTuple):
    """Which variables a neighbourhood frees, and from which it draws them."""

    shape: str
    among: str


_SHAPES = ("scattered", "adjacent", "similar", "connected")
KINDS = [Kind(shape, among) for shape in _SHAPES for among in ("all", "deciding")]
SCHEDULE_KINDS = [Kind("similar", "origins"), Kind("scattered", "origins")]
"""Origins with similar values are a window of time."""
RELAXED_KIND = Kind("relaxed", "deciding")


class NeighbourhoodSearch(Strategy):
    """Probes an optimiser's network near its best solution. Its share follows its success."""

    name = "lns"

    def __init__(self, optimiser: Optimiser) -> None:
        super().__init__(optimiser.network, optimiser.pool)
        self._optimiser = optimiser
        self._neighbourhoods: Neighbourhoods | None = None
        self._useful, self._wasted = tuning.NEIGHBOURHOOD_TRIAL_WORK, 0
        """Its work up to its last success, and since."""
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
        self._neighbourhoods = self._neighbourhoods or Neighbourhoods(self.network)
        kept = self._neighbourhoods.kept(optimiser.best, self.pool)
        failures = tuning.PROBE_FAILURES + tuning.PROBE_FAILURES * self._misses // tuning.MISSES
        outcome = optimiser.probe(self.name, kept, failures, is_soft=True)
        self.engine.work += tuning.PYTHON_WORK * (4 * len(kept) + 100)
        self._wasted += self.engine.work - started
        self._neighbourhoods.adapt(outcome)
        if outcome == "improved":  # A success costs no credit.
            self._useful, self._wasted = self._useful + self._wasted, 0
            self._misses //= 2
            optimiser.stride(self.name)
        else:
            self._misses += 1
            self.work += self.engine.work - started


class Neighbourhoods:
    """Chooses which variables may change, and how many. Tasks keep their order, not their times."""

    def __init__(self, network: Network) -> None:
        engine = network.engine
        self._network = network
        declared = len(network.problem.variables)
        self._random = random.Random(network.context.seed + engine.learns)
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
        defined = set(network.problem.annotations.defined)  # Keeping one would tie its arguments.
        self._variables = {
            "all": [x for x in range(declared) if engine.size(x) > 1 and x not in defined],
            "origins": list({origin: None for tasks in network.resources for origin, _ in tasks}),
        }
        self._precedences: dict[tuple[int, int, int], Literal] = {}
        # A tree is sized once, so only a network that learns can take literals for new orders.
        has_schedule = engine.learns and len(self._variables["origins"]) > 2
        self._kinds = KINDS + SCHEDULE_KINDS * (len(KINDS) // 2 if has_schedule else 0)
        self._shares = dict.fromkeys(self._kinds, 0.2)
        self._rates: dict[Kind, float] = {}
        self._kind = KINDS[0]
        self._relaxed: dict[int, tuple[float, int]] = {}

    def kept(self, solution: Sequence[int], pool: SolutionPool) -> list[Literal]:
        """At the root: what the next neighbourhood keeps of the solution, in a random order."""
        if pool.deciding and "deciding" not in self._variables:
            self._variables["deciding"] = [x for x in self._variables["all"] if x in pool.deciding]
        if pool.relaxed and not self._relaxed:
            self._relaxed, self._shares[RELAXED_KIND] = pool.relaxed, 0.1
            self._kinds += [RELAXED_KIND] * (len(KINDS) // 2)
        weights = [tuning.KIND_FLOOR + self._rates.get(kind, 0) for kind in self._kinds]
        (self._kind,) = self._random.choices(self._kinds, weights)
        variables = self._variables.get(self._kind.among) or self._variables["all"]
        free = self._free(variables, solution)
        if self._kind in SCHEDULE_KINDS:
            kept = self._kept_precedences(solution, free)
        else:
            fixed = [x for x in variables if x not in free and x not in self._tasks]
            fixed += [order for order, tasks in self._tasks_of.items() if free.isdisjoint(tasks)]
            kept = [Literal(x, solution[x], solution[x]) for x in fixed]
        self._random.shuffle(kept)
        return kept

    def adapt(self, outcome: Outcome) -> None:
        """A neighbourhood with no gain was too small if it was exhausted, and else too large."""
        kind, is_success = self._kind, outcome == "improved"
        self._rates[kind] = is_success + tuning.KIND_MEMORY * (
            self._rates.get(kind, 0) - is_success
        )
        if outcome == "exhausted":
            self._shares[kind] = min(self._shares[kind] * tuning.NEIGHBOURHOOD_GROWTH, 0.9)
        elif outcome == "open":
            self._shares[kind] /= tuning.NEIGHBOURHOOD_GROWTH

    def _free(self, variables: list[int], solution: Sequence[int]) -> set[int]:
        rng, shape = self._random, self._kind.shape
        size = min(len(variables), 2 + int(self._shares[self._kind] * len(variables)))
        if shape == "scattered" or size == len(variables):
            return set(rng.sample(variables, size))
        if shape == "relaxed":
            return set(sorted(variables, key=lambda x: self._firmness(x, solution[x]))[:size])
        if shape == "connected":
            found = [rng.choice(variables)]
            size = size * len(self._variables["all"]) // len(variables)
            for _ in range(size):
                if len(found) < size and (scopes := self._scopes[rng.choice(found)]):
                    scope = rng.choice(scopes)
                    found += rng.sample(scope, min(len(scope), 1 + size // 3))
            return set(found)
        if shape == "similar":
            variables = sorted(variables, key=lambda x: solution[x] + rng.random())
        start = rng.randrange(len(variables))
        return {variables[start - i] for i in range(size)}

    def _firmness(self, x: int, value: int) -> float:
        """Is least where the relaxation differs from the solution, or cares little for a change."""
        relaxed, reduced_cost = self._relaxed.get(x, (value, 0))
        return (
            self._random.random() * (1 + reduced_cost) * (1 if abs(relaxed - value) < 0.1 else 0.05)
        )

    def _kept_precedences(self, solution: Sequence[int], free: set[int]) -> list[Literal]:
        """A task that is not free stays behind the last few that ended before it on a resource."""
        kept: dict[Literal | None, None] = {}
        for tasks in self._network.resources:
            self._network.budget.check()
            ends = sorted((solution[x] + solution[n], x, n) for x, n in tasks if x not in free)
            times = [end for end, _, _ in ends]
            for _, later, _ in ends:
                place = bisect_right(times, solution[later])
                for _, origin, length in ends[max(place - tuning.PREDECESSORS, 0) : place]:
                    kept[self._precedence(origin, length, later)] = None
        return [literal for literal in kept if literal is not None]

    def _precedence(self, origin: int, length: int, later: int) -> Literal | None:
        known, key = self._precedences, (origin, length, later)
        if key not in known and len(known) < tuning.MOST_PRECEDENCES:
            builder = self._network.poster.builder
            known[key] = builder.within(gap_between(builder, *key), 0, None)
        return known.get(key)
