"""Posts each kind of constraint: on its own propagator, or through its decomposition."""

from collections.abc import Hashable, Sequence
from dataclasses import fields, replace
from functools import cached_property
from itertools import chain, combinations, pairwise, product
from typing import TYPE_CHECKING, Any

from solver.base.errors import UnsupportedError
from solver.flatten.automata import post_automaton
from solver.flatten.decompose import decompose, objective_term, ranks, satisfies, size_of_circuit
from solver.flatten.global_terms import GlobalFlattener, dense_limit
from solver.flatten.interval_compiler import post_by_intervals
from solver.flatten.network import Network
from solver.flatten.primitives import LARGEST, LinearExpr, Overflow, PrimitiveBuilder
from solver.flatten.scheduling import post_cumulative, post_no_overlap
from solver.flatten.tabulation import Tabulation
from solver.flatten.tuning import LISTED_SIZE, MATCHED_VARIABLES, ORDERED_BOXES, RANKED_VALUES
from solver.model import (
    Call,
    Constraint,
    Intension,
    IntSet,
    Objective,
    Relation,
    Table,
    Term,
    Var,
    call,
)
from solver.model import globals as model
from solver.model.globals import Condition, Terms
from solver.model.walk import rewritten
from solver.propagators.alldifferent.by_bounds import AllDifferentByBounds
from solver.propagators.alldifferent.by_domain import AllDifferentByDomain
from solver.propagators.alldifferent.by_value import AllDifferentByValue
from solver.propagators.arithmetic.element import Inverse
from solver.propagators.graph.circuit import OneCircuit
from solver.propagators.logic.lists import DistinctLists, LexLess
from solver.propagators.logic.precedence import ValueChain

if TYPE_CHECKING:
    from solver.flatten.definitions import NetworkReifier
    from solver.propagators.table.hybrid_rows import HybridRows


