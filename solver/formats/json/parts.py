"""The parts of a global constraint, as JSON writes them."""

from typing import Any

from solver.base.errors import UnsupportedError
from solver.formats.global_forms import COMPARISONS, KINDS, build
from solver.formats.json.node import Node
from solver.formats.json.terms import Terms as TermReader
from solver.formats.words import quoted, suggestion
from solver.model import STAR, IntSet, Term
from solver.model.globals import Condition, Terms, Transition

_SIGNS = {"<": "lt", "<=": "le", ">=": "ge", ">": "gt", "==": "eq", "=": "eq", "!=": "ne"}
_SIGNS["not in"] = "notin"


def read_global(kind: str, node: Node, name: str | None, terms: TermReader) -> None:
    if kind not in KINDS:
        hint = suggestion(kind, ("table", "expression", *KINDS))
        raise UnsupportedError(
            f"The constraint type {quoted(kind)} is not supported{hint}", node["type"].path
        )
    parts = _JsonParts(node, terms)
    build(kind, parts, name)
    node.allow(parts.asked)


class _JsonParts:
    """Notes the keys that the constraint's form asks for, so that any other can be refused."""

    def __init__(self, node: Node, terms: TermReader) -> None:
        self.builder = terms.builder
        self.asked = {"type", "name", "description", "note"}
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
        return any(isinstance(item.content, list) for item in self._get(part))

    def term(self, part: str) -> Term:
        return self._terms.term(self._get(part))

    def terms(self, part: str) -> Terms:
        return self._terms.terms(self._get(part))

    def lists(self) -> tuple[Terms, ...]:
        return self.matrix("list")

    def matrix(self, part: str) -> tuple[Terms, ...]:
        return tuple(map(self._terms.terms, self.builder.watched(self._get(part))))

    def values(self, part: str) -> tuple[int, ...]:
        return tuple(map(self._terms.code, self.builder.watched(self._get(part))))

    def value_rows(self, part: str) -> tuple[tuple[int, ...], ...]:
        return tuple(
            tuple(map(self._terms.code, row)) for row in self.builder.watched(self._get(part))
        )

    def words(self, part: str) -> tuple[str, ...]:
        node = self._get(part)
        if part == "operator":
            return (_SIGNS.get(node.string(), node.content),)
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
        return tuple(
            self._terms.set(item)
            if isinstance(item.content, list | dict)
            else self._terms.term(item)
            for item in self.builder.watched(self._get("occurs"))
        )

    def conditions(self, part: str) -> tuple[Condition, ...]:
        node = self._get(part)
        return tuple(map(self._condition, node if part == "conditions" else [node]))

    def _condition(self, node: Node) -> Condition:
        if not isinstance(node.content, list) or len(node.content) != 2:
            raise node.expected('an operator and an operand, as in ["<=", 10]')
        sign, operand = node
        operator: Any = _SIGNS.get(sign.string(), sign.content)
        if operator in ("in", "notin"):
            return Condition(operator, self._terms.set(operand))
        if operator not in COMPARISONS:
            raise sign.expected(f"one of {', '.join(COMPARISONS)}, in, notin")
        return Condition(operator, self._terms.term(operand))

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
