"""Posts the classic algorithms for generalised arc consistency: GAC2001, GAC-va and STR."""

from collections.abc import Callable
from functools import partial

from solver.engine.core import Engine
from solver.engine.tables import IndexTable
from solver.flatten.network import Network
from solver.model import Constraint, Intension
from solver.propagators.table.seeker import SupportSeeker
from solver.propagators.table.str1 import Str
from solver.propagators.table.str2 import Str2
from solver.propagators.table.str3 import Str3
from solver.propagators.table.strbit import StrBit
from solver.propagators.table.tuples import AlternatingTuples, ExpressionTuples, TableTuples, Tuples

ENUMERATION_LIMIT = 2**30
"""The most tuples that an expression may have for an algorithm to enumerate them."""


def post_each(
    propagator: Callable[[Engine, IndexTable], object],
    row_bytes: int,
    network: Network,
    constraints: list[Constraint],
) -> list[Constraint]:
    """Posts the propagator on each positive table. It keeps `row_bytes` of its own for each row."""
    tables, left = positive_tables(network, constraints, row_bytes)
    for table in tables:
        network.budget.check()
        propagator(network.engine, table)
    return left


post_str = partial(post_each, Str, 4)
post_str2 = partial(post_each, Str2, 4)
post_str3 = partial(post_each, Str3, 12)
post_strbit = partial(post_each, StrBit, 0)


def post_gac2001(network: Network, constraints: list[Constraint]) -> list[Constraint]:
    """GAC2001: generalised arc consistency on any constraint that can be checked.

    Each value enumerates the valid tuples that hold it, from its last support on, and checks each.
    No tuple is checked twice for a value along a branch, which then costs O(r d^r) checks for r
    variables of d values.

    Bessiere, Regin, Yap and Zhang, "An Optimal Coarse-Grained Arc Consistency Algorithm",
    Artificial Intelligence 165, 2005.
    """
    searches, left = tuple_searches(network, constraints)
    for tuples in searches:
        network.budget.check()
        SupportSeeker(network.engine, tuples, resumes=True)
    return left


def _gac_va(engine: Engine, table: IndexTable) -> None:
    """GAC-va: GAC on a positive table, by valid and allowed tuples in turn.

    A value whose residue is gone builds its first valid tuple, finds the next allowed row in its
    list by binary search, builds the next valid tuple from there, and so on until the two meet.
    Each step costs O(d + r log t), and skips a whole run of valid tuples or of rows.

    Lecoutre and Szymanek, "Generalized Arc Consistency for Positive Table Constraints", CP 2006.
    """
    SupportSeeker(engine, AlternatingTuples(engine, table), resumes=False)


post_gac_va = partial(post_each, _gac_va, 0)


def positive_tables(
    network: Network, constraints: list[Constraint], row_bytes: int = 0
) -> tuple[list[IndexTable], list[Constraint]]:
    """Returns the constraints that are or expand to lists of allowed rows, and the others.

    It stops the run if `row_bytes` for each of those rows would not fit in memory.
    """
    tables, left = network.tables.split(constraints, network.tables.positive)
    rows = sum(len(table.relation.rows) for table in tables)
    network.budget.require_memory(rows * row_bytes, f"The row lists of {network.options.algorithm}")
    return tables, left


def tuple_searches(
    network: Network, constraints: list[Constraint], list_choice: str | None = None
) -> tuple[list[Tuples], list[Constraint]]:
    """Returns a search over each constraint's tuples, and the constraints that have none.

    Expressions are never tabulated. With a `list_choice`, a table is searched through its lists of
    allowed rows if it has them.
    """
    searches, left = [], []
    for constraint in constraints:
        network.budget.check()
        if tuples := _tuples_of(network, constraint, list_choice):
            searches.append(tuples)
        else:
            left.append(constraint)
    return searches, left


def _tuples_of(network: Network, constraint: Constraint, list_choice: str | None) -> Tuples | None:
    engine, tables = network.engine, network.tables
    if not all(map(engine.has_bits, constraint.scope)):
        return None
    if isinstance(constraint, Intension):
        is_small = tables.product(constraint.scope) <= ENUMERATION_LIMIT
        return ExpressionTuples(engine, constraint) if is_small else None
    if list_choice and (table := tables.positive(constraint)):
        return AlternatingTuples(engine, table, list_choice)
    table = tables.indexed(constraint)
    if table and table.relation.has_stars:
        table = tables.positive(constraint)
    return TableTuples(engine, table) if table else None
