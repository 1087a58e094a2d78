"""XCSP3's forms that have no class in the model, each rewritten as one that has."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

from solver.base.errors import InvalidProblemError, UnsupportedError
from solver.formats.builder import Builder
from solver.formats.global_forms import Parts, chosen, filled, match_length, one_condition, start_of
from solver.model import MAX_INTEGER, Call, Constraint, Intension, IntSet, Term, Var, call
from solver.model.expression import every, some
from solver.model.globals import (
    Condition,
    Element,
    Maximum,
    Minimum,
    Regular,
    Sum,
    Terms,
    Transition,
)

_RANKS = ("any", "first", "last")


class XmlParts(Parts, Protocol):
    def ranges(self, part: str) -> tuple[IntSet, ...]: ...


Form = Callable[[XmlParts], list[Constraint]]


def _stretch(parts: XmlParts) -> list[Constraint]:
    """A state is the current stretch's value and its width so far."""
    terms, values, widths = filled(parts), parts.values("values"), parts.ranges("widths")
    match_length(values, "widths", widths)
    if len(set(values)) != len(values):
        raise InvalidProblemError("The values of stretch must be distinct")
    patterns = set(parts.value_rows("patterns")) if parts.has("patterns") else None
    for pattern in patterns or ():
        match_length((0, 1), "values in a pattern", pattern)
    transitions = [Transition("start", value, f"v{k}_1") for k, value in enumerate(values)]
    final = []
    for k, (value, allowed) in enumerate(zip(values, widths, strict=True)):
        longest = min(allowed.max, len(terms)) if allowed else 0
        parts.builder.expect_entries(16 * max(longest, 1) * len(values))
        following = [
            (other, f"v{j}_1")
            for j, other in enumerate(values)
            if j != k and (patterns is None or (value, other) in patterns)
        ]
        for width in parts.builder.watched(range(1, longest + 1)):
            state = f"v{k}_{width}"
            if width < longest:
                transitions.append(Transition(state, value, f"v{k}_{width + 1}"))
            if width in allowed:
                final.append(state)
                transitions += [Transition(state, *arc) for arc in following]
    return [Regular(terms, tuple(transitions), "start", tuple(final))]


def _position(parts: XmlParts, operator: str, index: Term, start: int, rank: Any) -> Constraint:
    terms = filled(parts)
    if rank != "any":  # The extremum is then compared with each term.
        parts.builder.expect_entries(len(terms) ** 2)
    return Element(terms, index, Condition("eq", Call(operator, terms)), start, rank)


def _indexed(operator: str, form: type[Minimum | Maximum]) -> Form:
    def constraints(parts: XmlParts) -> list[Constraint]:
        rank = chosen(parts.word("index", "rank", "any"), _RANKS)
        position = _position(parts, operator, parts.term("index"), start_of(parts), rank)
        if parts.has("condition"):
            return [position, form(filled(parts), one_condition(parts))]
        return [position]

    return constraints


def _arg(operator: str) -> Form:
    """The condition holds of a position of the extremum."""
    beats, ties = ("gt", "ge") if operator == "max" else ("lt", "le")

    def constraints(parts: XmlParts) -> list[Constraint]:
        rank = chosen(parts.word(None, "rank", "any"), _RANKS)
        (relation, operand), start = one_condition(parts), start_of(parts)
        if relation == "eq" and not isinstance(operand, IntSet):
            return [_position(parts, operator, operand, start, rank)]
        terms = filled(parts)
        parts.builder.expect_entries(16 * len(terms) ** 2)
        before, after = beats if rank == "first" else ties, beats if rank == "last" else ties
        choices = []
        for i, term in enumerate(terms):
            parts.builder.budget.check()
            suits: Term
            if isinstance(operand, IntSet):
                suits = int((start + i in operand) == (relation == "in"))
            else:
                suits = call(relation, start + i, operand)
            wins = [call(before, term, other) for other in terms[:i]]
            wins += [call(after, term, other) for other in terms[i + 1 :]]
            choices.append(every([suits, *wins]))
        return [Intension(some(choices))]

    return constraints


def _flow(parts: XmlParts) -> list[Constraint]:
    """What leaves a node, less what enters it, is its balance. Nodes count from the least one."""
    terms, balance, arcs = filled(parts), parts.values("balance"), parts.value_rows("arcs")
    match_length(terms, "arcs", arcs)
    for arc in arcs:
        match_length((0, 1), "nodes in an arc", arc)
    first, last = min(map(min, arcs)), max(map(max, arcs))
    if last - first + 1 != len(balance):
        raise InvalidProblemError(
            f"The arcs join the nodes {first} to {last}, but there are {len(balance)} balances"
        )
    incident: list[list[tuple[Term, int]]] = [[] for _ in balance]
    for term, (tail, head) in zip(terms, arcs, strict=True):
        incident[tail - first].append((term, 1))
        incident[head - first].append((term, -1))
    sums: list[Constraint] = []
    for pairs, supply in zip(incident, balance, strict=True):
        flows, signs = zip(*pairs or [(0, 1)], strict=True)
        sums.append(Sum(flows, signs, Condition("eq", supply)))
    if parts.has("weights") or parts.has("condition"):
        weights = parts.terms("weights")
        match_length(terms, "weights", weights)
        sums.append(Sum(terms, weights, one_condition(parts)))
    return sums


def lex_weights(terms: Terms, builder: Builder) -> tuple[int, ...]:
    """Coefficients under which sums are in the lexicographic order of their terms."""
    weights = [1]
    for term in reversed(terms[1:]):
        if not isinstance(term, Var):
            raise UnsupportedError("A lex objective on expressions is not supported")
        domain = builder.variables[term.id].domain
        weights.append(weights[-1] * (domain.max - domain.min + 1))
        if weights[-1] > MAX_INTEGER:
            raise UnsupportedError("The lex objective has too many values to fit in 64 bits")
    return tuple(reversed(weights))


def rewrite_of(tag: str, children: Sequence[str]) -> Form | None:
    return _INDEXED[tag] if tag in _INDEXED and "index" in children else _FORMS.get(tag)


_FORMS: dict[str, Form] = {
    "stretch": _stretch,
    "flow": _flow,
    "minimumArg": _arg("min"),
    "maximumArg": _arg("max"),
}
_INDEXED = {"minimum": _indexed("min", Minimum), "maximum": _indexed("max", Maximum)}
