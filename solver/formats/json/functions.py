"""What an expression may do with lists: aggregate them, or apply an operator to each entry.

A slice is a Python list here. A list that is written out, `[3, 4]`, is a `set` call.
"""

from collections.abc import Callable, Sequence
from typing import Any

from solver.base.errors import InvalidProblemError, UnsupportedError
from solver.formats.builder import Builder
from solver.formats.functional import checked_call
from solver.formats.words import quoted, suggestion
from solver.model import SYMBOL_BASE, Call, Term, Var, call
from solver.model.aggregates import declared_values, entry_at, occurrences, value_count
from solver.model.expression import ARITIES, every, some, total

_AGGREGATES: dict[str, Callable[[tuple[Term, ...]], Term]] = {
    "sum": total,
    "product": lambda terms: Call("mul", terms or (1,)),
    "all": every,
    "any": some,
    **dict.fromkeys(("min", "minimum"), lambda terms: checked_call("min", terms)),
    **dict.fromkeys(("max", "maximum"), lambda terms: checked_call("max", terms)),
    "allDifferent": lambda terms: Call("ne", terms) if len(terms) > 1 else 1,
    "allEqual": lambda terms: Call("eq", terms) if len(terms) > 1 else 1,
}
_NAMES = (*ARITIES, *_AGGREGATES, "count", "nValues", "element")


def function(name: str, arguments: list[Any], builder: Builder) -> Any:
    """Returns the term, or the list, that `name(arguments)` stands for."""
    if name in _AGGREGATES:
        return _AGGREGATES[name](_flat(arguments))
    if name == "set":
        return listed(arguments)
    if name in ARITIES:
        return applied(name, arguments, builder)
    if name == "nValues":
        terms = _flat(arguments)
        values = declared_values(terms, builder.variables) if _are_whole(terms) else None
        builder.expect_entries(len(terms) * min(len(terms), values.size if values else len(terms)))
        return value_count(terms, (), values)
    if name == "count":
        if not arguments or (terms := _entries(arguments[0])) is None:
            raise InvalidProblemError("'count' takes a list first, as in count(x[], 'night')")
        if len(arguments) == 1:
            if any(_may_be_string(term, builder) for term in terms):
                raise InvalidProblemError(
                    "'count' with no value counts true entries, and these are strings: name the "
                    "value, as in count(x[], 'night') or count(x[] != 'off')"
                )
            return total([call("ne", term, 0) for term in terms])
        return occurrences(terms, _flat(arguments[1:]))
    if name == "element":
        if len(arguments) != 2 or not (terms := _entries(arguments[0])) or _entries(arguments[1]):
            raise InvalidProblemError("'element' takes a list and an index, as in element(x[], i)")
        if _may_be_string(arguments[1], builder):
            raise InvalidProblemError(
                "The index of 'element' is a number from 0, and this one has string values: write "
                "if(room == 'Hall', 200, 80), or list the pairs in a table"
            )
        return _element(terms, arguments[1], builder)
    raise UnsupportedError(
        f"The operator {quoted(name)} is not supported{suggestion(name, _NAMES)}"
    )


def applied(operator: str, operands: Sequence[Any], builder: Builder) -> Any:
    """Returns the call or, if an operand is a list, the list of calls on each of its entries."""
    is_test = operator in ("in", "notin") and len(operands) == 2
    if is_test and type(operands[1]) is list:
        operands = (operands[0], Call("set", tuple(operands[1])))
    lists = [_entries(operands[0]), None] if is_test else list(map(_entries, operands))
    if lists.count(None) == len(lists):
        return _call(operator, operands, builder)
    lengths = sorted({len(entries) for entries in lists if entries is not None})
    if len(lengths) > 1:
        raise InvalidProblemError(
            f"Lists of {lengths[0]} and {lengths[1]} entries cannot be combined entry by entry"
        )
    builder.expect_entries(lengths[0])
    columns = [
        [operand] * lengths[0] if entries is None else entries
        for operand, entries in zip(operands, lists, strict=True)
    ]
    return [_call(operator, row, builder) for row in builder.watched(zip(*columns, strict=True))]


def listed(entries: Sequence[Any]) -> Term:
    """Returns a list that is written out. A slice in it stands for all its cells."""
    if any(type(entry) is not list and _entries(entry) is not None for entry in entries):
        raise InvalidProblemError("A list cannot hold lists: for combinations, write a table")
    return checked_call("set", [t for e in entries for t in (e if type(e) is list else [e])])


def single(term: Any) -> Any:
    """Returns the term, which must not be a list."""
    if _entries(term) is not None:
        raise InvalidProblemError(
            "This gives a list, and one value is needed here: put it in sum(...), all(...), "
            "any(...), min(...), max(...) or count(...), or test for several values with 'in'"
        )
    return term


def _call(operator: str, operands: Sequence[Any], builder: Builder) -> Term:
    if operator != "floor":
        return checked_call(operator, operands)
    quotient = checked_call("div", operands)
    if all(_is_within(operand, 0, None, builder) for operand in operands):
        return quotient
    builder.expect_entries(3 * _size(quotient))  # Each operand is used thrice.
    remainder, divisor = checked_call("mod", operands), operands[1]
    is_inexact = call("ne", remainder, 0)
    are_opposed = call("xor", call("lt", operands[0], 0), call("lt", divisor, 0))
    return call("sub", quotient, call("and", is_inexact, are_opposed))


def _element(entries: Sequence[Term], index: Term, builder: Builder) -> Term:
    """An index beyond the list divides by zero, and so fails as a division would."""
    builder.expect_entries(len(entries) * _size(index))
    entry = entry_at(entries, index)
    if _is_within(index, 0, len(entries) - 1, builder):
        return entry
    is_inside = call("and", call("ge", index, 0), call("lt", index, len(entries)))
    return call("if", is_inside, entry, call("div", 0, 0))


def _is_within(term: Term, low: int, high: int | None, builder: Builder) -> bool:
    """Whether it is plain to see that the term stays in this range."""
    if isinstance(term, Call):
        keeps_sign = high is None and term.operator in ("add", "mul", "div", "mod", "min", "max")
        return keeps_sign and all(_is_within(part, 0, None, builder) for part in term.arguments)
    if isinstance(term, Var):
        domain = builder.variables[term.id].domain
        return domain.min >= low and (high is None or domain.max <= high)
    return term >= low and (high is None or term <= high)


def _may_be_string(term: Term, builder: Builder) -> bool:
    if isinstance(term, Call):
        return term.operator == "if" and any(_may_be_string(t, builder) for t in term.arguments[1:])
    return (builder.variables[term.id].domain.max if isinstance(term, Var) else term) >= SYMBOL_BASE


def _size(term: Term) -> int:
    return 1 + sum(map(_size, term.arguments)) if isinstance(term, Call) else 1


def _are_whole(terms: Sequence[Term]) -> bool:
    return set(map(type, terms)) <= {int, Var}


def _entries(operand: Any) -> Any:
    """The entries of a list of either kind; None for a single term."""
    if type(operand) is Call and operand.operator == "set":
        return operand.arguments
    return operand if type(operand) is list else None


def _flat(arguments: Sequence[Any]) -> tuple[Term, ...]:
    terms: list[Term] = []
    for argument in arguments:
        terms += [argument] if (entries := _entries(argument)) is None else entries
    return tuple(terms)
