"""Builds a network: the algorithm posts what it can take, and the defaults post the rest.

Tables and small expressions go to `algorithms`. For anything else, `constraints` posts the global
constraints, `expressions` breaks terms into primitives, and `primitives` posts those.
"""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from solver.base.context import RunContext
from solver.base.options import MAX_COUNT, Options
from solver.base.policy import Policy
from solver.base.results import ProblemFacts
from solver.engine.program import Program
from solver.engine.tables import IndexTable
from solver.flatten.algorithms import ac3bit, ct, explained
from solver.flatten.network import Network
from solver.flatten.simplify_tables import post_clauses, simplified
from solver.flatten.tabulation import Tabulation
from solver.model import Cnf, Constraint, Intension, IntSet, Member, Problem, Table
from solver.model.cnf import unbundled
from solver.propagators.logic.clauses import clauses_of

if TYPE_CHECKING:
    from solver.flatten.constraints import Poster


def build_network(
    problem: Problem,
    policy: Policy,
    context: RunContext,
    facts: ProblemFacts | None = None,
    notes: list[str] | None = None,
) -> Network:
    """Returns the problem's network, posted but not yet propagated, and active in its run.

    What it finds out goes into `facts` and `notes`.
    """
    if policy.post is not None:
        problem = unbundled(problem, context.budget)
    network = Network(problem, policy, context, facts, notes)
    constraints = [c for c in problem.constraints if not _apply_unary(network, c)]
    if network.engine.refuted:
        return network
    if policy.post is not None:
        constraints = policy.post(network, constraints)
        network.notes += _fallback_notes(network, constraints)
    defaults = Defaults(network)
    if problem.objective is not None:
        network.objective = defaults.poster.post_objective(problem.objective)
    defaults.post(constraints)
    if network.linear.rows:
        from solver.propagators.arithmetic.cycles import CREEPING_SIZE, Cycles

        if any(domain.size > CREEPING_SIZE for domain in network.domains):
            Cycles(network.engine, network.linear)
    return network


def build_beside(
    main: Network, tables: list[IndexTable], policy: Policy, options: Options, work_limit: int
) -> Network:
    """Returns a network with `main`'s variables and some of its tables, posted by another policy.

    It has its own statistics, and must not outlive `main`. Raises `OutOfWork` past `work_limit`.
    """
    network = Network(Problem((), ()), policy, RunContext(options, main.budget))
    engine = network.engine
    engine.nodes, engine.solutions = main.engine.nodes, main.engine.solutions  # For the progress.
    for x, domain in enumerate(main.domains):
        main.budget.check()
        network.new_variable(domain, main.engine.has_bits(x))
    network.tables.borrow(tables)
    engine.work_limit = work_limit
    assert policy.post is not None
    policy.post(network, [table.constraint for table in tables])
    engine.work_limit = MAX_COUNT
    return network


class Defaults:
    """Posts constraints on the default propagators. Terms that they share get one variable."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._tabulation = Tabulation(network)

    @cached_property
    def poster(self) -> "Poster":
        """For all but tables. A problem of tables never loads it."""
        from solver.flatten.constraints import Poster

        self._network.poster = poster = Poster(self._network, self._tabulation)
        return poster

    def post(self, constraints: list[Constraint]) -> None:
        """Uses `ac3bit` for binary tables, `ct` for the others, and the poster for the rest."""
        network = self._network
        to_tabulate: list[Constraint] = []
        while constraints or network.derived:
            to_tabulate += [c for c in constraints if isinstance(c, Table)]
            for constraint in [c for c in constraints if not isinstance(c, Table)]:
                network.budget.check()
                if isinstance(constraint, Cnf):
                    clauses_of(network.engine).require_all(constraint.literals, constraint.ends)
                elif isinstance(constraint, Intension) and self._tabulation.should_tabulate(
                    constraint
                ):
                    to_tabulate.append(constraint)
                else:
                    self.poster.post(constraint)
            derived, network.derived = network.derived, []
            constraints = [c for c in derived if not _apply_unary(network, c)]
        tables, left = network.tables.split(to_tabulate)
        assert not left, "only tables and small expressions come this far"
        if network.policy.presolves:
            tables = post_clauses(network.engine, simplified(network, tables))
        if network.policy.learns:
            explained.post_tables(network, tables)
        else:
            network.posted_tables += tables
            ct.post_tables(network, ac3bit.post_tables(network.engine, tables))


def _apply_unary(network: Network, constraint: Constraint) -> bool:
    """Narrows the domain if the constraint is on one variable or none; says whether it did."""
    engine = network.engine
    if not isinstance(constraint, (Table, Intension, Member)) or len(constraint.scope) > 1:
        return False
    network.budget.check()
    if not constraint.scope:
        assert isinstance(constraint, Intension)
        if not Program(constraint.expression, ()).truth_table(engine, ()):
            engine.refute()
        return True
    (x,) = constraint.scope
    if isinstance(constraint, Member):
        kept = _restricted(network.domains[x], constraint.values, constraint.positive)
        if not engine.has_bits(x) and len(kept.intervals) > 1:
            from solver.propagators.arithmetic.holes import Holes

            network.restrict(x, IntSet.between(kept.min, kept.max))
            Holes(engine, x, kept)
            return True
    elif engine.has_bits(x) and (unary := network.tables.small(constraint)):
        listed = network.domains[x]
        if not unary.relation.has_stars:
            listed = IntSet.of(listed.to_array()[unary.relation.rows[:, 0]].tolist())
        kept = _restricted(network.domains[x], listed, unary.relation.positive)
    else:
        return False
    network.restrict(x, kept)
    return True


def _restricted(domain: IntSet, listed: IntSet, positive: bool) -> IntSet:
    return domain & listed if positive else domain - listed


def _fallback_notes(network: Network, left: list[Constraint]) -> Iterator[str]:
    """Yields what became of the constraints that the algorithm did not take."""
    fates: Counter[str | None] = Counter()
    for constraint in left:
        if (small := network.tables.small(constraint)) is None:
            fates[None] += 1
        elif network.policy.binary_only and len(small.scope) > 2:
            fates["not binary and ran on ct"] += 1
        else:
            default = "ac3bit" if ac3bit.takes(network.engine, small) else "ct"
            fates[f"too large for {network.options.algorithm} and ran on {default}"] += 1
    one = "neither a table nor a small expression, and ran on its own propagator"
    many = "neither tables nor small expressions, and ran on their own propagators"
    for fate, n in fates.items():
        yield f"{n} constraints are {fate or many}" if n > 1 else f"1 constraint is {fate or one}"
