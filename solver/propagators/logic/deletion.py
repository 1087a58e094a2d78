"""Deletes the learnt clauses that have been of least use, and simplifies the others.

Oh, "Between SAT and UNSAT: The Fundamental Difference in CDCL SAT", SAT 2015.
"""

import cython
import numpy as np
from cython.cimports.solver.engine.core import spend
from cython.cimports.solver.engine.words import data_of, i64
from cython.cimports.solver.propagators.logic.atoms import free_unused
from cython.cimports.solver.propagators.logic.clauses import (
    HEADER,
    Clause,
    Clauses,
    clause_at,
    literals_of,
)


def delete_idle(store: Clauses, kept_glue: cython.int, spared_glue: cython.int) -> None:
    """At the root's fixpoint, where no clause is a reason.

    A clause of at most `kept_glue` stays, and one of at most `spared_glue` while it is in use. Of
    the others, the more active half stays.
    """
    cutoff: cython.float = _median_activity(store, kept_glue, spared_glue)
    marks = bytearray(store.atoms.count + 1)
    used: cython.p_char = marks
    truth: cython.p_schar = store.atoms.truth
    i: cython.int
    for i in range(store.watched_count):
        store.watchers[i].count = 0
    end: i64 = store.used
    place: i64 = 0
    store.used = store.deletable = 0
    while place < end:
        clause: Clause = clause_at(store, place)[0]
        literals: cython.p_int = literals_of(clause_at(store, place))
        place += HEADER + clause.size
        spend(store.engine, 20 + clause.size)
        if _is_at_risk(clause, kept_glue, spared_glue) and clause.activity <= cutoff:
            continue
        target: cython.p_int = literals_of(clause_at(store, store.used))
        size: cython.int = 0
        for i in range(clause.size):
            if truth[literals[i]] > 0:
                break
            target[size] = literals[i]
            size += truth[literals[i]] == 0
        else:
            for i in range(size):
                used[target[i] >> 1] = True
            clause.size, clause.cursor, clause.idle = size, 2, clause.idle + 1
            clause.activity /= store.increment
            clause_at(store, store.used)[0] = clause
            store.attach(store.used)
            store.used += HEADER + size
            store.deletable += clause.glue > 0
    free_unused(cython.address(store.atoms), used)
    store.increment, store.visited = 1, 0


@cython.cfunc
@cython.exceptval(check=False)
def _is_at_risk(clause: Clause, kept_glue: cython.int, spared_glue: cython.int) -> cython.bint:
    return clause.glue > kept_glue and (clause.glue > spared_glue or clause.idle > 1)


@cython.cfunc
def _median_activity(
    store: Clauses, kept_glue: cython.int, spared_glue: cython.int
) -> cython.float:
    activities = np.zeros(store.deletable + 1, dtype=np.float32)
    cells: cython.p_float = cython.cast(cython.p_float, data_of(activities))
    count: i64 = 0
    place: i64 = 0
    while place < store.used:
        clause: Clause = clause_at(store, place)[0]
        cells[count] = clause.activity
        count += _is_at_risk(clause, kept_glue, spared_glue)
        place += HEADER + clause.size
    return np.partition(activities[:count], count // 2)[count // 2] if count else 0
