"""Posts PerTuple and PerFB."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from solver.engine.core import Engine
from solver.engine.tables import IndexRelation, IndexTable, distinct_rows
from solver.flatten.algorithms.gac import positive_tables
from solver.flatten.algorithms.partition_memory import PartitionMemory
from solver.flatten.network import Network
from solver.model import Constraint
from solver.propagators.relational.perfb import Relational
from solver.propagators.relational.relation import BlockTable
from solver.structure.blocks import number_blocks
from solver.structure.combinations import Projection, combinations, projections, tables_by_cluster
from solver.structure.connected import sharing_a_variable
from solver.structure.decomposition import decompose
from solver.structure.dual_graph import DualGraph
from solver.structure.growing import transposed
from solver.structure.lists import Lists

BYTES_A_ROW = 16
"""Of a table's partition by one subscope."""


class Plan(NamedTuple):
    """Projections are numbered after the tables."""

    projections: list[Projection]
    groups: list[list[int]]
    """The tables of each cluster, or all the tables."""
    combinations: Lists


def make_plan(network: Network, tables: list[IndexTable]) -> Plan:
    engine, options = network.engine, network.options
    scopes = [table.scope for table in tables]
    is_minimal = options.dual_graph == "minimal"
    graph = DualGraph(engine, scopes, is_minimal)
    graph.report(network.facts)
    added = []
    if options.clusters in ("local", "projected"):
        decomposition = decompose(scopes, network.budget)
        network.facts.width = decomposition.width
        if options.clusters == "projected":
            added = projections(engine, scopes, decomposition)
            scopes += [projection.scope for projection in added]
        groups = list(tables_by_cluster(scopes, decomposition))
    else:
        PartitionMemory(network, "blocks", BYTES_A_ROW).take_for_members(tables, graph)
        groups = [list(range(len(tables)))]
    m = options.m if isinstance(options.m, int) else len(scopes) + 3
    return Plan(added, groups, combinations(engine, scopes, groups, m, is_minimal))


def _post(network: Network, constraints: list[Constraint], by_blocks: bool) -> list[Constraint]:
    engine = network.engine
    tables, left = positive_tables(network, constraints)
    plan = make_plan(network, tables)
    first_projection = len(tables)
    tables += [_project(engine, tables[source], scope) for source, scope in plan.projections]

    memory = PartitionMemory(network, "blocks", BYTES_A_ROW)
    links: list[list[tuple[int, frozenset[int]]]] = [[] for _ in tables]
    members: dict[frozenset[int], dict[int, int]] = {}  # each member's partition, once it is made
    for a, b in _linked_pairs(engine, tables, plan.combinations):
        subscope = frozenset(tables[a].scope).intersection(tables[b].scope)
        links[a].append((b, subscope))
        if a not in members.setdefault(subscope, {}):
            memory.take(len(tables[a].relation.rows))
            members[subscope][a] = 0
    memory.confirm()

    posted: list[BlockTable] = []
    for number, table in enumerate(tables):
        network.budget.check()
        if number < first_projection:
            posted.append(BlockTable(engine, table, len(links[number])))
            network.track_rows(table, posted[number].live_rows)
        else:
            source = posted[plan.projections[number - first_projection].source]
            posted.append(BlockTable(engine, table, len(links[number]), source))
        if by_blocks:
            shared = sorted({x for _, subscope in links[number] for x in subscope})
            is_whole = len(shared) == len(table.scope)
            fine = None if is_whole else number_blocks(engine, [table], shared)[0][0]
            posted[number].use_fine_blocks(shared, fine)
    for subscope, partitions in members.items():
        blocks, count = number_blocks(engine, [tables[a] for a in partitions], sorted(subscope))
        for a, numbers in zip(partitions, blocks, strict=True):
            partitions[a] = posted[a].add_partition(subscope, numbers, count)
    for a, outgoing in enumerate(links):
        network.budget.check()
        for b, subscope in outgoing:
            posted[a].add_link(b, members[subscope][a], members[subscope][b])
    Relational(engine, posted, plan.combinations, by_blocks)
    return left


post_pertuple = partial(_post, by_blocks=False)
post_perfb = partial(_post, by_blocks=True)


def _project(engine: Engine, table: IndexTable, scope: tuple[int, ...]) -> IndexTable:
    engine.budget.check()
    columns = [table.scope.index(x) for x in scope]
    rows = distinct_rows(table.relation.rows.take(columns, axis=1), engine.budget)
    sizes = tuple([table.relation.sizes[column] for column in columns])
    return IndexTable(scope, IndexRelation(rows, sizes, True, False), table.constraint)


def _linked_pairs(
    engine: Engine, tables: list[IndexTable], combinations: Lists
) -> Iterator[tuple[int, int]]:
    """The tables that share a variable and a combination, in both orders.

    A search enforces all that they share, even where the graph has dropped their edge.
    """
    together = sharing_a_variable(engine, transposed(engine, combinations, len(tables)))
    for a, table in enumerate(tables):
        engine.budget.check()
        scope = set(table.scope)
        yield from [(a, b) for b in together.at(a) if not scope.isdisjoint(tables[b].scope)]
