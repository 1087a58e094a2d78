"""Totals, budgets, value counts and samples, against brute force on every route."""

import json
import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import pytest

import solver
from solver.model import Attribute
from tests.solver.flatten.support import ROUNDS
from tests.solver.formats.helpers import json_problem, refusal
from tests.solver.queries.configurator.oracle import MemoryCache, Oracle, random_choices, routes
from tests.solver.queries.configurator.test_exactness import sparse_problem

BIKE = {"frame": ["steel", "carbon"], "rack": [False, True], "gears": [1, 8]}
PRICES = {"price": {"frame": {"steel": 199, "carbon": 899.5}, "rack": {"true": 39.99}}}
COMPARISONS = {"<=": Fraction.__le__, ">=": Fraction.__ge__, "<": Fraction.__lt__}


def priced(rng, problem):
    attributes = [
        Attribute(
            name,
            rng.choice((1, 100)),
            tuple(
                (x, code, rng.randint(-20, 60))
                for x, variable in enumerate(problem.variables)
                for code in variable.domain
                if rng.random() < 0.6
            ),
        )
        for name in ("price", "weight")
    ]
    return replace(problem, attributes=tuple(attributes))


def total(attribute, solution):
    units = sum(n for x, code, n in attribute.amounts if solution[x] == code)
    return Fraction(units, attribute.scale)


def by_value(problem, solutions, measure):
    return {
        variable.name: {
            str(value): measure([s for s in solutions if s[x] == value])
            for value in {s[x] for s in solutions}
        }
        for x, variable in enumerate(problem.variables)
    }


def within(oracle, assume, names=None):
    attributes = {a.name: a for a in oracle.problem.attributes}
    solutions = oracle.solutions({n: c for n, c in assume.items() if n not in attributes}, names)
    for name in assume.keys() & attributes.keys():
        for sign, number in map(str.split, assume[name]):
            holds = COMPARISONS[sign]
            solutions = [
                s for s in solutions if holds(total(attributes[name], s), Fraction(number))
            ]
    return solutions


def check(oracle, result, assume):
    problem, solutions = oracle.problem, within(oracle, assume)
    assert (result.stopped_by, result.count) == (None, str(len(solutions)))
    assert result.value_counts == by_value(problem, solutions, lambda some: str(len(some)))
    assert list(result.domains.values()) == [
        sorted({s[x] for s in solutions}) for x in range(len(problem.variables))
    ]
    if not solutions:
        choices, names = result.conflict.assume, set(result.conflict.constraints)
        assert not within(oracle, choices, names)
        assert all(within(oracle, choices, names - {name}) for name in names)
        assert all(within(oracle, {n: choices[n] for n in choices if n != k}) for k in choices)
        return
    assert [list(s.values()) in solutions for s in result.solutions] == [True] * 3
    for attribute in problem.attributes:

        def least(some, attribute=attribute):
            return float(min(total(attribute, s) for s in some))

        assert vars(result.totals[attribute.name]) == {
            "min": least(solutions),
            "max": float(max(total(attribute, s) for s in solutions)),
            "min_by_value": by_value(problem, solutions, least),
        }


def test_totals_budgets_and_value_counts_agree_with_brute_force(monkeypatch):
    outcomes = Counter()
    for seed in range(30 * ROUNDS):
        rng = random.Random(seed)
        problem = priced(rng, sparse_problem(rng))
        oracle, asks = Oracle(problem), routes(problem, monkeypatch)
        for query in range(3):
            assume = random_choices(rng, problem) if query == 0 else {}
            free = oracle.solutions(assume)
            for attribute in rng.choices(problem.attributes, k=rng.randint(0, 3)) if free else ():
                budget = (
                    f"{rng.choice(list(COMPARISONS))} {float(total(attribute, rng.choice(free)))}"
                )
                assume.setdefault(attribute.name, []).append(budget)
            for route in list(asks) if seed % 4 == query else ["stored circuit"]:
                result = asks[route](assume=assume, count=True, value_counts=True, sample=3)
                try:
                    check(oracle, result, assume)
                except AssertionError as error:
                    raise AssertionError(f"{route}, seed {seed}: {assume}") from error
            outcomes[bool(free), result.count == "0", result.count == str(len(free))] += 1
    assert min(outcomes[True, True, False], outcomes[True, False, False]) > 10


@pytest.mark.parametrize("assume", [{}, {"x": [0, 2, 3, 6]}, {"price": "<=4"}])
def test_samples_are_uniform(assume):
    problem = json_problem(
        {"x": {"min": 0, "max": 6}, "y": [0, 1, 2], "z": [0, 1]},
        "y == 0 -> x < 2",
        "z == 1 -> y == 1",
        attributes={"price": {"y": {"1": 3}, "z": {"1": 2}}},
    )
    result = solver.configure(problem, assume=assume, sample=6000, count=True, cache=MemoryCache())
    size, seen = int(result.count), Counter(tuple(s.values()) for s in result.solutions)
    chi_squared = sum((n - 6000 / size) ** 2 / (6000 / size) for n in seen.values())
    # Wilson and Hilferty's approximation of the 99.9th percentile.
    spread = 2 / (9 * (size - 1))
    assert len(seen) == size
    assert chi_squared < (size - 1) * (1 - spread + 3.09 * spread**0.5) ** 3


