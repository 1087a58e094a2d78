"""cumulative by time-tabling: a task avoids the instants that others' compulsory parts fill.

Lengths, heights and the capacity are variables. A call costs O(n^2) at worst, whatever the horizon.

Le Pape, "Des systèmes d'ordonnancement flexibles et opportunistes", thesis, Paris XI, 1988.
"""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engine.core import LINEAR, Engine, Propagator, spend
from cython.cimports.solver.engine.domains import BOUNDS, max_of, min_of, p_domain, set_max, set_min
from cython.cimports.solver.engine.sorting import numbered, sort_by
from cython.cimports.solver.engine.values import ceil_div, i128, keep_between
from cython.cimports.solver.engine.words import INT64_MAX, i64, p_i64

Segment = cython.struct(start=i64, stop=i64, load=i64)


@cython.final
@cython.cclass
class Timetable(Propagator):
    """No height is negative."""

    role = "constraint"
    count: cython.int
    times: p_i64  # Where each task's compulsory part starts, then where each stops.
    heights: p_i64
    events: cython.p_int
    profile: cython.pointer[Segment]
    segments: cython.int
    peak: i64

    def __init__(
        self,
        engine: Engine,
        origins: Sequence[int],
        lengths: Sequence[int],
        heights: Sequence[int],
        capacity: int,
    ) -> None:
        Propagator.__init__(self, engine, [*origins, *lengths, *heights, capacity], BOUNDS)
        n: cython.int = len(origins)
        self.cost, self.count = LINEAR + 8, n
        self.times = cython.cast(p_i64, engine.allocate(3 * n, 8))
        self.heights = self.times + 2 * n
        self.events = numbered(engine.allocate(2 * n, 4), 2 * n)
        memory: cython.p_void = engine.allocate(2 * n, cython.sizeof(Segment))
        self.profile = cython.cast(cython.pointer[Segment], memory)

    @cython.cfunc
    def propagate(self) -> cython.bint:
        spend(self.engine, 24 * self.count)
        self.build_profile()
        capacity: p_domain = self.scope[3 * self.count]
        if not (set_min(capacity, self.peak) and self.hold_all_work(capacity)):
            return False
        i: cython.int
        for i in range(self.count):
            if not self.fit(i, max_of(capacity)):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def hold_all_work(self, capacity: p_domain) -> cython.bint:
        """The tasks' areas must fit between the earliest start and the latest end."""
        n: cython.int = self.count
        area: i128 = 0
        start: i64 = INT64_MAX
        stop: i64 = -INT64_MAX
        i: cython.int
        for i in range(n):
            length: i64 = min_of(self.scope[n + i])
            height: i64 = min_of(self.scope[2 * n + i])
            if length > 0 and height > 0:
                area += cython.cast(i128, length) * height
                start = min(start, min_of(self.scope[i]))
                stop = max(stop, max_of(self.scope[i]) + length)
        if not area or area <= cython.cast(i128, stop - start) * min_of(capacity):
            return True
        return keep_between(capacity, ceil_div(area, stop - start), max_of(capacity))

    @cython.cfunc
    @cython.exceptval(check=False)
    def build_profile(self) -> cython.void:
        n: cython.int = self.count
        times: p_i64 = self.times
        i: cython.int
        for i in range(n):
            times[i] = max_of(self.scope[i])
            times[n + i] = min_of(self.scope[i]) + min_of(self.scope[n + i])
            self.heights[i] = min_of(self.scope[2 * n + i]) if times[i] < times[n + i] else 0
        sort_by(self.events, times, 2 * n)
        self.segments = self.peak = 0
        load: i64 = 0
        since: i64 = -INT64_MAX
        for i in range(2 * n):
            event: cython.int = self.events[i]
            change: i64 = self.heights[event] if event < n else -self.heights[event - n]
            if not change:
                continue
            if load and times[event] > since:
                self.profile[self.segments] = Segment(since, times[event], load)
                self.segments += 1
                self.peak = max(self.peak, load)
            load += change
            since = times[event]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def others(self, task: cython.int, s: cython.int) -> i64:
        """The load on a segment, without this task's own."""
        start: i64 = self.profile[s].start
        is_own: cython.bint = self.times[task] <= start < self.times[self.count + task]
        return self.profile[s].load - is_own * self.heights[task]

    @cython.cfunc
    def fit(self, task: cython.int, capacity: i64) -> cython.bint:
        origin: p_domain = self.scope[task]
        length: p_domain = self.scope[self.count + task]
        height: p_domain = self.scope[2 * self.count + task]
        if max_of(height) + self.peak <= capacity:
            return True
        if origin.size == 1 and length.size == 1 and height.size == 1:
            return True
        room: i64 = capacity - min_of(height)
        if room < 0:
            return set_max(length, 0)
        duration: i64 = min_of(length)
        profile: cython.pointer[Segment] = self.profile
        early: i64 = min_of(origin)
        late: i64 = max_of(origin)
        s: cython.int
        spend(self.engine, 2 * self.segments)
        if duration > 0:
            for s in range(self.segments):
                if profile[s].start >= early + duration:
                    break
                if profile[s].stop > early and self.others(task, s) > room:
                    early = profile[s].stop
            for s in range(self.segments - 1, -1, -1):
                if profile[s].stop <= late:
                    break
                if profile[s].start < late + duration and self.others(task, s) > room:
                    late = profile[s].start - duration
            if not (set_min(origin, early) and set_max(origin, late) and set_max(height, capacity)):
                return False
        if length.size == 1 and height.size == 1:
            return True
        for s in range(self.segments):
            if profile[s].stop <= late:
                continue
            instant: i64 = max(profile[s].start, late)
            if self.others(task, s) > room:
                return set_max(length, instant - early)
            if instant < early + duration and not set_max(height, capacity - self.others(task, s)):
                return False
        return True
