"""The combinations of R(*,m)C: the sets of m tables that are connected in a dual graph.

A connected part with fewer than m tables is one combination. With clusters, each cluster of a tree
decomposition is a problem of its own, with its own dual graph on the tables that lie inside it.

Karakashian, Woodward and Choueiry, "Improving the Performance of Consistency Algorithms by
Localizing and Bolstering Propagation in a Tree Decomposition", AAAI 2013.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.engine.core import Engine
from solver.engine.tables import distinct_rows
from solver.structure.connected import connected_sets, require_room, sharing_a_variable
from solver.structure.decomposition import Decomposition
from solver.structure.dual_graph import DualGraph, Scope
from solver.structure.lists import Lists


class Projection(NamedTuple):
    source: int
    scope: tuple[int, ...]


def projections(
    engine: Engine, scopes: Sequence[Scope], decomposition: Decomposition
) -> list[Projection]:
    """The parts of tables that lie in a separator, and so in the clusters on both its sides.

    A part is left out if a larger part or a whole table in the separator carries its filtering
    across, or if it is one variable, whose domain does.
    """
    holders = _holders(scopes)
    known = set(map(frozenset, scopes))
    found = []
    for separator in decomposition.separators():
        sources: dict[frozenset[int], int] = {}
        for table in sorted({table for x in separator for table in holders[x]}):
            sources.setdefault(separator.intersection(scopes[table]), table)
        parts = [part for part in sources if len(part) > 1]
        for part in parts:
            engine.budget.check()
            if part not in known and not any(part < other for other in parts):
                known.add(part)
                found.append(Projection(sources[part], tuple(sorted(part))))
    return found


def tables_by_cluster(scopes: Sequence[Scope], decomposition: Decomposition) -> Iterator[list[int]]:
    holders = _holders(scopes)
    by_rarest: dict[int, list[int]] = {}
    for table, scope in enumerate(scopes):
        by_rarest.setdefault(min(scope, key=lambda x: len(holders[x])), []).append(table)
    for cluster in decomposition.clusters:
        touching = [table for x in cluster for table in by_rarest.get(x, ())]
        yield sorted([table for table in touching if cluster.issuperset(scopes[table])])


def combinations(
    engine: Engine,
    scopes: Sequence[Scope],
    groups: Sequence[list[int]],
    m: int,
    minimal: bool,
) -> Lists:
    """The combinations of two tables or more inside each group of tables, each once.

    With m = 2, two tables that share only one variable are left to GAC.
    """
    whole: dict[tuple[int, ...], None] = {}
    sets = []
    for group in groups:
        engine.budget.check()
        inside = [scopes[table] for table in group]
        neighbours = _neighbours(engine, inside, minimal or m >= len(group), m > 2)
        parts = list(_connected_parts(engine, neighbours))
        whole |= {tuple([group[i] for i in part]): None for part in parts if 1 < len(part) < m}
        if any(len(part) >= m for part in parts):
            is_exact = m == len(group)
            found = np.arange(m)[None] if is_exact else _sets_of(engine, neighbours, m)
            sets.append(np.array(group, dtype=np.int32)[found])
    listed = Lists.of(list(whole))
    if not sets:
        return listed
    rows = sets[0]
    if len(sets) > 1:
        require_room(engine, sum(map(len, sets)), m)
        rows = distinct_rows(np.sort(np.concatenate(sets), axis=1), engine.budget).astype(np.int32)
    starts = listed.starts[-1] + m * np.arange(1, len(rows) + 1)
    return Lists(np.append(listed.starts, starts), np.append(listed.items, rows))


def _holders(scopes: Sequence[Scope]) -> dict[int, list[int]]:
    holders: dict[int, list[int]] = {}
    for table, scope in enumerate(scopes):
        for x in scope:
            holders.setdefault(x, []).append(table)
    return holders


def _neighbours(engine: Engine, scopes: list[Scope], minimal: bool, with_trivial: bool) -> Lists:
    if with_trivial and not minimal:
        return sharing_a_variable(engine, Lists.of(scopes))
    neighbours: list[list[int]] = [[] for _ in scopes]
    for _, a, b in DualGraph(engine, scopes, minimal, with_trivial).edges():
        engine.budget.check()
        neighbours[a].append(b)
        neighbours[b].append(a)
    return Lists.of(neighbours)


def _connected_parts(engine: Engine, neighbours: Lists) -> Iterator[list[int]]:
    unreached = set(range(neighbours.length))
    for start in range(neighbours.length):
        if start in unreached:
            unreached.remove(start)
            part = [start]
            for vertex in part:
                engine.budget.check()
                reached = unreached.intersection(neighbours.at(vertex)) if unreached else set()
                unreached -= reached
                part += reached
            yield sorted(part)


def _sets_of(engine: Engine, neighbours: Lists, m: int) -> NDArray[np.int32]:
    # A table with any m - 1 of its neighbours is a combination, so hopeless cases show at once.
    degrees = neighbours.sizes().tolist()
    if max(degrees) > 16 and m < 64:
        require_room(engine, min(sum([math.comb(d, m - 1) for d in degrees]) // m, 10**15), m)
    found: NDArray[np.int32] = connected_sets(engine, neighbours, m)
    return found
