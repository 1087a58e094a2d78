"""What the JSON and XCSP3 writers share."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, Literal, NamedTuple

import numpy as np

from solver.formats.row_text import format_rows
from solver.model import STAR, Call, Constraint, Relation, Term, Var
from solver.model import globals as model

_CELLS_AT_ONCE = 2**17
_PIECE = 2**18


class Part(NamedTuple):
    """One part of a global constraint, by its XCSP3 name.

    `shape` says what the content is, alone or in tuples. An attribute's name starts with `@`, after
    the name of the part that carries it in XML, if any.
    """

    name: str
    content: Any
    shape: Literal["terms", "values", "words", "conditions", "transitions"] = "terms"


def functional(term: Term, variable: Callable[[int], str], value: Callable[[int], str]) -> str:
    if isinstance(term, Var):
        return variable(term.id)
    if isinstance(term, Call):
        inner = ",".join([functional(argument, variable, value) for argument in term.arguments])
        return f"{term.operator}({inner})"
    return value(term)


def row_text(
    relation: Relation, booleans: bytes, symbols: list[bytes], *punctuation: bytes
) -> Iterator[bytes]:
    """`punctuation` is what opens a row, what closes it, and `*`."""
    step = _CELLS_AT_ONCE // relation.arity + 1
    for start in range(0, len(relation.rows), step):
        block = relation.rows[start : start + step].astype(np.int64)
        block[block == relation.star] = STAR
        yield bytes(format_rows(block.tobytes(), booleans, symbols, *punctuation))


def in_pieces(parts: Iterable[str | bytes]) -> Iterator[bytes]:
    """Joins many small texts into fewer pieces of UTF-8."""
    pending = bytearray()
    for part in parts:
        pending += part.encode() if isinstance(part, str) else part
        if len(pending) >= _PIECE:
            yield bytes(pending)
            pending.clear()
    yield bytes(pending)


def parts_of(constraint: Constraint) -> list[Part]:
    """The inverse of `global_forms`. Parts and attributes at their defaults are left out."""
    return [part for part in _all_parts(constraint) if part.content is not None]


def _all_parts(c: Any) -> Iterator[Part]:
    def attribute(name: str, content: object, default: object) -> Part:
        return Part(name, None if content == default else content, "words")

    def condition(content: object, name: str = "condition") -> Part:
        return Part(name, content, "conditions")

    if hasattr(c, "terms") and not (isinstance(c, model.Channel) and c.others is not None):
        yield Part("list", c.terms)
    match c:
        case model.Regular():
            yield Part("transitions", c.transitions, "transitions")
            yield Part("start", c.start, "words")
            yield Part("final", c.final, "words")
        case model.Mdd():
            yield Part("transitions", c.transitions, "transitions")
        case model.AllDifferentLists() | model.AllEqualLists():
            yield Part("list", c.lists if len(c.lists) > 1 else ())
        case model.AllDifferentMatrix():
            yield Part("matrix", c.matrix)
        case model.Ordered():
            yield Part("lengths", c.lengths)
            yield Part("operator", c.operator, "words")
        case model.Lex():
            yield Part("matrix" if c.matrix else "list", c.lists)
            yield Part("operator", c.operator, "words")
        case model.Precedence():
            yield Part("values", c.values, "values")
            yield attribute("values@covered", c.covered, False)
        case model.Sum():
            yield Part("coeffs", c.coefficients if any(k != 1 for k in c.coefficients) else None)
        case model.Count():
            yield Part("values", c.values)
        case model.Cardinality():
            yield Part("values", c.values)
            yield attribute("values@closed", c.closed, False)
            yield Part("occurs", c.occurs)
        case model.Element():
            yield attribute("list@startIndex", c.start, 0)
            yield Part("index", c.index)
            yield attribute("index@rank", "any" if c.index is None else c.rank, "any")
        case model.ElementMatrix():
            yield Part("matrix", c.matrix)
            yield attribute("matrix@startRowIndex", c.row_start, 0)
            yield attribute("matrix@startColIndex", c.column_start, 0)
            yield Part("index", (c.row, c.column))
        case model.Channel(others=None) | model.Circuit() | model.ChannelValue():
            yield attribute("list@startIndex", c.start, 0)
            yield Part("value", getattr(c, "value", None))
            yield Part("size", getattr(c, "size", None))
        case model.Channel():
            yield Part("list", (c.terms, c.others))
            yield attribute("list@startIndex", (c.start, c.others_start), (0, 0))
        case model.NoOverlap():
            flat = all(len(origin) == 1 for origin in c.origins)
            yield Part("origins", tuple(box[0] for box in c.origins) if flat else c.origins)
            yield Part("lengths", tuple(box[0] for box in c.lengths) if flat else c.lengths)
            yield attribute("@zeroIgnored", c.zero_ignored, True)
        case model.Cumulative():
            for name in ("origins", "lengths", "ends", "heights"):
                yield Part(name, getattr(c, name))
        case model.BinPacking():
            yield Part("sizes", c.sizes)
            operators = {each.operator for each in c.conditions or ()}
            if not c.start and operators in ({"le"}, {"eq"}):  # The forms that ACE reads.
                operands = tuple(each.operand for each in c.conditions or ())
                yield Part("limits" if "le" in operators else "loads", operands)
            else:
                yield condition(c.conditions, "conditions")
            yield attribute("conditions@startIndex", c.start if c.conditions else 0, 0)
        case model.Knapsack():
            yield Part("weights", c.weights)
            yield condition(c.weight_condition, "limit")
            yield Part("profits", c.profits)
            yield condition(c.profit_condition)
    if getattr(c, "excepted", ()) and len(getattr(c, "lists", "..")) > 1:
        yield Part("except", c.excepted, "values")
    if isinstance(c, model.Element | model.ElementMatrix) and c.condition.operator == "eq":
        yield Part("value", c.condition.operand)
    else:
        yield condition(getattr(c, "condition", None))
