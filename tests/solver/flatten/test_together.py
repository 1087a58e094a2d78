"""Constraints that share terms, and values at the edge of 64 bits."""

import random

from solver.base.errors import UnsupportedError
from solver.model import MAX_INTEGER, Intension, Var, call
from solver.model import globals as model
from solver.model.globals import Condition
from tests.solver.flatten.forms import FORMS, Parts
from tests.solver.flatten.support import (
    OPERATORS,
    ROUNDS,
    check_every_way,
    random_term,
    small_domains,
    without_tables,
)
from tests.solver.harness import check_solutions
from tests.solver.problems import problem_of

EDGES = (0, 2**31, 2**53, 2**60, MAX_INTEGER - 4)


def test_constraints_that_share_their_parts():
    solved = 0
    for seed in range(150 * ROUNDS):
        rng = random.Random(seed)
        pool = [random_term(rng, 4, rng.randint(0, 2)) for _ in range(4)]
        pool += [call(rng.choice(("le", "lt", "eq", "ne")), *rng.sample(pool, 2)) for _ in range(3)]
        operators = ("or", "or", "imp", "iff", "eq", "ne", "le", "xor")
        constraints = [Intension(call(rng.choice(operators), *rng.sample(pool, 2))) for _ in "12"]
        terms = tuple(rng.sample(pool, 3))
        constraints.append(model.Sum(terms, (1, -2, 3), Condition("ge", rng.choice(pool))))
        rng.shuffle(constraints)
        solved += bool(check_every_way(problem_of(small_domains(rng, 4), constraints), seed))
    assert solved > 30


def test_two_global_constraints_on_the_same_variables():
    solved = 0
    for seed in range(80 * ROUNDS):
        rng = random.Random(seed)
        parts = Parts(rng)
        constraints = [FORMS[form](parts) for form in rng.sample(list(FORMS), 2)]
        solved += bool(check_every_way(problem_of(parts.domains, constraints), seed))
    assert solved > 10


def test_huge_values_give_the_right_answer_or_a_refusal():
    answered = 0
    for seed in range(250 * ROUNDS):
        rng = random.Random(seed)
        parts = Parts(rng)
        if seed % 2:
            constraint = FORMS[rng.choice(list(FORMS))](parts)
        else:
            term = random_term(rng, 5, 2, rng.choice(OPERATORS))
            constraint = Intension(call(rng.choice(("le", "ne", "eq")), term, Var(0)))
        if "pow" in repr(constraint):
            continue
        edge = rng.choice(EDGES)
        domains = [
            {value + rng.choice((0, edge, edge, -edge)) for value in list(domain)[:3]}
            for domain in parts.domains
        ]
        problem = problem_of(domains, [constraint])
        try:
            check_solutions(problem)
            with without_tables():
                check_solutions(problem)
            answered += 1
        except UnsupportedError as error:
            assert "64 bits" in str(error)
    assert answered > 200
