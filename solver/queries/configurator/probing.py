"""Exact domains by search: a value stays if a solution holds it, and each solution proves many."""

import random
from collections.abc import Iterator
from functools import cached_property

from solver.base.options import MAX_COUNT, Restarts
from solver.base.policy import LEARNING
from solver.base.results import Bounds
from solver.engine.literal import Literal
from solver.flatten.network import Network
from solver.flatten.posting import build_network
from solver.model import WIDE, IntSet
from solver.presolve.assume import with_domains
from solver.queries.configurator.diving import Unproven
from solver.queries.solutions import solve_subproblem
from solver.search import tuning
from solver.search.pool import SolutionPool
from solver.search.restarts import cutoffs
from solver.search.scheduler import schedule
from solver.search.strategies.learning import Satisfier
from solver.search.strategies.tree_search import TreeSearch, new_tree

Ranges = dict[int, tuple[int, int]]

MOST_WIDE_VALUES = 1024
"""A variable with more possible values than this, spread over a wide span, gets only its bounds."""


class _ProbeSearch(TreeSearch):
    """Its first run tries the values that the tree prefers, and later ones those of `fallback`."""

    fallback: list[int]

    def plan(self) -> Iterator[int]:
        for cutoff in cutoffs(self.restarts):
            yield cutoff
            self.tree.prefer(range(len(self.fallback)), self.fallback)


class _TreeProbes:
    """Probes by the search that the user has named."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._tree = new_tree(network, network.options.var_order or "dom/wdeg")
        default: Restarts = "geometric" if network.policy.uses_portfolio else "none"
        self._restarts = network.options.restarts or default

    def solve(
        self, bounds: Ranges, wanted: dict[int, int], fallback: list[int]
    ) -> list[int] | None:
        """Returns a solution within the bounds. It tries the wanted values, then the fallback."""
        engine, pool = self.network.engine, SolutionPool(self.network)
        engine.push()
        if all(engine.keep_between(x, *ends) for x, ends in bounds.items()) and engine.propagate():
            self._tree.reset()
            self._tree.prefer(list(wanted), list(wanted.values()))
            search = _ProbeSearch(self.network, pool, self._tree, self._restarts)
            search.fallback = fallback
            schedule(search, 1)
        engine.pop_to(0)
        return pool.solutions[0] if pool.count else None


class _LearningProbes:
    """Probes under assumptions, so that what one probe learns serves the next."""

    def __init__(self, main: Network) -> None:
        self._policy = main.policy
        self.network = (
            main if main.policy.learns else build_network(main.problem, LEARNING, main.context)
        )
        self.network.engine.propagate()
        self._satisfier = Satisfier(self.network)

    def solve(
        self, bounds: Ranges, wanted: dict[int, int], fallback: list[int]
    ) -> list[int] | None:
        """As for `_TreeProbes`. Under auto, a probe that proves hard gets the whole portfolio."""
        network, satisfier = self.network, self._satisfier
        satisfier.cdcl.branching.prefer(list(wanted), list(wanted.values()))
        patience = tuning.PROBE_PATIENCE if self._policy.uses_portfolio else MAX_COUNT
        found = satisfier.solve(
            [Literal(x, *ends) for x, ends in bounds.items()], min(tuning.PROBE_FAILURES, patience)
        )
        if found is None:
            satisfier.cdcl.restart()
            satisfier.cdcl.branching.prefer(range(len(fallback)), fallback)
            found = satisfier.run(patience)
        solution = network.engine.assignment(len(network.problem.variables)) if found else None
        satisfier.assume()
        if found is None:
            kept = {
                x: network.current_domain(x) & IntSet.between(*ends) for x, ends in bounds.items()
            }
            if all(kept.values()):
                problem = with_domains(network.narrowed_problem(), kept)
                solution = solve_subproblem(problem, self._policy, network.context)
                network.activate()
        return solution


class Prober:
    """Finds which values occur in solutions, and removes the others from the network.

    The network must be at its fixpoint.
    """

    def __init__(self, network: Network) -> None:
        options = network.options
        is_named = options.var_order or options.restarts or options.branching != "binary"
        is_free = network.policy.uses_portfolio and not is_named
        self._learns = network.policy.learns or is_free
        self._may_dive = is_free and options.node_limit is None and not network.policy.learns
        self._network, self._engine = network, network.engine
        self._random = random.Random(options.seed)
        self._variables = range(len(network.problem.variables))
        self._unproven = Unproven(network.engine, len(self._variables))
        self._proven = {x: set[int]() for x in self._variables if not network.engine.has_bits(x)}
        """The values that solutions have shown for each wide variable."""

    @cached_property
    def _probes(self) -> _LearningProbes | _TreeProbes:
        return _LearningProbes(self._network) if self._learns else _TreeProbes(self._network)

    def first_solution(self) -> list[int] | None:
        """Returns a solution, or None if there is none."""
        if self._may_dive and not self._proven:
            self._engine.push()  # The dive's removals must not reach the root.
            self._unproven.dive()
        return self._unproven.solution() if self._unproven.has_solution or self._probe({}) else None

    def domains(self) -> list[IntSet | Bounds]:
        """Returns the values of each variable that occur in a solution. There must be one."""
        engine = self._engine
        while (hard := self._unproven.settle(self._may_dive)) is not None:
            x, value = hard
            if not self._probe({x: (value, value)}):
                engine.remove_value(x, value)
                engine.propagate()
        wide = {x: self._wide_domain(x) for x in self._proven}
        known: dict[IntSet, IntSet] = {}
        listed = (self._network.current_domain(x) for x in self._variables)
        return [wide.get(x) or known.setdefault(own, own) for x, own in enumerate(listed)]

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
                found = self._unproven.solution()[x]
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

    def _probe(self, bounds: Ranges) -> bool:
        """Whether there is a solution within these bounds. If so, its values are proven."""
        self._network.budget.check()
        last = self._unproven.solution() if self._unproven.has_solution else []
        wanted = self._unproven.wanted()
        if last:
            wanted |= {x: self._random.randint(*self._engine.bounds(x)) for x in self._proven}
        probes = self._probes
        probes.network.activate()
        solution = probes.solve(bounds, wanted, last)
        self._network.activate()
        if solution is None:
            return False
        self._unproven.record(solution)
        for x, proven in self._proven.items():
            proven.add(solution[x])
        return True
