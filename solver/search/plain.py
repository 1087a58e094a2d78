"""The papers' search: smallest value first, ties to the first variable, and nothing else."""

from dataclasses import replace

from solver.base.options import MAX_COUNT
from solver.base.results import Stats
from solver.flatten.network import Network
from solver.model import MAX_INTEGER, WIDE
from solver.search.block_ordering import FEW_VARIABLES, BlockOrdering
from solver.search.ordering import Ordering
from solver.search.pool import SolutionPool
from solver.search.restarts import cutoffs
from solver.search.tree import Tree


def search(network: Network, pool: SolutionPool, stats: Stats) -> None:
    options = network.options
    order, restarts = options.var_order or "dom/wdeg", options.restarts or "none"
    if network.objective is not None and not network.engine.has_bits(network.objective):
        low, high = network.engine.bounds(network.objective)
        if high - low > WIDE:
            # One solution for each unit of so wide an objective might never end.
            from solver.search.strategies import branch_and_bound as optimise

            network.notes.append("The objective's range is wide, so it was searched in strides")
            network.options = replace(options, var_order=order, restarts=restarts)
            optimise.search(network, pool, stats)
            return
    tree = new_tree(network, order)
    for cutoff in cutoffs(restarts):
        if advance(network, tree, pool, cutoff):
            return
        tree.restart()
        stats.restarts += 1


def new_ordering(network: Network, rule: str, only_declared: bool = False) -> Ordering:
    auxiliary = set(range(len(network.problem.variables), network.engine.variable_count))
    kind = BlockOrdering if network.engine.variable_count > FEW_VARIABLES else Ordering
    return kind(network.engine, rule, auxiliary if only_declared else auxiliary - network.decisions)


def new_tree(network: Network, rule: str) -> Tree:
    options = network.options
    tree = Tree(network.engine, new_ordering(network, rule), options.branching == "d-way")
    if options.node_limit is not None:
        tree.node_limit = options.node_limit
    return tree


def advance(network: Network, tree: Tree, pool: SolutionPool, cutoff: int) -> bool:
    """One run of up to `cutoff` failures. Returns whether the search is over.

    Without an objective, the first solution ends restarts, so that none is found twice.
    """
    last_failure = network.engine.failures + cutoff
    while tree.run(min(MAX_COUNT, last_failure - network.engine.failures)):
        pool.record()
        if network.objective is None:
            enumerate_rest(tree, pool)
            return True
        demand_better(network, tree, pool)
    pool.complete = tree.exhausted
    return pool.complete


def enumerate_rest(tree: Tree, pool: SolutionPool, work: int = MAX_COUNT) -> bool:
    """Goes on from a solution. Returns False if it only paused, after this much work."""
    engine = pool.engine
    last_work = engine.work + work
    while (missing := pool.wanted - pool.count) > 0:
        work_left = min(MAX_COUNT, last_work - engine.work)
        if not tree.run(solutions=1 if pool.has_room else missing, work=work_left):
            pool.complete = tree.exhausted
            return pool.complete
        pool.record()
    return True


def demand_better(network: Network, tree: Tree, pool: SolutionPool) -> None:
    assert network.problem.objective is not None and network.objective is not None
    assert pool.objective is not None
    if network.problem.objective.sense == "minimize":
        tree.bound(network.objective, -2 * MAX_INTEGER, pool.objective - 1)
    else:
        tree.bound(network.objective, pool.objective + 1, 2 * MAX_INTEGER)
