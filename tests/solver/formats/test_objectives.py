"""The objectives that PyCSP3 writes beyond XCSP3-core, against their definitions."""

from itertools import product

import pytest

import solver
from solver.formats import read, write
from solver.verify import Checker
from tests.solver.formats.helpers import json_problem, refusal, xcsp3

ARRAY = '<array id="x" size="[3]">0..3</array>'
LIST = "<list>x[]</list>"


def peak(starts, lengths, heights):
    tasks = list(zip(starts, lengths, heights, strict=True))
    return max(sum(h for start, n, h in tasks if start <= t < start + n) for t in range(9))


def positions(extremum, x):
    return [i for i, value in enumerate(x) if value == extremum(x)]


# The type, the content, and the values that an assignment may have: none if it is no solution.
# fmt: off
OBJECTIVES = [
    ("nValues", f"{LIST}<except>0 2..3</except>", lambda *x: [int(1 in x)]),
    ("nValues", "<list>add(x[0],1) x[1]</list><except>1</except>",
     lambda a, b, c: [len({a + 1, b} - {1})]),
    ("maximumArg", "x[]", lambda *x: positions(max, x)),
    ("minimumArg", LIST, lambda *x: positions(min, x)),
    ('minimumArg" rank="last', "x[]", lambda *x: positions(min, x)[-1:]),
    ("element", "<matrix>(1,5,x[2])(4,0,6)</matrix><index>x[0] x[1]</index>",
     lambda a, b, c: [[[1, 5, c], [4, 0, 6]][a][b]] if a < 2 and b < 3 else []),
    ("element", '<list startIndex="1">7 x[1] 2</list><index>x[0]</index>',
     lambda a, b, c: [(7, b, 2)[a - 1]] if a else []),
    ("knapsack", f"{LIST}<weights>1 2 3</weights><condition>(le,7)</condition>"
     "<profits>2 1 4</profits>",
     lambda a, b, c: [2 * a + b + 4 * c] if a + 2 * b + 3 * c <= 7 else []),
    ("flow", f"{LIST}<balance>2 0 -2</balance><arcs>(0,1)(1,2)(0,2)</arcs><weights>1 1 3</weights>",
     lambda a, b, c: [a + b + 3 * c] if a == b == 2 - c else []),
    ("cumulative", "<origins>x[]</origins><lengths>2x2 3</lengths><heights>1 2 1</heights>",
     lambda *x: [peak(x, (2, 2, 3), (1, 2, 1))]),
    ("cumulative", "<origins>x[0] x[1]</origins><lengths>1 3</lengths><ends>x[2] 4</ends>"
     "<heights>-1 2</heights>",
     lambda a, b, c: [peak((a, b), (1, 3), (-1, 2))] if (c, b) == (a + 1, 1) else []),
    ("binPacking", f"{LIST}<sizes>2 2 3</sizes>",
     lambda *x: [max(sum(n for b, n in zip(x, (2, 2, 3), strict=True) if b == at) for at in x)]),
    ("binPacking", "<list>x[] x[]</list><sizes>1 1 2 1 1 1</sizes>",
     lambda *x: [max(sum(n for b, n in zip(x, (2, 2, 3), strict=True) if b == at) for at in x)]),
]
# fmt: on


@pytest.mark.parametrize(("sense", "best"), [("minimize", min), ("maximize", max)])
@pytest.mark.parametrize(("kind", "content", "values"), OBJECTIVES)
def test_an_objective_has_the_value_of_its_definition(kind, content, values, sense, best):
    expected = {x: best(found) for x in product(range(4), repeat=3) if (found := values(*x))}
    problem = read(xcsp3(ARRAY, "", f'<{sense} type="{kind}">{content}</{sense}>'))
    for again in (problem, *[read(b"".join(write(problem, to))) for to in ("json", "xcsp3")]):
        checker = Checker(again)
        feasible = (x for x in product(range(4), repeat=3) if not checker.violation(x))
        assert {x: checker.objective(x) for x in feasible} == expected
    result = solver.solve(problem)
    assert (result.status, result.objective) == ("optimal", best(expected.values()))


def test_excepted_strings_beside_a_weight():
    variables = dict.fromkeys("abc", ("off", "early", "late"))
    goal = {"minimize": {"type": "nValues", "scope": list("abc"), "except": ["off"]}}
    source = json_problem(
        variables, "a == 'off'", {"expression": "b != 'off'", "weight": 2}, objective=goal
    )
    assert solver.solve(source).objective == 1


@pytest.mark.parametrize(
    ("kind", "content", "words"),
    [
        ("sum", f"{LIST}<except>0</except>", "<except>"),
        ("binPacking", f"{LIST}<sizes>1 1 1</sizes><limits>2 2</limits>", "<limits>"),
        ("flow", f"{LIST}<balance>0 0</balance><arcs>(0,1)(1,0)(0,1)</arcs>", "<weights>"),
        ("element", "x[]", "no value to optimise"),
    ],
)
def test_an_objective_without_a_value_is_refused(kind, content, words):
    source = xcsp3(ARRAY, "", f'<minimize type="{kind}">{content}</minimize>')
    assert words in refusal(source).detail
