"""XCSP3's forms that are read as other constraints keep their own definitions."""

from itertools import groupby, pairwise, product

import pytest

import solver
from solver.base.errors import InvalidProblemError, UnsupportedError
from solver.formats import read, write
from solver.verify import Checker
from tests.solver.formats.helpers import refusal, solutions, xcsp3


def assert_means(constraint, holds, size=4):
    expected = {values for values in product(range(4), repeat=size) if holds(*values)}
    problem = read(xcsp3(f'<array id="x" size="[{size}]">0..3</array>', constraint))
    assert expected
    assert solutions(problem) == expected
    assert solver.solve(problem, solutions="all", keep=0).solution_count == len(expected)
    for target in ("json", "xcsp3"):
        assert solutions(b"".join(write(problem, target))) == expected


@pytest.mark.parametrize("patterns", [None, [(0, 1), (1, 2), (2, 0), (2, 2)]])
def test_stretch(patterns):
    widths = {2: (1,), 0: (2, 3), 1: range(1, 100)}

    def holds(*x):
        runs = [(value, len(list(run))) for value, run in groupby(x)]
        return all(width in widths.get(value, ()) for value, width in runs) and (
            not patterns or all((a[0], b[0]) in patterns for a, b in pairwise(runs))
        )

    parts = "<list>x[]</list><values>2 0 1</values><widths>1 2..3 1..99</widths>"
    if patterns:
        parts += f"<patterns>{''.join(map(str, patterns))}</patterns>"
    assert_means(f"<stretch>{parts}</stretch>", holds, size=5)


def test_flow():
    parts = "<list>x[]</list><balance>3 0 -3</balance><arcs>(1,2)(2,3)(1,3)(2,1)</arcs>"
    cost = "<weights>1x2 3 0</weights><condition>(le,7)</condition>"

    def is_balanced(a, b, c, d):
        return a + c - d == 3 and a == b + d

    assert_means(f"<flow>{parts}</flow>", is_balanced)
    assert_means(
        f"<flow>{parts}{cost}</flow>", lambda *x: is_balanced(*x) and x[0] + x[1] + 3 * x[2] <= 7
    )
    short = parts.replace("3 0 -3", "3 -3")
    with pytest.raises(InvalidProblemError, match="nodes 1 to 3, but there are 2 balances"):
        read(xcsp3('<array id="x" size="[4]">0..3</array>', f"<flow>{short}</flow>"))


def positions(kind, rank, values):
    best = min(values) if kind == "minimum" else max(values)
    found = [i for i, value in enumerate(values) if value == best]
    return {"any": found, "first": found[:1], "last": found[-1:]}[rank]


@pytest.mark.parametrize("kind", ["minimum", "maximum"])
@pytest.mark.parametrize("rank", ["any", "first", "last"])
class TestPositionOfAnExtremum:
    def test_as_an_index(self, kind, rank):
        parts = f'<list startIndex="1">x[0..2]</list><index rank="{rank}">x[3]</index>'
        assert_means(
            f"<{kind}>{parts}</{kind}>", lambda *x: x[3] - 1 in positions(kind, rank, x[:3])
        )
        assert_means(
            f"<{kind}>{parts}<condition>(eq,2)</condition></{kind}>",
            lambda *x: x[3] - 1 in positions(kind, rank, x[:3]) and x[x[3] - 1] == 2,
        )

    @pytest.mark.parametrize(
        ("condition", "suits"),
        [
            ("(eq,x[3])", lambda i, last: i == last),
            ("(lt,x[3])", lambda i, last: i < last),
            ("(notin,{1})", lambda i, last: i != 1),
        ],
    )
    def test_under_a_condition(self, kind, rank, condition, suits):
        parts = f"<list>x[0..2]</list><condition>{condition}</condition>"
        assert_means(
            f'<{kind}Arg rank="{rank}">{parts}</{kind}Arg>',
            lambda *x: any(suits(i, x[3]) for i in positions(kind, rank, x[:3])),
        )


def test_a_lex_objective_orders_assignments_as_tuples():
    variables = '<var id="a">0 1</var><var id="b">-3 -1 4</var><var id="c">5..7</var>'
    problem = read(xcsp3(variables, "", '<minimize type="lex">a b c</minimize>'))
    values = map(Checker(problem).objective, product((0, 1), (-3, -1, 4), (5, 6, 7)))
    assert all(first < second for first, second in pairwise(values))
    assert "lex" in problem.notes[0]


def test_what_cannot_be_rewritten_is_refused():
    array = '<array id="x" size="[40]">0..9</array>'
    for objective, words in (
        ("x[]", "64 bits"),
        ("x[0] add(x[1],1)", "expressions"),
        ("<list>x[0..1]</list><coeffs>1 -1</coeffs>", "<coeffs>"),
    ):
        source = xcsp3(array, "", f'<minimize type="lex">{objective}</minimize>')
        assert words in refusal(source, UnsupportedError).detail
    stretch = "<stretch><list>x[]</list><values>0 1</values><widths>1..2</widths></stretch>"
    assert "2 widths" in refusal(xcsp3(array, stretch), InvalidProblemError).detail
