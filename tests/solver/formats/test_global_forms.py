"""Each form means its definition to the checker, in both formats and after being written."""

from itertools import product

import pytest

from solver.base.errors import InvalidProblemError, UnsupportedError
from solver.formats import read, write
from solver.model import Constraint
from solver.model import globals as model
from tests.solver.formats.forms import FORMS, X
from tests.solver.formats.helpers import json_problem, refusal, solutions, xcsp3

ARRAY = '<array id="x" size="[4]"> 0..3 </array>'
VARIABLES = {name: [0, 1, 2, 3] for name in X}


@pytest.mark.parametrize("form", FORMS, ids=lambda form: form.json["type"])
def test_a_form_has_the_solutions_of_its_definition(form):
    expected = {values for values in product(range(4), repeat=4) if form.holds(*values)}
    from_xml = read(xcsp3(ARRAY, form.xml))
    from_json = read(json_problem(VARIABLES, form.json))
    assert solutions(from_xml) == expected
    assert solutions(from_json) == expected
    assert solutions(b"".join(write(from_xml, "json"))) == expected
    assert solutions(b"".join(write(from_json, "xcsp3"))) == expected


def test_the_forms_cover_every_class():
    read_classes = {type(read(xcsp3(ARRAY, form.xml)).constraints[0]) for form in FORMS}
    classes = {c for c in Constraint.__subclasses__() if c.__module__ == model.__name__}
    assert classes <= read_classes


@pytest.mark.parametrize("part", ["<limits> 3 4 </limits>", "<loads> x[2] x[3] </loads>"])
def test_bins_are_written_with_the_limits_or_loads_that_they_came_with(part):
    packing = f"<binPacking><list>x[0..1]</list><sizes>1 2</sizes>{part}</binPacking>"
    assert part.encode() in b"".join(write(read(xcsp3(ARRAY, packing)), "xcsp3"))


def test_a_clause_needs_one_true_literal():
    expected = {(0, 0), (1, 0), (1, 1)}
    assert (
        solutions(xcsp3('<array id="b" size="[2]">0 1</array>', "<clause>b[0] not(b[1])</clause>"))
        == expected
    )
    clause = {"type": "clause", "scope": ["p", "not q"]}
    assert solutions(json_problem({"p": [False, True], "q": [False, True]}, clause)) == expected


@pytest.mark.parametrize(
    ("constraint", "words"),
    [
        ("<sum><list>x[]</list></sum>", "needs <condition>"),
        ("<sum><list>x[]</list><coeffs>1</coeffs><condition>(le,1)</condition></sum>", "4 coeffs"),
        ("<sum><list>x[]</list><condition>(about,1)</condition></sum>", "A condition is"),
        ("<sum><list>x[]</list><condition>(in,1)</condition></sum>", "a range or a set"),
        ("<lex><list>x[0]</list><list>x[1..2]</list><operator>le</operator></lex>", "one length"),
        ("<ordered><list>x[]</list><operator>eq</operator></ordered>", "one of lt, le"),
        ("<mdd><list>x[]</list><transitions>(r,0,t)</transitions></mdd>", "4 arcs"),
        ("<mdd><list>x[0]</list><transitions>(r,0,t)(s,0,t)</transitions></mdd>", "one root"),
        ("<channel><list>x[0..2]</list><list>x[3]</list></channel>", "no longer"),
        ("<sum><list>x[]</list><condition>(le,1 0)</condition></sum>", "comma is missing"),
        ("<clause>x[0]</clause>", "not 0/1"),
        ("<precedence><list>x[]</list><values>1 1</values></precedence>", "distinct"),
        ("<instantiation><list>x[]</list><values>1</values></instantiation>", "4 values"),
    ],
)
def test_a_malformed_global_is_refused(constraint, words):
    error = refusal(xcsp3(ARRAY, constraint), InvalidProblemError)
    assert words in error.detail
    assert error.location == "line 3"


@pytest.mark.parametrize(
    ("constraint", "name"),
    [
        (
            "<sum><list>x[]</list><index>x[0]</index><condition>(le,1)</condition></sum>",
            "<index>",
        ),
        ('<allDifferent type="soft">x[]</allDifferent>', "type"),
        ('<allDifferent><list startIndex="1">x[]</list></allDifferent>', "startIndex"),
        (
            "<element><list>x[]</list><value>1</value><condition>(le,1)</condition></element>",
            "<condition>",
        ),
        ("<sumCosts><list>x[]</list></sumCosts>", "<sumCosts>"),
        ("<not><block><allEqual>x[]</allEqual></block></not>", "<block>"),
    ],
)
def test_a_part_that_would_change_the_meaning_is_refused_by_name(constraint, name):
    assert name in refusal(xcsp3(ARRAY, constraint), UnsupportedError).detail


def test_a_json_key_that_the_form_does_not_use_is_refused():
    sum_ = {"type": "sum", "scope": X, "coefs": [1, 2, 3, 4], "condition": ["le", 3]}
    error = refusal(json_problem(VARIABLES, sum_))
    assert "did you mean 'coeffs'" in error.detail
    assert error.location == "$.constraints[0].coefs"
