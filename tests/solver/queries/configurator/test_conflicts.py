import random

from solver.queries.configurator.conflicts import irreducible


def test_the_result_is_one_of_the_least_failing_sets():
    rng = random.Random(0)
    for _ in range(500):
        items = list(range(rng.randint(1, 20)))
        failing = [set(rng.sample(items, rng.randint(0, len(items)))) for _ in range(3)]
        found = irreducible(items, lambda kept, f=failing: not any(s <= set(kept) for s in f))
        assert len(set(found)) == len(found)
        assert set(found) in failing
        assert not any(smaller < set(found) for smaller in failing)


def test_an_early_conflict_takes_only_small_tests():
    sizes = []

    def holds(kept):
        sizes.append(len(kept))
        return not {2, 5} <= set(kept)

    assert sorted(irreducible(list(range(10_000)), holds)) == [2, 5]
    assert max(sizes) <= 8
