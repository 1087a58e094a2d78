"""Posts eSTR2 and PW-AC, which primitives every block and count its rows."""

from functools import partial

import numpy as np

from solver.engine.tables import IndexTable
from solver.flatten.algorithms.gac import positive_tables
from solver.flatten.algorithms.partition_memory import PartitionMemory
from solver.flatten.network import Network
from solver.model import Constraint
from solver.propagators.pairwise.estr2 import EStr2, join
from solver.propagators.pairwise.pw_ac import CountedTable, PwAc
from solver.structure.blocks import number_blocks
from solver.structure.dual_graph import DualGraph

ESTR2_BYTES_A_ROW = 8
PW_AC_BYTES_A_ROW = 24


def post_estr2(
    network: Network, constraints: list[Constraint], is_weak: bool = False
) -> list[Constraint]:
    tables, left = positive_tables(network, constraints)
    graph = _graph_that_fits(network, tables, ESTR2_BYTES_A_ROW)
    # A table has counters for each of its edges, so it may need more than one for each subscope.
    memory = PartitionMemory(network, "counters", ESTR2_BYTES_A_ROW)
    edges = []
    degrees = [0] * len(tables)
    for variables, *ends in graph.edges():
        network.budget.check()
        edges.append((variables, ends))
        for end in ends:
            memory.take(len(tables[end].relation.rows))
            degrees[end] += 1
    memory.confirm()
    posted = []
    for table, degree in zip(tables, degrees, strict=True):
        network.budget.check()
        posted.append(EStr2(network.engine, table, degree, is_weak))
        network.track_rows(table, posted[-1].live_rows)
    for variables, (a, b) in edges:
        network.budget.check()
        blocks = number_blocks(network.engine, [tables[a], tables[b]], variables)
        join(posted[a], posted[b], *blocks)
    return left


post_estr2w = partial(post_estr2, is_weak=True)


def post_pw_ac(network: Network, constraints: list[Constraint]) -> list[Constraint]:
    tables, left = positive_tables(network, constraints)
    graph = _graph_that_fits(network, tables, PW_AC_BYTES_A_ROW)
    posted = []
    degrees = np.bincount(graph.members.items, minlength=len(tables)).tolist()
    for table, degree in zip(tables, degrees, strict=True):
        network.budget.check()
        posted.append(CountedTable(network.engine, table, degree))
        network.track_rows(table, posted[-1].live_rows)
    subscopes = []
    for number in range(graph.subscopes.length):
        network.budget.check()
        members, variables = graph.members.at(number), graph.subscopes.at(number)
        blocks = number_blocks(network.engine, [tables[i] for i in members], variables)
        subscopes.append((members, *blocks))
    PwAc(network.engine, posted, subscopes)
    return left


def _graph_that_fits(network: Network, tables: list[IndexTable], bytes_a_row: int) -> DualGraph:
    is_minimal = network.options.dual_graph != "full"
    graph = DualGraph(network.engine, [table.scope for table in tables], is_minimal)
    graph.report(network.facts)
    PartitionMemory(network, "counters", bytes_a_row).take_for_members(tables, graph)
    return graph
