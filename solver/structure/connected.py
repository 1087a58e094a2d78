"""Lists the connected sets of m vertices of a graph, each once.

A set grows from its least vertex. A vertex becomes a candidate when it first touches the set, and
a candidate that is passed over is never taken later in that branch.

Wernicke, "Efficient Detection of Network Motifs", 2006.
"""

import cython
import numpy as np
from cython.cimports.solver.engine.core import Engine, spend
from cython.cimports.solver.engine.words import data_of, i64, p_i64
from cython.cimports.solver.structure.growing import Growing, transposed
from numpy.typing import NDArray

from solver.structure.lists import Lists

BYTES_A_MEMBER = 24  # in the list, while it is sorted, and in the propagator's index and queue


def sharing_a_variable(engine: Engine, scopes: Lists) -> Lists:
    """For each scope, the others that it overlaps: the full dual graph."""
    count: i64 = scopes.length
    holder_lists = transposed(engine, scopes, scopes.items.max(initial=-1) + 1)
    holder_starts: p_i64 = cython.cast(p_i64, data_of(holder_lists.starts))
    holders: cython.p_int = cython.cast(cython.p_int, data_of(holder_lists.items))
    scope_starts: p_i64 = cython.cast(p_i64, data_of(scopes.starts))
    variables: cython.p_int = cython.cast(cython.p_int, data_of(scopes.items))
    starts, met_array = np.zeros(count + 1, dtype=np.int64), np.full(count, -1, dtype=np.int64)
    met: p_i64 = cython.cast(p_i64, data_of(met_array))
    neighbours: Growing = Growing(engine, "The dual graph")
    table: i64
    place: i64
    i: i64
    for table in range(count):
        met[table] = table
        for place in range(scope_starts[table], scope_starts[table + 1]):
            x: i64 = variables[place]
            spend(engine, holder_starts[x + 1] - holder_starts[x])
            for i in range(holder_starts[x], holder_starts[x + 1]):
                if met[holders[i]] != table:
                    met[holders[i]] = table
                    neighbours.append(holders[i])
        starts[table + 1] = neighbours.count
    return Lists(starts, neighbours.filled())


def require_room(engine: Engine, count: int, m: int) -> None:
    """Stops the run if that many combinations will not fit."""
    purpose = f"At least {count:,} combinations of {m} tables"
    engine.budget.require_memory(BYTES_A_MEMBER * count * m, purpose)


def connected_sets(engine: Engine, neighbours: Lists, m: i64) -> NDArray[np.int32]:
    """One set a row, for m of 2 or more. They are counted before any memory is taken."""
    count: i64 = _walk(engine, neighbours, m, cython.NULL)
    if count * m >= 1 << 16:
        require_room(engine, count, m)
    sets = np.empty((count, m), dtype=np.int32)
    if count:
        _walk(engine, neighbours, m, cython.cast(cython.p_int, data_of(sets)))
    return sets


@cython.cfunc
def _walk(engine: Engine, graph: object, m: i64, target: cython.p_int) -> i64:
    starts: p_i64 = cython.cast(p_i64, data_of(graph.starts))
    neighbours: cython.p_int = cython.cast(cython.p_int, data_of(graph.items))
    vertex_count: i64 = graph.length
    scratch = np.zeros(2 * (vertex_count + m), dtype=np.int64)
    candidates: p_i64 = cython.cast(p_i64, data_of(scratch))
    is_candidate: p_i64 = candidates + vertex_count
    chosen: p_i64 = is_candidate + vertex_count  # by depth: a place in `candidates`
    ends: p_i64 = chosen + m  # by depth: how many candidates there are
    count: i64 = 0
    next_check: i64 = 1 << 20
    root: i64
    i: i64
    place: i64
    for root in range(vertex_count):
        candidates[0], chosen[0], ends[0] = root, 0, 1
        depth: i64 = 0
        while depth >= 0:
            if depth == m - 1:
                for place in range(chosen[depth], ends[depth] if target else 0):
                    for i in range(depth):
                        target[i] = candidates[chosen[i]]
                    target[depth] = candidates[place]
                    target += m
                count += ends[depth] - chosen[depth]
                spend(engine, m * (ends[depth] - chosen[depth]) if target else 1)
                if count >= next_check and not target:
                    require_room(engine, count, m)
                    next_check = 2 * count
            elif chosen[depth] < ends[depth]:
                vertex: i64 = candidates[chosen[depth]]
                end: i64 = ends[depth]
                spend(engine, 8 + starts[vertex + 1] - starts[vertex])
                for i in range(starts[vertex], starts[vertex + 1]):
                    if neighbours[i] > root and not is_candidate[neighbours[i]]:
                        is_candidate[neighbours[i]], candidates[end] = True, neighbours[i]
                        end += 1
                depth += 1
                chosen[depth], ends[depth] = chosen[depth - 1] + 1, end
                continue
            depth -= 1
            if depth >= 0:
                for i in range(ends[depth], ends[depth + 1]):
                    is_candidate[candidates[i]] = False
                chosen[depth] += 1
    return count
