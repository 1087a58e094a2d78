"""What a propagator explains with: the domains as they were, and a list of premises.

Every explanation is a refutation. The `past_` functions show the domains just before an entry of
the log, narrowed by the denial of what that entry says. The propagator finds why its constraint
cannot hold on them, and names the facts that it used with the `because_` functions. Those that the
denial implies are left out, so the rest imply the entry. A failure is explained in the same way,
with no denial.
"""

import cython
from cython.cimports.libc.stdlib import realloc
from cython.cimports.solver.engine.domains import p_domain, value_at
from cython.cimports.solver.engine.log import EQ, GE, LE, NE, implies, p_history, position_of
from cython.cimports.solver.engine.words import i64, i128


@cython.cfunc
@cython.exceptval(check=False)
def add_premise(reason: p_reason, variable: p_history, kind: cython.int, index: i64) -> cython.void:
    """The atom must hold in the past domains."""
    is_own: cython.bint = variable == reason.denial.variable
    if is_own and implies(reason.denial.kind, reason.denial.index, kind, index):
        return
    if kind == EQ and (is_own or variable.only_bounds):
        add_premise(reason, variable, GE, index)
        add_premise(reason, variable, LE, index)
        return
    if kind == NE and variable.only_bounds:
        kind = GE if index < past_bound(reason, variable, GE) else LE
        index += 1 if kind == GE else -1
    if is_own and reason.denial.kind == NE and kind <= LE:
        if index == reason.denial.index + (1 if kind == GE else -1):
            index = reason.denial.index
    position: cython.int = position_of(variable, kind, index)
    if position < 0:
        return
    if position >= reason.position or (reason.count == reason.capacity and not _grow(reason)):
        reason.is_broken = True
        return
    reason.premises[reason.count] = Premise(index, kind, position)
    reason.count += 1


@cython.cfunc
@cython.exceptval(check=False)
def _grow(reason: p_reason) -> cython.bint:
    capacity: cython.int = 2 * reason.capacity + 256
    room: cython.p_void = realloc(reason.premises, capacity * cython.sizeof(Premise))
    if room:
        reason.premises, reason.capacity = cython.cast(cython.pointer[Premise], room), capacity
    return room != cython.NULL


@cython.cfunc
@cython.exceptval(check=False)
def rank_of(domain: p_domain, value: i128) -> i64:
    """How many of the domain's initial values are less than this one."""
    if value <= value_at(domain, 0):
        return 0
    if value > value_at(domain, domain.capacity - 1):
        return domain.capacity
    if not domain.values:
        return cython.cast(i64, value) - domain.base
    low: i64 = 0
    high: i64 = domain.capacity - 1
    while low < high:
        middle: i64 = (low + high) >> 1
        if domain.values[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


@cython.cfunc
@cython.exceptval(check=False)
def past_has_value(reason: p_reason, domain: p_domain, value: i64) -> cython.bint:
    index: i64 = rank_of(domain, value)
    if index == domain.capacity or value_at(domain, index) != value:
        return False
    return past_has_index(reason, domain, index)


@cython.cfunc
@cython.exceptval(check=False)
def past_meets(reason: p_reason, domain: p_domain, first: i64, last: i64) -> cython.bint:
    """Whether the domain had an index in this range."""
    index: i64
    last = min(last, past_last(reason, domain))
    for index in range(max(first, past_first(reason, domain)), last + 1):
        if not past_is_hole(reason, domain, index):
            return True
    return False


@cython.cfunc
@cython.exceptval(check=False)
def because_lacks(reason: p_reason, domain: p_domain, value: i64) -> cython.void:
    index: i64 = rank_of(domain, value)
    if index < domain.capacity and value_at(domain, index) == value:
        add_premise(reason, domain.history, NE, index)


@cython.cfunc
@cython.exceptval(check=False)
def because_outside(reason: p_reason, domain: p_domain, first: i64, last: i64) -> cython.void:
    """The domain had no index in this range."""
    variable: p_history = domain.history
    first, last = max(first, variable.root[GE]), min(last, variable.root[LE])
    if first < last:
        low: i64 = min(past_first(reason, domain), last + 1)
        high: i64 = max(past_last(reason, domain), first - 1)
        if first < low:
            add_premise(reason, variable, GE, low)
            first = low
        if first <= last and high < last:
            add_premise(reason, variable, LE, high)
            last = high
    index: i64
    for index in range(first, last + 1):
        add_premise(reason, variable, NE, index)


@cython.cfunc
@cython.exceptval(check=False)
def because_domain(reason: p_reason, domain: p_domain) -> cython.void:
    """All that was known of the domain."""
    first: i64 = past_first(reason, domain)
    last: i64 = past_last(reason, domain)
    if first == last:
        because_fixed(reason, domain)
        return
    add_premise(reason, domain.history, GE, first)
    add_premise(reason, domain.history, LE, last)
    index: i64
    for index in range(first, last + 1 if domain.history.removed_at else first):
        if past_is_hole(reason, domain, index):
            add_premise(reason, domain.history, NE, index)


@cython.cfunc
@cython.exceptval(check=False)
def because_unequal(reason: p_reason, x: p_domain, y: p_domain, offset: i64) -> cython.bint:
    """Why x could not be y + offset. If it could, returns False and adds nothing."""
    if is_denied(reason, x):
        x, y, offset = y, x, -offset
    # Against a denied value, a hole is the weakest premise. Otherwise bounds say more.
    if not (is_denied(reason, y) and reason.denial.kind == EQ):
        if past_min(reason, x) > past_max(reason, y) + offset:
            because_above(reason, x, y, offset)
            return True
        if past_max(reason, x) < past_min(reason, y) + offset:
            because_above(reason, y, x, -offset)
            return True
    if not (x.words or y.words):
        return False
    if past_last(reason, x) - past_first(reason, x) < past_last(reason, y) - past_first(reason, y):
        x, y, offset = y, x, -offset
    first: i64 = past_first(reason, y)
    last: i64 = past_last(reason, y)
    count: cython.int = reason.count
    index: i64
    for index in range(first, last + 1):
        if not past_has_value(reason, x, value_at(y, index) + offset):
            because_lacks(reason, x, value_at(y, index) + offset)
        elif past_is_hole(reason, y, index):
            add_premise(reason, y.history, NE, index)
        else:
            reason.count = count
            return False
    if first == last:
        because_fixed(reason, y)
    else:
        add_premise(reason, y.history, GE, first)
        add_premise(reason, y.history, LE, last)
    return True
