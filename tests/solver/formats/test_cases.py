"""The corners of XCSP's semantics where solvers go wrong, from the file to the solutions."""

from itertools import product

import pytest

import solver
from tests.solver.formats.helpers import solutions, xcsp3


def table(scope, side, rows):
    return f"<extension><list>{scope}</list><{side}>{rows}</{side}></extension>"


def intension(text):
    return f"<intension>{text}</intension>"


SMALL = (-1, 0, 1, 2)
SIGNED = range(-7, 8)
FAR = (-(2**40), 3, 2**31)

# Each: the values of p, q and r, the constraints, and what they mean.
CASES = {
    "a variable twice in a scope": (
        SMALL,
        table("p q p", "supports", "(0,1,0)(0,2,1)(*,0,2)(1,-1,*)"),
        lambda p, q, r: (p, q) in ((0, 1), (2, 0), (1, -1)),
    ),
    "a variable twice in conflicts": (
        SMALL,
        table("p p", "conflicts", "(0,1)(2,2)"),
        lambda p, q, r: p != 2,
    ),
    "stars in conflicts": (
        SMALL,
        table("p q r", "conflicts", "(0,*,*)(*,1,*)(0,1,2)(2,*,2)"),
        lambda p, q, r: p != 0 and q != 1 and (p, r) != (2, 2),
    ),
    "repeated conflicts": (
        (0, 1),
        table("p q r", "conflicts", "(1,0,1)" * 4 + "(0,0,0)(1,9,9)"),
        lambda *values: values not in ((1, 0, 1), (0, 0, 0)),
    ),
    "no supports": (SMALL, table("p q", "supports", " "), lambda *values: False),
    "no unary supports": (SMALL, table("q", "supports", ""), lambda *values: False),
    "no conflicts": (SMALL, table("p q r", "conflicts", ""), lambda *values: True),
    "rows outside the domains": (
        SMALL,
        table("q p", "supports", "(2,-1)(-2,0)(0,256)(1,1)(70000,1)"),
        lambda p, q, r: (q, p) in ((2, -1), (1, 1)),
    ),
    "one scope in two orders": (
        SMALL,
        table("p q", "supports", "(0,1)(1,2)(2,1)") + table("q p", "conflicts", "(2,1)"),
        lambda p, q, r: (p, q) in ((0, 1), (2, 1)),
    ),
    "unary ranges": (
        SIGNED,
        table("p", "supports", "-9..-6 0 6..99") + table("q", "conflicts", "-6..6"),
        lambda p, q, r: p in (-7, -6, 0, 6, 7) and abs(q) == 7,
    ),
    "div rounds toward zero": (
        SIGNED,
        intension("eq(div(p,q),r)"),
        lambda p, q, r: q != 0 and int(p / q) == r,
    ),
    "mod has the dividend's sign": (
        SIGNED,
        intension("eq(mod(p,q),r)"),
        lambda p, q, r: q != 0 and p - q * int(p / q) == r,
    ),
    "dividing by zero fails the whole constraint": (
        SMALL,
        intension("or(eq(q,0),gt(div(p,q),0))"),
        lambda p, q, r: q != 0 and int(p / q) > 0,
    ),
    "if guards a division": (
        SMALL,
        intension("eq(if(eq(q,0),1,div(p,q)),r)"),
        lambda p, q, r: r == (int(p / q) if q else 1),
    ),
    "iff of several": ((0, 1), intension("iff(p,q,r,p)"), lambda p, q, r: p == q == r),
    "xor of several": ((0, 1), intension("xor(p,q,r)"), lambda *values: sum(values) % 2),
    "values far apart": (
        FAR,
        table("p q", "supports", f"({FAR[0]},{FAR[2]})(3,3)(0,3)") + intension("lt(r,q)"),
        lambda p, q, r: (p, q) in ((FAR[0], FAR[2]), (3, 3)) and r < q,
    ),
    "always false": (SMALL, intension("gt(mul(p,q),4)"), lambda *values: False),
    "false without variables": (SMALL, intension("lt(2,1)"), lambda *values: False),
    "no constraints": (SMALL, "", lambda *values: True),
}


def solved(source, algorithm):
    result = solver.solve(source, algorithm=algorithm, solutions="all", keep=10_000)
    assert result.solution_count == len(result.solutions)
    assert result.status == ("sat" if result.solutions else "unsat")
    return sorted(tuple(solution.values()) for solution in result.solutions)


@pytest.mark.parametrize("algorithm", ["ct", "auto"])
@pytest.mark.parametrize("case", CASES)
def test_the_solver_and_the_checker_agree_with_the_meaning(case, algorithm):
    values, constraints, holds = CASES[case]
    domain = " ".join(map(str, values))
    source = xcsp3("".join(f'<var id="{name}">{domain}</var>' for name in "pqr"), constraints)
    expected = [triple for triple in product(values, repeat=3) if holds(*triple)]
    assert solved(source, algorithm) == expected == sorted(solutions(source))


@pytest.mark.parametrize("algorithm", ["ct", "auto"])
def test_array_cells_count_if_they_have_a_domain_even_when_unconstrained(algorithm):
    array = '<array id="g" size="[2][3]"><domain for="g[0][1] g[1][0] g[1][2]">4 5</domain></array>'
    source = xcsp3(array, intension("gt(g[0][1],g[1][2])"))
    assert solved(source, algorithm) == [(5, 4, 4), (5, 5, 4)]


@pytest.mark.parametrize("algorithm", ["ct", "auto"])
@pytest.mark.parametrize("size", [64, 65, 129])
def test_domains_around_the_size_of_a_word(algorithm, size):
    last = size - 1
    rows = f"(0,{last})({last},62)({last},{last})({size},0)"
    source = xcsp3(f'<array id="w" size="[2]">0..{last}</array>', table("w[]", "supports", rows))
    assert solved(source, algorithm) == [(0, last), (last, 62), (last, last)]
