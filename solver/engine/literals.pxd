# A literal says that a variable lies within a range of values or, if not `positive`, outside it.

from solver.engine.core cimport Engine, Propagator
from solver.engine.domains cimport (
    BOUNDS, CHANGED, Domain, assign_index, has_index, keep_bits, keep_indexes,
    keep_range, max_of, min_of, next_index, remove_index, value_at,
)
from solver.engine.log cimport EQ, GE, LE, NE
from solver.engine.reasons cimport (
    Reason, add_premise, because_outside, past_first, past_last, past_meets, rank_of,
)
from solver.engine.words cimport bit, i64, word

cdef enum:
    NO = 0
    YES = 1
    OPEN = 2

cdef struct Literal:
    Domain* domain
    word mask  # in a domain of one word, the indexes that make it true
    i64 first
    i64 last
    bint positive

ctypedef Literal* p_literal

# An atom, on a domain that need not have a history. Without a bit set, it must be a bound.
cdef struct Test:
    Domain* domain
    i64 index
    int kind

# Values that are gone at the root may fall on either side.
cdef inline Literal literal_between(Domain* domain, i64 low, i64 high, bint positive) noexcept:
    cdef Literal literal
    cdef bint at_root = domain.changes.trail.depth == 0
    cdef i64 least = min_of(domain) if at_root else value_at(domain, 0)
    cdef i64 most = max_of(domain) if at_root else value_at(domain, domain.capacity - 1)
    literal.domain, literal.positive, literal.mask = domain, positive, 0
    literal.first, literal.last = 1, 0
    if low <= most and high >= least:
        literal.first = 0 if low <= least else rank_of(domain, low)
        literal.last = domain.capacity - 1 if high >= most else rank_of(domain, high + 1) - 1
    if literal.first <= literal.last:
        literal.mask = ~(bit(literal.first) - 1) & (bit(literal.last) | (bit(literal.last) - 1))
    if not positive:
        literal.mask = ~literal.mask
    return literal

# Reads a Python `Literal` on the variable at `position`, and watches what can decide it.
cdef inline int watch_literal(Propagator owner, int position, object given, Literal* literal):
    cdef Domain* domain = owner.scope[position]
    literal[0] = literal_between(domain, given[1], given[2], given[3])
    if domain.size == 1:
        return 0
    if literal.first == 0 or literal.last == domain.capacity - 1:
        return owner.watch(position, BOUNDS)
    return owner.watch(position, CHANGED)

cdef inline int truth(Literal* literal) noexcept:
    cdef Domain* domain = literal.domain
    cdef word common
    if domain.word_count == 1:
        common = domain.bits & literal.mask
        return (common != 0) + (common != 0 and common != domain.bits)
    if literal.first <= domain.first and domain.last <= literal.last:
        return literal.positive
    if literal.first > domain.last or next_index(domain, literal.first - 1) > literal.last:
        return not literal.positive
    return OPEN

# A domain without a bit set keeps a range that lies strictly inside it.
cdef inline bint remove_indexes(Domain* domain, i64 first, i64 last) noexcept:
    cdef i64 index
    if first > last or first > domain.last or last < domain.first:
        return True
    if first == last:
        return remove_index(domain, first)
    if first <= domain.first:
        return keep_range(domain, last + 1, domain.last, GE)
    if last >= domain.last:
        return keep_range(domain, domain.first, first - 1, GE)
    if domain.words:
        index = next_index(domain, first - 1)
        while index <= last:
            remove_index(domain, index)
            index = next_index(domain, index)
    return True

cdef inline bint impose(Literal* literal, bint value) noexcept:
    # A mask would be logged value by value.
    if literal.domain.word_count == 1 and not literal.domain.history:
        return keep_bits(literal.domain, literal.mask if value else ~literal.mask)
    if value == literal.positive:
        return keep_indexes(literal.domain, literal.first, literal.last)
    return remove_indexes(literal.domain, literal.first, literal.last)

# Imposes all that is left to ask of a constraint, and retires its propagator if that took effect.
cdef inline bint conclude(Propagator owner, Literal* literal, bint value) noexcept:
    if not impose(literal, value):
        return False
    if truth(literal) != OPEN:
        owner.retire()
    return True

cdef inline int past_truth(Reason* reason, Literal* literal) noexcept:
    cdef Domain* domain = literal.domain
    if literal.first <= past_first(reason, domain) and past_last(reason, domain) <= literal.last:
        return literal.positive
    if not past_meets(reason, domain, literal.first, literal.last):
        return not literal.positive
    return OPEN

# The literal had this truth value.
cdef inline void because_literal(Reason* reason, Literal* literal, bint value) noexcept:
    if value != literal.positive:
        because_outside(reason, literal.domain, literal.first, literal.last)
    elif literal.first == literal.last:
        add_premise(reason, literal.domain.history, EQ, literal.first)
    else:
        add_premise(reason, literal.domain.history, GE, literal.first)
        add_premise(reason, literal.domain.history, LE, literal.last)

# At depth 0: a Python `Literal` as one atom. Its domain is NULL if it is none.
cdef inline Test test_of(Engine engine, object given):
    cdef Domain* domain = engine.domain(given[0])
    cdef Literal literal = literal_between(domain, given[1], given[2], True)
    cdef Test test = Test(NULL, 0, GE)
    if literal.first > literal.last:
        test = Test(domain, -1, LE)
    elif literal.first == literal.last and domain.words:
        test = Test(domain, literal.first, EQ)
    elif literal.first == 0:
        test = Test(domain, literal.last, LE)
    elif literal.last == domain.capacity - 1:
        test = Test(domain, literal.first, GE)
    return test if given[3] else opposite(test)

cdef inline Test opposite(Test test) noexcept:
    return Test(test.domain, test.index + (test.kind == LE) - (test.kind == GE), test.kind ^ 1)

cdef inline bint is_true(Test test) noexcept:
    if test.kind == GE:
        return test.domain.first >= test.index
    if test.kind == LE:
        return test.domain.last <= test.index
    if test.kind == NE:
        return not has_index(test.domain, test.index)
    return test.domain.first == test.index == test.domain.last

# A true test leaves no entry in the log, and any other one leaves exactly itself.
cdef inline bint impose_test(Test test) noexcept:
    if test.kind == GE:
        return keep_range(test.domain, test.index, test.domain.last, GE)
    if test.kind == LE:
        return keep_range(test.domain, test.domain.first, test.index, GE)
    if test.kind == NE:
        return remove_index(test.domain, test.index)
    return assign_index(test.domain, test.index)
