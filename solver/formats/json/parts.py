"""The parts of a global constraint, as JSON writes them."""

from typing import Any

from solver.base.errors import UnsupportedError
from solver.formats.global_forms import COMPARISONS, KINDS, build, match_length
from solver.formats.json.node import Node
from solver.formats.json.terms import Terms as TermReader
from solver.formats.words import quoted, suggestion
from solver.model import STAR, IntSet, Term
from solver.model.globals import CONNECTIVES, Condition, Sum, Terms, Transition

SIGNS = {"<": "lt", "<=": "le", ">=": "ge", ">": "gt", "==": "eq", "=": "eq", "!=": "ne"}
SIGNS["not in"] = "notin"


def read_global(kind: str, node: Node, name: str | None, terms: TermReader) -> None:
    if kind not in KINDS:
        hint = suggestion(kind, ("table", "expression", *KINDS, *CONNECTIVES))
        raise UnsupportedError(
            f"The constraint type {quoted(kind)} is not supported{hint}", node["type"].path
        )
    parts = _JsonParts(node, terms)
    if kind == "sum":
        parts.add_sum(name)
    else:
        build(kind, parts, name)
    node.allow(parts.asked)


class _JsonParts:
    """Notes the keys that the constraint's form asks for, so that any other can be refused."""

    def __init__(self, node: Node, terms: TermReader) -> None:
        self.builder = terms.builder
        self.asked = {"type", "name", "description", "note", "weight"}
        self._node = node
        self._terms = terms

    def _get(self, part: str) -> Node:
        """XCSP3's `list` is `scope` here, as in a table, but either name will do."""
        key = "scope" if part == "list" and part not in self._node else part
        self.asked.add(key)
        return self._node[key]

    def has(self, part: str) -> bool:
        if part not in self._node:
            self.asked.add(part)  # For the message that lists the possible keys.
        return part in self._node

    def is_nested(self, part: str) -> bool:
        node = self._get(part)
        return type(node.content) is not str and any(type(item.content) is list for item in node)

    def term(self, part: str) -> Term:
        if part == "value":
            self._terms.note_namesakes(self._get(part))
        return self._terms.term(self._get(part))

    def terms(self, part: str) -> Terms:
        if part == "values":
            self._terms.note_namesakes(self._get(part))
        return self._terms.terms(self._get(part))

    def add_sum(self, name: str | None) -> None:
        """A sum alone may hold decimals, in any of its parts."""
        terms = self._terms.terms(self._get("list"), exact=True)
        factors: Terms = (1,) * len(terms)
        if self.has("coeffs"):
            factors = self._terms.terms(self._get("coeffs"), exact=True)
            match_length(terms, "coeffs", factors)
        operator, operand = self._condition(self._get("condition"), exact=True)
        if not self._terms.has_decimals:
            self.builder.add(Sum(terms, factors, Condition(operator, operand), name=name))
            return
        from solver.formats.decimals import scaled_products, times

        limit = 1 if isinstance(operand, IntSet) else operand
        (*parts, limit), (*weights, unit), scale = scaled_products((*terms, limit), (*factors, 1))
        assert isinstance(unit, int)
        if not isinstance(operand, IntSet):
            operand = times(limit, unit)
        else:
            # A range holds the decimals between its ends, and a list of integers does not.
            written = list(self._get("condition"))[1]
            items = written.content if isinstance(written.content, list) else [written.content]
            ranges = [self._terms.set(Node([item], written.path)) for item in items]
            operand = IntSet.union_of(
                (times(ends.min, scale), times(ends.max, scale))  # type: ignore[misc]
                for ends in ranges
            )
        self.builder.add(Sum(tuple(parts), tuple(weights), Condition(operator, operand), name=name))

    def lists(self) -> tuple[Terms, ...]:
        return self.matrix("list")

    def matrix(self, part: str) -> tuple[Terms, ...]:
        return self._terms.rows(self._get(part))

    def values(self, part: str) -> tuple[int, ...]:
        return tuple(map(self._terms.code, self.builder.watched(self._get(part))))

    def value_rows(self, part: str) -> tuple[tuple[int, ...], ...]:
        return tuple(
            tuple(map(self._terms.code, row)) for row in self.builder.watched(self._get(part))
        )

    def words(self, part: str) -> tuple[str, ...]:
        node = self._get(part)
        if part == "operator":
            return (SIGNS.get(node.string(), node.content),)
        return tuple(map(_state, node if isinstance(node.content, list) else [node]))

    def transitions(self) -> tuple[Transition, ...]:
        transitions = []
        for row in self.builder.watched(self._get("transitions")):
            cells = list(row)
            if len(cells) != 3:
                raise row.invalid("A transition is [state, value, state]")
            source, target = _state(cells[0]), _state(cells[2])
            labels = cells[1] if isinstance(cells[1].content, list) else [cells[1]]
            transitions += [Transition(source, self._terms.code(label), target) for label in labels]
        return tuple(transitions)

    def occurs(self) -> tuple[Term | IntSet, ...]:
        node = self._get("occurs")
        found: list[Term | IntSet] = []
        for item in [node] if self._terms.slice(node) else self.builder.watched(node):
            if isinstance(item.content, list | dict):
                found.append(self._terms.set(item))
            else:
                found += (
                    cells[0] if (cells := self._terms.slice(item)) else [self._terms.term(item)]
                )
        return tuple(found)

    def conditions(self, part: str) -> tuple[Condition, ...]:
        node = self._get(part)
        return tuple(map(self._condition, node if part == "conditions" else [node]))

    def _condition(self, node: Node, exact: bool = False) -> Condition:
        if not isinstance(node.content, list) or len(node.content) != 2:
            raise node.expected('an operator and an operand, as in ["<=", 10]')
        sign, operand = node
        operator: Any = SIGNS.get(sign.string(), sign.content)
        if operator in ("in", "notin"):
            return Condition(operator, self._terms.set(operand))
        if operator not in COMPARISONS:
            raise sign.expected(f"one of {', '.join(COMPARISONS)}, in, notin")
        self._terms.note_namesakes(operand)
        return Condition(operator, self._terms.term(operand, exact))

    def assignments(self) -> tuple[Terms, tuple[int, ...]]:
        cells = self.builder.watched(self._get("values"))
        row = tuple(STAR if cell.content == "*" else self._terms.code(cell) for cell in cells)
        return tuple(self._terms.variables(self._get("list"))), row

    def starts(self, part: str, attribute: str) -> tuple[int, ...]:
        count = 2 if part == "list" and self.is_nested(part) else 1
        if not self.has(attribute):
            return (0,) * count
        node = self._get(attribute)
        if count == 2 and isinstance(node.content, list) and len(node.content) == 2:
            return tuple(item.integer() for item in node)
        return (node.integer(),) * count

    def flag(self, part: str | None, attribute: str, default: bool) -> bool:
        return self._get(attribute).boolean() if self.has(attribute) else default

    def word(self, part: str | None, attribute: str, default: str) -> str:
        return self._get(attribute).string() if self.has(attribute) else default


def _state(node: Node) -> str:
    return str(node.content) if type(node.content) is int else node.string()
