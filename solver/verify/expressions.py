"""The value of an expression. Dividing by zero raises ZeroDivisionError."""

import operator
from collections.abc import Callable, Sequence
from math import prod

from solver.base.errors import TooLargeError
from solver.model import Call, Term, Var

_LARGEST_POWER_BITS = 2**20


def evaluate(term: Term, codes: Sequence[int]) -> int:
    if type(term) is Var:
        return codes[term.id]
    if type(term) is not Call:
        return term  # type: ignore[return-value]
    name, arguments = term
    if name == "if":
        return evaluate(arguments[1 if evaluate(arguments[0], codes) else 2], codes)
    if name in ("in", "notin"):
        members = evaluate_all(arguments[1].arguments, codes)  # type: ignore[union-attr]
        return int((evaluate(arguments[0], codes) in members) == (name == "in"))
    return int(OPERATORS[name](*evaluate_all(arguments, codes)))


def evaluate_all(terms: Sequence[Term], codes: Sequence[int]) -> list[int]:
    return [codes[term.id] if type(term) is Var else evaluate(term, codes) for term in terms]


def _divide(dividend: int, divisor: int) -> int:
    quotient = abs(dividend) // abs(divisor)
    return quotient if (dividend < 0) == (divisor < 0) else -quotient


def _power(base: int, exponent: int) -> int:
    if abs(base) > 1:
        if exponent < 0:
            return 0
        if exponent * base.bit_length() > _LARGEST_POWER_BITS:
            raise TooLargeError("A power in an expression is too large to compute")
    power: int = base ** abs(exponent)
    return power if exponent >= 0 else _divide(1, power)


OPERATORS: dict[str, Callable[..., int]] = {
    "neg": operator.neg,
    "abs": abs,
    "sqr": lambda a: a * a,
    "add": lambda *values: sum(values),
    "sub": operator.sub,
    "mul": lambda *values: prod(values),
    "div": _divide,
    "mod": lambda a, b: a - b * _divide(a, b),
    "pow": _power,
    "dist": lambda a, b: abs(a - b),
    "min": lambda *values: min(values),
    "max": lambda *values: max(values),
    "lt": operator.lt,
    "le": operator.le,
    "ge": operator.ge,
    "gt": operator.gt,
    "eq": lambda *values: len(set(values)) == 1,
    "ne": lambda *values: len(set(values)) == len(values),
    "not": operator.not_,
    "and": lambda *values: all(values),
    "or": lambda *values: any(values),
    "xor": lambda *values: sum(map(bool, values)) % 2,
    "iff": lambda *values: all(values) or not any(values),
    "imp": lambda a, b: not a or bool(b),
}
