"""Counts against closed forms and against enumeration, on problems too large for brute force."""

import itertools
import random

import pytest

import solver
from solver import Budget
from solver.model import Intension, Var, call
from solver.queries import counting
from solver.queries.counting import Selection, runs
from solver.queries.counting.graph import with_local_propagators
from tests.solver.harness import network_of
from tests.solver.problems import problem_of, random_table, table


def at_fixpoint(problem, algorithm="ct"):
    network = network_of(problem, algorithm=algorithm)
    network.engine.propagate()
    return network


def colouring(edges, colours):
    count = 1 + max(map(max, edges))
    apart = [Intension(call("ne", Var(a), Var(b))) for a, b in edges]
    return problem_of([range(colours)] * count, apart)


def banded(rng):
    """Tables on nearby variables: the search meets the same components again and again."""
    domains = [range(rng.choice((2, 2, 3))) for _ in range(18)]
    if rng.random() < 0.3:
        domains[rng.randrange(18)] = range(rng.choice((33, 70)))
    starts = [rng.randrange(14) for _ in range(rng.randint(12, 18))]
    scopes = [rng.sample(range(s, s + 5), rng.choice((2, 3, 4))) for s in starts]
    return problem_of(domains, [random_table(rng, domains, scope) for scope in scopes])


def enumerated(problem):
    return solver.solve(problem, algorithm="ct", solutions="all", keep=0).solution_count


@pytest.mark.parametrize("algorithm", ["ct", "str2", "pw-ct"])
def test_counts_match_enumeration(algorithm):
    counts = []
    for seed in range(60):
        problem = banded(random.Random(seed))
        counts.append(enumerated(problem))
        assert counting.count(at_fixpoint(problem, algorithm)) == counts[-1], seed
        circuit = counting.compile_circuit(at_fixpoint(problem, algorithm), 10**9)
        assert Selection(circuit, {}).count(Budget()) == counts[-1], seed
    assert sum(count > 100 for count in counts) > 10


def test_a_cache_that_keeps_being_emptied_gives_the_same_counts(monkeypatch):
    monkeypatch.setattr(runs, "MOST_WORDS", 100)
    for seed in range(20):
        problem = banded(random.Random(seed))
        assert counting.count(at_fixpoint(problem)) == enumerated(problem), seed


@pytest.mark.parametrize("length", [5, 62, 63, 64, 300, 5000])
def test_colourings_of_a_cycle(length):
    network = at_fixpoint(colouring([(i, (i + 1) % length) for i in range(length)], 3))
    assert counting.count(network, 10**9) == 2**length + 2 * (-1) ** length


def test_colourings_of_a_tree():
    rng = random.Random(0)
    network = at_fixpoint(colouring([(i, rng.randrange(i)) for i in range(1, 500)], 4))
    assert counting.count(network, 10**8) == 4 * 3**499


def test_it_counts_below_the_current_level_and_leaves_the_engine_as_it_was():
    network = at_fixpoint(colouring([(i, i + 1) for i in range(99)], 3))
    engine = network.engine
    engine.push()
    assert engine.keep_values(50, [1])
    assert engine.propagate()
    before = [engine.values(x) for x in range(100)]
    for work_limit, expected in (
        (0, None),
        (runs.SET_UP_WORK * 199 + 20_000, None),
        (10**9, 2**99),
    ):
        assert counting.count(network, work_limit) == expected
        assert (engine.depth, engine.solutions) == (1, 0)
        assert [engine.values(x) for x in range(100)] == before


def test_it_gives_up_early_where_enumeration_is_as_good():
    pairs = itertools.combinations(range(14), 2)
    queens = [
        Intension(call("notin", call("dist", Var(a), Var(b)), call("set", 0, b - a)))
        for a, b in pairs
    ]
    network = at_fixpoint(problem_of([range(14)] * 14, queens))
    assert counting.count(network, 10**12) is None
    assert network.engine.work < 2 * runs.TRIAL_WORK


def test_a_circuit_that_outgrows_its_room_is_given_up(monkeypatch):
    monkeypatch.setattr(runs, "MOST_WORDS", 10_000)
    network = at_fixpoint(colouring(list(itertools.combinations(range(12), 2)), 14))
    assert counting.compile_circuit(network, 10**12) is None
    assert network.engine.depth == 0


@pytest.mark.parametrize("positive", [True, False])
@pytest.mark.parametrize(("arity", "size"), [(2, 5), (2, 70), (3, 3), (3, 9), (4, 5), (4, 20)])
def test_no_default_table_kernel_makes_counting_rebuild_the_network(arity, size, positive):
    rows = [row for row in itertools.product(range(size), repeat=arity) if sum(row) % 3 == 0]
    problem = problem_of([range(size)] * arity, [table(range(arity), rows, positive)])
    network = at_fixpoint(problem, "auto")
    assert with_local_propagators(network) is network
