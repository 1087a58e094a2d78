"""Runs the search over components within a budget of work and memory."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from solver.base.budget import MEGABYTE, resident_memory_mb
from solver.flatten.network import Network
from solver.queries.counting.algebra import Algebra, Counts, Gates
from solver.queries.counting.circuit import Circuit
from solver.queries.counting.components import Splitter
from solver.queries.counting.graph import hyperedges_of, open_clauses, with_local_propagators
from solver.queries.counting.levels import branching_levels
from solver.queries.counting.sweep import Sweep

SLICE = 2_000_000
"""Work between two looks at how the search is doing."""

MOST_WORDS = 2**25
"""For the cache and the circuit: 256 MB."""

TRIAL_WORK = 20_000_000
"""By when counting must have shown that it beats enumeration."""

SET_UP_WORK = 4_000
"""What it takes to lay out each variable and each constraint, before any search."""


def count(network: Network, work_limit: int | None = None) -> int | None:
    """The number of solutions within the engine's current domains, which must be at a fixpoint.

    With a `work_limit`, in the units of `Engine.work`, it is None once that much is spent, or
    sooner if enumeration looks quicker. The engine keeps its domains; its nodes and work go up.
    """
    if network.engine.refuted:
        return 0
    if work_limit is not None and work_limit < _set_up_work(network):
        return None
    local = with_local_propagators(network)
    if local.engine.refuted:
        return 0
    counts = Counts()
    first_node = local.engine.nodes
    trial = _set_up_work(local) + TRIAL_WORK

    def goes_on(sweep: Sweep, work: int) -> bool:
        if work_limit is None or work < trial:
            return True
        nodes = local.engine.nodes - first_node
        return bool(counts.greatest > 4 * nodes or 8 * sweep.hits > nodes)

    value = _sweep(network, local, counts, work_limit, goes_on)
    number: int | None = None if value is None else counts.number(value)
    return number


def compile_circuit(network: Network, work_limit: int | None) -> Circuit | None:
    """The solutions within the engine's domains; None if that takes too much work or room."""
    if work_limit is not None and work_limit < _set_up_work(network):
        return None
    local = network if network.engine.refuted else with_local_propagators(network)
    gates = Gates(local.engine, {x for a in network.problem.attributes for x, _, _ in a.amounts})
    room = _room(network)
    root: int | None = 0
    if not local.engine.refuted:
        root = _sweep(network, local, gates, work_limit, lambda sweep, _: sweep.words_used < room)
    if root is None:
        return None
    kinds, ends, children, cells = (np.frombuffer(part, dtype=np.int64) for part in gates.parts())
    leaves = cells.reshape(-1, 4)
    return Circuit(
        len(network.problem.variables),
        root,
        kinds.astype(np.int8),
        ends.astype(np.int32),
        children.astype(np.int32),
        leaves[np.argsort(leaves[:, 1], kind="stable")].T.copy(),
    )


def _set_up_work(network: Network) -> int:
    parts: int = network.engine.variable_count + len(network.engine.scopes)
    return SET_UP_WORK * parts


def _room(network: Network) -> int:
    """In words. A third of the memory left, since a stack that grows is copied."""
    left = (network.budget.memory_mb - resident_memory_mb()) * MEGABYTE
    return min(MOST_WORDS, int(left / 3 / 8))


def _sweep(
    network: Network,
    local: Network,
    algebra: Algebra,
    work_limit: int | None,
    goes_on: Callable[[Sweep, int], bool],
) -> int | None:
    """Searches `local`, on the account of `network`, which may be the same."""
    engine = local.engine
    first_work = engine.work
    engine.work += _set_up_work(local)
    hyperedges = hyperedges_of(local)
    literals, ends = open_clauses(local)
    scopes = [hyperedge.scope for hyperedge in hyperedges if hyperedge.shapes_order]
    variables, places = (np.abs(literals) - 1).tolist(), [0, *ends.tolist()]
    scopes += [tuple(variables[start:end]) for start, end in pairwise(places)]
    levels = branching_levels(local, scopes)
    splitter = Splitter(engine, len(local.problem.variables), hyperedges, levels)
    splitter.add_clauses(literals, ends)
    sweep = Sweep(splitter, algebra, _room(network))
    if network.options.node_limit is not None:
        sweep.node_limit = network.options.node_limit
    try:
        while True:
            work = engine.work - first_work
            left = SLICE if work_limit is None else work_limit - work
            if left <= 0 or not goes_on(sweep, work):
                return None
            if sweep.run(min(left, SLICE)):
                value: int = sweep.value
                return value
    finally:
        sweep.unwind()
        if local is not network:
            network.activate()
            network.engine.work += engine.work
