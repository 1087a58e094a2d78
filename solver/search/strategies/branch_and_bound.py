"""The leading search of `auto` for a problem with an objective."""

from collections.abc import Iterator
from typing import Literal

from solver.base.options import Restarts
from solver.flatten.network import Network
from solver.model import Var
from solver.propagators.logic.clauses import clauses_of
from solver.search import tuning
from solver.search.pool import SolutionPool
from solver.search.restarts import cutoffs
from solver.search.strategies.tree_search import TreeSearch, new_ordering, new_tree

Outcome = Literal["improved", "exhausted", "open"]


class BranchAndBound(TreeSearch):
    """Restarts with nogoods, takes turns between variable orders, and tries the best values first.

    After each solution it asks for gains that double, so that the number of solutions follows the
    logarithm of the objective's range. Given an `order`, it uses that one alone.
    """

    name = "branch and bound"

    def __init__(
        self, network: Network, pool: SolutionPool, order: str | None, restarts: Restarts
    ) -> None:
        assert network.objective is not None
        self._orders = (order,) if order else tuning.OPTIMISING_ORDERS
        super().__init__(network, pool, new_tree(network, self._orders[0]), restarts)
        self.objective = network.objective
        self._is_free = self.tree.last_conflict = order is None
        self.tree.splits_large, self.tree.nogoods = True, clauses_of(self.engine)
        self.best: list[int] = []
        """The best solution, with its auxiliary variables."""

    def plan(self) -> Iterator[int]:
        network, tree = self.network, self.tree
        orderings = [tree.ordering, *[new_ordering(network, rule) for rule in self._orders[1:]]]
        variables, greedy = self._greedy_values()
        least = [self.engine.bounds(x)[0] for x in variables]
        if self._is_free and network.task_orders and self.restarts != "none":
            # Task orders that know no schedule yet would put one job after another.
            yield self._dive("dom")
        for turn, cutoff in enumerate(cutoffs(self.restarts)):
            if not self.best and turn >= 4 and turn.bit_count() == 1:
                # Early weights can hold the search in a part of the tree that has no solution.
                orderings = [new_ordering(network, rule) for rule in self._orders]
                if self._is_free:
                    yield self._dive("lex")  # A model's own order often builds a solution.
            tree.ordering = orderings[turn % len(orderings)]
            if not self.best:
                tree.prefer(variables, greedy if turn % 4 < 2 else least)
            yield cutoff

    def _dive(self, rule: str) -> int:
        """Sets up a short run on the declared variables, least values first; returns its cutoff."""
        self.tree.ordering = new_ordering(self.network, rule, only_declared=True)
        self.tree.prefer_least_values()
        return tuning.DIVE_FAILURES

    def on_solution(self) -> bool:
        self._record(self.name)
        self.tree.restart()
        self.stride(self.name)
        return True

    def _record(self, by: str) -> None:
        super().on_solution()
        self.pool.found_by = by
        self.best = self.engine.assignment(self.engine.variable_count)
        self.tree.prefer_current_values()

    def stride(self, by: str) -> None:
        """Asks for gains that double, up to half of what is left, while answers come fast."""
        engine, step = self.engine, 1
        while not self.tree.exhausted:
            low, high = engine.bounds(self.objective)
            step = min(2 * step, (high - low) // 2)
            if step < 2:
                return
            bold, rest = (low, high - step), (high - step + 1, high)
            if not self.network.minimises:
                bold, rest = (low + step, high), (low, low + step - 1)
            engine.push()
            engine.keep_between(self.objective, *bold)
            outcome = self.probe(by, tuning.PROBE_FAILURES if engine.propagate() else None)
            if outcome == "open":
                return
            if outcome == "exhausted":
                engine.keep_between(self.objective, *rest)
                self.tree.restart()

    def probe(self, by: str, failures: int | None) -> Outcome:
        """Makes a short search below the levels that a strategy has opened, and then leaves them.

        `failures` is None if propagation has refuted those levels already.
        """
        tree = self.tree
        tree.reset()
        outcome: Outcome = "exhausted"
        if failures is not None and tree.run(failures):
            self._record(by)
            outcome = "improved"
        elif failures is not None and not tree.exhausted:
            outcome = "open"
        while self.engine.depth:
            self.engine.pop()
        tree.reset()
        tree.restart()
        return outcome

    def _greedy_values(self) -> tuple[list[int], list[int]]:
        """Returns as many variables as a little work allows, and each one's most hopeful value.

        Fages and Prud'homme, "Making the First Solution Good!", ICTAI 2017.
        """
        engine = self.engine
        limit = engine.work + tuning.GREEDY_WORK
        values = self._gainful_values()
        for x in range(len(self.network.problem.variables)):
            if engine.work > limit:
                break
            if engine.size(x) > 1:
                candidates = (
                    engine.values(x) if engine.size(x) <= tuning.GREEDY_VALUES else engine.bounds(x)
                )
                values[x] = min([(self._bounds_under(x, v), v) for v in candidates])[1]
        return list(values), list(values.values())

    def _gainful_values(self) -> dict[int, int]:
        """For each yes-or-no variable of a weighted sum, the value that its weight favours."""
        objective = self.network.problem.objective
        if objective is None or objective.aggregate != "sum":
            return {}
        weights = objective.coefficients or (1,) * len(objective.terms)
        return {
            term.id: self.engine.bounds(term.id)[(weight > 0) != self.network.minimises]
            for term, weight in zip(objective.terms, weights, strict=True)
            if isinstance(term, Var) and isinstance(weight, int)
            if self.engine.size(term.id) == 2
        }

    def _bounds_under(self, x: int, value: int) -> tuple[int, ...]:
        """Returns the objective's bounds under x = value, as a key that sorts the best first."""
        engine = self.engine
        engine.work += 4 * tuning.PYTHON_WORK
        engine.push()
        is_sound = engine.keep_between(x, value, value) and engine.propagate()
        low, high = engine.bounds(self.objective)
        engine.pop()
        if not is_sound:
            return (1,)
        return (0, low, high) if self.network.minimises else (0, -high, -low)
