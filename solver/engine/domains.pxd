from solver.engine.log cimport History
from solver.engine.trail cimport Trail, p_trail
from solver.engine.words cimport has_bit, i64, lowest_bit, word

# What a change did to a domain. A fixed domain reports all three, a moved bound the first two.
cdef enum:
    CHANGED = 1
    BOUNDS = 2
    FIXED = 4

cdef struct Link:
    Link* next
    Link* previous

# The domains whose changes are not yet propagated, in buckets by size.
cdef struct Changes:
    Trail* trail
    i64 clock
    word occupied
    Link buckets[64]

cdef struct Watch:
    void* propagator
    int position
    int events

cdef struct Domain:
    Link link
    # Restored on backtrack, as one block.
    i64 saved_at
    i64 first  # the least and the greatest index left
    i64 last
    i64 size
    word bits  # the whole bit set, if word_count is 1
    # The rest is not restored.
    History* history  # NULL unless the engine learns
    word* words  # NULL if the domain is held by its bounds
    i64* values  # the value of each index; NULL if that is base + index
    i64 base
    i64 capacity  # the number of indexes
    i64 changed_at
    Changes* changes
    Watch* watches
    int watch_count
    int events
    int word_count
    int id

ctypedef Domain* p_domain
ctypedef Domain** p_scope

cdef void open_changes(Changes* changes, p_trail trail) noexcept
cdef p_domain next_change(Changes* changes) noexcept

# Each of these returns False, and changes nothing, if it would leave the domain empty.
cdef bint keep_bits(p_domain domain, word kept) noexcept
cdef bint keep_words(p_domain domain, const word* kept) noexcept
cdef bint keep_indexes(p_domain domain, i64 first, i64 last) noexcept
cdef bint keep_range(p_domain domain, i64 first, i64 last, int kind) noexcept
cdef bint remove_index(p_domain domain, i64 index) noexcept
cdef bint assign_index(p_domain domain, i64 index) noexcept
cdef bint remove_value(p_domain domain, i64 value) noexcept
cdef bint assign_value(p_domain domain, i64 value) noexcept
cdef bint set_min(p_domain domain, i64 value) noexcept
cdef bint set_max(p_domain domain, i64 value) noexcept

cdef i64 index_at_least(p_domain domain, i64 value) noexcept
cdef i64 previous_index(p_domain domain, i64 index) noexcept

cdef inline i64 value_at(Domain* domain, i64 index) noexcept:
    return domain.values[index] if domain.values else domain.base + index

cdef inline i64 min_of(Domain* domain) noexcept:
    return value_at(domain, domain.first)

cdef inline i64 max_of(Domain* domain) noexcept:
    return value_at(domain, domain.last)

# `index` must be below the capacity.
cdef inline bint has_index(Domain* domain, i64 index) noexcept:
    return has_bit(domain.words, index) if domain.words else domain.first <= index <= domain.last

# The index of a value that the domain still holds, else -1.
cdef inline i64 index_of(Domain* domain, i64 value) noexcept:
    cdef i64 index
    if value < min_of(domain) or value > max_of(domain):
        return -1
    index = index_at_least(domain, value) if domain.values else value - domain.base
    return index if value_at(domain, index) == value and has_index(domain, index) else -1

cdef inline bint has_value(Domain* domain, i64 value) noexcept:
    return index_of(domain, value) >= 0

# The least index left after `index`, else -1. Start from domain.first; removing on the way is safe.
cdef inline i64 next_index(Domain* domain, i64 index) noexcept:
    cdef i64 position
    cdef word rest
    if index >= domain.last:
        return -1
    if index < domain.first:
        return domain.first
    if not domain.words:
        return index + 1
    position = (index + 1) >> 6
    rest = domain.words[position] & (~(<word>0) << ((index + 1) & 63))
    while not rest:
        position += 1
        rest = domain.words[position]
    return (position << 6) + lowest_bit(rest)
