from solver.engine.core cimport Propagator
from solver.engine.domains cimport Domain
from solver.engine.literals cimport Test
from solver.engine.log cimport Atom
from solver.engine.words cimport i64
from solver.propagators.logic.atoms cimport Atoms

# Its literals follow it in the arena. The first two are watched.
cdef struct Clause:
    int size
    int glue  # how many levels it joined when it was learnt; 0 if it is never deleted
    int cursor  # where the last search for a watch ended
    int blame
    int idle  # how many deletions it has survived since it was last used
    float activity

cdef struct Watcher:
    int blocker  # if this literal is true, so is the clause
    int clause  # its place in the arena, or the complement of that if it has two literals

cdef struct Watchers:
    Watcher* items
    int count
    int capacity

cdef enum:
    HEADER = 6

cdef class Clauses(Propagator):
    cdef Atoms atoms
    cdef Watchers* watchers  # by literal: the clauses to visit when it becomes false
    cdef int watched_count
    cdef int* arena
    cdef readonly i64 used
    cdef readonly i64 bundled  # how much of that came from `require_all`
    cdef i64 capacity
    cdef int conflict  # 1 plus the place of the clause that failed last, until a reader clears it
    cdef int visited  # the literals on the stack below this have had their clauses visited
    cdef float increment
    cdef readonly i64 deletable
    cdef readonly i64 nogoods
    cdef list exports
    cdef int shared_variables
    cdef int shared_size  # 0 unless clauses are exported
    cdef int shared_glue

    cdef bint add(self, Test* tests, int count, int blame)
    cdef bint add_nogood(self, Test* tests, int count)
    cdef int export(self, Test* tests, int count)
    cdef int learn(self, Atom* atoms, int count, int glue)
    cdef int bump(self, i64 hint) noexcept
    cdef Clause* reserve(self, int size)
    cdef int literal_of(self, Domain* domain, int kind, i64 index)
    cdef int attach(self, int place)
    cdef bint imply(self, int literal, int place) noexcept
    cdef void read_log(self) noexcept
    cdef bint visit(self, int literal)

cdef inline Clause* clause_at(Clauses store, i64 place) noexcept:
    return <Clause*>(store.arena + place)

cdef inline int* literals_of(Clause* clause) noexcept:
    return <int*>(clause + 1)
