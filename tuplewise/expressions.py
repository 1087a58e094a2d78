"""Variables, and what Python's operators make of them.

An expression is its text in the JSON format's language, so building one costs a concatenation, and
the reader alone decides what it means, here as on a service.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, NoReturn, TypeAlias

import numpy as np

from solver.formats.decimals import decimal_text
from solver.formats.json.writer import in_expression, in_quotes
from solver.model import Value

Number: TypeAlias = int | float | Decimal | Fraction | np.number[Any]
Operand: TypeAlias = "Expression | Number | str | np.bool_"

OR, AND, COMPARE, ADD, MULTIPLY, SIGN, ATOM = range(7)
"""How tightly the outermost operator of a text binds."""

_LONG = 2000
"""A longer text is not copied again for each term that joins it."""

TRUTH_VALUE = (
    "A constraint has no truth value until the model is solved, so Python's and, or, not, if, in, "
    "min, max and a <= x <= b cannot take it. Write (a) & (b), (a) | (b), ~(a), implies(a, b), "
    "x.isin([1, 2]), minimum(x, y), maximum(x, y) or (a <= x) & (x <= b), and pass that to "
    "model.add()"
)


def text_of(operand: object, least: int = OR) -> str:
    """Returns the text of an expression or a constant, bracketed unless it binds that tightly."""
    if isinstance(operand, Expression):
        return operand.text if operand.power >= least else f"({operand.text})"
    if isinstance(operand, str):
        return in_quotes(operand, "'")
    if isinstance(operand, int | np.integer | np.bool_):
        text = str(int(operand))
    elif isinstance(operand, float | np.floating | Decimal) and math.isfinite(operand):
        text = str(operand)
    elif isinstance(operand, Fraction) and 10**40 % operand.denominator == 0:
        text = decimal_text(operand)
    elif isinstance(operand, float | np.floating | Decimal | Fraction):
        raise ValueError(f"{operand} is no exact decimal: round it, or multiply the other side")
    else:
        raise TypeError(f"Expected an expression, a number or a string, not {_kind(operand)}")
    return f"({text})" if least > SIGN and text[0] == "-" else text


def test_of(operand: object, least: int = OR) -> str:
    """As `text_of`, for an operand that must be true or false."""
    if isinstance(operand, bool | np.bool_):
        return "true" if operand else "false"
    if isinstance(operand, Expression) and operand.is_test:
        return text_of(operand, least)
    if not isinstance(operand, Expression | int | str):
        text_of(operand)
    raise TypeError(
        f"{operand!r} is no test. Compare it with something, and bracket each side of & and |, as "
        "in (x == 1) | (x == 2)"
    )


def _kind(operand: object) -> str:
    if hasattr(operand, "form"):
        return f"{operand!r}, which can only be added to a model by itself, or with a weight"
    return f"a {type(operand).__name__}"


def _binary(
    build: Callable[[Any, Any], "Expression"], is_reflected: bool = False
) -> Callable[["Expression", Any], Any]:
    """Returns an operator's method. With an array on the other side, it gives an array."""

    def method(self: "Expression", other: Any) -> Any:
        if not isinstance(other, _SINGLE) and hasattr(other, "ndim") and other.ndim:
            from tuplewise.arrays import each

            return each(method, self, other)
        return build(other, self) if is_reflected else build(self, other)

    return method


def _infix(sign: str, power: int) -> Callable[[Any, Any], "Expression"]:
    spell = test_of if power < COMPARE else text_of
    sign, is_test = f" {sign} ", power <= COMPARE
    least = power + 1 if power == COMPARE else power

    def build(left: Any, right: Any) -> "Expression":
        if type(left) is _Chain and left.power == power:
            return _Chain(left, sign + spell(right, power + 1))
        joined = Expression(spell(left, least) + sign + spell(right, power + 1), power, is_test)
        return joined if len(joined.text) < _LONG or power == COMPARE else _Chain(joined, "")

    return build


def _common(sign: str, power: int) -> Callable[["Expression", Any], Any]:
    """Returns the method of an operator on numbers, with a short way for the usual operands."""
    general, sign, is_test = _binary(_infix(sign, power)), f" {sign} ", power == COMPARE
    least = power + is_test

    def method(self: "Expression", other: Any) -> Any:
        if self.power >= least and type(self) is not _Chain and len(self.text) < _LONG:
            kind = type(other)
            if kind is int:
                return Expression(f"{self.text}{sign}{other}", power, is_test)
            if kind is Variable or (kind is Expression and other.power > power):
                return Expression(f"{self.text}{sign}{other.text}", power, is_test)
        return general(self, other)

    return method


def call(name: str, *operands: object, is_test: bool = False) -> "Expression":
    return Expression(f"{name}({', '.join(map(text_of, operands))})", ATOM, is_test)


_add, _subtract = _infix("+", ADD), _infix("-", ADD)
_multiply, _floor = _infix("*", MULTIPLY), _infix("//", MULTIPLY)
_truncated_remainder = _infix("%", MULTIPLY)
_both, _either = _infix("and", AND), _infix("or", OR)


def _plus(left: Any, right: Any) -> "Expression":
    is_start = type(left) is int and left == 0 and not right.is_test  # sum() starts at 0.
    return right if is_start else _add(left, right)


