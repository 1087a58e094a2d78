import json
from itertools import product

import pytest

from solver.base.errors import InvalidProblemError, UnsupportedError
from solver.formats import read
from tests.solver.formats.helpers import EXAMPLES, json_problem, refusal, solutions

NUMBERS = {name: {"min": -2, "max": 2} for name in "abc"}
MIXED = {"body": ["saloon", "estate"], "seats": [2, 5], "tow bar": [False, True]}


def expression(text):
    return {"type": "expression", "expression": text}


def table(scope, **rows):
    return {"type": "table", "scope": scope, **rows}


def test_values_come_back_as_they_were_written():
    values = ["3", 3, True, "true", 'a"\\]', "é😀", -7]
    source = json_problem({"v": values, "w": [0]}, table(["v", "w"], allowed=[[values[:-1], "*"]]))
    found = {(type(v), v) for v, _ in solutions(source)}
    assert found == {(type(v), v) for v in values[:-1]}


def test_the_order_of_keys_does_not_matter():
    text = (EXAMPLES / "cars.json").read_text()
    problem = json.loads(text)
    problem["relations"] = {"shells": problem["constraints"][0]["allowed"]}
    problem["constraints"][0]["allowed"] = "shells"
    backwards = json.dumps(dict(reversed(problem.items()))).replace("allowed", "\\u0061llowed")
    assert read(backwards.encode()).symbols == read(text.encode()).symbols
    assert solutions(backwards.encode()) == solutions(text.encode())


def test_domains_and_unary_tables_take_ranges():
    domain = [1, {"min": 4, "max": 9}, 20.0]
    ranges = table(["x"], forbidden=[4, {"min": 6, "max": 10**12}])
    assert solutions(json_problem({"x": domain}, ranges)) == {(1,), (5,)}
    assert solutions(json_problem({"x": domain}, table(["x"], allowed=[[20], [3]]))) == {(20,)}


def test_a_string_that_no_variable_has_gets_a_note():
    problem = read(json_problem(MIXED, table(["body", "seats"], forbidden=[["salon", 2]])))
    assert "'salon'" in problem.notes[0]
    assert read(EXAMPLES / "cars.json").notes == ()


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("a + b * c == 2", lambda a, b, c: a + b * c == 2),
        ("a - b - c + 1 = 0", lambda a, b, c: a - b - c + 1 == 0),
        ("-a ** 2 < b - 2 ** 1 ** 2", lambda a, b, c: -(a**2) < b - 2),
        ("a * 3 / 2 * 2 == b", lambda a, b, c: int(a * 3 / 2) * 2 == b),
        ("a % 2 == -1", lambda a, b, c: a == -1),
        ("a // 2 == b", lambda a, b, c: a // 2 == b),
        ("a // b == c", lambda a, b, c: b and a // b == c),
        ("a = 1 AND NOT b = 1 Or c > 1 and True", lambda a, b, c: (a == 1 and b != 1) or c > 1),
        (
            "a IN (1, 2) & b NOT IN(0, a) & c in (1)",
            lambda a, b, c: a > 0 and 0 != b != a and c == 1,
        ),
        ("a in (b)..2 and not in(c, set(0))", lambda a, b, c: a >= b and c != 0),
        ("a in[-1, 2] and b not in[]", lambda a, b, c: a in (-1, 2)),
        ("0.1 * a + 0.2 * b == .3", lambda a, b, c: a + 2 * b == 3),
        ("element([2, a, -1], b) == c", lambda a, b, c: b >= 0 and [2, a, -1][b] == c),
        ("a < b <= c", lambda a, b, c: a < b <= c),
        ("not a == 1 and b > 0 or c <> 0", lambda a, b, c: (a != 1 and b > 0) or c != 0),
        ("!a && (b || c)", lambda a, b, c: not a and (b or c)),
        ("not(a) + not(b) == 1", lambda a, b, c: (not a) != (not b)),
        ("a > 0 -> b > 0 -> c > 0", lambda a, b, c: a <= 0 or b <= 0 or c > 0),
        ("a > 0 <-> b > 0 <-> c > 0", lambda a, b, c: (a > 0) == (b > 0) == (c > 0)),
        ("a > 0 xor b > 0 xor true", lambda a, b, c: (a > 0) == (b > 0)),
        ("a in {1, b} and c not  in [0]", lambda a, b, c: a in (1, b) and c != 0),
        ("a not in -1..b + 1", lambda a, b, c: not -1 <= a <= b + 1),
        ("eq(add(a,b,1),if(c,abs(c),-1))", lambda a, b, c: a + b + 1 == (abs(c) or -1)),
        (
            "and(in(a,set(0,2)), or(b, max(a, c) > 1))",
            lambda a, b, c: a == 2 or (a == 0 and (b or c > 1)),
        ),
        ("+".join(["a"] * 500) + "== 500", lambda a, b, c: a == 1),
    ],
    ids=lambda part: part[:30] if isinstance(part, str) else "",
)
def test_an_expression_means_what_it_says(text, holds):
    expected = {values for values in product(range(-2, 3), repeat=3) if holds(*values)}
    assert solutions(json_problem(NUMBERS, expression(text))) == expected


