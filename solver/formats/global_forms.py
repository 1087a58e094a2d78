"""Builds XCSP3-core's global constraints from their named parts, whether XML or JSON holds them."""

from collections.abc import Callable, Sequence, Sized
from itertools import islice
from typing import Any, Protocol

from solver.base.errors import InvalidProblemError
from solver.formats.builder import Builder
from solver.formats.words import quoted
from solver.model import SYMBOL_BASE, Call, Constraint, Intension, IntSet, Term, Var
from solver.model import globals as model
from solver.model.globals import Condition, Terms, Transition

ORDERS = ("lt", "le", "ge", "gt")
COMPARISONS = (*ORDERS, "eq", "ne")


class Parts(Protocol):
    """A constraint's parts by their XCSP3 names. Asking for a missing one is an error.

    Attributes are asked for with the part that carries them in XML, or None for the constraint.
    """

    builder: Builder

    def has(self, part: str) -> bool: ...
    def is_nested(self, part: str) -> bool: ...
    def term(self, part: str) -> Term: ...
    def terms(self, part: str) -> Terms: ...
    def lists(self) -> tuple[Terms, ...]: ...
    def matrix(self, part: str) -> tuple[Terms, ...]: ...
    def values(self, part: str) -> tuple[int, ...]: ...
    def value_rows(self, part: str) -> tuple[tuple[int, ...], ...]: ...
    def words(self, part: str) -> tuple[str, ...]: ...
    def transitions(self) -> tuple[Transition, ...]: ...
    def occurs(self) -> tuple[Term | IntSet, ...]: ...
    def conditions(self, part: str) -> tuple[Condition, ...]: ...
    def assignments(self) -> tuple[Terms, tuple[int, ...]]: ...
    def starts(self, part: str, attribute: str) -> tuple[int, ...]: ...
    def flag(self, part: str | None, attribute: str, default: bool) -> bool: ...
    def word(self, part: str | None, attribute: str, default: str) -> str: ...


def build(kind: str, parts: Parts, name: str | None) -> None:
    """Adds the constraint to the problem."""
    if kind in TABLES:
        scope, row, positive = TABLES[kind](parts)
        if not scope:
            raise InvalidProblemError("The constraint has no variables")
        parts.builder.add_table(scope, parts.builder.single_row(row), positive, name)
    else:
        add_named(GLOBALS[kind](parts), parts.builder, name)


def add_named(constraints: list[Constraint], builder: Builder, name: str | None) -> None:
    for constraint in constraints:
        # It is not shared yet, and naming it here spares each form from passing the name on.
        object.__setattr__(constraint, "name", name)
        builder.add(constraint)


def match_length(reference: Sized, part: str, found: Sized) -> None:
    if len(found) != len(reference):
        raise InvalidProblemError(f"Expected {len(reference)} {part}, not {len(found)}")


def _along(parts: Parts, part: str, reference: Sized) -> Terms:
    terms = parts.terms(part)
    match_length(reference, part, terms)
    return terms


def _numbers(parts: Parts, part: str, reference: Sized) -> tuple[int, ...]:
    terms = _along(parts, part, reference)
    numbers = tuple(term for term in terms if isinstance(term, int) and term < SYMBOL_BASE)
    if len(numbers) != len(terms):
        raise InvalidProblemError(f"The {part} must be integers")
    return numbers


def filled(parts: Parts, part: str = "list") -> Terms:
    if terms := parts.terms(part):
        return terms
    raise InvalidProblemError("The constraint's list is empty")


def _rectangle(rows: tuple[Terms, ...]) -> tuple[Terms, ...]:
    if not rows or not rows[0] or any(len(row) != len(rows[0]) for row in rows):
        raise InvalidProblemError("The lists, or rows, must all have one length, which is not 0")
    return rows


def one_condition(parts: Parts, part: str = "condition") -> Condition:
    conditions = parts.conditions(part)
    if len(conditions) != 1:
        raise InvalidProblemError(f"Expected one condition, not {len(conditions)}")
    return conditions[0]


def chosen(word: str, choices: Sequence[str]) -> Any:
    if word not in choices:
        raise InvalidProblemError(f"Expected one of {', '.join(choices)}, not {quoted(word)}")
    return word


def _single(parts: Parts, part: str) -> str:
    words = parts.words(part)
    if len(words) != 1:
        raise InvalidProblemError(f"Expected one {part}, not {len(words)}")
    return words[0]


def _excepted(parts: Parts) -> tuple[int, ...]:
    return parts.values("except") if parts.has("except") else ()


def start_of(parts: Parts, part: str = "list", attribute: str = "startIndex") -> int:
    return parts.starts(part, attribute)[0]


def _regular(parts: Parts) -> list[Constraint]:
    start, final = _single(parts, "start"), parts.words("final")
    return [model.Regular(filled(parts), parts.transitions(), start, final)]


