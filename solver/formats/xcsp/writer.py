"""Writes XCSP3, in the forms that other solvers read too."""

import json
from collections.abc import Iterator
from itertools import groupby, product
from math import prod
from typing import Any

from solver.base.errors import UnsupportedError
from solver.formats.logic import as_reified
from solver.formats.writing import Part, functional, in_pieces, parts_of, row_text
from solver.formats.xcsp.cells import cell_text
from solver.formats.xcsp.renaming import Renaming, cell_index
from solver.model import (
    SYMBOL_BASE,
    Call,
    Constraint,
    Intension,
    IntSet,
    Member,
    Objective,
    Problem,
    Relation,
    Table,
    Term,
    Var,
    call,
)
from solver.model.globals import HybridTable, Meta

_TABLES = (Table, HybridTable)
_MOST_EXPANDED_ROWS = 100_000
_LOGICAL = ("not", "and", "or", "xor", "iff", "imp")
_BOOLEAN = (*_LOGICAL, "lt", "le", "ge", "gt", "eq", "ne", "in", "notin")


def write_xcsp3(problem: Problem) -> Iterator[bytes]:
    if problem.soft:
        raise UnsupportedError(
            f"XCSP3-core has no soft constraints, and {problem.soft[0].name!r} has a weight: "
            "write JSON instead"
        )
    return in_pieces(_Writer(problem).document())


