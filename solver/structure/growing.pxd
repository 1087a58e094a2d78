from solver.engine.core cimport Engine
from solver.engine.words cimport i64

cdef class Growing:
    cdef Engine engine
    cdef str purpose
    cdef object array
    cdef int* items
    cdef i64 count
    cdef i64 capacity

    cdef int reserve(self, i64 more)
    cdef int append(self, int item)

cpdef object transposed(Engine engine, object lists, i64 item_count)
