from solver.engine.core cimport Engine
from solver.engine.domains cimport Domain
from solver.engine.literals cimport Test
from solver.engine.log cimport Atom
from solver.engine.words cimport i64
from solver.propagators.arithmetic.relaxation cimport Relaxation
from solver.propagators.logic.clauses cimport Clauses
from solver.search.learning.heap cimport Heap
from solver.search.ordering cimport Ordering

cdef struct Phase:
    i64 saved  # the index that the variable last had, or was nearest to
    i64 target  # its index in the solution to stay near; -1 if there is none
    i64 hope  # its best index, if it is a term of the objective; else -1
    i64 bumped_at

cdef class Branching:
    cdef Engine engine
    cdef Clauses clauses
    cdef Heap variables
    cdef Heap literals
    cdef Phase* phases
    cdef int count
    cdef i64 conflicts
    cdef Domain* last
    cdef bint last_is_raised
    cdef public Ordering ordering
    cdef public Relaxation relaxation
    cdef public bint on_literals
    cdef public bint is_hopeful

    cdef int catch_up(self)
    cdef void bump(self, Atom atom) noexcept
    cdef int after_conflict(self)
    cdef void save_phases(self, int end, int depth) noexcept
    cdef void backtrack(self) noexcept
    cdef Test choose(self) noexcept
    cdef Test choose_by_relaxation(self) noexcept
    cdef i64 wanted(self, Domain* domain) noexcept
    cdef Test toward(self, Domain* domain, i64 index) noexcept
