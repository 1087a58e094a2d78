from solver.engine.core cimport Engine
from solver.engine.log cimport Atom
from solver.engine.reasons cimport Premise
from solver.engine.words cimport i64, word
from solver.propagators.logic.clauses cimport Clauses
from solver.search.learning.branching cimport Branching
from solver.search.learning.explanation cimport Explainer

cdef enum:
    UNKNOWN = 0
    REDUNDANT = 1
    ESSENTIAL = 2

# What the analysis knows of an entry of the log.
cdef struct Mark:
    i64 index  # with `kind`, the weakest atom of the entry that the conflict needs
    char kind
    bint is_needed
    char verdict  # whether the nogood implies all of the entry

cdef class Analysis:
    cdef Engine engine
    cdef Clauses clauses
    cdef Explainer explainer
    cdef Branching branching
    cdef Mark* marks
    cdef int* touched  # the positions whose marks must be cleared
    cdef int* members  # the positions of the nogood's atoms
    cdef Atom* atoms
    cdef i64* level_seen
    cdef int* strongest  # for each variable, the members that bound it: by GE, LE and EQ
    cdef int capacity, variable_count
    cdef int touched_count, count, open_count
    cdef int level
    cdef int backjump_level, glue
    cdef i64 clock

    cdef int prepare(self)
    cdef bint analyse(self)
    cdef object decisions_behind(self, Atom atom)
    cdef void take_premises(self) noexcept
    cdef Atom needed_at(self, int position) noexcept
    cdef int minimise(self)
    cdef bint is_implied(self, int position, int kind, i64 index, int depth)
    cdef void drop_weaker_bounds(self) noexcept
    cdef void clear(self) noexcept
