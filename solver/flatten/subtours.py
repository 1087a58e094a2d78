"""Cuts for circuit: the tour must leave every set of nodes that has visited ones on both sides.

Dantzig, Fulkerson and Johnson, "Solution of a Large-Scale Traveling-Salesman Problem", 1954.
"""

from collections.abc import Iterator, Sequence

from solver.engine.literal import Literal
from solver.flatten.network import Network
from solver.flatten.relaxation import Relaxed
from solver.linear.facts import Row


def broken_subtours(network: Network, relaxed: Relaxed, point: Sequence[float]) -> Iterator[Row]:
    """Yields such rows that the point breaks. Call it at the root."""
    for successors, start in network.linear.circuits:
        flows = [
            {v - start: relaxed.weight_at(point, x, v) for v in network.engine.values(x)}
            for x in successors
        ]
        network.engine.charge(1000 * sum(map(len, flows)))
        for inside in _merging(flows):
            network.engine.charge(50 * len(inside) * len(flows))
            outside = [i for i in range(len(flows)) if i not in inside]
            # A node that is its own successor is not visited.
            ends = [min(side, key=lambda i: flows[i].get(i, 0)) for side in (inside, outside)]
            arcs = [(i, j) for i in inside for j in flows[i] if j not in inside]
            arcs += [(i, i) for i in ends if i in flows[i]]
            if sum([flows[i][j] for i, j in arcs]) < 0.98:
                tests = [Literal(successors[i], start + j, start + j) for i, j in arcs]
                if (row := relaxed.row_of(tests, 1)) is not None:
                    yield row


def _merging(flows: list[dict[int, float]]) -> Iterator[set[int]]:
    """Yields the sets that arise as nodes are joined along the heaviest arcs, but for the whole."""
    sets = [{i} for i in range(len(flows))]
    arcs = [
        (flow + flows[j].get(i, 0), i, j)
        for i, own in enumerate(flows)
        for j, flow in own.items()
        if flow > 1e-6
    ]
    for _, i, j in sorted(arcs, reverse=True):
        if sets[i] is not sets[j]:
            joined = sets[i] | sets[j]
            for node in joined:
                sets[node] = joined
            if len(joined) < len(flows):
                yield joined
