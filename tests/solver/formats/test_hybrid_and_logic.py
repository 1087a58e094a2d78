"""Hybrid tables, reified constraints and meta-constraints, in both formats."""

import json
from itertools import product

import pytest

import solver
from solver.base.errors import InvalidProblemError, TooLargeError
from solver.formats import read, write
from tests.solver.formats.helpers import Trickle, json_problem, refusal, solutions, xcsp3

DECLARED = '<var id="a">0..3</var><var id="b">0..3</var><var id="c">0..3</var><var id="r">0 1</var>'
VARIABLES = {**dict.fromkeys("abc", (0, 1, 2, 3)), "r": [False, True]}
DISTINCT = "<allDifferent{}>a b c</allDifferent>"


def extension(rows, kind="hybrid-2", side="supports", scope="a b c"):
    return f'<extension type="{kind}"><list>{scope}</list><{side}>{rows}</{side}></extension>'


def table(*rows, scope="abc", side="allowed", **others):
    return {"type": "table", "scope": list(scope), side: rows, **others}


def meta(connective, *constraints, **others):
    return {"type": connective, "constraints": constraints, **others}


def distinct(*values):
    return len(set(values)) == len(values)


# fmt: off
FORMS = {
    "level 1": (
        extension("(1..2,≠1,≤1)(∁1..2,∁{0, 2},{1,3}) (≥3,*,=0)(﹤1,﹥2,{})", "hybrid-1"),
        table([{"min": 1, "max": 2}, {"!=": 1}, {"max": 1}],
              [{"notin": {"min": 1, "max": 2}}, {"not in": [0, 2]}, [1, 3]],
              [{"min": 3}, "*", {"==": 0}], [{"<": 1}, {"gt": 2}, {"in": []}]),
        lambda a, b, c, r: (0 < a < 3 and b != 1 and c < 2) or (a in (0, 3) and b % 2 and c % 2)
        or (a, c) == (3, 0)),
    "level 2": (
        extension("(c1,*,﹤c0+1)(≠c2,c0+c2,≥1+c0)(3-c1,*,c0+-1)(*,2,﹥c1-c0)"),
        table([{"==": "b"}, "*", {"<": "a + 1"}], [{"ne": "c"}, {"=": "a + c"}, {">=": "1 + a"}],
              [{"eq": "3 - b"}, "*", {"eq": "a + -1"}], ["*", 2, {">": "b - a"}]),
        lambda a, b, c, r: (a == b and c <= a) or (b == a + c and c > a)
        or (a == 3 - b and c == a - 1) or (b == 2 and c > b - a)),
    "forbidden rows": (
        extension("(≤1,﹥c0,*)(3,*,1..2)", side="conflicts"),
        table([{"<=": 1}, {">": "a"}, "*"], [3, "*", [{"min": 1, "max": 1}, 2]], side="forbidden"),
        lambda a, b, c, r: not (a < 2 and b > a) and not (a == 3 and c in (1, 2))),
    "a variable twice": (
        extension("(≥1,≤2,﹤c1)", scope="a a b"),
        table([{">=": 1}, {"<=": 2}, {"<": "a"}], scope="aab"),
        lambda a, b, c, r: b < a < 3),
    "a group": (
        f"<group>{extension('(0,≥2)(≠0,c0-1)', scope='%0 %1')}"
        "<args>a b</args><args>b c</args></group>",
        meta("and", *[table([0, {">=": 2}], [{"!=": 0}, {"==": f"{s[0]} - 1"}], scope=s)
                      for s in ("ab", "bc")]),
        lambda a, b, c, r: all(y == x - 1 if x else y > 1 for x, y in ((a, b), (b, c)))),
    "reifiedBy": (
        DISTINCT.format(' reifiedBy="r"'),
        {"type": "allDifferent", "scope": list("abc"), "reifiedBy": "r"},
        lambda a, b, c, r: r == distinct(a, b, c)),
    "hreifiedFrom": (
        '<intension hreifiedFrom="r">eq(div(a,b),1)</intension>',
        {"expression": "a / b == 1", "hreifiedFrom": "r"},
        lambda a, b, c, r: not r or (b and a // b == 1)),
    "hreifiedTo": (
        extension("(0,1,*)(≥2,c0,c0)").replace("type", 'hreifiedTo="r" type'),
        table([0, 1, "*"], [{">=": 2}, {"==": "a"}, {"==": "a"}], hreifiedTo="r"),
        lambda a, b, c, r: r or not ((a, b) == (0, 1) or a == b == c > 1)),
    "a flag as an argument": (
        '<group><element reifiedBy="%0"><list>%...</list><value>2</value></element>'
        "<args>r a b</args><args>1 b c</args></group>",
        meta("and", {"type": "element", "scope": ["a", "b"], "value": 2, "reifiedBy": "r"},
             {"type": "element", "scope": ["b", "c"], "value": 2, "reifiedBy": True}),
        lambda a, b, c, r: r == (2 in (a, b)) and 2 in (b, c)),
    "a reified block": (
        '<block reifiedBy="r"><intension>lt(a,b)</intension><intension>lt(b,c)</intension></block>',
        meta("and", "a < b", "b < c", reifiedBy="r"),
        lambda a, b, c, r: r == (a < b < c)),
    "or of and and not": (
        f"<or><and>{DISTINCT.format('')}<intension>r</intension></and><not><extension>"
        "<list>a b</list><conflicts>(0,0)(3,*)</conflicts></extension></not></or>",
        meta("or", meta("and", "allDifferent(a, b, c)", "r"),
             meta("not", table([0, 0], [3, "*"], scope="ab", side="forbidden"))),
        lambda a, b, c, r: (r and distinct(a, b, c)) or a == 3 or a == b == 0),
    "not of a division by zero": (
        "<not><intension>eq(div(a,b),1)</intension></not>",
        meta("not", "a / b == 1"),
        lambda a, b, c, r: b == 0 or a // b != 1),
    "xor and iff": (
        "<xor><iff><intension>a</intension><allEqual>b c</allEqual></iff>"
        "<extension><list>c</list><supports>1..2</supports></extension></xor>",
        meta("xor", meta("iff", "a", {"type": "allEqual", "scope": ["b", "c"]}),
             {"type": "table", "scope": ["c"], "allowed": [1, 2]}),
        lambda a, b, c, r: ((a > 0) == (b == c)) != (c in (1, 2))),
    "ifThen with a slide": (
        "<ifThen><intension>gt(a,0)</intension><slide><list>a b c</list>"
        "<intention>le(%0,%1)</intention></slide></ifThen>",
        meta("ifThen", "a > 0", {"type": "ordered", "scope": list("abc"), "operator": "<="}),
        lambda a, b, c, r: a == 0 or a <= b <= c),
    "ifThenElse in a group": (
        "<group><ifThenElse><intension>eq(%0,%1)</intension><allEqual>%...</allEqual>"
        "<sum><list>%...</list><condition>(eq,3)</condition></sum></ifThenElse>"
        "<args>r 1 a b c</args></group>",
        meta("ifThenElse", "r", "a == b == c", "a + b + c == 3"),
        lambda a, b, c, r: a == b == c if r else a + b + c == 3),
    "excepted lists as PyCSP3 writes them": (
        "<allEqual><list>a b</list><list>c r</list><except>((0, 0),(1, 1))</except></allEqual>",
        {"type": "allEqual", "scope": [["a", "b"], ["c", "r"]], "except": [[0, 0], [1, 1]]},
        lambda a, b, c, r: len({(a, b), (c, r)} - {(0, 0), (1, 1)}) < 2),
    "conditions on transitions": (
        "<regular><list>a b c</list><transitions>(p,≠1,q)(q,≤0,s)(q,∁{0, 1},t)(s,≥2,f)(t,=3,f)"
        "(t,∁1..3,f)</transitions><start>p</start><final>f</final></regular>",
        "a != 1 and (b == 0 and c > 1 or b > 1 and c in {0, 3})",
        lambda a, b, c, r: a != 1 and b != 1 and c in ((0, 3) if b else (2, 3))),
}
# fmt: on


@pytest.mark.parametrize("name", FORMS)
def test_a_form_has_the_solutions_of_its_definition(name):
    xml, form, holds = FORMS[name]
    expected = {row for row in product(*VARIABLES.values()) if holds(*row)}
    assert 0 < len(expected) < 128
    for source in (xcsp3(DECLARED, xml), json_problem(VARIABLES, form)):
        problem = read(source)
        assert solutions(problem) == solutions(read(Trickle(source, 3))) == expected
        assert solver.configure(problem, count=True).count == str(len(expected))
        for target in ("json", "xcsp3"):
            assert solutions(b"".join(write(problem, target))) == expected


@pytest.mark.parametrize("name", ["level 2", "reifiedBy", "or of and and not"])
def test_with_a_weight(name):
    _, form, holds = FORMS[name]
    problem = read(json_problem(VARIABLES, {**form, "weight": 7}))
    for again in (problem, read(b"".join(write(problem, "json")))):
        for row in list(product(*VARIABLES.values()))[::9]:
            result = solver.solve(again, assume=dict(zip(VARIABLES, row, strict=True)))
            assert result.objective == (0 if holds(*row) else 7)


def test_a_named_relation_serves_several_scopes_and_keeps_strings():
    variables = {"paint": ["red", "blue", "c0"], "trim": ["red", "blue", "c0"], "n": [1, 2, 3]}
    relations = {"fits": [[{"!=": "red"}, {">=": 2}], [{"in": ["red", "c0"]}, 1]]}
    constraints = [
        {"type": "table", "scope": [name, "n"], "allowed": "fits"} for name in ("paint", "trim")
    ]
    other = meta("or", table(["c0", {"!=": "paint"}], scope=["paint", "trim"]), "trim == 'blue'")
    problem = read(json_problem(variables, *constraints, other, relations=relations))
    expected = {("c0", "red", 1), *product(("blue", "c0"), ["blue"], (2, 3))}
    assert problem.constraints[0].relation is problem.constraints[1].relation
    assert solutions(problem) == solutions(b"".join(write(problem, "json"))) == expected
    assert len(solutions(b"".join(write(problem, "xcsp3")))) == len(expected)


def test_a_symbol_that_looks_like_a_column_is_one_only_at_level_2():
    declared = '<var id="p" type="symbolic">c0 c1</var><var id="q" type="symbolic">c0 c1</var>'
    plain, compared = (extension("(*,c0)", kind, scope="p q") for kind in ("hybrid-1", "hybrid-2"))
    assert solutions(xcsp3(declared, plain)) == {("c0", "c0"), ("c1", "c0")}
    assert solutions(xcsp3(declared, compared)) == {("c0", "c0"), ("c1", "c1")}
    assert solutions(xcsp3(declared, plain + compared)) == {("c0", "c0")}


def test_what_other_solvers_read_is_written_as_it_came():
    rows = "(1..2,≠1,≤1)(∁{0,2},﹤c0+1,c0-c1)"
    source = xcsp3(DECLARED, extension(rows) + DISTINCT.format(' id="d" reifiedBy="r"'))
    written = b"".join(write(read(source), "xcsp3")).decode()
    assert rows in written and 'type="hybrid-2"' in written
    assert '<allDifferent id="d" reifiedBy="r">' in written


def test_a_conflict_names_the_outermost_constraint():
    either = meta("or", {"expression": "a > 2", "name": "inner"}, "b > 2", name="either")
    small = table([{"<": 3}, {"<=": "a"}], scope="ab", name="small")
    result = solver.solve(json_problem(VARIABLES, either, "c > 0", small), explain=True)
    assert result.conflict.constraints == ["either", "small"]


def test_deep_nesting_stays_small_and_its_parts_count_toward_the_limit():
    nested = "<intension>r</intension>"
    for _ in range(90):
        nested = (
            f"<ifThenElse>{nested}<intension>a</intension><intension>b</intension></ifThenElse>"
        )
    source = xcsp3(DECLARED, nested)
    assert solver.solve(source, solutions="all").solution_count == len(solutions(source))
    refusal(source, TooLargeError, limits=solver.Limits(constraints=100))


@pytest.mark.parametrize(
    ("constraint", "words"),
    [
        (extension("(c3,*,*)"), "no column c3"),
        (extension("(*,≤c0,*)", "hybrid-1"), 'type "hybrid-2"'),
        (extension("(*,∁{1},*)", "short"), 'type "hybrid-1"'),
        (extension("(*,c0*c2,*)"), "'c0*c2'"),
        (extension("(3..1,*,*)"), "is empty"),
        (extension("(≤,*,*)"), "an integer"),
        (extension("(≤1,*)"), "3 variables"),
        (extension("(*,*,{1,2)"), "cut short"),
        (DISTINCT.format(' reifiedBy="a"'), "not 0/1"),
        (DISTINCT.format(' reifiedBy="s"'), "no variable 's'"),
        (DISTINCT.format(' reifiedBy="r" hreifiedTo="r"'), "not both"),
        (f"<not>{DISTINCT.format('') * 2}</not>", "1 constraint, not 2"),
        ("<or/>", "1 constraint or more"),
    ],
)
def test_malformed_xcsp3_is_refused(constraint, words):
    error = refusal(xcsp3(DECLARED, constraint), InvalidProblemError)
    assert words in error.detail
    assert error.location == "line 3"


@pytest.mark.parametrize(
    ("constraint", "words", "place"),
    [
        (table([0, 0, 0], [0, {"mins": 1}, 0]), "did you mean 'min'", ".allowed[1][1].mins"),
        (table([{">": 0, "<": 3}, 0, 0]), "one operator", ".allowed[0][0]"),
        (table([{}, 0, 0]), "one operator", ".allowed[0][0]"),
        (table([{"min": 2, "max": 1}, 0, 0]), "is empty", ".allowed[0][0]"),
        (table([0, 0, {">": "a * b"}]), "A cell compares with a value", ".allowed[0][2]"),
        (table([0, {">": "c"}], scope="ab"), "'c', which is not in the scope", ""),
        (table([{">": 1}], scope="s"), "needs numbers", ""),
        (table([{">": "'on'"}], scope="a"), "needs numbers", ""),
        (meta("not", table([0, 0, 0], [1, 1])), "Row 2", ".constraints[0].allowed[1]"),
        (meta("or", {"expression": "a", "weight": 1}), "outermost", ".constraints[0].weight"),
        (meta("ifThen", "a"), "2 constraints, not 1", ""),
        ({"expression": "a", "reifiedBy": "b"}, "not 0/1", ""),
    ],
)
def test_malformed_json_is_refused(constraint, words, place):
    error = refusal(json_problem({**VARIABLES, "s": ["on"]}, constraint), InvalidProblemError)
    assert words in error.detail
    assert error.location == "$.constraints[0]" + place


def test_lines_inside_cells_are_counted():
    text = json.dumps({"variables": VARIABLES, "constraints": [FORMS["level 1"][1]]}, indent=1)
    assert refusal(text.encode() + b"\n]").location == f"line {text.count(chr(10)) + 2}"


@pytest.mark.parametrize(("cell", "is_nested"), [({"min": 1}, False), (1, True)])
def test_row_attributes_are_refused_where_they_would_be_misread(cell, is_nested):
    table = {"type": "table", "scope": ["x", "y"], "allowed": [[0, cell]], "attributes": {"p": [1]}}
    constraint = {"type": "or", "constraints": [table, "x == 1"]} if is_nested else table
    with pytest.raises(solver.InputError, match=r"attributes"):
        solver.read({"variables": {"x": [0, 1], "y": [0, 1, 2]}, "constraints": [constraint]})
