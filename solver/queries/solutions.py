"""Finds one solution, many or the best: chooses the strategies, and schedules them."""

from typing import TYPE_CHECKING

from solver.base.budget import Stopped
from solver.base.context import RunContext
from solver.base.errors import UnsupportedError
from solver.base.options import MAX_COUNT
from solver.base.policy import LEARNING, Policy
from solver.flatten.network import Network
from solver.flatten.posting import build_network
from solver.model import WIDE, Problem, Table
from solver.model.cnf import unbundled
from solver.search import tuning
from solver.search.pool import SolutionPool
from solver.search.scheduler import Helpers, schedule
from solver.search.strategies.rotation import Rotation
from solver.search.strategies.tree_search import TreeSearch, new_tree
from solver.search.strategy import Strategy

if TYPE_CHECKING:
    from solver.search.strategies.learning import ClauseLearning

_PHRASES: dict[str | None, str] = {"lcg": "clause learning"}


def search(network: Network, pool: SolutionPool) -> None:
    """Fills the pool with what the options ask for. The network must be at its fixpoint."""
    if network.objective is not None:
        _optimise(network, pool, network.objective)
        return
    # The first solution ends the restarts, so that none is found twice.
    if network.policy.learns:
        _learn_then_enumerate(network, pool)
        return
    if not network.policy.uses_portfolio:
        schedule(tree := _plain_search(network, pool), 1)
        schedule(Enumeration(tree), pool.wanted)
        return
    rotation = Rotation(network, pool)
    learn = Helpers(_learning_due(network), lambda: _learners(rotation))
    schedule(rotation, 1, Helpers(tuning.HARD_AFTER, lambda: _table_helpers(rotation)), learn)
    network.notes.append(f"The answer came from {_PHRASES.get(pool.found_by, pool.found_by)}")
    counting = Helpers(tuning.FIRST_ENUMERATION, lambda: [Counting(network, pool)])
    schedule(Enumeration(rotation), pool.wanted, counting)


def _learn_then_enumerate(network: Network, pool: SolutionPool) -> None:
    from solver.search.strategies.learning import ClauseLearning

    first = SolutionPool(network)
    learner = ClauseLearning(network, first)
    schedule(learner, 1, Helpers(tuning.HARD_AFTER, lambda: _helpers_of(learner)))
    # A tree is sized once, so it is made after the helpers have added their variables.
    tree = _plain_search(network, pool)
    tree.adopt(
        learner.best[: len(network.problem.variables)] if first.count else None, learner.name
    )
    schedule(Enumeration(tree), pool.wanted)


def _plain_search(network: Network, pool: SolutionPool) -> TreeSearch:
    """Returns the papers' search: least value first, ties to the first variable, and no more."""
    tree = new_tree(network, network.options.var_order or "dom/wdeg")
    return TreeSearch(network, pool, tree, network.options.restarts or "none")


def _table_helpers(leader: Rotation) -> list[Strategy]:
    from solver.search.strategies import cliques, probing

    return [cliques.Cliques(leader), *_strong_helpers(leader), probing.Probing(leader)]


def _strong_helpers(leader: TreeSearch) -> list[Strategy]:
    network = leader.network
    if network.options.strong == "off" or all(len(t.scope) < 3 for t in network.posted_tables):
        return []
    from solver.search.strategies.strong import StrongConsistency

    return [StrongConsistency(leader)]


def _optimise(network: Network, pool: SolutionPool, objective: int) -> None:
    from solver.search.strategies.branch_and_bound import BranchAndBound
    from solver.search.strategies.neighbourhoods import NeighbourhoodSearch

    order, restarts = network.options.var_order, network.options.restarts
    low, high = network.engine.bounds(objective)
    if network.policy.learns:
        from solver.search.strategies.learning import ClauseLearning

        learner = ClauseLearning(network, pool)
        schedule(learner, MAX_COUNT, Helpers(tuning.HARD_AFTER, lambda: _helpers_of(learner)))
    elif network.policy.uses_portfolio:
        leader = BranchAndBound(network, pool, order, restarts or "geometric")
        near = Helpers(0, lambda: [NeighbourhoodSearch(leader)])
        learn = Helpers(_learning_due(network), lambda: _learners(leader))
        strong = Helpers(tuning.HARD_AFTER, lambda: _strong_helpers(leader))
        schedule(leader, MAX_COUNT, strong, *(() if order else (near, learn)))
    elif high - low > WIDE and not network.engine.has_bits(objective):
        # One solution for each unit of so wide an objective might never end.
        network.notes.append("The objective's range is wide, so it was searched in strides")
        schedule(BranchAndBound(network, pool, order or "dom/wdeg", restarts or "none"), MAX_COUNT)
    else:
        plain = _plain_search(network, pool)
        if plain.demand_better():  # The pool starts with a solution.
            plain.tree.restart()
        schedule(plain, MAX_COUNT)


