"""Arrays, slices and aggregates, and the notes on slips."""

from itertools import product

import numpy as np
import pytest

from solver import read, solve
from solver.base.errors import InputError

GRID = {"x": {"shape": [2, 3], "min": 0, "max": 2}}
GRIDS = [np.reshape(cells, (2, 3)) for cells in product(range(3), repeat=6)]


def distinct(cells):
    return len(set(cells)) == len(cells)


@pytest.mark.parametrize(
    ("constraint", "holds"),
    [
        ("sum(x[][]) == 4", lambda x: x.sum() == 4),
        ("sum(x) >= 1.5 * x[0][0] + 7", lambda x: x.sum() >= 1.5 * x[0, 0] + 7),
        ("sum(x[0][1..2], x[1][0], 1) == 3", lambda x: x[0, 1:].sum() + x[1, 0] == 2),
        ("sum([3, 0.5, 2] * x[1][]) <= 4.5", lambda x: x[1] @ [3, 0.5, 2] <= 4.5),
        (
            "product(x[][0]) == max(x[][2]) - min(x[1][])",
            lambda x: x[:, 0].prod() == x[:, 2].max() - x[1].min(),
        ),
        (
            "count(x, 0, 2) == count(x[0][] > x[1][])",
            lambda x: (x != 1).sum() == (x[0] > x[1]).sum(),
        ),
        ("nValues(x) == 2", lambda x: len(set(x.flat)) == 2),
        ("nValues(x[0][] + x[1][]) == 2", lambda x: len(set(x[0] + x[1])) == 2),
        (
            "all(x[0][] <= x[1][]) and any(x[0][] in (1, 2))",
            lambda x: all(x[0] <= x[1]) and any(x[0]),
        ),
        ("allDifferent(x[0][])", lambda x: distinct(x[0])),
        (
            "allDifferent(x[0][]) or allEqual(x[1][])",
            lambda x: distinct(x[0]) or len(set(x[1])) == 1,
        ),
        (
            "sum([3, 2] * ([x[0][0], x[1][1]] == 1)) <= 2",
            lambda x: 3 * (x[0, 0] == 1) + 2 * (x[1, 1] == 1) <= 2,
        ),
        ("all([x[0][0], x[1][1]] in (0, 2))", lambda x: 1 not in (x[0, 0], x[1, 1])),
        ("any(-[x[0][0], x[1][1]] < [-1, 0])", lambda x: x[0, 0] > 1 or x[1, 1] > 0),
        ("x[0][0] in x[1][]", lambda x: x[0, 0] in x[1]),
        ("element(x[1][], x[0][0]) == 2", lambda x: x[1, x[0, 0]] == 2),
        ({"expression": "x[0][0] > 1"}, lambda x: x[0, 0] > 1),
        ({"type": "allDifferent", "scope": "x[0][]"}, lambda x: distinct(x[0])),
        (
            {"type": "allDifferent", "scope": ["x[0][] + [0, 1, 2]"]},
            lambda x: distinct(x[0] + range(3)),
        ),
        ({"type": "allDifferent", "matrix": "x"}, lambda x: all(map(distinct, (*x, *x.T)))),
        (
            {"type": "lex", "scope": ["x[0][]", "x[1][]"], "operator": "<"},
            lambda x: list(x[0]) < list(x[1]),
        ),
        (
            {"type": "table", "scope": ["x[][0]", "x[0][1]"], "allowed": [[0, 1, 2]]},
            lambda x: [*x[:, 0], x[0, 1]] == [0, 1, 2],
        ),
        (
            {"type": "cardinality", "scope": "x[0][]", "values": [0, 1], "occurs": "x[1][0..1]"},
            lambda x: all(np.bincount(x[0], minlength=2)[:2] == x[1, :2]),
        ),
        (
            {"type": "sum", "scope": "x[0][]", "coeffs": [0.5, 1, 1], "condition": ["in", [1, 2]]},
            lambda x: x[0] @ [0.5, 1, 1] in (1, 2),
        ),
        (
            {
                "type": "sum",
                "scope": "x[0][]",
                "coeffs": [0.5, 1, 1],
                "condition": ["in", {"min": 1, "max": 2}],
            },
            lambda x: 1 <= x[0] @ [0.5, 1, 1] <= 2,
        ),
    ],
    ids=lambda part: "" if callable(part) else str(part)[:50],
)
def test_slices_mean_what_numpy_says(constraint, holds):
    result = solve({"variables": GRID, "constraints": [constraint]}, solutions="all")
    expected = {tuple(x.flat) for x in GRIDS if holds(x)}
    assert 0 < len(expected) < len(GRIDS)
    assert {tuple(solution.values()) for solution in result.solutions} == expected
    assert list(result.solutions[0])[:4] == ["x[0][0]", "x[0][1]", "x[0][2]", "x[1][0]"]


