"""Reads the Boolean level of UVL, the Universal Variability Language."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations

from solver.base.errors import InputError, InvalidProblemError, UnsupportedError
from solver.formats.builder import Builder
from solver.formats.features.formulas import Clause, Formula, clauses_of, term_of
from solver.formats.features.uvl_syntax import NUMBER, ConstraintParser, feature_of, unquoted
from solver.formats.features.uvl_tokens import Line, lines_of
from solver.formats.words import quoted
from solver.model import Cnf, Intension, Var, call
from solver.model.expression import total

MOST_PAIRWISE = 100
"""An alternative of more features is a sum, and not a clause for each pair."""

_SECTIONS = ("namespace", "include", "imports", "features", "constraints")
_GROUPS = ("mandatory", "optional", "or", "alternative")
_CARDINALITY = re.compile(r"\[([0-9]{1,9})(?:\.\.([0-9]{1,9}|\*))?\]")
_LONGEST_NAME = 80


@dataclass
class _Group:
    kind: str
    parent: int
    line: int
    members: list[int] = field(default_factory=list)


def read_uvl(chunks: Iterator[bytes], builder: Builder) -> None:
    reader = _Reader(builder)
    try:
        for line in lines_of(chunks, builder):
            reader.read(line)
        reader.finish()
    except InputError as error:
        error.location = error.location or (f"line {reader.line}" if reader.line else None)
        raise


class _Reader:
    """Features go by their numbers from 1, as in a clause."""

    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.line = 0
        self.section = self.namespace = ""
        self.margin: int | None = None
        self.features: dict[str, int] = {}
        self.groups: list[_Group] = []
        self.open: list[tuple[int, int | _Group]] = []
        """The features and groups above the current line, each with its indent."""
        self.amounts: dict[str, dict[int, str]] = {}
        self.constraints: list[tuple[int, list[str]]] = []
        self.clauses: list[Clause] = []
        self.names: list[str] = []
        """That of each clause."""

    def read(self, line: Line) -> None:
        self.line, indent, tokens = line
        self.margin = indent if self.margin is None else self.margin
        if indent <= self.margin:
            self.start_section(tokens)
        elif self.section == "features":
            self.tree_line(indent, tokens)
        elif self.section == "constraints":
            self.builder.expect_constraints(len(self.constraints) + 1)
            self.constraints.append((self.line, tokens))
        elif self.section == "imports":
            raise UnsupportedError("Imports are not supported: put the models in one file")
        elif self.section != "include":
            raise InvalidProblemError(f"Expected 'features', not {quoted(tokens[0])}")

    def start_section(self, tokens: list[str]) -> None:
        self.section, self.open = tokens[0], []
        if self.section not in _SECTIONS or (len(tokens) > 1) != (self.section == "namespace"):
            raise InvalidProblemError(
                f"Expected 'features' or 'constraints', not {quoted(' '.join(tokens[:9]))}: "
                "indent what stands under them"
            )
        if self.section == "namespace":
            self.namespace = unquoted(tokens[1])

    def tree_line(self, indent: int, tokens: list[str]) -> None:
        left = None
        while self.open and self.open[-1][0] >= indent:
            left = self.open.pop()[0]
        if left not in (None, indent):
            raise InvalidProblemError("The indentation matches none of the lines above")
        above = self.open[-1][1] if self.open else None
        if isinstance(above, int):
            kind = "".join(tokens)
            if kind not in _GROUPS and not _CARDINALITY.fullmatch(kind):
                raise InvalidProblemError(
                    f"Expected {', '.join(_GROUPS)} or a cardinality such as [1..2], "
                    f"not {quoted(' '.join(tokens[:9]))}"
                )
            self.groups.append(_Group(kind, above, self.line))
            self.open.append((indent, self.groups[-1]))
            return
        if above is None and self.features:
            raise InvalidProblemError("A model has one root feature, and this is a second")
        name, attributes, constraints = feature_of(tokens)
        if name in self.features:
            raise InvalidProblemError(f"The feature {quoted(name)} is declared twice")
        number = self.features[name] = len(self.features) + 1
        if number > self.builder.limits.variables:
            self.builder.expect_variables(number)
        for attribute, value in attributes.items():
            self.amounts.setdefault(attribute, {})[number] = value
        for own in constraints:
            self.constraints.append((self.line, own))
        self.open.append((indent, number))
        if above is not None:
            above.members.append(number)

    def finish(self) -> None:
        builder, names = self.builder, ["", *self.features]
        if not self.features:
            raise InvalidProblemError("The model has no features")
        builder.declare_booleans(names[1:])
        self.add_clauses(f"{names[1]} is the root", [[1]])
        for group in builder.watched(self.groups):
            self.line = group.line
            self.add_group(group, f"{group.kind} under {names[group.parent]}, line {group.line}")
        parser = ConstraintParser(self.features, self.namespace, builder)
        for line, tokens in self.constraints:
            self.line = line
            text = " ".join(tokens[:40]).replace("! ", "!").replace("( ", "(").replace(" )", ")")
            is_cut = len(text) > _LONGEST_NAME or len(tokens) > 40
            name = f"line {self.line}: {text[:_LONGEST_NAME]}{'...' * is_cut}"
            self.add_formula(name, parser.parse(tokens))
        self.line = 0
        builder.add(Cnf.of(self.clauses, self.names))
        for attribute, values in self.amounts.items():
            self.add_attribute(attribute, values)

    def add_clauses(self, name: str, clauses: Sequence[Clause]) -> None:
        self.builder.expect_constraints(len(self.clauses) + len(clauses))
        self.builder.expect_entries(sum(map(len, clauses)))
        self.clauses += clauses
        self.names += [name] * len(clauses)

    def add_formula(self, name: str, formula: Formula) -> None:
        if (clauses := clauses_of(formula, self.builder.budget)) is not None:
            self.add_clauses(name, clauses)
        elif isinstance(formula, tuple) and formula[0] == "and":
            for part in formula[1]:
                self.add_formula(name, part)
        else:
            self.builder.add(Intension(term_of(formula), name=name))

    def add_group(self, group: _Group, name: str) -> None:
        parent, members, size = group.parent, group.members, len(group.members)
        if not members:
            raise InvalidProblemError(f"The group {quoted(group.kind)} has no features")
        if bounds := _CARDINALITY.fullmatch(group.kind):
            low = int(bounds[1])
            high = max(low, size) if bounds[2] == "*" else int(bounds[2] or low)
            if low > high:
                raise InvalidProblemError(f"The cardinality {group.kind} is empty")
        else:
            low = {"mandatory": size, "optional": 0}.get(group.kind, 1)
            high = 1 if group.kind == "alternative" else size
        clauses = [[-member, parent] for member in members]
        chosen, tests = total([Var(member - 1) for member in members]), []
        if low == size:
            clauses += [[-parent, member] for member in members]
        elif low == 1:
            clauses.append([-parent, *members])
        elif low > 1:
            tests.append(call("ge", chosen, call("mul", low, Var(parent - 1))))
        if high == 1 and size <= MOST_PAIRWISE:
            clauses += [[-a, -b] for a, b in combinations(members, 2)]
        elif high < size:
            tests.append(call("le", chosen, high))
        self.add_clauses(name, clauses)
        for test in tests:
            self.builder.add(Intension(test, name=name))

    def add_attribute(self, name: str, values: dict[int, str]) -> None:
        """Only one whose values are all numbers can be added up."""
        numbers = {feature: text for feature, text in values.items() if NUMBER.fullmatch(text)}
        if not numbers:
            return
        from solver.formats.decimals import decimal

        try:
            for feature in values.keys() - numbers.keys():
                raise UnsupportedError(f"{quoted(values[feature])} is not a number")
            for feature, text in self.builder.watched(numbers.items()):
                self.builder.add_amount(name, Var(feature - 1), 1, decimal(text))
            self.builder.attribute(name)
        except UnsupportedError as error:
            self.builder.attributes.pop(name, None)
            self.builder.notes.append(
                f"The attribute {quoted(name)} is passed over: {error.detail}"
            )
