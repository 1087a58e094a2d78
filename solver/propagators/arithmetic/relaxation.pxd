from solver.engine.core cimport Propagator
from solver.engine.domains cimport Domain
from solver.engine.literals cimport Literal
from solver.engine.reasons cimport p_reason
from solver.engine.words cimport i64
from solver.propagators.arithmetic.addends cimport Gain

cdef class Relaxation(Propagator):
    cdef object program, lows, highs, active
    cdef int objective
    cdef Literal* conditions  # by row; the domain is NULL if it always holds
    cdef int row_count
    cdef double* point  # the last optimum, for the columns that are variables
    cdef bint has_point
    cdef i64 solves, solved  # how many there were, and the last one on this branch
    cdef list derived
    cdef i64 derived_count
    cdef Gain* gains
    cdef public bint is_on

    cdef bint propagate(self)
    cdef bint is_stale(self)
    cdef bint apply(self, object inequality)
    cdef bint explain(self, p_reason reason)