@pytest.mark.parametrize(
    ("variables", "constraint", "words"),
    [
        (GRID, "x[0][] > 1", "put it in sum(...), all(...)"),
        (GRID, "sum(x[0]) > 1", "should have 2 indexes"),
        (GRID, "x[2][0] > 1", "runs from 0 to 1"),
        (GRID, "x[0, 1] > 1", "as in x[3][]"),
        (GRID, "x[0][x[0][0]] > 1", "element(x[], i)"),
        (GRID, "all(x[0][] < x[][0])", "Lists of 2 and 3 entries"),
        (GRID, "x[0][0] == [1, 2]", "several values with 'in'"),
        (GRID, "[x[0][0], x[0][1]]", "This gives a list"),
        (GRID, "any((x[0][0], x[0][1]) in ((0, 1), (1, 2)))", "write a table"),
        (GRID, "summ(x) > 1", "did you mean 'sum'"),
        (GRID, {"expression": "sum(x) > 1", "weight": -1}, "0 or more"),
        (GRID, {"expression": "sum(x) > 1", "weight": "5"}, "Expected a number"),
        ({"x": {"shape": [0], "values": [1]}}, "1", "sizes of 1 or more"),
        ({"x": {"shape": [2]}}, "1", "needs 'values'"),
        ({"x": {"shape": [2], "values": [1], "min": 0}}, "1", "either 'values'"),
        ({"x": {"shape": [10**6, 10**6], "values": [1]}}, "1", "limit of 2,000,000 variables"),
        ({"x": {"shape": [2], "values": [1]}, "x[1]": [1]}, "1", "declared twice"),
        ({"x": {"shape": [2], "values": [0.5]}}, "1", "smaller unit"),
    ],
)
def test_a_mistake_gets_its_remedy(variables, constraint, words):
    with pytest.raises(InputError) as caught:
        read({"variables": variables, "constraints": [constraint]})
    assert words in caught.value.detail and caught.value.location


SHOP = {"p": [0, 100], "n": [1, 2, 3], "shift": ["day", "night"], "night": [False, True]}


@pytest.mark.parametrize(
    ("constraint", "words"),
    [
        ("p == 50", '{"min": 0, "max": 100}'),
        ({"type": "sum", "scope": ["p", "n"], "condition": ["=", 50]}, "For a range"),
        ("n == 1 or 2", "x in (1, 2)"),
        ("n == 2 or 1", "x in (1, 2)"),
        ("n => 2", "write >="),
        ("n / 4 >= 0.5", "rounds toward zero"),
        ("shift == night", "The value is 'night'"),
        (
            {"type": "count", "scope": ["shift"], "values": ["night"], "condition": ["=", 1]},
            "both a variable and a value",
        ),
        (
            {"type": "table", "scope": ["n", "shift"], "allowed": [["day", 1], ["night", "*"]]},
            "swapped",
        ),
        (
            {"type": "table", "scope": ["n", "shift"], "forbidden": [["day", 1]], "weight": 1},
            "swapped",
        ),
        (
            {"type": "table", "scope": ["n", "shift"], "allowed": [[4, "day"], ["1", "day"]]},
            "no row can match",
        ),
        ("p == 100 or night or true", None),
        ("shift == \u2018night\u2019 or shift in (\u201cday\u201d, 'night')", None),
        ({"type": "count", "scope": ["shift"], "values": ["'night'"], "condition": ["=", 1]}, None),
        ({"type": "table", "scope": ["n", "shift"], "allowed": [[9, "day"], [1, "day"]]}, None),
    ],
)
def test_a_likely_slip_gets_a_note_and_sound_input_none(constraint, words):
    notes = read({"variables": SHOP, "constraints": [constraint]}).notes
    assert any(words in note for note in notes) if words else notes == ()


def test_an_unsat_result_says_how_to_learn_why():
    problem = {"variables": SHOP, "constraints": ["n > 3"]}
    assert "explain=true" in solve(problem).notes[-1]
    assert not any("explain" in note for note in solve(problem, explain=True).notes)


def test_a_problem_may_be_a_dict_of_python_and_numpy_values_or_json_text():
    rows = np.array([[0, 1], [1, 2]])
    problem = {
        "variables": {"a": range(3), "b": {2, 1}},
        "constraints": [{"type": "table", "scope": ("a", "b"), "allowed": rows}],
    }
    assert solve(problem, solutions="all").solution_count == 2
    assert solve(' {"variables": {"a": [7]}}').solutions == [{"a": 7}]
    for bad in ({"variables": {"a": [object()]}}, {"variables": {"a": [float("nan")]}}, [1]):
        with pytest.raises(InputError):
            solve(bad)


def switches(expression):
    return {
        "variables": {"a": {"shape": [3], "values": ["off", "on"]}},
        "constraints": [expression],
    }


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        ("count(a) >= 2", "name the value"),
        ("count([if(a[0] == 'on', 'off', 0)]) >= 1", "name the value"),
        ("element([200, 80], a[0]) >= 60", "The index of 'element'"),
        ("sum(a) >= 2", "A sum needs numbers"),
        ("sum(a[d] == 'on' for d in 0..2) >= 2", "no loops"),
    ],
)
def test_strings_are_never_counted_as_true(expression, words):
    with pytest.raises(InputError, match=words):
        solve(switches(expression))


@pytest.mark.parametrize("expression", ["a[0] != 0", "count(a[] == true) < 2"])
def test_a_string_beside_a_number_gets_a_note(expression):
    result = solve(switches(expression))
    assert "its values are all strings" in result.warnings[0]
    assert result.notes[0] == result.warnings[0] and result.notes[-1] not in result.warnings
