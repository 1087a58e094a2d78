"""Global constraints and objectives, rewritten as expressions and simpler constraints."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, singledispatch
from itertools import pairwise

from solver.flatten.global_terms import GlobalFlattener
from solver.model import globals as model
from solver.model.aggregates import among, occurrences, value_count
from solver.model.constraints import Constraint
from solver.model.expression import Call, Term, call, every, some, total
from solver.model.globals import Condition, Terms
from solver.model.intset import IntSet

Parts = Iterator[Term | Constraint]


def scaled(terms: Terms, coefficients: Terms) -> list[Term]:
    pairs = zip(terms, coefficients, strict=True)
    return [term if factor == 1 else call("mul", term, factor) for term, factor in pairs]


def satisfies(term: Term, condition: Condition, flat: GlobalFlattener) -> Term:
    operator, operand = condition
    if not isinstance(operand, IntSet):
        return call(operator, term, operand)
    if operand.size <= 64 + 16 * len(operand.intervals):
        return call(operator, term, Call("set", tuple(operand)))
    x = flat.named(term)
    ranges = [
        call("and", call("ge", x, low), call("le", x, high)) for low, high in operand.intervals
    ]
    inside = ranges[0] if len(ranges) == 1 else some(ranges)
    return inside if operator == "in" else call("not", inside)


def _values_of(terms: Terms, flat: GlobalFlattener) -> IntSet:
    return IntSet.union_of(part for term in terms for part in flat.values(term).intervals)


def distinct_values(terms: Terms, excepted: tuple[int, ...], flat: GlobalFlattener) -> Term:
    """Counts the values in use or, if they are too many to list, the first uses of a value."""
    if (count := flat.distinct_count(terms, excepted)) is not None:
        return count
    terms = tuple(map(flat.named, terms))
    return value_count(terms, excepted, _values_of(terms, flat))


def objective_term(
    aggregate: str,
    terms: Terms,
    coefficients: Terms | None,
    flat: GlobalFlattener,
    excepted: tuple[int, ...] = (),
) -> Term:
    if coefficients is not None:
        terms = tuple(scaled(terms, coefficients))
    if aggregate == "nValues":
        return distinct_values(terms, excepted, flat)
    if aggregate in ("sum", "product"):
        return total(terms) if aggregate == "sum" else Call("mul", terms or (1,))
    return Call({"minimum": "min", "maximum": "max"}[aggregate], terms)


def ranks(c: model.Element, flat: GlobalFlattener) -> Iterator[Term]:
    """No entry before the first, or after the last, satisfies the condition."""
    if c.rank != "any" and c.index is not None:
        for i, term in enumerate(c.terms, c.start):
            passed = call("gt" if c.rank == "first" else "lt", c.index, i)
            yield call("imp", passed, call("not", satisfies(term, c.condition, flat)))


def size_of_circuit(successors: Terms, start: int) -> Term:
    return total([call("ne", successor, i) for i, successor in enumerate(successors, start)])


def loads_at_events(c: model.Cumulative, flat: GlobalFlattener) -> Iterator[Term]:
    """The load is 0 at first, and changes only where a task starts or ends."""
    ends = [flat.named(call("add", *task)) for task in zip(c.origins, c.lengths, strict=True)]
    yield satisfies(0, c.condition, flat)
    yield from _loads_at((*c.origins, *ends), ends, c, flat)


def loads_at_starts(c: model.Cumulative, flat: GlobalFlattener) -> Iterator[Term]:
    """The load is greatest where some task starts, if no height is negative."""
    ends = [call("add", *task) for task in zip(c.origins, c.lengths, strict=True)]
    return _loads_at(c.origins, ends, c, flat)


def _loads_at(
    instants: Terms, ends: Sequence[Term], c: model.Cumulative, flat: GlobalFlattener
) -> Iterator[Term]:
    for instant in instants:
        running = [
            call("and", call("le", origin, instant), call("lt", instant, end))
            for origin, end in zip(c.origins, ends, strict=True)
        ]
        yield satisfies(total(scaled(tuple(running), c.heights)), c.condition, flat)


@singledispatch
def decompose(c: Constraint, flat: GlobalFlattener) -> Parts:
    """Terms that must be true and constraints that must hold, which together mean the same."""
    raise NotImplementedError(f"no decomposition of {type(c).__name__}")


@decompose.register
def _all_different_matrix(c: model.AllDifferentMatrix, flat: GlobalFlattener) -> Parts:
    for line in (*c.matrix, *zip(*c.matrix, strict=True)):
        yield model.AllDifferent(line, c.excepted)


@decompose.register
def _all_equal(c: model.AllEqual, flat: GlobalFlattener) -> Parts:
    if c.excepted:
        yield call("le", distinct_values(c.terms, c.excepted, flat), 1)
    else:
        yield from (call("eq", *pair) for pair in pairwise(c.terms))


@decompose.register
def _ordered(c: model.Ordered, flat: GlobalFlattener) -> Parts:
    for i, (term, following) in enumerate(pairwise(c.terms)):
        yield call(c.operator, call("add", term, c.lengths[i]) if c.lengths else term, following)


@decompose.register
def _lex_matrix(c: model.Lex, flat: GlobalFlattener) -> Parts:
    yield replace(c, matrix=False)
    yield model.Lex(tuple(zip(*c.lists, strict=True)), c.operator)


@decompose.register
def _precedence(c: model.Precedence, flat: GlobalFlattener) -> Parts:
    for earlier, later in pairwise(c.values):
        seen: Term = 0
        for term in c.terms:
            yield call("or", call("ne", term, later), seen)
            seen = flat.named(call("or", seen, call("eq", term, earlier)))
    if c.covered and c.values:
        yield some([call("eq", term, c.values[-1]) for term in c.terms])


@decompose.register
def _sum(c: model.Sum, flat: GlobalFlattener) -> Parts:
    yield satisfies(total(scaled(c.terms, c.coefficients)), c.condition, flat)


@decompose.register
def _count(c: model.Count, flat: GlobalFlattener) -> Parts:
    yield satisfies(occurrences(c.terms, c.values), c.condition, flat)


@decompose.register
def _n_values(c: model.NValues, flat: GlobalFlattener) -> Parts:
    if c.condition == ("eq", len(c.terms)):
        yield model.AllDifferent(c.terms)
    yield satisfies(distinct_values(c.terms, c.excepted, flat), c.condition, flat)


@decompose.register
def _cardinality(c: model.Cardinality, flat: GlobalFlattener) -> Parts:
    if c.closed:
        yield from (among(term, c.values) for term in c.terms)
    numbers = [value for value in c.values if isinstance(value, int)]
    counts = flat.value_counts(c.terms, numbers) if len(numbers) == len(c.values) > 2 else None
    counts = counts or [flat.named(occurrences(c.terms, (value,))) for value in c.values]
    for count, occurs in zip(counts, c.occurs, strict=True):
        yield satisfies(
            count, Condition("in" if isinstance(occurs, IntSet) else "eq", occurs), flat
        )
    constants = IntSet.of(numbers)
    if constants.size == len(c.values):
        covers = c.closed or not _values_of(c.terms, flat) - constants
        yield call("eq" if covers else "le", total(counts), len(c.terms))


@decompose.register(model.Minimum)
@decompose.register(model.Maximum)
def _extremum(c: model.Minimum | model.Maximum, flat: GlobalFlattener) -> Parts:
    yield satisfies(objective_term(c.kind, c.terms, None, flat), c.condition, flat)


@decompose.register
def _element_without_index(c: model.Element, flat: GlobalFlattener) -> Parts:
    yield some([satisfies(term, c.condition, flat) for term in c.terms])


@decompose.register
def _channel_value(c: model.ChannelValue, flat: GlobalFlattener) -> Parts:
    yield call("ge", c.value, c.start)
    yield call("lt", c.value, c.start + len(c.terms))
    for i, term in enumerate(c.terms, c.start):
        yield call("iff", call("eq", term, 1), call("eq", c.value, i))


@decompose.register
def _bin_packing(c: model.BinPacking, flat: GlobalFlattener) -> Parts:
    @cache
    def load(place: Term) -> Term:
        return flat.named(total(scaled(tuple([call("eq", t, place) for t in c.terms]), c.sizes)))

    bins = _values_of(c.terms, flat)
    if c.conditions is not None:
        bins = IntSet.between(c.start, c.start + len(c.conditions) - 1)
        yield from (satisfies(term, Condition("in", bins), flat) for term in c.terms)
        for place, condition in zip(bins, c.conditions, strict=True):
            yield satisfies(load(place), condition, flat)
    elif c.condition is not None and bins.size > max(4 * len(c.terms), 256):
        yield from (satisfies(load(term), c.condition, flat) for term in c.terms)
        return
    elif c.condition is not None:
        operator, limit = c.condition
        suits_empty = operator == "le" and isinstance(limit, int) and limit >= 0
        for place in bins:
            fits = satisfies(load(place), c.condition, flat)
            yield (
                fits
                if suits_empty
                else call("or", fits, every(call("ne", t, place) for t in c.terms))
            )
    yield call("eq", total(map(load, bins)), sum(c.sizes))


@decompose.register
def _knapsack(c: model.Knapsack, flat: GlobalFlattener) -> Parts:
    yield model.Sum(c.terms, c.weights, c.weight_condition)
    yield model.Sum(c.terms, c.profits, c.profit_condition)
