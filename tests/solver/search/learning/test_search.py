"""`lcg` against brute force, with every learnt clause tested against every solution."""

import itertools
import random
from contextlib import nullcontext
from dataclasses import replace
from operator import itemgetter
from unittest import mock

import pytest

import solver
from benchmarks import generators
from solver.base.budget import Budget
from solver.base.options import MAX_COUNT
from solver.engine.literal import Literal
from solver.model import Intension, Objective, Var, call
from solver.presolve.substitute import substituted
from solver.search import tuning
from solver.search.pool import SolutionPool
from solver.search.strategies.learning import Satisfier
from tests.solver.flatten.forms import FORMS, Parts
from tests.solver.flatten.support import ROUNDS, held_by_bounds, random_term, without_tables
from tests.solver.harness import check_solutions, network_of
from tests.solver.problems import QuietChecker, problem_of, random_table
from tests.solver.search.learning.audit import Auditor, assignments, audited, tiny_limits
from tests.solver.search.test_optimise import knapsack
from tests.solver.search.test_search import pigeons

VARIABLES = 7


def _satisfying(problem, tuples):
    """Asks the checker once for each tuple of the one constraint's scope."""
    checker, verdicts = QuietChecker(problem), {}
    on_scope = itemgetter(*problem.constraints[0].scope)
    for codes in tuples:
        if on_scope(codes) not in verdicts:
            verdicts[on_scope(codes)] = checker.violation(list(codes)) is None
    return [codes for codes in tuples if verdicts[on_scope(codes)]]


def mixed_problem(seed):
    """Constraints of any form, added until few solutions are left. Returns it with those."""
    rng = random.Random(seed)
    domains = [rng.sample(range(4), rng.choice((2, 2, 3, 3, 4))) for _ in range(VARIABLES)]
    constraints, solutions = [], list(itertools.product(*map(sorted, domains)))
    while len(solutions) > 40 and len(constraints) < 6:
        scope, parts = rng.sample(range(VARIABLES), 5), Parts(rng)
        if parts.flip(0.1):
            constraint = random_table(rng, domains, scope[: rng.randint(2, 4)])
        elif parts.flip(0.1):
            expression = Intension(call("ne", random_term(rng, 5, 2), Var(0)))
            constraint = substituted(expression, [*map(Var, scope)].__getitem__)
        else:
            constraint = substituted(
                FORMS[rng.choice(list(FORMS))](parts), [*map(Var, scope)].__getitem__
            )
        if not constraint.scope:
            continue
        left = _satisfying(problem_of(domains, [constraint]), solutions)
        if left or (constraints and parts.flip(0.1)):
            constraints, solutions = [*constraints, constraint], left
    return problem_of(domains, constraints), solutions


def listed_by_learning(problem, solutions):
    """Forbids each solution in turn, so that the search must refute all that lies between them."""
    network, auditor = network_of(problem, algorithm="lcg"), Auditor(solutions)
    with audited(auditor):
        satisfier = Satisfier(network)
    found, engine = [], network.engine
    while len(found) < 60 and satisfier.solve([]):
        found.append(tuple(engine.assignment(VARIABLES)))
        satisfier.assume()
        auditor.solutions = auditor.solutions[
            (auditor.solutions[:, :VARIABLES] != found[-1]).any(axis=1)
        ]
        ends = [(x, *end) for x, v in enumerate(found[-1]) for end in ((-9, v - 1), (v + 1, 9))]
        engine.clauses.require_one([Literal(*end) for end in ends])
    return found, satisfier.cdcl.conflicts


def random_objective(rng, problem):
    terms = tuple(map(Var, range(VARIABLES)))
    if rng.random() < 0.5:
        terms = tuple(call(rng.choice(("eq", "le")), *rng.sample(terms, 2)) for _ in range(8))
    aggregate = rng.choice(("sum", "sum", "sum", "sum", "minimum", "maximum", "nValues"))
    weights = tuple(rng.randint(-9, 9) for _ in terms)
    return replace(
        problem,
        objective=Objective(rng.choice(("minimize", "maximize")), aggregate, terms, weights),
    )


