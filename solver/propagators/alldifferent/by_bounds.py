"""Makes allDifferent on variables plus offsets bounds consistent, by Hall intervals, in O(n log n).

López-Ortiz, Quimper, Tromp and van Beek, "A Fast and Simple Algorithm for Bounds Consistency of the
AllDifferent Constraint", IJCAI 2003.
"""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engine.core import COSTLY, Engine, Propagator, spend
from cython.cimports.solver.engine.domains import BOUNDS
from cython.cimports.solver.engine.reasons import (
    because_max,
    because_min,
    p_reason,
    past_max,
    past_min,
)
from cython.cimports.solver.engine.sorting import numbered, sort_by
from cython.cimports.solver.engine.values import copied, greatest, least, raise_to
from cython.cimports.solver.engine.words import i64, p_i64
from cython.cimports.solver.propagators.scheduling.windows import Tasks, find_overload


@cython.final
@cython.cclass
class AllDifferentByBounds(Propagator):
    """The bounds cut the line into stretches. Two forests over them skip those that are full."""

    role = "allDifferent"
    offsets: p_i64
    lows: p_i64
    stops: p_i64
    orders: cython.p_int[4]  # by low and by stop, for each side
    low_ranks: cython.p_int
    stop_ranks: cython.p_int
    cuts: p_i64
    room: p_i64
    next_with_room: cython.p_int
    hall_ends: cython.p_int

    def __init__(self, engine: Engine, variables: Sequence[int], offsets: Sequence[int]) -> None:
        Propagator.__init__(self, engine, variables, BOUNDS, False)
        self.cost, self.blame = COSTLY - 1, len(engine.scopes) - 1
        n: cython.int = self.arity
        self.offsets = copied(engine, offsets)
        self.lows = cython.cast(p_i64, engine.allocate(6 * n + 4, 8))
        self.stops, self.cuts = self.lows + n, self.lows + 2 * n
        self.room = self.cuts + 2 * n + 2
        self.low_ranks = cython.cast(cython.p_int, engine.allocate(6 * n + 4, 4))
        self.stop_ranks, self.next_with_room = self.low_ranks + n, self.low_ranks + 2 * n
        self.hall_ends = self.next_with_room + 2 * n + 2
        i: cython.int
        for i in range(4):
            self.orders[i] = numbered(engine.allocate(n, 4), n)

    @cython.cfunc
    def propagate(self) -> cython.bint:
        spend(self.engine, 60 * self.arity)
        return self.raise_lows(1) and self.raise_lows(-1)

    @cython.cfunc
    @cython.exceptval(check=False)
    def cut(self, sign: cython.int) -> cython.int:
        """Ranks the bounds, and returns how many differ."""
        n: cython.int = self.arity
        by_low: cython.p_int = self.orders[1 - sign]
        by_stop: cython.p_int = self.orders[2 - sign]
        i: cython.int
        for i in range(n):
            self.lows[i] = least(self.scope[i], sign) + sign * self.offsets[i]
            self.stops[i] = greatest(self.scope[i], sign) + sign * self.offsets[i] + 1
        sort_by(by_low, self.lows, n)
        sort_by(by_stop, self.stops, n)
        self.cuts[0] = self.lows[by_low[0]] - 2
        count: cython.int = 0
        j: cython.int = 0
        i = 0
        while j < n:
            is_low: cython.bint = i < n and self.lows[by_low[i]] <= self.stops[by_stop[j]]
            value: i64 = self.lows[by_low[i]] if is_low else self.stops[by_stop[j]]
            count += value != self.cuts[count]
            self.cuts[count] = value
            if is_low:
                self.low_ranks[by_low[i]] = count
                i += 1
            else:
                self.stop_ranks[by_stop[j]] = count
                j += 1
        self.cuts[count + 1] = self.cuts[count] + 2
        return count

    @cython.cfunc
    @cython.exceptval(check=False)
    def raise_lows(self, sign: cython.int) -> cython.bint:
        cuts: p_i64 = self.cuts
        room: p_i64 = self.room
        links: cython.p_int = self.next_with_room
        halls: cython.p_int = self.hall_ends
        i: cython.int
        for i in range(1, self.cut(sign) + 2):
            links[i] = halls[i] = i - 1
            room[i] = cuts[i] - cuts[i - 1]
        for i in range(self.arity):
            x: cython.int = self.orders[2 - sign][i]
            low: cython.int = self.low_ranks[x]
            stop: cython.int = self.stop_ranks[x]
            stretch: cython.int = _top(links, low + 1)
            before: cython.int = links[stretch]
            room[stretch] -= 1
            if room[stretch] == 0:
                links[stretch] = stretch + 1
                stretch = _top(links, stretch + 1)
                links[stretch] = before
            _redirect(links, low + 1, stretch, stretch)
            slack: i64 = room[stretch] - (cuts[stretch] - cuts[stop])
            if slack < 0:
                return False
            if halls[low] > low:
                end: cython.int = _top(halls, halls[low])
                if not raise_to(self.scope[x], sign, cuts[end] - sign * self.offsets[x]):
                    return False
                _redirect(halls, low, end, end)
            if slack == 0:
                _redirect(halls, halls[stop], before - 1, stop)
                halls[stop] = before - 1
        return True

    @cython.cfunc
    def explain(self, reason: p_reason) -> cython.bint:
        """More variables lie within some interval than it has values."""
        n: cython.int = self.arity
        i: cython.int
        j: cython.int
        for i in range(n):
            self.lows[i] = past_min(reason, self.scope[i]) + self.offsets[i]
            self.stops[i] = past_max(reason, self.scope[i]) + self.offsets[i] + 1
            self.room[i] = 1
        sort_by(self.orders[0], self.lows, n)
        sort_by(self.orders[1], self.stops, n)
        tasks: Tasks = Tasks(self.orders[0], self.lows, self.room, self.stops, n)
        start: i64 = 0
        for i in range(n):
            spend(self.engine, 2 * n)
            stop: i64 = self.stops[self.orders[1][i]]
            first: cython.int = find_overload(
                cython.address(tasks), stop, stop, cython.address(start)
            )
            if first < 0:
                continue
            for j in range(first, n):
                x: cython.int = tasks.order[j]
                if self.stops[x] <= stop:
                    because_min(reason, self.scope[x], start - self.offsets[x])
                    because_max(reason, self.scope[x], stop - 1 - self.offsets[x])
            return True
        return False


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _top(links: cython.p_int, node: cython.int) -> cython.int:
    while links[node] > node:
        node = links[node]
    return node


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _redirect(
    links: cython.p_int, node: cython.int, end: cython.int, target: cython.int
) -> cython.void:
    while node != end:
        following: cython.int = links[node]
        links[node] = target
        node = following
