"""Chooses the next decision by what took part in recent conflicts, toward a known solution.

Moskewicz et al., "Chaff: Engineering an Efficient SAT Solver", DAC 2001.
Demirović, Chu and Stuckey, "Solution-Based Phase Saving for CP", CP 2018.
"""

from collections.abc import Sequence

import cython
from cython.cimports.libc.math import fabs, rint
from cython.cimports.libc.stdlib import free
from cython.cimports.solver.engine.core import Engine
from cython.cimports.solver.engine.domains import has_index, max_of, min_of, next_index, p_domain
from cython.cimports.solver.engine.literals import OPEN, Test, opposite, truth
from cython.cimports.solver.engine.log import EQ, GE, LE, Atom, Entry
from cython.cimports.solver.engine.memory import resized
from cython.cimports.solver.engine.reasons import rank_of
from cython.cimports.solver.engine.words import i64
from cython.cimports.solver.propagators.arithmetic.relaxation import Relaxation
from cython.cimports.solver.propagators.logic.atoms import Meaning, find_literal
from cython.cimports.solver.search.learning.heap import (
    bump,
    close_heap,
    decay,
    insert,
    park_top,
    reserve,
    unpark,
)

from solver.search import tuning

SPLIT_ABOVE = cython.declare(i64, tuning.SPLIT_ABOVE)
FEW_VALUES = cython.declare(i64, 64)
ACTIVITY_DECAY = cython.declare(cython.double, tuning.ACTIVITY_DECAY)


