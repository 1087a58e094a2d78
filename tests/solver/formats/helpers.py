import json
from itertools import product
from pathlib import Path

import pytest

from solver.base.errors import InputError
from solver.formats import read
from tests.solver.problems import QuietChecker

EXAMPLES = Path(__file__).parents[3] / "examples"
SAMPLES = Path(__file__).parent / "samples"


def xcsp3(variables, constraints="", objectives=""):
    kind, goal = ("COP", f"<objectives>{objectives}</objectives>") if objectives else ("CSP", "")
    return (
        f'<instance format="XCSP3" type="{kind}">\n<variables>{variables}</variables>\n'
        f"<constraints>{constraints}</constraints>\n{goal}</instance>"
    ).encode()


def json_problem(variables, *constraints, **sections):
    return json.dumps({"variables": variables, "constraints": constraints, **sections}).encode()


def solutions(source):
    """By brute force, as a set of tuples of values."""
    problem = source if hasattr(source, "variables") else read(source)
    checker = QuietChecker(problem)
    return {
        tuple(problem.decode_solution(codes).values())
        for codes in product(*(variable.domain for variable in problem.variables))
        if checker.violation(codes) is None
    }


def refusal(source, kind=InputError, **arguments):
    with pytest.raises(kind) as caught:
        read(source, **arguments)
    return caught.value


class Trickle:
    """A file that cannot seek and gives a few bytes at a time, so every token is cut somewhere."""

    def __init__(self, data, step):
        self.pieces = (data[i : i + step] for i in range(0, len(data), step))

    def read(self, size):
        return next(self.pieces, b"")
