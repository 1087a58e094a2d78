"""Random terms, and ways to make small problems take the paths that large ones take."""

import os
import random
from contextlib import contextmanager
from unittest import mock

from solver.flatten.functions import Functions
from solver.flatten.network import Network
from solver.flatten.tabulation import Tabulation
from solver.model import Call, Var, call
from solver.model.expression import ARITIES
from tests.solver import definitions
from tests.solver.harness import check_consistency, check_solutions, network_of
from tests.solver.problems import brute_force

ROUNDS = int(os.environ.get("TUPLEWISE_TEST_ROUNDS", 1))
"""Multiplies the number of random problems, for a longer hunt."""

OPERATORS = [operator for operator in ARITIES if operator != "set"]


def small_domains(rng, count, low=-3, high=4, most=4):
    def domain():
        if rng.random() < 0.2:
            return [0, 1]
        size = min(rng.randint(1, most) + (rng.random() < 0.5), most, high - low + 1)
        if rng.random() < 0.3:
            return sorted(rng.sample(range(low, high + 1), size))
        start = rng.randint(low, high + 1 - size)
        return range(start, start + size)

    return [domain() for _ in range(count)]


def random_term(rng, count, depth, operator=None):
    if operator is None and (depth == 0 or rng.random() < 0.2):
        return Var(rng.randrange(count)) if rng.random() < 0.75 else rng.randint(-2, 3)
    operator = operator or rng.choice(OPERATORS)
    if operator in ("in", "notin"):
        members = [
            rng.randint(-2, 4) if rng.random() < 0.85 else random_term(rng, count, depth - 1)
            for _ in range(rng.randint(0, 3))
        ]
        return call(operator, random_term(rng, count, depth - 1), Call("set", tuple(members)))
    if operator == "pow":
        return call("pow", random_term(rng, count, min(depth - 1, 1)), random_term(rng, count, 0))
    least, most = ARITIES[operator]
    arity = most or max(least, rng.choice((1, 2, 2, 2, 3, 4)))
    return Call(operator, tuple(random_term(rng, count, depth - 1) for _ in range(arity)))


@contextmanager
def without_tables():
    """No expression is a table, and every sum that must hold counts as long."""
    with (
        mock.patch.object(Tabulation, "should_tabulate", return_value=False),
        mock.patch.object(Functions, "tabulated", return_value=None),
        mock.patch("solver.flatten.primitives.LONG_SUM", 1),
    ):
        yield


@contextmanager
def held_by_bounds():
    """Variables lose their bit sets, as wide ones do, unless their maker insists on one."""
    original = Network.new_variable

    def new_variable(network, domain, has_bits=None):
        return original(network, domain, bool(has_bits))

    with (
        mock.patch.object(Network, "new_variable", new_variable),
        mock.patch("solver.flatten.primitives.WIDE", 3),
        mock.patch("solver.flatten.functions.WIDE", 3),
    ):
        yield


def check_every_way(problem, seed):
    """Against brute force: as it is, with no expression tabulated, and with no bit sets."""
    expected = brute_force(problem)
    check_solutions(problem, expected)
    with without_tables():
        check_solutions(problem, expected, var_order="dom", branching="d-way")
        if expected:
            rng = random.Random(seed)
            check_consistency(network_of(problem), rng, None, definitions.solutions_only, steps=6)
        with held_by_bounds():
            check_solutions(problem, expected)
    return expected
