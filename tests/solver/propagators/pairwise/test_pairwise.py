"""The pairwise algorithms on tables too large for the generic harness."""

import random
from functools import cache

import pytest

import solver
from solver import formats
from solver.base.budget import Budget
from solver.model import Intension, Var, call
from tests.solver import definitions
from tests.solver.harness import check_consistency, label, network_of
from tests.solver.problems import problem_of, table
from tests.solver.propagators.pairwise.problems import (
    listed_relations,
    overlapping_tables,
    wide_tables,
)

FULL = [
    {"algorithm": name, "dual_graph": graph}
    for name in ("pw-ct", "estr2", "pw-ac")
    for graph in ("minimal", "full")
]
every_full = pytest.mark.parametrize("options", FULL, ids=label)


@cache
def case(seed):
    rng = random.Random(seed)
    if seed % 4 == 3:
        return overlapping_tables(rng, count=9, size=3, arities=(2, 3, 3), tables=12)
    return overlapping_tables(rng)


def check_fpwc(problem, seed, options, steps):
    network = network_of(problem, **options)
    fpwc = definitions.fpwc
    check_consistency(network, random.Random(seed), fpwc, fpwc, listed_relations(problem), steps)


@every_full
def test_maintains_full_pairwise_consistency(options):
    for seed in range(12 if options["algorithm"] == "pw-ct" else 8):
        check_fpwc(case(seed), seed, options, steps=8)


@every_full
@pytest.mark.parametrize(
    ("count", "size", "arity"),
    [(7, 100, 5), (16, 70, 14), (74, 2, 70)],
    ids=["hashed keys", "keys past a word", "more than 64 columns"],
)
def test_long_subscopes(options, count, size, arity):
    check_fpwc(wide_tables(random.Random(count), count, size, arity), 0, options, steps=4)


def test_all_visit_the_same_tree():
    rivals = [*FULL, {"algorithm": "fhostr2"}]
    rivals += [{"algorithm": "perfb", "m": 2, "dual_graph": g} for g in ("minimal", "full")]
    pruned_more = 0
    for seed in range(40):
        search = {"var_order": "dom/ddeg", "solutions": 300}
        results = [solver.solve(case(seed), **search, **options) for options in rivals]
        traces = [(r.stats.nodes, r.stats.failures, r.solution_count, r.solutions) for r in results]
        assert all(trace == traces[0] for trace in traces), seed
        plain = solver.solve(case(seed), algorithm="ct", **search)
        assert plain.solution_count == results[0].solution_count
        pruned_more += results[0].stats.failures < plain.stats.failures
    assert pruned_more > 15


@pytest.mark.parametrize("seed", range(6))
def test_same_tree_on_tables_of_dozens_of_words(seed):
    """Too large for the definition. Here PW-CT mixes tests of single blocks with sweeps."""
    problem = overlapping_tables(random.Random(seed), 12, 6, (2, 3, 4, 4, 5), 14, (0.2, 0.3))
    search = {"var_order": "dom/ddeg", "solutions": "all", "node_limit": 400}
    results = [solver.solve(problem, **search, **options) for options in FULL]
    assert len({(r.stats.failures, r.stats.tuples_removed, r.solution_count) for r in results}) == 1


@pytest.mark.parametrize("algorithm", ["pw-ct", "estr2", "estr2w", "pw-ac", "pertuple", "perfb"])
@pytest.mark.parametrize("form", ["json", "xcsp3"])
def test_reduced_problem_can_be_written_and_solved_again(algorithm, form):
    reduced = solver.preprocess(case(0), algorithm=algorithm).reduced_problem()
    counts = [
        solver.solve(problem, algorithm="ct", solutions="all", keep=0).solution_count
        for problem in (case(0), b"".join(formats.write(reduced, form)))
    ]
    assert counts[0] == counts[1] > 0