class Poster:
    """Posts one network's expressions, global constraints and objective."""

    def __init__(self, network: Network, tabulation: Tabulation) -> None:
        self.builder, self.network, self.engine = PrimitiveBuilder(network), network, network.engine
        self.terms = GlobalFlattener(self.builder, tabulation)
        self._relations: dict[Hashable, tuple[Relation, IntSet]] = {}
        self._hybrid_rows: dict[model.HybridRelation, HybridRows] = {}
        self.objective_sum = LinearExpr({})

    @cached_property
    def _reifier(self) -> "NetworkReifier":
        from solver.flatten.definitions import NetworkReifier

        return NetworkReifier(self.builder)

    def post(self, constraint: Constraint) -> None:
        """Posts any constraint but a table. Tables that it derives go to `Network.add`."""
        with self.builder.blaming_sources():
            if isinstance(constraint, Intension):
                self._require(constraint.expression, is_strict=False)
                return
            try:
                self._post(self._strict(constraint))
            except Overflow:
                name = f"{constraint.kind} {constraint.name or 'constraint'}"
                raise _too_large(f"A term of the {name}") from None

    def post_objective(self, objective: Objective) -> int:
        """Returns a variable that equals the objective."""
        with self.builder.blaming_sources():
            try:
                terms, coefficients = self._strict_part((objective.terms, objective.coefficients))
                term = objective_term(
                    objective.aggregate, terms, coefficients, self.terms, objective.excepted
                )
                self.objective_sum = linear = self.terms.linear(term)
                return self.terms.functions.sum(linear, has_bits=False)
            except Overflow:
                raise _too_large("The objective") from None

    def _require(self, term: Term, is_strict: bool = True) -> None:
        try:
            self.terms.require(term if is_strict else self.terms.strict(term))
        except Overflow:
            post_by_intervals(self.engine, term)

    def _strict(self, constraint: Constraint) -> Constraint:
        names = [field.name for field in fields(constraint) if field.name != "transitions"]
        return replace(constraint, **{n: self._strict_part(getattr(constraint, n)) for n in names})

    def _strict_part(self, part: Any) -> Any:
        return rewritten(part, Call, self.terms.strict)

    def _post(self, constraint: Constraint) -> None:
        match constraint:
            case model.Meta(connective="and"):
                for part in constraint.constraints:
                    self.network.add(part)
            case model.HybridTable(positive=True):
                self._hybrid_table(constraint)
            case model.Meta() | model.HybridTable() | model.AllEqualLists():
                self._reifier.post(constraint)
            case model.AllDifferent():
                self._all_different(constraint.terms, constraint.excepted)
            case model.AllDifferentLists(lists=lists):
                variables = [self.terms.variable(term) for terms in lists for term in terms]
                DistinctLists(self.engine, variables, len(lists), constraint.excepted)
            case model.Lex(matrix=False):
                self._lex(constraint)
            case model.Precedence() if constraint.values and constraint.terms:
                self._precedence(constraint)
            case model.Element() if constraint.index is not None:
                self._element(constraint)
            case model.ElementMatrix():
                self._element_of_matrix(constraint)
            case model.Channel():
                self._channel(constraint)
            case model.Circuit():
                self._circuit(constraint)
            case model.Regular() | model.Mdd():
                post_automaton(self.terms, constraint)
            case model.NoOverlap():
                post_no_overlap(self.terms, constraint)
            case model.Cumulative():
                post_cumulative(self.terms, constraint)
            case _:
                self._decompose(constraint)

    def _decompose(self, constraint: Constraint) -> None:
        for part in decompose(constraint, self.terms):
            self.network.budget.check()
            if isinstance(part, Constraint):
                self._post(part)
            else:
                self._require(part)

    def _hybrid_table(self, constraint: model.HybridTable) -> None:
        """Over large domains, comparisons are spelt out, so that a cycle of bounds can be found."""
        from solver.propagators.table.hybrid import HybridStr
        from solver.propagators.table.hybrid_rows import HybridRows

        relation, scope = constraint.relation, list(map(self.terms.variable, constraint.terms))
        if relation not in self._hybrid_rows:
            self._hybrid_rows[relation] = HybridRows.of(relation, self.network.budget)
        rows = self._hybrid_rows[relation]
        if any(self.engine.size(scope[column]) > LISTED_SIZE for column in rows.compared):
            self._reifier.post(constraint)
        else:
            HybridStr(self.engine, scope, rows)

    def _precedence(self, constraint: model.Precedence) -> None:
        variables = list(map(self.terms.variable, constraint.terms))
        if all(map(self.engine.has_bits, variables)):
            ValueChain(self.engine, variables, constraint.values, constraint.covered)
        else:
            self._decompose(constraint)

    def _all_different(self, terms: Terms, excepted: Sequence[int] = ()) -> None:
        count, engine = len(terms), self.engine
        if count < 2:
            return
        variables, offsets = zip(*map(self.terms.view, terms), strict=True)
        if not excepted and len(set(zip(variables, offsets, strict=True))) < count:
            engine.refute()
        AllDifferentByValue(engine, variables, offsets, excepted)
        self.network.linear.distinct.append((variables, offsets, excepted))
        if (
            engine.learns
            and count <= ORDERED_BOXES
            and not excepted
            and self.builder.is_wide(variables)
        ):
            for pair in combinations(terms, 2):
                self._require(call("ne", *pair))
        if count == 2:
            return
        if count <= MATCHED_VARIABLES and (dense := self.terms.dense_span(variables, offsets)):
            low, span = dense
            inside = [value - low for value in excepted if 0 <= value - low < span]
            AllDifferentByDomain(
                engine, variables, [offset - low for offset in offsets], span, inside
            )
            return
        if count <= MATCHED_VARIABLES and self._match_ranks(variables, offsets, excepted):
            return
        lows, highs = zip(*map(self.builder.bounds, variables), strict=True)
        if not excepted and max(highs) - min(lows) < LARGEST:
            AllDifferentByBounds(engine, variables, offsets)

    def _match_ranks(
        self, variables: Sequence[int], offsets: Sequence[int], excepted: Sequence[int]
    ) -> bool:
        """Values that are few but far apart are matched by their ranks. Says whether they are."""
        domains = [self.network.domains[x] for x in variables]
        if sum([domain.size for domain in domains]) > RANKED_VALUES:
            return False
        if not all(map(self.engine.has_bits, variables)):
            return False
        lists = [tuple(domain) for domain in domains]
        values = {v + offset for own, offset in zip(lists, offsets, strict=True) for v in own}
        if len(values) > dense_limit(len(variables)):
            return False
        rank_of = {value: rank for rank, value in enumerate(sorted(values))}
        ranks = [
            self._table((x,), (own,), tuple([rank_of[v + offset] for v in own]), None)
            for x, own, offset in zip(variables, lists, offsets, strict=True)
        ]
        inside = [rank_of[value] for value in excepted if value in rank_of]
        # The matching leaves fixed variables to the filter by value, so the ranks need one too.
        AllDifferentByValue(self.engine, ranks, [0] * len(ranks), inside)
        AllDifferentByDomain(self.engine, ranks, [0] * len(ranks), len(rank_of), inside)
        return True

    def _lex(self, constraint: model.Lex) -> None:
        lists = [list(map(self.terms.variable, terms)) for terms in constraint.lists]
        for xs, ys in pairwise(lists if constraint.operator in ("lt", "le") else lists[::-1]):
            differing = [i for i, (x, y) in enumerate(zip(xs, ys, strict=True)) if x != y]
            xs, ys = [xs[i] for i in differing], [ys[i] for i in differing]
            LexLess(self.engine, xs, ys, constraint.operator in ("lt", "gt"))
            if any(self.engine.size(x) > LISTED_SIZE for x in (*xs, *ys)):
                self._compare_in_turn(xs, ys, constraint.operator in ("lt", "gt"))

    def _compare_in_turn(self, xs: list[int], ys: list[int], is_strict: bool) -> None:
        """Spells lex out as comparisons, in which a cycle of bounds can be found."""
        builder = self.builder
        tied = builder.true
        for x, y in zip(xs, ys, strict=True):
            difference = LinearExpr({x: 1, y: -1})
            builder.any_of([~tied, builder.within(difference, None, 0)], builder.true)
            tied = builder.all_of([tied, builder.within(difference, 0, None)])
        if is_strict:
            builder.link(tied, builder.false)

    def _positions(self, term: Term, start: int, count: int) -> tuple[int, int]:
        """Demands that the term is one of `count` positions from `start`.

        Returns a variable with a bit set, and its value at the first position.
        """
        x, offset = self.terms.view(term)
        first = start - offset
        return self.terms.functions.listed(x, IntSet.between(first, first + count - 1)), first

    def _element(self, constraint: model.Element) -> None:
        assert constraint.index is not None
        index, first = self._positions(constraint.index, constraint.start, len(constraint.terms))
        axis = range(first, first + len(constraint.terms))
        self._look_up((index,), (axis,), constraint.terms, constraint.condition)
        for term in ranks(constraint, self.terms):
            self._require(term)

    def _element_of_matrix(self, constraint: model.ElementMatrix) -> None:
        matrix = constraint.matrix
        width = max(map(len, matrix), default=0)
        row, top = self._positions(constraint.row, constraint.row_start, len(matrix))
        column, left = self._positions(constraint.column, constraint.column_start, width)
        axes = range(top, top + len(matrix)), range(left, left + width)
        self._look_up((row, column), axes, tuple(chain(*matrix)), constraint.condition)

    def _look_up(
        self,
        indexes: tuple[int, ...],
        axes: tuple[range, ...],
        entries: Terms,
        condition: Condition,
    ) -> None:
        """The entry at the indexes, in row-major order, satisfies the condition."""
        if self.engine.refuted:
            return
        target = None
        if condition.operator == "eq":
            assert not isinstance(condition.operand, IntSet)
            target = self.terms.variable(condition.operand)
        if set(map(type, entries)) == {int}:
            is_small = target is not None and self.network.domains[target].size <= LISTED_SIZE
            if target is not None and self.engine.learns:
                is_small &= self.engine.has_bits(target)
            result = self._table(indexes, axes, entries, target if is_small else None)
        else:
            index, first = indexes[0], axes[0].start
            if len(indexes) > 1:
                index, first = self._table(indexes, axes, tuple(range(len(entries))), None), 0
            array = list(map(self.terms.variable, entries))
            result = self.terms.functions.element(array, index, first, target)
        if result != target:
            self._require(satisfies(Var(result), condition, self.terms))

    def _table(
        self,
        indexes: tuple[int, ...],
        axes: tuple[Sequence[int], ...],
        entries: tuple[Any, ...],
        result: int | None,
    ) -> int:
        key = (axes, entries)
        if (known := self._relations.get(key)) is None:
            rows = [(*cell, entry) for cell, entry in zip(product(*axes), entries, strict=True)]
            known = self._relations[key] = Relation.of(rows, len(indexes) + 1), IntSet.of(entries)
        relation, values = known
        if result is None:
            result = self.builder.new(values, indexes, True)
        self.network.add(Table((*indexes, result), relation))
        return result

    def _nodes(self, terms: Terms, start: int, count: int) -> list[int]:
        nodes = IntSet.between(start, start + count - 1)
        return [self.terms.functions.listed(self.terms.variable(term), nodes) for term in terms]

    def _channel(self, constraint: model.Channel) -> None:
        start, others, others_start = constraint.start, constraint.others, constraint.others_start
        if others is None:
            others, others_start = constraint.terms, start
        xs = self._nodes(constraint.terms, others_start, len(others))
        is_mutual = len(xs) == len(others) and constraint.others is not None
        ys = self._nodes(others, start, len(xs)) if is_mutual else map(self.terms.variable, others)
        ys = xs if constraint.others is None else list(ys)
        if self.engine.refuted:
            return
        Inverse(self.engine, xs, start, ys, others_start)
        if is_mutual:
            Inverse(self.engine, ys, others_start, xs, start)
        self._all_different(tuple(map(Var, xs)))

    def _circuit(self, constraint: model.Circuit) -> None:
        successors = self._nodes(constraint.terms, constraint.start, len(constraint.terms))
        if self.engine.refuted:
            return
        terms = tuple(map(Var, successors))
        self._all_different(terms)
        OneCircuit(self.engine, successors, constraint.start)
        self.network.linear.circuits.append((successors, constraint.start))
        size = self.terms.named(size_of_circuit(terms, constraint.start))
        self._require(call("ge", size, 2))
        if constraint.size is not None:
            self._require(call("eq", size, constraint.size))


def _too_large(subject: str) -> UnsupportedError:
    return UnsupportedError(
        f"{subject} may take a value beyond 2^62, which the solver's 64 bits cannot hold; "
        "narrow the domains of its variables"
    )
