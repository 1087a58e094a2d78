"""The same choices as `Ordering`, without reading every variable at every node.

Each block of 64 variables remembers its best one, and is read again only once a domain or a degree
in it has changed. Under frba, whose scores all drift with time, the choice is an approximation.
"""

from collections.abc import Iterable, Sequence

import cython
from cython.cimports.libc.stdlib import free, realloc
from cython.cimports.solver.engine.core import Engine
from cython.cimports.solver.engine.domains import p_domain, p_scope
from cython.cimports.solver.engine.trail import store
from cython.cimports.solver.engine.words import i64, lowest_bit, p_i64, word, words_for
from cython.cimports.solver.search.ordering import DOM_CACD, DOM_DDEG, Edge, Ordering

from solver.search import tuning


@cython.final
@cython.cclass
class BlockOrdering(Ordering):
    is_active: cython.bint
    variable_count: i64
    block_count: i64
    places: p_i64  # where each variable is in `order`
    winners: p_scope
    finalists: p_scope
    is_stale: cython.p_char
    # The blocks that changed along the branch: a backtrack changes them again.
    history: cython.p_int
    history_capacity: i64
    height: i64  # restored on backtrack
    last_height: i64

    def __init__(self, engine: Engine, rule: str, secondary: Iterable[int] = ()) -> None:
        Ordering.__init__(self, engine, rule, secondary)
        self.is_active, self.variable_count = True, engine.variable_count
        self.block_count = words_for(self.variable_count)
        self.places = cython.cast(p_i64, engine.allocate(self.variable_count, 8))
        self.winners = cython.cast(p_scope, engine.allocate(self.block_count, 8))
        self.finalists = cython.cast(p_scope, engine.allocate(max(self.block_count, 64), 8))
        self.is_stale = cython.cast(cython.p_char, engine.allocate(self.block_count, 1))
        engine.changed_reader = cython.NULL

    def __dealloc__(self) -> None:
        free(self.history)

    def focus(self, variables: Sequence[int]) -> None:
        Ordering.focus(self, variables)
        self.is_active = len(variables) > tuning.FEW_VARIABLES
        self.engine.changed_reader = cython.NULL

    @cython.cfunc
    @cython.exceptval(check=False)
    def choose(self) -> p_domain:
        if not self.is_active or not self.reserve_history():
            self.is_active = False
            return Ordering.choose(self)
        self.account_for_changes()
        count: i64 = 0
        block: i64
        x: i64
        for block in range(self.block_count):
            if self.is_stale[block]:
                self.is_stale[block] = False
                count = 0
                for x in range(64 * block, min(64 * block + 64, self.variable_count)):
                    self.finalists[count] = self.engine.domains[x]
                    count += self.is_candidate(x)
                self.winners[block] = self.best_of(self.finalists, count)
        count = 0
        for block in range(self.block_count - 1, -1, -1):
            self.finalists[count] = self.winners[block]
            count += self.winners[block] != cython.NULL
        return self.best_of(self.finalists, count)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def is_candidate(self, x: i64) -> cython.bint:
        return self.places[x] < self.unfixed and self.order[self.places[x]].id == x

    @cython.cfunc
    @cython.exceptval(check=False)
    def reserve_history(self) -> cython.bint:
        if self.height + self.block_count > self.history_capacity:
            capacity: i64 = 2 * (self.height + self.block_count)
            history: cython.p_int = cython.cast(cython.p_int, realloc(self.history, 4 * capacity))
            if not history:
                return False
            self.history, self.history_capacity = history, capacity
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def account_for_changes(self) -> cython.void:
        engine: Engine = self.engine
        i: i64
        if engine.changed_reader != cython.cast(cython.p_void, self):
            # Another order has had the changes, so any variable may have changed.
            engine.changed_reader = cython.cast(cython.p_void, self)
            for i in range(self.in_focus):
                self.places[self.order[i].id] = i
            for i in range(self.block_count):
                engine.changed[i] = ~cython.cast(word, 0)
        for i in range(self.height, self.last_height):
            engine.changed[self.history[i]] = ~cython.cast(word, 0)
        for i in range(self.accounted, self.unfixed):
            self.count_unfixed(self.order[i].id, 1)
        store(cython.address(engine.trail), cython.address(self.height), self.height)
        store(cython.address(engine.trail), cython.address(self.unfixed), self.unfixed)
        for i in range(self.block_count):
            variables: word = engine.changed[i]
            if variables:
                engine.changed[i], self.is_stale[i], self.history[self.height] = 0, True, i
                self.height += engine.trail.depth > 0
            while variables:
                x: i64 = 64 * i + lowest_bit(variables)
                if x < self.variable_count and engine.domains[x].size == 1 and self.is_candidate(x):
                    self.set_aside(x)
                variables &= variables - 1
        self.accounted, self.last_height = self.unfixed, self.height

    @cython.cfunc
    @cython.exceptval(check=False)
    def set_aside(self, x: i64) -> cython.void:
        self.unfixed -= 1
        last: p_domain = self.order[self.unfixed]
        self.order[self.places[x]], self.order[self.unfixed] = last, self.engine.domains[x]
        self.places[last.id] = self.places[x]
        self.places[x] = self.unfixed
        self.count_unfixed(x, -1)

    @cython.cfunc
    @cython.exceptval(check=False)
    def count_unfixed(self, variable: cython.int, change: cython.int) -> cython.void:
        if not DOM_DDEG <= self.rule <= DOM_CACD:
            return
        Ordering.count_unfixed(self, variable, change)
        i: i64
        for i in range(self.incidence_starts[variable], self.incidence_starts[variable + 1]):
            if self.incidence[i].unfixed == (2 if change > 0 else 1):
                self.mark_stale(self.incidence[i])

    @cython.cfunc
    @cython.exceptval(check=False)
    def learn(self, decided: p_domain, failed: cython.bint) -> cython.void:
        Ordering.learn(self, decided, failed)
        if decided:
            self.is_stale[decided.id >> 6] = True
        if failed and 0 <= self.engine.blame < self.edge_count:
            self.mark_stale(self.edges + self.engine.blame)

    @cython.cfunc
    @cython.exceptval(check=False)
    def mark_stale(self, edge: cython.pointer[Edge]) -> cython.void:
        i: cython.int
        for i in range(edge.arity):
            self.is_stale[edge.members[i].variable >> 6] = True
