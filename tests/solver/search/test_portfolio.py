"""`auto`'s parts, each against brute force, and the portfolio on problems that need each part."""

import itertools
import random
from dataclasses import replace

import pytest

import solver
from benchmarks.generators import queens_knights
from solver.flatten import simplify_tables
from solver.model import Table
from solver.search import tuning
from tests.solver.harness import check_solutions
from tests.solver.problems import (
    problem_of,
    random_domains,
    random_table,
    random_tight_problem,
    table,
)
from tests.solver.search.test_search import pigeons


def parity_ladder(rungs, odd):
    """Parity constraints on the nodes of a ladder's edges: solvable only if the total is even."""
    constraints = []
    for i, side in itertools.product(range(rungs), (1, 2)):
        parity = odd and (i, side) == (0, 1)
        rows = [row for row in itertools.product((0, 1), repeat=3) if sum(row) % 2 == parity]
        constraints.append(table((3 * i, 3 * i + side, 3 * ((i + 1) % rungs) + side), rows))
    return problem_of([range(2)] * 3 * rungs, constraints)


def side_by_side(*problems):
    domains, constraints = [], []
    for problem in problems:
        for c in problem.constraints:
            columns = tuple(x + len(domains) for x in c.columns)
            constraints.append(Table(columns, c.relation, c.positive))
        domains += [variable.domain for variable in problem.variables]
    return problem_of(domains, constraints)


def told(result, words):
    return any(words in note for note in result.notes)


@pytest.mark.parametrize("dense_tuples", [0, 2**18])
def test_merging_tables_keeps_the_solutions(monkeypatch, dense_tuples):
    monkeypatch.setattr(simplify_tables, "DENSE_TUPLES", dense_tuples)
    merged = 0
    for seed in range(60):
        rng = random.Random(seed)
        domains = random_domains(rng, 3, 900)
        tables = [random_table(rng, domains, rng.sample(range(3), 3)) for _ in range(3)]
        merged += told(check_solutions(problem_of(domains, tables)), "merged 2")
    assert merged > 15


@pytest.fixture
def eager(monkeypatch):
    """Every method joins in at once."""
    costs = "CLIQUE LEARNING_PART"
    for cost in costs.split():
        monkeypatch.setattr(tuning, f"{cost}_WORK", 0)
    monkeypatch.setattr(tuning, "HARD_AFTER", 0)
    monkeypatch.setattr(tuning, "LEARNING_CONSTRAINT_WORK", (0, 0))
    monkeypatch.setattr(tuning, "LEARNING_CELL_WORK", (0, 0))
    return monkeypatch


def test_clause_learnings_answer_is_right(eager):
    eager.setattr(tuning, "SATISFYING_SHARES", (10**4, 10**4))
    answered = set()
    for seed in range(16):
        rng = random.Random(seed)
        problem = random_tight_problem(rng, variables=11, size=4, arities=(3, 4), solutions=1)
        if seed % 2:
            problem = side_by_side(problem, random_tight_problem(rng, variables=4))
        plain = solver.solve(problem, algorithm="ct", solutions="all", keep=10**6)
        check_solutions(problem, sorted(tuple(s.values()) for s in plain.solutions))
        first = solver.solve(problem)
        assert (first.status, first.solution_count) == (plain.status, min(plain.solution_count, 1))
        if first.found_by == "lcg":
            answered.add(first.status)
    assert answered == {"sat", "unsat"}


def random_clauses(rng, variables, count):
    scopes = [rng.sample(range(variables), rng.choice((3, 3, 4))) for _ in range(count)]
    clauses = [table(scope, [[rng.randrange(2) for _ in scope]], False) for scope in scopes]
    return problem_of([range(2)] * variables, clauses)


