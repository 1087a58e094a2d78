"""Exact decimals. While a term is read, its constants may be `Fraction`s; then it is scaled.

`whole` turns a test on such terms into one on integers, and `scaled` does so for an amount.
"""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from math import lcm, prod
from typing import Any

from solver.base.errors import UnsupportedError
from solver.formats.words import out_of_range, quoted
from solver.model import MAX_INTEGER, SYMBOL_BASE, Call, Term, Var, call

MOST_PLACES = 12
"""More is the noise of a binary float, and leaves no room in 64 bits."""

_PROPORTIONAL = ("add", "sub", "neg", "abs", "dist", "min", "max", "set")
_COMPARING = ("lt", "le", "ge", "gt", "eq", "ne")


def decimal(text: str) -> Fraction | int:
    """Returns the number that a text such as `39.99` or `1e-3` spells."""
    try:
        number = Decimal(text)
    except ArithmeticError:
        raise out_of_range(text) from None
    if number and number.adjusted() > 19:
        raise out_of_range(text)
    is_tiny = number and number.adjusted() < -MOST_PLACES
    if is_tiny or len(text) > 100 or 10**MOST_PLACES % (exact := Fraction(number)).denominator:
        raise UnsupportedError(
            f"{quoted(text)} has more than {MOST_PLACES} decimal places: round it"
        )
    if abs(exact) > MAX_INTEGER:
        raise out_of_range(text)
    return exact.numerator if exact.denominator == 1 else exact


def decimal_text(number: Fraction | int) -> str:
    """Returns all the digits of a number that has a finite decimal form."""
    places = 0
    while 10**places % number.denominator:
        places += 1
    return f"{Decimal(f'{int(number * 10**places)}e-{places}'):f}"


def whole(term: Any) -> Term:
    """Returns the term on integers alone. Its own value must be a whole number."""
    integral, scale = scaled(term)
    if scale != 1:
        raise UnsupportedError(
            "Only integers are supported here. Decimals may stand in a comparison, a sum, a weight "
            "or the objective, but not under '/', '%' or '**': multiply instead, as in 0.25 * x"
        )
    return integral


def scaled(term: Any) -> tuple[Term, int]:
    """Returns a term on integers, and how many times the given one that is."""
    if type(term) is Fraction:
        return _checked(term.numerator), term.denominator
    if type(term) is not Call:
        return term, 1
    operator, arguments = term
    if operator in _PROPORTIONAL or operator in _COMPARING:
        parts, scale = on_one_scale(arguments)
        return Call(operator, parts), 1 if operator in _COMPARING else scale
    if operator in ("in", "notin"):
        parts = on_one_scale((arguments[0], *arguments[1].arguments))[0]  # type: ignore[union-attr]
        return call(operator, parts[0], Call("set", parts[1:])), 1
    if operator == "if":
        parts, scale = on_one_scale(arguments[1:])
        return call("if", whole(arguments[0]), *parts), scale
    if operator == "mul":
        factors, scales = zip(*map(scaled, arguments), strict=True)
        return Call("mul", factors), prod(scales)
    return Call(operator, tuple(map(whole, arguments))), 1


def on_one_scale(terms: Sequence[Any]) -> tuple[tuple[Term, ...], int]:
    """As `scaled`, for terms that are added or compared."""
    parts = list(map(scaled, terms))
    common = lcm(*[scale for _, scale in parts])
    return tuple([times(part, common // scale) for part, scale in parts]), common


def scaled_products(
    terms: Sequence[Any], coefficients: Sequence[Any]
) -> tuple[tuple[Term, ...], tuple[Term, ...], int]:
    """As `on_one_scale`, for terms with coefficients, which take the scale."""
    parts = list(map(scaled, terms))
    factors, scale = on_one_scale(
        [
            _over(factor, scale) if scale > 1 else factor
            for factor, (_, scale) in zip(coefficients, parts, strict=True)
        ]
    )
    return tuple([part for part, _ in parts]), factors, scale


def times(term: Term, factor: int) -> Term:
    """Returns the term multiplied, with constant factors folded into one."""
    if factor == 1:
        return term
    if isinstance(term, int) and term < SYMBOL_BASE:
        return _checked(term * factor)
    if type(term) is Call and term.operator == "mul" and type(term.arguments[0]) is int:
        return call("mul", times(term.arguments[0], factor), *term.arguments[1:])
    return call("mul", _checked(factor), term)


def _over(factor: Any, divisor: int) -> Any:
    if type(factor) in (Var, Call) or factor >= SYMBOL_BASE:
        return Call("mul", (factor, Fraction(1, divisor)))  # type: ignore[arg-type]
    return Fraction(factor, divisor)


def _checked(number: int) -> int:
    if abs(number) > MAX_INTEGER:
        raise UnsupportedError(
            "Made whole, the decimals are too large for 64 bits: round them to fewer places"
        )
    return number
