"""The predicates that tuplewise's MiniZinc library keeps whole, as global constraints.

Those named `fzn_` have MiniZinc's own arguments. Those named `tuplewise_` take flat arrays, and
the first index of an array where that matters. Signatures are as in `builtins`.
"""

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any, TypeVar

from solver.base.errors import InvalidProblemError, TooLargeError
from solver.formats.flatzinc.builtins import Bounds, Parts, Predicate, member, same_length
from solver.model import IntSet, Relation, Table, Term, Var, call
from solver.model import globals as model
from solver.model.expression import every, some, total
from solver.model.globals import Condition, Terms, Transition

T = TypeVar("T")
Numbers = tuple[int, ...]

MOST_LISTED = 2**22
"""How many values of sets one constraint may spell out."""


def _rows(cells: tuple[T, ...], width: int) -> tuple[tuple[T, ...], ...]:
    if width < 1 or len(cells) % width:
        raise InvalidProblemError(f"its array cannot be cut into rows of {width}")
    return tuple([cells[i : i + width] for i in range(0, len(cells), width)])


def _require_few(sets: Sequence[IntSet]) -> None:
    if sum([values.size for values in sets]) > MOST_LISTED:
        raise TooLargeError(f"its sets hold more than {MOST_LISTED:,} values")


def _all_different(terms: Terms, excepted: IntSet | None = None) -> Parts:
    _require_few([excepted] if excepted else [])
    if len(terms) > 1:
        yield model.AllDifferent(terms, tuple(excepted or ()))


def _among(count: Term, terms: Terms, values: IntSet) -> Parts:
    yield call("eq", total([member(term, values) for term in terms]), count)


def _count(operator: Any, terms: Terms, value: Term, limit: Term) -> Parts:
    condition = Condition(operator, limit)
    yield model.Count(terms, (value,), condition) if terms else call(operator, 0, limit)


def _n_values(count: Term, terms: Terms) -> Parts:
    yield model.NValues(terms, Condition("eq", count)) if terms else call("eq", count, 0)


def _cardinality(is_closed: bool, terms: Terms, values: Numbers, counts: tuple[Any, ...]) -> Parts:
    same_length(values, counts)
    if terms and values:
        yield model.Cardinality(terms, values, counts, is_closed)
    else:
        yield int(not (is_closed and terms))
        yield from (int(0 in n) if type(n) is IntSet else call("eq", n, 0) for n in counts)


def _bounded_cardinality(
    is_closed: bool, terms: Terms, values: Numbers, lows: Numbers, highs: Numbers
) -> Parts:
    same_length(lows, highs)
    ranges = tuple(map(IntSet.between, lows, highs))
    return _cardinality(is_closed, terms, values, ranges) if all(ranges) else [0]


def _table(terms: tuple[Var, ...], cells: Numbers) -> Parts:
    """The reader has made each term a variable."""
    if not terms or len(cells) % len(terms):
        raise InvalidProblemError(f"its array cannot be cut into rows of {len(terms)}")
    yield Table(tuple([term.id for term in terms]), Relation.of(cells, len(terms)))


@lru_cache(maxsize=1)  # The rows of a roster share one automaton.
def _transitions(first: int, width: int, targets: tuple[Any, ...]) -> tuple[Transition, ...]:
    """Each target is a state, or 0 for none, or a set of states."""
    return tuple(
        Transition(f"q{source}", value, f"q{state}")
        for source, row in enumerate(_rows(targets, width), 1)
        for value, target in enumerate(row, first)
        for state in (target if type(target) is IntSet else [target])
        if state
    )


def _regular(
    terms: Terms, first: int, width: int, targets: tuple[Any, ...], start: int, final: IntSet
) -> Parts:
    _require_few([final, *[target for target in targets if type(target) is IntSet]])
    transitions = _transitions(first, width, targets)
    if terms and transitions and final:
        yield model.Regular(terms, transitions, f"q{start}", tuple([f"q{n}" for n in final]))
    else:
        yield int(not terms and start in final)


def _mdd(terms: Terms, sources: Numbers, labels: tuple[IntSet, ...], targets: Numbers) -> Parts:
    """Its root is node 1 and its terminal node 0. It is an automaton, as it may have dead ends."""
    same_length(sources, labels, targets)
    _require_few(labels)
    arcs = zip(sources, labels, targets, strict=True)
    transitions = tuple(Transition(f"n{a}", v, f"n{b}") for a, values, b in arcs for v in values)
    yield model.Regular(terms, transitions, "n1", ("n0",)) if terms and transitions else 0


def _cumulative(starts: Terms, lengths: Terms, heights: Terms, capacity: Term) -> Parts:
    same_length(starts, lengths, heights)
    if starts:
        yield model.Cumulative(starts, lengths, heights, Condition("le", capacity))


def _disjunctive(zero_ignored: bool, starts: Terms, lengths: Terms) -> Parts:
    yield from (call("ge", n, 0) for n in lengths if type(n) is not int or n < 0)
    yield from _no_overlap(starts, lengths, 1, zero_ignored)


def _no_overlap(origins: Terms, lengths: Terms, dimensions: int, zero_ignored: int) -> Parts:
    same_length(origins, lengths)
    if len(origins) > dimensions:
        boxes = _rows(origins, dimensions), _rows(lengths, dimensions)
        yield model.NoOverlap(*boxes, bool(zero_ignored))


def _circuit(successors: Terms, first: int) -> Parts:
    if successors:
        yield model.Circuit(successors, first, len(successors))


