"""Solutions told during a run, and runs that go on from one."""

import random

import pytest

import solver
from solver.api import incumbent
from solver.base.budget import Budget
from solver.base.errors import InvalidOptionError
from solver.verify import Checker
from tests.solver.presolve.test_simplify import random_problem
from tests.solver.problems import brute_force
from tests.solver.search.test_optimise import knapsack

ALGORITHMS = ["auto", "lcg", "ct"]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_from_any_solution_the_search_reaches_the_optimum_and_tells_nothing_worse(algorithm):
    started = 0
    for seed in range(80):
        problem = random_problem(rng := random.Random(seed))
        if not (solutions := brute_force(problem)):
            continue
        sign = 1 if problem.objective.sense == "minimize" else -1
        costs = {codes: sign * Checker(problem).objective(codes) for codes in solutions}
        for start in (rng.choice(solutions), min(solutions, key=costs.get)):
            told = []
            result = solver.solve(
                problem,
                algorithm=algorithm,
                start_from=problem.decode_solution(start),
                on_solution=told.append,
            )
            assert (result.status, sign * result.objective) == ("optimal", min(costs.values()))
            assert told, seed
            for solution, objective, _ in told:
                assert costs[tuple(solution.values())] == sign * objective <= costs[start], seed
            started += 1
    assert started > 50


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_short_run_ends_no_worse_than_its_start(algorithm):
    problem, _ = knapsack(0, 60)
    good = solver.solve(problem, node_limit=5000)
    assert (
        solver.solve(problem, algorithm=algorithm, node_limit=5).objective or 0
    ) < good.objective
    short = solver.solve(problem, algorithm=algorithm, node_limit=5, start_from=good.solutions[0])
    assert short.objective >= good.objective


def test_a_run_that_is_stopped_before_its_search_returns_its_start():
    problem, _ = knapsack(0)
    nothing = problem.decode_solution([0] * len(problem.variables))
    budget = Budget(on_progress=lambda now: now.phase == "init" and budget.cancel())
    result = solver.solve(problem, algorithm="ct", start_from=nothing, budget=budget)
    assert (result.status, result.stopped_by) == ("sat", "cancelled")
    assert (result.solutions, result.objective) == ([nothing], 0)


def test_a_start_that_is_no_solution_is_refused():
    problem, _ = knapsack(0)
    for start in ({}, problem.decode_solution([1] * len(problem.variables))):
        with pytest.raises(InvalidOptionError, match="start_from"):
            solver.solve(problem, start_from=start)


def test_telling_solutions_leaves_the_search_alone(monkeypatch):
    monkeypatch.setattr(incumbent, "PAUSE_SECONDS", 0)
    monkeypatch.setattr(incumbent, "PAUSE_PER_COST", 0)
    (problem, _), told = knapsack(0, 60), []
    silent = solver.solve(problem, node_limit=3000)
    telling = solver.solve(problem, node_limit=3000, on_solution=told.append)
    assert (telling.solutions, telling.stats.failures) == (silent.solutions, silent.stats.failures)
    assert len(told) == silent.solution_count and told[-1].solution == silent.solutions[0]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_progress_counts_no_solution_before_the_first_is_told(algorithm):
    heard = []
    budget = Budget(on_progress=lambda progress: progress.solutions and heard.append("counted"))
    solver.solve(
        knapsack(0, 12)[0],
        algorithm=algorithm,
        budget=budget,
        on_solution=lambda _: heard.append("told"),
    )
    assert heard[:2] == ["told", "counted"]
