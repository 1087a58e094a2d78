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
from solver.search.strategies.tree_search import (
    ANNOTATED,
    TreeSearch,
    distinct_below,
    is_annotated,
    new_tree,
)
from solver.search.strategy import Strategy

if TYPE_CHECKING:
    from solver.search.parallel.results import SharedResults
    from solver.search.strategies.learning import ClauseLearning
    from solver.search.strategies.splitting import Splitting

_PHRASES: dict[str | None, str] = {"lcg": "clause learning"}


def search(network: Network, pool: SolutionPool) -> None:
    """Fills the pool with what the options ask for. The network must be at its fixpoint."""
    if network.objective is not None:
        _optimise(network, pool, network.objective)
    elif (shown := distinct_below(network)) is not None:
        (tree := _plain_search(network, pool)).tree.distinct_below = shown
        schedule(Enumeration(tree), pool.wanted)
    elif pool.member is not None:
        _find_together(network, pool, pool.member.results)
    elif pool.wanted > 1 and is_annotated(network):  # They come in the annotations' order.
        counting = [_counting(network, pool)] * network.policy.uses_portfolio
        schedule(Enumeration(_plain_search(network, pool)), pool.wanted, *counting)
    # The first solution ends the restarts, so that none is found twice.
    elif network.policy.learns:
        _learn_then_enumerate(network, pool)
    elif network.policy.uses_portfolio:
        rotation = _rotate(network, pool)
        note_finder(network, pool)
        schedule(Enumeration(rotation), pool.wanted, _counting(network, pool))
    else:
        schedule(tree := _plain_search(network, pool), 1)
        schedule(Enumeration(tree), pool.wanted)


def note_finder(network: Network, pool: SolutionPool) -> None:
    network.notes.append(f"The answer came from {_PHRASES.get(pool.found_by, pool.found_by)}")


def _rotate(network: Network, pool: SolutionPool) -> Rotation:
    """Searches for a first solution as `auto` does, and returns the strategy that has led."""
    rotation = Rotation(network, pool)
    tables = Helpers(tuning.HARD_AFTER, lambda: _table_helpers(rotation))
    learn = Helpers(_learning_due(rotation), lambda: _learners(rotation))
    schedule(rotation, 1, tables, learn, *_annotated(rotation), *_parallel_helpers(rotation))
    return rotation


def _learn(network: Network, pool: SolutionPool, solutions: int) -> "ClauseLearning":
    """Searches as `lcg` does, and returns the strategy that has led."""
    from solver.search.strategies.learning import ClauseLearning

    learner = ClauseLearning(network, pool)
    helpers = Helpers(tuning.HARD_AFTER, lambda: _helpers_of(learner))
    schedule(learner, solutions, Helpers(0, lambda: _sharing(learner)), helpers)
    return learner


def _counting(network: Network, pool: SolutionPool) -> Helpers:
    return Helpers(tuning.FIRST_ENUMERATION, lambda: [Counting(network, pool)])


def restarts_in_parallel(network: Network) -> bool:
    """Returns whether the members search side by side at first. Otherwise they split at once."""
    policy = network.policy
    return policy.learns or (policy.uses_portfolio and network.options.restarts != "none")


def _find_together(network: Network, pool: SolutionPool, results: "SharedResults") -> None:
    """The members seek a first solution side by side, and then split the tree for the others."""
    first, rotation = results.best_pool, None
    if restarts_in_parallel(network):
        if network.policy.learns:
            _learn(network, first, 1).to_root()
        else:
            (rotation := _rotate(network, first)).tree.unwind()
        if first.best is None or pool.wanted == 1:
            return
        network.engine.propagate()
    results.start_counting()
    parts = _splitting(network, pool)
    if rotation is not None:
        parts.follow(rotation)
    if first.best is not None:
        parts.aim_at(first.best)
    counts = results.leads and network.policy.uses_portfolio
    schedule(parts, pool.wanted, *[_counting(network, pool)] * counts)


