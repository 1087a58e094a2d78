import json
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.base.errors import InputError, InvalidOptionError
from solver.formats import read, read_solution, write, xcsp_instantiation
from solver.formats.xcsp.renaming import Renaming
from tests.solver.formats.forms import FORMS, X
from tests.solver.formats.helpers import EXAMPLES, SAMPLES, json_problem, solutions, xcsp3
from tests.solver.problems import QuietChecker

NAMES = ["a", "A", "a b", "a_b", "é", "max", "true", "7", "g[0]", "g[2]", "g", "h[1][0]", "--<&`"]
NAMES += ["add(a,1)", "red", "'red'"]
VALUES = [-1, 0, 1, 2, 10, 11, "red", "dark red", "10", "it's", "a", "b-c", "\\", "\0", "ü"]
DOMAINS = st.one_of(
    st.just([False, True]),
    st.lists(st.sampled_from(["red", "blue", "b-c"]), min_size=1, unique=True),
    st.lists(st.sampled_from(VALUES), min_size=1, max_size=3, unique=True),
    st.lists(st.integers(-2, 11), min_size=1, max_size=3, unique=True),
)


def written(problem, form):
    return b"".join(write(problem, form))


def literal(value):
    escaped = str(value).replace("\\", "\\\\").replace("'", "\\'")
    return f"'{escaped}'" if isinstance(value, str) else json.dumps(value)


@st.composite
def problems(draw):
    variables = draw(st.dictionaries(st.sampled_from(NAMES), DOMAINS, min_size=1, max_size=4))
    names = st.sampled_from(list(variables))
    numeric = [n for n in variables if not any(isinstance(v, str) for v in variables[n])]

    def quoted(name):
        return "`" + name.replace("`", "\\`") + "`"

    def number():
        return quoted(draw(st.sampled_from(numeric))) if numeric else "3"

    def cell(name):
        value = st.sampled_from([*variables[name], *variables[name], "*", 10, "blue"])
        return draw(value | st.lists(value, min_size=1, max_size=2))

    constraints = []
    for kind in draw(st.lists(st.integers(0, 6), max_size=3)):
        scope = draw(st.lists(names, min_size=1, max_size=3))
        first, value = quoted(scope[0]), literal(draw(st.sampled_from(variables[scope[0]])))
        rows = [[cell(name) for name in scope] for _ in range(draw(st.integers(0, 4)))]
        constraint = [
            {"type": "table", "scope": scope, "allowed": rows},
            {"type": "table", "scope": scope, "forbidden": rows},
            {"type": "allDifferent", "scope": scope, "except": variables[scope[0]][1:2]},
            {"type": "count", "scope": scope, "values": [f"({value})"], "condition": ["<", 2]},
            {"type": "expression", "expression": f"{first} == {value} or {number()} - 1"},
            {"type": "expression", "expression": f"{first} != {number()} * 9 + {number()}"},
            {"type": "expression", "expression": f"{first} not in {{{value}}} -> 4 / {number()}"},
        ][kind]
        constraints.append({**constraint, "name": draw(st.none() | st.sampled_from(NAMES))})
    objective = draw(st.sampled_from([None, {"maximize": f"-{number()}"}]))
    return read(json_problem(variables, *constraints, objective=objective))


def outcomes(problem, order=None):
    """Each solution's values, in the given order of names, with its objective."""
    checker = QuietChecker(problem)
    order = order or [variable.name for variable in problem.variables]
    return {
        (*map(problem.decode_solution(codes).get, order), checker.objective(codes))
        for codes in product(*(variable.domain for variable in problem.variables))
        if checker.violation(codes) is None
    }


@settings(max_examples=200, deadline=None, derandomize=True, database=None)
@given(problems())
def test_json_to_xcsp3_to_json_keeps_the_solutions_up_to_the_renaming(problem):
    expected = outcomes(problem)
    twin = read(written(problem, "json"))
    assert [(v.name, repr(v.written)) for v in twin.variables] == [
        (v.name, repr(v.written)) for v in problem.variables
    ]
    assert [c.name for c in twin.constraints] == [c.name for c in problem.constraints]
    assert outcomes(twin) == expected

    renaming = Renaming(problem)
    numbers = dict(zip(problem.symbols, renaming.numbers or (), strict=False))
    renamed = {tuple(numbers.get(value, value) for value in row) for row in expected}
    assert len(renamed) == len(expected)
    back = read(written(read(written(problem, "xcsp3")), "json"))
    assert outcomes(back, renaming.names) == renamed

    codes = [variable.domain.max for variable in problem.variables]
    text = xcsp_instantiation(problem, problem.decode_solution(codes))
    assert read_solution(problem, text.encode()) == codes


