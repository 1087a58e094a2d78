"""Finds one solution, many or the best: chooses the strategies, and schedules them."""

from collections.abc import Iterator

from solver.base.options import MAX_COUNT
from solver.flatten.network import Network
from solver.flatten.posting import build_network
from solver.model import WIDE
from solver.search import tuning
from solver.search.pool import SolutionPool
from solver.search.scheduler import schedule
from solver.search.strategies.rotation import Rotation
from solver.search.strategies.tree_search import TreeSearch, new_tree
from solver.search.strategy import Strategy


def search(network: Network, pool: SolutionPool) -> None:
    """Fills the pool with what the options ask for. The network must be at its fixpoint."""
    if network.policy.learns:
        from solver.search.strategies.learning import ClauseLearning

        if network.objective is not None:
            schedule(ClauseLearning(network, pool), MAX_COUNT)
            return
        plain = _plain_search(network, pool)
        schedule(ClauseLearning(network, pool, plain), 1)
        schedule(Enumeration(plain), pool.wanted)
        return
    if network.objective is not None:
        _optimise(network, pool, network.objective)
        return
    if network.policy.uses_portfolio:
        rotation = Rotation(network, pool)
        leader: TreeSearch = rotation
        schedule(leader, 1, lambda: _helpers_of(rotation), tuning.HARD_AFTER)
        network.notes.append(f"The answer came from {pool.found_by}")
    else:
        schedule(leader := _plain_search(network, pool), 1)
    # The first solution ends the restarts, so that none is found twice.
    counts_after = tuning.FIRST_ENUMERATION if network.policy.uses_portfolio else MAX_COUNT
    schedule(Enumeration(leader), pool.wanted, lambda: [Counting(network, pool)], counts_after)


def _plain_search(network: Network, pool: SolutionPool) -> TreeSearch:
    """Returns the papers' search: least value first, ties to the first variable, and no more."""
    tree = new_tree(network, network.options.var_order or "dom/wdeg")
    return TreeSearch(network, pool, tree, network.options.restarts or "none")


def _helpers_of(leader: Rotation) -> Iterator[Strategy]:
    from solver.search.strategies import cadical, cliques, pairwise

    yield from (cliques.Cliques(leader), pairwise.PairwiseSearch(leader), cadical.Cadical(leader))


def _optimise(network: Network, pool: SolutionPool, objective: int) -> None:
    from solver.search.strategies.branch_and_bound import BranchAndBound
    from solver.search.strategies.neighbourhoods import NeighbourhoodSearch
    from solver.search.strategies.soft_assumptions import Stratification

    order, restarts = network.options.var_order, network.options.restarts
    low, high = network.engine.bounds(objective)
    if network.policy.uses_portfolio:
        leader = BranchAndBound(network, pool, order, restarts or "geometric")
        helpers = [] if order else [Stratification(leader), NeighbourhoodSearch(leader)]
        schedule(leader, MAX_COUNT, lambda: helpers, 0)
    elif high - low > WIDE and not network.engine.has_bits(objective):
        # One solution for each unit of so wide an objective might never end.
        network.notes.append("The objective's range is wide, so it was searched in strides")
        schedule(BranchAndBound(network, pool, order or "dom/wdeg", restarts or "none"), MAX_COUNT)
    else:
        schedule(_plain_search(network, pool), MAX_COUNT)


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
