"""Finds the reason for an entry of the log, or for a failure, from whatever caused it."""

import cython
from cython.cimports.libc.stdlib import free
from cython.cimports.solver.engine.core import Engine, Propagator, spend
from cython.cimports.solver.engine.domains import value_at
from cython.cimports.solver.engine.log import EQ, GE, LE, NE, Atom, Entry, negation, p_history
from cython.cimports.solver.engine.reasons import Premise, add_premise, because_domain, p_reason
from cython.cimports.solver.engine.words import i64

from solver.base.errors import VerificationError

_OPERATORS = {GE: ">=", LE: "<=", NE: "!=", EQ: "=="}


@cython.final
@cython.cclass
class Explainer:
    """Each explanation appends its premises to `reason`.

    `audit`, if it is set, is called with each one's propagator and with atoms that cannot all hold,
    as (variable, operator, value). `fallbacks` counts, by class, the reasons that were whole
    scopes.
    """

    def __init__(self, engine: Engine) -> None:
        self.engine, self.fallbacks = engine, {}

    def __dealloc__(self) -> None:
        free(self.reason.premises)

    def explain_level(self, has_failed: bool) -> None:
        """For `audit`: explains all that happened at this level, down to the weakest atoms."""
        position: cython.int
        index: i64
        if has_failed:
            self.explain_failure()
        for position in range(self.engine.log.size):
            entry: Entry = self.engine.log.entries[position]
            if not entry.cause or entry.level < self.engine.trail.depth:
                continue
            self.explain(position, entry.kind, entry.index)
            step: i64 = 1 if entry.kind == GE else -1
            for index in range(min(abs(entry.index - entry.before), 8) if entry.kind <= LE else 0):
                self.explain(position, entry.kind, entry.before + step * (index + 1))
                removed_at: cython.p_int = entry.variable.removed_at
                index = entry.before + step * index
                if not entry.variable.only_bounds and not (
                    removed_at and removed_at[index] < position
                ):
                    self.explain(position, NE, index)
        self.reason.count = 0

    @cython.cfunc
    def explain(self, position: cython.int, kind: cython.int, index: i64) -> cython.int:
        """Why an atom holds, which the entry at this position made true. It is no decision."""
        entry: cython.pointer[Entry] = self.engine.log.entries + position
        first: cython.int = self.reason.count
        self.reason.position = position
        denial: Atom = negation(Atom(entry.variable, index, kind))
        if entry.cause:
            self.reason.denial = denial
            self.ask(entry.cause, entry.hint)
        else:
            self.reason.denial.variable = cython.NULL
            self.explain_by_domain(position, kind, index)
            self.reason.denial = denial
        return self.check(entry.cause, first)

    @cython.cfunc
    def explain_failure(self) -> cython.int:
        """Why the propagation that has just ended failed."""
        if self.engine.trail.exhausted:
            raise MemoryError
        first: cython.int = self.reason.count
        self.reason.position, self.reason.denial.variable = self.engine.log.size, cython.NULL
        self.ask(self.engine.log.cause, self.engine.log.hint)
        return self.check(self.engine.log.cause, first)

    @cython.cfunc
    def ask(self, cause: cython.p_void, hint: i64) -> cython.int:
        reason: p_reason = cython.address(self.reason)
        propagator: Propagator = cython.cast(Propagator, cause)
        first: cython.int = reason.count
        reason.hint = hint
        self.engine.work += 6 * propagator.arity
        if propagator.explain(reason):
            return 0
        self.fallbacks[type(propagator)] = self.fallbacks.get(type(propagator), 0) + 1
        reason.count = first
        i: cython.int
        for i in range(propagator.arity):
            because_domain(reason, propagator.scope[i])
            spend(self.engine, propagator.scope[i].word_count * 16)
        return 0

    @cython.cfunc
    def explain_by_domain(self, position: cython.int, kind: cython.int, index: i64) -> cython.int:
        reason: p_reason = cython.address(self.reason)
        entry: cython.pointer[Entry] = self.engine.log.entries + position
        variable: p_history = entry.variable
        if kind == EQ:
            add_premise(reason, variable, GE, index)
            add_premise(reason, variable, LE, index)
        elif 0 <= variable.latest[EQ] < position:
            add_premise(reason, variable, EQ, entry.index)
        else:
            add_premise(reason, variable, kind, entry.before)
            hole: i64 = entry.before
            while hole != index:
                add_premise(reason, variable, NE, hole)
                hole += 1 if kind == GE else -1
        return 0

    @cython.cfunc
    def check(self, cause: cython.p_void, first: cython.int) -> cython.int:
        spend(self.engine, 24 + 12 * (self.reason.count - first))
        if not self.reason.is_broken and self.audit is None:
            return 0
        propagator = cython.cast(Propagator, cause) if cause else None
        if self.reason.is_broken:
            raise VerificationError(f"{type(propagator).__name__} gave a reason that did not hold")
        atoms = [self.described(self.reason.denial)] if self.reason.denial.variable else []
        i: cython.int
        for i in range(first, self.reason.count):
            premise: Premise = self.reason.premises[i]
            variable: p_history = self.engine.log.entries[premise.position].variable
            atoms.append(self.described(Atom(variable, premise.index, premise.kind)))
        self.audit(propagator, atoms)
        return 0

    @cython.cfunc
    def described(self, atom: Atom) -> object:
        x: cython.int = atom.variable.id
        return x, _OPERATORS[atom.kind], value_at(self.engine.domains[x], atom.index)
