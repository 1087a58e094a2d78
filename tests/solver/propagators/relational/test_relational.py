"""PerTuple and PerFB against the definition of R(*,m)C, on the structure that the solver chose."""

import itertools
import random
from functools import cache

import pytest

import solver
from solver.base.budget import Budget
from solver.flatten.algorithms.gac import positive_tables
from solver.flatten.algorithms.relational import make_plan
from solver.structure.decomposition import decompose
from solver.structure.dual_graph import DualGraph
from tests.solver import definitions
from tests.solver.harness import check_consistency, label, network_of, variants
from tests.solver.problems import problem_of, table
from tests.solver.propagators.pairwise.problems import listed_relations, overlapping_tables

NAMES = ("pertuple", "perfb")
OPTIONS = [
    {name: value for name, value in options.items() if name != "algorithm"}
    for options in variants()
    if options["algorithm"] == "perfb"
]
every_option = pytest.mark.parametrize("options", OPTIONS, ids=label)


@cache
def case(seed):
    rng = random.Random(seed)
    shape = {"count": rng.randint(8, 12), "tables": rng.randint(5, 8)}
    return overlapping_tables(rng, size=3, arities=(2, 2, 3, 3, 3, 4), **shape)


def is_connected(vertices, edges):
    reached = {min(vertices)}
    inside = [edge for edge in edges if set(edge) <= set(vertices)]
    for _ in vertices:
        reached.update(*[edge for edge in inside if not reached.isdisjoint(edge)])
    return reached == set(vertices)


def defined_combinations(network, scopes):
    """Sets of m tables of a cluster that its graph connects, and smaller connected parts."""
    options, model = network.options, [c.scope for c in network.problem.constraints]
    clusters = [set().union(*model)]
    if options.clusters != "none":
        clusters = decompose(model, Budget()).clusters
    found = set()
    for cluster in clusters:
        group = [i for i, scope in enumerate(scopes) if cluster.issuperset(scope)]
        inside = [scopes[i] for i in group]
        pairs = itertools.combinations(group, 2)
        edges = [(a, b) for a, b in pairs if set(scopes[a]) & set(scopes[b])]
        if options.dual_graph == "minimal":
            graph = DualGraph(network.engine, inside, minimal=True, with_trivial=True)
            edges = [(group[a], group[b]) for _, a, b in graph.edges()]
        m = len(group) if options.m == "cluster" else options.m
        for size in range(2, min(m, len(group)) + 1):
            for tables in itertools.combinations(group, size):
                is_whole = all((a in tables) == (b in tables) for a, b in edges)
                if (size == m or is_whole) and is_connected(tables, edges):
                    found.add(tables)
    return found


def joined(relations):
    """Every assignment of their variables that satisfies them all."""
    variables, assignments, left = (), [()], list(relations)
    while left:
        scope, rows = max(left, key=lambda relation: len(set(relation[0]) & set(variables)))
        left.remove((scope, rows))
        shared = [x for x in scope if x in variables]
        new = tuple(x for x in scope if x not in variables)
        extensions = {}
        for row in rows:
            key = definitions.project(scope, row, shared)
            extensions.setdefault(key, []).append(definitions.project(scope, row, new))
        assignments = [
            values + more
            for values in assignments
            for more in extensions.get(definitions.project(variables, values, shared), ())
        ]
        variables += new
    return variables, assignments


def relational_consistency(combinations):
    def supported(relations):
        relations = list(relations)
        for combination in combinations:
            variables, solutions = joined([relations[i] for i in combination])
            for i in combination:
                scope = relations[i][0]
                columns = [variables.index(x) for x in scope]
                relations[i] = scope, {tuple([row[c] for c in columns]) for row in solutions}
        return relations

    return lambda relations, domains: definitions.fixpoint(relations, domains, supported, True)


def planned(problem, options):
    network = network_of(problem, algorithm="perfb", **options)
    plan = make_plan(network, positive_tables(network, list(problem.constraints))[0])
    scopes = [c.scope for c in problem.constraints] + [p.scope for p in plan.projections]
    return network, plan, scopes


@every_option
def test_combinations_are_the_connected_sets(options):
    for problem in map(case, range(10)):
        network, plan, scopes = planned(problem, options)
        expected = defined_combinations(network, scopes)
        if options["m"] == 2:
            expected = {(a, b) for a, b in expected if len(set(scopes[a]) & set(scopes[b])) > 1}
        assert sorted(map(sorted, plan.combinations.unpacked())) == sorted(map(list, expected))


