"""The leading search of `auto` for a problem with an objective."""

import math
from bisect import bisect
from collections import deque
from collections.abc import Iterator, Sequence

from solver.base.errors import VerificationError
from solver.base.options import Restarts
from solver.engine.core import Engine
from solver.engine.literal import Literal
from solver.flatten.network import Network
from solver.model import Var
from solver.propagators.logic.clauses import clauses_of
from solver.search import tuning
from solver.search.ordering import Ordering
from solver.search.pool import SolutionPool
from solver.search.restarts import cutoffs
from solver.search.strategies.optimiser import Optimiser, Outcome
from solver.search.strategies.tree_search import (
    CostEstimate,
    TreeSearch,
    new_ordering,
    new_tree,
    projected_work,
)


class BranchAndBound(TreeSearch, Optimiser):
    """Restarts with nogoods, takes turns between variable orders, and tries the best values first.

    After each solution it asks for gains that double, so that the number of solutions follows the
    logarithm of the objective's range. Given an `order`, it uses that one alone.
    """

    def __init__(
        self, network: Network, pool: SolutionPool, order: str | None, restarts: Restarts
    ) -> None:
        assert network.objective is not None
        self._orders = (order,) if order else tuning.OPTIMISING_ORDERS
        super().__init__(network, pool, new_tree(network, self._orders[0]), restarts)
        self.objective = network.objective
        self._is_free = self.tree.last_conflict = order is None
        self.tree.splits_large, self.tree.nogoods = True, clauses_of(self.engine)
        self.best = []
        self.postpones_restarts = network.options.restarts is None and self._is_free
        self._costs = [CostEstimate() for _ in self._orders]
        self._orderings = [self.tree.ordering]
        self._cost = CostEstimate()
        """That of the current run's order."""
        self._projections: deque[float] = deque([math.inf], maxlen=tuning.RECENT_RUNS)

    def plan(self) -> Iterator[int]:
        network, tree, seat = self.network, self.tree, self.network.context.seat
        self._orderings += [new_ordering(network, rule) for rule in self._orders[1:]]
        variables, greedy = self._greedy_values()
        least = [self.engine.bounds(x)[0] for x in variables]
        if self._is_free and network.task_orders and self.restarts != "none":
            # Task orders that know no schedule yet would put one job after another.
            yield self._dive("dom")
        for turn, cutoff in enumerate(cutoffs(self.restarts)):
            if not self.best and turn >= 4 and turn.bit_count() == 1:
                # Early weights can hold the search in a part of the tree that has no solution.
                self._orderings = [new_ordering(network, rule) for rule in self._orders]
                if self._is_free:
                    yield self._dive("lex")  # A model's own order often builds a solution.
            count = len(self._orders)
            cheapest = self._cheapest()
            is_near = self._costs[cheapest].log_work < math.log(
                tuning.NEAR_PROOF[1] * self.work + 1
            )
            choice = cheapest if is_near and turn // count % 3 else (turn + seat) % count
            tree.ordering, self._cost = self._orderings[choice], self._costs[choice]
            if not self.best:
                tree.prefer(variables, greedy if turn % 4 < 2 else least)
            yield cutoff

    def cheapest_work(self) -> float:
        return self._costs[self._cheapest()].work

    def best_branching(self) -> tuple[Ordering, bool]:
        return self._orderings[self._cheapest()], self.tree.last_conflict

    def _cheapest(self) -> int:
        return min(range(len(self._orders)), key=lambda i: self._costs[i].log_work)

    def _dive(self, rule: str) -> int:
        """Sets up a short run on the declared variables, least values first; returns its cutoff."""
        self.tree.ordering = new_ordering(self.network, rule, only_declared=True)
        self.tree.prefer_least_values()
        self._cost = CostEstimate()
        return tuning.DIVE_FAILURES

    def priority(self) -> float:
        """It takes most of the time while its proof seems near, and little otherwise."""
        needed = min(self._projections) / (self.work + 1)
        return tuning.PROOF_PRIORITIES[bisect(tuning.NEAR_PROOF, needed)]

    def restart(self) -> None:
        self._projections.append(projected_work(self.tree, self.run_work))
        self._cost.update(self._projections[-1])
        super().restart()

    def run(self, work: int) -> None:
        self.catch_up()
        if not self.pool.complete:
            super().run(work)

    def on_solution(self) -> bool:
        self._record(self.name)
        self._return_to_root(self.name)
        self.stride(self.name)
        return True

    def _record(self, by: str | None) -> None:
        """Takes the solution that the tree stands on. Without `by`, the pool has it already."""
        if by is not None:
            self.pool.record(by)
        self.best = self.engine.assignment(self.engine.variable_count)
        self.tree.prefer_current_values()
        self.demand_better()

    def adopt_best(self) -> None:
        if not self.is_between_runs:
            super().restart()
        if self.tree.exhausted:
            self.pool.close(self.name)
            return
        _impose_all(self.engine, [Literal(x, v, v) for x, v in enumerate(self.pool.solutions[0])])
        self.tree.reset()
        if not self.tree.run() or self.engine.bounds(self.objective)[0] != self.pool.objective:
            raise VerificationError(f"Search refutes the solution from {self.pool.found_by}")
        self.engine.solutions -= 1
        self._record(None)
        self._leave_probe(self.name)

    def restrict(self, low: int, high: int) -> None:
        self.engine.keep_between(self.objective, low, high)
        self._return_to_root(self.name)

    def probe(
        self, by: str, assumptions: Sequence[Literal], failures: int, is_soft: bool = False
    ) -> Outcome:
        tree = self.tree
        is_possible = _impose_all(self.engine, assumptions) or is_soft
        tree.reset()
        outcome: Outcome = "exhausted"
        if is_possible and tree.run(failures):
            self._record(by)
            outcome = "improved"
        elif is_possible and not tree.exhausted:
            outcome = "open"
        self._leave_probe(by)
        return outcome

    def _leave_probe(self, by: str) -> None:
        self.engine.pop_to(0)
        self.tree.reset()
        self._return_to_root(by)

    def _return_to_root(self, by: str) -> None:
        self.tree.restart()
        if self.tree.exhausted:
            self.pool.close(by)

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


def _impose_all(engine: Engine, literals: Sequence[Literal]) -> bool:
    """Opens levels that impose each literal in turn. Returns False if it had to leave any out."""
    engine.push()
    are_all_held = True
    for literal in literals:
        x = literal.variable
        engine.push()
        if allowed := literal.as_range(*engine.bounds(x)):
            holds = engine.keep_between(x, *allowed)
        else:
            holds = literal.low == literal.high and engine.remove_value(x, literal.low)
        if not (holds and engine.propagate()):
            engine.pop()
            are_all_held = False
    return are_all_held
