"""Numbers the atoms that occur in clauses, and keeps their truth values.

An atom gets its literal only when a clause needs it, so a domain of 10^9 values costs nothing. The
domains stay the only truth: these values follow them, to spare clauses from reading a domain.

Feydy and Stuckey, "Lazy Clause Generation Reengineered", CP 2009.
"""

import cython
from cython.cimports.libc.stdlib import free
from cython.cimports.libc.string import memmove
from cython.cimports.solver.engine.domains import p_domain
from cython.cimports.solver.engine.log import GE, LE, NE
from cython.cimports.solver.engine.memory import resized, room_for
from cython.cimports.solver.engine.words import i64


@cython.cfunc
@cython.exceptval(check=False)
def close_atoms(atoms: p_atoms) -> cython.void:
    i: cython.int
    for i in range(2 * atoms.variable_count):
        free(atoms.shelves[i].items)
    free(atoms.shelves)
    free(atoms.truth)
    free(atoms.meanings)
    free(atoms.stack)


@cython.cfunc
def literal_for(atoms: p_atoms, domain: p_domain, kind: cython.int, index: i64) -> cython.int:
    """The literal of an atom. A new one is open, whatever the domain says."""
    if domain.capacity == 2 and kind >= NE:
        index ^= kind == NE
        kind = GE if index else LE
    literal: cython.int = find_literal(atoms, domain.id, kind, index)
    if literal >= 0:
        return literal
    if domain.id >= atoms.variable_count:
        count: cython.int = 2 * domain.id + 1
        room = resized(atoms.shelves, 2 * atoms.variable_count, 2 * count, cython.sizeof(Shelf))
        atoms.shelves, atoms.variable_count = cython.cast(cython.pointer[Shelf], room), count
    shelf: cython.pointer[Shelf] = atoms.shelves + 2 * domain.id + (kind >> 1)
    room = room_for(shelf.items, shelf.count, cython.sizeof(Known))
    shelf.items = cython.cast(cython.pointer[Known], room)
    number: cython.int = _new_number(atoms)
    index += kind == LE
    atoms.meanings[number] = Meaning(domain, index, kind & ~1, 0)
    place: cython.int = place_of(shelf, index)
    later: i64 = shelf.count - place
    memmove(shelf.items + place + 1, shelf.items + place, later * cython.sizeof(Known))
    shelf.items[place] = Known(index, 2 * number)
    shelf.count += 1
    return 2 * number + (kind & 1)


@cython.cfunc
def _new_number(atoms: p_atoms) -> cython.int:
    number: cython.int = atoms.first_free - 1
    if number >= 0:
        atoms.first_free = atoms.meanings[number].level
        atoms.truth[2 * number] = atoms.truth[2 * number + 1] = 0
        return number
    count: cython.int = atoms.count
    if count == atoms.capacity:
        more: cython.int = 2 * count + 256
        atoms.truth = cython.cast(cython.p_schar, resized(atoms.truth, count, more, 2))
        room = resized(atoms.meanings, count, more, cython.sizeof(Meaning))
        atoms.meanings = cython.cast(cython.pointer[Meaning], room)
        room = resized(atoms.stack, count, more, cython.sizeof(Assigned))
        atoms.stack, atoms.capacity = cython.cast(cython.pointer[Assigned], room), more
    atoms.count += 1
    return count


@cython.cfunc
@cython.exceptval(check=False)
def unassign_above(atoms: p_atoms, depth: cython.int) -> cython.void:
    end: cython.int = atoms.height
    while atoms.height and atoms.stack[atoms.height - 1].depth > depth:
        atoms.height -= 1
    i: cython.int
    for i in range(atoms.height, end):
        literal: cython.int = atoms.stack[i].literal
        if atoms.meanings[literal >> 1].level > depth:
            atoms.truth[literal] = atoms.truth[literal ^ 1] = 0
        else:
            atoms.stack[atoms.height] = Assigned(literal, depth)
            atoms.height += 1


@cython.cfunc
@cython.exceptval(check=False)
def free_unused(atoms: p_atoms, used: cython.p_char) -> cython.void:
    """At the root: frees each number that is not marked. Its literals then count as decided."""
    i: cython.int
    j: cython.int
    for i in range(2 * atoms.variable_count):
        shelf: cython.pointer[Shelf] = atoms.shelves + i
        kept: cython.int = 0
        for j in range(shelf.count):
            number: cython.int = shelf.items[j].literal >> 1
            if used[number]:
                shelf.items[kept] = shelf.items[j]
                kept += 1
            else:
                atoms.meanings[number] = Meaning(cython.NULL, 0, 0, atoms.first_free)
                atoms.truth[2 * number] = atoms.truth[2 * number + 1] = 1
                atoms.first_free = number + 1
        shelf.count = kept
    atoms.height = 0