class _Writer:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.renaming = Renaming(problem)
        self.names = self.renaming.names
        self.symbols = [str(symbol) for symbol in self.renaming.numbers or problem.symbols]
        self.encoded_symbols = [symbol.encode() for symbol in self.symbols]

    def document(self) -> Iterator[str | bytes]:
        problem = self.problem
        yield f'<instance format="XCSP3" type="{"COP" if problem.objective else "CSP"}">\n'
        yield from self.legend()
        if problem.objective_scale > 1:
            yield f"  <!-- The objective is multiplied by {problem.objective_scale} -->\n"
        yield "  <variables>\n"
        yield from self.variables()
        yield "  </variables>\n  <constraints>\n"
        groups: dict[object, list[Any]] = {}
        for c in problem.constraints:
            shares = isinstance(c, _TABLES) and c.relation.arity > 1 and (c.relation, c.positive)
            groups.setdefault(shares or c, []).append(c)
        for group in groups.values():
            yield from self.tables(group) if len(group) > 1 else self.constraint(group[0])
        yield "  </constraints>\n"
        if problem.objective is not None:
            yield f"  <objectives>\n    {self.objective(problem.objective)}\n  </objectives>\n"
        yield "</instance>\n"

    def legend(self) -> Iterator[str]:
        """A comment for each renamed variable and each numbered string."""
        own = (*(variable.name for variable in self.problem.variables), *self.problem.symbols)
        for written, original in zip((*self.names, *self.symbols), own, strict=True):
            if written != original:
                printable = original.isprintable()
                shown = json.dumps(original, ensure_ascii=not printable).replace("--", "-\\u002d")
                yield f"  <!-- {written} is {shown} -->\n"

    def variables(self) -> Iterator[str]:
        families: dict[str, list[int]] = {}
        for variable, name in enumerate(self.names):
            families.setdefault(name.partition("[")[0], []).append(variable)
        for name, members in families.items():
            is_symbolic = self.renaming.numbers is None and members[0] in self.renaming.symbolic
            kind = ' type="symbolic"' if is_symbolic else ""
            cells: dict[IntSet, list[str]] = {}
            for variable in members:
                domain = self.problem.variables[variable].domain
                cells.setdefault(domain, []).append(self.names[variable])
            if name not in self.renaming.arrays:
                yield f'    <var id="{name}"{kind}> {self.set(domain)} </var>\n'
                continue
            sizes = self.renaming.arrays[name]
            yield f'    <array id="{name}" size="{"".join(f"[{n}]" for n in sizes)}"{kind}>'
            if len(cells) == 1 and len(members) == prod(sizes):
                yield f" {self.set(domain)} </array>\n"
                continue
            for domain, names in cells.items():
                yield f'\n      <domain for="{_runs(names)}"> {self.set(domain)} </domain>'
            yield "\n    </array>\n"

    def value(self, code: int) -> str:
        return str(code) if code < SYMBOL_BASE else self.symbols[code - SYMBOL_BASE]

    def set(self, codes: IntSet) -> str:
        words: list[str] = []
        for low, high in codes.intervals:
            if high - low > 1 and low < SYMBOL_BASE:
                words.append(f"{low}..{min(high, SYMBOL_BASE - 1)}")
                low = SYMBOL_BASE
            words += map(self.value, range(low, high + 1))
        return " ".join(words)

    def term(self, term: Term | IntSet) -> str:
        if not isinstance(term, IntSet):
            return functional(self.strict(term), self.names.__getitem__, self.value)
        if len(term.intervals) == 1 and term.max < SYMBOL_BASE:
            return f"{term.min}..{term.max}"
        listed = ",".join(map(self.value, term)) if term.size <= 2**16 else self.set(term)
        return "{" + listed.replace(" ", ",") + "}"

    def strict(self, term: Term) -> Term:
        """The term within XCSP3's grammar, where logic takes only 0 and 1, and no sum one term."""
        if not isinstance(term, Call):
            return term
        operator, arguments = term.operator, [self.strict(argument) for argument in term.arguments]
        if operator in _LOGICAL:
            arguments = [self.truth(argument) for argument in arguments]
        elif operator == "if":
            arguments[0] = self.truth(arguments[0])
        if len(arguments) == 1 and operator in ("add", "mul", "min", "max", "and", "or", "xor"):
            return arguments[0]
        return Call(operator, tuple(arguments))

    def truth(self, term: Term) -> Term:
        if isinstance(term, Var):
            domain = self.problem.variables[term.id].domain
            is_boolean = domain.min >= 0 and domain.max <= 1
        else:
            is_boolean = term.operator in _BOOLEAN if isinstance(term, Call) else term in (0, 1)
        return term if is_boolean else call("ne", term, 0)

    def id_of(self, constraint: Constraint) -> str:
        return f' id="{self.renaming.fresh_id(constraint.name)}"' if constraint.name else ""

    def constraint(self, c: Constraint, attributes: str | None = None) -> Iterator[str | bytes]:
        attributes = self.id_of(c) if attributes is None else attributes
        if isinstance(c, _TABLES):
            yield from self.tables([c], attributes)
        elif not isinstance(c, Meta):
            yield from self.other(c, attributes)
        elif (reified := as_reified(c)) and self.truth(reified[1]) == reified[1]:
            attribute, flag, inner = reified
            yield from self.constraint(inner, f'{attributes} {attribute}="{self.term(flag)}"')
        else:
            yield f"    <{c.connective}{attributes}>\n"
            for part in c.constraints:
                yield from self.constraint(part)
            yield f"    </{c.connective}>\n"

    def tables(self, tables: list[Any], attributes: str = "") -> Iterator[str | bytes]:
        """Tables of one kind that share their rows."""
        first = tables[0]
        side = "supports" if first.positive else "conflicts"
        if isinstance(first, Table):
            scopes = [" ".join([self.names[x] for x in table.columns]) for table in tables]
            relation = first.relation if first.positive else self.without_stars(tables)
            rows = self.rows(relation, first.columns[0])
        else:
            scopes = [" ".join(map(self.term, table.terms)) for table in tables]
            attributes += f' type="hybrid-{1 + first.relation.compares_columns}"'
            cells = [cell_text(cell, self.term) for cell in first.relation.cells]
            rows = (f"({','.join([cells[i] for i in row])})" for row in first.relation.rows)
        if len(tables) == 1:
            yield f"    <extension{attributes}> <list> {scopes[0]} </list> <{side}> "
        else:
            slots = " ".join(f"%{i}" for i in range(first.relation.arity))
            yield f"    <group>\n      <extension{attributes}> <list> {slots} </list> <{side}> "
        yield from rows
        yield f" </{side}> </extension>\n"
        if len(tables) > 1:
            for table, scope in zip(tables, scopes, strict=True):
                yield f"      <args{self.id_of(table)}> {scope} </args>\n"
            yield "    </group>\n"

    def without_stars(self, tables: list[Table]) -> Relation:
        """Their rows with each `*` written out, unless that takes too many.

        ACE cannot read `*` among conflicts.
        """
        relation = tables[0].relation
        if (
            not 0 < len(relation.rows) <= _MOST_EXPANDED_ROWS
            or relation.rows.min() != relation.star
        ):
            return relation
        variables = self.problem.variables
        domains = [
            IntSet.union_of({span for i in set(column) for span in variables[i].domain.intervals})
            for column in zip(*(table.columns for table in tables), strict=True)
        ]
        rows: list[tuple[int, ...]] = []
        for row in relation.rows.tolist():
            cells = [
                domain if code == relation.star else IntSet.between(code, code)
                for code, domain in zip(row, domains, strict=True)
            ]
            if len(rows) + prod(cell.size for cell in cells) > _MOST_EXPANDED_ROWS:
                return relation
            rows += product(*cells)
        return Relation.of(sorted(set(rows)), relation.arity)

    def rows(self, relation: Relation, first_variable: int) -> Iterator[str | bytes]:
        if relation.arity > 1:
            booleans = bytes(relation.arity)
            yield from row_text(relation, booleans, self.encoded_symbols, b"(", b")", b"*")
        elif relation.star in relation.rows:
            yield self.set(self.problem.variables[first_variable].domain)
        else:
            yield self.set(IntSet.of(relation.rows[:, 0].tolist()))

    def other(self, constraint: Constraint, attributes: str) -> Iterator[str]:
        tag = constraint.kind
        if isinstance(constraint, Member):
            tag, side = "extension", "supports" if constraint.positive else "conflicts"
            body = f"<list> {self.term(constraint.variable)} </list> "
            body += f"<{side}> {self.set(constraint.values)} </{side}>"
        elif isinstance(constraint, Intension):
            term = self.truth(self.strict(constraint.expression))
            if not constraint.scope:  # Other solvers need a variable in every constraint.
                term = call("and", term, call("eq", Var(0), Var(0)))
            tag, body = "intension", self.term(call("eq", term, 1) if type(term) is Var else term)
        else:
            parts = parts_of(constraint)
            attributes += _attributes("", parts, 0)
            body = " ".join(self.part(part, parts) for part in parts if "@" not in part.name)
        yield f"    <{tag}{attributes}> {body} </{tag}>\n"

    def part(self, part: Part, parts: list[Part]) -> str:
        name, content = part.name, part.content
        tag = "condition" if name == "limit" else name
        is_several = name == "list" and content and type(content[0]) is tuple
        return " ".join(
            f"<{tag}{_attributes(name, parts, i)}> {self.content(item, part)} </{tag}>"
            for i, item in enumerate(content if is_several else [content])
        )

    def content(self, content: Any, part: Part) -> str:
        if type(content) is tuple:
            if content and type(content[0]) is tuple:
                rows = ([self.content(item, part) for item in row] for row in content)
                return "".join(f"({','.join(row)})" for row in rows)
            gap = "" if part.shape in ("conditions", "transitions") else " "
            return gap.join([self.content(item, part) for item in content])
        match part.shape:
            case "terms":
                return self.term(content)
            case "values":
                return self.value(content)
            case "conditions":
                return f"({content.operator},{self.term(content.operand)})"
            case "transitions":
                source, target = _state(content.source), _state(content.target)
                return f"({source},{self.value(content.value)},{target})"
        return str(content) if part.name == "operator" else _state(content)

    def objective(self, objective: Objective) -> str:
        sense = objective.sense
        terms = " ".join(map(self.term, objective.terms))
        others = [
            f"<{tag}> {' '.join(map(self.term, part))} </{tag}>"
            for tag, part in (("coeffs", objective.coefficients), ("except", objective.excepted))
            if part
        ]
        if others:
            terms = " ".join([f"<list> {terms} </list>", *others])
        elif objective.aggregate == "sum" and len(objective.terms) == 1:
            return f"<{sense}> {terms} </{sense}>"
        return f'<{sense} type="{objective.aggregate}"> {terms} </{sense}>'


def _attributes(owner: str, parts: list[Part], position: int) -> str:
    """Those of the `position`-th element named `owner`."""
    text = ""
    for name, content, _ in parts:
        if name.startswith(owner + "@"):
            setting = content[position] if isinstance(content, tuple) else content
            text += f' {name.partition("@")[2]}="{str(setting).lower()}"'
    return text


def _state(name: str) -> str:
    """Spells out a state's name in hexadecimal if it is not an id, so no two become one."""
    is_plain = name.isascii() and name.isidentifier() and not name.startswith("hex_")
    return name if is_plain else f"hex_{name.encode().hex()}"


def _runs(cells: list[str]) -> str:
    """`x[0][1] x[0][2] x[0][3]` as `x[0][1..3]`."""
    words = []
    indexed = [(cell.rpartition("[")[0], cell_index(cell)[-1]) for cell in cells]
    for (row, _), run in groupby(
        enumerate(indexed), lambda item: (item[1][0], item[1][1] - item[0])
    ):
        first, *rest = [index for _, (_, index) in run]
        words.append(f"{row}[{first}..{rest[-1]}]" if rest else f"{row}[{first}]")
    return " ".join(words)
