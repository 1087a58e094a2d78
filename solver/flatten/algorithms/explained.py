"""Posts tables for an engine that learns, on the kernels that can explain themselves."""

from solver.engine.tables import ANY, IndexTable
from solver.flatten.algorithms import ac3bit, ct
from solver.flatten.network import Network
from solver.flatten.tuning import CLAUSE_ROWS
from solver.propagators.binary.ac3bit import BitArcs
from solver.propagators.logic.clauses import clauses_of
from solver.propagators.table.ct import CompactTable
from solver.propagators.table.one_word import OneWordTable


def post_tables(network: Network, tables: list[IndexTable]) -> None:
    engine, others = network.engine, []
    network.linear.tables += tables
    for table in tables:
        network.budget.check()
        relation = table.relation
        if ac3bit.takes(engine, table):
            BitArcs(engine, table)
        elif not ct.masks_fit(engine, table):
            others.append(table)
        elif relation.positive:
            (OneWordTable if ct.fits_one_word(table) else CompactTable)(engine, table)
        elif len(relation.rows) <= CLAUSE_ROWS:
            for row in relation.rows.tolist():
                cells = {
                    x: index for x, index in zip(table.scope, row, strict=True) if index != ANY
                }
                clauses_of(engine).forbid(list(cells), list(cells.values()))
        else:
            others.append(table)
    ct.post_tables(network, others)
