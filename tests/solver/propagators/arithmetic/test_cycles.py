"""Differences that contradict each other are refuted at once, however wide their domains."""

import itertools
import json
import math
import random

import pytest

import solver
from solver.model import Intension, Var, call
from solver.propagators.arithmetic import cycles
from tests.solver.flatten.support import ROUNDS, held_by_bounds, without_tables
from tests.solver.harness import check_solutions
from tests.solver.problems import problem_of

# Stepping through this would take years, so a run that ends at all has found the cycle.
VAST = {"min": -(10**17), "max": 10**17}


def vast(names, expressions):
    variables = {**dict.fromkeys(names, VAST), "d": [1, 2, 3]}
    constraints = [{"type": "expression", "expression": text} for text in expressions]
    return solver.read(json.dumps({"variables": variables, "constraints": constraints}).encode())


@pytest.mark.parametrize("algorithm", ["auto", "ct"])
@pytest.mark.parametrize(
    ("status", "expressions"),
    [
        ("unsat", ["x < y", "y < x"]),
        ("unsat", ["x + d <= y", "y + 5 == z", "z <= x + 5"]),
        ("sat", ["x + d <= y", "y + 5 == z", "z <= x + 6"]),
        ("unsat", ["max(x, y) < z", "z < x"]),
        ("unsat", ["min(x, y) > z", "z >= y"]),
        ("sat", ["x < y", "y < z", "z < x or z > x + 10"]),
        ("unsat", ["x < y", "y < z", "d == 1 -> z < x", "d != 1 -> z <= y"]),
    ],
)
def test_a_cycle(algorithm, status, expressions):
    result = solver.solve(vast("xyz", expressions), algorithm=algorithm, time_limit=60)
    assert result.status == status


def test_random_differences_agree_with_shortest_paths():
    names, statuses = "uvwxyz", set()
    for seed in range(40 * ROUNDS):
        rng = random.Random(seed)
        gaps = {tuple(rng.sample(names, 2)): rng.randint(-5, 8) for _ in range(11)}
        problem = vast(names, [f"{x} <= {y} + {gap}" for (x, y), gap in gaps.items()])
        paths = {pair: gaps.get(pair, math.inf) for pair in itertools.product(names, repeat=2)}
        for via, x, y in itertools.product(names, repeat=3):
            paths[x, y] = min(paths[x, y], paths[x, via] + paths[via, y])
        expected = "unsat" if any(paths[x, x] < 0 for x in names) else "sat"
        assert solver.solve(problem, time_limit=60).status == expected, seed
        statuses.add(expected)
    assert statuses == {"sat", "unsat"}


def random_difference(rng):
    x, y, z = map(Var, rng.sample(range(4), 3))
    left = rng.choice((x, x, call("add", x, z), call("max", x, z), call("min", x, z)))
    operator = rng.choice(("le", "lt", "ge", "eq", "ne"))
    return call(operator, left, call("add", y, rng.randint(-2, 2)))


def test_an_impatient_search_for_cycles_loses_no_solution(monkeypatch):
    monkeypatch.setattr(cycles, "PATIENCE", 0)
    for seed in range(30 * ROUNDS):
        rng = random.Random(seed)
        terms = [
            call(rng.choice(("or", "iff", "xor")), random_difference(rng), random_difference(rng))
            if rng.random() < 0.6
            else random_difference(rng)
            for _ in range(4)
        ]
        problem = problem_of([range(-2, 4)] * 4, map(Intension, terms))
        with without_tables(), held_by_bounds():
            check_solutions(problem)
