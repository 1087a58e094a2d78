from solver.engine.domains cimport Domain
from solver.engine.words cimport i64

cdef class Algebra:
    cdef i64 free_variable(self, Domain* domain)
    cdef i64 product(self, i64* factors, i64 count)
    cdef i64 total(self, i64* terms, i64 count)
    cdef i64 words_used(self) noexcept

cdef class Counts(Algebra):
    cdef list large
    cdef readonly double greatest

    cpdef object number(self, i64 value)
    cdef i64 hold(self, object number)
