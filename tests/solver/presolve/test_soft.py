"""Soft constraints, decimals and the N best, against brute force."""

import itertools
import random
from dataclasses import replace
from fractions import Fraction

import pytest

from solver import configure, preprocess, read, solve, write
from solver.base.errors import InvalidOptionError, UnsupportedError
from solver.model import Intension, IntSet, Member, Objective, Soft, Var
from solver.presolve import reify
from solver.verify import Checker
from tests.solver.flatten.forms import FORMS, Parts
from tests.solver.flatten.support import ROUNDS, random_term
from tests.solver.problems import as_tuples, brute_force, problem_of, random_table

KINDS = FORMS | {
    "expression": lambda p: Intension(random_term(p.rng, 5, 3)),
    "table": lambda p: random_table(p.rng, p.domains, p.rng.choices(range(5), k=p.pick(1, 2, 3))),
    "unary table": lambda p: Member(Var(0), p.pick(p.range(), IntSet.of(p.values())), p.flip()),
}


def holders(domains, constraint):
    """Where it holds as a hard constraint, which involves no code for soft ones."""
    return set(brute_force(problem_of(domains, [constraint])))


@pytest.mark.parametrize("kind", KINDS)
def test_a_soft_constraint_costs_its_weight_exactly_where_it_is_broken(kind, monkeypatch):
    from solver.base.budget import Budget
    from solver.presolve.soft import hardened

    verdicts = set()
    for seed in range(7 * ROUNDS):
        monkeypatch.setattr(reify, "PAIRED_TERMS", 30 if seed % 3 else 0)
        parts = Parts(random.Random(seed))
        constraint = KINDS[kind](parts)
        good = holders(parts.domains, constraint)
        problem = replace(problem_of(parts.domains, []), soft=(Soft(constraint, 3),))
        hard = hardened(problem, Budget())
        found = solve(replace(hard, objective=None), solutions="all", keep=10**4, algorithm="ct")
        costs = [(codes[:5], Checker(hard).objective(codes)) for codes in as_tuples(found)]
        expected = [(c, 3 * (c not in good)) for c in itertools.product(*parts.domains)]
        assert sorted(costs) == sorted(expected), seed
        assert solve(problem).objective == (0 if good else 3), seed
        verdicts |= {cost for _, cost in costs}
    assert verdicts == {0, 3}


def random_soft_problem(rng):
    """Returns it, and each solution's objective with the names of what that breaks."""
    parts = Parts(rng)
    hard, *others = [KINDS[kind](parts) for kind in rng.sample(sorted(KINDS), 4)]
    weights = [rng.choice((0, 1, 2, 5, Fraction(1, 4), Fraction(3, 10))) for _ in others]
    soft = [Soft(replace(c, name=f"s{i}"), weights[i]) for i, c in enumerate(others)]
    aggregate = rng.choice(("sum", "sum", "product", "minimum", "maximum", "nValues"))
    sense = rng.choice(("minimize", "maximize"))
    goal = Objective(sense, aggregate, parts.terms(3), parts.numbers(3, -2, 3))
    plain = problem_of(parts.domains, [hard] * parts.flip(), goal if parts.flip(0.7) else None)
    sign = -1 if plain.objective and sense == "maximize" else 1
    good, costs = [holders(parts.domains, c) for c in others], {}
    for codes in brute_force(plain):
        broken = [s for s, held in zip(soft, good, strict=True) if codes not in held]
        cost = (Checker(plain).objective(codes) or 0) + sign * sum(s.weight for s in broken)
        costs[codes] = float(cost), [(s.name, float(s.weight)) for s in broken]
    return replace(plain, soft=tuple(soft)), costs, sign


@pytest.mark.parametrize("algorithm", ["auto", "lcg", "ct"])
def test_the_n_best_are_those_of_brute_force(algorithm):
    for seed in range(25 * ROUNDS):
        rng = random.Random(f"{algorithm} {seed}")
        problem, costs, sign = random_soft_problem(rng)
        wanted = rng.choice((1, 1, 3, 6))
        result = solve(problem, solutions=wanted, algorithm=algorithm)
        best = sorted((cost for cost, _ in costs.values()), reverse=sign < 0)[:wanted]
        assert (result.status, result.objectives) == ("optimal" if costs else "unsat", best), seed
        found = as_tuples(result)
        assert [costs[codes][0] for codes in found] == best and len(set(found)) == len(best)
        if costs:
            assert result.objective == result.bound == best[0]
            assert [(v.name, v.weight) for v in result.violated] == costs[found[0]][1]