def _mdd(parts: Parts) -> list[Constraint]:
    terms, transitions = filled(parts), parts.transitions()
    targets: dict[str, list[str]] = {}
    for source, _, target in transitions:
        targets.setdefault(source, []).append(target)
    entered = {transition.target for transition in transitions}
    level, terminals = targets.keys() - entered, entered - targets.keys()
    if len(level) != 1 or len(terminals) != 1:
        raise InvalidProblemError("An mdd has one root and one terminal node")
    seen = set(level)
    for _ in terms:
        level = {target for node in level for target in targets.get(node, ())}
        if level & seen:
            break
        seen |= level
    else:
        if level == terminals:
            return [model.Mdd(terms, transitions)]
    raise InvalidProblemError(f"Every path of the mdd must have {len(terms)} arcs, one a variable")


def _all_different(parts: Parts) -> list[Constraint]:
    if parts.has("matrix"):
        return [model.AllDifferentMatrix(_rectangle(parts.matrix("matrix")), _excepted(parts))]
    if not parts.is_nested("list"):
        return [model.AllDifferent(parts.terms("list"), _excepted(parts))]
    return [model.AllDifferentLists(*_lists_and_excepted(parts))]


def _lists_and_excepted(parts: Parts) -> tuple[tuple[Terms, ...], tuple[tuple[int, ...], ...]]:
    lists = _rectangle(parts.lists())
    excepted = parts.value_rows("except") if parts.has("except") else ()
    for row in excepted:
        match_length(lists[0], "values in an excepted tuple", row)
    return lists, excepted


def _all_equal(parts: Parts) -> list[Constraint]:
    if not parts.is_nested("list"):
        return [model.AllEqual(parts.terms("list"), _excepted(parts))]
    lists, excepted = _lists_and_excepted(parts)
    if excepted:
        return [model.AllEqualLists(lists, excepted)]
    return [model.AllEqual(column) for column in zip(*lists, strict=True)]


def _ordered(parts: Parts) -> list[Constraint]:
    terms = parts.terms("list")
    lengths = _along(parts, "lengths", terms[1:]) if parts.has("lengths") else None
    return [model.Ordered(terms, chosen(_single(parts, "operator"), ORDERS), lengths)]


def _lex(parts: Parts) -> list[Constraint]:
    is_matrix = parts.has("matrix")
    lists = _rectangle(parts.matrix("matrix") if is_matrix else parts.lists())
    return [model.Lex(lists, chosen(_single(parts, "operator"), ORDERS), is_matrix)]


def _precedence(parts: Parts) -> list[Constraint]:
    terms = parts.terms("list")
    if parts.has("values"):
        values = parts.values("values")
        if len(set(values)) != len(values):
            raise InvalidProblemError("The values of precedence must be distinct")
        return [model.Precedence(terms, values, parts.flag("values", "covered", False))]
    if not all(isinstance(term, Var) for term in terms):
        raise InvalidProblemError("precedence on expressions needs its values")
    domains = {parts.builder.variables[term.id].domain for term in terms if isinstance(term, Var)}
    union = IntSet.union_of(interval for domain in domains for interval in domain.intervals)
    if union.size <= 16 * len(terms) or union.max >= SYMBOL_BASE:
        parts.builder.expect_entries(4 * union.size)
        return [model.Precedence(terms, tuple(union))]
    # A list of n terms never reaches beyond the first n values.
    values = tuple(islice(union, len(terms)))
    limits = [Intension(Call("le", (term, values[-1]))) for term in terms]
    return [model.Precedence(terms, values), *limits]


def _sum(parts: Parts) -> list[Constraint]:
    terms = parts.terms("list")
    coefficients = _along(parts, "coeffs", terms) if parts.has("coeffs") else (1,) * len(terms)
    return [model.Sum(terms, coefficients, one_condition(parts))]


def _count(parts: Parts) -> list[Constraint]:
    return [model.Count(parts.terms("list"), parts.terms("values"), one_condition(parts))]


def _n_values(parts: Parts) -> list[Constraint]:
    return [model.NValues(parts.terms("list"), one_condition(parts), _excepted(parts))]


def _cardinality(parts: Parts) -> list[Constraint]:
    values, occurs = parts.terms("values"), parts.occurs()
    match_length(values, "occurs", occurs)
    closed = parts.flag("values", "closed", False)
    return [model.Cardinality(parts.terms("list"), values, occurs, closed)]


def _extremum(form: type[model.Minimum | model.Maximum]) -> Callable[[Parts], list[Constraint]]:
    return lambda parts: [form(filled(parts), one_condition(parts))]


def _element(parts: Parts) -> list[Constraint]:
    condition = Condition("eq", parts.term("value")) if parts.has("value") else one_condition(parts)
    if parts.has("matrix"):
        matrix, index = _rectangle(parts.matrix("matrix")), parts.terms("index")
        match_length((0, 1), "indexes", index)
        starts = (
            start_of(parts, "matrix", "startRowIndex"),
            start_of(parts, "matrix", "startColIndex"),
        )
        return [model.ElementMatrix(matrix, index[0], index[1], condition, *starts)]
    if not parts.has("index"):
        return [model.Element(filled(parts), None, condition, start_of(parts))]
    rank = chosen(parts.word("index", "rank", "any"), ("any", "first", "last"))
    return [model.Element(filled(parts), parts.term("index"), condition, start_of(parts), rank)]


