"""FlatZinc's standard predicates, as terms and constraints.

A signature has a letter for each argument: `i` for an integer or its variable, `b` for a Boolean
or its variable, `c` for a constant and `s` for a set of constants. A capital is an array of those.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

from solver.base.errors import InvalidProblemError
from solver.model import Call, Constraint, IntSet, Term, Var, call
from solver.model import globals as model
from solver.model.expression import every, some, total
from solver.model.globals import Condition, Terms

Parts = Iterable[Term | Constraint]
Bounds = tuple[int, int]

OPPOSITES = {"eq": "ne", "ne": "eq", "lt": "ge", "ge": "lt", "le": "gt", "gt": "le"}
LISTED_MEMBERS = 256
"""A larger set is tested range by range."""


class Predicate(NamedTuple):
    """It has `post`, `function` or both."""

    signature: str
    post: Callable[..., Parts] | None = None
    """From all the arguments: the terms that must be true, and the constraints."""
    result: int | None = None
    """The position of an argument that the others decide."""
    function: Callable[..., Term] | None = None
    """From the other arguments: that one's value."""
    bounds: Callable[..., Bounds] | None = None
    """From their bounds: its bounds. Only a function that is defined everywhere has them."""


def same_length(*arrays: Sequence[Any]) -> None:
    if len(set(map(len, arrays))) > 1:
        raise InvalidProblemError("its arrays differ in length")


def negated(term: Term) -> Term:
    if type(term) is not Call:
        return int(not term) if type(term) is int else Call("not", (term,))
    if term.operator == "not":
        return term.arguments[0]
    if term.operator in OPPOSITES:
        return Call(OPPOSITES[term.operator], term.arguments)
    return Call("not", (term,))


def member(term: Term, values: IntSet) -> Term:
    if len(values.intervals) > 1 and values.size <= LISTED_MEMBERS:
        return call("in", term, Call("set", tuple(values)))
    ranges = [
        call("eq", term, low)
        if low == high
        else call("and", call("ge", term, low), call("le", term, high))
        for low, high in values.intervals
    ]
    return ranges[0] if len(ranges) == 1 else some(ranges)


def weighted_sum(pairs: Iterable[tuple[int, Term]], constant: int = 0) -> Term:
    addends = [term if factor == 1 else Call("mul", (term, factor)) for factor, term in pairs]
    addends += [constant] if constant else []
    return addends[0] if len(addends) == 1 else total(addends)


def linear_test(operator: str, factors: Sequence[int], terms: Terms, limit: Term) -> Term:
    """Leaves no negative coefficient, so that `x - y <= -3` is the `x + 3 <= y` of a schedule."""
    same_length(factors, terms)
    left = [(a, term) for a, term in zip(factors, terms, strict=True) if a > 0]
    right = [(-a, term) for a, term in zip(factors, terms, strict=True) if a < 0]
    if type(limit) is not int:
        right, limit = [*right, (1, limit)], 0
    if not left or (right and limit < 0):
        return call(operator, weighted_sum(left, -limit), weighted_sum(right))
    return call(operator, weighted_sum(left), weighted_sum(right, limit))


def _linear(operator: Any, factors: tuple[int, ...], terms: Terms, limit: Term) -> Parts:
    same_length(factors, terms)
    if len(terms) <= 2:
        return [linear_test(operator, factors, terms, limit)]
    return [model.Sum(terms, factors, Condition(operator, limit))]


def _joined(operator: str, terms: Iterable[Term]) -> Term:
    flat: list[Term] = []
    for term in terms:
        flat += term.arguments if type(term) is Call and term.operator == operator else [term]
    return flat[0] if len(flat) == 1 else (some if operator == "or" else every)(flat)


def _clause(positive: Terms, negative: Terms) -> Term:
    return _joined("or", [*positive, *map(negated, negative)])


def _element(index: Term, entries: Terms, value: Term, start: int = 1) -> Parts:
    return [model.Element(entries, index, Condition("eq", value), start) if entries else 0]


def _extremum(operator: str, terms: Terms) -> Term:
    if not terms:
        raise InvalidProblemError("its array is empty")
    return Call(operator, terms)


def _boolean(*_: Any) -> Bounds:
    return 0, 1


def _product_bounds(x: Bounds, y: Bounds) -> Bounds:
    corners = [a * b for a in x for b in y]
    return min(corners), max(corners)


def _extremum_bounds(pick: Callable[..., int], bounds: Sequence[Bounds]) -> Bounds:
    lows, highs = zip(*bounds or [(0, 0)], strict=True)
    return pick(lows), pick(highs)


