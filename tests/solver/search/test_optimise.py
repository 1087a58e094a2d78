"""The optimising search: its optima, its options, and its pace on wide objectives."""

import itertools
import random

import pytest

import solver
from benchmarks import generators
from solver.base.budget import Budget
from solver.base.errors import UnsupportedError
from solver.model import Intension, IntSet, Objective, Problem, Var, Variable, call
from solver.model import globals as model
from solver.model.globals import Condition
from tests.solver.flatten.support import ROUNDS
from tests.solver.problems import problem_of

x, y, z = map(Var, range(3))
WIDE = tuple(Variable(name, IntSet.between(0, 10**9)) for name in "xyz")


def knapsack(seed, count=22):
    """Hard enough for restarts and neighbourhoods, with its optimum by dynamic programming."""
    rng = random.Random(seed)
    weights = tuple(rng.randint(20, 90) for _ in range(count))
    profits = tuple(10 * weight + rng.randint(0, 40) for weight in weights)
    capacity = sum(weights) // 3
    best = [0] * (capacity + 1)
    for weight, profit in zip(weights, profits, strict=True):
        for room in range(capacity, weight - 1, -1):
            best[room] = max(best[room], best[room - weight] + profit)
    items = tuple(map(Var, range(count)))
    limit = model.Sum(items, weights, Condition("le", capacity))
    objective = Objective("maximize", "sum", items, profits)
    return problem_of([(0, 1)] * count, [limit], objective), best[-1]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"seed": 7, "branching": "d-way"},
        {"restarts": "none"},
        {"restarts": "luby", "var_order": "lex"},
    ],
    ids=str,
)
def test_proves_the_optimum_that_dynamic_programming_finds(options):
    for seed in range(3 * ROUNDS):
        problem, optimum = knapsack(seed, 18)
        result = solver.solve(problem, **options)
        assert (result.status, result.objective) == ("optimal", optimum)
        assert (result.stats.restarts == 0) == (options.get("restarts") == "none")


def test_a_stopped_run_repeats_itself_and_keeps_its_best():
    problem, optimum = knapsack(0, 60)
    seen = []
    budget = Budget(on_progress=lambda progress: seen.append(progress.objective))
    first = solver.solve(problem, node_limit=5000, budget=budget)
    assert (first.status, first.stopped_by, first.stats.nodes) == ("sat", "node_limit", 5000)
    assert 0.97 * optimum <= first.objective <= optimum
    reported = [value for value in seen if value is not None]
    assert reported == sorted(reported) and reported[-1] == first.objective
    assert solver.solve(problem, node_limit=5000).solutions == first.solutions


@pytest.mark.parametrize("options", [{}, {"restarts": "none"}, {"var_order": "lex"}], ids=str)
def test_a_wide_objective_takes_few_solutions(options):
    budget = Intension(call("le", call("add", x, y, z), 2 * 10**9))
    objective = Objective("maximize", "minimum", (x, y, z))
    result = solver.solve(Problem(WIDE, (budget,), objective), node_limit=50_000, **options)
    assert (result.status, result.objective) == ("optimal", 666_666_666)
    assert result.solution_count < 100


def test_schedules_a_machine_as_well_as_the_best_permutation():
    for seed in range(3 * ROUNDS):
        rng = random.Random(seed)
        releases, lengths, weights = [[rng.randint(1, 900) for _ in range(7)] for _ in range(3)]

        def cost(order, releases=releases, lengths=lengths, weights=weights):
            now = total = 0
            for task in order:
                now = max(now, releases[task])
                total += weights[task] * now
                now += lengths[task]
            return total

        starts = tuple(map(Var, range(7)))
        problem = Problem(
            tuple(Variable(f"t{i}", IntSet.between(low, 10**9)) for i, low in enumerate(releases)),
            (model.NoOverlap(tuple(zip(starts)), tuple(zip(lengths))),),
            Objective("minimize", "sum", starts, tuple(weights)),
        )
        result = solver.solve(problem, node_limit=10**6)
        best = min(map(cost, itertools.permutations(range(7))))
        assert (result.status, result.objective) == ("optimal", best)


def test_a_job_shop_does_not_begin_with_one_job_after_another():
    rng, size = random.Random(0), 15
    lengths = [rng.randint(1, 99) for _ in range(size * size)]
    ends = [call("add", Var(task), length) for task, length in enumerate(lengths)]
    machines = [machine for _ in range(size) for machine in rng.sample(range(size), size)]
    constraints = [Intension(call("le", ends[t - 1], Var(t))) for t in range(size**2) if t % size]
    for machine in range(size):
        tasks = [task for task in range(size**2) if machines[task] == machine]
        boxes = tuple((Var(t),) for t in tasks), tuple((lengths[t],) for t in tasks)
        constraints.append(model.NoOverlap(*boxes))
    objective = Objective("minimize", "maximum", tuple(ends))
    problem = problem_of([range(sum(lengths))] * size**2, constraints, objective)
    assert solver.solve(problem, node_limit=3000).objective < sum(lengths) / 4


def test_a_ruler_is_built_in_the_models_own_order():
    marks = tuple(map(Var, range(32)))
    gaps = tuple(call("sub", b, a) for a, b in itertools.combinations(marks, 2))
    rising = [Intension(call("lt", a, b)) for a, b in itertools.pairwise(marks)]
    objective = Objective("minimize", "sum", marks[-1:])
    problem = problem_of([range(2000)] * len(marks), [*rising, model.AllDifferent(gaps)], objective)
    assert solver.solve(problem, node_limit=1000).status == "sat"


def test_the_first_solution_is_greedy_past_the_values_that_were_tried(monkeypatch):
    monkeypatch.setattr("solver.search.tuning.GREEDY_WORK", 0)
    problem, optimum = knapsack(0, 60)
    assert solver.solve(problem, node_limit=60).objective > 0.9 * optimum


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
@pytest.mark.parametrize("form", ["if", "mul"])
def test_soft_constraints_are_met_heaviest_first(sense, form):
    """One assignment meets them all, so the optimum is 0."""
    rng = random.Random(0)
    planted = [rng.randrange(30) for _ in range(80)]
    terms = []
    for _ in range(500):
        a, b = rng.sample(range(80), 2)
        gap = abs(planted[a] - planted[b]) - rng.randint(0, 2)
        is_broken = call("lt", call("dist", Var(a), Var(b)), gap)
        cost = rng.choice((1, 10, 100)) * (1 if sense == "minimize" else -1)
        terms.append(
            call("if", is_broken, cost, 0) if form == "if" else call("mul", is_broken, cost)
        )
    problem = problem_of([range(30)] * 80, [], Objective(sense, "sum", tuple(terms)))
    result = solver.solve(problem, node_limit=10_000)
    assert (result.status, result.objective) == ("optimal", 0)


def test_values_beyond_64_bits_are_refused_by_name():
    cube = call("mul", x, y, z)
    with pytest.raises(UnsupportedError, match=r"The objective.*64 bits"):
        solver.solve(Problem(WIDE, (), Objective("maximize", "sum", (cube,))))
    with pytest.raises(UnsupportedError, match=r"allDifferent.*64 bits"):
        solver.solve(Problem(WIDE, (model.AllDifferent((cube, x)),)))


def test_the_nogoods_of_the_last_run_are_counted():
    """With one run only, each better solution restarts it and records nogoods."""
    result = solver.solve(generators.job_shop(6, 6, 9, 2), restarts="none")
    assert (result.status, result.stats.restarts) == ("optimal", 0)
    assert result.stats.nogoods > 0
