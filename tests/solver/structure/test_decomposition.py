import itertools
import random

import pytest

from solver.base.budget import Budget
from solver.structure.decomposition import decompose


def random_scopes(seed):
    rng = random.Random(seed)
    return [rng.sample(range(16), rng.choice((2, 2, 2, 3, 4))) for _ in range(rng.randint(1, 22))]


def slow_min_fill(scopes):
    """The maximal clusters, with every score counted afresh at every step."""
    edges = {pair for scope in scopes for pair in itertools.permutations(scope, 2)}
    left, clusters = {x for scope in scopes for x in scope}, []

    def around(x):
        return [y for y in left if (x, y) in edges]

    def score(x):
        return len(set(itertools.permutations(around(x), 2)) - edges), len(around(x)), x

    while left:
        x = min(left, key=score)
        clusters.append(frozenset((x, *around(x))))
        edges.update(itertools.permutations(around(x), 2))
        left.remove(x)
    return {cluster for cluster in clusters if not any(cluster < other for other in clusters)}


@pytest.mark.parametrize("seed", range(40))
def test_is_the_min_fill_tree_decomposition(seed):
    scopes = random_scopes(seed)
    clusters, edges = decompose(scopes, Budget())
    assert len(set(clusters)) == len(clusters) and set(clusters) == slow_min_fill(scopes)
    assert all(any(cluster.issuperset(scope) for cluster in clusters) for scope in scopes)
    trees = [{i} for i in range(len(clusters))]
    for a, b in edges:
        assert b not in trees[a], "a cycle"
        for i in (joined := trees[a] | trees[b]):
            trees[i] = joined
    # In a forest, n vertices are connected exactly when n - 1 edges lie among them.
    for x in {x for scope in scopes for x in scope}:
        holders = {i for i, cluster in enumerate(clusters) if x in cluster}
        assert sum(map(holders.issuperset, edges)) == len(holders) - 1


def test_widths_of_known_graphs():
    path = list(itertools.pairwise(range(9)))
    graphs = [[], path, [*path, (8, 0)], list(itertools.combinations(range(6), 2))]
    assert [decompose(scopes, Budget()).width for scopes in graphs] == [0, 1, 2, 5]
