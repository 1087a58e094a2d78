"""The options of the search, against brute force and a plain reimplementation of the contract."""

import gc
import itertools
import random
from fractions import Fraction

import pytest

import solver
from solver.base.budget import Budget
from solver.base.errors import InvalidOptionError, VerificationError
from solver.base.results import Bounds
from solver.engine.core import Engine
from solver.model import IntSet, Objective, Problem, Var, Variable
from solver.model.globals import AllDifferent
from solver.search.pool import SolutionPool
from solver.search.strategies.tree_search import new_tree
from tests.solver import definitions
from tests.solver.harness import check_solutions, network_of
from tests.solver.problems import brute_force, problem_of, random_tight_problem, table

ORDERS = ("lex", "dom", "dom/deg", "dom/ddeg", "dom/wdeg")


def pigeons(count):
    clashes = [(hole, hole) for hole in range(count - 1)]
    pairs = itertools.combinations(range(count), 2)
    return problem_of([range(count - 1)] * count, [table(pair, clashes, False) for pair in pairs])


def reference_search(problem, order, branching):
    """The nodes, failures and solutions in order, as the contract defines them."""
    relations = definitions.relations_of(problem)
    counts = {"nodes": 0, "failures": 0}
    solutions = []

    def rank(x, domains):
        scopes = [scope for scope, _ in relations if x in scope]
        if order == "dom/ddeg":
            scopes = [[y for y in scope if len(domains[y]) > 1] for scope in scopes]
        degree = sum(len(scope) > 1 for scope in scopes) if "/" in order else 1
        size = 1 if order == "lex" else len(domains[x])
        return (degree == 0, Fraction(size, degree) if degree else 0, x)

    def decide(domains, x, values):
        narrowed = definitions.gac(relations, [*domains[:x], values, *domains[x + 1 :]])
        if narrowed is None:
            counts["failures"] += 1
        else:
            explore(narrowed)

    def explore(domains):
        unfixed = [x for x, domain in enumerate(domains) if len(domain) > 1]
        if not unfixed:
            solutions.append(tuple(min(domain) for domain in domains))
            return
        x = min(unfixed, key=lambda y: rank(y, domains))
        for value in sorted(domains[x])[: 1 if branching == "binary" else None]:
            counts["nodes"] += 1
            decide(domains, x, {value})
        if branching == "binary":
            decide(domains, x, domains[x] - {min(domains[x])})

    if root := definitions.gac(relations, [set(v.domain) for v in problem.variables]):
        explore(root)
    return counts["nodes"], counts["failures"], solutions


@pytest.mark.parametrize("branching", ["binary", "d-way"])
@pytest.mark.parametrize("order", ORDERS[:4])
def test_visits_the_tree_that_the_contract_defines(order, branching):
    failures = 0
    for seed in range(6):
        problem = random_tight_problem(random.Random(seed), variables=7)
        result = solver.solve(
            problem, algorithm="ct", solutions="all", var_order=order, branching=branching
        )
        found = [tuple(solution.values()) for solution in result.solutions]
        assert (result.stats.nodes, result.stats.failures, found) == reference_search(
            problem, order, branching
        )
        failures += result.stats.failures
    assert failures > 10


@pytest.mark.parametrize("algorithm", ["ct", "auto"])
@pytest.mark.parametrize("restarts", ["none", "geometric", "luby"])
@pytest.mark.parametrize("branching", ["binary", "d-way"])
def test_restarts_lose_and_repeat_no_solution(algorithm, restarts, branching):
    restarted = 0
    for seed in range(8):
        problem = random_tight_problem(random.Random(seed), variables=22, size=5)
        plain = solver.solve(problem, algorithm="ct", solutions="all", keep=10**6, var_order="dom")
        expected = sorted(tuple(solution.values()) for solution in plain.solutions)
        options = {"algorithm": algorithm, "restarts": restarts, "branching": branching}
        restarted += check_solutions(problem, expected, **options).stats.restarts
    assert (restarted > 0) == (restarts != "none")