def _channel(parts: Parts) -> list[Constraint]:
    if parts.has("value"):
        return [model.ChannelValue(filled(parts), parts.term("value"), start_of(parts))]
    if not parts.is_nested("list"):
        return [model.Channel(filled(parts), None, start_of(parts), start_of(parts))]
    lists = parts.lists()
    if len(lists) != 2 or not 0 < len(lists[0]) <= len(lists[1]):
        raise InvalidProblemError("channel takes one list, or two of which the first is no longer")
    return [model.Channel(lists[0], lists[1], *parts.starts("list", "startIndex"))]


def _no_overlap(parts: Parts) -> list[Constraint]:
    if parts.is_nested("origins") or parts.is_nested("lengths"):
        origins, lengths = _rectangle(parts.matrix("origins")), _rectangle(parts.matrix("lengths"))
        match_length(origins[0], "lengths for each box", lengths[0])
    else:
        origins = tuple((origin,) for origin in parts.terms("origins"))
        lengths = tuple((length,) for length in parts.terms("lengths"))
    match_length(origins, "lengths", lengths)
    return [model.NoOverlap(origins, lengths, parts.flag(None, "zeroIgnored", True))]


def _cumulative(parts: Parts) -> list[Constraint]:
    origins = parts.terms("origins")
    lengths, heights = _along(parts, "lengths", origins), _along(parts, "heights", origins)
    ends = _along(parts, "ends", origins) if parts.has("ends") else None
    return [model.Cumulative(origins, lengths, heights, one_condition(parts), ends)]


def _bin_packing(parts: Parts) -> list[Constraint]:
    terms = parts.terms("list")
    sizes = _numbers(parts, "sizes", terms)
    if parts.has("limits"):
        conditions = tuple(Condition("le", limit) for limit in filled(parts, "limits"))
    elif parts.has("loads"):
        conditions = tuple(Condition("eq", load) for load in filled(parts, "loads"))
    elif parts.has("conditions"):
        conditions, start = parts.conditions("conditions"), start_of(parts, "conditions")
        return [model.BinPacking(terms, sizes, None, conditions, start)]
    else:
        return [model.BinPacking(terms, sizes, one_condition(parts))]
    return [model.BinPacking(terms, sizes, None, conditions)]


def _knapsack(parts: Parts) -> list[Constraint]:
    terms = parts.terms("list")
    weights, profits = _numbers(parts, "weights", terms), _numbers(parts, "profits", terms)
    conditions = parts.conditions("condition")
    if parts.has("limit"):
        conditions = (*parts.conditions("limit"), *conditions)
    match_length(("weight", "profit"), "conditions, on the weight and on the profit", conditions)
    return [model.Knapsack(terms, weights, conditions[0], profits, conditions[1])]


def _circuit(parts: Parts) -> list[Constraint]:
    size = parts.term("size") if parts.has("size") else None
    return [model.Circuit(filled(parts), start_of(parts), size)]


def _instantiation(parts: Parts) -> tuple[Terms, tuple[int, ...], bool]:
    scope, row = parts.assignments()
    match_length(scope, "values", row)
    return scope, row, True


def _clause(parts: Parts) -> tuple[Terms, tuple[int, ...], bool]:
    """The one assignment that falsifies every literal is forbidden."""
    scope, row = [], []
    for literal in parts.terms("list"):
        negated = isinstance(literal, Call) and literal.operator == "not"
        variable = literal.arguments[0] if isinstance(literal, Call) and negated else literal
        if not isinstance(variable, Var):
            raise InvalidProblemError("A clause's literals are variables or their negations")
        name, domain, _ = parts.builder.variables[variable.id]
        if domain.min < 0 or domain.max > 1:
            raise InvalidProblemError(f"{quoted(name)} is in a clause, but is not 0/1 or Boolean")
        scope.append(variable)
        row.append(int(negated))
    return tuple(scope), tuple(row), False


TABLES = {"instantiation": _instantiation, "clause": _clause}
GLOBALS: dict[str, Callable[[Parts], list[Constraint]]] = {
    "regular": _regular,
    "mdd": _mdd,
    "allDifferent": _all_different,
    "allEqual": _all_equal,
    "ordered": _ordered,
    "lex": _lex,
    "precedence": _precedence,
    "sum": _sum,
    "count": _count,
    "nValues": _n_values,
    "cardinality": _cardinality,
    "minimum": _extremum(model.Minimum),
    "maximum": _extremum(model.Maximum),
    "element": _element,
    "channel": _channel,
    "noOverlap": _no_overlap,
    "cumulative": _cumulative,
    "binPacking": _bin_packing,
    "knapsack": _knapsack,
    "circuit": _circuit,
}
KINDS = (*GLOBALS, *TABLES)
