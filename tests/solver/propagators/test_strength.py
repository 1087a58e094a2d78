"""Each propagator prunes as much as it claims and no more, after removals and backtracks too."""

import itertools
import random
from unittest import mock

import pytest

import solver
from solver.flatten import scheduling
from solver.flatten.global_terms import GlobalFlattener
from solver.model import Intension, IntSet, Problem, Var, Variable, call
from solver.model import globals as model
from solver.model.globals import Condition
from tests.solver import definitions
from tests.solver.flatten.forms import FORMS, ORDERS, Parts
from tests.solver.flatten.support import ROUNDS, held_by_bounds, without_tables
from tests.solver.harness import check_consistency, check_solutions, network_of
from tests.solver.problems import problem_of

X = tuple(map(Var, range(8)))

ARC_CONSISTENT = {
    "allDifferent": lambda p: model.AllDifferent(X[:5]),
    "allDifferent with offsets": lambda p: model.AllDifferent(
        tuple(call("add", x, shift) for x, shift in zip(X, p.numbers(5, -1, 1), strict=False))
    ),
    "allDifferent except": lambda p: model.AllDifferent(X[:5], p.values(1, 1)),
    "two distinct lists": lambda p: model.AllDifferentLists((X[:2], X[2:4])),
    "two distinct lists except": lambda p: model.AllDifferentLists((X[:2], X[2:4]), ((0, 1),)),
    "lex": lambda p: model.Lex((X[:2], X[2:4]), p.pick(*ORDERS)),
    "element": lambda p: model.Element(X[:3], X[3], Condition("eq", X[4])),
    "count": lambda p: model.Count(X[:4], p.values(1, 1), Condition(p.pick(*ORDERS), X[4])),
    "regular": lambda p: model.Regular(X[:5], p.transitions("abc", "abc"), "a", ("b",)),
    "mdd": lambda p: model.Mdd(X[:3], FORMS["mdd"](p).transitions),
    "sum at most": lambda p: model.Sum(X[:5], p.numbers(5, -3, 3), Condition("le", 1)),
    "sum other than": lambda p: model.Sum(X[:5], p.numbers(5, -2, 2), Condition("ne", 1)),
    "clause": lambda p: Intension(
        call("or", *(call(p.pick("eq", "ne", "lt"), x, 1) for x in X[:5]))
    ),
    "reified equality": lambda p: Intension(call("iff", call("gt", X[0], 1), call("eq", *X[1:3]))),
}


@pytest.mark.parametrize("name", ARC_CONSISTENT)
def test_is_generalised_arc_consistent(name):
    for seed in range(15 * ROUNDS):
        rng = random.Random(seed)
        # Now and then the values straddle two words of a row of bits.
        start = rng.choice((0, 0, 62)) if name.startswith("allDifferent") else 0
        domains = [rng.sample(range(start, start + 5), rng.randint(2, 4)) for _ in range(5)]
        domains[0] = list({0, *domains[0]})
        with without_tables():
            network = network_of(problem_of(domains, [ARC_CONSISTENT[name](Parts(rng))]))
        check_consistency(network, rng, definitions.gac, definitions.gac, steps=12)


def test_all_different_on_values_far_apart_is_generalised_arc_consistent():
    for seed in range(15 * ROUNDS):
        rng = random.Random(seed)
        domains = [rng.sample(range(0, 5000, 1000), rng.randint(2, 4)) for _ in range(5)]
        terms = (*X[:4], call("add", X[4], 1000))
        constraint = model.AllDifferent(terms, rng.choice(((), (2000,))))
        problem = problem_of(domains, [constraint])
        check_solutions(problem)
        check_consistency(network_of(problem), rng, definitions.gac, definitions.gac, steps=12)


def test_precedence_is_generalised_arc_consistent_on_two_values():
    for seed in range(30 * ROUNDS):
        rng = random.Random(seed)
        domains = [rng.sample(range(3), rng.randint(2, 3)) for _ in range(5)]
        constraint = model.Precedence(X[:5], tuple(rng.sample(range(3), 2)))
        network = network_of(problem_of(domains, [constraint]))
        check_consistency(network, rng, definitions.gac, definitions.gac, steps=12)


def test_precedence_and_excepted_lists_need_no_auxiliary_variable():
    terms = tuple(map(Var, range(24)))
    lists = tuple(zip(terms[::2], terms[1::2], strict=True))
    constraints = [
        model.Precedence(terms, tuple(range(20))),
        model.AllDifferentLists(lists, ((0, 0),)),
    ]
    network = network_of(problem_of([range(20)] * 24, constraints))
    assert network.engine.variable_count == len(terms) + 1  # And the constant for "true".


def test_all_different_on_wide_domains_is_bounds_consistent():
    for seed in range(60 * ROUNDS):
        rng = random.Random(seed)
        domains = [range(low := rng.randint(-3, 2), low + rng.randint(1, 4)) for _ in range(6)]
        found = [row for row in itertools.product(*domains) if len(set(row)) == 6]
        with held_by_bounds():
            engine = network_of(problem_of(domains, [model.AllDifferent(X[:6])])).engine
        assert engine.propagate() == bool(found)
        for x, column in enumerate(zip(*found, strict=True)):
            assert engine.bounds(x) == (min(column), max(column))


