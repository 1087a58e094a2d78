"""The compiled scanner, against rows that the test formats itself."""

import json
import random

import numpy as np
import pytest

from solver.formats import read
from solver.model import MAX_INTEGER
from tests.solver.formats.helpers import Trickle, json_problem, refusal, xcsp3

NAMES = ["a", "b", "c"]
VARIABLES = "".join(f'<var id="{name}">0</var>' for name in NAMES)


def in_json(text):
    table = {"type": "table", "scope": NAMES, "allowed": "ROWS"}
    return json_problem(dict.fromkeys(NAMES, (0,)), table).replace(b'"ROWS"', text.encode())


def in_xcsp3(text, after=""):
    table = f"<extension><list>a b c</list><supports>{text}</supports></extension>"
    return xcsp3(VARIABLES, table + after)


def in_xcsp2(text):
    variables = "".join(f'<variable name="{name}" domain="D"/>' for name in NAMES)
    return (
        f'<instance><domains><domain name="D">0</domain></domains><variables>{variables}'
        f'</variables><relations><relation name="R" arity="3" semantics="supports">{text}'
        '</relation></relations><constraints><constraint scope="a b c" reference="R"/>'
        "</constraints></instance>"
    ).encode()


def rows_of(source):
    relation = read(source).constraints[0].relation
    return [["*" if c == relation.star else c for c in row] for row in relation.rows.tolist()]


@pytest.mark.parametrize("seed", range(24))
def test_rows_arrive_as_written_in_the_narrowest_type(seed):
    rng = random.Random(seed)
    largest, size = rng.choice(
        [(127, 1), (128, 2), (32767, 2), (32768, 4), (2**31 - 1, 4), (2**31, 8), (MAX_INTEGER, 8)]
    )
    rows = [[rng.choice([0, 7, 42, 127, 99, 3, -5, "*"]) for _ in NAMES] for _ in range(3000)]
    rng.choice(rows)[1] = rng.choice([largest, -largest])
    gap = rng.choice(["", "", " ", "\n\t"])
    texts = [[str(cell) for cell in row] for row in rows]
    for data in (
        in_json(json.dumps(rows, separators=("," + gap, ":"))),
        in_xcsp3(gap.join(f"({(',' + gap).join(row)})" for row in texts)),
        in_xcsp2(f"|{gap}".join(" ".join(row) for row in texts)),
    ):
        assert rows_of(Trickle(data, rng.choice([61, 1000, 20_000, 10**6]))) == rows
        assert read(data).constraints[0].relation.rows.itemsize == size


@pytest.mark.parametrize("step", [509, 8191, 10**6])
def test_markup_inside_a_long_table_is_still_markup(step):
    run = "(1,2,3)" * 3000
    text = f"{run}<!--{run}-->(&#52;,5,6){run}<![CDATA[{run}]]>{run}<?skip {run}?>"
    counted = np.unique(rows_of(Trickle(in_xcsp3(text), step)), axis=0, return_counts=True)
    assert counted[0].tolist() == [[1, 2, 3], [4, 5, 6]]
    assert counted[1].tolist() == [12000, 1]


def test_lines_are_counted_through_a_long_table():
    run = "(1,2,3)\n" * 70_000
    assert refusal(in_xcsp3(run + "(1,2)")).location == "line 70003"
    assert refusal(in_xcsp3(run, "<mystery/>")).location == "line 70003"
    assert refusal(in_xcsp3(run, "<")).location == "line 70003"
    broken = in_json("[" + "[1,2,3],\n" * 70_000 + "[1,2,3]],,")
    assert refusal(broken).location == "line 70001"


def test_a_list_cell_makes_a_row_for_each_value():
    expected = [[1, 3, 4], [1, 3, 500], [2, 3, 4], [2, 3, 500], [0, 0, 0]]
    assert rows_of(in_json("[[[1, 2], [3], [4, 500]], [0, 0, 0]]")) == expected
    assert rows_of(in_xcsp3("({1,2},3,{4,500})(0,0,0)")) == expected


@pytest.mark.parametrize(
    "data",
    [
        *(in_xcsp3("(0,0,0)" * 3 + text) for text in ("(1,2)", "(1,2,3,4)", "(1,,3)", "(1,2,3")),
        *(in_xcsp3("(0,0,0)" * 3 + text) for text in ("(1 2 3)", "(1,2,3.5)", "(1,2,-)", "7")),
        *(in_xcsp3("(0,0,0)" * 3 + text) for text in ("(1,2,z)", "(1,2,*3)", f"(1,2,{2**64 + 1})")),
        *(
            in_xcsp2("0 0 0|" * 3 + text)
            for text in ("1 2", "1 2 3 4", "|1 2 3", "1,2,3", "1 2 3x")
        ),
        *(in_json(f"[[0,0,0],[0,0,0],{text}]") for text in ("", "[1,2]", "[1,2,null]", "[1,2,*]")),
        *(in_json(f"[[0,0,0],[0,0,0],{text}]") for text in ("[1,2,[]]", "[1,2,[[3]]]", "4", "[]")),
        *(in_json(f"[[0,0,0],[0,0,0],{text}]") for text in ("[1,2,3][1,2,3]", "[1,2,2.5]", '["')),
    ],
    ids=lambda data: "",
)
def test_a_malformed_row_is_refused_with_its_place(data):
    assert refusal(data).location.startswith(("line ", "$.constraints[0].allowed["))


def test_equal_relations_become_one_object():
    same, other = "(0,1,2)(3,4,5)", "(0,1,2)(3,4,6)"
    more = "".join(
        f"<extension><list>c b a</list><conflicts>{text}</conflicts></extension>"
        for text in (same, other)
    )
    first, second, third = (c.relation for c in read(in_xcsp3(same, more)).constraints)
    assert first is second
    assert first is not third