def test_a_sample_follows_its_seed_and_counts_may_be_huge():
    problem = json_problem({f"x{i}": [0, 1, 2] for i in range(60)}, "x0 < x1")
    first, again, other = (solver.configure(problem, sample=2, seed=s).solutions for s in (1, 1, 2))
    assert first == again != other
    counts = solver.configure(problem, value_counts=True).value_counts
    assert counts["x0"] == {"0": str(2 * 3**58), "1": str(3**58)}


@pytest.mark.parametrize(
    "assume",
    [{"price": "<=899.5"}, {"price<": "899.5"}, {"Price": {"max": 899.5}}, {"price": "< 939.49"}],
)
def test_a_budget_is_written_in_several_ways(assume):
    problem = json_problem(BIKE, attributes=PRICES)
    result = solver.configure(problem, assume=assume, count=True)
    assert (result.count, result.totals["price"].max) == ("6", 899.5)
    assert solver.solve(problem, assume=assume, solutions="all").solution_count == 6


def test_a_conflict_spells_a_budget_out():
    assume = {"price>": "100", "price<": "150"}
    conflict = solver.configure(json_problem(BIKE, attributes=PRICES), assume=assume).conflict
    assert conflict.assume == {"price": [">=100", "<=150"]}


def test_an_attribute_stands_for_its_total_in_expressions_and_objectives():
    goal = {"maximize": "price"}
    data = json_problem(BIKE, "200 < price <= 900", attributes=PRICES, objective=goal)
    for source in (data, b"".join(solver.write(solver.read(data), "json"))):
        best = solver.solve(source)
        assert (best.objective, best.attributes) == (899.5, [{"price": 899.5}])
        totals = solver.configure(source, cache=MemoryCache()).totals["price"]
        assert totals.min_by_value["rack"] == {"false": 899.5, "true": 238.99}
    conflict = solver.configure(data, assume={"rack": True, "gears": 8, "frame": "carbon"}).conflict
    assert (list(conflict.assume), conflict.constraints) == (
        ["rack", "frame"],
        ["200 < price <= 900"],
    )


def test_a_table_gives_amounts_to_its_rows():
    table = {"type": "table", "name": "hubs", "scope": ["frame", "gears"]}
    table["allowed"] = [["steel", 1], ["steel", 8], ["carbon", "*"]]
    data = json_problem(
        BIKE, "price < 900", table | {"attributes": {"price": [0, 0.02, 0.25]}}, attributes=PRICES
    )
    result = solver.configure(data, count=True)
    assert (result.count, result.totals["price"].max, result.notes) == ("6", 899.75, [])
    assert result.totals["price"].min_by_value["gears"] == {"1": 199, "8": 199.02}


@pytest.mark.parametrize(
    ("attributes", "words"),
    [
        ({"price": {"fram": {"steel": 1}}}, "did you mean 'frame'"),
        ({"price": {"frame": {"steal": 1}}}, "did you mean 'steel'"),
        ({"price": {"frame": {"steel": "1"}}}, "a number"),
        ({"price": {"frame": {"steel": 2**60, "carbon": 0.001}}}, "too large"),
    ],
)
def test_a_bad_attribute_is_refused(attributes, words):
    assert words in refusal(json.dumps({"variables": BIKE, "attributes": attributes})).detail


@pytest.mark.parametrize(
    "assume", [{"price": "cheap"}, {"gears": {"max": 3}}, {"price": {"mx": 1}}]
)
def test_a_bad_budget_is_refused(assume):
    with pytest.raises(solver.InputError, match="budget"):
        solver.configure(json_problem(BIKE, attributes=PRICES), assume=assume)


@pytest.mark.parametrize(
    ("assume", "words"),
    [
        ({"Price (€)<": "900"}, "did you mean 'price'"),
        ({"frame!": "steel"}, "cannot compare the variable 'frame' with '!='"),
        ({"frame": "steel,carbon"}, "once with each"),
    ],
)
def test_a_natural_slip_in_a_choice_gets_advice(assume, words):
    with pytest.raises(solver.InputError, match=words):
        solver.configure({"variables": BIKE, "attributes": PRICES}, assume=assume)


def test_a_bare_number_for_a_total_gets_a_note():
    result = solver.configure({"variables": BIKE, "attributes": PRICES}, assume={"price": 900})
    assert result.status == "unsat" and "'<=900'" in result.notes[0]


def test_a_point_that_may_mark_thousands_gets_a_note():
    result = solver.configure(
        {"variables": BIKE, "attributes": PRICES}, assume={"price": "<=1.500"}
    )
    assert result.status == "unsat" and "decimal point" in result.warnings[0]
