"""The order in which to branch, so that the problem falls apart early and keys stay short.

Variables are ranked by the place of their cluster in a tree decomposition, as in Korhonen and
Järvisalo, "Integrating Tree Decompositions into Decision Heuristics of Propositional Model
Counters", CP 2021.
"""

import heapq
import itertools
import math
from collections.abc import Iterable, Iterator

from solver.flatten.network import Network

WIDEST_CLUSTER = 64
"""Caching gains nothing from the shape of wider ones, so what is left by then is one cluster."""

FILL_DEGREE = 24
"""Up to this degree a variable's fill is counted; past it, estimated."""

TALL = 100
MOST_ROUNDS = 64
LAST = 2**40


def branching_levels(network: Network, scopes: Iterable[tuple[int, ...]]) -> list[int]:
    """A level for each of the engine's variables: the lower, the sooner."""
    engine = network.engine
    neighbours = {x: set[int]() for x in range(engine.variable_count) if engine.size(x) > 1}
    for scope in scopes:
        network.budget.check()
        unfixed = [x for x in scope if x in neighbours]
        if len(unfixed) <= WIDEST_CLUSTER:
            for x in unfixed:
                neighbours[x].update(unfixed)
    for x, others in neighbours.items():
        others.discard(x)
    tree = _Tree(_eliminate(neighbours, network))
    # What could not be eliminated comes first, then the cuts, then the rest from the top down.
    levels = [0] * engine.variable_count
    for x, rank in tree.cluster_ranks().items():
        levels[x] = MOST_ROUNDS + rank
    for x, cut_round in tree.cuts(network):
        levels[x] = min(levels[x], cut_round)
    # Halving a wide domain separates nothing, and propagation will fix an auxiliary one.
    for x in range(engine.variable_count):
        if not engine.has_bits(x):
            levels[x] = LAST + (x >= len(network.problem.variables))
    return levels


class _Tree:
    """An elimination tree. A variable's separator cuts its subtree off from the other variables."""

    def __init__(self, eliminated: list[tuple[int, set[int]]]) -> None:
        position = {x: i for i, (x, _) in enumerate(eliminated)}
        self.separators = dict(reversed(eliminated))
        self.children: dict[int, list[int]] = {x: [] for x in position}
        self.roots = []
        for x, separator in self.separators.items():
            if later := [y for y in separator if y in position]:
                self.children[min(later, key=position.__getitem__)].append(x)
            else:
                self.roots.append(x)

    def cluster_ranks(self) -> dict[int, int]:
        """Depth first, which keeps keys short even where a long constraint ties the subtrees.

        A cluster takes in one child that is tied to the whole of it. Lone variables share the last.
        """
        ranks = dict.fromkeys(self.roots, len(self.children))
        waiting = [x for x in self.roots if self.children[x]]
        for rank in itertools.count():
            if not waiting:
                break
            members = [waiting.pop()]
            for x in members:
                ranks[x] = rank
                size = len(self.separators[x])
                tied = [y for y in self.children[x] if len(self.separators[y]) > size][:1]
                members += tied
                waiting += [y for y in self.children[x] if y not in tied]
        return ranks

    def cuts(self, network: Network) -> Iterator[tuple[int, int]]:
        """Variables that halve the tall and narrow parts of the tree, with the round of each.

        From the top down, a chain of n variables takes keys of n^2 words. Halved, it takes n log n,
        though for as many more cases as the cut has tuples.
        """
        gone: set[int] = set()
        pieces = [(root, 1) for root in self.roots]
        while pieces:
            network.budget.check()
            root, cut_round = pieces.pop()
            if root in gone:
                continue
            middle, height = self._measure(root, gone)
            separator = self.separators[middle]
            if height > max(TALL, math.prod(map(network.engine.size, separator))):
                yield from ((x, cut_round) for x in (middle, *separator))
                gone.add(middle)
                pieces += [(x, cut_round + 1) for x in (root, *self.children[middle])]

    def _measure(self, root: int, gone: set[int]) -> tuple[int, int]:
        """The centroid and the height of what is left of a subtree."""
        order = [root]
        for x in order:
            order += [y for y in self.children[x] if y not in gone]
        sizes: dict[int, int] = {}
        heights: dict[int, int] = {}
        for x in reversed(order):
            sizes[x] = 1 + sum([sizes.get(y, 0) for y in self.children[x]])
            heights[x] = 1 + max([heights.get(y, 0) for y in self.children[x]], default=0)
        return next(x for x, size in sizes.items() if 2 * size > len(order)), heights[root]


def _eliminate(neighbours: dict[int, set[int]], network: Network) -> list[tuple[int, set[int]]]:
    """Takes variables out by least fill, each with the neighbours that it had by then."""

    def cost(x: int) -> tuple[int, int, int]:
        others = neighbours[x]
        pairs = len(others) * (len(others) - 1)
        if len(others) <= FILL_DEGREE:
            pairs -= sum([len(others & neighbours[y]) for y in others])
        return pairs, len(others), -x

    costs = {}
    for x in neighbours:
        network.budget.check()
        costs[x] = cost(x)
    queue = sorted(costs.values())
    eliminated = []
    while queue:
        entry = heapq.heappop(queue)
        x = -entry[2]
        if costs.get(x) != entry:
            continue
        if entry[1] > WIDEST_CLUSTER:
            break
        network.budget.check()
        del costs[x]
        separator = neighbours.pop(x)
        eliminated.append((x, separator))
        for y in separator:
            neighbours[y] |= separator
            neighbours[y] -= {x, y}
        for y in separator:
            costs[y] = cost(y)
            heapq.heappush(queue, costs[y])
    return eliminated
