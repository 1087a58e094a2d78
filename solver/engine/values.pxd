# Operations on the values of domains, whatever their indexes.

from solver.engine.core cimport Engine
from solver.engine.domains cimport (
    Domain, assign_value, has_value, keep_bits, max_of, min_of, next_index, remove_index,
    remove_value, set_max, set_min, value_at,
)
from solver.engine.words cimport bit, i64, i128, lowest_bit, word

# Larger domains are compared by their bounds alone.
cdef enum:
    SCANNED_SIZE = 1024

cdef inline i64* copied(Engine engine, object numbers):
    cdef i64* cells = <i64*>engine.allocate(len(numbers), 8)
    cdef i64 i
    for i in range(len(numbers)):
        cells[i] = numbers[i]
    return cells

cdef inline i128 floor_div(i128 a, i128 b) noexcept:
    cdef i128 quotient = a / b
    return quotient - (quotient * b != a and (a < 0) != (b < 0))

cdef inline i128 ceil_div(i128 a, i128 b) noexcept:
    return -floor_div(-a, b)

cdef inline bint keep_between(Domain* domain, i128 low, i128 high) noexcept:
    if low > max_of(domain) or high < min_of(domain):
        return False
    if low > min_of(domain) and not set_min(domain, <i64>low):
        return False
    return high >= max_of(domain) or set_max(domain, <i64>high)

# With a sign of -1, these see the domain in a mirror.
cdef inline i64 least(Domain* domain, int sign) noexcept:
    return min_of(domain) if sign > 0 else -max_of(domain)

cdef inline i64 greatest(Domain* domain, int sign) noexcept:
    return max_of(domain) if sign > 0 else -min_of(domain)

cdef inline bint raise_to(Domain* domain, int sign, i64 value) noexcept:
    return set_min(domain, value) if sign > 0 else set_max(domain, -value)

cdef inline bint lower_to(Domain* domain, int sign, i64 value) noexcept:
    return set_max(domain, value) if sign > 0 else set_min(domain, -value)

cdef inline bint is_plain_word(Domain* domain) noexcept:
    return domain.word_count == 1 and not domain.values

# The indexes of x whose values are in y + offset. Both are plain words.
cdef inline word aligned_bits(Domain* x, Domain* y, i64 offset) noexcept:
    cdef i128 shift = <i128>y.base + offset - x.base
    if shift <= -64 or shift >= 64:
        return 0
    return y.bits << <int>shift if shift >= 0 else y.bits >> <int>-shift

# Sets bit (value + shift) of a row for each value left. All the initial values must fit in it.
cdef inline void load_row(Domain* domain, i64 shift, word* row, int width) noexcept:
    cdef i64 i, place
    for i in range(width):
        row[i] = 0
    if domain.values:
        i = domain.first
        while i >= 0:
            place = value_at(domain, i) + shift
            row[place >> 6] |= bit(place)
            i = next_index(domain, i)
        return
    for i in range(domain.first >> 6, (domain.last >> 6) + 1):
        place = domain.base + shift + 64 * i
        row[place >> 6] |= domain.words[i] << (place & 63)
        if place & 63 and (place >> 6) + 1 < width:
            row[(place >> 6) + 1] |= domain.words[i] >> (64 - (place & 63))

# Bit 0 stands for the value `low`.
cdef inline bint remove_bits(Domain* domain, i64 low, word bits) noexcept:
    while bits:
        if not remove_value(domain, low + lowest_bit(bits)):
            return False
        bits &= bits - 1
    return True

# Whether x = y + offset may hold. It is exact if either is fixed.
cdef inline bint may_equal(Domain* x, Domain* y, i64 offset) noexcept:
    cdef i64 index
    if is_plain_word(x) and is_plain_word(y):
        return x.bits & aligned_bits(x, y, offset) != 0
    if min_of(x) > max_of(y) + offset or max_of(x) < min_of(y) + offset:
        return False
    if x.size > y.size:
        x, y, offset = y, x, -offset
    if x.size > SCANNED_SIZE:
        return True
    index = x.first
    while index >= 0:
        if has_value(y, value_at(x, index) - offset):
            return True
        index = next_index(x, index)
    return False

# Keeps the values of x that are in y + offset.
cdef inline bint keep_equal(Domain* x, Domain* y, i64 offset) noexcept:
    cdef i64 index
    cdef bint are_words = is_plain_word(x) and is_plain_word(y)
    # The log gets bounds and values as such, since they have shorter reasons than holes have.
    if x.history and y.size == 1:
        return assign_value(x, min_of(y) + offset)
    if x.history or not are_words:
        if not (set_min(x, min_of(y) + offset) and set_max(x, max_of(y) + offset)):
            return False
    if are_words:
        return keep_bits(x, aligned_bits(x, y, offset))
    if not x.words or x.size > SCANNED_SIZE or y.size > max_of(y) - min_of(y):
        return True
    index = x.first
    while index >= 0:
        if not has_value(y, value_at(x, index) - offset) and not remove_index(x, index):
            return False
        index = next_index(x, index)
    return True
