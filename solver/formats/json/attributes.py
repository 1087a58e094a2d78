"""Attributes in the JSON format: amounts on variables' values, and on tables' rows."""

import numpy as np

from solver.formats.attributes import RowAmounts, price_rows
from solver.formats.builder import Builder
from solver.formats.json.node import Node
from solver.formats.words import is_integer, quoted, suggestion, unknown_variable
from solver.model import Relation, Var
from solver.model.values import label


def read_attributes(section: Node, builder: Builder) -> None:
    for attribute in section.members():
        builder.attributes.setdefault(_name(attribute, section), {})
        for name in section[attribute].members():
            with section[attribute][name] as amounts:
                if name not in builder.by_name:
                    raise unknown_variable(name, builder.by_name)
                for key in builder.watched(amounts.members()):
                    code = _code(key, builder.by_name[name], amounts[key], builder)
                    builder.add_amount(
                        attribute, builder.by_name[name], code, amounts[key].number()
                    )


def priced_table(
    node: Node, scope: list[Var], relation: Relation, name: str, builder: Builder
) -> tuple[list[Var], Relation]:
    """Reads a table's `attributes`, and returns the table with any variables that they need."""
    amounts: dict[str, RowAmounts] = {}
    for attribute in node.members():
        numbers = [item.number() for item in builder.watched(node[attribute])]
        if len(numbers) != len(relation.rows):
            raise node[attribute].invalid(
                f"There are {len(numbers)} amounts for {len(relation.rows)} rows. Each row needs "
                "one, and a row that lists several values in a cell must be written out"
            )
        amounts[_name(attribute, node)] = numbers, np.arange(len(numbers))
    scope, rows = price_rows(
        builder, scope, relation.rows, amounts, name, lambda i: f"{node.path}, row {i + 1}"
    )
    return scope, builder.relation(rows)


def _name(attribute: str, section: Node) -> str:
    if not Node(attribute, section.path).string():
        raise section.invalid("An attribute's name is empty")
    return attribute


def _code(key: str, variable: Var, node: Node, builder: Builder) -> int:
    """A key is a string value, or else the number or Boolean that it spells."""
    name, domain, written = builder.variables[variable.id]
    number = int(key) if is_integer(key) and len(key) < 19 else None
    for code in (builder.symbols.get(key), {"false": 0, "true": 1}.get(key.lower(), number)):
        if code is not None and code in domain:
            return code
    hint = suggestion(key, map(label, written or ()))
    raise node.invalid(f"{quoted(key)} is not a value of {quoted(name)}{hint}")
