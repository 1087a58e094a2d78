from itertools import product

import pytest

from solver.base.errors import InvalidProblemError, UnsupportedError
from solver.formats import read
from solver.verify import Checker
from tests.solver.formats.helpers import SAMPLES, refusal, solutions, xcsp3

ARRAY = '<array id="x" size="[4]"> 0..2 </array>'
VERSION_2 = (SAMPLES / "version2.xml").read_bytes()
LESS = "<intension>lt(%0,%1)</intension>"


def scopes(variables, constraints):
    problem = read(xcsp3(variables, constraints))
    return [" ".join(problem.variables[i].name for i in c.scope) for c in problem.constraints]


def test_domains_in_every_form():
    problem = read(
        xcsp3(
            '<var id="v"> 7 -2..-1 +3 </var> <var id="w" as="v"/>'
            '<array id="m" size="[2][2]"> <domain for="others"> 5 </domain>'
            '  <domain for="m[][1] m[1][0]"> 0..1 </domain> </array>'
            '<array id="n" size="[2][2]" as="m"/>'
            '<array id="s" size="[1]" type="symbolic"> up down-left </array>'
        )
    )
    domains = {v.name: list(v.written or v.domain) for v in problem.variables}
    assert domains["v"] == domains["w"] == [-2, -1, 3, 7]
    for array in "mn":
        cells = [domains[f"{array}[{i}][{j}]"] for i, j in product((0, 1), repeat=2)]
        assert cells == [[5], [0, 1], [0, 1], [0, 1]]
    assert domains["s[0]"] == ["up", "down-left"]


def test_compact_lists_skip_cells_that_are_not_variables():
    array = '<array id="m" size="[3][2]"><domain for="m[0][] m[1][1] m[2][]">0..9</domain></array>'
    lists = "<allDifferent>m[][0]</allDifferent><allDifferent>m[1..2][]</allDifferent>"
    assert scopes(array, lists) == ["m[0][0] m[2][0]", "m[1][1] m[2][0] m[2][1]"]
    assert "not a variable" in refusal(xcsp3(array, "<allEqual>m[1][0]</allEqual>")).detail
    pasted = "<instantiation><list>m[][]</list><values>1 2 * 3x2 *</values></instantiation>"
    assert Checker(read(xcsp3(array, pasted))).violation([1, 2, 3, 3, 9]) is None


@pytest.mark.parametrize(
    ("slide", "expected"),
    [
        ("<slide><list>x[]</list>", ["01", "12", "23"]),
        ('<slide circular="true"><list>x[]</list>', ["01", "12", "23", "30"]),
        ('<slide><list offset="2">x[]</list>', ["01", "23"]),
        ('<slide circular="true"><list offset="3">x[]</list>', ["01", "30"]),
        ("<slide><list>x[0..1]</list><list>x[2..3]</list>", ["02", "13"]),
        ("<slide><list>x[0]</list>", []),
    ],
)
def test_a_slide_posts_each_window(slide, expected):
    assert scopes(ARRAY, f"{slide}{LESS}</slide>") == [f"x[{i}] x[{j}]" for i, j in expected]


@pytest.mark.parametrize(
    ("template", "arguments", "holds"),
    [
        (LESS, ["x[0..1]", "add(x[2], 1) 3"], lambda a, b, c, d: a < b and c < 2),
        ("<intension>eq(%0,add(%...))</intension>", ["x[]"], lambda a, b, c, d: a == b + c + d),
        ("<intension>in(%0,%1)</intension>", ["x[0] set(0,2)"], lambda a, b, c, d: a != 1),
        (
            "<extension><list>%1 x[3] %0</list><supports>(0,1,*)(2,2,0)</supports></extension>",
            ["x[0] x[1]"],
            lambda a, b, c, d: (b, d) == (0, 1) or (b, d, a) == (2, 2, 0),
        ),
        (
            "<extension><list>%0</list><conflicts>1..5</conflicts></extension>",
            ["x[0]", "x[2]"],
            lambda a, b, c, d: a == c == 0,
        ),
        (
            "<sum><list>%...</list><condition>(eq,%0)</condition></sum>",
            ["3 x[0..1]", "x[3] x[1..2] x[2]"],
            lambda a, b, c, d: a + b == 3 and b + 2 * c == d,
        ),
    ],
)
def test_a_group_posts_its_template_for_each_args(template, arguments, holds):
    group = f"<group>{template}{''.join(f'<args>{text}</args>' for text in arguments)}</group>"
    expected = {values for values in product(range(3), repeat=4) if holds(*values)}
    assert solutions(xcsp3(ARRAY, f"<block><block>{group}</block></block>")) == expected