@every_full
def test_reduced_tables_hold_exactly_the_supported_rows(options):
    for problem in map(case, range(8)):
        relations = listed_relations(problem)
        while (supported := definitions.pairwise_supported(relations)) != relations:
            relations = supported
        result = solver.preprocess(problem, **options)
        assert listed_relations(result.reduced_problem()) == relations
        before, after = (
            sum(len(rows) for _, rows in r) for r in (listed_relations(problem), relations)
        )
        assert result.stats.tuples_removed == before - after


def test_weak_estr2_lies_between_gac_and_full_pairwise_consistency():
    for seed in range(8):
        network, relations = (
            network_of(case(seed), algorithm="estr2w"),
            listed_relations(case(seed)),
        )
        bounds = definitions.gac, definitions.fpwc
        check_consistency(network, random.Random(seed), *bounds, relations, steps=8)


@pytest.mark.parametrize("algorithm", ["pw-ct", "estr2", "estr2w", "pw-ac"])
def test_refutes_what_gac_cannot(algorithm):
    distinct = table((0, 1, 2), [(a, b, 3 - a - b) for a in range(3) for b in range(3) if a != b])
    problem = problem_of([range(3)] * 3, [distinct, Intension(call("eq", Var(0), Var(1)))])
    assert solver.preprocess(problem, algorithm="ct").status == "unknown"
    result = solver.preprocess(problem, algorithm=algorithm)
    assert result.status == "unsat"
    facts = result.problem
    assert (facts.subscopes, facts.dual_edges, facts.minimal_dual_edges) == (1, 1, 1)


def test_weak_estr2_does_not_revisit_a_table_that_only_lost_a_support():
    # x3 = 0 takes the block x0 = x1 from the second table, and changes no variable of the first.
    pairs = [(0, 0), (0, 1), (1, 0), (1, 1)]
    first = table((0, 1, 2), [(a, b, a == b) for a, b in pairs])
    second = table((0, 1, 3), [(a, b, a == b) for a, b in pairs])
    for algorithm, left in (("estr2", [0]), ("estr2w", [0, 1])):
        engine = network_of(problem_of([range(2)] * 4, [first, second]), algorithm=algorithm).engine
        assert engine.propagate() and engine.keep_values(3, [0]) and engine.propagate()
        assert engine.values(2) == left


def test_an_overlapping_table_that_is_too_large_falls_back_with_a_note():
    huge = table(range(4), [(0, 0, 0, 0)], positive=False)
    small = [table(scope, [(0, 0, 0), (1, 1, 1)]) for scope in ((0, 1, 2), (1, 2, 3))]
    problem = problem_of([range(40)] * 4, [huge, *small])
    result = solver.solve(problem, algorithm="pw-ct", solutions="all")
    assert [list(solution.values()) for solution in result.solutions] == [[1, 1, 1, 1]]
    assert result.notes == ["1 constraint is too large for pw-ct and ran on ct"]
    assert result.problem.subscopes == 1


def crowded_problem(tables):
    """As in the bdd family: one relation on many scopes, each overlapping all the others."""
    rng = random.Random(0)
    relation = table(range(14), [[rng.randrange(2) for _ in range(14)] for _ in range(9000)])
    scopes = [tuple(sorted(rng.sample(range(20), 14))) for _ in range(tables)]
    return problem_of([range(2)] * 20, [type(relation)(s, relation.relation) for s in scopes])


@pytest.mark.parametrize("algorithm", ["estr2", "estr2w", "pw-ac"])
def test_counters_that_will_not_fit_stop_the_run_before_they_are_built(algorithm):
    result = solver.solve(
        crowded_problem(700), algorithm=algorithm, dual_graph="full", budget=Budget(memory_mb=2000)
    )
    assert (result.status, result.stopped_by) == ("unknown", "memory_limit")
    assert "counters" in result.notes[-1] and "2,000 MB" in result.notes[-1]


def test_the_time_limit_holds_while_the_dual_graph_is_built():
    result = solver.solve(crowded_problem(6000), algorithm="pw-ct", time_limit=0.2)
    assert (result.stopped_by, result.problem.subscopes) == ("time_limit", None)
