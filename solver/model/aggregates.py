"""Functions of lists of terms, spelt out in the operators that expressions have."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from solver.model.expression import Call, Term, Var, call, every, some, total
from solver.model.intset import IntSet
from solver.model.problem import Variable
from solver.model.values import MAX_INTEGER

if TYPE_CHECKING:
    from solver.model.globals import Condition

_CODES = IntSet.between(-2 * MAX_INTEGER, 2 * MAX_INTEGER)


def among(term: Term, values: Sequence[Term]) -> Term:
    """Returns whether the term is one of the values."""
    if len(values) == 1:
        return call("eq", term, values[0])
    return call("in", term, Call("set", tuple(values))) if values else 0


def weighted(terms: Sequence[Term], factors: Sequence[Term]) -> Term:
    return total([call("mul", *pair) for pair in zip(terms, factors, strict=True)])


def load_at(
    instant: Term, origins: Sequence[Term], ends: Sequence[Term], heights: Sequence[Term]
) -> Term:
    """Returns the total height of the tasks that run at the instant."""
    runs = [
        call("and", call("le", origin, instant), call("gt", end, instant))
        for origin, end in zip(origins, ends, strict=True)
    ]
    return weighted(runs, heights)


def load_of(place: Term, bins: Sequence[Term], sizes: Sequence[Term]) -> Term:
    """Returns the total size of the items in the bin `place`."""
    return weighted([call("eq", term, place) for term in bins], sizes)


def values_meeting(condition: "Condition") -> IntSet:
    """Returns all the codes that meet a constant condition."""
    operator, operand = condition
    if not isinstance(operand, IntSet):
        assert isinstance(operand, int)
        low = _CODES.min if operator in ("le", "gt") else operand
        high = _CODES.max if operator in ("ge", "lt") else operand
        operand = IntSet.between(low, high)
    return _CODES - operand if operator in ("notin", "ne", "lt", "gt") else operand


def occurrences(terms: Sequence[Term], values: Sequence[Term]) -> Term:
    """Returns how many of the terms are one of the values."""
    return total([among(term, values) for term in terms])


def value_count(terms: Sequence[Term], excepted: Sequence[int], values: IntSet | None) -> Term:
    """Returns how many distinct values the terms take, the excepted ones aside.

    It counts which of `values` are in use or, if they are unknown or many, the first uses.
    """
    if values is not None and values.size <= max(4 * len(terms), 256) + len(excepted):
        counted = values - IntSet.of(excepted)
        return total([some([call("eq", term, value) for term in terms]) for value in counted])
    return total(
        every([call("ne", term, other) for other in (*terms[:i], *excepted)])
        for i, term in enumerate(terms)
    )


def declared_values(terms: Sequence[Term], variables: Sequence[Variable]) -> IntSet | None:
    """Returns all the values of a list of variables and constants; None if it holds a call."""
    if Call in map(type, terms):
        return None
    domains = {variables[t.id].domain if isinstance(t, Var) else IntSet.of([t]) for t in terms}  # type: ignore[list-item]
    return IntSet.union_of(interval for domain in domains for interval in domain.intervals)


def entry_at(entries: Sequence[Term], index: Term, first: int = 0) -> Term:
    """Returns the entry at the index, by bisection. Beyond either end, it is the nearest one."""
    if len(entries) == 1:
        return entries[0]
    half = len(entries) // 2
    before = entry_at(entries[:half], index, first)
    after = entry_at(entries[half:], index, first + half)
    return call("if", call("lt", index, first + half), before, after)