def test_a_group_shares_its_relation_and_numbers_its_name():
    table = "<extension><list>%...</list><supports>(0,1)</supports></extension>"
    group = f'<group id="g">{table}<args>x[0..1]</args><args>x[2..3]</args></group>'
    first, second = read(xcsp3(ARRAY, group)).constraints
    assert first.relation is second.relation
    assert (first.name, second.name) == ("g[0]", "g[1]")


def test_symbols_in_tables_and_expressions():
    variables = '<array id="s" size="[2]" type="symbolic">a b-c d</array>'
    constraints = (
        "<extension><list>s[]</list><conflicts>(a,*)(z,a)</conflicts></extension>"
        "<extension><list>s[1]</list><supports>a d</supports></extension>"
        "<intension>imp(eq(s[0],b-c),ne(s[1],a))</intension><allDifferent>s[]</allDifferent>"
    )
    assert solutions(xcsp3(variables, constraints)) == {("b-c", "d"), ("d", "a")}


def test_matrices_may_be_written_as_arrays():
    array = '<array id="m" size="[1][2][2]">0 1</array>'
    boxes = "<noOverlap><origins>m[0][][]</origins><lengths>(1,2)(1,2)</lengths></noOverlap>"
    order = "<lex><matrix>m[0][0..1][]</matrix><operator>lt</operator></lex>"
    assert solutions(xcsp3(array, boxes + order)) == {(0, 1, 1, 0), (0, 1, 1, 1)}


@pytest.mark.parametrize(
    ("selection", "rows"),
    [("m[1][]", [[3, 4, 5]]), ("m[][2]", [[2], [5]]), ("m[0][1]", [[1]])],
)
def test_a_matrix_may_be_one_row_or_column_of_an_array(selection, rows):
    array = '<array id="m" size="[2][3]">0 1</array>'
    element = f"<element><matrix>{selection}</matrix><index>0 0</index><value>1</value></element>"
    matrix = read(xcsp3(array, element)).constraints[0].matrix
    assert [[cell.id for cell in row] for row in matrix] == rows


def test_a_long_nest_of_binary_sums_is_flattened():
    nest = f"<intension>eq({'add(x[0],' * 300}x[1]{')' * 300},301)</intension>"
    assert {values[:2] for values in solutions(xcsp3(ARRAY, nest))} == {(1, 1)}


@pytest.mark.parametrize(
    ("objective", "value"),
    [
        ("<minimize>x[3]</minimize>", 1),
        ("<maximize>sub(x[0], mul(x[1],5))</maximize>", -8),
        ('<minimize type="sum"><list>x[]</list><coeffs>1 10 x[0] -1</coeffs></minimize>', 23),
        ('<minimize type="product">x[]</minimize>', 4),
        ('<minimize type="minimum">x[0] add(x[1],1)</minimize>', 2),
        ('<minimize type="maximum"><list>x[1..2]</list><coeffs>1 3</coeffs></minimize>', 3),
        ('<maximize type="nValues">x[]</maximize>', 2),
    ],
)
def test_objectives(objective, value):
    problem = read(xcsp3(ARRAY, "", objective))
    assert problem.objective.sense == objective[1:9]
    assert Checker(problem).objective([2, 2, 1, 1]) == value


def test_annotations_are_ignored_with_a_note():
    assert read(SAMPLES / "core.xml").notes == ("The file's annotations were ignored",)


