# Arrays that grow. Each function raises MemoryError and leaves the array alone, or returns it moved.

from libc.stdlib cimport realloc
from libc.string cimport memset
from solver.engine.words cimport i64

# The items that it gains are zeroed.
cdef inline void* resized(void* array, i64 count, i64 new_count, i64 size) except NULL:
    array = realloc(array, max(new_count, 1) * size)
    if not array:
        raise MemoryError
    if new_count > count:
        memset(<char*>array + count * size, 0, (new_count - count) * size)
    return array

# Makes room for one more item in an array whose capacity is the next power of two.
cdef inline void* room_for(void* array, i64 count, i64 size) except NULL:
    if count & (count - 1):
        return array
    array = realloc(array, max(2 * count, 1) * size)
    if not array:
        raise MemoryError
    return array
