from solver.engine.domains cimport Domain, p_domain, value_at
from solver.engine.log cimport (
    AT_ROOT, EQ, GE, LE, NE, Atom, History, bound_before, implies, p_history,
)
from solver.engine.words cimport i64, i128

cdef struct Premise:
    i64 index
    int kind
    int position  # of the entry that made it true, which also names the variable

cdef struct Reason:
    int position  # only the entries before this count
    Atom denial  # the negation of what is to be explained; its variable is NULL for a failure
    i64 hint
    Premise* premises
    int count
    int capacity
    bint is_broken  # a premise did not hold in time, or memory ran out

ctypedef Reason* p_reason

cdef void add_premise(p_reason reason, p_history variable, int kind, i64 index) noexcept
cdef i64 rank_of(p_domain domain, i128 value) noexcept
cdef bint past_has_value(p_reason reason, p_domain domain, i64 value) noexcept
cdef bint past_meets(p_reason reason, p_domain domain, i64 first, i64 last) noexcept
cdef void because_lacks(p_reason reason, p_domain domain, i64 value) noexcept
cdef void because_outside(p_reason reason, p_domain domain, i64 first, i64 last) noexcept
cdef void because_domain(p_reason reason, p_domain domain) noexcept
cdef bint because_unequal(p_reason reason, p_domain x, p_domain y, i64 offset) noexcept

cdef inline bint is_denied(Reason* reason, Domain* domain) noexcept:
    return domain.history == reason.denial.variable

# Whether the lack of this index needs no premise, since the root or the denial implies it.
cdef inline bint is_given(Reason* reason, Domain* domain, i64 index) noexcept:
    cdef History* variable = domain.history
    if is_denied(reason, domain) and implies(reason.denial.kind, reason.denial.index, NE, index):
        return True
    if variable.removed_at and variable.removed_at[index] == AT_ROOT:
        return True
    return not variable.root[GE] <= index <= variable.root[LE]

cdef inline i64 past_bound(Reason* reason, History* variable, int side) noexcept:
    cdef i64 bound = bound_before(variable, side, reason.position)
    if variable != reason.denial.variable:
        return bound
    if reason.denial.kind == side or reason.denial.kind == EQ:
        return reason.denial.index
    if reason.denial.kind == NE and reason.denial.index == bound:
        return bound + (1 if side == GE else -1)
    return bound

cdef inline i64 past_first(Reason* reason, Domain* domain) noexcept:
    return past_bound(reason, domain.history, GE)

cdef inline i64 past_last(Reason* reason, Domain* domain) noexcept:
    return past_bound(reason, domain.history, LE)

cdef inline i64 past_min(Reason* reason, Domain* domain) noexcept:
    return value_at(domain, past_first(reason, domain))

cdef inline i64 past_max(Reason* reason, Domain* domain) noexcept:
    return value_at(domain, past_last(reason, domain))

cdef inline bint past_is_fixed(Reason* reason, Domain* domain) noexcept:
    return past_first(reason, domain) == past_last(reason, domain)

# For an index between the past bounds.
cdef inline bint past_is_hole(Reason* reason, Domain* domain, i64 index) noexcept:
    if domain.history.removed_at and domain.history.removed_at[index] < reason.position:
        return True
    return is_denied(reason, domain) and reason.denial.kind == NE and reason.denial.index == index

cdef inline bint past_has_index(Reason* reason, Domain* domain, i64 index) noexcept:
    return (
        past_first(reason, domain) <= index <= past_last(reason, domain)
        and not past_is_hole(reason, domain, index)
    )

cdef inline i64 root_min(Domain* domain) noexcept:
    return value_at(domain, domain.history.root[GE])

cdef inline i64 root_max(Domain* domain) noexcept:
    return value_at(domain, domain.history.root[LE])

cdef inline void because_min(Reason* reason, Domain* domain, i128 value) noexcept:
    if value > root_min(domain):
        add_premise(reason, domain.history, GE, rank_of(domain, value))

cdef inline void because_max(Reason* reason, Domain* domain, i128 value) noexcept:
    if value < root_max(domain):
        add_premise(reason, domain.history, LE, rank_of(domain, value + 1) - 1)

cdef inline void because_fixed(Reason* reason, Domain* domain) noexcept:
    add_premise(reason, domain.history, EQ, past_first(reason, domain))

# With a sign of -1, these see the domain in a mirror.
cdef inline i64 past_least(Reason* reason, Domain* domain, int sign) noexcept:
    return past_min(reason, domain) if sign > 0 else -past_max(reason, domain)

cdef inline i64 past_greatest(Reason* reason, Domain* domain, int sign) noexcept:
    return -past_least(reason, domain, -sign)

cdef inline void because_least(Reason* reason, Domain* domain, int sign, i128 value) noexcept:
    if sign > 0:
        because_min(reason, domain, value)
    else:
        because_max(reason, domain, -value)

cdef inline void because_greatest(Reason* reason, Domain* domain, int sign, i128 value) noexcept:
    because_least(reason, domain, -sign, -value)

# x > y + offset by their past bounds. The slack weakens the premise on y, unless that one is free.
cdef inline void because_above(Reason* reason, Domain* x, Domain* y, i128 offset) noexcept:
    cdef i128 edge = past_min(reason, x) - offset - 1
    if is_denied(reason, y):
        edge = past_max(reason, y)
    elif not is_denied(reason, x):
        edge = min(edge, <i128>root_max(y))
    because_min(reason, x, edge + offset + 1)
    because_max(reason, y, edge)

# Why x was y + offset. If it was not, returns False and adds nothing.
cdef inline bint because_equal(Reason* reason, Domain* x, Domain* y, i64 offset) noexcept:
    if not (past_is_fixed(reason, x) and past_is_fixed(reason, y)):
        return False
    if past_min(reason, x) != past_min(reason, y) + offset:
        return False
    because_fixed(reason, x)
    because_fixed(reason, y)
    return True
