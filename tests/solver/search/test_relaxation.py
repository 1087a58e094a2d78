"""The linear relaxation, the local search, `bound` and `gap`."""

import random
import subprocess
import sys
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest

import solver
from solver.base.budget import Budget
from solver.base.errors import InvalidOptionError
from solver.engine.literal import Literal
from solver.flatten.relaxation import Relaxed, Weight
from solver.linear.facts import Row
from solver.linear.program import LinearProgram
from solver.model import Intension, Objective, Var, call
from solver.model import globals as model
from solver.model.globals import Condition
from solver.search import tuning
from solver.search.strategies.learning import Satisfier
from solver.verify import Checker
from tests.solver.flatten.support import ROUNDS, held_by_bounds, without_tables
from tests.solver.harness import check_solutions, network_of
from tests.solver.problems import brute_force, problem_of
from tests.solver.search.learning.audit import Auditor, assignments
from tests.solver.search.learning.test_search import mixed_problem, random_objective
from tests.solver.search.test_optimise import knapsack


@pytest.fixture
def relaxed_first(monkeypatch):
    """The relaxation starts at once, and does nearly all the work."""
    settings = {"HARD_AFTER": 0, "RELAXATION_START_WORK": 0, "SLICE": 100, "PROBING_WORK": 0}
    settings |= {"RELAXATION_SHARES": (10**5,) * 3, "RELAXATION_GAINS": (-1e30, -1e30)}
    settings |= {"CORE_SHARES": (0, 0, 0), "NEIGHBOURHOOD_SHARES": (0, 0)}
    for name, value in settings.items():
        monkeypatch.setattr(tuning, name, value)


def test_every_solution_meets_every_row_of_the_relaxation():
    checked = 0
    for seed in range(150 * ROUNDS):
        problem, expected = mixed_problem(seed)
        with (nullcontext, without_tables, held_by_bounds)[seed % 3]():
            solutions, network = (
                assignments(problem, expected),
                network_of(problem, algorithm="lcg"),
            )
        if not network.engine.propagate():
            continue
        relaxed = Relaxed(network)
        for solution in solutions[:20].tolist():

            def holds(literal, solution=solution):
                return (
                    literal.low <= solution[literal.variable] <= literal.high
                ) == literal.positive

            def value(column, solution=solution, relaxed=relaxed):
                if isinstance(column, Weight):
                    scope, rows = relaxed._tables[column.table]
                    return rows[column.row] == [solution[x] for x in scope]
                return holds(column) if isinstance(column, Literal) else solution[column]

            point = list(map(value, relaxed.columns))
            for addends, low, high, condition in relaxed.rows:
                total = sum(a * point[i] for i, a in addends)
                if condition is None or holds(condition):
                    assert (low is None or low <= total) and (high is None or total <= high), seed
                    checked += 1
    assert checked > 10_000


def test_any_multipliers_give_a_valid_inequality():
    for seed in range(100):
        rng = random.Random(seed)
        point, rows = [rng.randint(-9, 9) for _ in range(4)], []
        for _ in range(5):
            addends = [
                (x, rng.choice((1, 10**15)) * rng.randint(1, 9)) for x in rng.sample(range(4), 3)
            ]
            total = sum(a * point[x] for x, a in addends)
            rows.append(Row(addends, rng.choice((None, total)), rng.choice((None, total + 1))))
        program = LinearProgram(rows, np.zeros(4, dtype=np.int64), lambda _: None)
        program._multipliers = np.array(
            [rng.uniform(-1, 1) * 10 ** rng.randint(-20, 20) for _ in rows]
        )
        assert program.derive().greatest(np.array(point), np.array(point)) >= program.derive().limit


def test_the_bound_never_passes_the_optimum(relaxed_first, monkeypatch):
    solves, solve = [], LinearProgram.solve
    monkeypatch.setattr(LinearProgram, "solve", lambda *call: solves.append(1) or solve(*call))
    for seed in range(150 * ROUNDS):
        rng = random.Random(seed)
        problem, expected = mixed_problem(seed)
        problem = random_objective(rng, problem)
        if seed % 2 and problem.objective.aggregate == "sum":
            weights = tuple(a * 10**15 + rng.randint(0, 9) for a in problem.objective.coefficients)
            problem = replace(problem, objective=problem.objective._replace(coefficients=weights))
        sign = 1 if problem.objective.sense == "minimize" else -1
        best = min((sign * Checker(problem).objective(s) for s in expected), default=None)
        seen = []

        class Watchful(Budget):
            def bound(self, bound, seen=seen):
                seen.append(bound)

        with (nullcontext, without_tables, held_by_bounds)[seed % 3]():
            result = solver.solve(problem, algorithm="lcg", budget=Watchful())
        assert result.status == ("unsat" if best is None else "optimal"), seed
        if best is not None:
            assert result.objective == result.bound == sign * best, seed
            assert all(sign * bound <= best for bound in seen), seed
    assert len(solves) > 50


