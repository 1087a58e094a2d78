# What every propagator of a weighted sum does with its addends: narrows them, and explains by them.

from solver.engine.domains cimport Domain, max_of, min_of, set_max, set_min
from solver.engine.reasons cimport (
    Reason, because_max, because_min, is_denied, past_max, past_min, root_max, root_min,
)
from solver.engine.words cimport i64, i128

cdef struct Addend:
    Domain* domain
    i64 coefficient

# An addend in an explanation, with how far its bound had moved from that at the root.
cdef struct Gain:
    Domain* domain
    i64 factor
    i64 bound
    i64 gain

cdef inline i64 magnitude(i64 coefficient) noexcept:
    return coefficient if coefficient > 0 else -coefficient

cdef inline i64 steps_in(i128 distance, i64 step) noexcept:
    return 0 if distance < step else <i64>(distance if step == 1 else distance / step)

# The addend may lie `room` above its least value, and `spare` below its greatest.
cdef inline bint narrow_addend(Addend addend, i128 room, i128 spare) noexcept:
    cdef i64 step = magnitude(addend.coefficient)
    cdef i64 first = min_of(addend.domain), last = max_of(addend.domain)
    cdef i128 span = <i128>step * (last - first)
    cdef i128 rise = room if addend.coefficient > 0 else spare
    cdef i128 fall = spare if addend.coefficient > 0 else room
    if span > rise and not set_max(addend.domain, first + steps_in(rise, step)):
        return False
    return span <= fall or set_min(addend.domain, last - steps_in(fall, step))

# Why the sum of the domains, each times its factor, was at least `floor`. If it was not, returns
# False and adds nothing. The slack drops the first addends that it can, and then weakens the rest.
cdef inline bint because_sum(Reason* reason, Gain* gains, int total, i128 floor) noexcept:
    cdef i128 slack = -floor, whole
    cdef int count = 0, i
    cdef i64 steps
    cdef Gain part
    for i in range(total):
        part = gains[i]
        if part.factor > 0:
            part.bound = past_min(reason, part.domain)
            part.gain = part.bound - root_min(part.domain)
        else:
            part.bound = past_max(reason, part.domain)
            part.gain = root_max(part.domain) - part.bound
        slack += <i128>part.factor * part.bound
        gains[count] = part
        count += part.gain > 0
    if slack < 0:
        return False
    for i in range(count if slack else 0):
        whole = <i128>magnitude(gains[i].factor) * gains[i].gain
        if whole <= slack and not is_denied(reason, gains[i].domain):
            slack -= whole
            gains[i].gain = 0
    for i in range(count):
        part = gains[i]
        if not part.gain:
            continue
        steps = 0 if is_denied(reason, part.domain) else steps_in(slack, magnitude(part.factor))
        slack -= <i128>steps * magnitude(part.factor)
        if part.factor > 0:
            because_min(reason, part.domain, part.bound - steps)
        else:
            because_max(reason, part.domain, part.bound + steps)
    return True
