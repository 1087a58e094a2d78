"""A tree decomposition of the variables, by min-fill elimination.

Eliminating a variable joins all its neighbours to one another. The variable that needs the fewest
new edges goes first; it and its neighbours form a cluster.
"""

import heapq
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from solver.base.budget import Budget


class Decomposition(NamedTuple):
    """Every scope lies in a cluster, and the clusters that hold a variable form a subtree."""

    clusters: list[frozenset[int]]
    edges: list[tuple[int, int]]
    """Pairs of clusters: one tree for each connected part of the problem."""

    @property
    def width(self) -> int:
        return max(map(len, self.clusters), default=1) - 1

    def separators(self) -> list[frozenset[int]]:
        return [self.clusters[a] & self.clusters[b] for a, b in self.edges]


def decompose(scopes: Iterable[Sequence[int]], budget: Budget) -> Decomposition:
    neighbours: dict[int, set[int]] = {}
    for scope in scopes:
        for x in scope:
            budget.check()
            neighbours.setdefault(x, set()).update(scope)
            neighbours[x].remove(x)
    later = dict(_eliminate(neighbours, budget))
    rank = {x: i for i, x in enumerate(later)}
    clusters: list[frozenset[int]] = []
    home: dict[int, int] = {}
    links = []
    for x, others in later.items():
        if x not in home:
            home[x] = len(clusters)
            clusters.append(frozenset((x, *others)))
        if others:
            parent = min(others, key=rank.__getitem__)
            if parent not in home and len(later[parent]) == len(others) - 1:
                home[parent] = home[x]  # Its cluster would be a part of this one.
            else:
                links.append((x, parent))
    return Decomposition(clusters, [(home[x], home[parent]) for x, parent in links])


def _eliminate(neighbours: dict[int, set[int]], budget: Budget) -> Iterator[tuple[int, set[int]]]:
    """Each variable in turn, with the neighbours that it then has. It uses `neighbours` up."""
    fill = {}  # the pairs of a variable's neighbours that are not joined
    for x, around in neighbours.items():
        budget.check()
        joined = sum([len(around & neighbours[y]) for y in around])
        fill[x] = (len(around) * (len(around) - 1) - joined) // 2
    heap = [(fill[x], len(around), x) for x, around in neighbours.items()]
    heapq.heapify(heap)
    while heap:
        *score, x = heapq.heappop(heap)
        if x not in neighbours or score != [fill[x], len(neighbours[x])]:
            continue
        around = neighbours[x]
        touched = set(around)
        for a in around:
            for b in around - neighbours[a] - {a} if fill[x] else ():
                budget.check()
                common = neighbours[a] & neighbours[b]
                for y in common:
                    fill[y] -= 1
                touched |= common
                for end, other in ((a, b), (b, a)):
                    fill[end] += len(neighbours[end]) - len(common)
                    neighbours[end].add(other)
        budget.check()
        for y in around:
            fill[y] -= len(neighbours[y]) - len(around)
            neighbours[y].remove(x)
        for y in touched - {x}:
            heapq.heappush(heap, (fill[y], len(neighbours[y]), y))
        yield x, neighbours.pop(x)
