"""The kernels behind `ct` and `ac3bit`, on tables of many words and networks of many blocks."""

import itertools
import os
import random
import subprocess
import sys

import pytest

import solver
from solver.flatten.simplify_tables import post_clauses
from solver.model import STAR, IntSet, Member, Problem, Var, Variable
from solver.propagators.binary.ac3bit import BitArcs
from solver.propagators.table.ct import CompactTable
from solver.propagators.table.ct_negative import NegativeShortTable, NegativeTable
from solver.propagators.table.one_word import OneWordTable
from solver.propagators.table.row_scan import RowScan
from solver.propagators.table.triples import Triples
from solver.propagators.table.word_rows import WordRows
from tests.solver.definitions import gac
from tests.solver.harness import check_consistency, check_solutions, network_of, unposted_network
from tests.solver.problems import problem_of, random_problem, table


def sampled_rows(rng, sizes, count, stars):
    return {
        tuple(STAR if rng.random() < stars else rng.randrange(size) for size in sizes)
        for _ in range(count)
    }


def allowed(rows, sizes, positive):
    listed = {
        full
        for row in rows
        for full in itertools.product(
            *(range(size) if v == STAR else (v,) for v, size in zip(row, sizes, strict=True))
        )
    }
    return listed if positive else set(itertools.product(*map(range, sizes))) - listed


KERNELS = [
    # kernel, positive, share of `*`, domain sizes, most rows
    (CompactTable, True, 0, (6, 5, 7, 4, 5), 1500),
    (CompactTable, True, 0, (1,) * 10 + (2,) * 7 + (32,), 900),
    (CompactTable, True, 0, (70, 3, 130, 4), 1200),
    (CompactTable, True, 0.05, (9, 8, 7, 6), 700),
    (CompactTable, True, 0.05, (66, 8, 7), 400),
    (CompactTable, True, 0.1, (3, 4, 3), 20),
    (WordRows, True, 0, (6, 5, 7, 4, 5), 2500),
    (WordRows, True, 0, (2,) * 10, 400),
    (WordRows, True, 0, (31, 30, 2), 300),
    (OneWordTable, True, 0.1, (64, 4, 5), 64),
    (Triples, True, 0, (32, 9, 17), 500),
    (Triples, False, 0, (8, 25, 3), 1800),
    (NegativeTable, False, 0, (4, 5, 3, 6), 1200),
    (NegativeTable, False, 0, (70, 2, 3), 900),
    (NegativeShortTable, False, 0.25, (4, 3, 5, 3, 2), 150),
    (RowScan, True, 0.03, (70, 5, 9), 200),
    (BitArcs, True, 0.003, (130, 70), 300),
    (BitArcs, False, 0, (20, 70), 4000),
]


