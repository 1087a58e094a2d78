"""Turns a failure into a nogood, at the first unique implication point of its deepest level.

Each entry is asked only for the weakest of its atoms that the conflict needs. The log is taken back
as the analysis passes it, which keeps every look into the past short.

Marques-Silva and Sakallah, "GRASP: A Search Algorithm for Propositional Satisfiability", 1999.
Sörensson and Biere, "Minimizing Learned Clauses", SAT 2009.
"""

import cython
from cython.cimports.libc.stdlib import free
from cython.cimports.solver.engine.core import Engine, Propagator
from cython.cimports.solver.engine.log import (
    DECISION,
    GE,
    NE,
    Atom,
    Entry,
    implies,
    truncate,
)
from cython.cimports.solver.engine.memory import resized
from cython.cimports.solver.engine.reasons import Premise, add_premise, p_reason
from cython.cimports.solver.engine.words import i64, p_i64
from cython.cimports.solver.search.learning.branching import Branching
from cython.cimports.solver.search.learning.explanation import Explainer

from solver.search import tuning

MINIMISING_DEPTH = cython.declare(cython.int, tuning.MINIMISING_DEPTH)
MINIMISING_ARITY = cython.declare(cython.int, tuning.MINIMISING_ARITY)


@cython.final
@cython.cclass
class Analysis:
    def __init__(self, engine: Engine, explainer: Explainer, branching: Branching) -> None:
        self.engine, self.clauses = engine, engine.clauses
        self.explainer, self.branching = explainer, branching

    def __dealloc__(self) -> None:
        free(self.marks)
        free(self.touched)
        free(self.members)
        free(self.atoms)
        free(self.level_seen)
        free(self.strongest)

    @cython.cfunc
    def prepare(self) -> cython.int:
        old: cython.int = self.capacity
        new: cython.int = self.engine.log.capacity + 1  # Each level has an entry.
        if new > old:
            self.marks = cython.cast(
                cython.pointer[Mark], resized(self.marks, old, new, cython.sizeof(Mark))
            )
            self.atoms = cython.cast(
                cython.pointer[Atom], resized(self.atoms, new, new, cython.sizeof(Atom))
            )
            self.touched = cython.cast(cython.p_int, resized(self.touched, new, new, 4))
            self.members = cython.cast(cython.p_int, resized(self.members, new, new, 4))
            self.level_seen = cython.cast(p_i64, resized(self.level_seen, old, new, 8))
            self.capacity = new
        old, new = self.variable_count, self.engine.variable_count
        if new > old:
            self.strongest = cython.cast(cython.p_int, resized(self.strongest, old, new, 16))
            self.variable_count = new
        self.count = self.open_count = self.explainer.reason.count = 0
        return 0

    @cython.cfunc
    def analyse(self) -> cython.bint:
        """After a failure: fills `atoms`, `glue` and `backjump_level`. False if the root fails."""
        self.prepare()
        reason: p_reason = cython.address(self.explainer.reason)
        entries: cython.pointer[Entry] = self.engine.log.entries
        store: cython.p_void = cython.cast(cython.p_void, self.clauses)
        self.explainer.explain_failure()
        if self.engine.log.cause == store:
            self.clauses.bump(self.engine.log.hint)
        position: cython.int = -1
        i: cython.int
        for i in range(reason.count):
            position = max(position, reason.premises[i].position)
        if position < 0:
            return False
        self.level = entries[position].level
        while True:
            self.take_premises()
            while not self.marks[position].is_needed:
                position -= 1
            if self.open_count == 1:
                break
            truncate(cython.address(self.engine.log), position + 1)
            atom: Atom = self.needed_at(position)
            self.branching.bump(atom)
            if entries[position].cause == store:
                self.clauses.bump(entries[position].hint)
            self.explainer.explain(position, atom.kind, atom.index)
            self.marks[position].is_needed = False
            self.open_count -= 1
        self.minimise()
        self.members[self.count] = self.members[0]
        self.members[0] = position
        self.count += 1
        self.drop_weaker_bounds()
        self.clock += 1
        self.glue = self.backjump_level = 0
        for i in range(self.count):
            level: cython.int = entries[self.members[i]].level
            self.glue += self.level_seen[level] != self.clock
            self.level_seen[level] = self.clock
            self.atoms[i] = self.needed_at(self.members[i])
            if i and level > self.backjump_level:
                self.backjump_level = level
                self.atoms[1], self.atoms[i] = self.atoms[i], self.atoms[1]
        self.clear()
        return True

    @cython.cfunc
    def decisions_behind(self, atom: Atom) -> object:
        """The levels whose decisions together made the atom true. Leave them all afterwards."""
        self.prepare()
        reason: p_reason = cython.address(self.explainer.reason)
        entries: cython.pointer[Entry] = self.engine.log.entries
        reason.position, reason.denial.variable = self.engine.log.size, cython.NULL
        add_premise(reason, atom.variable, atom.kind, atom.index)
        levels = []
        position: cython.int
        for position in range(self.engine.log.size - 1, -1, -1):
            self.take_premises()
            if not self.marks[position].is_needed:
                continue
            if not entries[position].cause and entries[position].hint == DECISION:
                levels.append(entries[position].level)
            else:
                truncate(cython.address(self.engine.log), position + 1)
                atom = self.needed_at(position)
                self.explainer.explain(position, atom.kind, atom.index)
        self.clear()
        return levels

    @cython.cfunc
    @cython.exceptval(check=False)
    def take_premises(self) -> cython.void:
        reason: p_reason = cython.address(self.explainer.reason)
        i: cython.int
        for i in range(reason.count):
            premise: Premise = reason.premises[i]
            entry: cython.pointer[Entry] = self.engine.log.entries + premise.position
            mark: cython.pointer[Mark] = self.marks + premise.position
            if not mark.is_needed:
                mark.is_needed, mark.kind, mark.index = True, premise.kind, premise.index
                self.touched[self.touched_count] = premise.position
                self.touched_count += 1
                self.members[self.count] = premise.position
                self.count += entry.level != self.level
                self.open_count += entry.level == self.level
            elif mark.kind != premise.kind or mark.index != premise.index:
                # Only a bound stands for several atoms. It takes the weakest that implies both.
                step: i64 = 1 if entry.kind == GE else -1
                old: i64 = mark.index + step * (mark.kind == NE)
                new: i64 = premise.index + step * (premise.kind == NE)
                mark.kind, mark.index = entry.kind, step * max(step * old, step * new)
        reason.count = 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def needed_at(self, position: cython.int) -> Atom:
        mark: Mark = self.marks[position]
        return Atom(self.engine.log.entries[position].variable, mark.index, mark.kind)

    @cython.cfunc
    def minimise(self) -> cython.int:
        """Drops the members that earlier ones imply."""
        entries: cython.pointer[Entry] = self.engine.log.entries
        self.clock += 1
        i: cython.int
        for i in range(self.count):
            self.level_seen[entries[self.members[i]].level] = self.clock
        kept: cython.int = 0
        for i in range(self.count):
            atom: Atom = self.needed_at(self.members[i])
            if self.is_implied(self.members[i], atom.kind, atom.index, 0):
                self.branching.bump(atom)
            else:
                self.members[kept] = self.members[i]
                kept += 1
        self.count = kept
        return 0

    @cython.cfunc
    def is_implied(
        self, position: cython.int, kind: cython.int, index: i64, depth: cython.int
    ) -> cython.bint:
        entries: cython.pointer[Entry] = self.engine.log.entries
        cause: cython.p_void = entries[position].cause
        if depth > MINIMISING_DEPTH or self.level_seen[entries[position].level] != self.clock:
            return False
        if cause and cython.cast(Propagator, cause).arity > MINIMISING_ARITY:
            return False
        if not cause and entries[position].hint == DECISION:
            return False
        reason: p_reason = cython.address(self.explainer.reason)
        first: cython.int = reason.count
        self.explainer.explain(position, kind, index)
        holds: cython.bint = True
        while holds and reason.count > first:
            reason.count -= 1
            premise: Premise = reason.premises[reason.count]
            mark: cython.pointer[Mark] = self.marks + premise.position
            if mark.is_needed and implies(mark.kind, mark.index, premise.kind, premise.index):
                continue
            if mark.verdict == UNKNOWN:
                entry: cython.pointer[Entry] = entries + premise.position
                holds = self.is_implied(premise.position, entry.kind, entry.index, depth + 1)
                mark.verdict = REDUNDANT if holds else ESSENTIAL
                self.touched[self.touched_count] = premise.position
                self.touched_count += not mark.is_needed
            holds = mark.verdict == REDUNDANT
        reason.count = first
        return holds

    @cython.cfunc
    @cython.exceptval(check=False)
    def drop_weaker_bounds(self) -> cython.void:
        """Drops the members that another on the same variable implies. The first one stays."""
        entries: cython.pointer[Entry] = self.engine.log.entries
        i: cython.int
        kind: cython.int
        for i in range(self.count):
            position: cython.int = self.members[i]
            best: cython.p_int = self.strongest + 4 * entries[position].variable.id
            kind = self.marks[position].kind
            best[kind] = max(best[kind], position + 1)
        kept: cython.int = 1
        for i in range(1, self.count):
            position = self.members[i]
            atom: Atom = self.needed_at(position)
            best = self.strongest + 4 * atom.variable.id
            for kind in range(4):
                if best[kind] and best[kind] != position + 1:
                    if implies(kind, self.marks[best[kind] - 1].index, atom.kind, atom.index):
                        break
            else:
                self.members[i], self.members[kept] = self.members[kept], position
                kept += 1
        for i in range(self.count):
            for kind in range(4):
                self.strongest[4 * entries[self.members[i]].variable.id + kind] = 0
        self.count = kept

    @cython.cfunc
    @cython.exceptval(check=False)
    def clear(self) -> cython.void:
        while self.touched_count:
            self.touched_count -= 1
            self.marks[self.touched[self.touched_count]] = Mark(0, 0, False, UNKNOWN)
