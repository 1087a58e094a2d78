"""The GAC algorithms on tables beyond the generic harness's sizes."""

import itertools
import random

import pytest

import solver
from solver.base.budget import Budget, resident_memory_mb
from solver.model import STAR, Intension, Relation, Table, Var, call
from tests.solver import definitions
from tests.solver.harness import check_consistency, network_of
from tests.solver.problems import problem_of, table
from tests.solver.propagators.overlapping import SHAPES, long_rows, overlapping, tree

ON_ROWS = ("gac-va", "str", "str2", "str3", "strbit")
FAMILY = ("gac2001", *ON_ROWS)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("name", FAMILY)
def test_maintains_gac_on_large_tables(name, shape):
    for seed in range(2):
        problem, relations = overlapping(shape, seed)
        network = network_of(problem, algorithm=name)
        check_consistency(network, random.Random(seed), definitions.gac, definitions.gac, relations)


@pytest.mark.parametrize("name", ON_ROWS)
def test_maintains_gac_on_rows_longer_than_a_word(name):
    for seed in range(3):
        problem, relations = long_rows(seed)
        network = network_of(problem, algorithm=name)
        check_consistency(network, random.Random(seed), definitions.gac, definitions.gac, relations)


@pytest.mark.parametrize("branching", ["binary", "d-way"])
@pytest.mark.parametrize("shape", SHAPES)
def test_every_gac_algorithm_visits_one_tree(shape, branching):
    failures = 0
    for seed in range(5):
        problem, _ = overlapping(shape, seed)
        expected = tree(problem, algorithm="ct", branching=branching)
        failures += expected[1]
        for name in FAMILY:
            assert tree(problem, algorithm=name, branching=branching) == expected, name
    assert failures > 10


def test_each_counts_its_own_checks():
    problem, _ = overlapping("many rows", 0)
    checks = {name: solver.solve(problem, algorithm=name).stats.checks for name in FAMILY}
    assert len({0, *checks.values()}) == len(FAMILY) + 1
    assert checks["gac-va"] < checks["gac2001"]
    assert checks["strbit"] < checks["str3"]


def test_gac_va_skips_the_valid_tuples_that_gac2001_enumerates():
    problem = problem_of([range(4)] * 8, [table(range(8), [[v] * 8 for v in range(4)])])
    assert solver.preprocess(problem, algorithm="gac-va").stats.checks <= 8 * 4
    assert solver.preprocess(problem, algorithm="gac2001").stats.checks > 4**7


@pytest.mark.parametrize("name", ON_ROWS)
def test_what_is_too_large_to_expand_falls_back_with_a_note(name):
    constraints = [
        table(range(8), [[0] * 8], positive=False),
        table(range(8), [[0] + [STAR] * 7]),
        table((0, 1, 2), [(0, 0, 0)], positive=False),
    ]
    result = solver.solve(problem_of([range(10)] * 8, constraints), algorithm=name, var_order="lex")
    assert list(result.solutions[0].values()) == [0, 0, 1, 0, 0, 0, 0, 0]
    assert result.notes == [f"2 constraints are too large for {name} and ran on ct"]


def test_gac2001_needs_no_expansion():
    constraints = [
        table(range(8), [[0] * 8], positive=False),
        Intension(call("le", call("add", *map(Var, range(7))), 60)),
    ]
    result = solver.solve(problem_of([range(10)] * 8, constraints), algorithm="gac2001")
    assert (result.status, result.notes) == ("sat", [])


def test_the_time_limit_ends_an_enumeration():
    problem = problem_of([range(10)] * 18, [table(range(18), [[9] * 18])])
    assert solver.solve(problem, algorithm="gac2001", time_limit=0.05).stopped_by == "time_limit"


@pytest.mark.parametrize("name", ["str", "str2", "str3", "hostr2"])
def test_row_lists_that_will_not_fit_are_refused(name):
    relation = Relation.of(list(itertools.product(range(10), repeat=5)), 5)
    tables = [Table(tuple(range(i, i + 5)), relation) for i in range(2000)]
    budget = Budget(memory_mb=resident_memory_mb() + 200)
    result = solver.solve(problem_of([range(10)] * 2004, tables), algorithm=name, budget=budget)
    assert result.stopped_by == "memory_limit"
    assert result.notes[-1].startswith(f"The row lists of {name} would need")
