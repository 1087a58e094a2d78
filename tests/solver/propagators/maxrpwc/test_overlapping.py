"""The maxRPWC and HOSTR algorithms on tables beyond the generic harness's sizes."""

import itertools
import random

import pytest

import solver
from solver.api.algorithms import ALGORITHMS
from solver.base.budget import Budget
from solver.model import Relation, Table
from tests.solver import definitions
from tests.solver.harness import BOUNDS, check_consistency, label, network_of
from tests.solver.problems import problem_of, table
from tests.solver.propagators.maxrpwc.test_examples import FAMILY, VARIANTS
from tests.solver.propagators.overlapping import SHAPES, long_rows, overlapping, tree


@pytest.mark.parametrize("options", VARIANTS, ids=label)
def test_maintains_its_consistency_on_large_tables(options):
    name = options["algorithm"]
    cases = [overlapping(shape, 0) for shape in SHAPES]
    if "maxrpwc1" not in name:  # Those two would enumerate 5^30 tuples.
        cases += map(long_rows, range(2))
    for seed, (problem, relations) in enumerate(cases):
        network = network_of(problem, **options)
        weakest, strongest = BOUNDS[ALGORITHMS[name].consistency]
        check_consistency(network, random.Random(seed), weakest, strongest, relations, steps=8)


@pytest.mark.parametrize("shape", SHAPES)
def test_finds_the_same_solutions_as_gac_in_fewer_nodes(shape):
    nodes = dict.fromkeys(("ct", *FAMILY), 0)
    for seed in range(3):
        problem, _ = overlapping(shape, seed)
        trees = {name: tree(problem, algorithm=name, var_order="lex") for name in nodes}
        for name, (count, _, solutions) in trees.items():
            assert solutions == trees["ct"][2], name
            assert trees["fhostr2"][0] <= count <= trees["ct"][0], name
            nodes[name] += count
    assert all(nodes[name] < nodes["ct"] for name in FAMILY)


@pytest.mark.parametrize("name", ["maxrpwc-plus", "maxrpwc-plus-r", "hostr2", "fhostr2"])
def test_an_option_changes_the_work_and_not_the_tree(name):
    problem, _ = overlapping("many rows", 1)
    choices = [options for options in VARIANTS if options["algorithm"] == name]
    trees = [tree(problem, **options) for options in choices]
    assert trees == trees[:1] * len(choices)
    checks = {solver.solve(problem, **options).stats.checks for options in choices}
    assert len(checks) == len(choices)


def test_fhostr_leaves_exactly_the_pairwise_consistent_rows():
    problem, relations = overlapping("many rows", 2)
    while (supported := definitions.pairwise_supported(relations)) != relations:
        relations = supported
    result = solver.preprocess(problem, algorithm="fhostr2")
    left = [set(map(tuple, c.relation.rows.tolist())) for c in result.reduced_problem().constraints]
    assert left == [rows for _, rows in relations]
    assert result.stats.tuples_removed == problem.tuple_count - sum(map(len, left)) > 0


@pytest.mark.parametrize("name", FAMILY)
def test_an_overlap_through_a_variable_of_many_constraints_is_found(name):
    spokes = [table((0, x), itertools.product(range(2), repeat=2)) for x in range(2, 40)]
    clash = [table((0, 1), [(0, 0), (1, 1)]), table((1, 0), [(0, 1), (1, 0)])]
    problem = problem_of([range(2)] * 40, spokes + clash)
    assert solver.preprocess(problem, algorithm=name).status == "unsat"


@pytest.mark.parametrize("name", ["maxrpwc1", "fhostr2"])
def test_a_run_can_be_stopped_while_the_overlaps_are_found(name):
    """Finding them is nearly all the work of init here, and work is what brings on a check."""
    rng = random.Random(0)
    relation = Relation.of([[0] * 12], 12)
    tables = [Table(tuple(rng.sample(range(16), 12)), relation) for _ in range(600)]

    class StopsOnWork(Budget):
        def count(self, nodes, solutions):
            self.cancel()

    budget = StopsOnWork()
    result = solver.solve(problem_of([range(2)] * 16, tables), algorithm=name, budget=budget)
    assert (result.stopped_by, budget.progress.phase) == ("cancelled", "init")
