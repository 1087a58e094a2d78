"""Domains: bit sets over value indexes, with their size and bounds.

Indexes follow the order of the values. A wide domain has no bit set: it is the interval between its
bounds, and removing a value from inside it does nothing. So a propagator that accepts such domains
must fail, at the latest, when all its variables are fixed to a tuple that it forbids.
"""

import cython
from cython.cimports.solver.engine.log import (
    EQ,
    GE,
    NE,
    record_bounds,
    record_consequences,
    record_removals,
    record_value,
)
from cython.cimports.solver.engine.trail import p_trail, save, save_once
from cython.cimports.solver.engine.words import (
    bit,
    highest_bit,
    i64,
    lowest_bit,
    p_word,
    popcount,
    word,
)


@cython.cfunc
@cython.exceptval(check=False)
def open_changes(changes: cython.pointer[Changes], trail: p_trail) -> cython.void:
    changes.trail = trail
    i: cython.int
    for i in range(64):
        changes.buckets[i].next = changes.buckets[i].previous = changes.buckets + i


@cython.cfunc
@cython.exceptval(check=False)
def next_change(changes: cython.pointer[Changes]) -> p_domain:
    """Takes the smallest changed domain, which is the likeliest to cause a failure; else NULL."""
    while changes.occupied:
        bucket: cython.pointer[Link] = changes.buckets + lowest_bit(changes.occupied)
        link: cython.pointer[Link] = bucket.next
        if link != bucket:
            bucket.next, link.next.previous = link.next, bucket
            link.next = link.previous = link
            return cython.cast(p_domain, link)
        changes.occupied &= changes.occupied - 1
    return cython.NULL


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _before_change(domain: p_domain) -> cython.void:
    save_once(domain.changes.trail, cython.address(domain.saved_at), 5)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _after_change(domain: p_domain, first: i64, last: i64, size: i64) -> cython.void:
    moved: cython.int = (first != domain.first) | (last != domain.last)
    domain.events |= CHANGED | (moved * BOUNDS) | (cython.cast(cython.int, size == 1) * FIXED)
    domain.first, domain.last, domain.size = first, last, size
    if domain.history:
        record_consequences(domain.history, first, last)
    changes: cython.pointer[Changes] = domain.changes
    changes.clock += 1
    domain.changed_at = changes.clock
    # A domain that is not queued links to itself, so that it unlinks like any other.
    link: cython.pointer[Link] = cython.address(domain.link)
    link.previous.next, link.next.previous = link.next, link.previous
    rank: i64 = min(size, 63)
    bucket: cython.pointer[Link] = changes.buckets + rank
    link.next, link.previous = bucket, bucket.previous
    bucket.previous.next = link
    bucket.previous = link
    changes.occupied |= bit(rank)


@cython.cfunc
@cython.exceptval(check=False)
def _after_removals(domain: p_domain, removed: i64) -> cython.void:
    """Finds the bounds of a domain of several words again."""
    low: i64 = domain.first >> 6
    high: i64 = domain.last >> 6
    while not domain.words[low]:
        low += 1
    while not domain.words[high]:
        high -= 1
    first: i64 = (low << 6) + lowest_bit(domain.words[low])
    last: i64 = (high << 6) + highest_bit(domain.words[high])
    _before_change(domain)
    _after_change(domain, first, last, domain.size - removed)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _narrow_word(domain: p_domain, position: i64, kept: word) -> i64:
    removed: word = domain.words[position] & ~kept
    if removed:
        save(domain.changes.trail, domain.words + position, 1)
        domain.words[position] ^= removed
    return popcount(removed)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _replace_bits(domain: p_domain, bits: word) -> cython.bint:
    _before_change(domain)
    domain.bits = bits
    _after_change(domain, lowest_bit(bits), highest_bit(bits), popcount(bits))
    return True


@cython.cfunc
@cython.exceptval(check=False)
def keep_bits(domain: p_domain, kept: word) -> cython.bint:
    """For a domain of one word."""
    kept &= domain.bits
    if kept == domain.bits:
        return True
    if not kept:
        return False
    if domain.history:
        record_removals(domain.history, 0, domain.bits ^ kept)
    return _replace_bits(domain, kept)


@cython.cfunc
@cython.exceptval(check=False)
def keep_words(domain: p_domain, kept: cython.pointer[cython.const[word]]) -> cython.bint:
    """For a domain with a bit set. Only the words between its bounds are read."""
    if domain.word_count == 1:
        return keep_bits(domain, kept[0])
    i: i64
    removed: i64 = 0
    for i in range(domain.first >> 6, (domain.last >> 6) + 1):
        removed += popcount(domain.words[i] & ~kept[i])
    if removed == 0 or removed == domain.size:
        return removed == 0
    for i in range(domain.first >> 6, (domain.last >> 6) + 1):
        if domain.history:
            record_removals(domain.history, 64 * i, domain.words[i] & ~kept[i])
        _narrow_word(domain, i, kept[i])
    _after_removals(domain, removed)
    return True


