from solver.engine.core cimport Propagator
from solver.engine.words cimport i64

cdef struct Assignment:
    i64 variable
    i64 index

cdef class Nogoods(Propagator):
    cdef readonly i64 count
    cdef i64* pool
    cdef i64 used, capacity
    cdef i64** heads
    cdef int* fixed
    cdef char* is_listed
    cdef int fixed_count

    cdef bint add(self, Assignment* members, i64 count, i64 blame)
    cdef i64* head_of(self, Assignment member) noexcept
    cdef bint holds(self, Assignment member) noexcept
    cdef bint visit(self, int variable)