@pytest.mark.parametrize(("kernel", "positive", "stars", "sizes", "most_rows"), KERNELS)
def test_kernel_maintains_gac(kernel, positive, stars, sizes, most_rows):
    for seed in range(5):
        rng = random.Random(seed)
        scopes = [rng.sample(range(len(sizes)), len(sizes)) for _ in range(2)]
        constraints, relations = [], []
        for scope in scopes:
            columns = [sizes[x] for x in scope]
            rows = sampled_rows(rng, columns, rng.randint(most_rows // 3, most_rows), stars)
            constraints.append(table(scope, rows, positive))
            relations.append((tuple(scope), allowed(rows, columns, positive)))
        problem = problem_of(map(range, sizes), constraints)
        network = unposted_network(problem)
        for constraint in constraints:
            kernel(network.engine, network.tables.indexed(constraint))
        check_consistency(network, rng, gac, gac, relations)


@pytest.mark.parametrize(("count", "size"), [(70, 5), (40, 13), (90, 20), (200, 33)])
def test_lanes_maintain_arc_consistency(count, size):
    """From one block to more than are saved whole, with a hub and repeated pairs."""
    rng = random.Random(count)
    pairs = [rng.sample(range(count), 2) for _ in range(count)]
    pairs += [(0, y) for y in range(1, count, 3)] + pairs[:5]
    relations = [(tuple(p), sampled_rows(rng, (size, size), 5 * size, 0)) for p in pairs]
    problem = problem_of([range(size)] * count, [table(*relation) for relation in relations])
    network = network_of(problem, algorithm="ac3bit")
    assert len(network.engine.propagators) == 1
    check_consistency(network, rng, gac, gac, relations, steps=8)
    assert not network.engine.refuted


def test_watched_values_maintain_gac():
    """Clauses written as a forbidden row, with `*` too, and as all the other rows."""
    for seed in range(60):
        rng = random.Random(seed)
        sizes = [rng.choice((1, 2, 2, 2, 2, 2, 2, 3, 4)) for _ in range(9)]
        constraints, relations = [], []
        for _ in range(rng.randint(10, 45)):
            scope = rng.sample(range(len(sizes)), rng.choice((3, 3, 4, 5)))
            columns = [sizes[x] for x in scope]
            row = [rng.randrange(size) for size in columns]
            if is_short := rng.random() < 0.2:
                row[rng.randrange(len(row))] = STAR
            rows = allowed([row], columns, False)
            is_positive = not is_short and rows and rng.random() < 0.5
            constraints.append(table(scope, rows) if is_positive else table(scope, [row], False))
            relations.append((tuple(scope), rows))
        network = unposted_network(problem_of(map(range, sizes), constraints))
        assert post_clauses(network.engine, network.tables.split(constraints)[0]) == []
        check_consistency(network, rng, gac, gac, relations, steps=40)


def test_tables_that_are_not_clauses_are_not_watched():
    rows = list(itertools.product((0, 1), repeat=3))
    others = [
        table((0, 1, 2), rows[:2], False),
        table((0, 1, 2), rows[:6]),
        table((0, 1, 2), [*rows[:6], (STAR, 1, 1)]),
        table((0, 1, 2), [(STAR, STAR, 1)], False),
        table((0, 1, 3), [(0, 0, 64)], False),
    ]
    network = unposted_network(problem_of([range(2)] * 3 + [range(65)], others))
    tables = network.tables.split(others)[0]
    assert post_clauses(network.engine, tables) == tables


def test_portable_loops_pass_the_same_tests():
    selected = ["-k", "maintain", "-q", "-p", "no:cacheprovider"]
    environment = {**os.environ, "TUPLEWISE_NO_SIMD": "1"}
    run = subprocess.run([sys.executable, "-m", "pytest", __file__, *selected], env=environment)
    assert run.returncode == 0


def test_unary_table_whose_starred_rows_merge_away():
    check_solutions(problem_of([range(3)], [table((0, 0), [(1, STAR)], False)]), [(0,), (2,)])


WIDE = IntSet.union_of([(0, 10**9), (3 * 10**9, 4 * 10**9)])


@pytest.mark.parametrize("algorithm", ["auto", "ct", "ac3bit"])
def test_tables_on_wide_variables(algorithm):
    variables = (Variable("wide", WIDE), Variable("small", IntSet.between(0, 2)))
    rows = [(5, 0), (2 * 10**9, 0), (10**9, 1), (4 * 10**9, 1)]
    listed = Problem(variables, (table((0, 1), rows),))
    check_solutions(listed, [(5, 0), (10**9, 1), (4 * 10**9, 1)], algorithm=algorithm)

    starred = (
        table((0, 1), [(STAR, 2), (7, 1)]),
        table((0, 1), [(7, 1), (0, STAR), (1, 2)], False),
        Member(Var(0), IntSet.between(2, 10**9), False),
    )
    result = solver.solve(Problem(variables, starred), algorithm=algorithm)
    assert result.solutions == [{"wide": 3 * 10**9, "small": 2}]


def test_a_forbidden_row_prunes_past_its_stars_on_wide_variables():
    variables = (Variable("x", WIDE), Variable("y", WIDE), Variable("z", IntSet.between(0, 1)))
    problem = Problem(variables, (table((0, 1, 2), [(STAR, STAR, 0)], False),))
    assert solver.preprocess(problem).domains["z"] == [1]


def test_scanning_forbidden_rows_keeps_the_solutions(monkeypatch):
    monkeypatch.setattr("solver.flatten.algorithms.ct.masks_fit", lambda engine, table: False)
    for seed in range(60):
        check_solutions(random_problem(random.Random(seed), most_tuples=300), algorithm="ct")