def test_solutions_and_keep():
    problem = problem_of([range(4)] * 3, [table((0, 1), [(0, 0)], False)])
    for algorithm in ("ct", "auto"):
        for solutions, keep, count in ((1, 0, 1), (7, 3, 7), (100, 5, 60), ("all", 0, 60)):
            result = solver.solve(problem, algorithm=algorithm, solutions=solutions, keep=keep)
            assert (result.solution_count, len(result.solutions)) == (count, min(keep, count))
            assert (result.status, result.stopped_by) == ("sat", None)


def test_node_limit_keeps_what_was_found():
    result = solver.solve(problem_of([range(9)] * 6, []), solutions="all", node_limit=50)
    assert (result.status, result.stopped_by, result.stats.nodes) == ("sat", "node_limit", 50)
    assert len(result.solutions) == result.solution_count > 0


def test_time_limit_ends_a_search():
    result = solver.solve(pigeons(16), algorithm="ct", time_limit=0.2)
    assert (result.status, result.stopped_by) == ("unknown", "time_limit")


@pytest.mark.parametrize("phase", ["init", "search"])
def test_cancellation_is_heard_in_a_phase(phase):
    def on_progress(progress):
        if progress.phase == phase:
            budget.cancel()

    budget = Budget(on_progress=on_progress)
    result = solver.solve(pigeons(16), algorithm="ct", budget=budget)
    assert (result.status, result.stopped_by, budget.progress.phase) == (
        "unknown",
        "cancelled",
        phase,
    )


def test_memory_limit_stops_with_a_note():
    result = solver.solve(pigeons(5), budget=Budget(memory_mb=1))
    assert result.stopped_by == "memory_limit"
    assert "the limit is 1 MB" in result.notes[-1]


def test_a_false_solution_is_never_returned(monkeypatch):
    monkeypatch.setattr(SolutionPool, "record", lambda self, by: self.solutions.append([0, 0]))
    with pytest.raises(VerificationError):
        solver.solve(problem_of([range(2)] * 2, [table((0, 1), [(0, 1), (1, 0)])]))


CARS = b"""{
"variables": {"body": ["saloon", "estate", "3"], "doors": [3, 5], "roof": [true, false]},
"constraints": [{"type": "table", "scope": ["body", "doors"],
                 "allowed": [["saloon", [3, 5]], ["estate", 5]]}]}"""


