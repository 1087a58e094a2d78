"""Finds the subscopes of a list of scopes, and the tables that must agree on each.

The tables that hold a subscope fall into groups that are linked by sharing a variable outside it.
Inside a group, edges with larger subscopes already carry the agreement; between two groups, no
other edge can. So a minimal dual graph joins one table of each group, and each subscope is settled
on its own, in time linear in its tables.
"""

import cython
import numpy as np
from cython.cimports.libc.string import memcmp
from cython.cimports.solver.engine.core import Engine, spend
from cython.cimports.solver.engine.words import (
    bit,
    data_of,
    i64,
    lowest_bit,
    p_i64,
    p_word,
    word,
    words_for,
)
from cython.cimports.solver.structure.growing import Growing, transposed

from solver.structure.lists import Lists

PURPOSE = "The dual graph"
SCRAMBLE = cython.declare(word, 0x9E3779B97F4A7C15)


@cython.final
@cython.cclass
class Overlaps:
    engine: Engine
    kept: list  # type: ignore[type-arg]
    table_count: i64
    variable_count: i64
    scope_starts: p_i64
    scopes: cython.p_int  # each in increasing order
    holder_starts: p_i64
    holders: cython.p_int
    holder_bits: cython.pointer[p_word]  # only for the variables that many tables hold
    signatures: p_word  # by table: a bit for each variable, modulo 64
    marks: p_i64  # by variable
    owners: cython.p_int  # by variable
    stamp: i64
    found: cython.p_int
    parents: cython.p_int

    # The distinct subscopes of two variables or more, and a hash table of their numbers.
    starts: Growing
    variables: Growing
    slot_array: object
    slots: p_word  # the high half of the hash, and the number plus one
    slot_count: i64

    edge_count = cython.declare(i64, visibility="readonly")
    minimal_edge_count = cython.declare(i64, visibility="readonly")

    def __init__(self, engine: Engine, scopes: Lists) -> None:
        self.engine, self.kept = engine, []
        self.table_count = scopes.length
        items: cython.p_int = cython.cast(cython.p_int, data_of(scopes.items))
        place: i64
        for place in range(len(scopes.items)):
            self.variable_count = max(self.variable_count, items[place] + 1)
        holders = transposed(engine, scopes, self.variable_count)
        ordered = transposed(engine, holders, self.table_count)
        self.holder_starts = cython.cast(p_i64, self.keep(holders.starts))
        self.holders = cython.cast(cython.p_int, self.keep(holders.items))
        self.scope_starts = cython.cast(p_i64, self.keep(ordered.starts))
        self.scopes = cython.cast(cython.p_int, self.keep(ordered.items))
        self.marks = cython.cast(p_i64, self.zeros(self.variable_count))
        self.owners = cython.cast(cython.p_int, self.zeros(self.variable_count))
        self.holder_bits = cython.cast(cython.pointer[p_word], self.zeros(self.variable_count))
        self.signatures = cython.cast(p_word, self.zeros(self.table_count))
        self.found = cython.cast(cython.p_int, self.zeros(self.table_count))
        self.parents = self.found + self.table_count
        self.starts, self.variables = Growing(engine, PURPOSE), Growing(engine, PURPOSE)
        self.starts.append(0)
        self.rehash(256)
        x: i64
        for x in range(self.variable_count):
            for place in range(self.holder_starts[x], self.holder_starts[x + 1]):
                self.signatures[self.holders[place]] |= bit(x)

    @property
    def subscope_count(self) -> int:
        return self.starts.count - 1

    @cython.cfunc
    def keep(self, array: object) -> cython.p_void:
        self.kept.append(array)
        return data_of(array)

    @cython.cfunc
    def zeros(self, count: i64) -> cython.p_void:
        return self.keep(bytearray(8 * count))

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def degree(self, x: i64) -> i64:
        return self.holder_starts[x + 1] - self.holder_starts[x]

    def full(self) -> tuple[Lists, Lists]:
        """The subscopes, and for each the tables that share exactly it with another."""
        incident = Growing(self.engine, PURPOSE)
        ends = np.zeros(self.table_count + 1, dtype=np.int64)
        self.scan(incident, cython.cast(p_i64, data_of(ends)))
        self.engine.budget.require_memory(4 * incident.count + 24 * self.starts.count, PURPOSE)
        members = transposed(self.engine, Lists(ends, incident.filled()), self.starts.count - 1)
        return _lists(self.starts, self.variables), members

    def minimal(self, with_trivial: cython.bint) -> tuple[Lists, Lists]:
        """The subscopes that a minimal dual graph needs, and the tables that it joins on each."""
        self.scan(None, cython.NULL)
        starts, variables = Growing(self.engine, PURPOSE), Growing(self.engine, PURPOSE)
        member_starts, members = Growing(self.engine, PURPOSE), Growing(self.engine, PURPOSE)
        starts.append(0)
        member_starts.append(0)
        number: i64
        i: i64
        x: cython.int = 0
        count: i64 = self.starts.count - 1
        for number in range(count + self.variable_count):
            subscope: cython.p_int = cython.address(x)
            size: i64 = 1
            if number < count:
                subscope = self.variables.items + self.starts.items[number]
                size = self.starts.items[number + 1] - self.starts.items[number]
            else:
                x = number - count
            groups: i64 = self.one_of_each_group(subscope, size, self.find_holders(subscope, size))
            self.minimal_edge_count += max(groups - 1, 0)
            if groups > 1 and (size > 1 or with_trivial):
                for i in range(size):
                    variables.append(subscope[i])
                for i in range(groups):
                    members.append(self.found[i])
                starts.append(variables.count)
                member_starts.append(members.count)
        return _lists(starts, variables), _lists(member_starts, members)

    @cython.cfunc
    def scan(self, incident: Growing | None, ends: p_i64) -> cython.int:
        """Meets every pair of tables that share two variables; with `incident`, in both orders."""
        met: p_i64 = cython.cast(p_i64, self.zeros(self.table_count))
        listed_by = Growing(self.engine, PURPOSE)
        passed: p_i64 = cython.cast(p_i64, self.zeros(self.variable_count))
        table: i64
        place: i64
        i: i64
        for table in range(self.table_count):
            self.stamp += 1
            # Two shared variables cannot both be the busiest, so its long list is never read.
            busiest: i64 = -1
            for place in range(self.scope_starts[table], self.scope_starts[table + 1]):
                x: i64 = self.scopes[place]
                self.marks[x] = self.stamp
                passed[x] += 1
                if busiest < 0 or self.degree(x) > self.degree(busiest):
                    busiest = x
            count: i64 = 0
            for place in range(self.scope_starts[table], self.scope_starts[table + 1]):
                x = self.scopes[place]
                if x == busiest:
                    self.edge_count += self.degree(x) - passed[x]
                    continue
                first: i64 = self.holder_starts[x] + (passed[x] if incident is None else 0)
                spend(self.engine, 2 * (self.holder_starts[x + 1] - first))
                for i in range(first, self.holder_starts[x + 1]):
                    other: i64 = self.holders[i]
                    if met[other] != self.stamp and other != table:
                        met[other], self.found[count] = self.stamp, other
                        count += 1
            for i in range(count):
                other = self.found[i]
                arity: i64 = self.scope_starts[other + 1] - self.scope_starts[other]
                spend(self.engine, 2 * arity)
                self.variables.reserve(arity)
                shared: cython.p_int = self.variables.items + self.variables.count
                size: i64 = 0
                is_counted: cython.bint = other < table
                for place in range(self.scope_starts[other], self.scope_starts[other + 1]):
                    shared[size] = x = self.scopes[place]
                    size += self.marks[x] == self.stamp
                    is_counted |= x == busiest
                self.edge_count += not is_counted
                if size > 1:
                    number: i64 = self.number_of(shared, size)
                    if incident is not None:
                        if number == listed_by.count:
                            listed_by.append(-1)
                        if listed_by.items[number] != table:
                            listed_by.items[number] = table
                            incident.append(number)
            if incident is not None:
                ends[table + 1] = incident.count
        return 0

    @cython.cfunc
    def number_of(self, subscope: cython.p_int, size: i64) -> i64:
        """`subscope` lies just past the end of `variables`, where it stays if it is new."""
        digest: word = 0
        i: i64
        # With few variables the digest is one-to-one, which spares a slow look at the candidate.
        is_exact: cython.bint = self.variable_count <= 32
        if is_exact:
            for i in range(size):
                digest |= bit(subscope[i])
            digest = cython.cast(cython.uint, digest * SCRAMBLE)
            digest ^= digest >> 15
        else:
            for i in range(size):
                digest = (digest + subscope[i] + 1) * SCRAMBLE
            digest >>= 32
        spend(self.engine, 30)
        slot: i64 = digest & (self.slot_count - 1)
        starts: cython.p_int = self.starts.items
        while self.slots[slot]:
            if self.slots[slot] >> 32 == digest:
                number: i64 = cython.cast(cython.uint, self.slots[slot]) - 1
                if is_exact:
                    return number
                if starts[number + 1] - starts[number] == size and not memcmp(
                    self.variables.items + starts[number], subscope, 4 * size
                ):
                    return number
            slot = (slot + 1) & (self.slot_count - 1)
        if (self.variables.count + size) >> 31:
            raise MemoryError
        self.slots[slot] = digest << 32 | self.starts.count
        self.variables.count += size
        self.starts.append(self.variables.count)
        if 2 * self.starts.count > self.slot_count:
            self.rehash(4 * self.slot_count)
        return self.starts.count - 2

    @cython.cfunc
    def rehash(self, slot_count: i64) -> cython.int:
        if slot_count >= 1 << 20:
            self.engine.budget.require_memory(8 * slot_count, PURPOSE)
        array = np.zeros(slot_count, dtype=np.uint64)
        slots: p_word = cython.cast(p_word, data_of(array))
        i: i64
        for i in range(self.slot_count):
            spend(self.engine, 4)
            if self.slots[i]:
                slot: i64 = (self.slots[i] >> 32) & (slot_count - 1)
                while slots[slot]:
                    slot = (slot + 1) & (slot_count - 1)
                slots[slot] = self.slots[i]
        self.slot_array, self.slots, self.slot_count = array, slots, slot_count
        return 0

    @cython.cfunc
    def find_holders(self, subscope: cython.p_int, size: i64) -> i64:
        """Marks the subscope's variables, and puts the tables that hold them all in `found`."""
        self.stamp += 2
        rarest: i64 = subscope[0]
        signature: word = 0
        i: i64
        for i in range(size):
            self.marks[subscope[i]] = self.stamp
            signature |= bit(subscope[i])
            rarest = subscope[i] if self.degree(subscope[i]) < self.degree(rarest) else rarest
        if self.degree(rarest) > 64 + (self.table_count >> 4):
            return self.intersect_holders(subscope, size)
        count: i64 = 0
        place: i64
        spend(self.engine, 4 * self.degree(rarest))
        for i in range(self.holder_starts[rarest], self.holder_starts[rarest + 1]):
            table: i64 = self.holders[i]
            if not signature & ~self.signatures[table]:
                shared: i64 = 0
                for place in range(self.scope_starts[table], self.scope_starts[table + 1]):
                    shared += self.marks[self.scopes[place]] == self.stamp
                self.found[count] = table
                count += shared == size
        return count

    @cython.cfunc
    def intersect_holders(self, subscope: cython.p_int, size: i64) -> i64:
        word_count: i64 = words_for(self.table_count)
        i: i64
        j: i64
        for j in range(size):
            x: i64 = subscope[j]
            if not self.holder_bits[x]:
                self.holder_bits[x] = cython.cast(p_word, self.zeros(word_count + 3))
                for i in range(self.holder_starts[x], self.holder_starts[x + 1]):
                    self.holder_bits[x][self.holders[i] >> 6] |= bit(self.holders[i])
        spend(self.engine, size * word_count >> 1)
        count: i64 = 0
        common = cython.declare(word[4])
        for i in range(0, word_count, 4):
            common[0] = common[1] = common[2] = common[3] = ~cython.cast(word, 0)
            for j in range(size):
                words: p_word = self.holder_bits[subscope[j]] + i
                common[0] &= words[0]
                common[1] &= words[1]
                common[2] &= words[2]
                common[3] &= words[3]
            for j in range(4):
                while common[j]:
                    self.found[count] = 64 * (i + j) + lowest_bit(common[j])
                    count += 1
                    common[j] &= common[j] - 1
        return count

    @cython.cfunc
    def one_of_each_group(self, subscope: cython.p_int, size: i64, count: i64) -> i64:
        """Keeps in `found`, in order, the first table of least arity from each group."""
        if self.are_linked(subscope, size, count):
            return min(count, 1)
        found: cython.p_int = self.found
        parents: cython.p_int = self.parents
        starts: p_i64 = self.scope_starts
        i: i64
        place: i64
        for i in range(count):
            parents[i] = i
            spend(self.engine, 4 * (starts[found[i] + 1] - starts[found[i]]))
            for place in range(starts[found[i]], starts[found[i] + 1]):
                x: i64 = self.scopes[place]
                if self.marks[x] < self.stamp:
                    self.marks[x], self.owners[x] = self.stamp + 1, i
                elif self.marks[x] > self.stamp:
                    a: i64 = _root(parents, self.owners[x])
                    b: i64 = _root(parents, i)
                    a, b = min(a, b), max(a, b)
                    if (
                        starts[found[b] + 1] - starts[found[b]]
                        < starts[found[a] + 1] - starts[found[a]]
                    ):
                        a, b = b, a
                    parents[b] = a
        groups: i64 = 0
        for i in range(count):
            found[groups] = found[i]
            groups += parents[i] == i
        return groups

    @cython.cfunc
    def are_linked(self, subscope: cython.p_int, size: i64, count: i64) -> cython.bint:
        """A quick yes for most subscopes of a dense problem whose signatures are exact."""
        if count < 2 or self.variable_count > 64:
            return count < 2
        outside: word = ~cython.cast(word, 0)
        i: i64
        for i in range(size):
            outside ^= bit(subscope[i])
        reached: word = self.signatures[self.found[0]] & outside
        spend(self.engine, 4 * count)
        missed: cython.bint = True
        for _ in range(2):
            missed = False
            for i in range(count):
                others: word = self.signatures[self.found[i]] & outside
                missed |= not others & reached
                reached |= others if others & reached else 0
            if not missed:
                break
        return not missed


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _root(parents: cython.p_int, i: i64) -> i64:
    while parents[i] != i:
        parents[i] = parents[parents[i]]
        i = parents[i]
    return i


def _lists(starts: Growing, items: Growing) -> Lists:
    return Lists(starts.filled().astype(np.int64), items.filled())
