"""Conflicts: `explain` against brute force, and the deletion that makes them irreducible."""

import random

import pytest

import solver
from solver.model import Intension, Objective, Var, call
from solver.queries.conflicts import shrinking
from tests.solver.flatten.forms import FORMS, Parts
from tests.solver.flatten.support import ROUNDS
from tests.solver.problems import problem_of
from tests.solver.queries.configurator.oracle import Oracle, random_choices


@pytest.mark.parametrize("prefers_early", [False, True])
def test_the_last_set_is_one_of_the_least_failing_sets(prefers_early):
    rng = random.Random(0)
    for _ in range(500):
        items = list(range(rng.randint(1, 20)))
        failing = [set(rng.sample(items, rng.randint(0, len(items)))) for _ in range(3)]

        def refute(kept, failing=failing):
            cores = [core for core in failing if core <= set(kept)]
            return sorted(rng.choice(cores)) if cores else None

        found = set([items, *shrinking(items, refute, prefers_early)][-1])
        assert found in failing
        assert not any(smaller < found for smaller in failing)
        if prefers_early:
            assert found == min(failing, key=lambda core: sorted(core, reverse=True))


def test_explain_gives_an_irreducible_conflict_on_every_form():
    sizes = []
    for seed in range(120 * ROUNDS):
        rng = random.Random(seed)
        parts = Parts(rng)
        problem = problem_of(parts.domains, [FORMS[f](parts) for f in rng.sample(list(FORMS), 3)])
        assume = random_choices(rng, problem) if seed % 2 else {}
        result = solver.solve(problem, assume=assume, explain=True)
        assert (result.conflict is None) == (result.status == "sat")
        if result.conflict:
            assert result.conflict.minimal
            Oracle(problem).check_conflict(result.conflict, assume)
            sizes.append(len(result.conflict.constraints))
    assert min(sizes) == 1 < max(sizes)


def test_a_limit_leaves_a_conflict_that_is_not_called_minimal():
    apart = [Intension(call("ne", Var(a), Var(b))) for a in range(6) for b in range(a)]
    problem = problem_of([range(5)] * 7, [*apart, Intension(call("le", Var(0), Var(6)))])
    nodes = solver.solve(problem).stats.nodes
    whole = solver.solve(problem, explain=True)
    assert (len(whole.conflict.constraints), whole.conflict.minimal) == (15, True)
    cut = solver.solve(problem, explain=True, node_limit=nodes + 1)
    assert (cut.status, cut.stopped_by, cut.conflict.minimal) == ("unsat", "node_limit", False)
    assert set(whole.conflict.constraints) <= set(cut.conflict.constraints)


def test_an_objective_that_has_no_value_is_part_of_the_conflict():
    goal = Objective("minimize", "sum", (call("mod", 10, Var(0)),))
    problem = problem_of([range(10)], [Intension(call("lt", Var(0), 1), name="small")], goal)
    assert solver.solve(problem, explain=True).conflict.constraints == ["small", "objective"]
