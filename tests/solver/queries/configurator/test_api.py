"""What a user sees of `configure`: values as written, wide domains, large counts and limits."""

import json
from decimal import Decimal
from pathlib import Path

import pytest

import solver
from solver import Budget
from solver.api import configuring as api
from solver.base.budget import Stopped
from solver.base.errors import InvalidOptionError, VerificationError
from solver.base.results import Bounds, Conflict
from tests.solver.queries.configurator.oracle import MemoryCache, routes

BIKES = Path(__file__).parents[4] / "examples" / "bikes.xlsx"
BILLION = {"min": 0, "max": 10**9}


def read(variables, *constraints, **more):
    listed = [
        {"type": "expression", "expression": c} if isinstance(c, str) else c for c in constraints
    ]
    return solver.read(json.dumps({"variables": variables, "constraints": listed, **more}).encode())


def allowed(name, scope, rows):
    return {"type": "table", "name": name, "scope": scope, "allowed": rows}


CAR = read(
    {"body": ["saloon", "estate", "coupe"], "doors": [3, 5], "tow": [True, False], "roof": [1, 2]},
    allowed("doors", ["body", "doors"], [["coupe", 3], [["saloon", "estate"], 5]]),
    allowed("towing", ["doors", "tow"], [[3, False], [5, "*"]]),
)


@pytest.fixture(params=["stored circuit", "own circuit", "probing", "named algorithm"])
def ask(request, monkeypatch):
    return lambda problem, **options: routes(problem, monkeypatch)[request.param](**options)


def test_values_come_back_as_written_and_in_that_order(ask):
    result = ask(CAR, assume={"tow": "true"}, count=True)
    assert json.dumps(result.domains) == json.dumps(
        {"body": ["saloon", "estate"], "doors": [5], "tow": [True], "roof": [1, 2]}
    )
    assert result.count == "4"
    assert result.solutions[0]["tow"] is True


def test_there_is_no_count_unless_asked(ask):
    assert ask(CAR).count is None
    assert ask(CAR, assume={"body": "coupe", "doors": 5}).count is None


def test_a_conflict_names_choices_and_constraints_as_the_user_does(ask):
    result = ask(CAR, assume={"roof": 1, "body": ["coupe"], "tow": "true"})
    assert result.conflict == Conflict({"body": "coupe", "tow": True}, ["doors", "towing"])


def test_an_empty_list_of_choices_is_its_own_conflict(ask):
    result = ask(CAR, assume={"roof": 1, "body": []}, count=True)
    assert (result.status, result.count) == ("unsat", "0")
    assert result.conflict == Conflict({"body": []}, [])


def test_an_unknown_choice_is_refused(ask):
    with pytest.raises(InvalidOptionError, match="'van'"):
        ask(CAR, assume={"body": "van"})


def test_values_that_arc_consistency_keeps_are_not_offered(ask):
    problem = read({"a": [1, 2, 3], "b": [1, 2], "c": [1, 2]}, "a != b", "b != c", "a != c")
    assert solver.preprocess(problem, algorithm="ct").domains["a"] == [1, 2, 3]
    assert ask(problem).domains["a"] == [3]


def test_an_objective_is_ignored_with_a_note(ask):
    result = ask(read({"x": [1, 2, 3]}, "x != 2", objective={"maximize": "x"}), count=True)
    assert (result.status, result.domains, result.count) == ("sat", {"x": [1, 3]}, "2")
    assert sum("objective is ignored" in note for note in result.notes) == 1


def test_a_count_may_have_thousands_of_digits():
    problem = read({f"x{i}": BILLION for i in range(600)})
    assert Decimal(solver.configure(problem, count=True).count) == (10**9 + 1) ** 600


def test_a_wide_domain_has_exact_bounds(ask):
    result = ask(read({"x": BILLION}, "x >= 7", "x < 900000000"))
    assert result.domains == {"x": Bounds(7, 899_999_999)}


