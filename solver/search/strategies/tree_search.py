"""Depth-first search with restarts: the papers' plain search, and the base of the other trees."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from solver.base.errors import VerificationError
from solver.base.options import MAX_COUNT, Restarts
from solver.flatten.network import Network
from solver.model import MAX_INTEGER
from solver.search import tuning
from solver.search.block_ordering import BlockOrdering
from solver.search.ordering import Ordering
from solver.search.pool import SolutionPool
from solver.search.restarts import cutoffs
from solver.search.strategy import Strategy, name_of_search
from solver.search.tree import Tree

ANNOTATED = "annotation"
"""The rule, and the strategy, that follow a model's search annotations."""


def is_annotated(network: Network) -> bool:
    """Returns whether the problem has search annotations, and no option overrules them."""
    options = network.options
    is_free = options.free_search or options.var_order is not None
    return bool(network.problem.annotations.phases) and not is_free


def distinct_below(network: Network) -> int | None:
    """If an enumeration must pass over solutions that look alike: how many variables show."""
    problem = network.problem
    is_enumeration = network.options.solutions != 1 and network.objective is None
    return problem.shown if problem.hides_choices and is_enumeration else None


def new_ordering(network: Network, rule: str, only_declared: bool = False) -> Ordering:
    """Returns a variable order. Auxiliary variables come last, but for `auto`'s task orders."""
    shown = distinct_below(network)
    if rule == ANNOTATED:
        from solver.search.annotated_ordering import AnnotatedOrdering

        phases = [
            phase._replace(variables=tuple(x for x in phase[0] if shown is None or x < shown))
            for phase in network.problem.annotations.phases
        ]
        rest = new_ordering(network, "dom/wdeg", only_declared=True)
        return AnnotatedOrdering(network.engine, phases, rest, network.context.seed % 2**64)
    last = set(range(len(network.problem.variables), network.engine.variable_count))
    if shown is not None:
        last.update(range(shown, len(network.problem.variables)))
    elif network.policy.uses_portfolio and network.options.var_order is None and not only_declared:
        last -= network.task_orders
    kind = BlockOrdering if network.engine.variable_count > tuning.FEW_VARIABLES else Ordering
    return kind(network.engine, rule, last)


def new_tree(network: Network, rule: str) -> Tree:
    """Returns a tree below the engine's current level, with the user's branching and node limit."""
    options = network.options
    tree = Tree(network.engine, new_ordering(network, rule), options.branching == "d-way")
    tree.node_limit = MAX_COUNT if options.node_limit is None else options.node_limit
    return tree


class CostEstimate:
    """What all of a tree would cost under one variable order, from the runs that it has had."""

    def __init__(self) -> None:
        self.log_work = math.inf

    @property
    def work(self) -> float:
        return math.exp(min(700, self.log_work))

    def update(self, work: float) -> None:
        """Takes what one run suggests."""
        earlier = math.log(work) if self.log_work == math.inf else self.log_work
        self.log_work = math.log(work) + tuning.ESTIMATE_MEMORY * (earlier - math.log(work))


def projected_work(tree: Tree, run_work: int) -> float:
    """Returns the work that the whole tree would take, at the pace of its current run."""
    needed: float = (run_work + 1) / max(tree.progress(), 1e-200)
    return needed