def test_the_relaxations_reasons_keep_every_solution():
    checked = 0
    for seed in range(40 * ROUNDS):
        rng = random.Random(seed)
        scope = tuple(map(Var, range(6)))
        sums = [call("add", *[call("mul", x, rng.randint(-5, 7)) for x in scope]) for _ in range(5)]
        terms = [call("le", total, rng.randint(0, 12)) for total in sums]
        constraints = [Intension(t) for t in (*terms[:3], call("or", *terms[3:]))]
        goal = Objective("maximize", "sum", scope, tuple(rng.randint(1, 9) for _ in scope))
        problem = problem_of([range(3)] * 6, constraints, goal)
        auditor = Auditor(assignments(problem, brute_force(problem)))
        network = network_of(problem, algorithm="lcg")
        satisfier = Satisfier(network)
        satisfier.cdcl.explainer.audit = auditor
        with satisfier.relaxed():
            values = auditor.solutions[:, network.objective]
            for least in range(60, 0, -5):
                found = satisfier.solve([Literal(network.objective, least, 10**3)])
                assert found == bool((values >= least).any())
        checked += auditor.checked["Relaxation"]
    assert checked > 50


def test_a_tour_is_bounded_by_its_subtour_cuts(relaxed_first):
    for seed in range(3):
        rng = random.Random(seed)
        places = [
            complex(rng.randrange(3) * 100 + rng.randrange(30), rng.randrange(30)) for _ in range(8)
        ]
        lengths = [tuple(round(abs(a - b)) for b in places) for a in places]
        successors, legs = tuple(map(Var, range(8))), tuple(map(Var, range(8, 16)))
        constraints = [model.Circuit(successors, 0, 8 if seed else 6)]
        constraints += [
            model.Element(row, x, Condition("eq", leg), 0, "any")
            for row, x, leg in zip(lengths, successors, legs, strict=True)
        ]
        problem = problem_of(
            [range(8)] * 8 + [range(400)] * 8, constraints, Objective("minimize", "sum", legs)
        )
        assert (
            solver.solve(problem, algorithm="lcg").objective
            == solver.solve(problem, algorithm="ct").objective
        )


def test_counts_that_clash_only_in_their_total_are_refuted_and_explained():
    rows = [tuple(Var(12 * i + j) for j in range(12)) for i in range(9)]
    most = [
        model.Count(row, (1, 2), Condition("le", 6), name=f"person {i}")
        for i, row in enumerate(rows)
    ]
    least = [
        model.Count(
            column, (value,), Condition("ge", 2 + (value == 1 and j < 7)), name=f"day {j}, {value}"
        )
        for j, column in enumerate(zip(*rows, strict=True))
        for value in (1, 2)
    ]
    spare = model.Count(rows[0], (0,), Condition("ge", 1), name="spare")
    result = solver.solve(
        problem_of([range(3)] * 108, [*most, spare, *least]), explain=True, node_limit=10**6
    )
    assert (result.status, result.found_by, result.conflict.minimal) == ("unsat", "lp", True)
    assert result.conflict.constraints == [c.name for c in (*most, *least)]


def test_local_search_finds_the_first_solution_of_a_linear_model(monkeypatch):
    for name, value in {
        "HARD_AFTER": 0,
        "JUMP_START_WORK": 0,
        "JUMP_SHARE": 10**4,
        "SLICE": 10**4,
    }.items():
        monkeypatch.setattr(tuning, name, value)
    monkeypatch.setattr(tuning, "RELAXATION_SHARES", (0, 0, 0))
    rng = random.Random(0)
    planted, constraints = [rng.randrange(10) for _ in range(300)], []
    for _ in range(600):
        scope, factors = rng.sample(range(300), 12), tuple(rng.randint(-9, 9) for _ in range(12))
        total = sum(a * planted[x] for x, a in zip(scope, factors, strict=True))
        constraints.append(model.Sum(tuple(map(Var, scope)), factors, Condition("le", total + 15)))
    problem = problem_of([range(10)] * 300, constraints)
    result = solver.solve(problem, algorithm="lcg", node_limit=20_000)
    assert (result.status, result.stats.sat_conflicts < 1000) == ("sat", True)


def test_a_gap_stops_the_search_with_a_true_bound():
    problem, optimum = knapsack(0, 200)
    result = solver.solve(problem, gap=0.01)
    assert (result.status, result.stopped_by) == ("sat", "gap")
    assert result.objective <= optimum <= result.bound <= 1.01 * result.objective
    with pytest.raises(InvalidOptionError, match="gap must be 0 or more"):
        solver.solve(problem, gap=-0.1)


def test_an_easy_problem_does_not_load_highs():
    script = (
        "import solver, sys; solver.solve('examples/queens.xml'); print('highspy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"


def test_enumeration_goes_on_after_the_relaxation_has_added_variables(relaxed_first):
    for seed in range(40 * ROUNDS):
        with without_tables():
            check_solutions(*mixed_problem(seed), algorithm="lcg")


def test_many_thresholds_on_one_variable_stay_within_the_entries(monkeypatch):
    monkeypatch.setattr("solver.flatten.tuning.RELAXED_ENTRIES", 2000)
    rules = [Intension(call("or", call("gt", Var(0), 3 * k), Var(k))) for k in range(1, 300)]
    network = network_of(problem_of([range(1000), *[range(2)] * 299], rules), algorithm="lcg")
    assert network.engine.propagate()
    assert 1000 < sum(len(row.addends) for row in Relaxed(network).rows) < 3000