@pytest.mark.parametrize("block", range(4))
def test_random_problems_of_every_form_agree_with_brute_force(block):
    """`TUPLEWISE_TEST_ROUNDS=50` makes them 10,000."""
    conflicts = 0
    for seed in range(block, 200 * ROUNDS, 4):
        problem, expected = mixed_problem(seed)
        goal = random_objective(random.Random(seed), problem)
        values = list(map(QuietChecker(goal).objective, expected))
        best = (min if goal.objective.sense == "minimize" else max)(values, default=None)
        with (nullcontext, without_tables, held_by_bounds)[seed % 3]():
            solutions = assignments(problem, expected)
            for limits in (nullcontext, tiny_limits):
                with limits():
                    found, count = listed_by_learning(problem, solutions)
                    assert (
                        len(set(found) & set(expected)) == len(found) == min(len(expected), 60)
                    ), seed
                    result = solver.solve(goal, algorithm="lcg")
                    assert (result.status, result.objective) == (
                        "optimal" if values else "unsat",
                        best,
                    ), seed
                conflicts += count
    assert conflicts > 1000


def test_enumeration_goes_on_from_the_solution_that_learning_found():
    for seed in range(40 * ROUNDS):
        with tiny_limits():
            check_solutions(*mixed_problem(seed), algorithm="lcg")


def penalties(seed):
    """Weighted wishes on a few variables, too many to grant them all."""
    rng = random.Random(seed)
    xs = list(map(Var, range(9)))
    terms = [call(rng.choice(("eq", "le", "ne")), *rng.sample(xs, 2)) for _ in range(40)] + xs[:3]
    weights = tuple(rng.choice((-20, -3, 1, 2, 7, 30)) for _ in terms)
    return problem_of(
        [range(4)] * 9,
        [],
        Objective(rng.choice(("minimize", "maximize")), "sum", tuple(terms), weights),
    )


@pytest.mark.parametrize("algorithm", ["lcg", "auto"])
@pytest.mark.parametrize("helper", ["cores", "lns"])
def test_a_helper_that_does_most_of_the_work_gives_the_optimum_of_plain_search(
    monkeypatch, algorithm, helper
):
    for name in ("HARD_AFTER", "LEARNING_PART_WORK"):
        monkeypatch.setattr(tuning, name, 0)
    monkeypatch.setattr(tuning, "LEARNING_CONSTRAINT_WORK", (0, 0))
    monkeypatch.setattr(tuning, "SLICE", 4000)
    monkeypatch.setattr(tuning, "CORE_SHARES", (1000 if helper == "cores" else 0,) * 3)
    monkeypatch.setattr(tuning, "NEIGHBOURHOOD_SHARES", (30 if helper == "lns" else 0,) * 2)
    finders, record = [], SolutionPool.record
    monkeypatch.setattr(
        SolutionPool,
        "record",
        lambda pool, by, *rest: (finders.append(by), record(pool, by, *rest)),
    )
    for seed in range(6 * ROUNDS):
        for problem in (penalties(seed), generators.job_shop(5, 4, 9, seed), knapsack(seed, 14)[0]):
            optimum = solver.solve(problem, algorithm="ct").objective
            result = solver.solve(problem, algorithm=algorithm, seed=seed)
            assert (result.status, result.objective) == ("optimal", optimum)
    assert helper in finders


def test_a_learnt_clause_never_cuts_off_a_better_solution():
    for seed in range(3 * ROUNDS):
        problem = replace(penalties(seed), variables=problem_of([range(3)] * 9, []).variables)
        everything = sorted(itertools.product(range(3), repeat=9))
        auditor = Auditor(assignments(problem, everything))
        with audited(auditor), mock.patch.object(tuning, "HARD_AFTER", MAX_COUNT):
            assert solver.solve(problem, algorithm="lcg").status == "optimal"
        assert auditor.checked["Clauses"] > 20


def test_learnt_clauses_count_toward_the_memory_cap():
    class Watchful(Budget):
        def require_memory(self, size, purpose):
            if purpose == "The clauses" and size > 100_000:
                self.memory_mb = 1
            super().require_memory(size, purpose)

    result = solver.solve(pigeons(14), algorithm="lcg", budget=Watchful(), node_limit=10**6)
    assert result.stopped_by == "memory_limit"
    assert result.notes[-1].startswith("The clauses would need")
    assert result.stats.sat_conflicts > 100
