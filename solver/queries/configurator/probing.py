"""Exact domains by search: a value stays if a solution holds it, and each solution proves many."""

import random
from collections import deque
from collections.abc import Iterator

from solver.base.options import MAX_COUNT
from solver.base.results import Bounds
from solver.flatten.network import Network
from solver.model import WIDE, IntSet
from solver.queries.configurator.subproblems import solve_subproblem
from solver.search import tuning
from solver.search.pool import SolutionPool
from solver.search.restarts import cutoffs
from solver.search.scheduler import Helpers, schedule
from solver.search.strategies.tree_search import TreeSearch, new_tree
from solver.search.strategy import Strategy

MOST_WIDE_VALUES = 1024
"""A variable with more possible values than this, spread over a wide span, gets only its bounds."""


class _ProbeSearch(TreeSearch):
    """Its first run tries the values that the tree prefers, and later ones those of `fallback`."""

    fallback: list[int]

    def plan(self) -> Iterator[int]:
        for cutoff in cutoffs(self.restarts):
            yield cutoff
            self.tree.prefer(range(len(self.fallback)), self.fallback)


class _FullSolve(Strategy):
    """Takes over a probe that has proved hard, and solves it as a problem of its own."""

    name = "a full solve"

    def __init__(self, leader: TreeSearch) -> None:
        super().__init__(leader.network, leader.pool)
        self._leader, self._due = leader, self.engine.failures + tuning.PROBE_PATIENCE

    def is_ready(self, credit: float) -> bool:
        return self.engine.failures > self._due and self._leader.is_between_runs

    def run(self, work: int) -> None:
        network = self.network
        solution = solve_subproblem(network.narrowed_problem(), network.policy, network.context)
        self._leader.adopt(solution, self.name)


class Prober:
    """Narrows the network, which must be at its fixpoint, as it proves values impossible."""

    def __init__(self, network: Network) -> None:
        self._network, self._engine = network, network.engine
        options, is_free = network.options, network.policy.uses_portfolio
        self._tree = new_tree(network, options.var_order or "dom/wdeg")
        self._tree.last_conflict = is_free and options.var_order is None
        self._restarts = options.restarts or ("geometric" if is_free else "none")
        self._helped_after = 0 if is_free and options.node_limit is None else MAX_COUNT
        self._random = random.Random(options.seed)
        self._variables = range(len(network.problem.variables))
        self._proven: list[set[int]] = [set() for _ in self._variables]
        self._untried: dict[int, deque[int]] = {}
        self._wide = [x for x in self._variables if not self._engine.has_bits(x)]
        self._last_solution: list[int] = []

    def first_solution(self) -> list[int] | None:
        """Returns a solution, or None if there is none."""
        return self._last_solution if self._probe({}) else None

    def domains(self) -> list[IntSet | Bounds]:
        """Returns the values of each variable that occur in a solution. There must be one."""
        engine = self._engine
        for x in self._variables:
            self._network.budget.check()
            if engine.has_bits(x):
                self._untried[x] = deque(engine.values(x))
        for x, values in list(self._untried.items()):
            while values:
                value = values.pop()
                if value not in self._proven[x] and not self._probe({x: (value, value)}):
                    engine.remove_value(x, value)
                    engine.propagate()
        wide = {x: self._wide_domain(x) for x in self._wide}
        return [wide.get(x) or self._network.current_domain(x) for x in self._variables]

    def _wide_domain(self, x: int) -> IntSet | Bounds:
        if self._list_values(x, MOST_WIDE_VALUES):
            return IntSet.of(self._proven[x])
        self._prove_bounds(x)
        low, high = self._engine.bounds(x)
        if high - low >= WIDE:
            return Bounds(low, high)
        self._list_values(x, WIDE)
        return IntSet.of(self._proven[x])

    def _list_values(self, x: int, most: int) -> bool:
        """Searches the gaps between proven values. False if there are more than `most` values."""
        proven = self._proven[x]
        gaps = list((self._network.current_domain(x) - IntSet.of(proven)).intervals)
        while gaps and len(proven) <= most:
            low, high = gaps.pop()
            if self._probe({x: (low, high)}):
                found = self._last_solution[x]
                gaps += [(a, b) for a, b in ((low, found - 1), (found + 1, high)) if a <= b]
        return not gaps

    def _prove_bounds(self, x: int) -> None:
        engine = self._engine
        for end, nearest in enumerate((min, max)):
            while (bound := engine.bounds(x)[end]) != (best := nearest(self._proven[x])):
                step = 1 if bound < best else -1
                middle = bound + step * ((abs(best - bound) - 1) // 2)
                if not self._probe({x: (min(bound, middle), max(bound, middle))}):
                    rest = (middle + step, engine.bounds(x)[1 - end])
                    engine.keep_between(x, min(rest), max(rest))
                    engine.propagate()

    def _probe(self, bounds: dict[int, tuple[int, int]]) -> bool:
        """Whether there is a solution within these bounds. If so, its values are proven."""
        engine = self._engine
        self._network.budget.check()
        engine.push()
        solution = None
        if all(engine.keep_between(x, *ends) for x, ends in bounds.items()) and engine.propagate():
            solution = self._search()
        engine.pop()
        if solution is None:
            return False
        self._last_solution = solution
        for proven, value in zip(self._proven, solution, strict=True):
            proven.add(value)
        return True

    def _search(self) -> list[int] | None:
        """Aims at unproven values first. If that fails, stays close to the last solution."""
        self._tree.reset()
        self._prefer_unproven()
        pool = SolutionPool(self._network)
        leader = _ProbeSearch(self._network, pool, self._tree, self._restarts)
        leader.fallback = self._last_solution
        schedule(leader, 1, Helpers(self._helped_after, lambda: [_FullSolve(leader)]))
        self._tree.unwind()
        return pool.solutions[0] if pool.count else None

    def _prefer_unproven(self) -> None:
        wanted = {}
        for x, values in list(self._untried.items()):
            while values and values[-1] in self._proven[x]:
                values.pop()
            if values:
                wanted[x] = values[-1]
                values.rotate()  # An impossible value must not hold up the others.
            else:
                del self._untried[x]
        if self._last_solution:
            wanted |= {x: self._random.randint(*self._engine.bounds(x)) for x in self._wide}
        self._tree.prefer(list(wanted), list(wanted.values()))
