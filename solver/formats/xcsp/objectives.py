"""XCSP3's objectives, and those that PyCSP3 writes as a constraint without its condition."""

from typing import Any

from solver.base.errors import InvalidProblemError, UnsupportedError
from solver.formats.builder import Builder
from solver.formats.functional import parse_functional
from solver.formats.words import quoted
from solver.formats.xcsp.markup import Element
from solver.formats.xcsp.names import Names
from solver.formats.xcsp.templates import Template
from solver.model import Call, Intension, Objective, Term, call
from solver.model.expression import every

_PARTS = {
    **dict.fromkeys(("sum", "product", "minimum", "maximum"), ("list", "coeffs")),
    "nValues": ("list", "coeffs", "except"),
    "lex": ("list",),
}
_CONSTRAINTS = (
    "element",
    "minimumArg",
    "maximumArg",
    "knapsack",
    "flow",
    "cumulative",
    "binPacking",
)


def read_objective(element: Element, names: Names) -> Objective:
    sense: Any = element.tag
    aggregate: Any = element.attributes.get("type", "expression")
    element.allow(("type", "rank") if aggregate.endswith("Arg") else ("type",))
    if aggregate == "expression":
        return Objective(sense, "sum", (parse_functional(element.text, names.term, names.builder),))
    if aggregate in _CONSTRAINTS:
        return _of_constraint(sense, _posted(aggregate, element, names), names.builder)
    if aggregate not in _PARTS:
        raise UnsupportedError(f"Objectives of type {quoted(aggregate)} are not supported")
    parts: dict[str, Any] = {}
    for child in element.children:
        if child.tag not in _PARTS[aggregate] or child.tag in parts:
            raise child.unsupported(element)
        element.refuse_text()
        with child:
            child.allow()
            read = names.values if child.tag == "except" else names.terms
            parts[child.tag] = tuple(read(child.text))
    terms = parts.get("list", ()) if parts else tuple(names.terms(element.text))
    if not terms:
        raise InvalidProblemError("The objective has no terms")
    if len(parts.get("coeffs", terms)) != len(terms):
        raise InvalidProblemError(f"There are {len(parts['coeffs'])} coeffs for {len(terms)} terms")
    if aggregate == "lex":
        from solver.formats.xcsp.rewrites import lex_weights

        names.builder.notes.append(
            "The lex objective's value is a sum in which each term outweighs all the later ones"
        )
        return Objective(sense, "sum", terms, lex_weights(terms, names.builder))
    return Objective(sense, aggregate, terms, parts.get("coeffs"), parts.get("except", ()))


def _posted(kind: str, objective: Element, names: Names) -> Any:
    """Reads the objective as a constraint, given a condition, and takes back the part with that."""

    def part(tag: str, text: str) -> Element:
        made = Element(tag, {}, objective.line)
        made.pieces.append(text)
        return made

    element = Element(kind, objective.attributes.copy(), objective.line)
    del element.attributes["type"]
    children = objective.children or [part("list", objective.text)]
    if objective.children:
        objective.refuse_text()
    for child in children if kind != "knapsack" else ():
        if child.tag in ("condition", "conditions", "value", "limits", "loads"):
            raise child.unsupported(objective)
    element.children = [*children, part("condition", "(eq,0)")]
    Template(element, names, has_arguments=False).post((), "objective")
    return names.builder.take(names.builder.constraint_count - 1)[0]


def _of_constraint(sense: Any, c: Any, builder: Builder) -> Objective:
    """Returns what the constraint's condition is on, and adds whatever else it demands."""
    from solver.model import globals as model
    from solver.model.aggregates import declared_values, entry_at, load_at, load_of

    def demand(tests: list[Term]) -> None:
        builder.add(Intension(every(tests), name="objective"))

    def within(index: Term, start: int, count: int) -> list[Term]:
        return [call("ge", index, start), call("lt", index, start + count)]

    match c:
        case model.Sum():
            return Objective(sense, "sum", c.terms, c.coefficients)
        case model.Knapsack():
            builder.add(model.Sum(c.terms, c.weights, c.weight_condition, name="objective"))
            return Objective(sense, "sum", c.terms, c.profits)
        case model.ElementMatrix():
            height, width = len(c.matrix), len(c.matrix[0])
            demand(within(c.row, c.row_start, height) + within(c.column, c.column_start, width))
            rows = [entry_at(row, c.column, c.column_start) for row in c.matrix]
            return Objective(sense, "sum", (entry_at(rows, c.row, c.row_start),))
        case model.Element(condition=(_, Call() as extremum)):
            builder.expect_entries(16 * len(c.terms) ** 2)
            is_first = c.rank == "first" or (c.rank == "any" and sense == "minimize")
            other = c.start + len(c.terms) - 1 if is_first else c.start
            positions = [
                call("if", call("eq", term, extremum), i, other)
                for i, term in enumerate(c.terms, c.start)
            ]
            return Objective(sense, "minimum" if is_first else "maximum", tuple(positions))
        case model.Element(rank="any") if c.index is not None:
            demand(within(c.index, c.start, len(c.terms)))
            return Objective(sense, "sum", (entry_at(c.terms, c.index, c.start),))
        case model.Cumulative():
            builder.expect_entries(32 * len(c.origins) ** 2)
            ends = [call("add", *task) for task in zip(c.origins, c.lengths, strict=True)]
            if c.ends is not None:
                demand([call("eq", *pair) for pair in zip(ends, c.ends, strict=True)])
            heights = declared_values(c.heights, builder.variables)
            instants = c.origins if heights and heights.min >= 0 else (*c.origins, *ends)
            loads = [load_at(instant, c.origins, ends, c.heights) for instant in instants]
            return Objective(sense, "maximum", (*loads, 0))
        case model.BinPacking() if c.terms:
            bins = declared_values(c.terms, builder.variables)
            is_by_bin = bins and bins.size <= len(c.terms) and min(c.sizes) >= 0
            places = tuple(bins) if bins and is_by_bin else c.terms
            builder.expect_entries(16 * len(places) * len(c.terms))
            return Objective(sense, "maximum", tuple(load_of(b, c.terms, c.sizes) for b in places))
    raise InvalidProblemError(f"This {c.kind} has no value to optimise")
