"""Depth-first search that maintains the posted consistency, and can pause and go on."""

from collections.abc import Sequence

import cython
from cython.cimports.libc.stdlib import free, realloc
from cython.cimports.libc.string import memset
from cython.cimports.solver.engine.core import Engine, spend
from cython.cimports.solver.engine.domains import (
    assign_index,
    has_index,
    index_of,
    next_index,
    p_domain,
    remove_index,
    set_max,
    set_min,
)
from cython.cimports.solver.engine.literals import Test, impose_test, is_true, opposite
from cython.cimports.solver.engine.log import EQ, GE, LE, NE
from cython.cimports.solver.engine.words import INT64_MAX, i64, p_i64, word
from cython.cimports.solver.propagators.logic.clauses import Clauses
from cython.cimports.solver.search.lookahead import Lookahead
from cython.cimports.solver.search.ordering import Ordering

from solver.base.budget import Stopped
from solver.search import tuning

# A decision on the current branch: an assignment, or for a split a bound. Once refuted, it stands
# for the opposite. Under d-way branching `first` is the value that was tried out of turn.
Decision = cython.struct(test=Test, first=i64, ways=i64, refuted=cython.bint)

SPLIT_ABOVE = cython.declare(i64, tuning.SPLIT_ABOVE)
LONGEST_NOGOOD = cython.declare(i64, tuning.LONGEST_NOGOOD)
DRAW_MULTIPLIER = cython.declare(word, 6364136223846793005)


