from solver.engine.trail cimport Trail
from solver.engine.words cimport i64, word

# What an atom says of a variable's index. The negation of a kind is `kind ^ 1`.
cdef enum:
    GE = 0
    LE = 1
    NE = 2
    EQ = 3

# In place of a position: the atom holds from the start, or does not hold.
cdef enum:
    AT_ROOT = -1
    NEVER = 0x7fffffff

# The hint of an entry that no propagator made: a choice, or what the domain's other entries imply.
cdef enum:
    DECISION = 0
    DOMAIN = 1

cdef struct Log

# One variable's part of the log.
cdef struct History:
    Log* log
    i64 bounds[2]  # the least and the greatest index, as logged
    int latest[4]  # the position of the last entry of each kind
    int* removed_at  # by index, the position of its NE entry; NULL until there is one
    i64 root[2]
    i64 capacity
    int id
    bint only_bounds  # it has two values or no bit set, so its atoms are GE and LE

cdef struct Atom:
    History* variable
    i64 index
    int kind

cdef struct Entry:
    History* variable
    i64 index
    i64 before  # the bound that it replaced
    void* cause  # a propagator, or NULL
    i64 hint
    int kind
    int previous  # the variable's entry of the same kind before it
    int level

cdef struct Log:
    Entry* entries
    int size
    int read  # the clauses have seen the entries before this
    int capacity
    void* cause  # what the next entries will hold
    i64 hint
    Trail* trail

ctypedef Log* p_log
ctypedef History* p_history

cdef p_history new_history(p_log log, int variable, i64 capacity, bint only_bounds)
cdef void record_bounds(p_history variable, i64 first, i64 last) noexcept
cdef void record_value(p_history variable, int kind, i64 index) noexcept
cdef void record_removals(p_history variable, i64 start, word removed) noexcept
cdef void record_consequences(p_history variable, i64 first, i64 last) noexcept
cdef void truncate(p_log log, int size) noexcept
cdef void drop_levels(p_log log) noexcept
cdef void forget(p_log log) noexcept

cdef inline Atom negation(Atom atom) noexcept:
    atom.index += (atom.kind == LE) - (atom.kind == GE)
    atom.kind ^= 1
    return atom

# Whether the first atom implies the second, on one variable.
cdef inline bint implies(int kind, i64 index, int other_kind, i64 other) noexcept:
    if other_kind == GE:
        return index >= other and (kind == GE or kind == EQ)
    if other_kind == LE:
        return index <= other and (kind == LE or kind == EQ)
    if other_kind == EQ or kind == NE:
        return kind == other_kind and index == other
    return index != other if kind == EQ else (index > other if kind == GE else index < other)

# The position of the entry that made the atom true.
cdef inline int position_of(History* variable, int kind, i64 index) noexcept:
    cdef Entry* entries = variable.log.entries
    cdef int position
    if kind == EQ:
        position = variable.latest[EQ]
        if position >= 0:
            return position if entries[position].index == index else NEVER
        return AT_ROOT if variable.root[GE] == index == variable.root[LE] else NEVER
    if kind == NE:
        if variable.removed_at and variable.removed_at[index] != NEVER:
            return variable.removed_at[index]
        kind = GE if index < variable.bounds[GE] else LE
        index += 1 if kind == GE else -1
    position = variable.latest[kind]
    if kind == GE:
        if variable.bounds[GE] < index:
            return NEVER
        while position >= 0 and entries[position].before >= index:
            position = entries[position].previous
    else:
        if variable.bounds[LE] > index:
            return NEVER
        while position >= 0 and entries[position].before <= index:
            position = entries[position].previous
    return position

# The bound of this kind that held just before a position.
cdef inline i64 bound_before(History* variable, int kind, int position) noexcept:
    cdef i64 bound = variable.bounds[kind]
    cdef int entry = variable.latest[kind]
    while entry >= position:
        bound = variable.log.entries[entry].before
        entry = variable.log.entries[entry].previous
    return bound