def test_from_any_hint_or_start_the_optimum_is_reached():
    for seed in range(60 * ROUNDS):
        problem, costs, sign = random_soft_problem(rng := random.Random(seed))
        best = min((cost for cost, _ in costs.values()), key=lambda c: sign * c, default=None)
        hint = {v.name: rng.randint(-1, 3) for v in problem.variables if rng.random() < 0.8}
        assert solve(problem, hint=hint).objective == best, seed
        if costs:
            start, told = rng.choice(sorted(costs)), []
            result = solve(
                problem, start_from=problem.decode_solution(start), on_solution=told.append
            )
            assert result.objective == best and told[0].objective == costs[start][0], seed


def test_decimals_are_exact_when_read_solved_and_written():
    for seed in range(60 * ROUNDS):
        rng = random.Random(seed)
        a, b, c, d, e, f = texts = [
            f"{rng.randint(-30, 30) / rng.choice((10, 4, 100))}" for _ in "123456"
        ]
        source = {
            "variables": {"x": {"shape": [3], "min": -2, "max": 2}},
            "constraints": [
                f"{a} * x[0] + x[1] * {b} <= max({c}, x[2] * 0.1)",
                {
                    "type": "sum",
                    "scope": ["x[0]", "0.5 * x[2]"],
                    "coeffs": [float(d), 1],
                    "condition": ["!=", 0.5],
                },
                {"expression": "0.1 * x[0] + 0.2 * x[1] == 0.3", "weight": abs(float(e))},
            ],
            "objective": {
                "maximize": rng.choice(
                    (
                        f"{f} * x[0] - 0.125 * abs(x[2])",
                        {
                            "type": "sum",
                            "scope": ["x[0]", "abs(x[2])"],
                            "coeffs": [float(f), -0.125],
                        },
                    )
                )
            },
        }
        a, b, c, d, e, f = map(Fraction, texts)
        values = [
            f * x - Fraction(abs(z), 8) - abs(e) * (x + 2 * y != 3)
            for x, y, z in itertools.product(range(-2, 3), repeat=3)
            if a * x + b * y <= max(c, Fraction(z, 10)) and 2 * d * x + z != 1
        ]
        best = [float(value) for value in sorted(values, reverse=True)[:3]]
        assert solve(source, solutions=3).objectives == best, seed
        assert solve(b"".join(write(read(source), "json"))).objectives == best[:1], seed
        assert configure(source, count=True).count == str(len(values)), seed


PIGEONS = {
    "variables": {"x": {"shape": [3], "values": ["a", "b"]}},
    "constraints": [
        {"type": "allDifferent", "scope": "x", "weight": 2.5},
        {"type": "allEqual", "scope": [["x[0]", "x[1]"], ["x[1]", "x[2]"]], "weight": 1},
        {"type": "expression", "expression": "x[0] == 'a'"},
        {"type": "table", "scope": ["x[1..2]"], "allowed": [["b", "b"]], "weight": 4},
    ],
}


def test_unnamed_constraints_keep_their_numbers_and_a_reduced_problem_its_weights():
    for source in (PIGEONS, b"".join(write(preprocess(PIGEONS).reduced_problem(), "json"))):
        result = solve(source).to_dict()
        assert (result["objective"], result["problem"]["constraints"]) == (3.5, 4)
        assert result["violated"] == [
            {"name": "allDifferent #1", "weight": 2.5},
            {"name": "allEqual #2", "weight": 1},
        ]
    conflict = solve(PIGEONS, assume={"x[0]": "b"}, explain=True).conflict
    assert conflict.constraints == ["expression #3"]
    with pytest.raises(UnsupportedError, match="write JSON"):
        write(read(PIGEONS), "xcsp3")


def test_a_ranking_ends_when_the_solutions_or_the_limits_do():
    result = solve(PIGEONS, solutions=10, keep=2)
    assert (result.status, result.solution_count, result.objectives) == ("optimal", 4, [3.5, 6.5])
    with pytest.raises(InvalidOptionError, match="N best"):
        solve(PIGEONS, solutions="all")
    from tests.solver.search.test_optimise import knapsack

    cut = solve(knapsack(0, 60)[0], solutions=50, node_limit=300)
    assert (cut.status, cut.stopped_by, cut.stats.nodes) == ("sat", "node_limit", 300)
    assert cut.objectives == sorted(cut.objectives, reverse=True) and len(cut.objectives) > 1
