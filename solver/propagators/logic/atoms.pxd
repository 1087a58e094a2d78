from solver.engine.domains cimport Domain, p_domain
from solver.engine.log cimport GE, LE, NE, Atom
from solver.engine.words cimport i64

# An even literal is a GE or an NE atom, and the next one is its negation.
cdef struct Meaning:
    Domain* domain  # NULL while the number is free
    i64 index
    int kind
    int level  # at which it was decided; in a free number, the next free one

cdef struct Known:
    i64 index
    int literal

# One variable's even literals of one kind, by index.
cdef struct Shelf:
    Known* items
    int count

cdef struct Assigned:
    int literal
    int depth  # when it was pushed, which for a new literal is later than its level

cdef struct Atoms:
    signed char* truth  # by literal: 1, -1, or 0 while it is open
    Meaning* meanings  # by half the literal
    Shelf* shelves  # two for each variable
    Assigned* stack
    int height
    int count  # of meanings
    int capacity
    int variable_count
    int first_free

ctypedef Atoms* p_atoms

cdef void close_atoms(p_atoms atoms) noexcept
cdef int literal_for(p_atoms atoms, p_domain domain, int kind, i64 index)
cdef void unassign_above(p_atoms atoms, int depth) noexcept
cdef void free_unused(p_atoms atoms, char* used) noexcept

cdef inline void assign(Atoms* atoms, int literal, int depth) noexcept:
    atoms.truth[literal], atoms.truth[literal ^ 1] = 1, -1
    atoms.meanings[literal >> 1].level = depth
    atoms.stack[atoms.height] = Assigned(literal, depth)
    atoms.height += 1

cdef inline Atom atom_of(Atoms* atoms, int literal) noexcept:
    cdef Meaning* meaning = atoms.meanings + (literal >> 1)
    cdef int kind = meaning.kind ^ (literal & 1)
    return Atom(meaning.domain.history, meaning.index - (kind == LE), kind)

# The place of the first literal with this index or a greater one. No branch depends on the data.
cdef inline int place_of(Shelf* shelf, i64 index) noexcept:
    cdef int place = 0, span = shelf.count
    while span > 1:
        place += (span >> 1) & -<int>(shelf.items[place + (span >> 1) - 1].index < index)
        span -= span >> 1
    return place + <int>(shelf.items[place].index < index) if span else 0

# The literal of an atom, or -1 if no clause has it.
cdef inline int find_literal(Atoms* atoms, int variable, int kind, i64 index) noexcept:
    if variable >= atoms.variable_count:
        return -1
    cdef Shelf* shelf = atoms.shelves + 2 * variable + (kind >> 1)
    index += kind == LE
    cdef int place = place_of(shelf, index)
    if place == shelf.count or shelf.items[place].index != index:
        return -1
    return shelf.items[place].literal + (kind & 1)

# Makes true the open literals of this kind whose even ones have an index in the range.
cdef inline void assign_range(
    Atoms* atoms, int variable, int kind, i64 first, i64 last, int depth
) noexcept:
    cdef Shelf* shelf = atoms.shelves + 2 * variable + (kind >> 1)
    cdef int place = place_of(shelf, first)
    while place < shelf.count and shelf.items[place].index <= last:
        if not atoms.truth[shelf.items[place].literal]:
            assign(atoms, shelf.items[place].literal + (kind & 1), depth)
        place += 1
