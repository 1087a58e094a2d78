"""Global constraints and objectives, rewritten as expressions and simpler constraints."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, singledispatch
from itertools import pairwise
from typing import Protocol

from solver.model import globals as model
from solver.model.constraints import Constraint
from solver.model.expression import Call, Term, call, every, some, total
from solver.model.globals import Condition, Terms
from solver.model.intset import IntSet

Parts = Iterator[Term | Constraint]


class Context(Protocol):
    def named(self, term: Term) -> Term:
        """A variable or constant that equals the term, so that using it often costs nothing."""

    def values(self, term: Term) -> IntSet:
        """At least the values that the term can take."""

    def distinct_count(self, terms: Terms, excepted: tuple[int, ...]) -> Term | None:
        """How many values are in use, if a propagator can follow that."""

    def value_counts(self, terms: Terms, values: Sequence[int]) -> list[Term] | None:
        """How often each value occurs, if one propagator can follow them all."""


def among(term: Term, values: Terms) -> Term:
    if len(values) == 1:
        return call("eq", term, values[0])
    return call("in", term, Call("set", values)) if values else 0


def scaled(terms: Terms, coefficients: Terms) -> list[Term]:
    pairs = zip(terms, coefficients, strict=True)
    return [term if factor == 1 else call("mul", term, factor) for term, factor in pairs]


def satisfies(term: Term, condition: Condition, context: Context) -> Term:
    operator, operand = condition
    if not isinstance(operand, IntSet):
        return call(operator, term, operand)
    if operand.size <= 64 + 16 * len(operand.intervals):
        return call(operator, term, Call("set", tuple(operand)))
    x = context.named(term)
    ranges = [
        call("and", call("ge", x, low), call("le", x, high)) for low, high in operand.intervals
    ]
    inside = ranges[0] if len(ranges) == 1 else some(ranges)
    return inside if operator == "in" else call("not", inside)


def occurrences(terms: Terms, values: Terms) -> Term:
    return total([among(term, values) for term in terms])


def _values_of(terms: Terms, context: Context) -> IntSet:
    return IntSet.union_of(part for term in terms for part in context.values(term).intervals)


def distinct_values(terms: Terms, excepted: tuple[int, ...], context: Context) -> Term:
    """Counts the values in use or, if they are too many to list, the first uses of a value."""
    if (count := context.distinct_count(terms, excepted)) is not None:
        return count
    terms = tuple(map(context.named, terms))
    values = _values_of(terms, context) - IntSet.of(excepted)
    if values.size <= max(4 * len(terms), 256):
        return total([some([call("eq", term, value) for term in terms]) for value in values])
    return total(
        every([call("ne", term, other) for other in (*terms[:i], *excepted)])
        for i, term in enumerate(terms)
    )


def objective_term(
    aggregate: str, terms: Terms, coefficients: Terms | None, context: Context
) -> Term:
    if coefficients is not None:
        terms = tuple(scaled(terms, coefficients))
    if aggregate == "nValues":
        return distinct_values(terms, (), context)
    if aggregate in ("sum", "product"):
        return total(terms) if aggregate == "sum" else Call("mul", terms or (1,))
    return Call({"minimum": "min", "maximum": "max"}[aggregate], terms)


def ranks(c: model.Element, context: Context) -> Iterator[Term]:
    """No entry before the first, or after the last, satisfies the condition."""
    if c.rank != "any" and c.index is not None:
        for i, term in enumerate(c.terms, c.start):
            passed = call("gt" if c.rank == "first" else "lt", c.index, i)
            yield call("imp", passed, call("not", satisfies(term, c.condition, context)))


def size_of_circuit(successors: Terms, start: int) -> Term:
    return total([call("ne", successor, i) for i, successor in enumerate(successors, start)])


def loads_at_events(c: model.Cumulative, context: Context) -> Iterator[Term]:
    """The load is 0 at first, and changes only where a task starts or ends."""
    ends = [context.named(call("add", *task)) for task in zip(c.origins, c.lengths, strict=True)]
    yield satisfies(0, c.condition, context)
    for instant in (*c.origins, *ends):
        running = [
            call("and", call("le", origin, instant), call("lt", instant, end))
            for origin, end in zip(c.origins, ends, strict=True)
        ]
        yield satisfies(total(scaled(tuple(running), c.heights)), c.condition, context)


@singledispatch
def decompose(c: Constraint, context: Context) -> Parts:
    """Terms that must be true and constraints that must hold, which together mean the same."""
    raise NotImplementedError(f"no decomposition of {type(c).__name__}")


@decompose.register
def _all_different_matrix(c: model.AllDifferentMatrix, context: Context) -> Parts:
    for line in (*c.matrix, *zip(*c.matrix, strict=True)):
        yield model.AllDifferent(line, c.excepted)


@decompose.register
def _all_equal(c: model.AllEqual, context: Context) -> Parts:
    if c.excepted:
        yield call("le", distinct_values(c.terms, c.excepted, context), 1)
    else:
        yield from (call("eq", *pair) for pair in pairwise(c.terms))


@decompose.register
def _ordered(c: model.Ordered, context: Context) -> Parts:
    for i, (term, following) in enumerate(pairwise(c.terms)):
        yield call(c.operator, call("add", term, c.lengths[i]) if c.lengths else term, following)


@decompose.register
def _lex_matrix(c: model.Lex, context: Context) -> Parts:
    yield replace(c, matrix=False)
    yield model.Lex(tuple(zip(*c.lists, strict=True)), c.operator)


@decompose.register
def _precedence(c: model.Precedence, context: Context) -> Parts:
    for earlier, later in pairwise(c.values):
        seen: Term = 0
        for term in c.terms:
            yield call("or", call("ne", term, later), seen)
            seen = context.named(call("or", seen, call("eq", term, earlier)))
    if c.covered and c.values:
        yield some([call("eq", term, c.values[-1]) for term in c.terms])


@decompose.register
def _sum(c: model.Sum, context: Context) -> Parts:
    yield satisfies(total(scaled(c.terms, c.coefficients)), c.condition, context)


@decompose.register
def _count(c: model.Count, context: Context) -> Parts:
    yield satisfies(occurrences(c.terms, c.values), c.condition, context)


@decompose.register
def _n_values(c: model.NValues, context: Context) -> Parts:
    if c.condition == ("eq", len(c.terms)):
        yield model.AllDifferent(c.terms)
    yield satisfies(distinct_values(c.terms, c.excepted, context), c.condition, context)


@decompose.register
def _cardinality(c: model.Cardinality, context: Context) -> Parts:
    if c.closed:
        yield from (among(term, c.values) for term in c.terms)
    numbers = [value for value in c.values if isinstance(value, int)]
    counts = context.value_counts(c.terms, numbers) if len(numbers) == len(c.values) > 2 else None
    counts = counts or [context.named(occurrences(c.terms, (value,))) for value in c.values]
    for count, occurs in zip(counts, c.occurs, strict=True):
        yield satisfies(
            count, Condition("in" if isinstance(occurs, IntSet) else "eq", occurs), context
        )
    constants = IntSet.of(numbers)
    if constants.size == len(c.values):
        covers = c.closed or not _values_of(c.terms, context) - constants
        yield call("eq" if covers else "le", total(counts), len(c.terms))


@decompose.register(model.Minimum)
@decompose.register(model.Maximum)
def _extremum(c: model.Minimum | model.Maximum, context: Context) -> Parts:
    yield satisfies(objective_term(c.kind, c.terms, None, context), c.condition, context)


@decompose.register
def _element_without_index(c: model.Element, context: Context) -> Parts:
    yield some([satisfies(term, c.condition, context) for term in c.terms])


@decompose.register
def _channel_value(c: model.ChannelValue, context: Context) -> Parts:
    yield call("ge", c.value, c.start)
    yield call("lt", c.value, c.start + len(c.terms))
    for i, term in enumerate(c.terms, c.start):
        yield call("iff", call("eq", term, 1), call("eq", c.value, i))


@decompose.register
def _bin_packing(c: model.BinPacking, context: Context) -> Parts:
    @cache
    def load(place: Term) -> Term:
        return context.named(total(scaled(tuple([call("eq", t, place) for t in c.terms]), c.sizes)))

    bins = _values_of(c.terms, context)
    if c.conditions is not None:
        bins = IntSet.between(c.start, c.start + len(c.conditions) - 1)
        yield from (satisfies(term, Condition("in", bins), context) for term in c.terms)
        for place, condition in zip(bins, c.conditions, strict=True):
            yield satisfies(load(place), condition, context)
    elif c.condition is not None and bins.size > max(4 * len(c.terms), 256):
        yield from (satisfies(load(term), c.condition, context) for term in c.terms)
        return
    elif c.condition is not None:
        operator, limit = c.condition
        suits_empty = operator == "le" and isinstance(limit, int) and limit >= 0
        for place in bins:
            fits = satisfies(load(place), c.condition, context)
            yield (
                fits
                if suits_empty
                else call("or", fits, every(call("ne", t, place) for t in c.terms))
            )
    yield call("eq", total(map(load, bins)), sum(c.sizes))


@decompose.register
def _knapsack(c: model.Knapsack, context: Context) -> Parts:
    yield model.Sum(c.terms, c.weights, c.weight_condition)
    yield model.Sum(c.terms, c.profits, c.profit_condition)
