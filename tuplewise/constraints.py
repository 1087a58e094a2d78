"""The global constraints that have no form as an expression. Positions start at 0."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NoReturn

from tuplewise.arrays import flat
from tuplewise.expressions import TRUTH_VALUE, Expression, Variable, text_of

__all__ = [
    "Constraint",
    "bin_packing",
    "cardinality",
    "channel",
    "circuit",
    "knapsack",
    "lex",
    "mdd",
    "ordered",
    "precedence",
    "regular",
]

Order = Literal["<", "<=", ">=", ">"]
Transition = tuple[str | int, Any, str | int]


class Constraint:
    """A constraint as an object of the JSON format. `Constraint({...})` takes any of them."""

    __slots__ = ("form",)

    def __init__(self, form: dict[str, Any]) -> None:
        self.form = form

    def __bool__(self) -> NoReturn:
        raise TypeError(TRUTH_VALUE)

    def _refuse(self, *_: object) -> NoReturn:
        raise TypeError(f"{self!r} can only be added to a model by itself, or with a weight")

    __and__ = __rand__ = __or__ = __ror__ = __invert__ = _refuse

    def __repr__(self) -> str:
        return f"{self.form.get('type')}(...)"


def terms_of(terms: Any) -> list[int | str]:
    """Returns operands as the terms of a JSON list."""
    return [
        term if type(term) is int else term.text if type(term) is Variable else f"({text_of(term)})"
        for term in flat(terms)
    ]


def values_of(values: Any) -> list[Any]:
    """Returns one constant or several, as a list."""
    found = flat(values)
    for value in found:
        if isinstance(value, Expression):
            raise TypeError(f"Expected a constant here, not the expression {value!r}")
    return found


def ordered(terms: Any, operator: Order = "<=", *, gaps: Any = None) -> Constraint:
    """Each term, plus its gap if there are any, compares so with the next."""
    form = {"type": "ordered", "scope": terms_of(terms), "operator": operator}
    return Constraint(form if gaps is None else form | {"lengths": terms_of(gaps)})


def lex(rows: Iterable[Any], operator: Order = "<=", *, columns: bool = False) -> Constraint:
    """The rows are in dictionary order and, with `columns`, so are those."""
    key = "matrix" if columns else "scope"
    return Constraint({"type": "lex", key: list(map(terms_of, rows)), "operator": operator})


def precedence(terms: Any, values: Any = None, *, covered: bool = False) -> Constraint:
    """Each value first occurs after the one before it. If `covered`, they all occur."""
    form: dict[str, Any] = {"type": "precedence", "scope": terms_of(terms)}
    if values is None and covered:
        raise TypeError("covered needs the values")
    listed = {} if values is None else {"values": values_of(values), "covered": covered}
    return Constraint(form | listed)


def cardinality(terms: Any, occurs: Mapping[Any, Any], *, closed: bool = False) -> Constraint:
    """Each value occurs as often as a number, an expression, a range or a list of numbers says.

    If `closed`, no other value occurs.
    """
    counts = [domain_of(n) if isinstance(n, Iterable) else terms_of(n)[0] for n in occurs.values()]
    form = {"type": "cardinality", "scope": terms_of(terms), "values": terms_of(list(occurs))}
    return Constraint(form | {"occurs": counts, "closed": closed})


def channel(terms: Any, other: Any = None) -> Constraint:
    """Where `terms[i] == j`, `other[j] == i`. Without `other`, the list is its own inverse.

    If `other` is one expression, only the term at that position is 1.
    """
    form = {"type": "channel", "scope": terms_of(terms)}
    if isinstance(other, Iterable):
        return Constraint(form | {"scope": [form["scope"], terms_of(other)]})
    return Constraint(form if other is None else form | {"value": terms_of(other)[0]})


def circuit(successors: Any, *, size: Any = None, optional: bool = False) -> Constraint:
    """Following each node's successor makes one round, of all the nodes or of `size` of them.

    If they are `optional`, it has any number from two. A node left out is its own successor.
    """
    form: dict[str, Any] = {"type": "circuit", "scope": terms_of(successors)}
    if size is None and optional:
        return Constraint(form)
    return Constraint(form | {"size": len(form["scope"]) if size is None else terms_of(size)[0]})


def bin_packing(bins: Any, sizes: Any, *, capacity: Any = None, loads: Any = None) -> Constraint:
    """Item `i` goes into `bins[i]`. `capacity` is one limit for all bins, or a list of each one's.

    `loads`, in its place, lists what each bin's sizes add up to.
    """
    if (capacity is None) == (loads is None):
        raise TypeError("bin_packing takes either capacity or loads")
    form: dict[str, Any] = {"type": "binPacking", "scope": terms_of(bins), "sizes": terms_of(sizes)}
    if loads is not None:
        return Constraint(form | {"loads": terms_of(loads)})
    if isinstance(capacity, Iterable):
        return Constraint(form | {"limits": terms_of(capacity)})
    return Constraint(form | {"condition": ["<=", *terms_of(capacity)]})


def knapsack(taken: Any, weights: Any, capacity: Any, profits: Any, profit: Any) -> Constraint:
    """What is taken weighs at most the capacity, and its profits add up to `profit` or more."""
    form = {"type": "knapsack", "scope": terms_of(taken), "weights": terms_of(weights)}
    conditions = {"limit": ["<=", *terms_of(capacity)], "condition": [">=", *terms_of(profit)]}
    return Constraint(form | {"profits": terms_of(profits)} | conditions)


def regular(
    terms: Any, transitions: Iterable[Transition], start: str | int, final: Any
) -> Constraint:
    """An automaton accepts the terms. A transition is (state, a value or several, next state)."""
    form = mdd(terms, transitions).form
    return Constraint(form | {"type": "regular", "start": start, "final": values_of(final)})


def mdd(terms: Any, transitions: Iterable[Transition]) -> Constraint:
    """The terms label a path from the root of a decision diagram to its terminal node."""
    arcs = [[source, values_of(values), target] for source, values, target in transitions]
    return Constraint({"type": "mdd", "scope": terms_of(terms), "transitions": arcs})


def domain_of(values: Iterable[Any]) -> Sequence[Any] | dict[str, int]:
    """Returns values as the JSON format writes a set of them."""
    if isinstance(values, range) and values and values.step == 1:
        return {"min": values.start, "max": values.stop - 1}
    is_unordered = isinstance(values, set | frozenset)
    listed = sorted(values, key=lambda v: (isinstance(v, str), v)) if is_unordered else list(values)
    return [value.item() if hasattr(value, "item") else value for value in values_of(listed)]
