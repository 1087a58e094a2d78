"""The propagator of hybrid tables: its strength, its reasons, and that it expands no row."""

import random
from collections import Counter

import numpy as np
import pytest

import solver
from solver.model import IntSet, Problem, Var, Variable, call
from solver.model.globals import Condition, HybridRelation, HybridTable
from tests.solver import definitions
from tests.solver.flatten.forms import Parts, hybrid_relation
from tests.solver.flatten.support import ROUNDS, held_by_bounds
from tests.solver.harness import check_consistency, check_solutions, network_of
from tests.solver.problems import brute_force, problem_of
from tests.solver.search.learning.audit import Auditor, assignments, explain_everything

X = tuple(map(Var, range(30)))


def table_of(*rows):
    cells = tuple(dict.fromkeys(cell for row in rows for cell in row))
    numbers = np.array([[cells.index(cell) for cell in row] for row in rows], np.int32)
    return HybridTable(X[: len(rows[0])], HybridRelation(numbers, cells))


@pytest.mark.parametrize("level", [1, 2])
def test_it_is_generalised_arc_consistent_without_cycles(level):
    for seed in range(25 * ROUNDS):
        rng = random.Random(seed)
        relation = hybrid_relation(Parts(rng), 4, level, rng.randint(2, 6), 4, is_acyclic=True)
        domains = [rng.sample(range(-1, 5), rng.randint(3, 5)) for _ in range(4)]
        network = network_of(problem_of(domains, [HybridTable(X[:4], relation)]))
        check_consistency(network, rng, definitions.gac, definitions.gac, steps=12)


def test_a_sum_of_two_columns_is_generalised_arc_consistent():
    for seed in range(15 * ROUNDS):
        rng = random.Random(seed)
        cell = Condition(
            rng.choice(("eq", "eq", "ne", "lt")), call(rng.choice(("add", "sub")), *X[1:3])
        )
        table = table_of((cell, None, None), (Condition("eq", 9), Condition("le", 0), None))
        domains = [rng.sample(range(-4, 10), 6) for _ in range(3)]
        network = network_of(problem_of(domains, [table]))
        check_consistency(network, rng, definitions.gac, definitions.gac, steps=12)


def test_on_domains_of_several_words():
    for seed in range(4 * ROUNDS):
        rng = random.Random(seed)
        relation = hybrid_relation(Parts(rng), 2, 2, 3, 140, is_acyclic=True)
        domains = [rng.choice((range(135), rng.sample(range(150), 70))), rng.sample(range(90), 66)]
        problem = problem_of(domains, [HybridTable(X[:2], relation)])
        expected = brute_force(problem)
        relations = [((0, 1), set(expected))]
        check_consistency(network_of(problem), rng, definitions.gac, definitions.gac, relations, 6)
        explain_everything(problem, Auditor(assignments(problem, expected)), seed)
        with held_by_bounds():
            assert solver.solve(problem, solutions="all", keep=0).solution_count == len(expected)


def test_reasons_of_many_rows():
    for seed in range(10 * ROUNDS):
        rng = random.Random(seed)
        tables = [
            HybridTable(tuple(rng.sample(X[:5], 4)), hybrid_relation(Parts(rng), 4, 2, 10))
            for _ in range(2)
        ]
        problem = problem_of([range(4)] * 3 + [range(3)] * 2, tables)
        expected = brute_force(problem)
        explain_everything(problem, Auditor(assignments(problem, expected)), seed)
        check_solutions(problem, expected, algorithm="lcg")


def test_rows_that_stand_for_more_tuples_than_could_be_listed():
    low, high = Condition("le", 499), Condition("in", IntSet.between(500, 899))
    problem = problem_of([range(1000)] * 30, [table_of([low] * 30, [high] * 30)])
    assert network_of(problem).engine.variable_count == 31  # With the constant for "true".
    domains = solver.preprocess(problem, assume={problem.variables[0].name: 700}).domains
    assert Counter(map(len, domains.values())) == {1: 1, 400: 29}


@pytest.mark.parametrize("algorithm", ["auto", "ct", "lcg"])
def test_wide_domains_are_never_walked(algorithm):
    variables = tuple(Variable(name, IntSet.between(0, 10**12)) for name in "xy")
    ranges = table_of(
        (Condition("ge", 10**12 - 1), Condition("in", IntSet.of([5, 10**9]))),
        (Condition("eq", 10**6), Condition("lt", 2)),
    )
    found = solver.solve(Problem(variables, (ranges,)), solutions="all", algorithm=algorithm)
    assert found.solution_count == 6
    cycle = table_of((Condition("lt", X[1]), Condition("lt", X[0])))
    refuted = solver.solve(Problem(variables, (cycle,)), time_limit=20, algorithm=algorithm)
    assert refuted.status == "unsat"
