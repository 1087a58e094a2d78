"""Says any constraint as a term that is true exactly where the constraint holds.

A propagator can only enforce its constraint, so these terms spell out the definitions. Where a term
alone would grow too large, they use new variables, whose values follow from the others.
"""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from functools import singledispatch
from itertools import combinations, pairwise

import numpy as np

from solver.base.budget import Budget
from solver.model import (
    STAR,
    Call,
    Constraint,
    Intension,
    IntSet,
    Member,
    Problem,
    Relation,
    Table,
    Term,
    Var,
    Variable,
    call,
)
from solver.model import globals as model
from solver.model.aggregates import (
    among,
    declared_values,
    load_at,
    load_of,
    occurrences,
    value_count,
    weighted,
)
from solver.model.expression import every, some, total
from solver.model.globals import Condition, Terms
from solver.model.walk import rewritten

SPELT_CELLS = 16
"""A table of more cells stays a table."""

PAIRED_TERMS = 30
"""An allDifferent on more terms counts their values instead of comparing each pair."""

_FLAG = IntSet.between(0, 1)
Tests = Iterator[Term]


class Reifier:
    """Holds a problem's variables and constraints, with those that its terms have needed."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.variables, self.constraints = list(problem.variables), list(problem.constraints)
        self.budget = budget
        self._relations: dict[Relation, tuple[Relation, ...]] = {}
        self._prefix = "#"
        while any(variable.name.startswith(self._prefix) for variable in problem.variables):
            self._prefix += "#"

    def truth(self, constraint: Constraint) -> Term:
        """Returns a term that always has a value: 0 too where the constraint divides by zero."""
        needs: list[Term] = []
        if not isinstance(constraint, Table):
            parts = {
                field.name: rewritten(
                    getattr(constraint, field.name), Call, lambda term: _defined(term, needs)
                )
                for field in fields(constraint)
            }
            constraint = replace(constraint, **parts) if needs else constraint
        for test in _tests(constraint, self):
            self.budget.check()
            needs.append(test)
        return needs[0] if len(needs) == 1 else every(needs)

    def new(self, domain: IntSet) -> Var:
        self.variables.append(Variable(f"{self._prefix}{len(self.variables)}", domain))
        return Var(len(self.variables) - 1)

    def named(self, term: Term, domain: IntSet = _FLAG) -> Var:
        """Returns a new variable that equals the term, all of whose values are in the domain."""
        self.budget.check()
        variable = self.new(domain)
        self.constraints.append(Intension(call("eq", variable, term)))
        return variable

    def distinct(self, terms: Terms, excepted: tuple[int, ...]) -> Term:
        """Returns the number of distinct values."""
        if len(terms) <= PAIRED_TERMS:
            return value_count(terms, excepted, declared_values(terms, self.variables))
        count = self.new(IntSet.between(0, len(terms)))
        self.constraints.append(model.NValues(terms, Condition("eq", count), excepted))
        return count

    def matches(self, table: Table) -> Term:
        """Returns whether some row matches."""
        relation, arity = table.relation, table.relation.arity
        if relation.rows.size <= SPELT_CELLS or len(relation.rows) == 1:
            return some(
                every(call("eq", Var(x), v) for x, v in cells if v != relation.star)
                for row in relation.rows.tolist()
                for cells in [zip(table.columns, row, strict=True)]
            )
        if relation not in self._relations:
            self.budget.require_memory(48 * relation.rows.size, "A soft table")
            rows = relation.rows.astype(np.int64)
            rows[rows == relation.star] = STAR
            allowed = np.vstack([np.insert(rows, arity, 1, axis=1), [STAR] * arity + [0]])
            forbidden = np.insert(rows, arity, 0, axis=1)
            self._relations[relation] = tuple(
                Relation.of(side, arity + 1) for side in (allowed, forbidden)
            )
        flag = self.new(_FLAG)
        for flagged, positive in zip(self._relations[relation], (True, False), strict=True):
            self.constraints.append(Table((*table.columns, flag.id), flagged, positive))
        return flag


def meets(term: Term, condition: Condition) -> Term:
    """Returns whether the term meets the condition."""
    operator, operand = condition
    if not isinstance(operand, IntSet):
        return call(operator, term, operand)
    lone = [low for low, high in operand.intervals if low == high]
    tests: list[Term] = [
        call("and", call("ge", term, low), call("le", term, high))
        for low, high in operand.intervals
        if low < high
    ]
    tests += [among(term, lone)] if lone else []
    inside = tests[0] if len(tests) == 1 else some(tests)
    return inside if operator == "in" else call("not", inside)


def _defined(term: Term, needs: list[Term]) -> Term:
    """Returns a term that never divides by zero, and equals this one where all `needs` hold."""
    if type(term) is not Call:
        return term
    operator, arguments = term
    if operator == "if":
        taken: tuple[list[Term], list[Term]] = ([], [])
        condition = _defined(arguments[0], needs)
        branches = list(map(_defined, arguments[1:], taken))
        needs += [call("if", condition, *map(every, taken))] if any(taken) else []
        return call("if", condition, *branches)
    parts = [_defined(argument, needs) for argument in arguments]
    if operator in ("div", "mod") and (type(parts[1]) is not int or parts[1] == 0):
        needs.append(call("ne", parts[1], 0))
        parts[1] = call("if", needs[-1], parts[1], 1)
    elif operator == "pow" and (type(parts[1]) is not int or parts[1] < 0):
        needs.append(call("or", call("ne", parts[0], 0), call("ge", parts[1], 0)))
        parts[0] = call("if", needs[-1], parts[0], 1)
    return Call(operator, tuple(parts))


def _same(first: Sequence[Term], second: Sequence[Term]) -> Term:
    return every(call("eq", *pair) for pair in zip(first, second, strict=True))


@singledispatch
def _tests(c: Constraint, reifier: Reifier) -> Tests:
    """Yields terms that are all true exactly where the constraint holds."""
    raise NotImplementedError(f"no definition of {type(c).__name__}")


@_tests.register
def _expression(c: Intension, reifier: Reifier) -> Tests:
    yield c.expression


@_tests.register
def _member(c: Member, reifier: Reifier) -> Tests:
    yield meets(c.variable, Condition("in" if c.positive else "notin", c.values))


@_tests.register
def _table(c: Table, reifier: Reifier) -> Tests:
    yield reifier.matches(c) if c.positive else call("not", reifier.matches(c))


@_tests.register
def _hybrid_table(c: model.HybridTable, reifier: Reifier) -> Tests:
    reifier.budget.require_memory(400 * c.relation.rows.size, "Spelling out a hybrid table")
    cells, matches = c.cells, []
    for row in c.relation.rows.tolist():
        reifier.budget.check()
        pairs = zip(c.terms, map(cells.__getitem__, row), strict=True)
        matches.append(every(meets(term, cell) for term, cell in pairs if cell))
    yield from [some(matches)] if c.positive else (call("not", match) for match in matches)


@_tests.register
def _meta(c: model.Meta, reifier: Reifier) -> Tests:
    """A nested meta-constraint gets a flag, so that terms do not grow with the nesting."""
    truths = [
        reifier.named(call("and", truth)) if isinstance(part, model.Meta) else truth
        for part in c.constraints
        for truth in [reifier.truth(part)]
    ]
    if c.connective == "ifThenElse":
        yield call("imp", *truths[:2])
        yield call("or", *truths[::2])
    else:
        yield call("imp" if c.connective == "ifThen" else c.connective, *truths)


@_tests.register(model.Regular)
@_tests.register(model.Mdd)
def _automaton(c: model.Regular | model.Mdd, reifier: Reifier) -> Tests:
    """A flag for each position and state says whether the word so far can lead there."""
    labels: dict[tuple[str, str], list[Term]] = {}
    for source, value, target in c.transitions:
        labels.setdefault((source, target), []).append(value)
    if isinstance(c, model.Regular):
        starts, final = {c.start}, set(c.final)
    else:
        sources, targets = map(set, zip(*labels, strict=True))
        starts, final = sources - targets, targets - sources
    reached: dict[str, Term] = dict.fromkeys(starts, 1)
    for term in c.terms:
        ways: dict[str, list[Term]] = {}
        for (source, target), values in labels.items():
            if source in reached:
                ways.setdefault(target, []).append(
                    call("and", reached[source], among(term, values))
                )
        reached = {state: reifier.named(some(arcs)) for state, arcs in ways.items()}
    yield some(flag for state, flag in reached.items() if state in final)


@_tests.register
def _all_different(c: model.AllDifferent, reifier: Reifier) -> Tests:
    if len(c.terms) > PAIRED_TERMS:
        counted = call(
            "add", reifier.distinct(c.terms, c.excepted), occurrences(c.terms, c.excepted)
        )
        yield call("ge", counted, len(c.terms))
        return
    for a, b in combinations(c.terms, 2):
        yield call("or", call("ne", a, b), among(a, c.excepted)) if c.excepted else call("ne", a, b)


@_tests.register
def _all_different_lists(c: model.AllDifferentLists, reifier: Reifier) -> Tests:
    for a, b in combinations(c.lists, 2):
        yield call("or", call("not", _same(a, b)), *[_same(a, row) for row in c.excepted])


@_tests.register
def _all_different_matrix(c: model.AllDifferentMatrix, reifier: Reifier) -> Tests:
    for line in (*c.matrix, *zip(*c.matrix, strict=True)):
        yield from _tests(model.AllDifferent(line, c.excepted), reifier)


@_tests.register
def _all_equal(c: model.AllEqual, reifier: Reifier) -> Tests:
    if c.excepted:
        yield call("le", reifier.distinct(c.terms, c.excepted), 1)
    else:
        yield from (call("eq", *pair) for pair in pairwise(c.terms))


@_tests.register
def _all_equal_lists(c: model.AllEqualLists, reifier: Reifier) -> Tests:
    ignored = [some(_same(terms, row) for row in c.excepted) for terms in c.lists]
    for i, j in combinations(range(len(c.lists)), 2):
        yield call("or", ignored[i], ignored[j], _same(c.lists[i], c.lists[j]))


@_tests.register
def _ordered(c: model.Ordered, reifier: Reifier) -> Tests:
    for i, (term, following) in enumerate(pairwise(c.terms)):
        yield call(c.operator, call("add", term, c.lengths[i] if c.lengths else 0), following)


@_tests.register
def _lex(c: model.Lex, reifier: Reifier) -> Tests:
    columns = tuple(zip(*c.lists, strict=True)) if c.matrix else ()
    strict = "lt" if c.operator in ("lt", "le") else "gt"
    for first, second in (*pairwise(c.lists), *pairwise(columns)):
        rest: Term = int(c.operator != strict)
        for a, b in zip(first[::-1], second[::-1], strict=True):
            rest = reifier.named(
                call("or", call(strict, a, b), call("and", call("eq", a, b), rest))
            )
        yield rest


@_tests.register
def _precedence(c: model.Precedence, reifier: Reifier) -> Tests:
    for earlier, later in pairwise(c.values):
        has_occurred: Term = 0
        for term in c.terms:
            yield call("imp", call("eq", term, later), has_occurred)
            has_occurred = reifier.named(call("or", has_occurred, call("eq", term, earlier)))
    if c.covered and c.values:
        yield call("ge", occurrences(c.terms, c.values[-1:]), 1)


@_tests.register
def _sum(c: model.Sum, reifier: Reifier) -> Tests:
    yield meets(weighted(c.terms, c.coefficients), c.condition)


@_tests.register
def _count(c: model.Count, reifier: Reifier) -> Tests:
    yield meets(occurrences(c.terms, c.values), c.condition)


@_tests.register
def _n_values(c: model.NValues, reifier: Reifier) -> Tests:
    yield meets(reifier.distinct(c.terms, c.excepted), c.condition)


@_tests.register
def _cardinality(c: model.Cardinality, reifier: Reifier) -> Tests:
    if c.closed:
        yield from (among(term, c.values) for term in c.terms)
    for value, occurs in zip(c.values, c.occurs, strict=True):
        condition = Condition("in" if isinstance(occurs, IntSet) else "eq", occurs)
        yield meets(occurrences(c.terms, (value,)), condition)


@_tests.register(model.Minimum)
@_tests.register(model.Maximum)
def _extremum(c: model.Minimum | model.Maximum, reifier: Reifier) -> Tests:
    yield meets(Call(c.kind[:3], c.terms), c.condition)


@_tests.register
def _element(c: model.Element, reifier: Reifier) -> Tests:
    fitting = {i: meets(term, c.condition) for i, term in enumerate(c.terms, c.start)}
    if c.index is None:
        yield some(fitting.values())
        return
    yield some(call("and", call("eq", c.index, i), fits) for i, fits in fitting.items())
    for i, fits in fitting.items() if c.rank != "any" else ():
        yield call("imp", fits, call("le" if c.rank == "first" else "ge", c.index, i))


@_tests.register
def _element_matrix(c: model.ElementMatrix, reifier: Reifier) -> Tests:
    yield some(
        call("and", call("eq", c.row, i), call("eq", c.column, j), meets(term, c.condition))
        for i, row in enumerate(c.matrix, c.row_start)
        for j, term in enumerate(row, c.column_start)
    )


@_tests.register
def _channel(c: model.Channel, reifier: Reifier) -> Tests:
    others, start = (c.terms, c.start) if c.others is None else (c.others, c.others_start)
    for i, term in enumerate(c.terms, c.start):
        yield from _tests(model.Element(others, term, Condition("eq", i), start), reifier)


@_tests.register
def _channel_value(c: model.ChannelValue, reifier: Reifier) -> Tests:
    yield call("eq", occurrences(c.terms, (1,)), 1)
    yield from _tests(model.Element(c.terms, c.value, Condition("eq", 1), c.start), reifier)


@_tests.register
def _no_overlap(c: model.NoOverlap, reifier: Reifier) -> Tests:
    for first, second in combinations(zip(c.origins, c.lengths, strict=True), 2):
        ways: list[Term] = [
            call("le", call("add", origin, length), later)
            for (origins, lengths), (laters, _) in ((first, second), (second, first))
            for origin, length, later in zip(origins, lengths, laters, strict=True)
        ]
        lengths = (*first[1], *second[1]) if c.zero_ignored else ()
        yield some(ways + [call("eq", n, 0) for n in lengths if type(n) is not int or n == 0])


@_tests.register
def _cumulative(c: model.Cumulative, reifier: Reifier) -> Tests:
    """The load is 0 at first, and changes only where a task starts or ends."""
    ends = [call("add", *task) for task in zip(c.origins, c.lengths, strict=True)]
    yield meets(0, c.condition)
    if c.ends is not None:
        yield _same(ends, c.ends)
    only_peaks_matter = c.condition.operator in ("lt", "le") and all(
        type(height) is int and height >= 0 for height in c.heights
    )
    for instant in c.origins if only_peaks_matter else (*c.origins, *ends):
        yield meets(load_at(instant, c.origins, ends, c.heights), c.condition)


@_tests.register
def _bin_packing(c: model.BinPacking, reifier: Reifier) -> Tests:
    def load(place: Term) -> Term:
        return load_of(place, c.terms, c.sizes)

    if c.conditions is None:
        assert c.condition is not None
        yield from (meets(load(term), c.condition) for term in c.terms)
        return
    bins = IntSet.between(c.start, c.start + len(c.conditions) - 1)
    yield from (meets(term, Condition("in", bins)) for term in c.terms)
    yield from (meets(load(place), limit) for place, limit in enumerate(c.conditions, c.start))


@_tests.register
def _knapsack(c: model.Knapsack, reifier: Reifier) -> Tests:
    yield meets(weighted(c.terms, c.weights), c.weight_condition)
    yield meets(weighted(c.terms, c.profits), c.profit_condition)


@_tests.register
def _circuit(c: model.Circuit, reifier: Reifier) -> Tests:
    """A walk from the first visited node first returns after as many steps as nodes are visited."""
    nodes = IntSet.between(c.start, c.start + len(c.terms) - 1)
    yield from (meets(term, Condition("in", nodes)) for term in c.terms)
    successors = tuple(
        reifier.named(call("max", nodes.min, call("min", nodes.max, term)), nodes)
        for term in c.terms
    )
    visited = {node: call("ne", after, node) for node, after in zip(nodes, successors, strict=True)}
    size = reifier.named(total(visited.values()), IntSet.between(0, nodes.size))
    yield call("ge", size, 2)
    if c.size is not None:
        yield call("eq", size, c.size)
    candidates = [call("if", test, node, nodes.max) for node, test in visited.items()]
    here = first = reifier.named(call("min", *candidates), nodes)
    for steps in range(1, nodes.size + 1):
        last, here = here, reifier.new(nodes)
        reifier.constraints.append(model.Element(successors, last, Condition("eq", here), c.start))
        is_back = call("eq", here, first)
        yield call("or", call("gt", steps, size), call("iff", is_back, call("eq", size, steps)))
