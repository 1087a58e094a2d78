"""Every registered algorithm, with every option of its own, through the generic harness."""

import random
from functools import cache

import pytest

import solver
from solver.api.algorithms import ALGORITHMS
from tests.solver import definitions
from tests.solver.harness import (
    BOUNDS,
    check_consistency,
    check_solutions,
    label,
    network_of,
    variants,
)
from tests.solver.problems import brute_force, random_problem

every_variant = pytest.mark.parametrize("options", list(variants()), ids=label)


@cache
def case(seed, binary):
    problem = random_problem(random.Random(seed), max_arity=2 if binary else 5)
    return problem, brute_force(problem), definitions.relations_of(problem)


def cases(options, count):
    binary = ALGORITHMS[options["algorithm"]].binary_only
    return [case(seed, binary and seed % 4 > 0) for seed in range(count)]


@every_variant
def test_finds_the_solutions_that_brute_force_finds(options):
    for seed, (problem, expected, _) in enumerate(cases(options, 40)):
        branching = ("binary", "d-way")[seed % 2]
        check_solutions(problem, expected, branching=branching, **options)


@every_variant
def test_maintains_the_consistency_that_it_claims(options):
    weakest, strongest = BOUNDS[ALGORITHMS[options["algorithm"]].consistency]
    count = 150 if options["algorithm"] in ("ct", "ac3bit") else 40
    for seed, (problem, _, relations) in enumerate(cases(options, count)):
        network = network_of(problem, **options)
        check_consistency(network, random.Random(seed), weakest, strongest, relations, steps=12)


@every_variant
def test_reduced_problem_has_the_same_solutions(options):
    for problem, expected, _ in cases(options, 12):
        reduced = solver.preprocess(problem, **options).reduced_problem()
        assert brute_force(reduced) == expected
