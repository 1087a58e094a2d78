"""The logic that both transports share, against brute force, while members die at random."""

import itertools
import math
import random
from collections import Counter
from dataclasses import replace

import pytest

import solver
from benchmarks import generators
from solver.api.algorithms import ALGORITHMS
from solver.model import Intension, IntSet, Objective, Problem, Var, Variable, call
from solver.search import tuning
from solver.search.pool import SolutionPool
from solver.search.strategies.rotation import Rotation
from solver.search.strategies.tree_search import new_tree
from solver.verify import Checker
from tests.solver.flatten.support import ROUNDS
from tests.solver.harness import network_of
from tests.solver.problems import as_tuples, brute_force, problem_of, random_problem
from tests.solver.search.learning.test_search import mixed_problem
from tests.solver.search.parallel.lockstep import Table
from tests.solver.search.test_optimise import knapsack
from tests.solver.search.test_portfolio import parity_ladder, side_by_side
from tests.solver.search.test_search import pigeons


@pytest.fixture(autouse=True)
def eager(monkeypatch):
    """Tiny turns, an exchange at every chance, and splitting from the start."""
    settings = {
        "PART_TURNS": (300, 100),
        "TURN_PER_WALK": 0.3,
        "PAUSE_PER_COST": 0,
        "EXCHANGE_SECONDS": 0,
        "IDLE_SECONDS": 0,
        "SLICE": 6_000,
        "HARD_AFTER": 2_000,
        "FIRST_ENUMERATION": 20_000,
        "GEOMETRIC_RESTARTS": (2, 1.1),
        "SPLITTING_NEAR": (1e9, 1e9),
        "SPLITTING_SHARES": (1, 1),
        "LEARNING_CONSTRAINT_WORK": (0, 0),
        "LEARNING_CELL_WORK": (0, 0),
        "LEARNING_PART_WORK": 0,
        "SPLITTING_RAMP_WORK": 1,
        "APART_SECONDS": 0.01,
    }
    for name, value in settings.items():
        monkeypatch.setattr(tuning, name, value)


def together(problem, seed, seen, **options):
    table = Table(random.Random(seed), seats=2 + seed % 3, deaths=4)
    result = table.solve(problem, **options)
    seen += table.seen
    assert result.stopped_by is None
    return result


def near_threshold(seed, is_forced=False):
    """About half of these have a solution, and they take a few hundred nodes."""
    return generators.random_tables(2, 24, 8, 110, 42 - 2 * is_forced, seed, is_forced=is_forced)


def ways(seed):
    rng = random.Random(seed)
    options = {"algorithm": rng.choice(["auto", "auto", "lcg", "ct"])}
    options["branching"] = rng.choice(["binary", "d-way"])
    return options | rng.choice([{}, {}, {}, {"restarts": "none"}, {"var_order": "lex"}])


def test_every_algorithm_lists_each_solution_once():
    seen = Counter()
    for seed, name in zip(range(2 * len(ALGORITHMS) * ROUNDS), itertools.cycle(ALGORITHMS)):
        problem = random_problem(random.Random(seed), most_tuples=600)
        expected = brute_force(problem)
        options = {"algorithm": name, "branching": ways(seed)["branching"]}
        result = together(problem, seed, seen, solutions="all", **options)
        assert sorted(as_tuples(result)) == expected, seed
        assert result.solution_count == len(expected)
        assert result.status == ("sat" if expected else "unsat")
    assert min(seen["parts"], seen["lead deaths"], seen["helper deaths"]) > 10


@pytest.mark.parametrize(
    ("wanted", "keep"), [("all", 1000), ("all", 3), (7, 1000), (30, 0), (1, 1)]
)
def test_counts_and_keeps_as_many_as_are_asked_for(wanted, keep):
    for seed in range(8 * ROUNDS):
        result = together(
            generators.queens(7), seed, Counter(), solutions=wanted, keep=keep, **ways(seed)
        )
        count = 40 if wanted == "all" else wanted
        assert (result.status, result.solution_count) == ("sat", count), seed
        assert len({*as_tuples(result)}) == len(result.solutions) == min(count, keep), seed


def test_lists_the_solutions_of_global_constraints():
    for seed in range(24 * ROUNDS):
        problem, solutions = mixed_problem(seed)
        result = together(problem, seed, Counter(), solutions="all", keep=10**4, **ways(seed))
        assert sorted(as_tuples(result)) == solutions, seed


