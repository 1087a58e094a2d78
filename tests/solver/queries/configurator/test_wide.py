"""Domains held by their bounds, made small enough for brute force."""

import random

import pytest

import solver
from solver.base.results import Bounds
from solver.flatten import network
from solver.model import IntSet, Member, Var
from solver.model.globals import AllDifferent, Condition, Sum
from solver.queries.configurator import probing
from tests.solver.problems import problem_of, random_expression, random_table
from tests.solver.queries.configurator.oracle import Oracle, check_every_route


@pytest.fixture(autouse=True)
def all_past_sixteen_values_are_wide(monkeypatch):
    monkeypatch.setattr(network, "WIDE", 16)
    monkeypatch.setattr(probing, "MOST_WIDE_VALUES", 2)


def wide_problem(rng):
    with_a_hole = [*range(-5, 3), *range(5, 32)]
    domains = [range(-2, 16), rng.choice((range(20), with_a_hole)), range(2), range(2)]
    gaps = IntSet.of(rng.sample(range(16), 2))
    constraints = [
        random_expression(rng, rng.sample(range(4), 2)),
        random_expression(rng, rng.sample(range(4), 3)),
        random_table(rng, domains, (rng.randrange(2), 2)),
        Member(Var(0), gaps, positive=False),
        AllDifferent((Var(0), Var(1), Var(3))),
        Sum(tuple(map(Var, range(4))), (2, -1, 5, 3), Condition(rng.choice(("eq", "le")), 9)),
    ]
    return problem_of(domains, rng.sample(constraints, 3))


def test_domains_counts_and_conflicts_match_brute_force(monkeypatch):
    for seed in range(25):
        rng = random.Random(seed)
        check_every_route(rng, wide_problem(rng), monkeypatch)


def test_probed_bounds_are_exact(monkeypatch):
    monkeypatch.setattr(probing, "WIDE", 2)
    bounded = 0
    for seed in range(25):
        problem = wide_problem(random.Random(seed))
        solutions = Oracle(problem).solutions({})
        for x, domain in enumerate(solver.configure(problem, algorithm="ct").domains.values()):
            values = sorted({solution[x] for solution in solutions})
            bounded += isinstance(domain, Bounds)
            assert domain == values or domain == Bounds(values[0], values[-1]), seed
    assert bounded > 10
