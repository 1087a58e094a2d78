"""A growing stack of words, and a hash table whose keys are runs of words."""

import cython
from cython.cimports.libc.stdlib import calloc, free, realloc
from cython.cimports.libc.string import memcmp, memcpy
from cython.cimports.solver.engine.words import i64, p_i64, word

# An entry's key follows it. `next` is the place of the next entry in its bucket, or 0.
Entry = cython.struct(next=i64, hash=word, value=i64, length=i64)
ENTRY_WORDS = cython.declare(i64, 4)


@cython.final
@cython.cclass
class Stack:
    def __dealloc__(self) -> None:
        free(self.items)

    @cython.cfunc
    def reserve(self, count: i64) -> cython.int:
        """Makes room for `count` more items, which may move them all."""
        if self.top + count > self.capacity:
            capacity: i64 = (self.top + count) * 3 // 2 + 256
            room: cython.p_void = realloc(self.items, 8 * capacity)
            if not room:
                raise MemoryError
            self.items, self.capacity = cython.cast(p_i64, room), capacity
        return 0


@cython.final
@cython.cclass
class Memo:
    """Keys are compared in full, so a collision of hashes cannot give a wrong value."""

    def __init__(self) -> None:
        self.entries = Stack()
        self.clear()

    def __dealloc__(self) -> None:
        free(self.buckets)

    @cython.cfunc
    @cython.exceptval(check=False)
    def find(self, key: p_i64, length: i64) -> i64:
        """The key's value, or `MISSING`."""
        hashed: word = _hash(key, length)
        place: i64 = self.buckets[hashed & (self.bucket_count - 1)]
        while place:
            entry = cython.cast(cython.pointer[Entry], self.entries.items + place)
            if entry.hash == hashed and entry.length == length:
                if memcmp(entry + 1, key, 8 * length) == 0:
                    return entry.value
            place = entry.next
        return MISSING

    @cython.cfunc
    def add(self, key: p_i64, length: i64, value: i64) -> cython.int:
        if self.count == self.bucket_count:
            self.rehash(4 * self.bucket_count)
        self.entries.reserve(ENTRY_WORDS + length)
        hashed: word = _hash(key, length)
        bucket: p_i64 = self.buckets + (hashed & (self.bucket_count - 1))
        entry = cython.cast(cython.pointer[Entry], self.entries.items + self.entries.top)
        entry[0] = Entry(bucket[0], hashed, value, length)
        memcpy(entry + 1, key, 8 * length)
        bucket[0] = self.entries.top
        self.entries.top += ENTRY_WORDS + length
        self.count += 1
        return 0

    @cython.cfunc
    def rehash(self, bucket_count: i64) -> cython.int:
        buckets: p_i64 = cython.cast(p_i64, calloc(bucket_count, 8))
        if not buckets:
            raise MemoryError
        free(self.buckets)
        self.buckets, self.bucket_count = buckets, bucket_count
        place: i64 = 1
        while place < self.entries.top:
            entry = cython.cast(cython.pointer[Entry], self.entries.items + place)
            entry.next = buckets[entry.hash & (bucket_count - 1)]
            buckets[entry.hash & (bucket_count - 1)] = place
            place += ENTRY_WORDS + entry.length
        return 0

    @cython.cfunc
    def clear(self) -> cython.int:
        self.entries.top = self.count = 0
        put(self.entries, 0)
        return self.rehash(256)


@cython.cfunc
@cython.exceptval(check=False)
def _hash(key: p_i64, length: i64) -> word:
    odd: word = 0x9E3779B97F4A7C15
    hashed: word = length
    i: i64
    for i in range(length):
        hashed = (hashed ^ cython.cast(word, key[i])) * odd
        hashed ^= hashed >> 32
    return (hashed * odd) >> 24
