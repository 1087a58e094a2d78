"""The clauses of an engine, each watched by two literals that are not false.

They come from the problem, from the branches that a tree has refuted, and from conflicts. An engine
that learns tells the store of every change, through its log. In any other, a clause may only deny
values, and the store hears of a variable when that is fixed.

Moskewicz et al., "Chaff: Engineering an Efficient SAT Solver", DAC 2001.
Lecoutre, Sais, Tabary and Vidal, "Nogood Recording from Restarts", IJCAI 2007.
"""

from collections.abc import Sequence

import cython
from cython.cimports.libc.stdlib import free
from cython.cimports.solver.engine.core import CHEAP, Engine, Propagator, set_hint, spend
from cython.cimports.solver.engine.domains import FIXED, min_of, p_domain
from cython.cimports.solver.engine.literals import Test, impose_test, is_true, opposite, test_of
from cython.cimports.solver.engine.log import (
    EQ,
    GE,
    LE,
    NE,
    Atom,
    Entry,
    p_log,
    position_of,
)
from cython.cimports.solver.engine.memory import resized
from cython.cimports.solver.engine.reasons import add_premise, p_reason
from cython.cimports.solver.engine.words import data_of, i64
from cython.cimports.solver.propagators.logic.atoms import (
    Meaning,
    assign,
    assign_range,
    atom_of,
    close_atoms,
    find_literal,
    literal_for,
    p_atoms,
    unassign_above,
)

NO_LITERAL = cython.declare(cython.int, 0x7FFFFFFF)
LARGEST_ARENA = cython.declare(i64, 2**31 - 1)


def clauses_of(engine: Engine) -> Propagator:
    """The engine's store, which is made at the first call."""
    if engine.clauses is None:
        engine.clauses = Clauses(engine)
    return engine.clauses