@pytest.mark.parametrize(
    ("source", "name"),
    [
        (xcsp3(ARRAY).replace(b'CSP"', b'WCSP"'), "WCSP"),
        (xcsp3(ARRAY).replace(b"</instance>", b"<quantification/></instance>"), "quantification"),
        (xcsp3('<var id="r" type="real">[0,1]</var>'), "real"),
        (xcsp3('<var id="r" type="set"><required>1</required></var>'), "set"),
        (xcsp3('<var id="r">0..+infinity</var>'), "Infinite"),
        (xcsp3(ARRAY, '<intension type="soft">eq(x[1],1)</intension>'), "type"),
        (xcsp3(ARRAY, "<intension>eq(sqrt(x[1]),1)</intension>"), "sqrt"),
        (xcsp3(ARRAY, '<extension type="hybrid-3"><supports/></extension>'), "hybrid-3"),
        (xcsp3(ARRAY, "", "<minimize>x[0]</minimize>" * 2), "several objectives"),
        (xcsp3(ARRAY, "", '<minimize type="median">x[]</minimize>'), "median"),
        (VERSION_2.replace(b'type="CSP"', b'type="WCSP"'), "Weighted"),
        (VERSION_2.replace(b'"conflicts"', b'"soft"'), "soft"),
        (VERSION_2.replace(b"global:element", b"global:among"), "among"),
        (VERSION_2.replace(b"functional>", b"postfix>"), "functional"),
        (VERSION_2.replace(b"<constraints ", b'<constraints maximalCost="3" '), "maximalCost"),
        (VERSION_2.replace(b"</instance>", b"<functions/></instance>"), "functions"),
    ],
    ids=lambda part: part if isinstance(part, str) else "",
)
def test_what_is_not_supported_is_refused_by_name(source, name):
    error = refusal(source, UnsupportedError)
    assert name in error.detail
    assert error.location.startswith("line ")


@pytest.mark.parametrize(
    ("constraint", "words"),
    [
        ("<intension>eq(y,1)</intension>", "no variable 'y'"),
        ("<intension>eq(x[4],1)</intension>", "outside its array"),
        ("<intension>eq(x[0],1</intension>", "incomplete"),
        ("<intension>eq(x[0],1) ne(x[0],1)</intension>", "Unexpected 'ne'"),
        ("<intension>eq(x[0],)</intension>", "Unexpected ')'"),
        ("<intension>eq(%0,1)</intension>", "only stand in a group"),
        ("<extension><list>x[]</list><supports>(1,2)</supports></extension>", "4 variables"),
        ("<extension><list>x[]</list><supports>1 2</supports></extension>", "one variable"),
        ("<extension><list>x[]</list></extension>", "<supports> or <conflicts>"),
        (f"<group>{LESS}<args>x[]</args></group>", "2 arguments, not 4"),
        (f"<group>{LESS}{LESS}</group>", "one constraint"),
        (
            "<group><count><list>%...</list><values>%...</values><condition>(ge,2)</condition>"
            "</count><args>x[] 0 1</args></group>",
            "both <list> and <values>",
        ),
        ("eq(x[0],1)", "Unexpected text"),
        ("<intension>", "not well formed"),
    ],
)
def test_a_mistake_is_reported_with_its_line(constraint, words):
    error = refusal(xcsp3(ARRAY, constraint), InvalidProblemError)
    assert (error.location, words in error.detail) == ("line 3", True)


VERSION_2_MEANINGS = {
    "C0": lambda a, b, c: {a, b} != {0, 1},
    "C1": lambda a, b, c: a in (1, 2, 3),
    "C2": lambda a, b, c: abs(b - c) != 4,
    "C3": lambda a, b, c: a != b != c != a,
    "C4": lambda a, b, c: 2 * a - b <= 4,
    "C5": lambda a, b, c: (a, c) in ((1, 5), (2, 3), (3, 0)),
    "C6": lambda a, b, c: b - 1 not in (a, a + 1),
}


@pytest.mark.parametrize("position", range(7))
def test_each_constraint_of_version_2(position):
    problem = read(VERSION_2.replace(b"allDifferent", b"ALLDIFFERENT").replace(b'"7"', b'"1"'))
    constraint = problem.constraints[position]
    holds = VERSION_2_MEANINGS[constraint.name]
    expected = {values for values in product((0, 1, 2, 3, 5), repeat=3) if holds(*values)}
    assert solutions(type(problem)(problem.variables, (constraint,))) == expected
