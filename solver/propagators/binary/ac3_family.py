"""AC3 and its descendants: arc consistency on a binary constraint, one check at a time.

They differ in what a value remembers of its supports. With d values a variable, AC3.1 and AC3.2
make O(d^2) checks on a constraint along a branch, and the others O(d^3) at worst; but those two
must restore what they remember on backtrack.

Li, "Narrowing Support Searching Range in Maintaining Arc Consistency for Solving Constraint
Satisfaction Problems", IEEE Access 5, 2017, describes them all.
"""

import cython
from cython.cimports.solver.engine.core import LAST, Engine, Propagator, spend
from cython.cimports.solver.engine.domains import next_index, p_domain, previous_index
from cython.cimports.solver.engine.trail import store
from cython.cimports.solver.engine.words import INT64_MAX, has_bit, i64, p_i64
from cython.cimports.solver.propagators.binary.arcs import CheckedArcs, memory_of


@cython.final
@cython.cclass
class Ac3(CheckedArcs):
    """Remembers nothing."""

    @cython.cfunc
    def has_support(self, side: cython.int, index: i64) -> cython.bint:
        return self.scan(side, index, -1, INT64_MAX) < INT64_MAX


@cython.final
@cython.cclass
class Ac31(CheckedArcs):
    """Remembers the first support, and resumes after it."""

    @cython.cfunc
    def has_support(self, side: cython.int, index: i64) -> cython.bint:
        last: p_i64 = memory_of(self, side, index)
        return _remains(self, side, last[0]) or _resume(self, side, index, last)


@cython.final
@cython.cclass
class Ac32(CheckedArcs):
    """Remembers the first support, and a residue that the other variable's searches find."""

    @cython.cfunc
    def has_support(self, side: cython.int, index: i64) -> cython.bint:
        last: p_i64 = memory_of(self, side, index)
        if _remains(self, side, last[0]) or _remains(self, side, last[1]):
            return True
        if not _resume(self, side, index, last):
            return False
        memory_of(self, 1 - side, last[0])[1] = index
        return True


@cython.final
@cython.cclass
class Ac3r(CheckedArcs):
    """Remembers a residue: the support that it last found."""

    @cython.cfunc
    def has_support(self, side: cython.int, index: i64) -> cython.bint:
        residue: p_i64 = memory_of(self, side, index)
        if _remains(self, side, residue[0]):
            return True
        support: i64 = self.scan(side, index, -1, INT64_MAX)
        if support < INT64_MAX:
            residue[0] = support
        return support < INT64_MAX


@cython.final
@cython.cclass
class Ac3rm(CheckedArcs):
    """Remembers a residue, found from either side."""

    @cython.cfunc
    def has_support(self, side: cython.int, index: i64) -> cython.bint:
        return _remains(self, side, memory_of(self, side, index)[0]) or _find_residue(
            self, side, index, -1, INT64_MAX
        )


@cython.final
@cython.cclass
class Ac3rm2(CheckedArcs):
    """Remembers the two latest residues, the newer first."""

    @cython.cfunc
    def has_support(self, side: cython.int, index: i64) -> cython.bint:
        residues: p_i64 = memory_of(self, side, index)
        if _remains(self, side, residues[0]) or _remains(self, side, residues[1]):
            return True
        support: i64 = self.scan(side, index, -1, INT64_MAX)
        if support == INT64_MAX:
            return False
        residues[0], residues[1] = support, residues[0]
        residues = memory_of(self, 1 - side, support)
        if residues[0] != index:
            residues[0], residues[1] = index, residues[0]
        return True


@cython.final
@cython.cclass
class Ac3be(CheckedArcs):
    """Remembers a residue, then its beginning and its end: the first and last support at the root.

    Until the root is arc consistent it is AC3.1, whose last support becomes the beginning.
    """

    has_ranges: cython.bint

    @cython.cfunc
    def has_support(self, side: cython.int, index: i64) -> cython.bint:
        known: p_i64 = memory_of(self, side, index)
        if not self.has_ranges:
            return _remains(self, side, known[1]) or _resume(self, side, index, known + 1)
        return (
            _remains(self, side, known[0])
            or _remains(self, side, known[1])
            or _remains(self, side, known[2])
            or _find_residue(self, side, index, known[1], known[2])
        )

    @cython.cfunc
    def find_ends(self, side: cython.int) -> cython.int:
        others: p_domain = self.scope[1 - side]
        index: i64 = self.scope[side].first
        while index >= 0:
            known: p_i64 = memory_of(self, side, index)
            end: i64 = others.last
            while end > known[1] and not self.check(side, index, end):
                end = previous_index(others, end)
            known[2] = end
            spend(self.engine, 1)
            index = next_index(self.scope[side], index)
        return 0


@cython.final
@cython.cclass
class RangeFinder(Propagator):
    """Runs once, when nothing else is left to do at the root."""

    constraints: list[Ac3be]

    def __init__(self, engine: Engine, constraints: list[Ac3be]) -> None:
        Propagator.__init__(self, engine, (), counted=False)
        self.constraints, self.cost = constraints, LAST

    @cython.cfunc
    def propagate(self) -> cython.bint:
        arcs: Ac3be
        for arcs in self.constraints:
            arcs.find_ends(0)
            arcs.find_ends(1)
            arcs.has_ranges = True
        return True


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _remains(arcs: CheckedArcs, side: cython.int, support: i64) -> cython.bint:
    return support >= 0 and has_bit(arcs.scope[1 - side].words, support)


@cython.cfunc
@cython.inline
def _resume(arcs: CheckedArcs, side: cython.int, index: i64, last: p_i64) -> cython.bint:
    support: i64 = arcs.scan(side, index, last[0], INT64_MAX)
    if support < INT64_MAX:
        store(arcs.trail, last, support)
    return support < INT64_MAX


@cython.cfunc
@cython.inline
def _find_residue(
    arcs: CheckedArcs, side: cython.int, index: i64, after: i64, before: i64
) -> cython.bint:
    support: i64 = arcs.scan(side, index, after, before)
    if support < before:
        memory_of(arcs, side, index)[0] = support
        memory_of(arcs, 1 - side, support)[0] = index
    return support < before