def _tasks(rng):
    domains = [range(low := rng.randint(0, 6), low + rng.randint(2, 5)) for _ in range(5)]
    return domains, tuple(rng.randint(1, 3) for _ in range(5))


def _machine(rng):
    domains, lengths = _tasks(rng)
    return domains, model.NoOverlap(tuple(zip(X[:5])), tuple(zip(lengths)))


def _resource(rng):
    domains, lengths = _tasks(rng)
    heights = tuple(rng.randint(1, 3) for _ in range(5))
    return domains, model.Cumulative(X[:5], lengths, heights, Condition("le", rng.randint(3, 4)))


def _tour(rng):
    return [rng.sample(range(7), 3) for _ in range(7)], model.Circuit(X[:7])


def _inverse(rng):
    return [rng.sample(range(4), rng.randint(2, 3)) for _ in range(8)], model.Channel(X[:4], X[4:])


def _far_values(rng):
    return [rng.sample((0, 1, 63, 64, 65, 130), 3) for _ in range(6)]


def _n_values(rng):
    return [*_far_values(rng), range(2, 6)], model.NValues(X[:6], Condition("eq", X[6]), (63,))


def _cardinality(rng):
    constraint = model.Cardinality(X[:6], (0, 64, 130, 7), (X[6], 1, IntSet.between(1, 2), 0))
    return [*_far_values(rng), range(3)], constraint


def _chain(rng):
    domains = [rng.sample(range(5), 3) for _ in range(7)]
    return domains, model.Precedence(X[:7], tuple(rng.sample(range(5), 4)), rng.random() < 0.5)


@pytest.mark.parametrize(
    "make", [_machine, _resource, _tour, _inverse, _n_values, _cardinality, _chain]
)
def test_larger_instances_keep_every_solution(make):
    counts = []
    for seed in range(8 * ROUNDS):
        domains, constraint = make(random.Random(seed))
        problem = problem_of(domains, [constraint])
        count = check_solutions(problem).solution_count
        with (
            mock.patch.object(scheduling, "ORDERED_TASKS", 0),
            mock.patch.object(GlobalFlattener, "dense_span", return_value=None),
        ):
            assert solver.solve(problem, solutions="all", keep=0).solution_count == count
        counts.append(count)
    assert any(counts)


def test_cardinality_fails_at_once_if_it_has_no_solution():
    outcomes = set()
    for seed in range(150 * ROUNDS):
        rng = random.Random(seed)
        pool = (0, 1, 63, 64, 65, 130)
        domains = [rng.sample(pool[: rng.choice((3, 6))], rng.randint(2, 3)) for _ in range(7)]
        occurs = [IntSet.between(low := rng.randint(0, 1), low + rng.randint(0, 2)) for _ in pool]
        kept = rng.choice((5, 6))
        constraint = model.Cardinality(X[:7], pool[:kept], tuple(occurs[:kept]))
        count = sum(
            all(row.count(v) in allowed for v, allowed in zip(pool[:kept], occurs, strict=False))
            for row in itertools.product(*domains)
        )
        problem = problem_of(domains, [constraint])
        assert network_of(problem).engine.propagate() == bool(count)
        assert solver.solve(problem, solutions="all", keep=0).solution_count == count
        outcomes.add(bool(count))
    assert outcomes == {False, True}


def test_edge_finding_puts_a_task_after_a_set():
    machine = model.NoOverlap(tuple(zip(X[:3])), ((4,), (3,), (4,)))
    domains = solver.preprocess(
        problem_of([range(1, 7), range(1, 8), range(20)], [machine])
    ).domains
    assert min(domains["x2"]) == 8


def test_a_compulsory_part_pushes_other_tasks_away():
    resource = model.Cumulative(X[:2], (5, 3), (2, 2), Condition("le", 3))
    assert solver.preprocess(problem_of([range(3), range(9)], [resource])).domains["x1"][0] == 5


def test_a_capacity_holds_the_area_of_all_its_tasks():
    resource = model.Cumulative(X[:7], (2,) * 7, (3,) * 7, Condition("le", X[7]))
    domains = solver.preprocess(problem_of([range(7)] * 7 + [range(9)], [resource])).domains
    assert domains["x7"] == [6, 7, 8]  # An area of 42 over 8 instants.


def test_a_path_may_not_close_early():
    domains = [[1], [0, 2, 3], [0, 3], [0, 2]]
    assert solver.preprocess(problem_of(domains, [model.Circuit(X[:4])])).domains["x1"] == [2, 3]


def test_wide_domains_cost_neither_memory_nor_a_node_for_each_value():
    variables = tuple(Variable(f"x{i}", IntSet.between(0, 10**9)) for i in range(8))
    constraints = (
        model.AllDifferent(X),
        model.Sum(X, (1,) * 8, Condition("eq", 3 * 10**9)),
        model.NoOverlap(tuple(zip(X[:4])), ((10**8,),) * 4),
        model.Element(X[:4], X[7], Condition("gt", 5 * 10**8)),
        model.Lex((X[:2], X[4:6]), "gt"),
        model.Count(X, (17,), Condition("eq", 1)),
    )
    assert solver.solve(Problem(variables, constraints), node_limit=5000).status == "sat"
