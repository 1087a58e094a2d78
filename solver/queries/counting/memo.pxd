from solver.engine.words cimport i64

cdef extern from "<stdint.h>":
    const i64 MISSING "INT64_MIN"

cdef class Stack:
    cdef i64* items
    cdef i64 top, capacity

    cdef int reserve(self, i64 count)

cdef class Memo:
    cdef Stack entries
    cdef i64* buckets
    cdef i64 bucket_count, count

    cdef i64 find(self, i64* key, i64 length) noexcept
    cdef int add(self, i64* key, i64 length, i64 value)
    cdef int rehash(self, i64 bucket_count)
    cdef int clear(self)

# May move the items.
cdef inline int put(Stack stack, i64 item) except -1:
    if stack.top == stack.capacity:
        stack.reserve(1)
    stack.items[stack.top] = item
    stack.top += 1
    return 0
