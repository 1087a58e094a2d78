"""What propagation left of a problem: its domains, its rows, and the problem that they make."""

from dataclasses import replace

import numpy as np

from solver.base.options import Choice
from solver.base.results import Bounds
from solver.engine.row_loops import valid_rows
from solver.engine.tables import ANY, IndexTable, Rows
from solver.flatten.network import Network
from solver.model import (
    STAR,
    WIDE,
    Constraint,
    Intension,
    IntSet,
    Problem,
    Relation,
    Table,
    Variable,
)
from solver.presolve.assume import with_domains


def reported_domain(problem: Problem, variable: int, codes: IntSet) -> list[Choice] | Bounds:
    """The values as they were written, and in that order; the bounds of a wide domain."""
    written = problem.variables[variable].written
    if written is not None:
        return [v for v in written if (code := problem.encode(v)) is not None and code in codes]
    if codes.size > max(WIDE, 16 * len(codes.intervals)):
        return Bounds(codes.min, codes.max)
    return list(codes)


def values_removed(network: Network) -> int:
    engine = network.engine
    declared = [variable.domain.size for variable in network.problem.variables]
    if engine.refuted:
        return sum(declared)
    return sum(declared) - sum(
        [
            engine.size(x) if engine.has_bits(x) else network.current_domain(x).size
            for x in range(len(declared))
        ]
    )


def tuples_removed(network: Network) -> int:
    """Counts distinct rows of the positive tables, among those that the initial domains allow."""
    engine = network.engine
    narrowed = {x for x, domain in enumerate(network.domains) if engine.size(x) != domain.size}
    removed = 0
    for constraint in network.problem.constraints:
        unchanged = constraint not in network.live_rows and narrowed.isdisjoint(constraint.scope)
        if (engine.refuted or not unchanged) and (table := _positive_table(network, constraint)):
            live = 0 if engine.refuted else int(np.count_nonzero(_is_live(network, table)))
            removed += len(table.relation.rows) - live
    return removed


def reduced_problem(network: Network) -> Problem:
    """A problem with the same solutions, the filtered domains and the filtered tables."""
    problem = network.problem
    if network.engine.refuted:
        # No format holds an empty domain, so each keeps a value under a constraint that fails.
        variables = [v if v.domain else Variable(v.name, IntSet.of([0])) for v in problem.variables]
        problem = replace(problem, variables=tuple(variables))
        lowest = {i: IntSet.of([v.domain.min]) for i, v in enumerate(variables)}
        never: Constraint = Intension(0, name="refuted")
        if problem.variables:
            never = Table((0,), Relation.of([], 1), name="refuted")
        return replace(
            with_domains(problem, lowest), constraints=(never,), objective=None, notes=()
        )
    relations: dict[object, Relation] = {}
    constraints = []
    for constraint in problem.constraints:
        if table := _positive_table(network, constraint):
            is_live = _is_live(network, table)
            if not (is_live.all() and isinstance(constraint, Table)):
                initial = [network.domains[x] for x in table.scope]
                key = (table.relation, np.packbits(is_live).tobytes(), *initial)
                if key not in relations:
                    relations[key] = _decode(network, table, table.relation.rows[is_live])
                constraint = Table(table.scope, relations[key], name=constraint.name)
        constraints.append(constraint)
    return replace(network.narrowed_problem(), constraints=tuple(constraints), notes=())


def _positive_table(network: Network, constraint: Constraint) -> IndexTable | None:
    if constraint in network.live_rows:
        return network.live_rows[constraint][0]
    if isinstance(constraint, Table) and constraint.positive:
        return network.tables.indexed(constraint)
    return None


def _is_live(network: Network, table: IndexTable) -> np.ndarray[tuple[int], np.dtype[np.bool_]]:
    is_live = valid_rows(network.engine, table.scope, table.relation.rows)
    if table.constraint in network.live_rows:
        kept = np.zeros_like(is_live)
        kept[network.live_rows[table.constraint][1]()] = True
        is_live &= kept
    return is_live


def _decode(network: Network, table: IndexTable, rows: Rows) -> Relation:
    codes = np.empty(rows.shape, dtype=np.int64)
    for column, x in enumerate(table.scope):
        indexes, domain = rows[:, column].astype(np.int64), network.domains[x]
        values = domain.to_array()[indexes] if network.engine.has_bits(x) else indexes + domain.min
        codes[:, column] = np.where(indexes == ANY, STAR, values)
    return Relation.of(codes, len(table.scope))