def test_assume_matches_text_against_the_variables_own_values():
    result = solver.solve(CARS, solutions="all", assume={"doors": "3", "roof": ["true"]})
    assert result.solutions == [{"body": "saloon", "doors": 3, "roof": True}]
    assert result.solutions[0]["roof"] is True
    assert solver.solve(CARS, assume={"body": "3"}).status == "unsat"
    assert solver.solve(CARS, assume={"body": []}).status == "unsat"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"assume": {"colour": 1}}, "'colour', which is not a variable"),
        ({"assume": {"body": "coupe"}}, "its values are 'saloon', 'estate', '3'"),
        ({"algorithm": "ac9"}, "no algorithm 'ac9'"),
        ({"algorithm": "ct", "dual_graph": "full"}, "ct cannot use the option dual_graph"),
        ({"count": True}, "cannot use the option count"),
        ({"solutions": 0}, "solutions must be from 1"),
        ({"var_order": "random"}, "var_order cannot be 'random'"),
        ({"speed": 11}, "no option 'speed'"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(InvalidOptionError, match=message):
        solver.solve(CARS, **options)


def test_preprocess_reports_domains_and_removals():
    result = solver.preprocess(CARS, algorithm="ct", assume={"roof": False})
    assert result.domains == {"body": ["saloon", "estate"], "doors": [3, 5], "roof": [False]}
    assert (result.status, result.stats.values_removed, result.stats.nodes) == ("unknown", 1, 0)

    chain = [table((0, 1), [(0, 1), (1, 2), (2, 0)]), table((1, 2), [(1, 1), (2, 2)])]
    problem = problem_of([range(3)] * 3, chain)
    result = solver.preprocess(problem)
    assert (result.stats.values_removed, result.stats.tuples_removed) == (3, 1)
    reduced = result.reduced_problem()
    assert reduced.constraints[0].relation.rows.tolist() == [[0, 1], [1, 2]]
    assert brute_force(reduced) == brute_force(problem)


def test_a_wide_domain_is_reported_by_its_bounds_and_split():
    problem = Problem((Variable("x", IntSet.between(5, 10**12)),), ())
    assert solver.preprocess(problem).domains == {"x": Bounds(5, 10**12)}
    result = solver.solve(problem, algorithm="ct", solutions=3)
    assert result.solutions == [{"x": 5}, {"x": 6}, {"x": 7}]


@pytest.mark.parametrize("order", ORDERS)
def test_blocks_choose_as_a_full_scan_does(monkeypatch, order):
    problem = random_tight_problem(random.Random(3), variables=300, solutions=10**12)
    options = {"var_order": order, "restarts": "geometric", "node_limit": 3000, "solutions": 50}
    runs = []
    for few in (10**6, 0):
        monkeypatch.setattr("solver.search.tuning.FEW_VARIABLES", few)
        result = solver.solve(problem, algorithm="ct", **options)
        runs.append((result.stats.failures, result.stats.propagations, result.solutions))
    assert runs[0] == runs[1]
    assert runs[0][0] > 20


def test_blocks_pass_over_a_constraint_that_was_posted_after_them(monkeypatch):
    monkeypatch.setattr("solver.search.tuning.FEW_VARIABLES", 0)
    network = network_of(problem_of([range(6)] * 7, [AllDifferent((Var(0), Var(1)))]))
    tree = new_tree(network, "dom/wdeg")
    for x, y in itertools.combinations(range(7), 2):
        for _ in range(5**x):  # So that the numbers lie at all distances past the order's own.
            network.engine.add_constraint([0, 1])
        network.poster.post(AllDifferent((Var(x), Var(y))))
    assert not tree.run() and tree.exhausted and network.engine.failures


def test_many_solutions_are_verified_as_they_come(monkeypatch):
    monkeypatch.setattr("solver.search.pool.BATCH_VALUES", 21)
    phases = []
    budget = Budget(on_progress=lambda progress: phases.append(progress.phase))
    result = solver.solve(problem_of([range(4)] * 3, []), solutions="all", keep=50, budget=budget)
    assert (result.solution_count, len(set(map(str, result.solutions)))) == (64, 50)
    assert "search" in phases[phases.index("verify") :]


def test_a_finished_solve_frees_its_engine_at_once():
    gc.collect()
    gc.disable()
    try:
        before = sum(type(thing) is Engine for thing in gc.get_objects())
        solver.solve(pigeons(4))
        assert sum(type(thing) is Engine for thing in gc.get_objects()) == before
    finally:
        gc.enable()


def test_a_named_algorithm_optimises_with_the_smallest_value_first():
    rows = [(0, 2), (1, 0), (1, 2)]
    problem = problem_of(
        [range(2), range(3)], [table((0, 1), rows)], Objective("maximize", "sum", (Var(0),))
    )
    result = solver.solve(problem, algorithm="ct", var_order="lex")
    assert (result.status, result.solutions) == ("optimal", [{"x0": 1, "x1": 0}])


@pytest.mark.parametrize("form", ["json", "xcsp3"])
@pytest.mark.parametrize(("assume", "count"), [(None, 2), ({"c": []}, 0)])
def test_a_reduced_problem_that_lost_symbols_reads_again(form, assume, count):
    colours = b"""{"variables": {"c": ["red", "green", "blue"]},
        "constraints": [{"type": "expression", "expression": "c != 'blue'"}]}"""
    reduced = solver.preprocess(colours, assume=assume).reduced_problem()
    written = b"".join(solver.write(reduced, form))
    assert solver.solve(written, solutions="all").solution_count == count


def test_random_values_cover_a_domain_wider_than_31_bits():
    network = network_of(Problem((Variable("x", IntSet.between(0, 2**50)),), ()))
    tree, quarters = new_tree(network, "lex"), set()
    for seed in range(40):
        network.engine.push()
        tree.reset()
        tree.prefer_random_values(random.Random(seed).getrandbits(64))
        assert tree.run()
        quarters.add(network.engine.bounds(0)[0] >> 48)
        tree.unwind()
        network.engine.pop()
    assert quarters == {0, 1, 2, 3}