def test_expressions_compare_strings_and_quote_names():
    text = (
        """`tow bar` and body == 'estate' and body != "saloon" and body in {estate} and seats>2"""
    )
    assert solutions(json_problem(MIXED, expression(text))) == {("estate", 5, True)}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("seats +", "not the end, at character 8"),
        ("seats 2", "Expected an operator"),
        ("seats ^ 2", "'**' for a power"),
        ("seats > 1,5", "A decimal has a point"),
        ("seats is 2", "Write '=='"),
        ("if seats > 2 then body == 'estate'", "condition -> consequence"),
        ("body == 'estate' or 'saloon'", "write x in ('a', 'b')"),
        ("seats / 1.5 > 1", "multiply instead"),
        ("seats > 0.30000000000000004", "round it"),
        ("seats > 1e999999999999999999999", "outside"),
        ("seat > 1", "did you mean 'seats'"),
        ("body == 'estate", "never ends"),
        ("body < 'estate'", "'body' has string values"),
        ("seats + 'estate'", "not the string 'estate'"),
        ("body", "'body' has string values"),
        ("if(seats > 2, body, 1) + 1", "'body' has string values"),
        ("abs(seats, 1)", "takes 1 arguments"),
        ("{1} + 1", "This gives a list"),
        ("seats in 3", "must be a set"),
        ("__import__('os')", "'__import__' is not supported"),
        (f"seats < {2**61}", "outside"),
    ],
)
def test_a_bad_expression_is_explained(text, words):
    error = refusal(json_problem(MIXED, expression(text)))
    assert words in error.detail
    assert error.location.startswith("$.constraints[0]")


def test_globals_take_strings_only_where_they_compare_for_equality():
    variables = {"p": ["red", "blue"], "q": ["red", "blue"]}
    count = {"type": "count", "scope": ["p", "q"], "values": ["red"], "condition": ["==", 2]}
    assert solutions(json_problem(variables, count)) == {("red", "red")}
    ordered = {"type": "ordered", "scope": ["p", "q"], "operator": "lt"}
    assert "needs numbers" in refusal(json_problem(variables, ordered)).detail
    assert refusal(json_problem(variables, objective={"minimize": "p"})).location == "$.objective"


@pytest.mark.parametrize(
    ("source", "location", "words"),
    [
        (b"{}", "$", "'variables' is missing"),
        (b"[1]", "$", "Expected an object"),
        (b'{"variables": {"x": [1]},\n "a" 1}', "line 2", "not valid"),
        (b'{"variables": {"x": [NaN]}}', "line 1", "not valid"),
        (b'{"variables": {"x": [1]}} {}', "line 1", "Extra data"),
        (b'{"variables": {"x": [1], "x": [2]}}', "$.variables", "'x' occurs twice"),
        (b'{"variables": {"x": ["\\ud800"]}}', "$.variables.x[0]", "surrogate"),
        (json_problem(MIXED, constraint=[]), "$.constraint", "did you mean 'constraints'"),
        (json_problem({"a b": []}), '$.variables["a b"]', "no values"),
        (json_problem({"x": [1, True]}), "$.variables.x", "both 1 and true"),
        (json_problem({"x": ["*"]}), "$.variables.x[0]", "any value"),
        (json_problem({"x": {"min": 1, "max": 5, "step": 2}}), "$.variables.x.step", "Unknown"),
        (json_problem(MIXED, table(["doors"], allowed=[])), "$.constraints[0].scope[0]", "'doors'"),
        (json_problem(MIXED, table(["seats"], allowed="r")), "$.constraints[0].allowed", "'r'"),
        (json_problem(MIXED, table(["seats"], allowed=[[1, 2]])), "$.constraints[0]", "2 values"),
        (
            json_problem(MIXED, table(["seats"], allowed=[], forbidden=[])),
            "$.constraints[0]",
            "one of",
        ),
        (json_problem(MIXED, relations={"r": [[1], [1, 2]]}), "$.relations.r[1]", "Row 2"),
    ],
    ids=lambda part: part if isinstance(part, str) else "",
)
def test_a_mistake_is_reported_with_its_path(source, location, words):
    error = refusal(source, InvalidProblemError)
    assert (error.location, words in error.detail) == (location, True)


def test_real_numbers_and_unknown_constraints_are_unsupported():
    assert refusal(json_problem({"x": [1.5]}), UnsupportedError).location == "$.variables.x[0]"
    error = refusal(json_problem(MIXED, {"type": "alldifferent"}), UnsupportedError)
    assert "did you mean 'allDifferent'" in error.detail
