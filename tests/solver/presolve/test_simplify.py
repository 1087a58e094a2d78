"""Presolve against brute force: the status, the optimum and, where asked, every solution."""

import itertools
import json
import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import solver
from solver.base.budget import Budget
from solver.model import Intension, Objective, Var, call
from solver.model import globals as model
from solver.model.globals import Condition
from solver.presolve import simplify, sums
from solver.verify import Checker
from tests.solver.flatten.forms import FORMS, Parts
from tests.solver.flatten.support import ROUNDS
from tests.solver.harness import check_solutions
from tests.solver.problems import brute_force, problem_of, random_table


def random_problem(rng):
    parts = Parts(rng)
    constraints = [FORMS[rng.choice(list(FORMS))](parts)] if parts.flip(0.3) else []
    domains = [list(domain) for domain in parts.domains]
    domains[rng.randrange(5)] = list(range(rng.choice((-4, 0)), 9))
    scale = rng.choice((1, 1, 1, 10**15))
    shapes = []
    for _ in range(2):
        scope = tuple(map(Var, rng.sample(range(5), rng.choice((2, 2, 3, 4)))))
        shapes.append((scope, [rng.choice((1, 1, -1, -1, 2, -2, 4, 9, scale)) for _ in scope]))
    point = [rng.choice(domain) for domain in domains]
    for _ in range(rng.randint(1, 3)):
        (scope, factors), multiple = rng.choice(shapes), rng.choice((1, 1, -1, 2))
        value = multiple * sum(a * point[x.id] for x, a in zip(scope, factors, strict=True))
        condition = Condition(
            rng.choice(("eq", "eq", "le", "ge", "lt")), value + rng.choice((0, 0, 1))
        )
        constraints.append(model.Sum(scope, tuple(multiple * a for a in factors), condition))
    if parts.flip(0.3):
        dividend = call(
            "add", call("mul", Var(rng.randrange(5)), rng.randint(-1, 3)), rng.randint(0, 9)
        )
        constraints.append(
            Intension(call("eq", call("mod", dividend, rng.randint(1, 4)), rng.randint(0, 2)))
        )
    if parts.flip(0.2):
        constraints.append(random_table(rng, domains, rng.sample(range(5), 2)))
    if parts.flip(0.1):
        scope = tuple(map(Var, rng.sample(range(5), 3)))
        constraints += [
            model.AllDifferent(scope),
            model.NValues(parts.pick(scope[:2], (*scope, Var(0))), parts.condition(3), ()),
        ]
    scope, factors = rng.choice([*shapes, (parts.terms(3), parts.numbers(3, -3, 3))])
    aggregate = parts.pick("sum", "sum", "sum", "maximum")
    objective = Objective(
        parts.pick("minimize", "maximize"), aggregate, scope, tuple(-2 * a for a in factors)
    )
    return problem_of(domains, constraints, objective)


@pytest.mark.parametrize("large", [0, simplify.LARGE])
def test_presolve_keeps_the_status_the_optimum_and_the_count(monkeypatch, large):
    monkeypatch.setattr(simplify, "LARGE", large)
    deeds = Counter()
    for seed in range(120 * ROUNDS):
        problem = random_problem(random.Random(seed))
        plain, expected = (
            replace(problem, objective=None),
            brute_force(replace(problem, objective=None)),
        )
        check_solutions(plain, expected)
        assert solver.solve(plain).status == ("sat" if expected else "unsat"), seed
        values = list(map(Checker(problem).objective, brute_force(problem)))
        best = (min if problem.objective.sense == "minimize" else max)(values, default=None)
        result = solver.solve(problem)
        assert (result.status, result.objective, result.bound) == (
            "optimal" if values else "unsat",
            best,
            best,
        ), seed
        deeds.update(note.split()[1] for note in result.notes if note.startswith("Presolve"))
    assert set(deeds) >= {"refuted", "replaced", "merged", "tightened", "fixed", "found"}


def test_equations_have_an_integer_solution_exactly_when_a_search_finds_one():
    verdicts, points = Counter(), np.array(list(itertools.product(range(-12, 13), repeat=3)))
    for seed in range(200 * ROUNDS):
        rng = random.Random(seed)
        rows = [([rng.randint(-2, 2) for _ in "xyz"], rng.randint(-2, 2)) for _ in range(2)]
        found = np.all([points @ row == value for row, value in rows], axis=0).any()
        equations = [sums.Sum(dict(enumerate(row)), value, value) for row, value in rows]
        assert sums.have_integer_solution(equations) == found, rows
        verdicts[found] += 1
    assert min(verdicts.values()) > 20


@pytest.mark.parametrize(
    ("status", "expressions"),
    [
        ("unsat", ["x == 4 * y + 1", "x == 6 * z + 2"]),
        ("unsat", ["x + y == 2 * z", "x - y == 2 * w + 1"]),
        ("unsat", ["x % 6 == 1", "(x + 3) % 4 == 1"]),
        ("sat", ["x % 9001 == 3", "(2 * x + 1) % 9007 == 4", "x % 9011 == 5"]),
    ],
)
def test_congruences_over_wide_domains_need_no_search(status, expressions):
    variables = {name: {"min": 0, "max": 10**13} for name in "wxyz"}
    constraints = [{"type": "expression", "expression": text} for text in expressions]
    source = json.dumps({"variables": variables, "constraints": constraints}).encode()
    assert solver.solve(source, node_limit=200, time_limit=20).status == status
    if status == "unsat":
        explained = solver.solve(source, explain=True, time_limit=20)
        assert (len(explained.conflict.constraints), explained.conflict.minimal) == (2, True)
        assert len(solver.configure(source, time_limit=20).conflict.constraints) == 2


def test_precedence_without_values_does_not_list_a_wide_domain():
    def problem(high):
        variables = {name: {"min": 2, "max": high} for name in "xyz"}
        constraints = [{"type": "precedence", "scope": ["x", "y", "z"]}]
        return solver.read(
            json.dumps({"variables": variables, "constraints": constraints}).encode()
        )

    narrow, wide = (solver.solve(problem(high), solutions="all") for high in (9, 10**12))
    assert sorted(map(str, wide.solutions)) == sorted(map(str, narrow.solutions))
    assert wide.solution_count == 5


def test_a_long_chain_of_equations_leaves_no_chain_of_images():
    steps = [Intension(call("eq", Var(j + 1), call("add", Var(j), 1))) for j in range(300)]
    presolved = simplify.presolve(problem_of([range(400)] * 301, steps[::-1]), Budget(), True)
    assert set(presolved.images.values()) == {(1, 0, j) for j in range(1, 301)}
