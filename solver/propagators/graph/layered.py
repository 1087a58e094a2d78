"""regular and mdd: the variables label a path through a graph with a layer of arcs for each.

A forward and a backward pass drop the arcs that are on no path, and the values that are on no arc.
It is generalised arc consistent, and a call costs the number of arcs left.

Pesant, "A Regular Language Membership Constraint for Finite Sequences of Variables", CP 2004.
"""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engine.core import LINEAR, Engine, Propagator, spend
from cython.cimports.solver.engine.domains import has_index, index_of, keep_words, p_domain
from cython.cimports.solver.engine.log import NE
from cython.cimports.solver.engine.reasons import (
    add_premise,
    is_given,
    p_reason,
    past_first,
    past_is_hole,
    past_last,
)
from cython.cimports.solver.engine.trail import store
from cython.cimports.solver.engine.words import bit, data_of, has_bit, i64, p_i64, p_word

Arc = cython.struct(source=cython.int, index=cython.int, target=cython.int)
Layer = cython.struct(arcs=cython.pointer[Arc], live=i64, count=i64)


@cython.final
@cython.cclass
class LayeredGraph(Propagator):
    """Each layer is an array of 64-bit rows: source, value, target. The first layer's arcs all
    leave a start, and the last one's all reach an end. Every variable has a bit set."""

    role = "constraint"
    layers: cython.pointer[Layer]
    marks: p_i64[2]  # For even and odd layers: when each state was last found on a path.
    clock: i64
    kept: p_word
    arc_count: i64
    leads_on: cython.p_char  # For each arc in turn: whether a path went on from its target.

    def __init__(
        self, engine: Engine, variables: Sequence[int], layers: Sequence[object], states: i64
    ) -> None:
        Propagator.__init__(self, engine, variables)
        self.cost, self.idempotent = LINEAR + 4, len(set(variables)) == len(variables)
        memory: cython.p_void = engine.allocate(self.arity, cython.sizeof(Layer))
        self.layers = cython.cast(cython.pointer[Layer], memory)
        self.marks[0] = cython.cast(p_i64, engine.allocate(2 * states, 8))
        self.marks[1] = self.marks[0] + states
        word_count: cython.int = 0
        i: cython.int
        j: i64
        for i in range(self.arity):
            word_count = max(word_count, self.scope[i].word_count)
            count: i64 = len(layers[i])
            rows: p_i64 = cython.cast(p_i64, data_of(layers[i]))
            layer: cython.pointer[Layer] = self.layers + i
            layer.arcs = cython.cast(
                cython.pointer[Arc], engine.allocate(count, cython.sizeof(Arc))
            )
            spend(engine, 4 * count)
            for j in range(count):
                layer.arcs[layer.live] = Arc(
                    rows[3 * j], index_of(self.scope[i], rows[3 * j + 1]), rows[3 * j + 2]
                )
                layer.live += layer.arcs[layer.live].index >= 0
            layer.count = layer.live
            self.arc_count += layer.count
        self.kept = cython.cast(p_word, engine.allocate(word_count, 8))
        if engine.learns:
            self.leads_on = cython.cast(cython.p_char, engine.allocate(self.arc_count, 1))

    @cython.cfunc
    def propagate(self) -> cython.bint:
        # Layers before the first change keep their sources, so the forward pass starts there.
        first: cython.int = 0
        while first < self.arity - 1 and self.scope[first].changed_at < self.ran_at:
            first += 1
        i: cython.int
        j: i64
        for i in range(first, self.arity):
            if not self.sweep(i, True, i == first):
                return False
        for i in range(self.arity - 1, -1, -1):
            if not self.sweep(i, False, i == self.arity - 1):
                return False
            domain: p_domain = self.scope[i]
            if domain.size == 1:
                continue
            for j in range(domain.first >> 6, (domain.last >> 6) + 1):
                self.kept[j] = 0
            for j in range(self.layers[i].live):
                index: i64 = self.layers[i].arcs[j].index
                self.kept[index >> 6] |= bit(index)
            if not keep_words(domain, self.kept):
                return False
        return True

    @cython.cfunc
    @cython.inline
    def sweep(self, i: cython.int, forward: cython.bint, is_first: cython.bint) -> cython.bint:
        """Keeps the arcs that continue those of the layer swept last, and marks where they lead."""
        layer: cython.pointer[Layer] = self.layers + i
        arcs: cython.pointer[Arc] = layer.arcs
        domain: p_domain = self.scope[i]
        reached: p_i64 = self.marks[i & 1]
        following: p_i64 = self.marks[1 - (i & 1)]
        clock: i64 = self.clock
        live: i64 = layer.live
        spend(self.engine, 2 * live)
        j: i64
        for j in range(live - 1, -1, -1):
            arc: Arc = arcs[j]
            near: cython.int = arc.source if forward else arc.target
            if (is_first or reached[near] == clock) and has_index(domain, arc.index):
                following[arc.target if forward else arc.source] = clock + 1
            else:
                live -= 1
                arcs[j], arcs[live] = arcs[live], arc
        self.clock += 1
        if live != layer.live:
            store(self.trail, cython.address(layer.live), live)
        return live > 0

    @cython.cfunc
    def explain(self, reason: p_reason) -> cython.bint:
        """Follows the graph from its start, and cuts it only where a path would reach the end.

        Gange, Stuckey and Szymanek, "MDD Propagators with Explanation", Constraints 16, 2011.
        """
        spend(self.engine, 8 * self.arc_count)
        if self.mark_past_paths(reason):
            return False
        leads_on: cython.p_char = self.leads_on
        i: cython.int
        j: i64
        for i in range(self.arity):
            layer: Layer = self.layers[i]
            domain: p_domain = self.scope[i]
            reached: p_i64 = self.marks[i & 1]
            cut: p_word = self.kept
            for j in range(domain.word_count):
                cut[j] = 0
            for j in range(layer.count):
                arc: Arc = layer.arcs[j]
                if leads_on[j] and (not i or reached[arc.source] == self.clock):
                    if not has_bit(cut, arc.index):
                        cut[arc.index >> 6] |= bit(arc.index)
                        add_premise(reason, domain.history, NE, arc.index)
            for j in range(layer.count):
                arc = layer.arcs[j]
                if (not i or reached[arc.source] == self.clock) and not has_bit(cut, arc.index):
                    if not is_given(reason, domain, arc.index):
                        self.marks[1 - (i & 1)][arc.target] = self.clock + 1
            self.clock += 1
            leads_on += layer.count
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def mark_past_paths(self, reason: p_reason) -> cython.bint:
        """Fills `leads_on`, and returns whether a path went all the way."""
        leads_on: cython.p_char = self.leads_on + self.arc_count
        found: cython.bint = False
        i: cython.int
        j: i64
        for i in range(self.arity - 1, -1, -1):
            layer: Layer = self.layers[i]
            first: i64 = past_first(reason, self.scope[i])
            last: i64 = past_last(reason, self.scope[i])
            leads_on -= layer.count
            found = False
            for j in range(layer.count):
                arc: Arc = layer.arcs[j]
                leads_on[j] = i == self.arity - 1 or self.marks[i & 1][arc.target] == self.clock
                if leads_on[j] and first <= arc.index <= last:
                    if not past_is_hole(reason, self.scope[i], arc.index):
                        self.marks[1 - (i & 1)][arc.source] = self.clock + 1
                        found = True
            self.clock += 1
        self.clock += 1
        return found