def _splitting(network: Network, pool: SolutionPool) -> "Splitting":
    from solver.search.strategies.splitting import Splitting

    if network.options.restarts not in (None, "none") and not restarts_in_parallel(network):
        network.notes.append("The tree was split, so it was searched without restarts")
    return Splitting(network, pool)


def _annotated(leader: TreeSearch) -> list[Helpers]:
    if not is_annotated(leader.network) or leader.network.context.seat:
        return []
    from solver.search.strategies.annotated import AnnotatedSearch

    return [Helpers(0, lambda: [AnnotatedSearch(leader)])]


def _parallel_helpers(leader: TreeSearch) -> list[Helpers]:
    if leader.pool.member is None:
        return []
    from solver.search.strategies.splitting import SplittingHelper

    splitting = Helpers(tuning.HARD_AFTER, lambda: [SplittingHelper(leader)])
    return [Helpers(0, lambda: _sharing(leader)), splitting]


def _sharing(owner: "TreeSearch | ClauseLearning") -> list[Strategy]:
    if owner.pool.member is None:
        return []
    from solver.search.strategies.clause_sharing import ClauseSharing

    return [ClauseSharing(owner)]


def _learn_then_enumerate(network: Network, pool: SolutionPool) -> None:
    learner = _learn(network, first := SolutionPool(network), 1)
    # A tree is sized once, so it is made after the helpers have added their variables.
    tree = _plain_search(network, pool)
    tree.adopt(
        learner.best[: len(network.problem.variables)] if first.count else None, learner.name
    )
    schedule(Enumeration(tree), pool.wanted)


def _plain_search(network: Network, pool: SolutionPool) -> TreeSearch:
    """Returns the papers' search: least value first, ties to the first variable, and no more.

    A model's search annotations take the place of that order.
    """
    rule = ANNOTATED if is_annotated(network) else network.options.var_order or "dom/wdeg"
    tree = new_tree(network, rule)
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
    is_wide = high - low > WIDE and not network.engine.has_bits(objective)
    if pool.member is not None and not (is_wide or restarts_in_parallel(network)):
        schedule(_splitting(network, pool), MAX_COUNT)
    elif network.policy.learns:
        _learn(network, pool, MAX_COUNT)
    elif network.policy.uses_portfolio:
        leader = BranchAndBound(network, pool, order, restarts or "geometric")
        near = Helpers(0, lambda: [NeighbourhoodSearch(leader)])
        learn = Helpers(_learning_due(leader), lambda: _learners(leader))
        strong = Helpers(tuning.HARD_AFTER, lambda: _strong_helpers(leader))
        others = () if order else (near, learn, *_annotated(leader))
        schedule(leader, MAX_COUNT, strong, *others, *_parallel_helpers(leader))
    elif is_wide:
        # One solution for each unit of so wide an objective might never end.
        network.notes.append("The objective's range is wide, so it was searched in strides")
        restarts = restarts or ("none" if pool.member is None else "geometric")
        leader = BranchAndBound(network, pool, order or "dom/wdeg", restarts)
        schedule(leader, MAX_COUNT, *_parallel_helpers(leader))
    else:
        plain = _plain_search(network, pool)
        if plain.demand_better():  # The pool starts with a solution.
            plain.tree.restart()
        schedule(plain, MAX_COUNT)


def _learning_due(leader: TreeSearch) -> int:
    network, member = leader.network, leader.pool.member
    constraints, has_tables_alone = network.problem.constraints, network.poster is None
    size: int = network.engine.variable_count + len(network.engine.propagators)
    cells = sum([c.relation.rows.size for c in constraints if isinstance(c, Table)])
    cost = tuning.LEARNING_PART_WORK * size
    cost += tuning.LEARNING_CONSTRAINT_WORK[has_tables_alone] * len(constraints)
    cost += tuning.LEARNING_CELL_WORK[has_tables_alone] * cells
    least = tuning.HARD_AFTER * (tuning.FIRST_LEARNING if has_tables_alone else 1)
    return int(max(least, cost) / (member.role.get("lcg", 1) if member else 1))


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
    return [learner, *_sharing(learner), *_helpers_of(learner)]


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