@cython.final
@cython.cclass
class Clauses(Propagator):
    """A hint holds a clause's place, and below it the literal that the clause made true."""

    def __init__(self, engine: Engine) -> None:
        Propagator.__init__(self, engine, (), 0, False)
        self.cost, self.wants_notice, self.increment = CHEAP - 1, True, 1.0

    def __dealloc__(self) -> None:
        i: cython.int
        for i in range(self.watched_count):
            free(self.watchers[i].items)
        free(self.watchers)
        free(self.arena)
        close_atoms(cython.address(self.atoms))

    def forbid(self, variables: Sequence[int], indexes: Sequence[int]) -> None:
        """At depth 0: posts the constraint that the variables do not all take these indexes."""
        memory = bytearray(cython.sizeof(Test) * (len(variables) + 1))
        tests = cython.cast(cython.pointer[Test], data_of(memory))
        i: cython.int
        for i in range(len(variables)):
            tests[i] = Test(self.engine.domain(variables[i]), indexes[i], NE)
        if not self.add(tests, len(variables), self.engine.add_constraint(variables)):
            self.engine.refute()

    def require_one(self, literals: Sequence[Sequence[int]]) -> None:
        """At depth 0, in an engine that learns: posts a clause of literals that `is_atom` takes."""
        memory = bytearray(cython.sizeof(Test) * (len(literals) + 1))
        tests = cython.cast(cython.pointer[Test], data_of(memory))
        i: cython.int
        for i in range(len(literals)):
            tests[i] = test_of(self.engine, literals[i])
        blame: cython.int = self.engine.add_constraint([literal[0] for literal in literals])
        if not self.add(tests, len(literals), blame):
            self.engine.refute()

    def require_all(self, literals: object, ends: Sequence[int]) -> None:
        """At depth 0: posts the arrays of a `Cnf`. They count toward no variable's degree."""
        numbers: cython.p_int = cython.cast(cython.p_int, data_of(literals))
        end: cython.p_int = cython.cast(cython.p_int, data_of(ends))
        tests: cython.pointer[Test] = cython.NULL
        room: i64 = 0
        used, nogoods = self.used, self.nogoods
        i: i64
        place: i64
        for i in range(len(ends)):
            start: i64 = end[i - 1] if i else 0
            if end[i] - start >= room:
                room = 2 * (end[i] - start) + 1
                memory = bytearray(cython.sizeof(Test) * room)
                tests = cython.cast(cython.pointer[Test], data_of(memory))
            count: cython.int = 0
            for place in range(start, end[i]):
                domain: p_domain = self.engine.domains[max(numbers[place], -numbers[place]) - 1]
                denied: i64 = numbers[place] < 0
                if domain.size > 1:
                    tests[count] = Test(domain, denied, NE)
                    count += 1
                elif min_of(domain) != denied:
                    break
            else:
                if not self.add(tests, count, -1):
                    self.engine.refute()
        self.bundled, self.nogoods = self.bundled + self.used - used, nogoods

    def is_atom(self, literal: Sequence[int]) -> bool:
        """Whether the literal is one bound, or one value of a bit set."""
        return test_of(self.engine, literal).domain != cython.NULL

    def start_exporting(self, variables: int, size: int, glue: int) -> None:
        """From now on, notes each new clause of at most this size and glue that has only variables
        below this number. Nogoods have no glue."""
        self.exports = []
        self.shared_variables, self.shared_size, self.shared_glue = variables, size, glue

    def take_exports(self) -> list[list[int]]:
        """Returns the clauses noted since the last call, each a variable, a kind and an index for
        every literal."""
        taken, self.exports = self.exports, []
        return taken

    def add_import(self, numbers: Sequence[int]) -> bool:
        """At depth 0: adds what an equal network has exported. Returns False if it cannot hold."""
        count: cython.int = len(numbers) // 3
        memory = bytearray(cython.sizeof(Test) * (count + 1))
        tests = cython.cast(cython.pointer[Test], data_of(memory))
        i: cython.int
        for i in range(count):
            domain: p_domain = self.engine.domain(numbers[3 * i])
            tests[i] = Test(domain, numbers[3 * i + 2], numbers[3 * i + 1])
        place: i64 = self.used
        spend(self.engine, 200 + 50 * count)
        holds: cython.bint = self.add(tests, count, -1)
        if self.used > place and self.engine.learns:
            clause_at(self, place).glue = clause_at(self, place).size
            self.deletable += 1
        return holds

    @cython.cfunc
    def export(self, tests: cython.pointer[Test], count: cython.int) -> cython.int:
        numbers = []
        i: cython.int
        for i in range(count):
            if tests[i].domain.id >= self.shared_variables:
                return 0
            numbers += [tests[i].domain.id, tests[i].kind, tests[i].index]
        self.exports.append(numbers)
        return 0

    @cython.cfunc
    def add_nogood(self, tests: cython.pointer[Test], count: cython.int) -> cython.bint:
        """As `add`, for what a tree has refuted."""
        if count <= self.shared_size:
            self.export(tests, count)
        place: i64 = self.used
        holds: cython.bint = self.add(tests, count, -1)
        self.nogoods += self.used > place
        return holds

    @cython.cfunc
    def add(self, tests: cython.pointer[Test], count: cython.int, blame: cython.int) -> cython.bint:
        """At depth 0. Returns False if all the tests are false. The last ones are watched."""
        spend(self.engine, 20 * count)
        i: cython.int
        for i in range(count):
            if is_true(tests[i]):
                return True
        clause: cython.pointer[Clause] = self.reserve(count)
        literals: cython.p_int = literals_of(clause)
        for i in range(count - 1, -1, -1):
            if not is_true(opposite(tests[i])):
                literals[clause.size] = self.literal_of(
                    tests[i].domain, tests[i].kind, tests[i].index
                )
                clause.size += 1
        clause.size = _without_repeats(self.atoms.truth, literals, clause.size)
        if clause.size <= 1:
            return clause.size < 0 or (clause.size == 1 and self.imply(literals[0], 0))
        clause.blame = blame
        self.attach(self.used)
        self.used += HEADER + clause.size
        return True

    @cython.cfunc
    def learn(self, atoms: cython.pointer[Atom], count: cython.int, glue: cython.int) -> cython.int:
        """After a backjump: forbids that the atoms all hold, and so denies the first.

        The others hold, and the second is of the current level.
        """
        engine: Engine = self.engine
        engine.log.cause = cython.cast(cython.p_void, self)
        clause: cython.pointer[Clause] = self.reserve(count)
        literals: cython.p_int = literals_of(clause)
        i: cython.int
        for i in range(count):
            atom: Atom = atoms[i]
            literal: cython.int = self.literal_of(
                engine.domains[atom.variable.id], atom.kind, atom.index
            )
            if i and not self.atoms.truth[literal]:
                assign(cython.address(self.atoms), literal, engine.trail.depth)
                position: cython.int = position_of(atom.variable, atom.kind, atom.index)
                self.atoms.meanings[literal >> 1].level = engine.log.entries[position].level
            literals[i] = literal ^ 1
        self.visited = self.atoms.height
        clause.size, clause.glue, clause.activity = count, glue, self.increment
        if count <= self.shared_size and glue <= self.shared_glue:
            memory = bytearray(cython.sizeof(Test) * count)
            tests = cython.cast(cython.pointer[Test], data_of(memory))
            for i in range(count):
                tests[i] = _test_of_literal(cython.address(self.atoms), literals[i])
            self.export(tests, count)
        self.imply(literals[0], self.used)
        if count > 1:
            self.attach(self.used)
            self.used += HEADER + count
            self.deletable += 1
        self.increment *= 1.001
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def bump(self, hint: i64) -> cython.int:
        """The clause of this hint has taken part in a conflict."""
        clause: cython.pointer[Clause] = clause_at(self, hint >> 32)
        clause.activity += self.increment
        clause.idle = 0
        return 0

    @cython.cfunc
    def reserve(self, size: cython.int) -> cython.pointer[Clause]:
        """An empty clause at the end of the arena, which is not yet part of it."""
        if self.used + HEADER + size > self.capacity:
            capacity: i64 = 3 * (self.used + HEADER + size) // 2 + 1024
            if capacity > LARGEST_ARENA:
                raise MemoryError
            self.engine.budget.require_memory(4 * (capacity - self.capacity), "The clauses")
            self.arena = cython.cast(cython.p_int, resized(self.arena, capacity, capacity, 4))
            self.capacity = capacity
        clause_at(self, self.used)[0] = Clause(0, 0, 2, -1, 0, 0)
        return clause_at(self, self.used)

    @cython.cfunc
    def literal_of(self, domain: p_domain, kind: cython.int, index: i64) -> cython.int:
        atoms: p_atoms = cython.address(self.atoms)
        if not self.engine.learns and not _has_literals(atoms, domain.id):
            self.scope = self.engine.domains
            self.watch(domain.id, FIXED)
        literal: cython.int = literal_for(atoms, domain, kind, index)
        if literal >= self.watched_count:
            count: cython.int = 2 * atoms.capacity
            room = resized(self.watchers, self.watched_count, count, cython.sizeof(Watchers))
            self.watchers, self.watched_count = cython.cast(cython.pointer[Watchers], room), count
        return literal

    @cython.cfunc
    def attach(self, place: cython.int) -> cython.int:
        literals: cython.p_int = literals_of(clause_at(self, place))
        name: cython.int = ~place if clause_at(self, place).size == 2 else place
        _append(self.watchers + literals[0], Watcher(literals[1], name))
        return _append(self.watchers + literals[1], Watcher(literals[0], name))

    @cython.cfunc
    @cython.exceptval(check=False)
    def imply(self, literal: cython.int, place: cython.int) -> cython.bint:
        """Makes the last literal of a clause true. Returns False if it is false."""
        if self.atoms.truth[literal] == 0:
            set_hint(self, cython.cast(i64, place) << 32 | literal)
            if impose_test(_test_of_literal(cython.address(self.atoms), literal)):
                assign(cython.address(self.atoms), literal, self.trail.depth)
                return True
        set_hint(self, cython.cast(i64, place) << 32 | NO_LITERAL)
        self.blame, self.conflict = clause_at(self, place).blame, place + 1
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def notice(self, position: cython.int) -> cython.bint:
        domain: p_domain = self.engine.domains[position]
        kind: cython.int = EQ if domain.capacity > 2 else GE if domain.first else LE
        literal: cython.int = find_literal(cython.address(self.atoms), position, kind, domain.first)
        if literal < 0 or self.atoms.truth[literal]:
            return False
        assign(cython.address(self.atoms), literal, self.trail.depth)
        return self.watchers[literal ^ 1].count > 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def backtrack(self) -> cython.void:
        unassign_above(cython.address(self.atoms), self.trail.depth)
        self.visited = self.atoms.height

    @cython.cfunc
    def propagate(self) -> cython.bint:
        while True:
            self.read_log()
            if self.visited == self.atoms.height:
                return True
            self.visited += 1
            if not self.visit(self.atoms.stack[self.visited - 1].literal ^ 1):
                return False

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def read_log(self) -> cython.void:
        log: p_log = cython.address(self.engine.log)
        atoms: p_atoms = cython.address(self.atoms)
        self.engine.work += 12 * (log.size - log.read)
        while log.read < log.size:
            entry: cython.pointer[Entry] = log.entries + log.read
            log.read += 1
            x: cython.int = entry.variable.id
            if x >= atoms.variable_count:
                continue
            if entry.kind == GE:
                assign_range(atoms, x, GE, entry.before + 1, entry.index, entry.level)
                assign_range(atoms, x, NE, entry.before, entry.index - 1, entry.level)
            elif entry.kind == LE:
                assign_range(atoms, x, LE, entry.index + 1, entry.before, entry.level)
                assign_range(atoms, x, NE, entry.index + 1, entry.before, entry.level)
            else:
                assign_range(atoms, x, entry.kind, entry.index, entry.index, entry.level)

    @cython.cfunc
    def visit(self, literal: cython.int) -> cython.bint:
        """Moves the watches off a literal that has become false."""
        watchers: cython.pointer[Watchers] = self.watchers + literal
        truth: cython.p_schar = self.atoms.truth
        source: cython.pointer[Watcher] = watchers.items
        kept: cython.pointer[Watcher] = source
        end: cython.pointer[Watcher] = source + watchers.count if source else source
        holds: cython.bint = True
        work: i64 = 4 + watchers.count
        while source != end:
            kept[0] = source[0]
            source += 1
            kept += 1
            watcher: cython.pointer[Watcher] = kept - 1
            if truth[watcher.blocker] > 0 or not holds:
                continue
            if watcher.clause < 0:
                holds = self.imply(watcher.blocker, ~watcher.clause)
                continue
            clause: cython.pointer[Clause] = clause_at(self, watcher.clause)
            literals: cython.p_int = literals_of(clause)
            watcher.blocker = literals[0] ^ literals[1] ^ literal
            work += 14
            if truth[watcher.blocker] > 0:
                continue
            i: cython.int = _not_false(truth, clause)
            if not i:
                holds = self.imply(watcher.blocker, watcher.clause)
            elif truth[literals[i]] > 0:
                watcher.blocker = literals[i]
            else:
                literals[0], literals[1], literals[i] = watcher.blocker, literals[i], literal
                _append(self.watchers + literals[1], watcher[0])
                kept -= 1
        watchers.count -= end - kept
        spend(self.engine, work)
        return holds

    @cython.cfunc
    def explain(self, reason: p_reason) -> cython.bint:
        clause: cython.pointer[Clause] = clause_at(self, reason.hint >> 32)
        literals: cython.p_int = literals_of(clause)
        i: cython.int
        for i in range(clause.size):
            if literals[i] != reason.hint & NO_LITERAL:
                atom: Atom = atom_of(cython.address(self.atoms), literals[i] ^ 1)
                add_premise(reason, atom.variable, atom.kind, atom.index)
        return True


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _test_of_literal(atoms: p_atoms, literal: cython.int) -> Test:
    meaning: cython.pointer[Meaning] = atoms.meanings + (literal >> 1)
    kind: cython.int = meaning.kind ^ (literal & 1)
    return Test(meaning.domain, meaning.index - (kind == LE), kind)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _not_false(truth: cython.p_schar, clause: cython.pointer[Clause]) -> cython.int:
    """The place of an unwatched literal that is not false, or 0. It resumes where it last ended."""
    literals: cython.p_int = literals_of(clause)
    i: cython.int
    for i in range(clause.cursor, clause.size):
        if truth[literals[i]] >= 0:
            clause.cursor = i
            return i
    for i in range(2, clause.cursor):
        if truth[literals[i]] >= 0:
            clause.cursor = i
            return i
    return 0