@cython.cfunc
@cython.exceptval(check=False)
def keep_indexes(domain: p_domain, first: i64, last: i64) -> cython.bint:
    return keep_range(domain, first, last, EQ if first == last else GE)


@cython.cfunc
@cython.exceptval(check=False)
def keep_range(domain: p_domain, first: i64, last: i64, kind: cython.int) -> cython.bint:
    """`kind` tells the log what was asked for: bounds, a value, or the removal of an end."""
    first, last = max(first, domain.first), min(last, domain.last)
    if first > last:
        return False
    if first == domain.first and last == domain.last:
        return True
    from_first: word = ~(bit(first) - 1)
    to_last: word = bit(last) | (bit(last) - 1)
    if domain.word_count == 1:
        if not domain.bits & from_first & to_last:
            return False
    elif next_index(domain, first - 1) > last:
        return False
    if domain.history and kind == GE:
        record_bounds(domain.history, first, last)
    elif domain.history:
        end: i64 = domain.first if first > domain.first else domain.last
        record_value(domain.history, kind, first if kind == EQ else end)
    if domain.word_count == 1:
        return _replace_bits(domain, domain.bits & from_first & to_last)
    if not domain.words:
        _before_change(domain)
        _after_change(domain, first, last, last - first + 1)
        return True
    removed: i64 = _clear_words(domain, domain.first >> 6, first >> 6)
    removed += _clear_words(domain, (last >> 6) + 1, (domain.last >> 6) + 1)
    removed += _narrow_word(domain, first >> 6, from_first)
    removed += _narrow_word(domain, last >> 6, to_last)
    _after_removals(domain, removed)
    return True


@cython.cfunc
@cython.exceptval(check=False)
def _clear_words(domain: p_domain, start: i64, stop: i64) -> i64:
    removed: i64 = 0
    words: p_word = domain.words
    i: i64
    if start < stop:
        save(domain.changes.trail, words + start, stop - start)
    for i in range(start, stop):
        removed += popcount(words[i])
        words[i] = 0
    return removed


@cython.cfunc
@cython.exceptval(check=False)
def remove_index(domain: p_domain, index: i64) -> cython.bint:
    if domain.word_count == 1:
        return keep_bits(domain, ~bit(index))
    if index == domain.first:
        return keep_range(domain, index + 1, domain.last, NE)
    if index == domain.last:
        return keep_range(domain, domain.first, index - 1, NE)
    if domain.words and _narrow_word(domain, index >> 6, ~bit(index)):
        if domain.history:
            record_value(domain.history, NE, index)
        _before_change(domain)
        _after_change(domain, domain.first, domain.last, domain.size - 1)
    return True


@cython.cfunc
@cython.exceptval(check=False)
def assign_index(domain: p_domain, index: i64) -> cython.bint:
    return keep_indexes(domain, index, index)


@cython.cfunc
@cython.exceptval(check=False)
def remove_value(domain: p_domain, value: i64) -> cython.bint:
    index: i64 = index_of(domain, value)
    return index < 0 or remove_index(domain, index)


@cython.cfunc
@cython.exceptval(check=False)
def assign_value(domain: p_domain, value: i64) -> cython.bint:
    index: i64 = index_of(domain, value)
    return index >= 0 and keep_indexes(domain, index, index)


@cython.cfunc
@cython.exceptval(check=False)
def set_min(domain: p_domain, value: i64) -> cython.bint:
    if value <= min_of(domain):
        return True
    if value > max_of(domain):
        return False
    return keep_range(domain, index_at_least(domain, value), domain.last, GE)


@cython.cfunc
@cython.exceptval(check=False)
def set_max(domain: p_domain, value: i64) -> cython.bint:
    if value >= max_of(domain):
        return True
    if value < min_of(domain):
        return False
    return keep_range(domain, domain.first, index_at_least(domain, value + 1) - 1, GE)


@cython.cfunc
@cython.exceptval(check=False)
def index_at_least(domain: p_domain, value: i64) -> i64:
    """The first index, left or not, with at least this value, which lies within the bounds."""
    if not domain.values:
        return value - domain.base
    low: i64 = domain.first
    high: i64 = domain.last
    while low < high:
        middle: i64 = (low + high) >> 1
        if domain.values[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


@cython.cfunc
@cython.exceptval(check=False)
def previous_index(domain: p_domain, index: i64) -> i64:
    """The greatest index left before `index`, else -1."""
    if index <= domain.first:
        return -1
    if index > domain.last:
        return domain.last
    if not domain.words:
        return index - 1
    position: i64 = index >> 6
    rest: word = domain.words[position] & (bit(index) - 1)
    while not rest:
        position -= 1
        rest = domain.words[position]
    return (position << 6) + highest_bit(rest)