def _test(name: str, signature: str, test: Callable[..., Term]) -> dict[str, Predicate]:
    """The predicate that demands the test, and the one that gives its truth."""
    return {
        name: Predicate(signature, lambda *arguments: [test(*arguments)]),
        f"{name}_reif": _truth(signature, test),
    }


def _truth(signature: str, test: Callable[..., Term]) -> Predicate:
    return Predicate(signature + "b", None, len(signature), test, _boolean)


def _function(operator: str, bounds: Callable[..., Bounds] | None = None) -> Predicate:
    return Predicate("iii", None, 2, partial(call, operator), bounds)


BUILTINS: dict[str, Predicate] = {
    **_test("bool_clause", "BB", _clause),
    **_test("set_in", "is", member),
    "bool2int": Predicate("bi", None, 1, lambda b: b, _boolean),
    "bool_not": _truth("b", negated),
    "bool_and": _truth("bb", lambda *pair: _joined("and", pair)),
    "bool_or": _truth("bb", lambda *pair: _joined("or", pair)),
    "bool_xor": _truth("bb", partial(call, "ne")),
    "array_bool_and": _truth("B", partial(_joined, "and")),
    "array_bool_or": _truth("B", partial(_joined, "or")),
    "array_bool_xor": Predicate("B", lambda terms: [Call("xor", terms or (0,))]),
    "bool_lin_eq": Predicate("CBi", partial(_linear, "eq"), 2),
    "bool_lin_le": Predicate("CBi", partial(_linear, "le")),
    "int_abs": Predicate(
        "ii", None, 1, partial(call, "abs"), lambda x: (max(x[0], -x[1], 0), max(-x[0], x[1]))
    ),
    "int_plus": _function("add", lambda x, y: (x[0] + y[0], x[1] + y[1])),
    "int_times": _function("mul", _product_bounds),
    "int_min": _function("min", lambda *pair: _extremum_bounds(min, pair)),
    "int_max": _function("max", lambda *pair: _extremum_bounds(max, pair)),
    "int_div": _function("div"),
    "int_mod": _function("mod"),
    "int_pow": _function("pow"),
    "array_int_minimum": Predicate(
        "iI", None, 0, partial(_extremum, "min"), partial(_extremum_bounds, min)
    ),
    "array_int_maximum": Predicate(
        "iI", None, 0, partial(_extremum, "max"), partial(_extremum_bounds, max)
    ),
    "array_int_element": Predicate("iCi", _element, 2),
    "array_bool_element": Predicate("iCb", _element, 2),
    "array_var_int_element": Predicate("iIi", _element, 2),
    "array_var_bool_element": Predicate("iBb", _element, 2),
}
for _operator in ("eq", "ne", "le", "lt"):
    BUILTINS |= _test(f"int_{_operator}", "ii", partial(call, _operator))
for _operator in ("eq", "le", "lt"):
    BUILTINS |= _test(f"bool_{_operator}", "bb", partial(call, _operator))
for _operator in ("eq", "ne", "le"):
    BUILTINS[f"int_lin_{_operator}"] = Predicate("CIc", partial(_linear, _operator))
    BUILTINS[f"int_lin_{_operator}_reif"] = _truth("CIc", partial(linear_test, _operator))


def _solved(factors: tuple[int, ...], terms: Terms, constant: int) -> Term:
    return weighted_sum(zip(factors, terms, strict=True), constant)


def _sum_bounds(factors: Sequence[int], bounds: Sequence[Bounds], constant: int) -> Bounds:
    pairs = list(zip(factors, bounds, strict=True))
    least, most = [sum([a * ends[(a < 0) != side] for a, ends in pairs]) for side in (0, 1)]
    return least + constant, most + constant


SUM = Predicate("CIci", None, 3, _solved, _sum_bounds)
"""What an `int_lin_eq` becomes once it is solved for one of its variables."""


def solved_for(x: Var, factors: tuple[int, ...], terms: Terms, value: int) -> list[Any] | None:
    """Returns the arguments of a `SUM` that says the same as the equation; None if none does."""
    if len(factors) != len(terms) or terms.count(x) != 1:
        return None
    i = terms.index(x)
    if abs(sign := factors[i]) != 1:
        return None
    others = tuple([-sign * a for a in factors[:i] + factors[i + 1 :]])
    return [others, list(terms[:i] + terms[i + 1 :]), sign * value, x]
