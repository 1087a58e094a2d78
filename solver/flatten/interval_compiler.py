"""Posts an expression on the propagator that takes any, written in that one's few operations."""

from functools import reduce
from itertools import combinations, pairwise

import numpy as np

from solver.engine.core import Engine
from solver.model import Call, Intension, Term, Var
from solver.propagators.arithmetic.interval import OPERATIONS, IntervalPropagator


def post_by_intervals(engine: Engine, expression: Term) -> None:
    scope = Intension(expression).scope
    steps = _Steps(engine, scope)
    steps.add("abs", steps.of(expression))  # The last step is the result.
    IntervalPropagator(engine, expression, scope, np.array(steps.rows, dtype=np.int64))


class _Steps:
    def __init__(self, engine: Engine, scope: tuple[int, ...]) -> None:
        self._budget = engine.budget
        self._positions = {x: i for i, x in enumerate(scope)}
        self.rows: list[tuple[int, int, int, int]] = []
        self._zero = self.add("constant", 0)

    def add(self, operation: str, a: int, b: int = 0, c: int = 0) -> int:
        self._budget.check()
        self.rows.append((OPERATIONS.index(operation), a, b, c))
        return len(self._positions) + len(self.rows) - 1

    def of(self, term: Term) -> int:
        if isinstance(term, Var):
            return self._positions[term.id]
        if not isinstance(term, Call):
            return self.add("constant", term)
        operator, arguments = term
        if operator in ("in", "notin"):
            assert isinstance(arguments[1], Call)
            arguments = (arguments[0], *arguments[1].arguments)
        return self._apply(operator, [self.of(argument) for argument in arguments])

    def _not(self, a: int) -> int:
        return self.add("eq", a, self._zero)

    def _apply(self, operator: str, parts: list[int]) -> int:
        first, last = parts[0], parts[-1]
        match operator:
            case "add" | "sub" | "mul" | "div" | "mod" | "pow" | "min" | "max" | "le":
                return reduce(lambda a, b: self.add(operator, a, b), parts)
            case "abs" | "if":
                return self.add(operator, *parts)
            case "neg":
                return self.add("sub", self._zero, first)
            case "sqr":
                return self._apply("mul", [self.add("abs", first)] * 2)
            case "dist":
                return self.add("abs", self.add("sub", first, last))
            case "not":
                return self._not(first)
            case "ge":
                return self.add("le", last, first)
            case "gt" | "lt" | "notin":
                opposite = {"gt": "le", "lt": "ge", "notin": "in"}[operator]
                return self._not(self._apply(opposite, parts))
            case "eq":
                return self._apply("min", [self.add("eq", a, b) for a, b in pairwise(parts)])
            case "ne":
                equal = [self.add("eq", a, b) for a, b in combinations(parts, 2)]
                return self._not(self._apply("max", equal))
            case "in":
                equal = [self.add("eq", first, member) for member in parts[1:]]
                return self._apply("max", [self._zero, *equal])
        denials = [self._not(part) for part in parts]
        match operator:
            case "and" | "or":
                return self._not(self._apply("max" if operator == "and" else "min", denials))
            case "iff":
                return self._apply("eq", denials)
            case "imp":
                return self.add("le", denials[1], denials[0])
        assert operator == "xor"
        return reduce(lambda odd, denial: self.add("eq", odd, denial), denials, self._zero)
