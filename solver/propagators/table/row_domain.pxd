# What one row of a hybrid table leaves of a domain. It is scratch: the domain itself stays as it is.

from solver.engine.domains cimport Domain, value_at
from solver.engine.reasons cimport rank_of
from solver.engine.words cimport bit, has_bit, highest_bit, i64, i128, lowest_bit, word

cdef struct RowDomain:
    Domain* domain
    word* words  # NULL if the domain is held by its bounds. Bits outside the bounds mean nothing
    i64 first
    i64 last
    i64* changes  # a counter that the columns share

ctypedef RowDomain* p_row_domain

# The bits of word `i` that lie from index `first` to index `last`.
cdef inline word bits_between(i64 i, i64 first, i64 last) noexcept:
    cdef word bits = ~(<word>0)
    if i == first >> 6:
        bits &= ~(bit(first) - 1)
    if i == last >> 6:
        bits &= bit(last) | (bit(last) - 1)
    return bits

# The least index left from `index` on; beyond the last one if there is none.
cdef inline i64 index_from(RowDomain* left, i64 index) noexcept:
    cdef word rest
    while left.words and index <= left.last:
        rest = left.words[index >> 6] >> (index & 63)
        if rest:
            return index + lowest_bit(rest)
        index = (index | 63) + 1
    return index

# This and the next two return False if they leave nothing.
cdef inline bint trim(RowDomain* left, i64 first, i64 last) noexcept:
    cdef word rest
    if first <= left.first and last >= left.last:
        return True
    left.changes[0] += 1
    left.last = min(last, left.last)
    left.first = index_from(left, max(first, left.first))
    if left.first > left.last:
        return False
    while left.words:
        rest = left.words[left.last >> 6] << (63 - (left.last & 63))
        if rest:
            left.last -= 63 - highest_bit(rest)
            break
        left.last = (left.last & ~(<i64>63)) - 1
    return True

# Starts afresh, with the domain's indexes in this range.
cdef inline bint load(RowDomain* left, i64 first, i64 last) noexcept:
    cdef i64 i
    first, last = max(first, left.domain.first), min(last, left.domain.last)
    if first > last:
        return False
    if left.words:
        for i in range(first >> 6, (last >> 6) + 1):
            left.words[i] = left.domain.words[i]
    left.first, left.last = left.domain.first, left.domain.last
    return trim(left, first, last)

# Removes a range of indexes. Without a bit set, one that lies strictly inside stays.
cdef inline bint cut(RowDomain* left, i64 first, i64 last) noexcept:
    cdef i64 i
    if first > last or first > left.last or last < left.first:
        return True
    if first <= left.first:
        return trim(left, last + 1, left.last)
    if last >= left.last:
        return trim(left, left.first, first - 1)
    if left.words:
        for i in range(first >> 6, (last >> 6) + 1):
            left.changes[0] += left.words[i] & bits_between(i, first, last) != 0
            left.words[i] &= ~bits_between(i, first, last)
    return True

# The index of a value that is left, else -1.
cdef inline i64 index_left(RowDomain* left, i128 value) noexcept:
    cdef i64 index = rank_of(left.domain, value)
    if index < left.first or index > left.last or value_at(left.domain, index) != value:
        return -1
    return index if not left.words or has_bit(left.words, index) else -1

# With a sign of -1, these two see the values in a mirror.
cdef inline i64 least_left(RowDomain* left, i64 sign) noexcept:
    return sign * value_at(left.domain, left.first if sign > 0 else left.last)

cdef inline bint cap(RowDomain* left, i64 sign, i128 limit) noexcept:
    if sign > 0:
        return trim(left, left.first, rank_of(left.domain, limit + 1) - 1)
    return trim(left, rank_of(left.domain, -limit), left.last)