@pytest.mark.parametrize("name", ["core.xml", "version2.xml"])
@pytest.mark.parametrize("form", ["json", "xcsp3"])
def test_writing_what_was_written_changes_nothing(name, form):
    original = read(SAMPLES / name)
    copy = read(written(original, form))
    assert [c.kind for c in copy.constraints] == [c.kind for c in original.constraints]
    assert copy.objective == original.objective
    again = written(copy, form)
    assert written(read(again), form) == again


def test_the_renaming_is_listed_in_the_file():
    source = json_problem({"tow bar": [True], "max": ["a b", 12], "max_2": [1], "q[1]": [1]})
    text = written(read(source), "xcsp3").decode()
    assert [v.name for v in read(text.encode()).variables] == ["tow_bar", "max_3", "max_2", "q[1]"]
    assert '<!-- tow_bar is "tow bar" -->' in text
    assert '<!-- 100 is "a b" -->' in text


def test_a_keyword_is_renamed_in_a_file_but_not_in_a_solution():
    problem = read(xcsp3('<array id="min" size="[1]">1</array><var id="E">2</var>'))
    assert [v.name for v in read(written(problem, "xcsp3")).variables] == ["min_0", "E_2"]
    assert "<list> min[0] E </list>" in xcsp_instantiation(problem, {"min[0]": 1, "E": 2})
    for names in ("min[] E", "min_0 E_2"):
        assert read_solution(problem, instantiation(names, "1 2").encode()) == [1, 2]


def test_symbols_stay_symbols_where_other_solvers_take_them():
    variables = '<array id="s" size="[2]" type="symbolic">up down</array><var id="n">1</var>'
    problem = read(xcsp3(variables, "<allDifferent>s[]</allDifferent>"))
    assert solutions(written(problem, "xcsp3")) == {("up", "down", 1), ("down", "up", 1)}


def test_a_shared_relation_is_written_once():
    table = {"type": "table", "allowed": [[0, 123456]]}
    tables = [{**table, "scope": X[i : i + 2]} for i in range(3)]
    problem = read(json_problem({name: [0] for name in X}, *tables, FORMS[0].json))
    for form in ("json", "xcsp3"):
        assert written(problem, form).count(b"123456") == 1


@pytest.mark.parametrize(("top", "rows"), [(2, b"(0,1)(1,1)(2,1)"), (10**9, b"(*,1)")])
def test_a_star_among_conflicts_is_written_out_when_that_is_cheap(top, rows):
    variables = {"x": [0], "y": {"min": 1, "max": top}}
    tables = [
        {"type": "table", "scope": s, "forbidden": [["*", 1]]} for s in (["x", "y"], ["y", "x"])
    ]
    assert b"> " + rows + b" <" in written(read(json_problem(variables, *tables)), "xcsp3")


def test_an_unknown_format_is_refused():
    with pytest.raises(InvalidOptionError):
        write(read(EXAMPLES / "queens.xml"), "csv")


SPARSE = read(
    xcsp3(
        '<array id="x" size="[3]"><domain for="x[0] x[2]">0..9</domain></array>'
        '<var id="c" type="symbolic">red blue</var>'
    )
)
ANSWER = {"x[0]": 4, "x[2]": 4, "c": "blue"}


def instantiation(names, values):
    return f"<instantiation><list>{names}</list><values>{values}</values></instantiation>"


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(ANSWER),
        json.dumps({"status": "sat", "solutions": [ANSWER, {}]}),
        json.dumps({"state": "finished", "result": {"solutions": [ANSWER]}}),
        instantiation("c x[]", "blue 4x2"),
        instantiation("x[] c", "4 * 4 blue"),
        f"v {instantiation('x[] c', '1 1 red')}\no 3\nv <instantiation> <list> x[]\nv c </list>\n"
        "c a comment\nv <values> 4 4\nv blue </values> </instantiation>\ns SATISFIABLE",
    ],
)
def test_a_solution_is_read_in_every_form(text):
    assert SPARSE.decode_solution(read_solution(SPARSE, text.encode("utf-16"))) == ANSWER


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (json.dumps({"x[0]": 4, "c": "red"}), "no value for 'x[2]'"),
        (json.dumps({**ANSWER, "y": 1}), "no variable 'y'"),
        (json.dumps({**ANSWER, "c": "green"}), "not a value of 'c'"),
        (json.dumps({"status": "unsat", "solutions": []}), "no solution"),
        ("{", "not valid JSON"),
        ("s UNSATISFIABLE", "no solution"),
        (instantiation("x[] c", "4"), "but 1 values"),
        (instantiation("x[] c c", "4 4 red blue"), "two values"),
    ],
)
def test_a_bad_solution_is_explained(text, words):
    with pytest.raises(InputError) as caught:
        read_solution(SPARSE, text.encode())
    assert words in str(caught.value)