class TreeSearch(Strategy):
    """Searches a tree in runs, each of which ends in a restart after a number of failures.

    A slice of work ends with the run, or pauses it. Without an objective it ends at a solution too,
    and leaves the tree standing there. A subclass overrides `plan` to vary the runs.
    """

    postpones_restarts = False
    """Whether a run that seems near its end goes on."""

    def __init__(
        self, network: Network, pool: SolutionPool, tree: Tree, restarts: Restarts
    ) -> None:
        super().__init__(network, pool)
        self.name = name_of_search(network)
        self.tree = tree
        self.restarts = restarts
        self.runs = 0
        """How many runs have ended."""
        self.cutoff = self.failures_left = self.run_work = 0
        """The current run's failures, allowed and left, and its work."""
        self.split_work = 0
        """In a parallel run, about what all the members have done on parts of its tree."""
        self.lookahead: Any = None
        """A stronger consistency for its trees, from the next run on."""
        self._is_in_run = False
        self._plan = self.plan()

    def plan(self) -> Iterator[int]:
        """Sets the tree up for each run in turn, and yields the failures that it may meet."""
        return cutoffs(self.restarts)

    @property
    def is_between_runs(self) -> bool:
        """Whether the engine is at the top of the tree, where others may work."""
        return not self._is_in_run and not self.tree.exhausted

    def cost(self) -> float:
        """Returns the work that its whole tree seems to need."""
        return math.inf

    def cheapest_work(self) -> float:
        """Returns the least work that a whole tree has seemed to need, over the runs that ended."""
        return math.inf

    def best_branching(self) -> tuple[Ordering, bool]:
        """Between runs: returns that tree's variable order, and whether it adds last conflict."""
        return self.tree.ordering, self.tree.last_conflict

    def can_split_on(self, variables: Sequence[int]) -> bool:
        """Returns whether its root keeps all the solutions that differ in these variables."""
        return True

    def run(self, work: int) -> None:
        engine = self.engine
        if not self._is_in_run:
            self.cutoff = self.failures_left = next(self._plan)
            self._is_in_run, self.run_work = True, 0
            self.tree.lookahead = self.lookahead
        first_work, goes_on = engine.work, True
        while goes_on:
            first_failure = engine.failures
            found = self.tree.run(self.failures_left, 1, work - (engine.work - first_work))
            goes_on = found and self.on_solution()
            self.failures_left -= engine.failures - first_failure
        self.work += engine.work - first_work
        self.run_work += engine.work - first_work
        if not (found or self.tree.exhausted) and self.should_restart():
            self.restart()
        if self.tree.exhausted and not self.pool.complete:
            self.pool.close(self.name)

    def on_solution(self) -> bool:
        """Takes the solution that the tree stands on, and returns whether the run goes on."""
        self.pool.record(self.name)
        return self.demand_better()

    def demand_better(self, tree: Tree | None = None) -> bool:
        """Bounds a tree's objective, its own by default, by the pool's. Says if there is one."""
        tree = tree or self.tree
        best, variable = self.pool.objective, self.network.objective
        if best is None or variable is None:
            return False
        if self.network.minimises:
            tree.bound(variable, -2 * MAX_INTEGER, best - 1)
        else:
            tree.bound(variable, best + 1, 2 * MAX_INTEGER)
        return True

    def should_restart(self) -> bool:
        """Decides, at the end of a slice, whether the run is over."""
        if self.failures_left <= 0 and self.postpones_restarts:
            affordable = tuning.POSTPONE_RESTART * (self.work - self.run_work)
            if projected_work(self.tree, self.run_work) <= affordable:
                self.failures_left = self.cutoff
        return self.failures_left <= 0

    def restart(self) -> None:
        """Ends the run, and returns to the top of the tree."""
        self.tree.restart()
        self.tree.lookahead, self._is_in_run = None, False
        self.runs += 1
        if self.network.objective is not None and not (self.tree.exhausted or self.engine.depth):
            self.pool.take_bounds(self.name, *self.engine.bounds(self.network.objective))
        self.network.context.stats.restarts += 1

    def adopt(self, solution: list[int] | None, by: str) -> None:
        """Reports what a helper found on a network of its own: a solution, or that there is none.

        If more are wanted, the tree walks down to it, so that an enumeration can go on from there.
        """
        self.network.activate()
        if solution is None:
            self.pool.close(by)
        elif self.pool.wanted == 1:
            self.pool.record(by, solution)
        else:
            self.tree.restart()
            self.aim_at(solution)
            if not self.tree.run():
                raise VerificationError(f"Search refutes the solution from {by}")
            self.pool.record(by)

    def aim_at(self, solution: list[int]) -> None:
        """At the top of the tree: makes it try this solution's values first."""
        self.engine.push()  # Auxiliary variables may be chosen first, so they need values too.
        if all(self.engine.keep_between(x, v, v) for x, v in enumerate(solution)):
            self.engine.propagate()
        self.tree.prefer_current_values()
        self.engine.pop()

    def finish(self) -> None:
        self._plan = iter(())  # It holds this strategy, and so the engine's memory.
        if self.tree.nogoods is not None:
            self.network.context.stats.nogoods += self.tree.nogoods.nogoods