def test_splits_domains_that_are_held_by_their_bounds():
    x, y = Var(0), Var(1)
    variables = tuple(Variable(name, IntSet.between(-(10**9), 10**9)) for name in "xy")
    rules = call("eq", call("add", call("mul", x, x), call("mul", y, y)), 325), call("le", x, y)
    expected = [(a, b) for a in range(-20, 20) for b in range(a, 20) if a * a + b * b == 325]
    for seed in range(4 * ROUNDS):
        problem = Problem(variables, tuple(map(Intension, rules)))
        result = together(problem, seed, Counter(), solutions="all", **ways(seed))
        assert sorted(as_tuples(result)) == expected


def test_refutes_only_what_one_core_refutes():
    seen, statuses = Counter(), Counter()
    for seed in range(14 * ROUNDS):
        problem = near_threshold(seed)
        expected = solver.solve(problem, algorithm="ct").status
        assert together(problem, seed, seen, **ways(seed)).status == expected, seed
        statuses[expected] += 1
    assert min(statuses["sat"], statuses["unsat"], seen["clauses"], seen["parts"]) > 2


def test_independent_parts_are_solved_together():
    seen = Counter()
    for seed in range(6 * ROUNDS):
        problem = side_by_side(*[near_threshold(2 * seed + i, is_forced=True) for i in range(2)])
        assert together(problem, seed, seen, var_order="dom").status == "sat", seed
    assert seen["parts"]


def test_a_solved_part_is_not_split_since_its_other_solutions_are_gone():
    network = network_of(side_by_side(parity_ladder(3, odd=False), pigeons(8)))
    assert network.engine.propagate()
    rotation = Rotation(network, SolutionPool(network))
    assert not rotation.can_split_on([])
    while network.engine.size(0) > 1 or not rotation.is_between_runs:
        rotation.run(1000)
    assert rotation.can_split_on([9, 10]) and not rotation.can_split_on([0, 9])


def test_optima_agree_with_brute_force():
    for seed in range(24 * ROUNDS):
        rng = random.Random(seed)
        problem, solutions = mixed_problem(seed)
        terms = tuple(map(Var, range(len(problem.variables))))
        weights = tuple(rng.randint(-5, 5) for _ in terms)
        sense = rng.choice(["minimize", "maximize"])
        problem = replace(problem, objective=Objective(sense, "sum", terms, weights))
        values = [Checker(problem).objective(list(codes)) for codes in solutions]
        best = (min if sense == "minimize" else max)(values, default=None)
        result = together(problem, seed, Counter(), **ways(seed))
        assert (result.status, result.objective) == ("optimal" if values else "unsat", best), seed


def test_members_share_solutions_bounds_and_clauses_on_the_way_to_an_optimum():
    seen = Counter()
    for seed in range(12 * ROUNDS):
        problem, optimum = knapsack(seed, 13)
        result = together(problem, seed, seen, **ways(seed))
        assert (result.status, result.objective, result.bound) == ("optimal", optimum, optimum)
    assert min(seen[kind] for kind in ("best", "bound", "clauses", "parts")) > 5


def test_the_lead_finds_what_one_core_would_whatever_the_helpers_find(monkeypatch):
    monkeypatch.setattr(tuning, "APART_SECONDS", math.inf)
    problem, found, record = knapsack(1, 16)[0], [], SolutionPool.record

    def spy(pool, *arguments):
        record(pool, *arguments)
        member = pool.member
        if not is_parallel or (member and member.results.own and pool is member.results.own.pool):
            found.append(pool.objective)

    monkeypatch.setattr(SolutionPool, "record", spy)
    is_parallel = False
    solver.solve(problem)
    alone, is_parallel = found[:], True
    found.clear()
    table = Table(random.Random(0), seats=3, deaths=0)
    assert table.solve(problem).objective == alone[-1]
    assert found == alone[: len(found)] and len(found) > 1 and table.seen["best"]


def test_statistics_are_sums():
    problem = generators.queens(8)
    options = {"algorithm": "ct", "var_order": "lex", "solutions": "all"}
    alone = solver.solve(problem, **options)
    result = Table(random.Random(0), seats=3, deaths=0).solve(problem, **options)
    assert (result.stats.nodes, result.workers) == (alone.stats.nodes, 3)
    assert (alone.workers, alone.cpu_times) == (1, None)
    times = vars(result.cpu_times)
    assert times.pop("total") == pytest.approx(sum(times.values()), abs=1e-4)
    assert times["init"] > 0 and times["search"] > 0


def test_a_path_never_names_a_variable_that_other_members_lack():
    network = network_of(problem_of([range(3)] * 4, []), algorithm="ct")
    tree = new_tree(network, "lex")
    tree.pauses_below, paths = 2, []
    while not tree.exhausted:
        tree.run(solutions=100, work=1 + len(paths) % 40)
        paths.append(tree.path())
    assert {variable for path in paths for variable, *_ in path} == {0, 1}
    assert network.engine.solutions == 81
