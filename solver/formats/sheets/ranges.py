"""Phrases that pick numbers, such as `10-20 cm`, `> 5 and <= 9` and `10-12, 15`."""

import operator
import re
from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

from solver.formats.sheets import vocabulary
from solver.model import Value

GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,][0-9]{3})+")

_NUMBER = r"-?(?:0|[1-9][0-9]{0,17})(?:[.,][0-9]{1,15})?"
_QUANTITY = rf"""({_NUMBER})(?: ?([^\W\d_]{{1,8}}[²³]?|%|"|°c?|km/h))??"""
_COMPARISONS = {
    "(?:<=|=<|≤|up to|at most|max(?:\\.|imum)?|bis(?: zu)?|jusqu'à|hasta|fino a|tot) ?#"
    "|# (?:or|and) (?:less|fewer|below|under)": operator.le,
    "(?:>=|=>|≥|from|at least|min(?:\\.|imum)?|ab|à partir de|dès|desde|vanaf) ?#|# ?[-+\u2013]"
    "|# (?:or|and) (?:more|above|over|up)": operator.ge,
    "(?:<|under|below|less than|unter|moins de|menos de) ?#": operator.lt,
    "(?:>|over|above|more than|über|plus de|más de|oltre) ?#": operator.gt,
}
_LIMITS = {re.compile(p.replace("#", _QUANTITY)): test for p, test in _COMPARISONS.items()}
_FROM, _AMONG = "from|von|de|da|van", "between|zwischen|entre|tra|tussen"
_BETWEEN = [
    re.compile(pattern.replace("#", _QUANTITY))
    for pattern in (
        rf"(?:(?:{_FROM}) )?# ?(?:[-\u2013\u2014…~]|\.\.\.?|to|bis|à| a |tot|t/m) ?#",
        rf"(?:{_AMONG}) # (?:and|und|et|y|e|en) #",
    )
]
_START = re.compile(
    "|".join(("-?[0-9]", *_COMPARISONS, f"(?:{_FROM}|{_AMONG}) #")).replace("#", "-?[0-9]")
)
"""Rules out most texts at once."""
_ONE_QUANTITY = re.compile(_QUANTITY)
_PARTS = re.compile(rf"; ?|, | (?:{vocabulary.OR}|{vocabulary.AND}) (?=[-<>≤≥0-9])| (?=[<>≤≥])")


class Quantity(NamedTuple):
    number: Decimal
    unit: str


Limit = tuple[Callable[[Decimal, Decimal], bool], Quantity]


class Range(NamedTuple):
    parts: list[list[Limit]]
    """A number must be within all the limits of some part."""

    def holds(self, quantity: Quantity) -> bool:
        return any(
            all(
                test(quantity.number, limit.number)
                and (limit.unit == quantity.unit or not (limit.unit and quantity.unit))
                for test, limit in part
            )
            for part in self.parts
        )


def decimal_of(value: Value) -> Decimal | None:
    text = str(value)
    if not re.fullmatch(_NUMBER, text) or ("," in text and GROUPED.fullmatch(text)):
        return None
    return Decimal(text.replace(",", "."))


def quantity_of(value: Value) -> Quantity | None:
    parts = _ONE_QUANTITY.fullmatch(str(value).casefold())
    return _quantity(*parts.groups("")) if parts else None


def _quantity(digits: str, unit: str) -> Quantity | None:
    number = decimal_of(digits)
    return None if number is None else Quantity(number, unit)


def range_of(text: str) -> Range | None:
    """None unless the text has a range or a comparison, and nothing else but numbers."""
    text = text.casefold()
    if len(text) > 200 or not _START.match(text):
        return None
    if whole := _limits(text):
        return Range([whole]) if whole[0][0] is not operator.eq else None
    parts = [_limits(part) for part in _PARTS.split(text)]
    tests = [test for part in parts for test, _ in part]
    if not all(parts) or set(tests) == {operator.eq}:
        return None
    if len(parts) == len(tests) == 2 and operator.eq not in tests:
        # `> 5, < 9` means both, and `< 5, > 9` either.
        (a, first), (b, second) = both = [part[0] for part in parts]
        if a(second.number, first.number) and b(first.number, second.number):
            return Range([both])
    return Range(parts)


def _limits(text: str) -> list[Limit]:
    for pattern in _BETWEEN:
        if ends := pattern.fullmatch(text):
            low, high = _quantity(ends[1], ends[2] or ""), _quantity(ends[3], ends[4] or "")
            if low and high and low.number < high.number:
                return [(operator.ge, low), (operator.le, high)]
    for pattern, test in _LIMITS.items():
        if found := pattern.fullmatch(text):
            digits, unit, *_ = (*filter(None, found.groups()), "")
            return [(test, limit)] if (limit := _quantity(digits, unit)) else []
    return [(operator.eq, exact)] if (exact := quantity_of(text)) else []
