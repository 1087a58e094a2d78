"""The log of an engine that learns: each change of a domain as an atom, with its cause.

An atom compares a variable's index with a constant. A write logs what was asked for, and then what
follows in the domain: a bound that moves past holes, or a variable that becomes fixed. What holds
at the root has no entry.

Flippo et al., "A Multi-Stage Proof Logging Framework to Certify the Correctness of CP Solvers",
CP 2024.
"""

import cython
from cython.cimports.libc.stdlib import calloc, malloc, realloc
from cython.cimports.solver.engine.words import i64, lowest_bit, word

MOST_ENTRIES = cython.declare(cython.int, 1 << 29)


@cython.cfunc
def new_history(
    log: p_log, variable: cython.int, capacity: i64, only_bounds: cython.bint
) -> p_history:
    history: p_history = cython.cast(p_history, calloc(1, cython.sizeof(History)))
    if not history:
        raise MemoryError
    history.log, history.id, history.capacity = log, variable, capacity
    history.only_bounds = only_bounds
    history.bounds[LE] = history.root[LE] = capacity - 1
    kind: cython.int
    for kind in range(4):
        history.latest[kind] = AT_ROOT
    return history


@cython.cfunc
@cython.exceptval(check=False)
def _has_room(variable: p_history, kind: cython.int) -> cython.bint:
    log: p_log = variable.log
    if log.size == log.capacity:
        capacity: cython.int = 2 * log.size + 1024
        room: cython.p_void = cython.NULL
        if log.size < MOST_ENTRIES:
            room = realloc(log.entries, capacity * cython.sizeof(Entry))
        if not room:
            return False
        log.entries, log.capacity = cython.cast(cython.pointer[Entry], room), capacity
    if kind == NE and not variable.removed_at:
        variable.removed_at = cython.cast(cython.p_int, malloc(4 * variable.capacity))
        if not variable.removed_at:
            return False
        i: i64
        for i in range(variable.capacity):
            variable.removed_at[i] = NEVER
    return True


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _append(variable: p_history, kind: cython.int, index: i64, follows: cython.bint) -> cython.void:
    log: p_log = variable.log
    if log.size == log.capacity or (kind == NE and not variable.removed_at):
        if not _has_room(variable, kind):
            log.trail.exhausted = True  # Whoever would rely on the log raises the error.
            return
    entry: cython.pointer[Entry] = log.entries + log.size
    entry.variable, entry.kind, entry.index = variable, kind, index
    entry.cause = cython.NULL if follows else log.cause
    entry.hint = DOMAIN if follows else log.hint
    entry.level, entry.previous = log.trail.depth, variable.latest[kind]
    variable.latest[kind] = log.size
    if kind <= LE:
        entry.before = variable.bounds[kind]
        variable.bounds[kind] = index
    elif kind == NE:
        variable.removed_at[index] = log.size
    log.size += 1


@cython.cfunc
@cython.exceptval(check=False)
def record_bounds(variable: p_history, first: i64, last: i64) -> cython.void:
    """Before a write that narrows the bounds."""
    if first > variable.bounds[GE]:
        _append(variable, GE, first, False)
    if last < variable.bounds[LE]:
        _append(variable, LE, last, False)


@cython.cfunc
@cython.exceptval(check=False)
def record_value(variable: p_history, kind: cython.int, index: i64) -> cython.void:
    """Before a write that assigns or removes a value, and so changes the domain."""
    if not variable.only_bounds:
        _append(variable, kind, index, False)
    elif kind == EQ:
        record_bounds(variable, index, index)
    elif index == variable.bounds[GE]:
        _append(variable, GE, index + 1, False)
    else:
        _append(variable, LE, index - 1, False)


@cython.cfunc
@cython.exceptval(check=False)
def record_removals(variable: p_history, start: i64, removed: word) -> cython.void:
    """Before a write that removes these bits. Bit 0 stands for the index `start`."""
    while removed:
        record_value(variable, NE, start + lowest_bit(removed))
        removed &= removed - 1


@cython.cfunc
@cython.exceptval(check=False)
def record_consequences(variable: p_history, first: i64, last: i64) -> cython.void:
    """After any write, given the bounds that the domain then has."""
    if variable.only_bounds:
        return
    if first != variable.bounds[GE]:
        _append(variable, GE, first, True)
    if last != variable.bounds[LE]:
        _append(variable, LE, last, True)
    if first == last and variable.latest[EQ] < 0:
        _append(variable, EQ, first, True)


@cython.cfunc
@cython.exceptval(check=False)
def truncate(log: p_log, size: cython.int) -> cython.void:
    """Takes back the later entries, but not their changes. They stay readable until overwritten."""
    while log.size > size:
        log.size -= 1
        entry: cython.pointer[Entry] = log.entries + log.size
        entry.variable.latest[entry.kind] = entry.previous
        if entry.kind <= LE:
            entry.variable.bounds[entry.kind] = entry.before
        elif entry.kind == NE:
            entry.variable.removed_at[entry.index] = NEVER
    log.read = min(log.read, log.size)


@cython.cfunc
@cython.exceptval(check=False)
def drop_levels(log: p_log) -> cython.void:
    """Takes back the entries of the levels that the trail has left."""
    size: cython.int = log.size
    while size and log.entries[size - 1].level > log.trail.depth:
        size -= 1
    truncate(log, size)


@cython.cfunc
@cython.exceptval(check=False)
def forget(log: p_log) -> cython.void:
    """At the root's fixpoint: its entries become facts, which need no reason."""
    i: cython.int
    for i in range(log.size):
        entry: cython.pointer[Entry] = log.entries + i
        entry.variable.latest[entry.kind] = AT_ROOT
        if entry.kind <= LE:
            entry.variable.root[entry.kind] = entry.index
        elif entry.kind == NE:
            entry.variable.removed_at[entry.index] = AT_ROOT
    log.size = log.read = 0
