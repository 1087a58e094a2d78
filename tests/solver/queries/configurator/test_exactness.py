"""Every route gives brute force's domains and count, and an irreducible conflict."""

import random
from dataclasses import replace

import pytest

from tests.solver.problems import problem_of, random_problem, random_table
from tests.solver.queries.configurator.oracle import check_every_route


def sparse_problem(rng):
    """Many small variables under few constraints, so that it falls into components."""
    domains = [range(rng.choice((2, 2, 2, 3))) for _ in range(rng.randint(6, 9))]
    constraints = []
    for _ in range(rng.randint(3, 8)):
        start = rng.randrange(len(domains))
        near = [x % len(domains) for x in range(start, start + 4)]
        constraint = random_table(rng, domains, rng.sample(near, rng.choice((2, 2, 3, 4))))
        constraints.append(replace(constraint, name=rng.choice((None, None, None, "a", "b"))))
    return problem_of(domains, constraints)


@pytest.mark.parametrize("make", [random_problem, sparse_problem])
def test_tables_and_expressions(make, monkeypatch):
    statuses = []
    for seed in range(30):
        rng = random.Random(seed)
        statuses += check_every_route(rng, make(rng), monkeypatch)
    assert min(statuses.count("sat"), statuses.count("unsat")) > 10