def _learning_due(network: Network) -> int:
    constraints, has_tables_alone = network.problem.constraints, network.poster is None
    size: int = network.engine.variable_count + len(network.engine.propagators)
    cells = sum([c.relation.rows.size for c in constraints if isinstance(c, Table)])
    cost = tuning.LEARNING_PART_WORK * size
    cost += tuning.LEARNING_CONSTRAINT_WORK[has_tables_alone] * len(constraints)
    cost += tuning.LEARNING_CELL_WORK[has_tables_alone] * cells
    least = tuning.HARD_AFTER * (tuning.FIRST_LEARNING if has_tables_alone else 1)
    return max(int(least), cost)


def _learners(leader: TreeSearch) -> list[Strategy]:
    """Returns clause learning and its helpers, on a network of their own if one fits."""
    from solver.search.strategies.learning import ClauseLearning

    main = leader.network
    if main.options.var_order is not None or main.options.restarts == "none":
        return []
    try:
        own = build_network(main.problem, LEARNING, main.context)
    except UnsupportedError:
        return []  # Only its tables let the leader take the problem.
    except Stopped as stop:
        if stop.reason != "memory_limit":
            raise
        return []
    if not own.engine.propagate():
        leader.pool.close(ClauseLearning.name)
        return []
    learner = ClauseLearning(own, leader.pool, leader)
    return [learner, *_helpers_of(learner)]


def _helpers_of(learner: "ClauseLearning") -> list[Strategy]:
    network = learner.network
    if network.options.var_order is not None or network.poster is None:
        return []
    from solver.search.strategies.cores import CoreGuided
    from solver.search.strategies.feasibility_jump import FeasibilityJump
    from solver.search.strategies.neighbourhoods import NeighbourhoodSearch
    from solver.search.strategies.relaxed_search import RelaxedSearch

    linear = [RelaxedSearch(learner), FeasibilityJump(learner)]
    if network.objective is None:
        return linear
    return [CoreGuided(learner), *linear, NeighbourhoodSearch(learner)]


class Enumeration(Strategy):
    """Goes on from the solution that another search's tree stands on, and never restarts."""

    def __init__(self, first: TreeSearch) -> None:
        super().__init__(first.network, first.pool)
        self._tree, self.name = first.tree, first.pool.found_by or first.name

    def run(self, work: int) -> None:
        pool, started = self.pool, self.engine.work
        while (missing := pool.wanted - pool.count) > 0:
            work_left = work - (self.engine.work - started)
            if not self._tree.run(solutions=1 if pool.has_room else missing, work=work_left):
                break
            pool.record(self.name)
        self.work += self.engine.work - started
        if self._tree.exhausted:
            pool.close(self.name)


class Counting(Strategy):
    """Once no more solutions are kept, tries to count them by components instead."""

    name = "counting"

    def share(self) -> float:
        return tuning.COUNTING_SHARE

    def is_ready(self, credit: float) -> bool:
        return credit > (tuning.COUNTING_SHARE - 1) * self.work and not self.pool.has_room

    def run(self, work: int) -> None:
        from solver.queries.counting import count

        # The enumeration has narrowed the leader's domains, so the count needs a fresh network.
        main, pool = self.network, self.pool
        own = build_network(main.problem, main.policy, main.context)
        own.engine.solutions = pool.count  # For the reports of progress.
        own.engine.propagate()
        self.work += work + 1
        if (total := count(own, work)) is not None:
            main.notes.append("The solutions were counted by components, not enumerated")
            wanted = total if main.options.solutions == "all" else pool.wanted
            pool.counted += min(total, wanted) - pool.count
            pool.close(self.name)


def solve_subproblem(problem: Problem, policy: Policy, context: RunContext) -> list[int] | None:
    """Returns one solution, found on a network of its own, or None if there is none."""
    network = build_network(unbundled(problem, context.budget), policy, context)
    if not network.engine.propagate():
        return None
    pool = SolutionPool(network)
    search(network, pool)
    return pool.solutions[0] if pool.count else None
