"""Branch and bound over a circuit, for the cheapest solution whose other costs stay under caps.

Choosing a sum's child adds what that child's cheapest solution costs more than the sum's, so each
cost's lower bound is always known. Remembering the states met makes the search pseudo-polynomial.
"""

from typing import Any

import cython
from cython.cimports.solver.engine.words import INT64_MAX, data_of, i64, p_i64
from cython.cimports.solver.queries.counting.memo import MISSING, Memo, Stack, put

from solver.queries.counting.gates import PRODUCT

MOST_WORDS = cython.declare(i64, 2**24)
"""Past this, the states met are forgotten."""


@cython.final
@cython.cclass
class Knapsack:
    """Costs are numbered from 0, the objective. The last one orders a sum's children.

    `least` has a row for each node, with its cheapest solution in each cost. A node is `open` if it
    is alive and its solutions differ in some cost. Cost k may be at most `caps[k]`, plus
    `shares[k]` times the objective's own cap, which falls with each solution.
    """

    arrays: object
    kinds: cython.p_schar
    ends: cython.p_int
    children: cython.p_int
    alive: p_i64
    is_open: cython.p_char
    least: p_i64
    caps: p_i64
    shares: p_i64
    width: i64
    root: i64
    product: cython.schar
    agendas: Stack
    """Linked lists of the sums still to decide, as pairs of a node and the rest. 0 is empty."""
    known_agendas: Memo
    met: Memo
    frames: Stack
    """Each is the place of the child last tried, an agenda, and the bound on each cost."""
    waiting: Stack

    def __init__(
        self, circuit: Any, weights: Any, is_open: Any, least: Any, caps: Any, shares: Any
    ) -> None:
        self.arrays = circuit, weights, is_open, least, caps, shares
        self.kinds = cython.cast(cython.p_schar, data_of(circuit.kinds))
        self.ends = cython.cast(cython.p_int, data_of(circuit.ends))
        self.children = cython.cast(cython.p_int, data_of(circuit.children))
        self.alive = cython.cast(p_i64, data_of(weights))
        self.is_open = cython.cast(cython.p_char, data_of(is_open))
        self.least = cython.cast(p_i64, data_of(least))
        self.caps = cython.cast(p_i64, data_of(caps))
        self.shares = cython.cast(p_i64, data_of(shares))
        self.width, self.root, self.product = len(caps), circuit.root, PRODUCT
        self.agendas, self.frames, self.waiting = Stack(), Stack(), Stack()
        self.known_agendas, self.met = Memo(), Memo()
        put(self.agendas, 0)

    def solve(self, ceiling: i64, floor: i64, budget: Any) -> Any:
        """Seeks the least objective up to `ceiling`, and stops if it reaches `floor`.

        Returns the nodes that the best solution passes over, or None if there is no solution.
        """
        size: i64 = self.width + 2
        frames: Stack = self.frames
        best: Any = None
        steps: i64 = 0
        k: i64
        put(frames, -1)
        put(frames, self.extended(0, self.root))
        for k in range(self.width):
            put(frames, self.least[self.root * self.width + k])
        while frames.top and ceiling >= floor:
            steps += 1
            if steps % 4096 == 0:
                budget.check()
            frames.reserve(size)
            frame: p_i64 = frames.items + frames.top - size
            if not self.fits(frame + 2, ceiling) or (frame[0] < 0 and self.was_met(frame)):
                frames.top -= size
            elif frame[1] == 0:
                frames.top -= size
                ceiling, best = frame[2] - 1, self.passed_over()
            elif self.advance(frame):
                node: i64 = self.agendas.items[frame[1]]
                child: i64 = self.children[frame[0]]
                following: p_i64 = frame + size
                for k in range(self.width):
                    following[2 + k] = frame[2 + k] - self.least[node * self.width + k]
                    following[2 + k] += self.least[child * self.width + k]
                if self.fits(following + 2, ceiling):
                    following[0] = -1
                    following[1] = self.extended(self.agendas.items[frame[1] + 1], child)
                    frames.top += size
            else:
                frames.top -= size
        return best

    @cython.cfunc
    @cython.exceptval(check=False)
    def fits(self, bounds: p_i64, ceiling: i64) -> cython.bint:
        k: i64
        for k in range(self.width):
            if bounds[k] > self.caps[k] + self.shares[k] * ceiling:
                return False
        return True

    @cython.cfunc
    def was_met(self, frame: p_i64) -> cython.bint:
        """Whether this agenda has had the same capped costs before, and no worse an objective."""
        key: Stack = self.waiting
        key.top = 0
        put(key, frame[1])
        k: i64
        for k in range(self.width):
            if self.shares[k] == 0:
                put(key, frame[2 + k])
        known: i64 = self.met.find(key.items, key.top)
        if known != MISSING and known <= frame[2]:
            return True
        if self.met.entries.top > MOST_WORDS:
            self.met.clear()
        self.met.add(key.items, key.top, frame[2])  # It hides any earlier entry.
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def advance(self, frame: p_i64) -> cython.bint:
        """Moves on to the next cheapest live child of the agenda's first sum, if there is one."""
        node: i64 = self.agendas.items[frame[1]]
        guide: p_i64 = self.least + self.width - 1
        last: i64 = frame[0]
        last_cost: i64 = guide[self.children[last] * self.width] if last >= 0 else -INT64_MAX
        best_cost: i64 = INT64_MAX
        i: i64
        for i in range(self.ends[node - 1], self.ends[node]):
            cost: i64 = guide[self.children[i] * self.width]
            if self.alive[self.children[i]] and cost < best_cost:
                if cost > last_cost or (cost == last_cost and i > last):
                    frame[0], best_cost = i, cost
        return frame[0] != last

    @cython.cfunc
    def extended(self, agenda: i64, node: i64) -> i64:
        """The agenda with the open sums of a node in front."""
        waiting: Stack = self.waiting
        waiting.top = 0
        put(waiting, node)
        i: i64
        while waiting.top:
            waiting.top -= 1
            node = waiting.items[waiting.top]
            if self.is_open[node] and self.kinds[node] == self.product:
                for i in range(self.ends[node - 1], self.ends[node]):
                    put(waiting, self.children[i])
            elif self.is_open[node]:
                pair = cython.declare(i64[2], [node, agenda])
                agenda = self.known_agendas.find(pair, 2)
                if agenda == MISSING:
                    agenda = self.agendas.top
                    self.known_agendas.add(pair, 2, agenda)
                    put(self.agendas, pair[0])
                    put(self.agendas, pair[1])
        return agenda

    @cython.cfunc
    def passed_over(self) -> list[int]:
        nodes: list[int] = []
        frame: p_i64 = self.frames.items
        i: i64
        while frame < self.frames.items + self.frames.top:
            node: i64 = self.agendas.items[frame[1]]
            for i in range(self.ends[node - 1], self.ends[node]):
                if i != frame[0]:
                    nodes.append(self.children[i])
            frame += self.width + 2
        return nodes
