"""Tasks that exclude each other: overload checking, edge finding and detectable precedences.

It strengthens the pairwise constraints, which it does not replace, in O(n log n) a call. A task
counts with its least length, which is positive.

Vilím, "Global Constraints in Scheduling", thesis, Charles University, 2007.
"""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engine.core import COSTLY, Engine, Propagator, set_hint, spend
from cython.cimports.solver.engine.domains import BOUNDS, min_of
from cython.cimports.solver.engine.reasons import (
    because_greatest,
    because_least,
    because_min,
    p_reason,
    past_greatest,
    past_least,
    past_min,
)
from cython.cimports.solver.engine.sorting import numbered, sort_by
from cython.cimports.solver.engine.values import greatest, least, raise_to
from cython.cimports.solver.engine.words import INT64_MAX, i64, p_i64
from cython.cimports.solver.propagators.scheduling.windows import Tasks, find_overload

# The total length and the earliest end of a subtree's white tasks, and with one grey task added.
Node = cython.struct(length=i64, end=i64, grey_length=i64, grey_end=i64)

NEVER = cython.declare(i64, -(2**62))
ABSENT = cython.declare(cython.int, 0)
GREY = cython.declare(cython.int, 1)
WHITE = cython.declare(cython.int, 2)


@cython.final
@cython.cclass
class EdgeFinding(Propagator):
    """Times, and the sum of the lengths, stay within 2^60."""

    role = "constraint"
    count: cython.int
    leaves: cython.int
    tree: cython.pointer[Node]
    lengths: p_i64
    bounds: p_i64[4]  # earliest start, latest start, earliest end, latest end
    orders: cython.p_int[8]  # by each of those, forward and mirrored
    by_start: cython.p_int
    places: cython.p_int
    raised: p_i64

    def __init__(self, engine: Engine, origins: Sequence[int], lengths: Sequence[int]) -> None:
        Propagator.__init__(self, engine, [*origins, *lengths], BOUNDS)
        n: cython.int = len(origins)
        self.cost, self.count = COSTLY + 4, n
        self.leaves = 1 << (len(origins) - 1).bit_length()
        memory: cython.p_void = engine.allocate(2 * self.leaves, cython.sizeof(Node))
        self.tree = cython.cast(cython.pointer[Node], memory)
        self.lengths = cython.cast(p_i64, engine.allocate(6 * n, 8))
        self.raised = self.lengths + n
        self.places = cython.cast(cython.p_int, engine.allocate(n, 4))
        i: cython.int
        for i in range(8):
            self.bounds[i & 3] = self.lengths + (2 + (i & 3)) * n
            self.orders[i] = numbered(engine.allocate(n, 4), n)

    @cython.cfunc
    def propagate(self) -> cython.bint:
        spend(self.engine, 200 * self.count)
        return self.raise_starts(1) and self.raise_starts(-1)

    @cython.cfunc
    @cython.exceptval(check=False)
    def raise_starts(self, sign: cython.int) -> cython.bint:
        n: cython.int = self.count
        orders: cython.pointer[cython.p_int] = cython.address(self.orders[2 - 2 * sign])
        i: cython.int
        for i in range(n):
            length: i64 = min_of(self.scope[n + i])
            shift: i64 = 0 if sign > 0 else length
            self.lengths[i] = length
            self.raised[i] = self.bounds[0][i] = least(self.scope[i], sign) - shift
            self.bounds[1][i] = greatest(self.scope[i], sign) - shift
            self.bounds[2][i] = self.bounds[0][i] + length
            self.bounds[3][i] = self.bounds[1][i] + length
        for i in range(4):
            sort_by(orders[i], self.bounds[i], n)
        self.by_start = orders[0]
        for i in range(n):
            self.places[self.by_start[i]] = self.leaves + i
        self.detect_precedences(orders[2], orders[1])
        set_hint(self, -1)
        if not self.find_edges(orders[3]):
            return False
        for i in range(n):
            shift = 0 if sign > 0 else self.lengths[i]
            set_hint(self, 2 * i + (sign < 0))
            if not raise_to(self.scope[i], sign, self.raised[i] + shift):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def detect_precedences(self, by_end: cython.p_int, by_late_start: cython.p_int) -> cython.void:
        """Leaves every task white."""
        i: cython.int
        for i in range(2 * self.leaves):
            self.tree[i] = Node(0, NEVER, 0, NEVER)
        added: cython.int = 0
        for i in range(self.count):
            task: cython.int = by_end[i]
            end: i64 = self.bounds[2][task]
            while added < self.count and self.bounds[1][by_late_start[added]] < end:
                self.paint(by_late_start[added], WHITE)
                added += 1
            if self.tree[1].end <= self.raised[task]:
                continue
            is_added: cython.bint = self.bounds[1][task] < end
            if is_added:
                self.paint(task, ABSENT)
            self.raised[task] = max(self.raised[task], self.tree[1].end)
            if is_added:
                self.paint(task, WHITE)
        for i in range(added, self.count):
            self.paint(by_late_start[i], WHITE)

    @cython.cfunc
    @cython.exceptval(check=False)
    def find_edges(self, by_late_end: cython.p_int) -> cython.bint:
        i: cython.int
        for i in range(self.count - 1, -1, -1):
            deadline: i64 = self.bounds[3][by_late_end[i]]
            if self.tree[1].end > deadline:
                return False
            while self.tree[1].grey_end > deadline:
                task: cython.int = self.responsible()
                self.raised[task] = max(self.raised[task], self.tree[1].end)
                self.paint(task, ABSENT)
            self.paint(by_late_end[i], GREY)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def responsible(self) -> cython.int:
        """The grey task that gives the root its grey end."""
        node: cython.int = 1
        for_end: cython.bint = True
        while node < self.leaves:
            here: Node = self.tree[node]
            left: Node = self.tree[2 * node]
            right: Node = self.tree[2 * node + 1]
            if not for_end:
                node = 2 * node + (here.grey_length != left.grey_length + right.length)
            elif here.grey_end == right.grey_end:
                node = 2 * node + 1
            elif here.grey_end == left.end + right.grey_length:
                node, for_end = 2 * node + 1, False
            else:
                node = 2 * node
        return self.by_start[node - self.leaves]

    @cython.cfunc
    @cython.exceptval(check=False)
    def paint(self, task: cython.int, colour: cython.int) -> cython.void:
        node: cython.int = self.places[task]
        leaf: Node = Node(0, NEVER, 0, NEVER)
        if colour != ABSENT:
            leaf.grey_length, leaf.grey_end = self.lengths[task], self.bounds[2][task]
        if colour == WHITE:
            leaf.length, leaf.end = leaf.grey_length, leaf.grey_end
        self.tree[node] = leaf
        while node > 1:
            node >>= 1
            left: Node = self.tree[2 * node]
            right: Node = self.tree[2 * node + 1]
            self.tree[node] = Node(
                left.length + right.length,
                max(right.end, left.end + right.length),
                max(left.grey_length + right.length, left.length + right.grey_length),
                max(right.grey_end, left.end + right.grey_length, left.grey_end + right.length),
            )

    @cython.cfunc
    def explain(self, reason: p_reason) -> cython.bint:
        """The hint is twice a task, plus 1 in the mirror; or -1 for an overload."""
        n: cython.int = self.count
        sign: cython.int = -1 if reason.hint >= 0 and reason.hint & 1 else 1
        i: cython.int
        for i in range(n):
            self.lengths[i] = past_min(reason, self.scope[n + i])
            shift: i64 = 0 if sign > 0 else self.lengths[i]
            self.bounds[0][i] = past_least(reason, self.scope[i], sign) - shift
            self.bounds[1][i] = past_greatest(reason, self.scope[i], sign) - shift
            self.bounds[3][i] = self.bounds[1][i] + self.lengths[i]
        self.by_start = self.orders[2 - 2 * sign]
        by_late_end: cython.p_int = self.orders[5 - 2 * sign]
        sort_by(self.by_start, self.bounds[0], n)
        sort_by(by_late_end, self.bounds[3], n)
        task: cython.int = reason.hint >> 1
        if task >= 0 and self.because_preceded(reason, sign, task):
            return True
        for i in range(n):
            spend(self.engine, 4 * n)
            deadline: i64 = self.bounds[3][by_late_end[i]]
            if self.because_overloaded(reason, sign, 3, deadline, deadline, -1):
                return True
            if task >= 0 and self.because_last(reason, sign, task, deadline):
                return True
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def because_preceded(self, reason: p_reason, sign: cython.int, task: cython.int) -> cython.bint:
        """The tasks that had to start before this one could end left it no time to start."""
        late: i64 = self.bounds[1][task]
        end: i64 = self.bounds[0][task] + self.lengths[task]
        self.bounds[1][task] = INT64_MAX
        holds: cython.bint = self.because_overloaded(reason, sign, 1, end - 1, late, -1)
        self.bounds[1][task] = late
        if holds:
            self.because_within(reason, sign, task, self.bounds[0][task], late)
        return holds

    @cython.cfunc
    @cython.exceptval(check=False)
    def because_last(
        self, reason: p_reason, sign: cython.int, task: cython.int, deadline: i64
    ) -> cython.bint:
        """The task could not end by the deadline of others, and these left it no time to start."""
        late_end: i64 = self.bounds[3][task]
        count: cython.int = reason.count
        if late_end <= deadline:
            return False
        if not self.because_overloaded(reason, sign, 3, deadline, self.bounds[1][task], -1):
            return False
        self.bounds[3][task] = deadline
        holds: cython.bint = self.because_overloaded(reason, sign, 3, deadline, deadline, task)
        self.bounds[3][task] = late_end
        if holds:
            self.because_within(reason, sign, task, NEVER, self.bounds[1][task])
        else:
            reason.count = count
        return holds

    @cython.cfunc
    @cython.exceptval(check=False)
    def because_overloaded(
        self,
        reason: p_reason,
        sign: cython.int,
        key: cython.int,
        limit: i64,
        deadline: i64,
        supposed: cython.int,
    ) -> cython.bint:
        """Why the tasks with `bounds[key]` of at most the limit could not all end by the deadline.

        The bound of the task `supposed` is no fact, and so no premise.
        """
        tasks: Tasks = Tasks(
            self.by_start, self.bounds[0], self.lengths, self.bounds[key], self.count
        )
        start: i64 = 0
        first: cython.int = find_overload(
            cython.address(tasks), limit, deadline, cython.address(start)
        )
        i: cython.int
        for i in range(first if first >= 0 else self.count, self.count):
            task: cython.int = self.by_start[i]
            if tasks.keys[task] <= limit:
                late: i64 = limit if key == 1 else limit - self.lengths[task]
                self.because_within(reason, sign, task, start, -NEVER if task == supposed else late)
        return first >= 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def because_within(
        self, reason: p_reason, sign: cython.int, task: cython.int, early: i64, late: i64
    ) -> cython.void:
        """The task had its least length, and started within these times."""
        shift: i64 = 0 if sign > 0 else self.lengths[task]
        because_min(reason, self.scope[self.count + task], self.lengths[task])
        because_least(reason, self.scope[task], sign, early + shift)
        because_greatest(reason, self.scope[task], sign, late + shift)
