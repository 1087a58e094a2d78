"""Every form of every global constraint, and every objective, against brute force."""

import random

import pytest

import solver
from solver.api.algorithms import ALGORITHMS
from solver.model import Constraint, Objective
from solver.model import globals as model
from solver.verify import Checker
from tests.solver.flatten.forms import FORMS, Parts
from tests.solver.flatten.support import ROUNDS, check_every_way, held_by_bounds
from tests.solver.harness import check_solutions
from tests.solver.problems import brute_force, problem_of, random_table


def instance(form, seed):
    parts = Parts(random.Random(f"{form} {seed}"))
    constraint = FORMS[form](parts)
    return problem_of(parts.domains, [constraint])


def with_tables(form, seed):
    problem, rng = instance(form, seed), random.Random(seed)
    domains = [list(variable.domain) for variable in problem.variables]
    tables = [random_table(rng, domains, rng.sample(range(5), arity)) for arity in (2, 3)]
    return problem_of(domains, [*problem.constraints, *tables])


def test_the_forms_cover_the_model():
    made = {type(instance(form, 0).constraints[0]) for form in FORMS}
    assert made == {c for c in Constraint.__subclasses__() if c.__module__ == model.__name__}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_against_brute_force(form):
    solved = [bool(check_every_way(instance(form, seed), seed)) for seed in range(8 * ROUNDS)]
    assert any(solved)


@pytest.mark.parametrize("form", FORMS)
def test_each_form_beside_every_table_algorithm(form):
    problems = (with_tables(form, seed) for seed in range(200))
    problem, expected = next((p, found) for p in problems if (found := brute_force(p)))
    for algorithm in ALGORITHMS:
        check_solutions(problem, expected, algorithm=algorithm)


@pytest.mark.parametrize("aggregate", ["sum", "product", "minimum", "maximum", "nValues"])
def test_each_objective_against_brute_force(aggregate):
    for seed in range(20 * ROUNDS):
        rng = random.Random(f"{aggregate} {seed}")
        parts = Parts(rng)
        constraint = FORMS[rng.choice(list(FORMS))](parts)
        sense, terms = rng.choice(("minimize", "maximize")), parts.terms(1, 4)
        coefficients = parts.pick(None, parts.mixed(len(terms), -3, 3))
        excepted = parts.values() if aggregate == "nValues" else ()
        objective = Objective(sense, aggregate, terms, coefficients, excepted)
        problem = problem_of(parts.domains, [constraint], objective)
        values = map(Checker(problem).objective, brute_force(problem))
        best = (min if sense == "minimize" else max)(values, default=None)
        results = [solver.solve(problem), solver.solve(problem, algorithm="ct")]
        with held_by_bounds():
            results.append(solver.solve(problem))
        for result in results:
            assert (result.status, result.objective) == (
                "unsat" if best is None else "optimal",
                best,
            )
