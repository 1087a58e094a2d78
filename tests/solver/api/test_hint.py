import random

import pytest

from solver import InputError, configure, solve
from tests.solver.problems import as_tuples, brute_force, random_problem
from tests.solver.search.test_optimise import knapsack


@pytest.mark.parametrize("algorithm", ["auto", "lcg", "ct"])
def test_a_hint_is_kept_where_it_can_be_and_never_changes_the_answer(algorithm):
    kept = repaired = 0
    for seed in range(100):
        problem = random_problem(rng := random.Random(seed))
        solutions = brute_force(problem)
        pool = rng.choice(solutions) if solutions and seed % 2 else None
        wanted = {
            x: [pool[x]] if pool else rng.choices(list(v.domain), k=rng.choice((1, 1, 2)))
            for x, v in enumerate(problem.variables)
            if rng.random() < 0.8
        }
        result = solve(problem, algorithm=algorithm, hint={f"x{x}": v for x, v in wanted.items()})
        assert result.status == ("sat" if solutions else "unsat")
        if any(all(s[x] in values for x, values in wanted.items()) for s in solutions):
            assert all(as_tuples(result)[0][x] in values for x, values in wanted.items()), seed
            kept += 1
        else:
            repaired += bool(solutions)
    assert kept > 20 and repaired > 5


def test_a_repair_changes_only_what_clashes():
    problem = {
        "variables": {"x": {"shape": [50], "min": 0, "max": 10**9}},
        "constraints": ["all(x[0..48] < x[1..49])", "x[20] != 200"],
    }
    hint = {f"x[{i}]": 10 * i for i in range(50)}
    result = solve(problem, hint=hint | {"gone": 1, "x[49]": [490, "soon"]})
    assert [name for name, value in result.solutions[0].items() if hint[name] != value] == ["x[20]"]
    assert result.found_by == "hint"
    assert "gone = 1" in result.notes[0] and "changed 1 " in result.notes[1]


def test_a_short_run_profits_from_a_hint_that_is_no_solution():
    problem, _ = knapsack(0, 60)
    good = solve(problem, node_limit=5000)
    spare = next(name for name, taken in good.solutions[0].items() if not taken)
    warm = solve(problem, algorithm="ct", node_limit=60, hint=good.solutions[0] | {spare: 1})
    assert warm.objective > 0.9 * good.objective
    assert (solve(problem, algorithm="ct", node_limit=60).objective or 0) < 0.9 * good.objective


def test_a_hint_that_cannot_be_used_is_said_so():
    problem = {"variables": {"x": [1, 2, 3]}}
    result = solve(problem, hint={"x": 2}, solutions="all")
    assert result.solution_count == 3 and "not used" in result.notes[0]
    with pytest.raises(InputError, match="cannot use the option hint"):
        configure(problem, hint={"x": 2})
    with pytest.raises(InputError, match="hint gives 'x'"):
        solve(problem, hint={"x": 1.5})
