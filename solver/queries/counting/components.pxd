from solver.queries.counting.algebra cimport Algebra
from solver.queries.counting.memo cimport Stack
from solver.engine.core cimport Engine
from solver.engine.domains cimport Domain
from solver.engine.words cimport i64

# A component's key follows it, and then its variables in increasing order.
cdef struct Component:
    i64 words  # of the whole record
    i64 key_length
    i64 variable_count
    i64 branch_on

cdef struct Edge:
    Domain** scope
    i64* weights  # of a linear constraint
    i64* ran_at  # of its propagator, which tells whether that has retired
    void* table  # its CompactTable, if the live rows are distinct tuples
    i64 seen
    int arity
    bint filters
    bint forgets

cdef struct Vertex:
    Edge** edges
    i64 edge_count
    int* partners  # the other variable of each of its clauses of two literals
    int* clauses  # its longer clauses
    int partner_count
    int clause_count
    i64 seen
    i64 component
    i64 level
    i64 failures

cdef class Splitter:
    cdef Engine engine
    cdef Stack records
    cdef Edge* edges
    cdef Vertex* vertices
    cdef i64* queue
    cdef i64 queued
    cdef i64 clock
    cdef i64 declared
    cdef i64* literals
    cdef i64* ends  # of each clause's literals, after a leading 0
    cdef i64* clause_seen

    cdef int split(self, i64 place, Algebra algebra, Stack factors)
    cdef bint gather(self, i64 first)
    cdef bint binds(self, Edge* edge) noexcept
    cdef int follow(self, Edge* edge, i64 place)
    cdef i64 follow_clauses(self, Vertex* vertex, i64 place)
    cdef void reach(self, i64 x, i64 place) noexcept
    cdef int describe(self, Domain* domain)
    cdef int blame(self)

cdef inline Component* component_at(Splitter splitter, i64 place) noexcept:
    return <Component*>(splitter.records.items + place)

cdef inline i64* key_of(Component* component) noexcept:
    return <i64*>(component + 1)
