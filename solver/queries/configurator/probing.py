"""Exact domains by search: a value stays if a solution holds it, and each solution proves many."""

import random
from collections import deque

from solver.base.results import Bounds
from solver.flatten.network import Network
from solver.model import WIDE, IntSet
from solver.presolve.assume import with_domains
from solver.queries.configurator.subproblems import SubproblemSolver
from solver.search.plain import new_tree
from solver.search.restarts import cutoffs

MOST_WIDE_VALUES = 1024
"""A variable with more possible values than this, spread over a wide span, gets only its bounds."""

PATIENCE = 50_000
"""After this many failures, a probe is a hard problem and gets all that `auto` has."""


class Prober:
    """Narrows the network, which must be at its fixpoint, as it proves values impossible."""

    def __init__(self, subproblems: SubproblemSolver, network: Network) -> None:
        self._subproblems, self._network, self._engine = subproblems, network, network.engine
        options = network.options
        self._tree = new_tree(network, options.var_order or "dom/wdeg")
        self._tree.last_conflict = network.policy.uses_portfolio and options.var_order is None
        self._restarts = options.restarts or (
            "geometric" if network.policy.uses_portfolio else "none"
        )
        self._may_hand_over = network.policy.uses_portfolio and options.node_limit is None
        self._random = random.Random(options.seed)
        self._variables = range(len(network.problem.variables))
        self._proven: list[set[int]] = [set() for _ in self._variables]
        self._untried: dict[int, deque[int]] = {}
        self._wide = [x for x in self._variables if not self._engine.has_bits(x)]
        self._last_solution: list[int] = []

    def first_solution(self) -> list[int] | None:
        return self._last_solution if self._probe({}) else None

    def domains(self) -> list[IntSet | Bounds]:
        """Call it once there is a first solution."""
        engine = self._engine
        for x in self._variables:
            self._subproblems.budget.check()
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
        self._subproblems.budget.check()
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
        engine, tree = self._engine, self._tree
        tree.reset()
        self._prefer_unproven()
        hard_from = engine.failures + PATIENCE
        for cutoff in cutoffs(self._restarts):
            if tree.run(cutoff) or tree.exhausted:
                break
            tree.restart()
            if self._may_hand_over and engine.failures > hard_from and not tree.exhausted:
                domains = {x: self._network.current_domain(x) for x in self._variables}
                return self._subproblems.solve(with_domains(self._network.problem, domains))
            if self._last_solution:
                tree.prefer(self._variables, self._last_solution)
        solution = None if tree.exhausted else engine.assignment(len(self._variables))
        tree.unwind()
        return solution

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
