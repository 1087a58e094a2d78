"""Chooses variables and values as a model's search annotations say."""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engine.core import Engine
from cython.cimports.solver.engine.domains import (
    index_at_least,
    max_of,
    min_of,
    next_index,
    p_domain,
    p_scope,
    previous_index,
    value_at,
)
from cython.cimports.solver.engine.literals import Test
from cython.cimports.solver.engine.log import EQ, GE, LE
from cython.cimports.solver.engine.trail import store
from cython.cimports.solver.engine.words import i64, word
from cython.cimports.solver.search.ordering import Ordering

from solver.model.annotations import CHOICES, SELECTIONS, Phase

INPUT_ORDER = cython.declare(cython.int, SELECTIONS.index("input_order"))
FIRST_FAIL = cython.declare(cython.int, SELECTIONS.index("first_fail"))
ANTI_FIRST_FAIL = cython.declare(cython.int, SELECTIONS.index("anti_first_fail"))
SMALLEST = cython.declare(cython.int, SELECTIONS.index("smallest"))
LARGEST = cython.declare(cython.int, SELECTIONS.index("largest"))
OCCURRENCE = cython.declare(cython.int, SELECTIONS.index("occurrence"))
MOST_CONSTRAINED = cython.declare(cython.int, SELECTIONS.index("most_constrained"))
MAX_REGRET = cython.declare(cython.int, SELECTIONS.index("max_regret"))
DOM_W_DEG = cython.declare(cython.int, SELECTIONS.index("dom_w_deg"))

MIN = cython.declare(cython.int, CHOICES.index("indomain_min"))
MAX = cython.declare(cython.int, CHOICES.index("indomain_max"))
MIDDLE = cython.declare(cython.int, CHOICES.index("indomain_middle"))
RANDOM = cython.declare(cython.int, CHOICES.index("indomain_random"))
SPLIT = cython.declare(cython.int, CHOICES.index("indomain_split"))
REVERSE_SPLIT = cython.declare(cython.int, CHOICES.index("indomain_reverse_split"))
NOT_MIN = cython.declare(cython.int, CHOICES.index("outdomain_min"))
NOT_MAX = cython.declare(cython.int, CHOICES.index("outdomain_max"))

MULTIPLIER = cython.declare(word, 6364136223846793005)

# One for each variable of each phase. `end` is where its phase ends.
Place = cython.struct(end=i64, degree=i64, selection=cython.int, choice=cython.int)


@cython.final
@cython.cclass
class AnnotatedOrdering(Ordering):
    """Once the phases' variables are fixed, `rest` chooses. It also keeps the weighted degrees."""

    rest: Ordering
    variables: p_scope
    places: cython.pointer[Place]
    count: i64
    first_open: i64  # restored on backtrack
    chosen: p_domain  # NULL if `rest` made the last choice
    draw: word

    def __init__(self, engine: Engine, phases: Sequence[Phase], rest: Ordering, seed: word) -> None:
        self.engine, self.rest, self.draw = engine, rest, seed
        total: i64 = 0
        for phase in phases:
            total += len(phase.variables)
        self.variables = cython.cast(p_scope, engine.allocate(total, 8))
        room = engine.allocate(total, cython.sizeof(Place))
        self.places = cython.cast(cython.pointer[Place], room)
        for variables, selection, choice in phases:
            end: i64 = self.count + len(variables)
            place: Place = Place(end, 0, SELECTIONS.index(selection), CHOICES.index(choice))
            for x in variables:
                place.degree = rest.degrees[engine.domain(x).id]
                self.variables[self.count], self.places[self.count] = engine.domain(x), place
                self.count += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def choose(self) -> p_domain:
        first: i64 = self.first_open
        while first < self.count and self.variables[first].size == 1:
            first += 1
        self.engine.work += first - self.first_open
        if first != self.first_open:
            store(cython.address(self.engine.trail), cython.address(self.first_open), first)
        if first == self.count:
            self.chosen = cython.NULL
            return self.rest.choose()
        place: Place = self.places[first]
        if place.selection == DOM_W_DEG:
            self.rest.choose()  # It brings its degrees up to date.
        best: i64 = first
        i: i64
        if place.selection != INPUT_ORDER:
            self.engine.work += 2 * (place.end - first)
            for i in range(first + 1, place.end):
                if self.variables[i].size > 1 and self.comes_before(i, best, place.selection):
                    best = i
        self.chosen = self.variables[best]
        return self.chosen

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def comes_before(self, i: i64, j: i64, selection: cython.int) -> cython.bint:
        x: p_domain = self.variables[i]
        y: p_domain = self.variables[j]
        if selection == FIRST_FAIL or (selection == MOST_CONSTRAINED and x.size != y.size):
            return x.size < y.size
        if selection == ANTI_FIRST_FAIL:
            return x.size > y.size
        if selection == SMALLEST:
            return min_of(x) < min_of(y)
        if selection == LARGEST:
            return max_of(x) > max_of(y)
        if selection == OCCURRENCE or selection == MOST_CONSTRAINED:
            return self.places[i].degree > self.places[j].degree
        if selection == MAX_REGRET:
            return regret(x) > regret(y)
        weight: cython.double = self.rest.degrees[x.id]
        rival: cython.double = self.rest.degrees[y.id]
        return weight * y.size > rival * x.size

    @cython.cfunc
    @cython.exceptval(check=False)
    def first_branch(self, domain: p_domain) -> Test:
        if domain != self.chosen:
            return Test(cython.NULL, 0, EQ)
        choice: cython.int = self.places[self.first_open].choice
        if choice == MIN:
            return Test(domain, domain.first, EQ if domain.words else LE)
        if choice == MAX:
            return Test(domain, domain.last, EQ if domain.words else GE)
        if choice == NOT_MIN:
            return Test(domain, domain.first + 1, GE)
        if choice == NOT_MAX:
            return Test(domain, domain.last - 1, LE)
        mean: i64 = min_of(domain) + (max_of(domain) - min_of(domain)) // 2
        above: i64 = index_at_least(domain, mean + 1)
        # A domain that is held by its bounds cannot lose a value inside, so it is split.
        if choice == SPLIT or choice == REVERSE_SPLIT or not domain.words:
            is_upward: cython.bint = choice == REVERSE_SPLIT
            if choice == RANDOM:
                is_upward = self.random_below(2)
            return Test(domain, above, GE) if is_upward else Test(domain, above - 1, LE)
        if choice == MIDDLE:
            lower: i64 = previous_index(domain, above)
            upper: i64 = next_index(domain, lower)
            gap: i64 = value_at(domain, upper) - max_of(domain)
            is_nearer: cython.bint = gap < min_of(domain) - value_at(domain, lower)
            return Test(domain, upper if is_nearer else lower, EQ)
        rank: i64 = self.random_below(domain.size) if choice == RANDOM else (domain.size - 1) // 2
        index: i64 = domain.first
        self.engine.work += rank
        while rank:
            index, rank = next_index(domain, index), rank - 1
        return Test(domain, index, EQ)

    @cython.cfunc
    @cython.exceptval(check=False)
    def random_below(self, bound: i64) -> i64:
        self.draw = self.draw * MULTIPLIER + 1
        return cython.cast(i64, self.draw >> 33) % bound

    @cython.cfunc
    @cython.exceptval(check=False)
    def learn(self, decided: p_domain, failed: cython.bint) -> cython.void:
        self.rest.learn(decided, failed)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def regret(domain: p_domain) -> i64:
    return value_at(domain, next_index(domain, domain.first)) - min_of(domain)