def _remainder(left: Any, right: Any) -> "Expression":
    """Python's takes the divisor's sign, and the solver's the dividend's."""
    remainder = _truncated_remainder(left, right)
    if isinstance(left, Variable) and left.is_natural and isinstance(right, int) and right > 0:
        return remainder
    return _truncated_remainder(_add(remainder, right), right)


def _quotient(left: Any, right: Any) -> "Expression":
    if not isinstance(right, Expression):
        inverse = 1 / Fraction(text_of(right))
        if 10**12 % inverse.denominator == 0:
            return _multiply(inverse, left)
    raise TypeError(
        f"Dividing by {right!r} gives no exact decimal: multiply the other side, or write // to "
        "round down"
    )


def _power(left: Any, right: Any) -> "Expression":
    return call("pow", left, right)


def _differ(left: Any, right: Any) -> "Expression":
    return Expression(f"xor({test_of(left)}, {test_of(right)})", ATOM, True)


class Expression:
    """A number, a string or a test that depends on variables. A test counts as 0 or 1 in sums."""

    __slots__ = ("is_test", "power", "text")
    __array_ufunc__ = None  # NumPy and pandas then leave `weights * x` to us.
    __pandas_priority__ = 5000

    def __init__(self, text: str, power: int, is_test: bool = False) -> None:
        self.text, self.power, self.is_test = text, power, is_test

    __add__, __radd__ = _common("+", ADD), _binary(_plus, True)
    __sub__, __rsub__ = _common("-", ADD), _binary(_subtract, True)
    __mul__, __rmul__ = _common("*", MULTIPLY), _common("*", MULTIPLY)
    __truediv__, __rtruediv__ = _binary(_quotient), _binary(_quotient, True)
    __floordiv__, __rfloordiv__ = _binary(_floor), _binary(_floor, True)
    __mod__, __rmod__ = _binary(_remainder), _binary(_remainder, True)
    __pow__, __rpow__ = _binary(_power), _binary(_power, True)
    __and__, __rand__ = _binary(_both), _binary(_both, True)
    __or__, __ror__ = _binary(_either), _binary(_either, True)
    __xor__, __rxor__ = _binary(_differ), _binary(_differ, True)
    __lt__, __le__ = _common("<", COMPARE), _common("<=", COMPARE)
    __gt__, __ge__ = _common(">", COMPARE), _common(">=", COMPARE)
    __eq__, __ne__ = _common("==", COMPARE), _common("!=", COMPARE)
    __hash__ = object.__hash__

    def __neg__(self) -> "Expression":
        return Expression(f"-{text_of(self, ATOM)}", SIGN)

    def __pos__(self) -> "Expression":
        return self

    def __abs__(self) -> "Expression":
        return call("abs", self)

    def __invert__(self) -> "Expression":
        return Expression(f"not({test_of(self)})", ATOM, True)

    def isin(self, values: Iterable[Operand]) -> "Expression":
        """Returns the test that it equals one of the values."""
        if isinstance(values, range) and values.step == 1:
            members = f"{values.start}..{values.stop - 1}"
        else:
            listed = [values] if isinstance(values, str) else values
            members = f"[{', '.join(map(text_of, listed))}]"
        return Expression(f"{text_of(self, ADD)} in {members}", COMPARE, True)

    def value(self, solution: Mapping[str, Value]) -> Any:
        """Returns its value in one of a result's solutions. `result[x]` does so for the first."""
        from tuplewise.evaluation import evaluated

        found = evaluated(self.text, solution)
        return bool(found) if self.is_test else found

    def __bool__(self) -> NoReturn:
        raise TypeError(TRUTH_VALUE)

    def __index__(self) -> NoReturn:
        raise TypeError(
            f"{self!r} has no value until the model is solved. To index a list with it, write "
            "element(entries, index); for its value in a solution, result[x]"
        )

    def __repr__(self) -> str:
        return self.text if len(self.text) <= 200 else f"{self.text[:197]}..."


class _Chain(Expression):
    """A long sum or run of tests, which is joined only when its text is needed."""

    __slots__ = ("_head", "_tail")

    def __init__(self, head: Expression, tail: str) -> None:
        self._head, self._tail, self.power, self.is_test = head, tail, head.power, head.is_test

    @property
    def text(self) -> str:  # type: ignore[override]
        tails: list[str] = []
        link: Expression = self
        while type(link) is _Chain:
            tails.append(link._tail)
            link = link._head
        return link.text + "".join(reversed(tails))


class Variable(Expression):
    """One unknown of a model. `Model.var` and `Model.array` make them."""

    __slots__ = ("is_natural", "name")

    def __init__(self, name: str, is_test: bool, is_natural: bool, text: str | None = None) -> None:
        """`is_test`: its values are 0 and 1 at most. `is_natural`: none is negative."""
        self.text, self.power, self.is_test = text or in_expression(name), ATOM, is_test
        self.name, self.is_natural = name, is_natural

    def value(self, solution: Mapping[str, Value]) -> Any:
        return solution[self.name]

    def by_name(self, choice: Any) -> dict[str, Any]:
        """Returns what `{self: choice}` means in `hint` and `assume`."""
        return {self.name: choice}


_SINGLE = (Expression, int, str, float)
