"""Expressions of every operator against brute force, and at sizes where no table could be built."""

import json
import random
import subprocess
import sys
from unittest import mock

import pytest

import solver
from solver.base.errors import UnsupportedError
from solver.base.limits import Limits
from solver.flatten.expressions import Flattener
from solver.flatten.primitives import Overflow
from solver.model import MAX_INTEGER, SYMBOL_BASE, Intension, IntSet, Problem, Var, Variable, call
from tests.solver.flatten.support import (
    OPERATORS,
    ROUNDS,
    check_every_way,
    random_term,
    small_domains,
    without_tables,
)
from tests.solver.harness import check_solutions
from tests.solver.problems import as_tuples, problem_of

x, y, z = map(Var, range(3))
BILLION = IntSet.between(0, 10**9)


def random_problem(operator, seed):
    rng = random.Random(f"{operator} {seed}")
    term = random_term(rng, 4, rng.randint(1, 3), operator)
    if rng.random() < 0.6:
        term = call(rng.choice(("eq", "eq", "le", "ne", "or")), term, random_term(rng, 4, seed % 2))
    return problem_of(small_domains(rng, 4), [Intension(term)])


def wide(domains, *expressions):
    variables = tuple(Variable(f"x{i}", domain) for i, domain in enumerate(domains))
    return Problem(variables, tuple(map(Intension, expressions)))


def all_solutions(problem):
    result = solver.solve(problem, solutions="all", time_limit=20)
    assert result.stopped_by is None
    return sorted(as_tuples(result))


@pytest.mark.parametrize("operator", OPERATORS)
def test_each_operator_against_brute_force(operator):
    for seed in range(12 * ROUNDS):
        check_every_way(random_problem(operator, seed), seed)


@pytest.mark.parametrize("operator", OPERATORS)
def test_the_fallback_against_brute_force(operator):
    with without_tables(), mock.patch.object(Flattener, "strict", side_effect=Overflow):
        for seed in range(8 * ROUNDS):
            check_solutions(random_problem(operator, seed))


def test_domains_of_several_words():
    for seed in range(40 * ROUNDS):
        rng = random.Random(seed)
        large = rng.choice((range(-70, 70), sorted(rng.sample(range(-100, 100), 90))))
        term = random_term(rng, 2, 2, rng.choice(("eq", "ne", "le", "or", "iff", "in")))
        if "pow" not in repr(term):
            check_every_way(problem_of([large, *small_domains(rng, 1)], [Intension(term)]), seed)


def test_only_the_branch_taken_may_not_divide_by_zero():
    domains = [IntSet.between(0, 1), IntSet.between(-(10**9), 10**9), BILLION]
    near = call("le", call("abs", y), 1)
    lazy = wide(domains, near, call("eq", z, call("if", x, call("div", 6, y), 7)))
    assert all_solutions(lazy) == [(0, -1, 7), (0, 0, 7), (0, 1, 7), (1, 1, 6)]
    strict = wide(domains, near, call("eq", z, x, 0), call("or", 1, call("div", z, y)))
    assert all_solutions(strict) == [(0, -1, 0), (0, 1, 0)]


def test_arithmetic_on_wide_domains():
    factors = wide([BILLION] * 2, call("eq", call("mul", x, y), 10007 * 10009), call("lt", x, y))
    assert all_solutions(factors) == [(1, 10007 * 10009), (10007, 10009)]
    digits = call("eq", call("div", x, 1000), 123456), call("eq", call("mod", x, 1000), 789)
    assert all_solutions(wide([BILLION], *digits)) == [(123456789,)]
    assert all_solutions(wide([BILLION], call("eq", call("sqr", x), 987654321**2))) == [
        (987654321,)
    ]


def test_terms_beyond_64_bits_are_solved_where_intervals_decide():
    ordered = call("and", call("lt", 1, x), call("lt", x, y), call("lt", y, z))
    problem = wide([BILLION] * 3, ordered, call("eq", call("add", call("mul", x, y, z), 1), 1002))
    assert all_solutions(problem) == [(7, 11, 13)]
    assert all_solutions(wide([BILLION], call("eq", call("pow", 3, x), 3**30))) == [(30,)]


def test_sums_beyond_64_bits_are_exact():
    top = IntSet.between(MAX_INTEGER - 1, MAX_INTEGER)
    total = call("add", call("mul", 1000, x), call("mul", -999, y), call("neg", z))
    with without_tables():
        found = all_solutions(wide([top] * 3, call("eq", total, 1)))
    assert found == [(MAX_INTEGER, MAX_INTEGER, MAX_INTEGER - 1)]


def test_an_overflow_that_matters_is_an_error():
    large = IntSet.between(10**9, 2 * 10**9)
    with pytest.raises(UnsupportedError, match="64 bits"):
        solver.solve(wide([large] * 3, call("eq", call("mod", call("mul", x, y, z), 7), 3)))


@pytest.mark.parametrize(
    ("expression", "subject"),
    [("2**70 > x", "The constraint 'huge'"), ("y > 0 and x * y ** 70 % 7 == 3", "huge|on .*y")],
)
@pytest.mark.parametrize("run", [solver.solve, solver.configure])
def test_an_overflow_says_where_it_is(run, expression, subject):
    constraint = {"type": "expression", "name": "huge", "expression": expression}
    problem = {"variables": {"x": [1, 2], "y": [5, 6]}, "constraints": [constraint]}
    with pytest.raises(UnsupportedError, match=subject):
        run(json.dumps(problem).encode())


def test_symbols_are_compared_exactly():
    names = tuple(f"s{i}" for i in range(300))
    domain = IntSet.between(SYMBOL_BASE, SYMBOL_BASE + 299)
    variables = tuple(Variable(name, domain, names) for name in "xyz")
    chosen = call("in", x, call("set", SYMBOL_BASE + 1, SYMBOL_BASE + 7))
    rule = call("and", chosen, call("eq", z, call("if", call("eq", x, y), x, SYMBOL_BASE)))
    problem = Problem(
        variables, (Intension(rule), Intension(call("ne", z, SYMBOL_BASE))), None, names
    )
    assert all_solutions(problem) == [("s1",) * 3, ("s7",) * 3]


def test_small_expressions_load_no_propagator_of_their_own():
    script = """if True:
        import sys, solver
        from solver.model import *
        variables = tuple(Variable(name, IntSet.between(0, 9)) for name in "xy")
        assert solver.solve(Problem(variables, (Intension(call("lt", Var(0), Var(1))),))).solutions
        assert "solver.flatten.primitives" not in sys.modules
    """
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("operator", ["if", "max", "dist", "or", "le", "div"])
def test_the_deepest_nesting_that_the_readers_accept(operator):
    term = x
    for _ in range(Limits().depth):
        term = call(operator, term, y, z) if operator == "if" else call(operator, term, y)
    with without_tables():
        check_solutions(problem_of([range(3)] * 3, [Intension(call("ne", term, z))]))
