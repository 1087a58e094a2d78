"""Exhaustive search that solves independent parts apart, and no part twice.

Bayardo and Pehoushek, "Counting Models Using Connected Components", AAAI 2000; Sang et al.,
"Combining Component Caching and Clause Learning for Effective Model Counting", SAT 2004. Its trace
is a circuit: Huang and Darwiche, "The Language of Search", JAIR 2007.
"""

import cython
from cython.cimports.solver.engine.core import Engine, spend
from cython.cimports.solver.engine.domains import keep_indexes, next_index, p_domain
from cython.cimports.solver.engine.words import INT64_MAX, i64
from cython.cimports.solver.queries.counting.algebra import Algebra
from cython.cimports.solver.queries.counting.components import (
    Component,
    Splitter,
    component_at,
    key_of,
)
from cython.cimports.solver.queries.counting.memo import MISSING, Memo, Stack, put

from solver.base.budget import Stopped

# A component being solved. `tried` is the last index that its branches have covered. The operands
# from `terms` on are the values of its finished branches, and from `factors` on those of the parts
# of the open branch; `factors` is -1 between branches. `part` is the next part to solve.
Frame = cython.struct(component=i64, tried=i64, terms=i64, factors=i64, parts=i64, part=i64)
FRAME_WORDS = cython.declare(i64, 6)


@cython.final
@cython.cclass
class Sweep:
    """Searches below the engine's current level, which must be at a fixpoint. It can pause.

    It empties its cache whenever that passes `cache_words`.
    """

    engine: Engine
    splitter: Splitter
    algebra: Algebra
    cache: Memo
    frames: Stack
    operands: Stack
    root_depth: i64
    cache_words: i64
    node_limit = cython.declare(i64, visibility="public")
    hits = cython.declare(i64, visibility="readonly")
    value = cython.declare(i64, visibility="readonly")

    def __init__(self, splitter: Splitter, algebra: Algebra, cache_words: i64) -> None:
        self.engine, self.splitter, self.algebra = splitter.engine, splitter, algebra
        self.cache, self.frames, self.operands = Memo(), Stack(), Stack()
        self.root_depth, self.cache_words = self.engine.trail.depth, cache_words
        self.node_limit = INT64_MAX
        self.enter(0)

    @property
    def words_used(self) -> int:
        return self.cache.entries.top + self.splitter.records.top + self.algebra.words_used()

    def run(self, work: i64) -> bool:
        """Goes on for about this much work. Returns whether it is done, and `value` is known."""
        engine: Engine = self.engine
        last_work: i64 = engine.work + work
        while self.frames.top and engine.work < last_work:
            spend(engine, 16)
            frame: cython.pointer[Frame] = self.top()
            if frame.factors < 0:
                if not self.open_branch(frame):
                    self.leave(frame)
            elif frame.part < self.splitter.records.top:
                self.solve_part(frame)
            else:
                count: i64 = self.operands.top - frame.factors
                self.close_branch(self.algebra.product(self.operands.items + frame.factors, count))
        return self.frames.top == 0

    def unwind(self) -> None:
        while self.engine.trail.depth > self.root_depth:
            self.engine.pop()

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def top(self) -> cython.pointer[Frame]:
        return cython.cast(cython.pointer[Frame], self.frames.items + self.frames.top) - 1

    @cython.cfunc
    def enter(self, component: i64) -> cython.int:
        self.frames.reserve(FRAME_WORDS)
        self.frames.top += FRAME_WORDS
        self.top()[0] = Frame(component, -1, self.operands.top, -1, 0, 0)
        return 0

    @cython.cfunc
    def open_branch(self, frame: cython.pointer[Frame]) -> cython.bint:
        """Tries the next value, or the next half of the domain. False if none is left."""
        engine: Engine = self.engine
        component: cython.pointer[Component] = component_at(self.splitter, frame.component)
        x: i64 = component.branch_on
        if x < 0:  # The whole problem has one branch, which decides nothing.
            if frame.tried == 0:
                return False
            frame.tried = 0
            engine.push()
        else:
            domain: p_domain = engine.domains[x]
            first: i64 = next_index(domain, frame.tried)
            if first < 0:
                return False
            frame.tried = first
            # A last variable is halved too: its constraints may well hold for a whole half.
            if not domain.words or (component.variable_count == 1 and domain.size > 4):
                middle: i64 = first + (domain.last - first) // 2
                frame.tried = middle if first == domain.first else domain.last
            if engine.nodes >= self.node_limit:
                raise Stopped("node_limit")
            engine.nodes += 1
            engine.work += 100 + 3 * domain.word_count
            engine.push()
            keep_indexes(domain, first, frame.tried)
            if not engine.propagate():
                engine.failures += 1
                self.splitter.blame()
                engine.pop()
                return True
        frame.factors = self.operands.top
        frame.parts = frame.part = self.splitter.records.top
        self.splitter.split(frame.component, self.algebra, self.operands)
        return True

    @cython.cfunc
    def solve_part(self, frame: cython.pointer[Frame]) -> cython.int:
        place: i64 = frame.part
        part: cython.pointer[Component] = component_at(self.splitter, place)
        frame.part += part.words
        self.engine.work += 40 + 4 * part.key_length
        known: i64 = self.cache.find(key_of(part), part.key_length)
        if known == MISSING:
            return self.enter(place)
        self.hits += known != 0
        return self.take(known)

    @cython.cfunc
    def take(self, factor: i64) -> cython.int:
        """Hands the open branch the value of one of its parts."""
        if factor == 0:
            self.close_branch(0)
        elif factor != 1:
            put(self.operands, factor)
        return 0

    @cython.cfunc
    def close_branch(self, term: i64) -> cython.int:
        frame: cython.pointer[Frame] = self.top()
        self.operands.top, self.splitter.records.top = frame.factors, frame.parts
        frame.factors = -1
        if term:
            put(self.operands, term)
        return self.engine.pop()

    @cython.cfunc
    def leave(self, frame: cython.pointer[Frame]) -> cython.int:
        count: i64 = self.operands.top - frame.terms
        self.value = self.algebra.total(self.operands.items + frame.terms, count) if count else 0
        self.operands.top = frame.terms
        self.frames.top -= FRAME_WORDS
        if self.frames.top:
            if self.cache.entries.top > self.cache_words:
                self.cache.clear()
            solved: cython.pointer[Component] = component_at(self.splitter, frame.component)
            self.engine.work += 150 + 6 * solved.key_length
            self.cache.add(key_of(solved), solved.key_length, self.value)
            self.take(self.value)
        return 0
