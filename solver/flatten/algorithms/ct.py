"""`ct`: picks the Compact-Table kernel that suits a table. All of them reach the same fixpoint."""

import math

from solver.engine.core import Engine
from solver.engine.tables import IndexRelation, IndexTable
from solver.flatten.network import Network
from solver.flatten.tuning import MASK_BYTES, MASKED_DOMAIN_SIZE
from solver.model import Constraint
from solver.propagators.table.ct import CompactTable
from solver.propagators.table.ct_negative import NegativeShortTable, NegativeTable
from solver.propagators.table.one_word import OneWordTable
from solver.propagators.table.row_scan import RowScan
from solver.propagators.table.triples import Triples
from solver.propagators.table.word_rows import WordRows


def post(network: Network, constraints: list[Constraint]) -> list[Constraint]:
    tables, left = network.tables.split(constraints)
    post_tables(network, tables)
    return left


def post_tables(network: Network, tables: list[IndexTable]) -> None:
    scanned = 0
    for table in tables:
        network.budget.check()
        scanned += not post_table(network.engine, table)
    if scanned:
        network.notes.append(
            f"{scanned} of the tables have domains too large for masks; their rows are scanned"
        )


def post_table(engine: Engine, table: IndexTable) -> bool:
    """Returns False if the table is too large for any masks, and its rows are scanned."""
    relation = table.relation
    sizes = relation.sizes
    if not masks_fit(engine, table):
        RowScan(engine, table)
        return False
    if relation.positive and fits_one_word(table):
        OneWordTable(engine, table)
    elif len(sizes) == 3 and max(sizes) <= 32 and not relation.has_stars:
        Triples(engine, table)
    elif _suits_word_rows(relation):
        WordRows(engine, table)
    elif relation.positive:
        CompactTable(engine, table)
    else:
        (NegativeShortTable if relation.has_stars else NegativeTable)(engine, table)
    return True


def fits_one_word(table: IndexTable) -> bool:
    """A one-word kernel reads every value at each call, so it does not pay past a mean size."""
    sizes = table.relation.sizes
    return len(table.relation.rows) <= 64 and max(sizes) <= 64 and sum(sizes) <= 16 * len(sizes)


def _suits_word_rows(relation: IndexRelation) -> bool:
    """A long table must be dense too, or else its rare values would make every scan a full one."""
    count = len(relation.rows)
    return (
        relation.positive
        and not relation.has_stars
        and sum(relation.sizes) < 64
        and (count <= 1024 or (count <= 2**18 and math.prod(relation.sizes) <= 64 * count))
    )


def masks_fit(engine: Engine, table: IndexTable) -> bool:
    values, row_count = sum(table.relation.sizes), len(table.relation.rows)
    return all(map(engine.has_bits, table.scope)) and (
        values <= MASKED_DOMAIN_SIZE * len(table.scope) or values * row_count <= 8 * MASK_BYTES
    )