@cython.final
@cython.cclass
class Tree:
    """Searches below the engine's current level, which must be at a fixpoint.

    Refutations at the top of the tree narrow that level, so push one first to keep it. Counts go to
    the engine. A domain without a bit set is split in halves under either branching. It pauses only
    where all its decisions are on variables whose numbers are below `pauses_below`. Solutions that
    agree on the variables below `distinct_below` count once; the ordering must choose those first.
    """

    engine: Engine
    ordering = cython.declare(Ordering, visibility="public")
    nogoods = cython.declare(Clauses, visibility="public")
    lookahead = cython.declare(Lookahead, visibility="public")
    node_limit = cython.declare(i64, visibility="public")
    last_conflict = cython.declare(cython.bint, visibility="public")
    saves_phases = cython.declare(cython.bint, visibility="public")
    splits_large = cython.declare(cython.bint, visibility="public")
    pauses_below = cython.declare(cython.int, visibility="public")
    distinct_below = cython.declare(cython.int, visibility="public")
    exhausted = cython.declare(cython.bint, visibility="readonly")
    d_way: cython.bint
    root_depth: i64
    branch: cython.pointer[Decision]
    length: i64
    capacity: i64
    at_dead_end: cython.bint
    at_solution: cython.bint
    culprit: p_domain
    phases: p_i64  # each variable's preferred index, plus 1
    objective: p_domain
    low: i64
    high: i64

    def __init__(self, engine: Engine, ordering: Ordering, d_way: cython.bint = False) -> None:
        self.engine, self.ordering, self.d_way = engine, ordering, d_way
        self.root_depth = engine.trail.depth
        self.node_limit, self.pauses_below = INT64_MAX, engine.variable_count
        self.distinct_below = -1
        self.phases = cython.cast(p_i64, engine.allocate(engine.variable_count, 8))

    def __dealloc__(self) -> None:
        free(self.branch)

    def run(self, failures: i64 = INT64_MAX, solutions: i64 = 1, work: i64 = INT64_MAX) -> bool:
        """Goes on until it has met this many more failures, solutions or work, or is exhausted.

        Returns True if it stopped on the last solution asked for, which the domains then hold.
        """
        engine: Engine = self.engine
        last_failure: i64 = engine.failures + min(failures, INT64_MAX - engine.failures)
        last_work: i64 = engine.work + min(work, INT64_MAX - engine.work)
        while not self.exhausted:
            spend(engine, 16)
            if self.at_dead_end:
                self.backtrack()
                continue
            if (engine.failures >= last_failure or engine.work >= last_work) and self.may_pause():
                break
            domain: p_domain = self.ordering.choose()
            if domain:
                self.decide(self.culprit if self.culprit and self.culprit.size > 1 else domain)
                continue
            engine.solutions += 1
            self.at_dead_end, self.at_solution = True, self.distinct_below >= 0
            solutions -= 1
            if solutions == 0:
                return True
        return False

    def restart(self) -> None:
        """Returns to the top of the tree, recording nogoods for what the branch has refuted."""
        self.unwind()
        sound: cython.bint = self.nogoods is None or self.record_nogoods()
        self.length, self.at_dead_end, self.culprit = 0, False, cython.NULL
        if not (sound and self.apply_bound() and self.engine.propagate()):
            self.exhausted = True

    def unwind(self) -> None:
        self.engine.pop_to(self.root_depth)
        if self.lookahead is not None:
            self.lookahead.leave_branch()

    def reset(self) -> None:
        """Starts afresh from the engine's current level, keeping its phases."""
        self.root_depth = self.engine.trail.depth
        self.length, self.at_dead_end, self.exhausted, self.culprit = 0, False, False, cython.NULL

    def path(self) -> list[tuple[int, int, int, bool]]:
        """At a pause: returns what is left to search, as the steps down to the current node.

        A step is an atom, as a variable, a kind and an index, and then whether it is open. What is
        left is the node's subtree, and the opposite of each open step under the steps before it.
        """
        steps = []
        i: i64
        for i in range(self.length):
            decision: Decision = self.branch[i]
            test: Test = opposite(decision.test) if decision.refuted else decision.test
            if decision.first != decision.test.index:
                steps.append((test.domain.id, NE, decision.first, False))
                steps.append((test.domain.id, GE, test.index, False))
            steps.append((test.domain.id, test.kind, test.index, not decision.refuted))
        spend(self.engine, 100 * self.length)
        return steps

    def resume(self, path: Sequence[Sequence[int]]) -> None:
        """From its top: takes up a `path`, which a tree on an equal network may have given.

        The top itself is not narrowed, and `unwind` returns to it.
        """
        self.reset()
        self.engine.push()
        self.at_dead_end = not (self.apply_bound() and self.engine.propagate())
        for variable, kind, index, was_open in path:
            if self.at_dead_end:
                break
            spend(self.engine, 100)
            test: Test = Test(self.engine.domain(variable), index, kind)
            if was_open and is_true(opposite(test)):
                self.retrace(opposite(test), False)
                break  # The later steps are in a subtree that this engine has refuted.
            self.retrace(test, was_open and not is_true(test))

    def progress(self) -> float:
        """The share of this run's tree that is done, if the values of a variable cost the same."""
        done: cython.double = 0
        rest: cython.double = 1
        i: i64
        for i in range(self.length):
            share: cython.double = rest / self.branch[i].ways
            done += share if self.branch[i].refuted else 0
            rest = rest - share if self.branch[i].refuted else share
        return done

    def bound(self, variable: int, low: i64, high: i64) -> None:
        """Holds a variable within bounds from the next backtrack or restart on."""
        self.objective, self.low, self.high = self.engine.domain(variable), low, high

    def prefer_current_values(self) -> None:
        """At a solution: try its values first from now on."""
        x: i64
        for x in range(self.engine.variable_count):
            self.phases[x] = self.engine.domains[x].first + 1

    def prefer(self, variables: Sequence[int], values: Sequence[int]) -> None:
        """Try these values first, where the domains hold them now."""
        for variable, value in zip(variables, values, strict=True):
            domain: p_domain = self.engine.domain(variable)
            self.phases[domain.id] = index_of(domain, value) + 1

    def prefer_least_values(self) -> None:
        memset(self.phases, 0, 8 * self.engine.variable_count)

    def prefer_random_values(self, seed: word) -> None:
        """One for each variable. Where that one has gone, the least is tried as usual."""
        x: i64
        spend(self.engine, 2 * self.engine.variable_count)
        for x in range(self.engine.variable_count):
            domain: p_domain = self.engine.domains[x]
            seed = seed * DRAW_MULTIPLIER + 1
            draw: i64 = seed >> 33  # Only the high bits of such a generator are random.
            if domain.last - domain.first >= 1 << 24:
                seed = seed * DRAW_MULTIPLIER + 1
                draw = draw << 32 | seed >> 32
            self.phases[x] = domain.first + draw % (domain.last - domain.first + 1) + 1

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def last(self) -> cython.pointer[Decision]:
        return self.branch + self.length - 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def may_pause(self) -> cython.bint:
        i: i64
        for i in range(self.length - 1, -1, -1):
            if self.branch[i].test.domain.id >= self.pauses_below:
                return False
        return True

    @cython.cfunc
    @cython.inline
    def append(self, test: Test, refuted: cython.bint) -> cython.int:
        if self.length == self.capacity:
            room = realloc(self.branch, (2 * self.length + 64) * cython.sizeof(Decision))
            if not room:
                raise MemoryError
            self.branch = cython.cast(cython.pointer[Decision], room)
            self.capacity = 2 * self.length + 64
        ways: i64 = max(test.domain.size, 2) if test.kind >= NE else 2
        self.branch[self.length] = Decision(test, test.index, ways, refuted)
        self.length += 1
        return 0

    @cython.cfunc
    def retrace(self, test: Test, is_open: cython.bint) -> cython.int:
        self.append(test if is_open else opposite(test), not is_open)
        if is_open:
            self.engine.push()
        self.at_dead_end = not (impose_test(test) and self.is_consistent(test.kind != NE))
        return 0

    @cython.cfunc
    def decide(self, domain: p_domain) -> cython.int:
        test: Test = self.ordering.first_branch(domain)
        if test.domain:
            self.append(test, False)
            return self.descend(test)
        index: i64 = self.phases[domain.id] - 1
        if index < 0 or not has_index(domain, index):
            index = domain.first
        test = Test(domain, index, EQ)
        if not domain.words or (self.splits_large and domain.size > SPLIT_ABOVE):
            middle: i64 = domain.first + (domain.last - domain.first - 1) // 2
            test = Test(domain, middle, LE) if index <= middle else Test(domain, middle + 1, GE)
        self.append(test, False)
        return self.descend(test)

    @cython.cfunc
    def descend(self, test: Test) -> cython.int:
        engine: Engine = self.engine
        if engine.nodes >= self.node_limit:
            raise Stopped("node_limit")
        engine.nodes += 1
        engine.push()
        if test.kind == EQ:
            assign_index(test.domain, test.index)
        else:
            impose_test(test)
        self.settle(test.domain)
        if self.at_dead_end:
            if self.last_conflict:
                self.culprit = test.domain
        elif test.kind == EQ:
            if self.culprit == test.domain:
                self.culprit = cython.NULL
            if self.saves_phases:
                self.phases[test.domain.id] = test.index + 1
        return 0

    @cython.cfunc
    def backtrack(self) -> cython.int:
        """Takes back the last decision, and tries its alternative."""
        while (
            self.at_solution and self.length and self.last().test.domain.id >= self.distinct_below
        ):
            if not self.last().refuted:
                self.engine.pop()
            self.length -= 1
        self.at_solution = False
        while self.length and self.last().refuted:
            self.length -= 1
        if not self.length:
            self.exhausted = True
            return 0
        self.engine.pop()
        decision: cython.pointer[Decision] = self.last()
        test: Test = decision.test
        if self.d_way and test.kind == EQ:
            index: i64 = next_index(test.domain, -1 if test.index == decision.first else test.index)
            index = next_index(test.domain, index) if index == decision.first else index
            decision.test.index = index
            if index >= 0:
                return self.descend(decision.test)
            self.length -= 1
            return 0
        decision.refuted = True
        if test.kind == EQ:
            remove_index(test.domain, test.index)
        else:
            impose_test(opposite(test))
        return self.settle(cython.NULL)

    @cython.cfunc
    def settle(self, decided: p_domain) -> cython.int:
        self.at_dead_end = not self.is_consistent(decided != cython.NULL)
        self.engine.failures += self.at_dead_end
        self.ordering.learn(decided, self.at_dead_end)
        return 0

    @cython.cfunc
    @cython.inline
    def is_consistent(self, is_decision: cython.bint) -> cython.bint:
        """Propagates the last decision, or its refutation, and shows the node to the lookahead."""
        self.engine.blame = -1
        if not (self.apply_bound() and self.engine.propagate()):
            return False
        if self.lookahead is None or self.root_depth:
            return True
        ways: cython.double = self.last().ways
        return self.lookahead.visit(self.length, ways if is_decision else ways / (ways - 1))

    @cython.cfunc
    @cython.inline
    def apply_bound(self) -> cython.bint:
        return not self.objective or (
            set_min(self.objective, self.low) and set_max(self.objective, self.high)
        )

    @cython.cfunc
    def record_nogoods(self) -> cython.bint:
        """Each refuted assignment, with the assignments above it. Splits end the list."""
        memory = bytearray(cython.sizeof(Test) * (self.length + 1))
        members = cython.cast(cython.pointer[Test], cython.cast(cython.p_char, memory))
        count: i64 = 0
        i: i64
        for i in range(self.length):
            decision: Decision = self.branch[i]
            is_split: cython.bint = decision.test.kind != EQ
            if count == LONGEST_NOGOOD or (is_split and not decision.refuted):
                break
            if is_split:
                continue
            members[count] = opposite(decision.test)
            if not decision.refuted:
                count += 1
            elif not self.nogoods.add_nogood(members, count + 1):
                return False
        return True