@cython.cfunc
@cython.inline
def _append(watchers: cython.pointer[Watchers], watcher: Watcher) -> cython.int:
    if watchers.count == watchers.capacity:
        capacity: cython.int = 2 * watchers.count + 2
        room = resized(watchers.items, capacity, capacity, cython.sizeof(Watcher))
        watchers.items, watchers.capacity = cython.cast(cython.pointer[Watcher], room), capacity
    watchers.items[watchers.count] = watcher
    watchers.count += 1
    return 0


@cython.cfunc
@cython.exceptval(check=False)
def _has_literals(atoms: p_atoms, variable: cython.int) -> cython.bint:
    if variable >= atoms.variable_count:
        return False
    return atoms.shelves[2 * variable].count + atoms.shelves[2 * variable + 1].count > 0


@cython.cfunc
@cython.exceptval(check=False)
def _without_repeats(
    truth: cython.p_schar, literals: cython.p_int, count: cython.int
) -> cython.int:
    """Of open literals: returns how many are left, or -1 if one occurs with its negation."""
    kept: cython.int = 0
    is_tautology: cython.bint = False
    i: cython.int
    for i in range(count):
        is_tautology |= truth[literals[i] ^ 1]
        if not truth[literals[i]]:
            truth[literals[i]], literals[kept] = 1, literals[i]
            kept += 1
    for i in range(kept):
        truth[literals[i]] = 0
    return -1 if is_tautology else kept
