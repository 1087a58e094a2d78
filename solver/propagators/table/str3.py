"""STR3: generalised arc consistency on a positive table, by following the removed values.

A removed value puts its rows into a sparse set of invalid rows. Each remaining value depends on one
valid row, and only when that goes does it walk further down its own list. No list entry is passed
twice along a branch, so a whole branch costs O(r t) for r variables and t rows.

Lecoutre, Likitvivatanavong and Yap, "STR3: A Path-Optimal Filtering Algorithm for Table
Constraints", Artificial Intelligence 220, 2015.
"""

import cython
from cython.cimports.libc.string import memcpy
from cython.cimports.solver.engine.core import Engine, spend
from cython.cimports.solver.engine.domains import has_index, p_domain, remove_index
from cython.cimports.solver.engine.trail import save, save_once, store
from cython.cimports.solver.engine.words import i64, lowest_bit, p_i64, p_word, word
from cython.cimports.solver.propagators.table.listed import ListedTable, RowLists

from solver.engine.tables import IndexTable

# A value in the list of those that depend on a row. Links count from 1, and 0 ends a list.
Dependent = cython.struct(position=cython.int, next=cython.int)


@cython.final
@cython.cclass
class Str3(ListedTable):
    lists: RowLists
    ends: p_i64  # by value number: the rows of its list from here on are invalid
    invalid: cython.p_int  # in the order in which they became so
    invalid_count: i64
    places: cython.p_int  # by row: where it is in `invalid`, if it is
    # Not restored: a row that is valid here is valid at every level above.
    first_dependent: cython.p_int
    dependents: cython.pointer[Dependent]
    started: cython.bint

    def __init__(self, engine: Engine, table: IndexTable) -> None:
        ListedTable.__init__(self, engine, table)
        self.remember_domains()
        self.lists = table.relation.shared(RowLists, engine)
        self.ends = cython.cast(p_i64, engine.allocate(self.value_count, 8))
        memcpy(self.ends, self.lists.bounds + 1, 8 * self.value_count)
        self.invalid = cython.cast(cython.p_int, engine.allocate(3 * self.row_count, 4))
        self.places = self.invalid + self.row_count
        self.first_dependent = self.places + self.row_count
        memory: cython.p_void = engine.allocate(self.value_count, cython.sizeof(Dependent))
        self.dependents = cython.cast(cython.pointer[Dependent], memory)

    @cython.cfunc
    def propagate(self) -> cython.bint:
        if not self.started and not self.start():
            return False
        save_once(self.trail, cython.cast(p_i64, self.seen), self.seen_size)
        save(self.trail, cython.address(self.invalid_count), 1)
        before: i64 = self.invalid_count
        seen: p_word = self.seen + 1
        position: cython.int
        i: i64
        for position in range(self.arity):
            domain: p_domain = self.scope[position]
            for i in range(domain.word_count):
                removed: word = seen[i] ^ domain.words[i]
                while removed:
                    self.invalidate(self.lists.starts[position] + 64 * i + lowest_bit(removed))
                    removed &= removed - 1
            seen += domain.word_count
        if self.invalid_count == self.row_count:
            return False
        for i in range(before, self.invalid_count):
            if self.first_dependent[self.invalid[i]]:
                self.move_dependents(self.invalid[i])
        seen = self.seen + 1
        for position in range(self.arity):
            memcpy(seen, self.scope[position].words, 8 * self.scope[position].word_count)
            seen += self.scope[position].word_count
        return True

    @cython.cfunc
    def start(self) -> cython.bint:
        """Makes each value depend on its last row, and removes those that have none."""
        self.started = True
        spend(self.engine, self.value_count)
        position: cython.int
        number: i64
        for position in range(self.arity):
            first: i64 = self.lists.starts[position]
            for number in range(first, self.lists.starts[position + 1]):
                self.dependents[number].position = position
                if self.ends[number] > self.lists.bounds[number]:
                    self.depend(number, self.lists.rows[self.ends[number] - 1])
                elif not remove_index(self.scope[position], number - first):
                    return False
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def is_invalid(self, row: cython.int) -> cython.bint:
        return self.places[row] < self.invalid_count and self.invalid[self.places[row]] == row

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def depend(self, number: i64, row: cython.int) -> cython.void:
        self.dependents[number].next = self.first_dependent[row]
        self.first_dependent[row] = number + 1

    @cython.cfunc
    def invalidate(self, number: i64) -> cython.int:
        i: i64
        for i in range(self.lists.bounds[number], self.ends[number]):
            row: cython.int = self.lists.rows[i]
            if not self.is_invalid(row):
                self.places[row], self.invalid[self.invalid_count] = self.invalid_count, row
                self.invalid_count += 1
        self.engine.checks += self.ends[number] - self.lists.bounds[number]
        return spend(self.engine, self.ends[number] - self.lists.bounds[number])

    @cython.cfunc
    def move_dependents(self, row: cython.int) -> cython.int:
        """Finds other rows for the values that depend on this one, or removes them.

        Some row is valid, so no domain empties.
        """
        link: cython.int = self.first_dependent[row]
        self.first_dependent[row] = 0
        checks: i64 = 0
        while link:
            number: i64 = link - 1
            link = self.dependents[number].next
            position: cython.int = self.dependents[number].position
            index: i64 = number - self.lists.starts[position]
            support: cython.int = row  # A removed value waits here for backtracking.
            if has_index(self.scope[position], index):
                first: i64 = self.lists.bounds[number]
                end: i64 = self.ends[number]
                while end > first and self.is_invalid(self.lists.rows[end - 1]):
                    end -= 1
                checks += self.ends[number] - end + (end > first)
                if end == first:
                    remove_index(self.scope[position], index)
                else:
                    store(self.trail, self.ends + number, end)
                    support = self.lists.rows[end - 1]
            self.depend(number, support)
        self.engine.checks += checks
        return spend(self.engine, checks)
