"""cumulative by time-tabling: a task avoids the instants that others' compulsory parts fill.

Lengths, heights and the capacity are variables. A call costs O(n^2) at worst, whatever the horizon.

Le Pape, "Des systèmes d'ordonnancement flexibles et opportunistes", thesis, Paris XI, 1988.
"""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engine.core import LINEAR, Engine, Propagator, set_hint, spend
from cython.cimports.solver.engine.domains import BOUNDS, max_of, min_of, p_domain, set_max, set_min
from cython.cimports.solver.engine.log import GE
from cython.cimports.solver.engine.reasons import (
    because_max,
    because_min,
    p_reason,
    past_max,
    past_min,
)
from cython.cimports.solver.engine.sorting import numbered, sort_by
from cython.cimports.solver.engine.values import ceil_div, keep_between
from cython.cimports.solver.engine.words import INT64_MAX, i64, i128, p_i64

Segment = cython.struct(start=i64, stop=i64, load=i64)
Part = cython.struct(start=i64, stop=i64, height=i64, task=cython.int)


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
    parts: cython.pointer[Part]  # The compulsory parts that an explanation looks at.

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
        self.parts = cython.cast(cython.pointer[Part], engine.allocate(n, cython.sizeof(Part)))

    @cython.cfunc
    def propagate(self) -> cython.bint:
        spend(self.engine, 24 * self.count)
        self.build_profile()
        capacity: p_domain = self.scope[3 * self.count]
        set_hint(self, -1)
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
        set_hint(self, task)
        room: i64 = capacity - min_of(height)
        if room < 0:
            return set_max(length, 0)
        duration: i64 = min_of(length)
        profile: cython.pointer[Segment] = self.profile
        early: i64 = min_of(origin)
        late: i64 = max_of(origin)
        in_steps: cython.bint = self.engine.learns  # One segment then explains each change.
        s: cython.int
        spend(self.engine, 2 * self.segments)
        if duration > 0:
            for s in range(self.segments):
                if profile[s].start >= early + duration:
                    break
                if profile[s].stop > early and self.others(task, s) > room:
                    early = profile[s].stop
                    if in_steps and not set_min(origin, early):
                        return False
            for s in range(self.segments - 1, -1, -1):
                if profile[s].stop <= late:
                    break
                if profile[s].start < late + duration and self.others(task, s) > room:
                    late = profile[s].start - duration
                    if in_steps and not set_max(origin, late):
                        return False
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

    @cython.cfunc
    def explain(self, reason: p_reason) -> cython.bint:
        """The compulsory parts overload an instant, or all the starts of the hint's task.

        Schutt, Feydy, Stuckey and Wallace, "Explaining the Cumulative Propagator", Constraints 16,
        2011.
        """
        n: cython.int = self.count
        task: cython.int = reason.hint
        first: i64 = -INT64_MAX
        last: i64 = INT64_MAX
        if task >= 0:
            first = past_max(reason, self.scope[task])
            last = past_min(reason, self.scope[task]) + past_min(reason, self.scope[n + task]) - 1
            if past_min(reason, self.scope[n + task]) <= 0:
                return False
        count: cython.int = 0
        i: cython.int
        for i in range(n):
            part: cython.pointer[Part] = self.parts + count
            part.start = past_max(reason, self.scope[i])
            if i != task and part.start <= max(first, last):
                part.task, part.height = i, past_min(reason, self.scope[2 * n + i])
                part.stop = past_min(reason, self.scope[i]) + past_min(reason, self.scope[n + i])
                count += part.height > 0 and part.stop > max(part.start, min(first, last))
        if first > last:
            return self.because_full(reason, count, task, last, first)
        # The instant nearest to the denied bound asks least of the task's other bound.
        is_late: cython.bint = task >= 0 and reason.denial.kind == GE
        instant: i64 = last if is_late else first
        if task >= 0 and self.because_full(reason, count, task, instant, instant):
            return True
        for i in range(count):
            spend(self.engine, count)
            instant = self.parts[i].start
            if instant >= first and self.because_full(reason, count, task, instant, instant):
                return True
        return is_late and self.because_full(reason, count, task, first, first)

    @cython.cfunc
    @cython.exceptval(check=False)
    def because_full(
        self, reason: p_reason, count: cython.int, task: cython.int, first: i64, last: i64
    ) -> cython.bint:
        """Why the parts that covered these instants left no room for the task, which met one."""
        n: cython.int = self.count
        capacity: p_domain = self.scope[3 * n]
        height: i64 = past_min(reason, self.scope[2 * n + task]) if task >= 0 else 0
        slack: i64 = height - past_max(reason, capacity) - 1
        i: cython.int
        for i in range(count):
            if self.parts[i].start <= first and last < self.parts[i].stop:
                slack += self.parts[i].height
        if slack < 0:
            return False
        for i in range(count):
            part: Part = self.parts[i]
            if part.start > first or last >= part.stop:
                continue
            if part.height <= slack:
                slack -= part.height
            else:
                self.because_runs(reason, part.task, first, last)
        if task >= 0:
            self.because_runs(reason, task, last, first)
        because_max(reason, capacity, past_max(reason, capacity) + slack)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def because_runs(
        self, reason: p_reason, task: cython.int, since: i64, until: i64
    ) -> cython.void:
        """The task had started by one instant, and had not ended at another."""
        length: p_domain = self.scope[self.count + task]
        height: p_domain = self.scope[2 * self.count + task]
        because_max(reason, self.scope[task], since)
        because_min(reason, self.scope[task], until + 1 - past_min(reason, length))
        because_min(reason, length, past_min(reason, length))
        because_min(reason, height, past_min(reason, height))