@pytest.mark.parametrize("branching", ["binary", "d-way"])
def test_clauses_and_random_values_keep_the_count(eager, branching):
    eager.setattr(tuning, "FIRST_ENUMERATION", 1000)
    eager.setattr(tuning, "RANDOM_RUNS", 0.5)
    counts = set()
    for seed in range(20):
        problem = random_clauses(random.Random(seed), 40, 150 + 5 * seed)
        plain = solver.solve(problem, algorithm="ct", solutions="all", keep=0)
        result = solver.solve(problem, solutions="all", keep=3, seed=seed, branching=branching)
        assert result.solution_count == plain.solution_count
        counts.add(result.solution_count)
    assert 0 in counts and max(counts) > 1000


def test_the_seed_varies_the_search_of_a_hard_problem(eager):
    problem = random_clauses(random.Random(0), 30, 40)
    first, again = (
        [tuple(solver.solve(problem, seed=seed).solutions[0].values()) for seed in range(40)]
        for _ in range(2)
    )
    assert first == again
    assert len(set(first)) > 2


def test_clause_learning_refutes_a_parity_ladder():
    result = solver.solve(parity_ladder(60, odd=True), node_limit=10**6)
    assert result.status == "unsat"
    assert result.stats.sat_conflicts > 0
    assert result.found_by == "lcg" and "The answer came from clause learning" in result.notes


def test_cliques_refute_pigeons():
    result = solver.solve(pigeons(20), node_limit=10**6)
    assert result.status == "unsat"
    assert told(result, "allDifferent")


def test_probing_refutes_an_odd_cycle_of_knights():
    result = solver.solve(queens_knights(25, 5, may_share=False), node_limit=5000)
    assert (result.status, result.found_by) == ("unsat", "probing")
    assert solver.solve(queens_knights(25, 6, may_share=False), node_limit=50_000).status == "sat"


def test_probing_keeps_the_solutions(eager):
    eager.setattr(tuning, "PROBING_SHARE", 1000)
    eager.setattr(tuning, "SATISFYING_SHARES", (0, 0))
    probed = 0
    for seed in range(30):
        problem = random_tight_problem(random.Random(seed), variables=14, size=5, solutions=2)
        plain = solver.solve(problem, algorithm="ct", solutions="all", keep=0)
        result = solver.solve(problem, solutions="all", keep=0)
        assert result.solution_count == plain.solution_count
        probed += plain.solution_count > 0 and told(result, "Probing removed")
    assert probed >= 3


def test_a_hard_part_does_not_hide_a_refuted_one():
    hard = random_tight_problem(random.Random(1), variables=60, size=6)
    result = solver.solve(
        side_by_side(hard, parity_ladder(21, odd=False), pigeons(4)), node_limit=5000
    )
    assert result.status == "unsat"
    assert told(result, "3 independent parts")


def test_parts_are_solved_apart_and_count_as_one_solution():
    result = solver.solve(side_by_side(*[parity_ladder(4, odd=False)] * 30))
    assert (result.status, result.solution_count) == ("sat", 1)


def test_counts_what_it_cannot_enumerate():
    chain = [table((x, x + 1), [(v, v) for v in range(3)], False) for x in range(99)]
    problem = problem_of([range(3)] * 100, chain)
    result = solver.solve(problem, solutions="all", keep=2)
    assert (result.solution_count, len(result.solutions)) == (3 * 2**99, 2)
    assert solver.solve(problem, solutions=10**15, keep=0).solution_count == 10**15


def test_runs_repeat():
    first, second = (solver.solve(parity_ladder(40, odd=True)).stats for _ in range(2))
    assert replace(first, peak_memory_mb=0) == replace(second, peak_memory_mb=0)


def test_nogoods_do_not_copy_a_very_long_branch():
    free = problem_of([range(2)] * 300, [])
    result = solver.solve(
        side_by_side(free, pigeons(6)), solutions=2, var_order="lex", node_limit=3000
    )
    assert (result.stats.restarts > 3, result.stats.nogoods) == (True, 0)
