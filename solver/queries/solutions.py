"""The search of `auto`."""

from solver.base.results import Stats
from solver.flatten.network import Network
from solver.search import plain
from solver.search.pool import SolutionPool
from solver.search.strategies.rotation import Portfolio
from solver.search.tree import Tree

FIRST_ENUMERATION = 4_000_000
"""The work that enumerating gets before the first attempt to count."""


def search(network: Network, pool: SolutionPool, stats: Stats) -> None:
    if not network.policy.uses_portfolio:
        plain.search(network, pool, stats)
        return
    if network.objective is not None:
        from solver.search.strategies import branch_and_bound as optimise

        optimise.search(network, pool, stats)
        return
    tree = Portfolio(network, stats, pool.wanted == 1).find()
    if tree is None:
        pool.complete = True
        return
    pool.record()
    _find_the_rest(network, tree, pool)


def _find_the_rest(network: Network, tree: Tree, pool: SolutionPool) -> None:
    """Enumerates, and once no more solutions are kept, tries in turn to count them instead."""
    work = FIRST_ENUMERATION
    while not plain.enumerate_rest(tree, pool, work):
        if not pool.has_room and (total := _count(network, 4 * work)) is not None:
            network.notes.append("The solutions were counted by components, not enumerated")
            wanted = total if network.options.solutions == "all" else pool.wanted
            pool.counted += min(total, wanted) - pool.count
            pool.complete = True
            return
        work *= 4


def _count(network: Network, work: int) -> int | None:
    from solver.flatten.builder import post_problem
    from solver.queries.counting import count
    from solver.search.side import counted_with, side_network

    # The enumeration has narrowed this network's domains, so the count needs a fresh one.
    side = side_network(network, network.problem, network.policy)
    with counted_with(network, side):
        post_problem(side)
        side.engine.propagate()
        return count(side, work)