def test_a_wide_domain_with_few_values_left_is_listed(ask):
    problem = read({"x": BILLION, "y": {"min": 0, "max": 4}}, "x == 1000000 * y * y", "y != 3")
    result = ask(problem, count=True)
    assert (result.domains["x"], result.count) == ([0, 10**6, 4 * 10**6, 16 * 10**6], "4")
    assert not any("between" in note for note in result.notes)


def test_bounds_that_hide_a_gap_say_so(ask):
    hole = {"type": "table", "scope": ["x", "y"], "forbidden": [[5, "*"]]}
    result = ask(read({"x": {"min": 0, "max": 66_000}, "y": [0, 1]}, hole), count=True)
    assert (result.domains["x"], result.count) == (Bounds(0, 66_000), "132000")
    assert any("For x, min and max are exact" in note for note in result.notes)


def test_choices_on_a_wide_domain_are_counted(ask):
    result = ask(
        read({"x": BILLION, "y": [0, 1]}, "x >= 7"), assume={"x": [3, 8, 10**9]}, count=True
    )
    assert (result.domains["x"], result.count) == ([8, 10**9], "4")


def test_the_example_catalogue_agrees_with_enumeration(ask):
    problem = solver.read(BIKES)
    bikes = solver.solve(
        problem, algorithm="ct", solutions="all", assume={"motor": "mid"}
    ).solutions
    result = ask(problem, assume={"motor": "mid"}, count=True)
    assert result.count == str(len(bikes))
    assert {n: set(v) for n, v in result.domains.items()} == {
        name: {bike[name] for bike in bikes} for name in bikes[0]
    }


def test_the_solution_is_verified(monkeypatch):
    monkeypatch.setattr(api.Selection, "solution", lambda _, leaves: [CAR.encode("coupe"), 5, 0, 1])
    with pytest.raises(VerificationError, match="doors"):
        solver.configure(CAR)


class Fuse(Budget):
    """Stops the run at its nth check."""

    def __init__(self, checks):
        super().__init__()
        self.checks = checks

    def check(self):
        self.checks -= 1
        if self.checks < 0:
            raise Stopped("cancelled")


@pytest.mark.parametrize("assume", [{"roof": 1}, {"roof": 1, "body": "coupe", "tow": True}])
@pytest.mark.parametrize("route", ["first", "stored circuit", "probing"])
def test_a_stop_at_any_moment_leaves_each_part_exact_or_null(route, assume, monkeypatch):
    asks = routes(CAR, monkeypatch)
    asks["first"] = lambda **options: solver.configure(CAR, cache=MemoryCache(), **options)
    whole = asks[route](assume=assume, count=True)
    checks = 0
    while (result := asks[route](assume=assume, count=True, budget=Fuse(checks))).stopped_by:
        assert result.status in ("unknown", whole.status)
        for part in ("domains", "count", "conflict"):
            assert getattr(result, part) in (None, getattr(whole, part))
        checks += 1
    assert checks > 3
    assert (result.domains, result.count) == (whole.domains, whole.count)


def test_the_node_limit_covers_probing_counting_and_conflicts_together():
    pigeons = [f"p{i}" for i in range(5)]
    apart = [f"{a} != {b}" for a in pigeons for b in pigeons if a < b]
    problem = read({p: {"min": 1, "max": 5} for p in pigeons}, *apart)
    for assume in ({}, {p: [1, 2, 3, 4] for p in pigeons}):
        whole = solver.configure(problem, assume=assume, count=True, node_limit=10**6)
        assert whole.stopped_by is None
        for limit in (0, whole.stats.nodes // 2, whole.stats.nodes - 1):
            result = solver.configure(problem, assume=assume, count=True, node_limit=limit)
            assert (result.stopped_by, result.stats.nodes) == ("node_limit", limit)
            assert (result.conflict if assume else result.count) is None