@cython.final
@cython.cclass
class Branching:
    """It asks, in turn: the `relaxation` while that is on, the most active literal if
    `on_literals`, the `ordering` if there is one, and the most active variable.

    Values come from the target solution, or else from the last assignment. While it `is_hopeful`,
    the objective's terms try their best values instead.
    """

    def __init__(self, engine: Engine) -> None:
        self.engine, self.clauses = engine, engine.clauses
        self.variables.increment = self.literals.increment = 1
        self.catch_up()

    def __dealloc__(self) -> None:
        close_heap(cython.address(self.variables))
        close_heap(cython.address(self.literals))
        free(self.phases)

    def decide_last(self, variable: int, is_raised: bool) -> None:
        """The objective follows from the rest. If it does not, it gets its best value."""
        self.last, self.last_is_raised = self.engine.domain(variable), is_raised

    def hope_for(self, variables: Sequence[int], values: Sequence[int]) -> None:
        """Gives the best values of the objective's terms."""
        self.prefer(variables, values)
        x: cython.int
        for x in variables:
            self.phases[x].hope = self.phases[x].saved

    def prefer(self, variables: Sequence[int], values: Sequence[int]) -> None:
        """Tries these values first, until the search has saved others."""
        self.catch_up()
        for variable, value in zip(variables, values, strict=True):
            domain: p_domain = self.engine.domain(variable)
            self.phases[domain.id].saved = rank_of(domain, cython.cast(i64, value))

    def forget_phases(self) -> None:
        """Tries least values first again."""
        x: cython.int
        for x in range(self.count):
            self.phases[x].saved = 0

    def target_current_values(self) -> None:
        x: cython.int
        for x in range(self.count):
            self.phases[x].target = self.engine.domains[x].first

    @cython.cfunc
    def catch_up(self) -> cython.int:
        """Makes room for the variables and literals that are new."""
        count: cython.int = self.engine.variable_count
        reserve(cython.address(self.literals), self.clauses.atoms.capacity)
        if count > self.count:
            reserve(cython.address(self.variables), count)
            room = resized(self.phases, self.count, count, cython.sizeof(Phase))
            self.phases = cython.cast(cython.pointer[Phase], room)
        while self.count < count:
            self.phases[self.count].target = self.phases[self.count].hope = -1
            insert(cython.address(self.variables), self.count)
            self.count += 1
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def bump(self, atom: Atom) -> cython.void:
        """The atom took part in the current conflict."""
        x: cython.int = atom.variable.id
        if self.engine.domains[x] == self.last:
            return
        if self.phases[x].bumped_at <= self.conflicts:
            self.phases[x].bumped_at = self.conflicts + 1
            bump(cython.address(self.variables), x)
        literal: cython.int = find_literal(
            cython.address(self.clauses.atoms), x, atom.kind, atom.index
        )
        if literal >= 0:
            bump(cython.address(self.literals), literal >> 1)

    @cython.cfunc
    def after_conflict(self) -> cython.int:
        self.conflicts += 1
        decay(cython.address(self.variables), ACTIVITY_DECAY)
        decay(cython.address(self.literals), ACTIVITY_DECAY)
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def save_phases(self, end: cython.int, depth: cython.int) -> cython.void:
        """Before a jump back to `depth`. The log ended at `end` when the domains last changed."""
        entries: cython.pointer[Entry] = self.engine.log.entries
        while end and entries[end - 1].level > depth:
            end -= 1
            domain: p_domain = self.engine.domains[entries[end].variable.id]
            phase: cython.pointer[Phase] = self.phases + domain.id
            phase.saved = max(domain.first, min(phase.saved, domain.last))

    @cython.cfunc
    @cython.exceptval(check=False)
    def backtrack(self) -> cython.void:
        unpark(cython.address(self.variables), self.engine.trail.depth)
        unpark(cython.address(self.literals), self.engine.trail.depth)

    @cython.cfunc
    @cython.exceptval(check=False)
    def choose(self) -> Test:
        """An open atom to impose. Its domain is NULL if every variable is fixed."""
        engine: Engine = self.engine
        test: Test
        if self.relaxation is not None and self.relaxation.is_on and self.relaxation.has_point:
            test = self.choose_by_relaxation()
            if test.domain:
                return test
        while self.on_literals and self.literals.size:
            number: cython.int = self.literals.items[0]
            if not self.clauses.atoms.truth[2 * number]:
                meaning: Meaning = self.clauses.atoms.meanings[number]
                test = Test(meaning.domain, meaning.index, meaning.kind)
                index: i64 = self.wanted(meaning.domain)
                holds: cython.bint = index >= test.index if test.kind == GE else index != test.index
                return test if holds else opposite(test)
            park_top(cython.address(self.literals), engine.trail.depth)
            engine.work += 30
        domain: p_domain = cython.NULL if self.ordering is None else self.ordering.choose()
        if domain:
            test = self.ordering.first_branch(domain)
            if test.domain:
                return test
        if domain and domain != self.last:
            return self.toward(domain, self.wanted(domain))
        while self.variables.size:
            domain = engine.domains[self.variables.items[0]]
            if domain.size > 1 and domain != self.last:
                return self.toward(domain, self.wanted(domain))
            park_top(cython.address(self.variables), engine.trail.depth)
            engine.work += 30
        if self.last and self.last.size > 1:
            return self.toward(
                self.last, self.last.last if self.last_is_raised else self.last.first
            )
        return Test(cython.NULL, 0, GE)

    @cython.cfunc
    @cython.exceptval(check=False)
    def choose_by_relaxation(self) -> Test:
        """A step toward its optimum, on the most active variable of the most urgent kind.

        Fractional variables with few values come first, then the conditions of its rows, then the
        other fractional variables, and then the rest.
        """
        relaxation: Relaxation = self.relaxation
        best: Test = Test(cython.NULL, 0, GE)
        best_rank: cython.int = -1
        best_score: cython.double = 0
        self.engine.work += 3 * (relaxation.arity + relaxation.row_count)
        i: cython.int
        for i in range(relaxation.arity + relaxation.row_count):
            is_column: cython.bint = i < relaxation.arity
            domain: p_domain = (
                relaxation.scope[i]
                if is_column
                else relaxation.conditions[i - relaxation.arity].domain
            )
            if not domain or domain.size == 1 or domain == self.last:
                continue
            rank: cython.int = 2
            value: cython.double = 0
            distance: cython.double = 0
            if is_column:
                value = max(min_of(domain), min(relaxation.point[i], max_of(domain)))
                distance = fabs(value - rint(value))
                rank = 0 if distance < 1e-5 else 3 if domain.size <= FEW_VALUES else 1
            elif truth(relaxation.conditions + i - relaxation.arity) != OPEN:
                continue
            score: cython.double = (
                self.variables.slots[domain.id].activity / self.variables.increment
            )
            score = (score + 1e-3) * (distance + 0.1)
            if rank < best_rank or (rank == best_rank and score <= best_score):
                continue
            best_rank, best_score = rank, score
            if not is_column:
                best = self.toward(domain, self.wanted(domain))
                continue
            index: i64 = max(
                domain.first, min(rank_of(domain, cython.cast(i64, rint(value))), domain.last)
            )
            is_up: cython.bint = index > domain.first and (
                not rank or value < rint(value) or index == domain.last
            )
            best = Test(domain, index, GE if is_up else LE)
        return best

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def wanted(self, domain: p_domain) -> i64:
        phase: Phase = self.phases[domain.id]
        if self.is_hopeful and phase.hope >= 0:
            return phase.hope
        return phase.target if phase.target >= 0 else phase.saved

    @cython.cfunc
    @cython.exceptval(check=False)
    def toward(self, domain: p_domain, index: i64) -> Test:
        """A step toward the index, or toward the nearest one that is left."""
        index = max(domain.first, min(index, domain.last))
        if domain.history.removed_at and domain.size <= SPLIT_ABOVE:
            # It has had holes, so its values are likely names rather than amounts.
            return Test(
                domain, index if has_index(domain, index) else next_index(domain, index), EQ
            )
        if domain.size > SPLIT_ABOVE:
            middle: i64 = domain.first + (domain.last - domain.first - 1) // 2
            return Test(domain, middle, LE) if index <= middle else Test(domain, middle + 1, GE)
        return Test(domain, index, LE if index == domain.first else GE)
