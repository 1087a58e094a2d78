"""From a parsed FlatZinc model to a problem's variables, constraints and objective."""

from collections.abc import Iterable
from typing import Any

from solver.base.errors import InputError, UnsupportedError
from solver.formats.builder import Builder
from solver.formats.flatzinc.builtins import SUM, negated
from solver.formats.flatzinc.calls import Application, application_of, variables_of
from solver.formats.flatzinc.definitions import Definitions
from solver.formats.flatzinc.outputs import NAMING_PREDICATE, Cell, shown_cells
from solver.formats.flatzinc.search import SearchAnnotations
from solver.formats.flatzinc.syntax import BOOLEAN, FlatModel, Item, Mixed
from solver.formats.words import quoted
from solver.model import (
    WIDE,
    Call,
    Constraint,
    Intension,
    IntSet,
    Member,
    Objective,
    Relation,
    Table,
    Term,
    Value,
    Var,
    call,
)
from solver.model.annotations import Annotations

_NAME_MARKS = ("mzn_constraint_name", "constraint_name", "mzn_expression_name", "expression_name")


class Translation:
    """Making one checks the model's constraints, and adds nothing to the builder yet."""

    def __init__(self, flat: FlatModel, builder: Builder) -> None:
        self._flat, self._builder = flat, builder
        items = [item for item in flat.constraints if item.predicate != NAMING_PREDICATE]
        applications = [application_of(item, flat) for item in builder.watched(items)]
        self._definitions = Definitions(flat, applications, builder)
        self._same = self._definitions.same
        self._cells, self._search = shown_cells(flat), SearchAnnotations(flat.search)
        self._terms: dict[int, Term] = {}
        """What stands for each FlatZinc variable."""
        self._constants: dict[int, Var] = {}

    def fill(self) -> None:
        builder, definitions, same = self._builder, self._definitions, self._same
        goal = self._flat.objective
        objective = same[goal.id] if type(goal) is Var else None
        shown = {same[cell.term.id] for cell in self._cells if type(cell.term) is Var}
        kept = shown | self._needed()
        parts = definitions.parts(kept, objective)
        copies = [copy for cell in self._cells if (copy := self._declare_shown(cell)) is not None]
        builder.shown = len(builder.variables)
        for x, first in enumerate(same):
            if x == first and x not in parts and x not in self._terms:
                is_used = x in kept or x == objective or x in definitions.uses
                if is_used or not definitions.domain(x):
                    self._declare_hidden(x)
                    is_open = x not in shown and x not in definitions.of
                    builder.hides_choices |= is_open and type(self._terms[x]) is Var
        # No constraint but a table meets a label, so none needs the builder's check of strings.
        labels, builder.symbols = builder.symbols, {}
        spent = self._restore(parts)
        for application in definitions.constraints:
            if id(application.item) not in spent:
                self._post(application)
        if self._flat.goal != "satisfy":
            self._optimise(objective, objective in parts)
        if not builder.variables:
            self._variable_for(0)
        builder.symbols = labels
        self._link(copies)
        builder.annotations = self._annotations([own.id for own, _ in copies])
        builder.notes += [*definitions.notes(), *self._search.notes()]

    def _needed(self) -> set[int]:
        """Returns the variables that a table or an annotation lists."""
        found = [x for phase in self._search.phases for x in phase.variables]
        found += [x for x, _ in self._search.hint]
        for application in self._definitions.constraints:
            if application.item.predicate == "tuplewise_table":
                found += variables_of(application.arguments)
        return {self._same[x] for x in found}

    def _domain(self, x: int) -> IntSet:
        if not (domain := self._definitions.domain(x)):
            self._builder.add(Intension(0, name=f"the domain of {self._flat.variables[x].name}"))
        return domain or IntSet.between(0, 0)

    def _declare(self, name: str, domain: IntSet, written: tuple[Value, ...] | None = None) -> Var:
        self._builder.declare(name, domain, written)
        return self._builder.by_name[name]

    def _declare_shown(self, cell: Cell) -> tuple[Var, Cell] | None:
        """Returns the variable with its cell, if it has yet to be tied to the cell's term."""
        x = self._same[cell.term.id] if isinstance(cell.term, Var) else None
        domain = IntSet.of([cell.term]) if x is None else self._domain(x)  # type: ignore[list-item]
        if not cell.labels:
            own = self._declare(cell.name, domain)
        elif domain.size > WIDE:
            raise UnsupportedError(f"{quoted(cell.name)} may take over {WIDE:,} values: bound it")
        else:
            values = [cell.labels.get(value, value) for value in domain]
            own = self._declare(cell.name, *self._builder.domain_of(values))
        if x is None:
            return None
        if cell.is_plain and x not in self._terms:
            self._terms[x] = own if domain.size > 1 else domain.min
            return None
        return own, cell

    def _declare_hidden(self, x: int) -> None:
        domain = self._domain(x)
        name = f"#{self._flat.variables[x].name}"
        self._terms[x] = self._declare(name, domain) if domain.size > 1 else domain.min

    def _variable_for(self, term: Term) -> Var:
        if type(term) is int and term not in self._constants:
            self._constants[term] = self._declare(f"#={term}", IntSet.between(term, term))
        return term if isinstance(term, Var) else self._constants[term]  # type: ignore[index]

    def _translated(self, argument: Any) -> Any:
        terms, same = self._terms, self._same
        if type(argument) is Var:
            return terms[same[argument.id]]
        if type(argument) is list:
            return tuple([terms[same[x.id]] if type(x) is Var else x for x in argument])
        return tuple(argument) if type(argument) is Mixed else argument

    def _value_of(self, application: Application) -> Term:
        """Returns the result of a function."""
        predicate, arguments, _ = application
        assert predicate.function is not None
        given = [self._translated(a) for i, a in enumerate(arguments) if i != predicate.result]
        return predicate.function(*given)

    def _restore(self, parts: set[int]) -> set[int]:
        """Makes the term of each part. Returns the identities of the items that are so spent."""
        spent = set()
        for x, application in self._builder.watched(self._definitions.of.items()):
            if x in parts:
                try:
                    self._terms[x] = self._value_of(application)
                except InputError as error:
                    raise self._located(error, application.item) from None
                spent.add(id(application.item))
        return spent

    def _located(self, error: InputError, item: Item) -> InputError:
        detail = error.detail
        if detail.startswith("its "):
            detail = f"The call of {item.predicate} is not valid: {detail}"
        return type(error)(detail, self._flat.line_at(item.offset))

    def _post(self, application: Application) -> None:
        marks = dict(application.item.annotations)
        names = [marks[mark][0] for mark in _NAME_MARKS if marks.get(mark)] if marks else ()
        name = names[0] if names and type(names[0]) is str else None
        try:
            for part in self._parts_of(application):
                self._add(part, name)
        except InputError as error:
            raise self._located(error, application.item) from None

    def _parts_of(self, application: Application) -> Iterable[Term | Constraint]:
        predicate, arguments, item = application
        if predicate.post is not None:
            given = list(map(self._translated, arguments))
            if item.predicate == "tuplewise_table":
                given[0] = tuple(map(self._variable_for, given[0]))
            elif item.predicate == "set_in" and type(given[0]) is Var:
                return [Member(*given)]
            return predicate.post(*given)
        assert predicate.result is not None
        result, value = self._translated(arguments[predicate.result]), self._value_of(application)
        if type(result) is int and predicate.signature[predicate.result] == "b":
            return [value if result else negated(value)]
        return [call("eq", result, value)]

    def _add(self, part: Term | Constraint, name: str | None) -> None:
        builder = self._builder
        if isinstance(part, Table):
            builder.add(Table(part.columns, builder.relation(part.relation.rows), name=name))
        elif isinstance(part, Constraint):
            builder.add(part if name is None else type(part)(**vars(part) | {"name": name}))
        elif type(part) is Call and part.operator == "and":
            for conjunct in part.arguments:
                self._add(conjunct, name)
        elif type(part) is Call and part.operator == "or" and (row := self._forbidden(part)):
            builder.add(
                Table(tuple(row), builder.single_row(tuple(row.values())), False, name=name)
            )
        elif type(part) is not int or not part:
            builder.add(Intension(part, name=name))

    def _forbidden(self, clause: Call) -> dict[int, int] | None:
        """Returns the one assignment that a clause of plain Booleans forbids."""
        row: dict[int, int] = {}
        for literal in clause.arguments:
            is_negative = type(literal) is Call and literal.operator == "not"
            x = literal.arguments[0] if is_negative else literal  # type: ignore[union-attr]
            if type(x) is not Var or x.id in row or self._builder.variables[x.id].domain != BOOLEAN:
                return None
            row[x.id] = int(is_negative)
        return row

    def _optimise(self, x: int | None, is_sum: bool) -> None:
        sense: Any = self._flat.goal
        if x is not None and is_sum:
            predicate, (factors, terms, constant, _), _ = self._definitions.of[x]
            assert predicate is SUM
            goal = Objective(sense, "sum", (*self._translated(terms), constant), (*factors, 1))
        else:
            goal = Objective(sense, "sum", (self._translated(self._flat.objective),))
        self._builder.optimise(goal)

    def _link(self, copies: list[tuple[Var, Cell]]) -> None:
        """Ties each of these shown variables to the term whose value it shows."""
        builder = self._builder
        for own, cell in copies:
            if type(term := self._translated(cell.term)) is not Var:
                continue
            if cell.is_plain:
                builder.add(Intension(call("eq", own, term)))
                continue
            values = builder.variables[term.id].domain
            rows = [(value, builder.encode(cell.labels.get(value, value))) for value in values]
            relation = builder.relation(Relation.of(rows, 2).rows)
            builder.add(Table((term.id, own.id), relation, name=f"the values of {cell.name}"))

    def _annotations(self, copies: list[int]) -> Annotations:
        def ids(variables: Iterable[int]) -> tuple[int, ...]:
            terms = [self._terms[self._same[x]] for x in variables]
            return tuple({term.id: None for term in terms if type(term) is Var})

        phases = [p._replace(variables=own) for p in self._search.phases if (own := ids(p[0]))]
        hint = [(own, value) for x, value in self._search.hint for own in ids([x])]
        decisions = {x for phase in phases for x in phase.variables}
        defined = {*ids(self._definitions.of), *copies} - decisions
        return Annotations(tuple(phases), tuple(hint), tuple(sorted(defined)))