@every_option
def test_maintains_exactly_the_consistency_of_its_combinations(options):
    for seed in range(2):
        rng = random.Random(f"{seed}{options}")
        problem = overlapping_tables(rng, 8, 2, (2, 3, 3, 3), 7, densities=(0.3, 0.5, 0.6))
        network, plan, scopes = planned(problem, options)
        relations = listed_relations(problem)
        for source, scope in plan.projections:
            whole, rows = relations[source]
            relations.append((scope, {definitions.project(whole, row, scope) for row in rows}))
        exact = relational_consistency(defined_combinations(network, scopes))
        for algorithm in NAMES:
            network = network_of(problem, algorithm=algorithm, **options)
            check_consistency(network, random.Random(seed), exact, exact, relations, steps=5)


@every_option
def test_both_leave_the_same_rows_and_visit_the_same_tree(options):
    searches = {"pertuple": 0, "perfb": 0}
    for problem in map(case, range(10)):
        traces = []
        for algorithm in searches:
            run = {"algorithm": algorithm, **options}
            result = solver.solve(problem, var_order="dom/ddeg", solutions=60, **run)
            stats = result.stats
            searches[algorithm] += stats.support_searches
            traces.append((stats.tuples_removed, stats.nodes, stats.failures, result.solutions))
        assert traces[0] == traces[1]
    assert searches["perfb"] < searches["pertuple"]
    assert (searches["perfb"] == 0) == (options["m"] == 2)


def test_projections_carry_pairwise_consistency_across_separators():
    local_is_weaker = False
    for problem in map(case, range(30)):
        local, projected, plain = (
            solver.preprocess(problem, algorithm="perfb", m=2, clusters=clusters)
            for clusters in ("local", "projected", "none")
        )
        assert projected.stats.tuples_removed >= plain.stats.tuples_removed
        assert plain.problem.width is None and local.problem.width == projected.problem.width > 0
        local_is_weaker |= local.stats.tuples_removed < plain.stats.tuples_removed
    assert local_is_weaker


def test_projections_count_for_no_variable_order():
    problems = [p for p in map(case, range(30)) if planned(p, {"clusters": "projected"})[1][0]]
    assert problems
    for problem in problems:
        engine = network_of(problem, algorithm="perfb", clusters="projected").engine
        assert engine.scopes == [constraint.scope for constraint in problem.constraints]


def odd_cycle(length):
    differ = [(0, 1), (1, 0)]
    edges = [table((x, (x + 1) % length), differ) for x in range(length)]
    return problem_of([range(2)] * length, edges)


@pytest.mark.parametrize("algorithm", NAMES)
@pytest.mark.parametrize(("m", "status"), [(4, "unknown"), (5, "unsat"), (2**63 - 1, "unsat")])
def test_a_cycle_is_refuted_once_m_covers_it(algorithm, m, status):
    assert solver.preprocess(odd_cycle(5), algorithm=algorithm, m=m).status == status


def test_one_search_serves_an_intermediate_block():
    # A chain of three full tables. Only x0, x1, x2 are shared, and they leave the ends 2 and 4
    # blocks of their 8 rows, and the middle 8 of its 16.
    scopes = [(0, 3, 4), (0, 1, 2, 5), (1, 2, 6)]
    tables = [table(scope, itertools.product(range(2), repeat=len(scope))) for scope in scopes]
    problem = problem_of([range(2)] * 7, tables)
    counts = [solver.preprocess(problem, algorithm=a).stats.support_searches for a in NAMES]
    assert counts == [8 + 16 + 8, 2 + 8 + 4]
    # A fourth table on x3 splits the first one's fine blocks, but not for the other two.
    longer = problem_of([range(2)] * 8, [*tables, table((3, 7), [(0, 0), (1, 1)])])
    searches = solver.preprocess(longer, algorithm="perfb").stats.support_searches
    assert searches == (2 + 8 + 4) + (2 + 4 + 2)


def star(count):
    return problem_of([range(2)] * (count + 1), [table((0, x + 1), [(0, 1)]) for x in range(count)])


def test_too_many_combinations_stop_the_run_with_a_note():
    result = solver.solve(star(400), algorithm="perfb", m=4, budget=Budget(memory_mb=2000))
    assert (result.status, result.stopped_by) == ("unknown", "memory_limit")
    assert "combinations of 4 tables" in result.notes[-1]


def test_the_time_limit_holds_while_combinations_are_listed():
    result = solver.solve(star(70), algorithm="perfb", m=69, time_limit=0.2)
    assert result.stopped_by == "time_limit"
