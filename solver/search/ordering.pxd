from solver.engine.core cimport Engine
from solver.engine.domains cimport Domain
from solver.engine.literals cimport Test
from solver.engine.words cimport i64

cdef enum Rule:
    LEX, DOM, DOM_DEG, DOM_DDEG, DOM_WDEG, DOM_CACD, FAILURE_RATE

cdef struct Member:
    i64 variable
    i64 weight

cdef struct Edge:
    Member* members
    int arity
    int unfixed

cdef class Ordering:
    cdef Engine engine
    cdef Rule rule
    cdef Domain** order  # the unfixed variables come first
    cdef i64 unfixed  # restored on backtrack
    cdef i64 accounted  # what `unfixed` was when the degrees were last brought up to date
    cdef i64 in_focus
    cdef char* secondary
    cdef i64* degrees
    cdef Edge* edges
    cdef int edge_count  # 0 if the rule has no use for them
    cdef i64* incidence_starts
    cdef Edge** incidence
    cdef double* tries
    cdef double* failures
    cdef double* last_failure

    cdef int index_constraints(self)
    cdef Domain* choose(self) noexcept
    cdef Test first_branch(self, Domain* domain) noexcept
    cdef Domain* best_of(self, Domain** candidates, i64 count) noexcept
    cdef void account_for_fixed(self) noexcept
    cdef void count_unfixed(self, int variable, int change) noexcept
    cdef void learn(self, Domain* decided, bint failed) noexcept
