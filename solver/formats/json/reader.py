"""Reads the JSON problem format."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from solver.formats.arrays import declare_array
from solver.formats.builder import Builder
from solver.formats.json.document import Document
from solver.formats.json.node import Node
from solver.formats.json.slips import slips
from solver.formats.json.terms import Terms
from solver.formats.words import REIFICATIONS, quoted, suggestion
from solver.model import (
    MAX_INTEGER,
    WIDE,
    Call,
    Intension,
    IntSet,
    Member,
    Objective,
    Relation,
    Value,
    Var,
)

if TYPE_CHECKING:
    from solver.model.globals import HybridRelation

AGGREGATES = ("sum", "product", "minimum", "maximum", "nValues")
_SECTIONS = ("variables", "attributes", "relations", "constraints", "objective")
_REMARKS = ("name", "description", "note")
_LONGEST_NAME = 80
_EXPRESSION_KEYS = ("type", "expression", "weight", *_REMARKS)


def read_json(chunks: Iterator[bytes], builder: Builder) -> None:
    _Reader(Document(chunks, builder), builder).read()
    builder.notes += slips(builder.problem(), builder.budget)


class _Reader:
    def __init__(self, document: Document, builder: Builder) -> None:
        self.document = document
        self.builder = builder
        self.terms = Terms(builder)
        self.relations: dict[str, Relation | None] = {}
        self.hybrids: dict[Relation, Relation | HybridRelation] = {}
        """What each relation means, unless that depends on the scope."""
        self.has_soft = False
        self.priced: dict[str, tuple[list[Var], Relation]] = {}
        """The tables that have attributes, by their paths."""

    def read(self) -> None:
        root = self.document.root
        root.allow((*_SECTIONS, "$schema", *_REMARKS))
        variables = root["variables"]
        for name in variables.members():
            with variables[name] as node:
                if not Node(name, node.path).string():
                    raise node.invalid("A variable's name is empty")
                if isinstance(node.content, dict) and "shape" in node:
                    self.array(name, node)
                else:
                    self.builder.declare(name, *self.domain(node))
        declared = len(self.builder.symbols)
        if self.has("relations"):
            for name in root["relations"].members():
                self.relations[name] = self.rows(root["relations"][name])
        self.attributes()
        if self.has("constraints"):
            for number, node in enumerate(root["constraints"], 1):
                with node:
                    self.constraint(node, number)
        if self.has("objective"):
            with root["objective"] as node:
                self.builder.optimise(*self.objective(node))
        self.builder.note_strangers(declared)

    def has(self, section: str) -> bool:
        return self.document.root.members().get(section) is not None

    def attributes(self) -> None:
        """Reads all amounts before any expression, in which a name stands for their total."""
        root, builder = self.document.root, self.builder
        constraints = root.members().get("constraints")
        numbers = [
            i
            for i, item in enumerate(constraints if isinstance(constraints, list) else ())
            if isinstance(item, dict) and "attributes" in item
        ]
        if not numbers and not self.has("attributes"):
            return
        from solver.formats.json.attributes import priced_table, read_attributes

        if self.has("attributes"):
            read_attributes(root["attributes"], builder)
        nodes = list(root["constraints"]) if numbers else []
        for number in numbers:
            with nodes[number] as node:
                if "allowed" not in node or "weight" in node:
                    raise node.invalid(
                        "Only a table of allowed rows, with no weight, has attributes"
                    )
                scope, relation = (
                    self.terms.variables(node["scope"]),
                    self.named_rows(node["allowed"]),
                )
                if relation is None or relation.arity != len(scope):
                    raise node["allowed"].expected(f"rows of {len(scope)} values")
                if self.meaning(relation, scope) is not relation:
                    raise node["allowed"].invalid(
                        "A table with attributes lists its values: no range or comparison in a cell"
                    )
                name = (
                    node["name"].string() if node.members().get("name") else f"table #{number + 1}"
                )
                self.priced[node.path] = priced_table(
                    node["attributes"], scope, relation, name, builder
                )
        for name in builder.attributes.keys() & builder.by_name.keys():
            builder.notes.append(
                f"In an expression, {quoted(name)} is the variable, not the attribute"
            )

    def named_rows(self, node: Node) -> Relation | None:
        if not isinstance(node.content, str):
            return self.rows(node)
        if node.content not in self.relations:
            hint = suggestion(node.content, self.relations)
            raise node.invalid(f"There is no relation {quoted(node.content)}{hint}")
        return self.relations[node.content]

    def array(self, name: str, node: Node) -> None:
        node.allow(("shape", "values", "min", "max"))
        shape = node["shape"]
        sizes = tuple(size.integer() for size in ([shape] if type(shape.content) is int else shape))
        if not 0 < len(sizes) <= self.builder.limits.depth or min(sizes) < 1:
            raise shape.invalid("A shape lists sizes of 1 or more, as in [10, 14]")
        domain = Node({k: v for k, v in node.members().items() if k != "shape"}, node.path)
        if not domain.content:
            raise node.invalid("An array needs 'values', or 'min' and 'max'")
        declare_array(self.builder, name, sizes, *self.domain(domain))

    def domain(self, node: Node) -> tuple[IntSet, tuple[Value, ...] | None]:
        if isinstance(node.content, dict) and "values" in node:
            if len(node.members()) > 1:
                raise node.invalid("A domain has either 'values', or 'min' and 'max'")
            node = node["values"]
        if isinstance(node.content, dict):
            return node.interval(), None
        if not isinstance(node.content, list):
            raise node.expected("a list of values, or an object with 'min' and 'max'")
        if not any(isinstance(item, str | bool) for item in node.content):
            return self.terms.set(node), None
        values: list[Value] = []
        for item in self.builder.watched(node):
            if isinstance(item.content, dict):
                if item.interval().size > WIDE:
                    raise item.invalid(f"A range beside strings has at most {WIDE:,} values")
                self.builder.expect_entries(item.interval().size)
                values.extend(item.interval())
            elif item.content == "*":
                raise item.invalid("'*' stands for any value, so it cannot be a value itself")
            else:
                values.append(item.value())
        return self.builder.domain_of(values)

    def rows(self, node: Node) -> Relation | None:
        first = next(iter(node), None)
        if first is None:
            return None
        if type(first.content) is list:
            return self.document.relation(self.document.scanned(node))
        if not isinstance(first.content, np.ndarray):
            raise first.expected("a row, which is a list of values")
        return self.document.relation(first.content)

    def constraint(self, node: Node, number: int | None = None) -> None:
        """One with no number is a part of a meta-constraint."""
        members = {} if type(node.content) is str else node.members()
        flags = [(key, self.terms.term(node[key])) for key in REIFICATIONS if key in members]
        if flags:
            node = Node({k: v for k, v in members.items() if k not in REIFICATIONS}, node.path)
        is_plain = type(node.content) is str or ("expression" in members and "type" not in members)
        kind = "expression" if is_plain else node["type"].string()
        name = None if members.get("name") is None else node["name"].string()
        weight = None if members.get("weight") is None else node["weight"].number()
        if weight is not None and weight < 0:
            raise node["weight"].invalid(
                "A weight is what breaking the constraint costs, so it is 0 or more"
            )
        if weight is not None and number is None:
            raise node["weight"].invalid("Give the weight to the outermost constraint, not a part")
        self.has_soft |= weight is not None
        if number and is_plain and not name:
            text = (node["expression"] if members else node).string()
            name = text if len(text) <= _LONGEST_NAME else f"{text[:_LONGEST_NAME]}... #{number}"
        elif number and self.has_soft and not name:
            # Its place among the hard ones is no longer its number.
            name = f"{kind} #{number}"
        first = self.builder.constraint_count
        if kind in ("table", "extension"):
            self.table(node, name)
        elif kind in ("expression", "intension"):
            if members:
                node.allow(_EXPRESSION_KEYS)
            self.expression(node["expression"] if members else node, name)
        else:
            self.other(kind, node, name)
        if flags:
            from solver.formats.logic import reify

            reify(self.builder, first, flags, name)
        if weight is not None:
            self.builder.soften(first, weight)

    def other(self, kind: str, node: Node, name: str | None) -> None:
        from solver.formats.json.parts import read_global
        from solver.formats.logic import check_arity
        from solver.model.globals import CONNECTIVES, Meta

        if kind not in CONNECTIVES:
            read_global(kind, node, name, self.terms)
            return
        node.allow(("type", "constraints", "weight", *_REMARKS))
        parts = []
        for child in node["constraints"]:
            first = self.builder.constraint_count
            with child:
                self.constraint(child)
            parts.append(self.builder.take_as_one(first))
        check_arity(kind, len(parts))
        self.builder.add(Meta(kind, tuple(parts), name=name))

    def expression(self, node: Node, name: str | None) -> None:
        term = self.terms.expression(node)
        if isinstance(term, Call) and term.operator == "ne":
            if node.content.lstrip().startswith("allDifferent"):
                from solver.model.globals import AllDifferent

                self.builder.add(AllDifferent(term.arguments, name=name))
                return
        self.builder.add(Intension(term, name=name))

    def table(self, node: Node, name: str | None) -> None:
        node.allow(("type", "scope", "allowed", "forbidden", "weight", "attributes", *_REMARKS))
        scope = self.terms.variables(node["scope"])
        side = node.one_of("allowed", "forbidden")
        rows, positive = node[side], side == "allowed"
        if node.path in self.priced:
            self.builder.add_table(*self.priced[node.path], True, name)
        elif "attributes" in node:
            raise node.invalid("A table inside another constraint has no attributes")
        elif len(scope) == 1 and _lists_values(rows.content):
            anything = isinstance(rows.content, list) and "*" in rows.content
            values = (
                self.builder.variables[scope[0].id].domain if anything else self.terms.set(rows)
            )
            self.builder.add(Member(scope[0], values, positive, name=name))
        else:
            self.builder.add_table(
                scope, self.meaning(self.named_rows(rows), scope), positive, name
            )

    def meaning(
        self, relation: Relation | None, scope: list[Var]
    ) -> "Relation | HybridRelation | None":
        """Returns the relation with a condition for each cell that is an object, if any is."""
        if relation is None or not (cells := self.document.cells):
            return relation
        if relation in self.hybrids:
            return self.hybrids[relation]
        from solver.formats.hybrid import with_conditions
        from solver.formats.json.cells import read_cell

        meant = with_conditions(
            relation, lambda i: read_cell(cells[i], scope, self.terms), self.builder.budget
        )
        if isinstance(meant, Relation) or not meant.compares_columns:
            self.hybrids[relation] = meant
        return meant

    def objective(self, node: Node) -> tuple[Objective, int]:
        """Returns it on integers, and how many times the written one that is."""
        objective = self.written_objective(node)
        if not self.terms.has_decimals:
            return objective, 1
        from solver.formats.decimals import on_one_scale, scaled_products

        if objective.coefficients is None:
            terms, scale = on_one_scale(objective.terms)
        else:
            terms, coefficients, scale = scaled_products(objective.terms, objective.coefficients)
            objective = objective._replace(coefficients=coefficients)
        if objective.excepted and scale > 1:
            raise node.invalid("An objective with 'except' takes no decimals")
        scale = {"product": scale ** len(terms), "nValues": 1}.get(objective.aggregate, scale)
        if scale > MAX_INTEGER:
            raise node.invalid("The objective has too many decimal places for 64 bits: round them")
        return objective._replace(terms=terms), scale

    def written_objective(self, node: Node) -> Objective:
        node.allow(("minimize", "maximize", *_REMARKS))
        sense: Any = node.one_of("minimize", "maximize")
        goal = node[sense]
        if not isinstance(goal.content, dict):
            return Objective(sense, "sum", (self.terms.term(goal, exact=True),))
        own = ("except",) if goal.content.get("type") == "nValues" else ()
        goal.allow(("type", "scope", "list", "coeffs", *own))
        aggregate: Any = goal["type"].string()
        if aggregate not in AGGREGATES:
            raise goal["type"].expected("one of " + ", ".join(AGGREGATES))
        terms = self.terms.terms(goal["list" if "list" in goal else "scope"], exact=True)
        if not terms or ("list" in goal and "scope" in goal):
            raise goal.invalid("The objective needs one 'scope' with one term or more")
        coefficients = self.terms.terms(goal["coeffs"], exact=True) if "coeffs" in goal else None
        if coefficients is not None and len(coefficients) != len(terms):
            raise goal.invalid(f"There are {len(coefficients)} coeffs for {len(terms)} terms")
        excepted = tuple(map(self.terms.code, goal["except"])) if "except" in goal else ()
        return Objective(sense, aggregate, terms, coefficients, excepted)


def _lists_values(rows: object) -> bool:
    """Whether a unary table is written as a set of values rather than as rows."""
    if isinstance(rows, list):
        return bool(rows) and not isinstance(rows[0], np.ndarray | list)
    return isinstance(rows, dict)
