"""Bounds that creep round a cycle reach their end at once, however wide their domains."""

import itertools
import json
import math
import random
from contextlib import nullcontext

import pytest

import solver
from solver.model import Intension, Var, call
from solver.propagators.arithmetic import cycles
from tests.solver.flatten.support import ROUNDS, held_by_bounds, without_tables
from tests.solver.harness import check_solutions
from tests.solver.problems import brute_force, problem_of
from tests.solver.search.learning.audit import Auditor, assignments, explain_everything

# Stepping through this would take years, so a run that ends at all has found the cycle.
VAST = {"min": -(10**17), "max": 10**17}


def vast(names, expressions):
    variables = {**dict.fromkeys(names, VAST), "d": [1, 2, 3]}
    constraints = [{"type": "expression", "expression": text} for text in expressions]
    return solver.read(json.dumps({"variables": variables, "constraints": constraints}).encode())


@pytest.mark.parametrize("algorithm", ["auto", "ct", "lcg"])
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
        ("unsat", ["2 * x < y", "3 * y < z", "z < 6 * x"]),
        ("unsat", ["z == max(x, y)", "z > x + d", "z > y"]),
        ("unsat", ["z == if(d == 1, x, y)", "z < x", "z < y"]),
        ("sat", ["x <= max(y - 1, 5)", "y <= x"]),
        ("sat", ["1000000 * x <= 999999 * y", "y <= x", "x >= -3"]),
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
    left = rng.choice(
        (
            x,
            x,
            call("add", x, z),
            call("max", x, z),
            call("min", x, z),
            call("mul", x, 2),
            call("if", call("le", z, 0), x, y),
            call("abs", x),
        )
    )
    operator = rng.choice(("le", "lt", "ge", "eq", "ne"))
    return call(operator, left, call("add", y, rng.randint(-2, 2)))


def test_an_impatient_search_for_cycles_loses_no_solution(monkeypatch):
    for name, value in {
        "PATIENCE": 0,
        "VARIABLE_PATIENCE": 0,
        "CREEPING_SIZE": 1,
        "FIRST_PROGRAM": 2,
    }.items():
        monkeypatch.setattr(cycles, name, value)
    monkeypatch.setattr("solver.flatten.functions.LISTED_SIZE", 1)
    for seed in range(18 * ROUNDS):
        rng = random.Random(seed)
        terms = [
            call(rng.choice(("or", "iff", "xor")), random_difference(rng), random_difference(rng))
            if rng.random() < 0.6
            else random_difference(rng)
            for _ in range(4)
        ]
        problem = problem_of([range(-2, 4)] * 4, map(Intension, terms))
        expected = brute_force(problem)
        with without_tables(), (held_by_bounds if seed % 2 else nullcontext)():
            check_solutions(problem, expected)
            explain_everything(problem, Auditor(assignments(problem, expected)), seed)


def ring(width, link):
    names = [f"x{i}" for i in range(50)]
    constraints = [link(a, b) for a, b in itertools.pairwise([*names, names[0]])]
    variables = {name: {"min": 0, "max": width} for name in names} | {"i": [0, 1]}
    return solver.read(json.dumps({"variables": variables, "constraints": constraints}).encode())


@pytest.mark.parametrize(
    "link",
    [
        lambda a, b: {"type": "expression", "expression": f"{a} < {b}"},
        lambda a, b: {"type": "expression", "expression": f"3 * {a} + i < 3 * {b}"},
        lambda a, b: {"type": "lex", "scope": [["i", a], ["i", b]], "operator": "lt"},
    ],
)
def test_the_work_does_not_grow_with_the_width(link):
    results = [solver.preprocess(ring(width, link)) for width in (60_000, 10**6, 10**12)]
    assert [result.status for result in results] == ["unsat"] * 3
    assert max(result.stats.propagations for result in results) < 40_000


def test_a_disequation_on_a_cycle_of_ties_is_refuted():
    problem = vast("xyz", ["x <= y", "y <= z", "z <= x", "x != z"])
    assert solver.solve(problem, node_limit=10**6).status == "unsat"


def test_a_crawl_that_ends_reaches_the_fixpoint_of_bounds():
    problem = vast("xy", ["x <= max(y - 1, 5)", "y <= x", "x >= 0", "y >= 0"])
    assert solver.preprocess(problem).domains["x"] == [0, 1, 2, 3, 4, 5]
