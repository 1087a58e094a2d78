"""Writes the JSON problem format. Reading it back gives the same problem."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

from solver.base.amounts import exact
from solver.base.errors import UnsupportedError
from solver.formats.json.infix import KEYWORDS, NAME
from solver.formats.writing import Part, functional, in_pieces, parts_of, row_text
from solver.model import (
    SYMBOL_BASE,
    Attribute,
    Constraint,
    Intension,
    IntSet,
    Member,
    Objective,
    Problem,
    Relation,
    Soft,
    Table,
    Term,
    Var,
    Variable,
)
from solver.model.globals import Condition, HybridTable, Meta
from solver.model.values import label

_dump = json.JSONEncoder(ensure_ascii=False).encode
_SHORTEST_RANGE = 4


def write_json(problem: Problem) -> Iterator[bytes]:
    return in_pieces(_Writer(problem).document())


class _Writer:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.symbols = [_dump(symbol).encode() for symbol in problem.symbols]
        self.taken = {*problem.ids, *problem.symbols}
        self.names = [in_expression(variable.name) for variable in problem.variables]
        tables = [c for c in problem.constraints if isinstance(c, Table)]
        uses = Counter(table.relation for table in tables)
        self.shared: dict[Relation, tuple[str, Table]] = {}
        for table in tables:
            if uses[table.relation] > 1:
                self.shared.setdefault(table.relation, (f"r{len(self.shared) + 1}", table))

    def document(self) -> Iterator[str | bytes]:
        problem = self.problem
        yield '{\n  "variables": {'
        yield from _lines([f"{_dump(v.name)}: {_dump(self.domain(v))}"] for v in problem.variables)
        if problem.attributes:
            yield '},\n  "attributes": {'
            yield from _lines([self.attribute(attribute)] for attribute in problem.attributes)
        if self.shared:
            yield '},\n  "relations": {'
            yield from _lines(self.rows(f'"{n}": ', table, "") for n, table in self.shared.values())
        yield '},\n  "constraints": ['
        yield from _lines(
            chain(map(self.constraint, problem.constraints), map(self.soft, problem.soft))
        )
        yield "]"
        if problem.objective is not None:
            yield f',\n  "objective": {_dump(self.objective(problem.objective))}'
        yield "\n}\n"

    def attribute(self, attribute: Attribute) -> str:
        from solver.formats.decimals import decimal_text

        problem, members = self.problem, dict[str, list[str]]()
        for x, code, units in attribute.amounts:
            name, domain, written = problem.variables[x]
            if code in domain:
                key = label(problem.decode(x, code))
                if code < SYMBOL_BASE and key in (written or ()):
                    raise UnsupportedError(
                        f"JSON's keys cannot tell {key} from '{key}' in {name!r}"
                    )
                amount = decimal_text(exact(units, attribute.scale))
                members.setdefault(name, []).append(f"{_dump(key)}: {amount}")
        parts = [f"{_dump(name)}: {{{', '.join(own)}}}" for name, own in members.items()]
        return f"{_dump(attribute.name)}: {{{', '.join(parts)}}}"

    def domain(self, variable: Variable) -> object:
        if variable.written is None:
            return self.set(variable.domain)
        return [v for v in variable.written if self.problem.encode(v) in variable.domain]  # type: ignore[operator]

    def set(self, codes: IntSet) -> object:
        items: list[object] = []
        for low, high in codes.intervals:
            last_number = min(high, SYMBOL_BASE - 1)
            if last_number - low + 1 >= _SHORTEST_RANGE:
                items.append({"min": low, "max": last_number})
                low = last_number + 1
            items += map(self.value, range(low, high + 1))
        return items[0] if len(items) == 1 and isinstance(items[0], dict) else items

    def value(self, code: int) -> int | str:
        return code if code < SYMBOL_BASE else self.problem.symbols[code - SYMBOL_BASE]

    def expression(self, term: Term) -> str:
        def value(code: int) -> str:
            return str(code) if code < SYMBOL_BASE else in_quotes(str(self.value(code)), "'")

        return functional(term, self.names.__getitem__, value)

    def term(self, term: Term | IntSet) -> object:
        if isinstance(term, IntSet):
            return self.set(term)
        if isinstance(term, Var):
            return self.problem.variables[term.id].name
        if isinstance(term, int) and term < SYMBOL_BASE:
            return term
        text = self.expression(term)
        while text in self.taken:  # The reader would take it for that name.
            text = f"({text})"
        return text

    def rows(self, before: str, table: Table, after: str) -> Iterator[str | bytes]:
        variables = [self.problem.variables[column] for column in table.columns]
        booleans = bytes(sum(1 << v for v in x.written or () if type(v) is bool) for x in variables)
        opener = b",[" if len(table.relation.rows) <= 8 else b",\n      ["
        yield before + "["
        for i, text in enumerate(
            row_text(table.relation, booleans, self.symbols, opener, b"]", b'"*"')
        ):
            yield text if i else text[1:]
        yield "]" + after

    def constraint(self, constraint: Constraint) -> Iterable[str | bytes]:
        members: dict[str, Any] = {"type": constraint.kind}
        if constraint.name is not None:
            members["name"] = constraint.name
        if isinstance(constraint, Table):
            side = "allowed" if constraint.positive else "forbidden"
            members["scope"] = [self.problem.variables[i].name for i in constraint.columns]
            if constraint.relation not in self.shared:
                return self.rows(f'{_dump(members)[:-1]}, "{side}": ', constraint, "}")
            members[side] = self.shared[constraint.relation][0]
        elif isinstance(constraint, HybridTable):
            members["scope"] = list(map(self.term, constraint.terms))
            return self.hybrid_rows(_dump(members)[:-1], constraint)
        elif isinstance(constraint, Meta):
            return self.nested(_dump(members)[:-1], constraint)
        elif isinstance(constraint, Member):
            members["scope"] = [self.term(constraint.variable)]
            members["allowed" if constraint.positive else "forbidden"] = self.set(constraint.values)
        elif isinstance(constraint, Intension):
            members["expression"] = self.expression(constraint.expression)
        else:
            for part in parts_of(constraint):
                key = "scope" if part.name == "list" else part.name.rpartition("@")[2]
                members[key] = self.content(part.content, part)
        return [_dump(members)]

    def hybrid_rows(self, before: str, table: HybridTable) -> Iterator[str]:
        cells = [_dump(self.cell(cell)) for cell in table.cells]
        yield f'{before}, "{"allowed" if table.positive else "forbidden"}": ['
        for i, row in enumerate(table.relation.rows):
            yield f"{',' * (i > 0)}\n      [{','.join([cells[number] for number in row])}]"
        yield "]}"

    def cell(self, cell: Condition | None) -> object:
        if cell is None:
            return "*"
        if cell.operator == "eq" and isinstance(cell.operand, int):
            return self.value(cell.operand)
        operand = self.term(cell.operand)
        is_range = cell.operator == "in" and isinstance(operand, dict)
        return operand if is_range else {cell.operator: operand}

    def nested(self, before: str, meta: Meta) -> Iterator[str | bytes]:
        yield f'{before}, "constraints": ['
        for i, part in enumerate(meta.constraints):
            yield f"{',' * (i > 0)}\n      "
            yield from self.constraint(part)
        yield "]}"

    def soft(self, soft: Soft) -> Iterator[str | bytes]:
        from solver.formats.decimals import decimal_text

        pieces = iter(self.constraint(soft.constraint))
        opening = next(pieces)
        assert isinstance(opening, str)
        yield f'{{"weight": {decimal_text(soft.weight)}, {opening[1:]}'
        yield from pieces

    def content(self, content: Any, part: Part) -> object:
        if type(content) is tuple:
            return [self.content(item, part) for item in content]
        match part.shape:
            case "terms":
                return self.term(content)
            case "values":
                return self.value(content)
            case "conditions":
                return [content.operator, self.term(content.operand)]
            case "transitions":
                return [content.source, self.value(content.value), content.target]
        return content

    def objective(self, objective: Objective) -> object:
        terms = [self.term(term) for term in objective.terms]
        if (scale := self.problem.objective_scale) > 1:
            from fractions import Fraction

            from solver.formats.decimals import decimal_text

            shrunk = 1 if objective.aggregate == "product" else len(terms)
            unit = decimal_text(Fraction(1, scale))
            terms[:shrunk] = [f"mul({unit},{self.expression(t)})" for t in objective.terms[:shrunk]]
        goal = {"type": objective.aggregate, "scope": terms}
        if objective.excepted:
            goal["except"] = list(map(self.value, objective.excepted))
        if objective.coefficients is not None:
            goal["coeffs"] = [self.term(term) for term in objective.coefficients]
        elif objective.aggregate == "sum" and len(terms) == 1:
            return {objective.sense: terms[0]}
        return {objective.sense: goal}


def _lines(entries: Iterable[Iterable[str | bytes]]) -> Iterator[str | bytes]:
    separator = "\n    "
    for entry in entries:
        yield separator
        yield from entry
        separator = ",\n    "
    yield "\n  "


def in_expression(name: str) -> str:
    """Returns a variable's name as an expression spells it."""
    is_plain = re.fullmatch(NAME, name) and name not in KEYWORDS
    return name if is_plain else in_quotes(name, "`")


def in_quotes(text: str, mark: str) -> str:
    return mark + text.replace("\\", "\\\\").replace(mark, "\\" + mark) + mark
