"""`lcg` against brute force, with every learnt clause tested against every solution."""

import random
from contextlib import nullcontext

import pytest

import solver
from solver.model import Intension, Objective, Var, call
from solver.verify import Checker
from tests.solver.flatten.forms import FORMS, Parts
from tests.solver.flatten.support import ROUNDS, held_by_bounds, random_term, without_tables
from tests.solver.harness import check_solutions
from tests.solver.problems import brute_force, problem_of, random_table
from tests.solver.search.learning.audit import Auditor, assignments, audited, tiny_limits


def mixed_problem(seed):
    """One to three constraints of any form on five variables, and mostly an objective."""
    rng = random.Random(seed)
    parts = Parts(rng)
    constraints = [FORMS[form](parts) for form in rng.sample(list(FORMS), rng.choice((1, 1, 2)))]
    if parts.flip(0.3):
        domains = [list(domain) for domain in parts.domains]
        constraints.append(random_table(rng, domains, rng.sample(range(5), rng.randint(2, 4))))
    elif parts.flip(0.3):
        constraints.append(Intension(call("ne", random_term(rng, 5, 2), Var(0))))
    aggregate = parts.pick("sum", "sum", "sum", "product", "minimum", "maximum", "nValues")
    sense, terms = parts.pick("minimize", "maximize"), parts.terms(3, 5)
    objective = Objective(sense, aggregate, terms, parts.numbers(len(terms), -4, 4))
    return problem_of(parts.domains, constraints, objective if parts.flip(0.7) else None)


@pytest.mark.parametrize("block", range(4))
def test_random_problems_of_every_form_agree_with_brute_force(block):
    """`TUPLEWISE_TEST_ROUNDS=50` makes them 20,000."""
    learnt = 0
    for seed in range(block, 400 * ROUNDS, 4):
        problem = mixed_problem(seed)
        checker, expected = Checker(problem), brute_force(problem)
        values = [checker.objective(solution) for solution in expected if problem.objective]
        with (nullcontext, without_tables, held_by_bounds)[seed % 3]():
            solutions = assignments(problem, expected)
            for limits in (nullcontext, tiny_limits):
                with limits(), audited(Auditor(solutions)):
                    if problem.objective is None:
                        result = check_solutions(problem, expected, algorithm="lcg")
                    else:
                        result = solver.solve(problem, algorithm="lcg")
                        pick = min if problem.objective.sense == "minimize" else max
                        assert result.objective == pick(values, default=None), seed
                        assert result.status == ("optimal" if values else "unsat"), seed
            learnt += result.stats.learnt_clauses
    assert learnt > 10
