"""Posts PW-CT. It imports each of its kernels only when a table needs it."""

import numpy as np
from numpy.typing import NDArray

from solver.engine.tables import IndexTable
from solver.flatten.algorithms import ct
from solver.flatten.network import Network
from solver.model import Constraint, Intension, Table
from solver.structure.dual_graph import DualGraph
from solver.structure.growing import transposed
from solver.structure.lists import Lists


def post_pw_ct(network: Network, constraints: list[Constraint]) -> list[Constraint]:
    rest, refused = post_overlapping(network, constraints)
    return ct.post(network, rest) + refused


def post_overlapping(
    network: Network, constraints: list[Constraint]
) -> tuple[list[Constraint], list[Constraint]]:
    """Posts on PW-CT the tables that share two variables with another. Returns the constraints
    that need only GAC or are not tables, and those that overlap but are too large."""
    engine = network.engine
    candidates = [c for c in constraints if isinstance(c, Table | Intension)]
    refused: list[Constraint] = []
    while True:
        graph = DualGraph(
            engine, [c.scope for c in candidates], network.options.dual_graph != "full"
        )
        # Only the tables that overlap are expanded. Losing one changes the graph.
        tables: dict[int, IndexTable] = {}
        too_large = set()
        for number in graph.joined_tables():
            table = network.tables.positive(candidates[number])
            if table and ct.masks_fit(engine, table):
                tables[number] = table
            else:
                too_large.add(candidates[number])
        if not too_large:
            break
        refused += [c for c in candidates if c in too_large]
        candidates = [c for c in candidates if c not in too_large]
    graph.report(network.facts)
    if tables:
        _post_kernels(network, tables, graph)
    taken = {*refused, *[table.constraint for table in tables.values()]}
    return [c for c in constraints if c not in taken], refused


def _post_kernels(network: Network, tables: dict[int, IndexTable], graph: DualGraph) -> None:
    """Tables take the one-word kernel when all that they are joined to, however far, can."""
    is_large = np.zeros(len(graph.scopes), dtype=np.bool_)
    is_large[[number for number, table in tables.items() if not ct.fits_one_word(table)]] = True
    members = graph.members
    if 0 < np.count_nonzero(is_large) < len(tables):
        _spread(network, is_large, members)
    has_large = is_large[members.items[members.starts[:-1]]]
    if not has_large.all():
        _post_one_word(
            network, tables, graph.subscopes.chosen(~has_large), members.chosen(~has_large)
        )
    if has_large.any():
        from solver.propagators.pairwise.pw_ct import PwCt

        large = [tables[number] for number in np.flatnonzero(is_large).tolist()]
        members = members.chosen(has_large)
        members = Lists(members.starts, (is_large.cumsum(dtype=np.int32) - 1)[members.items])
        posted = PwCt(network.engine, large, graph.subscopes.chosen(has_large), members)
        for table, propagator in zip(large, posted.tables, strict=True):
            network.track_rows(table, propagator.live_rows)


def _post_one_word(
    network: Network, tables: dict[int, IndexTable], subscopes: Lists, members: Lists
) -> None:
    from solver.propagators.pairwise.one_word import OneWordPairwise, join

    posted = {}
    for number, link_count in enumerate(np.bincount(members.items).tolist()):
        if link_count:
            network.budget.check()
            posted[number] = OneWordPairwise(network.engine, tables[number], link_count)
            network.track_rows(tables[number], posted[number].live_rows)
    for variables, numbers in zip(subscopes.unpacked(), members.unpacked(), strict=True):
        join(network.engine, variables, [posted[number] for number in numbers])


def _spread(network: Network, is_marked: NDArray[np.bool_], members: Lists) -> None:
    """Marks every table that a path of subscopes joins to a marked one."""
    incident = transposed(network.engine, members, len(is_marked))
    waiting = np.flatnonzero(is_marked).tolist()
    done = set()
    while waiting:
        network.budget.check()
        for subscope in incident.at(waiting.pop()):
            if subscope not in done:
                done.add(subscope)
                reached = [number for number in members.at(subscope) if not is_marked[number]]
                is_marked[reached] = True
                waiting += reached
