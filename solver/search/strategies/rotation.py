"""The leading search of `auto` without an objective: variable orders that take turns."""

from collections import deque
from collections.abc import Iterator, Sequence
from random import Random

from solver.flatten.network import Network
from solver.propagators.logic.clauses import clauses_of
from solver.search import tuning
from solver.search.ordering import Ordering
from solver.search.pool import SolutionPool
from solver.search.restarts import cutoffs
from solver.search.strategies.tree_search import CostEstimate, TreeSearch, new_tree, projected_work
from solver.structure.components import components


class Heuristic:
    """A tree with one variable order, and an estimate of what all of that tree would cost."""

    def __init__(self, network: Network, order: str, is_persistent: bool) -> None:
        self.tree = new_tree(network, order)
        self.tree.last_conflict = self.tree.saves_phases = is_persistent
        self.tree.splits_large, self.tree.nogoods = True, clauses_of(network.engine)
        self.cost = CostEstimate()


class Rotation(TreeSearch):
    """Each heuristic gets a run in turn, and then the most promising one as many again.

    They share their nogoods. When one solution is wanted, independent parts are solved apart.
    """

    def __init__(self, network: Network, pool: SolutionPool) -> None:
        self.network = network
        self.renew_heuristics()
        super().__init__(network, pool, self.tree, network.options.restarts or "geometric")
        self.postpones_restarts = network.options.restarts is None
        parts = components(network.engine) if pool.wanted == 1 else []
        self._parts = deque(parts if len(parts) > 1 else [])
        if self._parts:
            network.notes.append(f"The problem has {len(parts)} independent parts, solved apart")

    def renew_heuristics(self) -> None:
        """Makes orders that know all the constraints posted so far. A user may name one alone."""
        order = self.network.options.var_order
        recipes = [(order, False)] if order else tuning.HEURISTICS
        self._heuristics = [Heuristic(self.network, *recipe) for recipe in recipes]
        self._current = self._heuristics[0]
        self.tree = self._current.tree

    def cost(self) -> float:
        """Returns the work that the cheapest tree seems to need."""
        least = self.cheapest_work()
        return (
            least if self.is_between_runs else min(least, projected_work(self.tree, self.run_work))
        )

    def cheapest_work(self) -> float:
        return self._cheapest().cost.work

    def best_branching(self) -> tuple[Ordering, bool]:
        tree = self._cheapest().tree
        if self._parts:
            tree.ordering.focus(self._parts[0])
        return tree.ordering, tree.last_conflict

    def can_split_on(self, variables: Sequence[int]) -> bool:
        """An independent part that is solved keeps one solution alone."""
        return not self._parts or (len(self._parts) == 1 and {*variables} <= {*self._parts[0]})

    def _cheapest(self) -> Heuristic:
        return min(self._heuristics, key=lambda heuristic: heuristic.cost.log_work)

    def plan(self) -> Iterator[int]:
        rng = Random(self.network.context.seed)
        for cutoff in cutoffs(self.restarts):
            heuristics = self._heuristics
            turn = (self.runs + self.network.context.seat) % (2 * len(heuristics))
            self._current = heuristics[turn] if turn < len(heuristics) else self._cheapest()
            self.tree = self._current.tree
            if self.work >= tuning.HARD_AFTER and not self.tree.saves_phases:
                # Some runs try random values first, lest all of them dig in the same corner.
                if rng.random() < tuning.RANDOM_RUNS:
                    self.tree.prefer_random_values(rng.getrandbits(64))
                else:
                    self.tree.prefer_least_values()
            if self._parts:
                self.tree.ordering.focus(self._parts[0])
            yield cutoff
            self._parts.rotate(-1)  # A part that resists must not hide an easy refutation.

    def on_solution(self) -> bool:
        """Fixes a part that is solved, and goes on to the next."""
        if len(self._parts) <= 1:
            return super().on_solution()
        engine, part = self.engine, self._parts.popleft()
        engine.solutions -= 1
        values = [engine.bounds(x)[0] for x in part]
        self.tree.unwind()
        self.tree.reset()
        for x, value in zip(part, values, strict=True):
            engine.keep_between(x, value, value)
        engine.propagate()
        self.tree.ordering.focus(self._parts[0])
        self.failures_left, self.run_work = self.cutoff, 0
        return True

    def restart(self) -> None:
        self._current.cost.update(projected_work(self.tree, self.run_work))
        super().restart()
