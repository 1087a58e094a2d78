"""Budgets on an attribute's total, among a user's choices or among a problem's constraints."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from solver.base.errors import InputError, InvalidOptionError
from solver.base.options import Assumed
from solver.formats.decimals import decimal
from solver.model import MAX_INTEGER, Call, Intension, Problem, Term, call

_BUDGET = re.compile(r"\s*(<=|≤|>=|≥|<|>|=|)\s*([-+]?[0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]+)?)\s*")
_SIGNS = {"<": "lt", "<=": "le", "≤": "le", ">": "gt", ">=": "ge", "≥": "ge", "=": "eq", "": "eq"}
_MIRRORED = {"lt": "gt", "le": "ge", "ge": "le", "gt": "lt", "eq": "eq"}


class Cap(NamedTuple):
    """An attribute's total, times the sign, is at most this many units."""

    attribute: int
    sign: int
    units: int

    def constraint(self, problem: Problem) -> Intension:
        attribute = problem.attributes[self.attribute]
        test = call("le" if self.sign > 0 else "ge", attribute.total(), self.sign * self.units)
        return Intension(test, name=f"budget on {attribute.name}")


def spelt_out(problem: Problem, assume: Mapping[str, Assumed]) -> dict[str, Assumed]:
    """Mends `price<=1500`, which arrives from a flag or a query as `price<` and `1500`."""
    mended: dict[str, Assumed] = {}
    for key, choice in assume.items():
        name = key.rstrip("<> ")
        is_name = key in problem.ids or _position(problem, key) is not None
        if not is_name and _position(problem, name) is not None:
            key, choice = name, [f"{key[len(name) :].strip()}={text}" for text in _texts(choice)]
        mended[key] = _texts(mended[key]) + _texts(choice) if key in mended else choice
    return mended


def chosen_caps(problem: Problem, assume: Mapping[str, Assumed]) -> dict[str, list[Cap]]:
    """The caps of each entry of `assume` that is a budget, and not a variable's value."""
    found = {}
    for key, choice in assume.items():
        if (position := _position(problem, key)) is None:
            continue
        texts = _texts(choice)
        compares = all(t.lstrip()[:1] in "<>≤≥" and problem.encode(t) is None for t in texts)
        if key not in problem.ids or (texts and compares):
            scale = problem.attributes[position].scale
            found[key] = [cap for text in texts for cap in _parsed(key, text, position, scale)]
    return found


def _position(problem: Problem, name: str) -> int | None:
    """That of the attribute with this name or, failing that, with it in another letter case."""
    names = [attribute.name for attribute in problem.attributes]
    alike = (i for i, own in enumerate(names) if own.casefold() == name.casefold())
    return names.index(name) if name in names else next(alike, None)


def _texts(choice: Assumed) -> list[Any]:
    if isinstance(choice, dict):
        return [{"min": ">=", "max": "<="}.get(end, end) + str(n) for end, n in choice.items()]
    return list(map(str, choice if isinstance(choice, list) else [choice]))


def _parsed(key: str, text: str, attribute: int, scale: int) -> list[Cap]:
    if (parts := _BUDGET.fullmatch(text)) is None:
        raise InvalidOptionError(
            f"assume gives {key!r} the budget {text[:60]!r}; write one as '<=1500' or '>=99.5', or "
            "as an object with 'min' or 'max'"
        )
    try:
        number = decimal(parts[2])
    except InputError as error:
        raise InvalidOptionError(f"In the budget on {key!r}: {error.detail}") from None
    return _caps(attribute, _SIGNS[parts[1]], number.numerator * scale, number.denominator)


def _caps(attribute: int, operator: str, bound: int, factor: int) -> list[Cap]:
    """For a comparison of the total in units, times a positive factor, with a bound."""
    signs = (1, -1) if operator == "eq" else (1,) if operator[0] == "l" else (-1,)
    units = [(sign * bound - (operator[1] == "t")) // factor for sign in signs]
    return [
        Cap(attribute, sign, max(-MAX_INTEGER, min(n, MAX_INTEGER)))
        for sign, n in zip(signs, units, strict=True)
    ]


def with_caps(problem: Problem, caps: list[Cap]) -> Problem:
    if not caps:
        return problem
    added = [cap.constraint(problem) for cap in caps]
    return replace(problem, constraints=(*problem.constraints, *added))


def without_caps(problem: Problem) -> tuple[Problem, list[Cap]]:
    """Takes out the constraints such as `price <= 900`, which would tie all variables together."""
    if not problem.attributes or Intension not in map(type, problem.constraints):
        return problem, []
    totals: dict[Term, int] = {a.total(): i for i, a in enumerate(problem.attributes) if a.amounts}
    kept, caps = [], []
    for constraint in problem.constraints:
        own = _caps_in(constraint.expression, totals) if isinstance(constraint, Intension) else []
        caps += own
        kept += [] if own else [constraint]
    return replace(problem, constraints=tuple(kept)) if caps else problem, caps


def _caps_in(test: Term, totals: dict[Term, int]) -> list[Cap]:
    if not isinstance(test, Call) or test.operator not in (*_MIRRORED, "and"):
        return []
    if test.operator == "and":
        parts = [_caps_in(argument, totals) for argument in test.arguments]
        return [cap for part in parts for cap in part] if all(parts) else []
    if len(test.arguments) != 2:
        return []
    operator, (term, bound), factor = test.operator, test.arguments, 1
    if isinstance(term, int):
        operator, term, bound = _MIRRORED[operator], bound, term
    while isinstance(term, Call) and term.operator == "mul" and len(term.arguments) == 2:
        if not isinstance(number := term.arguments[0], int) or number <= 0:
            return []
        factor, term = factor * number, term.arguments[1]
    if not isinstance(bound, int) or term not in totals:
        return []
    return _caps(totals[term], operator, bound, factor)
