"""A problem as the engine sees it. Algorithms post their propagators here."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.base.context import RunContext
from solver.base.policy import Policy
from solver.base.results import ProblemFacts
from solver.engine.core import Engine
from solver.engine.tables import IndexTable, Tables
from solver.flatten.tuning import AMOUNT_SIZE
from solver.linear.facts import LinearFacts
from solver.model import WIDE, Constraint, IntSet, Member, Problem, Table
from solver.model.walk import variables_in
from solver.presolve.assume import with_domains
from solver.propagators.logic.clauses import clauses_of

Values = NDArray[np.int64]
RowNumbers = NDArray[np.integer[Any]]

TABLE_DOMAIN_LIMIT = 2**24
"""A variable that a positive table lists value by value has a bit set up to this size."""


class Network:
    """An engine with a problem's variables, and what flattening found out. See `build_network`.

    The problem's variables keep their ids, and auxiliary ones follow. Every auxiliary variable must
    be a function of the problem's own, so that counts do not change.
    """

    def __init__(
        self,
        problem: Problem,
        policy: Policy,
        context: RunContext,
        facts: ProblemFacts | None = None,
        notes: list[str] | None = None,
    ) -> None:
        self.problem = problem
        self.policy = policy
        self.context = context
        self.options, self.budget = context.options, context.budget
        self.facts = ProblemFacts() if facts is None else facts
        self.notes = [] if notes is None else notes
        self.engine = Engine(self.budget, policy.learns)
        if policy.learns:
            clauses_of(self.engine)
        self.activate()
        self.domains: list[IntSet] = []
        """Each variable's domain when it was added."""
        self.derived: list[Constraint] = []
        """Constraints that `add` has received and nothing has posted yet."""
        self.objective: int | None = None
        """The variable that holds the objective's value."""
        self.minimises = problem.objective is None or problem.objective.sense == "minimize"
        self.task_orders: set[int] = set()
        """Auxiliary variables that say which of two tasks comes first."""
        self.resources: list[list[tuple[int, int]]] = []
        """For each noOverlap of intervals and each cumulative, its tasks' origins and lengths."""
        self.linear = LinearFacts()
        self.poster: Any = None
        """What posted all but the tables, if anything did. A strategy may post more with it."""
        self.posted_tables: list[IndexTable] = []
        """The tables that run on the default propagators."""
        self.live_rows: dict[Constraint, tuple[IndexTable, Callable[[], RowNumbers]]] = {}
        self._kinds: list[int] = []
        self._kind_of: dict[tuple[IntSet, bool], tuple[int, int, int, Values | None]] = {}
        self.tables = Tables(self.engine, self.domains, self._kinds)
        self._add_declared_variables()

    def activate(self) -> None:
        """Call it before this network's engine works, if another of the run's has worked since."""
        self.context.count_on(self.engine)

    def narrowed_problem(self) -> Problem:
        """Returns the problem with the domains that the engine has now."""
        declared = range(len(self.problem.variables))
        return with_domains(self.problem, {x: self.current_domain(x) for x in declared})

    def new_variable(self, domain: IntSet, has_bits: bool | None = None) -> int:
        """Adds a variable. By default it has a bit set unless it is wide."""
        if not domain:
            self.engine.refute()
            domain = IntSet.between(0, 0)
        if has_bits is None:
            has_bits = domain.size <= max(WIDE, 16 * len(domain.intervals))
        has_holes = len(domain.intervals) > 1
        if (known := self._kind_of.get((domain, has_bits))) is None:
            values = domain.to_array() if has_bits and has_holes else None
            size = domain.size if has_bits else domain.max - domain.min + 1
            known = self._kind_of[domain, has_bits] = (len(self._kind_of), domain.min, size, values)
        kind, low, size, values = known
        variable: int = self.engine.add_variable(low, size, values, has_bits)
        self.domains.append(domain)
        self._kinds.append(kind)
        if has_holes and not has_bits:
            from solver.propagators.arithmetic.holes import Holes

            Holes(self.engine, variable, domain)
        return variable

    def restrict(self, x: int, kept: IntSet) -> None:
        """At depth 0: keeps only these values of a variable, or refutes the problem."""
        engine, ends = self.engine, kept.intervals
        if not (
            engine.keep_values(x, kept) if len(ends) != 1 else engine.keep_between(x, *ends[0])
        ):
            engine.refute()

    def add(self, constraint: Constraint) -> None:
        """Posts a part of a decomposition, with the default propagator, in due course."""
        self.derived.append(constraint)

    def track_rows(self, table: IndexTable, live_rows: Callable[[], RowNumbers]) -> None:
        """For an algorithm that deletes valid rows: `live_rows()` gives the numbers of the rest.

        It may include rows that are no longer valid. Counts and the reduced problem use it.
        """
        self.live_rows[table.constraint] = (table, live_rows)

    def current_domain(self, variable: int) -> IntSet:
        """Returns the values that the engine has left for a variable."""
        initial = self.domains[variable]
        if not self.engine.has_bits(variable):
            return initial & IntSet.between(*self.engine.bounds(variable))
        if (size := self.engine.size(variable)) == initial.size:
            return initial
        if size == 1:
            return IntSet((self.engine.bounds(variable),))
        return IntSet.of(self.engine.values(variable))

    def _add_declared_variables(self) -> None:
        domains = [variable.domain for variable in self.problem.variables]
        listed: set[int] = set()
        if any(domain.size > WIDE for domain in domains):
            listed = self._narrow_wide_domains(domains, self.problem.constraints)
        amounts = self._amounts(domains) if self.policy.learns else ()
        for i, domain in enumerate(domains):
            if i % 256 == 0:
                self.budget.check()
            has_bits = (i in listed and domain.size <= TABLE_DOMAIN_LIMIT) or None
            self.new_variable(domain, False if i in amounts else has_bits)

    def _amounts(self, domains: list[IntSet]) -> set[int]:
        """Returns the variables with many values that no constraint tells apart one by one."""
        large = {x for x, d in enumerate(domains) if d.size > AMOUNT_SIZE and len(d.intervals) == 1}
        leaves = (leaf for constraint in self.problem.constraints for leaf in constraint.leaves)
        for constraint in leaves if large else ():
            self.budget.check()
            if not constraint.is_arithmetic:
                large.difference_update(constraint.scope)
            elif (index := getattr(constraint, "index", None)) is not None:
                large.difference_update(variables_in(index))
        return large

    def _narrow_wide_domains(
        self, domains: list[IntSet], constraints: Iterable[Constraint]
    ) -> set[int]:
        """Applies unary and positive tables early, which often leaves few enough values for a bit
        set. Returns the variables whose values a table lists."""
        listed = set()
        for constraint in constraints:
            self.budget.check()
            if isinstance(constraint, Member) and domains[x := constraint.variable.id].size > WIDE:
                allowed = constraint.values
                domains[x] = domains[x] & allowed if constraint.positive else domains[x] - allowed
            elif isinstance(constraint, Table) and constraint.positive:
                for x, cells in zip(constraint.columns, constraint.relation.rows.T, strict=True):
                    if domains[x].size > WIDE and not (cells == constraint.relation.star).any():
                        domains[x] &= _values_of(cells)
                        listed.add(x)
        return listed


def _values_of(cells: NDArray[np.signedinteger[Any]]) -> IntSet:
    if len(cells) == 0:
        return IntSet(())
    values = np.sort(cells).astype(np.int64)
    ends = np.flatnonzero(np.diff(values) > 1)
    lows, highs = values[np.append(0, ends + 1)], values[np.append(ends, -1)]
    return IntSet(tuple(zip(lows.tolist(), highs.tolist(), strict=True)))