def _subcircuit(successors: Terms, first: int) -> Parts:
    """MiniZinc allows an empty circuit. Two more nodes form a circuit in just that case."""
    is_empty = every([call("eq", term, i) for i, term in enumerate(successors, first)])
    extra = first + len(successors)
    yield from (call("lt", term, extra) for term in successors)
    pair = call("add", is_empty, extra), call("sub", extra + 1, is_empty)
    yield model.Circuit((*successors, *pair), first)


def _inverse(terms: Terms, first: int, others: Terms, others_first: int) -> Parts:
    if len(terms) != len(others):
        yield 0
    elif terms:
        yield model.Channel(terms, others, first, others_first)


def _lex(is_strict: bool, left: Terms, right: Terms) -> Parts:
    """A list comes before any longer one that begins with it."""
    length = min(len(left), len(right))
    may_tie = len(left) < len(right) if is_strict else len(left) <= len(right)
    lists = left[:length], right[:length]
    yield model.Lex(lists, "le" if may_tie else "lt") if length else int(may_tie)


def _precedence(values: Numbers, terms: Terms) -> Parts:
    if len(set(values)) < len(values):
        raise InvalidProblemError("its values must differ")
    if terms and len(values) > 1:
        yield model.Precedence(terms, values)


def _bin_packing(capacity: int, bins: Terms, sizes: Numbers) -> Parts:
    same_length(bins, sizes)
    if bins:
        yield model.BinPacking(bins, sizes, Condition("le", capacity))


def _bin_loads(operator: Any, loads: Terms, first: int, bins: Terms, sizes: Numbers) -> Parts:
    same_length(bins, sizes)
    if bins and loads:
        conditions = tuple([Condition(operator, load) for load in loads])
        yield model.BinPacking(bins, sizes, None, conditions, first)
    else:
        yield int(not bins)
        yield from (call(operator, 0, load) for load in loads)


def _element_2d(
    row: Term, first_row: int, column: Term, columns: IntSet, entries: Terms, value: Term
) -> Parts:
    if not entries:
        return [0]
    matrix, condition = _rows(entries, columns.size), Condition("eq", value)
    return [model.ElementMatrix(matrix, row, column, condition, first_row, columns.min)]


def _first_branch(conditions: Terms, branches: Terms) -> Term:
    """It bisects, so that a long chain of `elseif` is not nested deeply."""
    if len(branches) != len(conditions) + 1:
        raise InvalidProblemError("its branches must be one more than its conditions")
    if not conditions:
        return branches[0]
    half = len(branches) // 2
    early = _first_branch(conditions[: half - 1], branches[:half])
    late = _first_branch(conditions[half:], branches[half:])
    return call("if", some(conditions[:half]) if half > 1 else conditions[0], early, late)


def _hull(_: object, branches: Sequence[Bounds]) -> Bounds:
    ends = [end for bounds in branches for end in bounds]
    return min(ends, default=0), max(ends, default=0)


# MiniZinc's count_leq says that the limit is at most the count.
_COUNTS = {"eq": "eq", "neq": "ne", "leq": "ge", "lt": "gt", "geq": "le", "gt": "lt"}

GLOBALS: dict[str, Predicate] = {
    "fzn_all_different_int": Predicate("I", _all_different),
    "fzn_alldifferent_except": Predicate("Is", _all_different),
    "fzn_among": Predicate("iIs", _among, 0),
    **{
        f"fzn_count_{name}": Predicate("Iii", partial(_count, sign), 2 if sign == "eq" else None)
        for name, sign in _COUNTS.items()
    },
    "fzn_nvalue": Predicate("iI", _n_values, 0),
    "fzn_global_cardinality": Predicate("ICI", partial(_cardinality, False)),
    "fzn_global_cardinality_closed": Predicate("ICI", partial(_cardinality, True)),
    "fzn_global_cardinality_low_up": Predicate("ICCC", partial(_bounded_cardinality, False)),
    "fzn_global_cardinality_low_up_closed": Predicate("ICCC", partial(_bounded_cardinality, True)),
    "fzn_cumulative": Predicate("IIIi", _cumulative),
    "fzn_disjunctive": Predicate("II", partial(_disjunctive, True)),
    "fzn_disjunctive_strict": Predicate("II", partial(_disjunctive, False)),
    "fzn_lex_less_int": Predicate("II", partial(_lex, True)),
    "fzn_lex_lesseq_int": Predicate("II", partial(_lex, False)),
    "fzn_bin_packing": Predicate("cIC", _bin_packing),
    "tuplewise_bin_packing_capa": Predicate("CcIC", partial(_bin_loads, "le")),
    "tuplewise_bin_packing_load": Predicate("IcIC", partial(_bin_loads, "eq")),
    "tuplewise_table": Predicate("IC", _table),
    "tuplewise_regular": Predicate("IccCcs", _regular),
    "tuplewise_regular_nfa": Predicate("IccScs", _regular),
    "tuplewise_mdd": Predicate("ICSC", _mdd),
    "tuplewise_diffn": Predicate("IIcc", _no_overlap),
    "tuplewise_circuit": Predicate("Ic", _circuit),
    "tuplewise_subcircuit": Predicate("Ic", _subcircuit),
    "tuplewise_inverse": Predicate("IcIc", _inverse),
    "tuplewise_precede": Predicate("CI", _precedence),
    "tuplewise_element_2d": Predicate("icisIi", _element_2d, 5),
    "tuplewise_if": Predicate("BIi", None, 2, _first_branch, _hull),
}
