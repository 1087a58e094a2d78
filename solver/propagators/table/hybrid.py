"""Simple tabular reduction on a hybrid table of allowed rows, which are never expanded.

Each row is a small network on the columns. A call filters a copy of the domains by each live row,
and keeps the union of what the rows leave. That is generalised arc consistency if no row's
comparisons form a cycle. The scan ends as soon as every value has a row.

Mairy, Deville and Lecoutre, "The Smart Table Constraint", CPAIOR 2015.
"""

from collections.abc import Sequence

import cython
from cython.cimports.libc.string import memset
from cython.cimports.solver.engine.core import COSTLY, Engine, Propagator, spend
from cython.cimports.solver.engine.domains import keep_range, keep_words, p_domain, value_at
from cython.cimports.solver.engine.log import GE
from cython.cimports.solver.engine.reasons import (
    because_domain,
    because_equal,
    because_least,
    because_outside,
    because_unequal,
    is_denied,
    p_reason,
    past_least,
    past_meets,
    rank_of,
)
from cython.cimports.solver.engine.trail import store
from cython.cimports.solver.engine.words import (
    INT64_MAX,
    highest_bit,
    i64,
    i128,
    lowest_bit,
    p_i64,
    p_word,
    popcount,
    word,
)
from cython.cimports.solver.propagators.table.row_domain import (
    RowDomain,
    bits_between,
    cap,
    cut,
    index_from,
    index_left,
    least_left,
    load,
    p_row_domain,
)

from solver.propagators.table import hybrid_rows

WITHIN = cython.declare(i64, hybrid_rows.WITHIN)
EQUAL = cython.declare(i64, hybrid_rows.EQUAL)
UNEQUAL = cython.declare(i64, hybrid_rows.UNEQUAL)
SOUGHT_PAIRS = cython.declare(i64, 1 << 14)  # An equation with more is filtered by bounds alone.

# As `HybridRows.cells` lays it out.
Cell = cython.struct(kind=i64, count=i64, offset=i64, columns=i64[3], signs=i64[3])
p_cell = cython.typedef(cython.pointer[Cell])

# The union of what the rows so far leave of a column.
Supported = cython.struct(words=p_word, size=i64, first=i64, last=i64)


@cython.final
@cython.cclass
class HybridStr(Propagator):
    role = "constraint"
    rows: cython.p_int
    cells: cython.pointer[Cell]
    ranges: p_i64
    masks: p_word  # for each cell that restricts a domain of one word, the indexes that it allows
    order: cython.p_int  # the live rows come first
    live: i64
    live_at_root: i64
    left: p_row_domain
    changes: i64
    supported: cython.pointer[Supported]
    wanting: cython.p_int  # the columns that have a value with no row so far
    # Each row that is filtered, and each explanation, takes a new stamp.
    stamp: i64
    column_stamps: p_i64
    cited_at: p_i64

    def __init__(self, engine: Engine, scope: Sequence[int], table: hybrid_rows.HybridRows) -> None:
        Propagator.__init__(self, engine, scope)
        self.cost = COSTLY
        self.rows = cython.cast(cython.p_int, engine.pin(table.rows))
        self.cells = cython.cast(p_cell, engine.pin(table.cells))
        self.ranges = cython.cast(p_i64, engine.pin(table.ranges))
        self.live = self.live_at_root = len(table.rows)
        self.order = cython.cast(cython.p_int, engine.allocate(self.live, 4))
        self.wanting = cython.cast(cython.p_int, engine.allocate(self.arity, 4))
        self.column_stamps = cython.cast(p_i64, engine.allocate(self.arity, 8))
        self.cited_at = cython.cast(p_i64, engine.allocate(len(table.cells), 8))
        self.masks = cython.cast(p_word, engine.allocate(len(table.cells), 8))
        self.left = cython.cast(p_row_domain, engine.allocate(self.arity, cython.sizeof(RowDomain)))
        memory: cython.p_void = engine.allocate(self.arity, cython.sizeof(Supported))
        self.supported = cython.cast(cython.pointer[Supported], memory)
        i: i64
        k: i64
        domain: p_domain
        for i in range(self.live):
            self.order[i] = i
        for i in range(self.arity):
            domain = self.left[i].domain = self.scope[i]
            self.left[i].changes = cython.address(self.changes)
            if domain.words:
                self.left[i].words = cython.cast(p_word, engine.allocate(domain.word_count, 16))
                self.supported[i].words = self.left[i].words + domain.word_count
        for i in range(len(table.cells)):
            cell: p_cell = self.cells + i
            spend(engine, 8 * cell.count)
            if cell.kind == WITHIN and self.scope[cell.columns[0]].word_count == 1:
                for k in range(cell.count):
                    first: i64 = self.first_in(cell, k)
                    last: i64 = self.last_in(cell, k)
                    self.masks[i] |= bits_between(0, first, last) if first <= last else 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def first_in(self, cell: p_cell, k: i64) -> i64:
        """The first index in the cell's k-th range."""
        return rank_of(self.scope[cell.columns[0]], self.ranges[2 * (cell.offset + k)])

    @cython.cfunc
    @cython.exceptval(check=False)
    def last_in(self, cell: p_cell, k: i64) -> i64:
        high: i128 = self.ranges[2 * (cell.offset + k) + 1]
        return rank_of(self.scope[cell.columns[0]], high + 1) - 1

    @cython.cfunc
    def propagate(self) -> cython.bint:
        wanted: cython.int = 0
        column: cython.int
        for column in range(self.arity):
            if self.scope[column].size > 1:
                found: cython.pointer[Supported] = self.supported + column
                found.size, found.first, found.last = 0, INT64_MAX, -1
                if found.words:
                    memset(found.words, 0, 8 * self.scope[column].word_count)
                self.wanting[wanted] = column
                wanted += 1
        live: i64 = self.live
        place: i64
        for place in range(live - 1, -1, -1):
            if not self.filter_by(self.rows + cython.cast(i64, self.order[place]) * self.arity):
                live -= 1
                self.order[place], self.order[live] = self.order[live], self.order[place]
                continue
            for column in range(wanted - 1, -1, -1):
                if self.collect(self.wanting[column]):
                    wanted -= 1
                    self.wanting[column] = self.wanting[wanted]
            if wanted == 0:
                break
        if live != self.live:
            store(self.trail, cython.address(self.live), live)
        if self.trail.depth == 0:
            self.live_at_root = live
        if live == 0:
            return False
        for column in range(wanted):
            domain: p_domain = self.scope[self.wanting[column]]
            found = self.supported + self.wanting[column]
            if not keep_range(domain, found.first, found.last, GE):
                return False
            if found.words and not keep_words(domain, found.words):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def collect(self, column: cython.int) -> cython.bint:
        """Adds what the row has left of a column. Returns whether all its values now have a row."""
        if self.column_stamps[column] != self.stamp:
            return True
        left: p_row_domain = self.left + column
        found: cython.pointer[Supported] = self.supported + column
        found.first, found.last = min(found.first, left.first), max(found.last, left.last)
        if not left.words:
            return found.first == left.domain.first and found.last == left.domain.last
        i: i64
        for i in range(left.first >> 6, (left.last >> 6) + 1):
            new: word = left.words[i] & bits_between(i, left.first, left.last) & ~found.words[i]
            found.words[i] |= new
            found.size += popcount(new)
        return found.size == left.domain.size

    @cython.cfunc
    def filter_by(self, row: cython.p_int) -> cython.bint:
        """Fills `left` for the columns that the row mentions. Returns whether it can hold."""
        self.stamp += 1
        spend(self.engine, 6 * self.arity)
        comparisons: cython.int = 0
        column: cython.int
        for column in range(self.arity):
            if row[column] < 0:
                continue
            if self.cells[row[column]].kind != WITHIN:
                comparisons += 1
            elif not self.restrict(column, row[column]):
                return False
        # A tree of comparisons is at its fixpoint after a pass for each. A cycle could crawl on.
        while comparisons:
            comparisons -= 1
            self.changes = 0
            for column in range(self.arity):
                if row[column] >= 0 and self.cells[row[column]].kind != WITHIN:
                    if not self.revise(self.cells + row[column]):
                        return False
            if not self.changes:
                break
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def restrict(self, column: cython.int, number: cython.int) -> cython.bint:
        left: p_row_domain = self.left + column
        self.column_stamps[column] = self.stamp
        if left.domain.word_count == 1:
            bits: word = left.domain.bits & self.masks[number]
            if bits:
                left.words[0], left.first, left.last = bits, lowest_bit(bits), highest_bit(bits)
            return bits != 0
        cell: p_cell = self.cells + number
        if not cell.count or not load(
            left, self.first_in(cell, 0), self.last_in(cell, cell.count - 1)
        ):
            return False
        self.engine.work += 12 * cell.count + (((left.last - left.first) >> 5) if left.words else 0)
        k: i64
        for k in range(1, cell.count):
            if not cut(left, self.last_in(cell, k - 1) + 1, self.first_in(cell, k) - 1):
                return False
        return True

    @cython.cfunc
    def revise(self, cell: p_cell) -> cython.bint:
        spend(self.engine, 40)
        k: i64
        for k in range(cell.count):
            if self.column_stamps[cell.columns[k]] != self.stamp:
                self.column_stamps[cell.columns[k]] = self.stamp
                load(self.left + cell.columns[k], 0, INT64_MAX)
        if cell.kind == UNEQUAL:
            return self.differ(cell)
        if not self.bound(cell, 1):
            return False
        if cell.kind == EQUAL:
            if not self.bound(cell, -1):
                return False
            for k in range(cell.count):
                if not self.keep_addends(cell, k):
                    return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def bound(self, cell: p_cell, side: cython.int) -> cython.bint:
        """The cell's sum, times `side`, is at most 0."""
        slack: i128 = -side * cell.offset
        k: i64
        for k in range(cell.count):
            slack -= least_left(self.left + cell.columns[k], side * cell.signs[k])
        if slack < 0:
            return False
        for k in range(cell.count):
            left: p_row_domain = self.left + cell.columns[k]
            if not cap(left, side * cell.signs[k], least_left(left, side * cell.signs[k]) + slack):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def differ(self, cell: p_cell) -> cython.bint:
        rest: i128 = -cell.offset
        free: i64 = -1
        k: i64
        for k in range(cell.count):
            left: p_row_domain = self.left + cell.columns[k]
            if left.first == left.last:
                rest -= least_left(left, cell.signs[k])
            elif free >= 0:
                return True
            else:
                free = k
        if free < 0:
            return rest != 0
        left = self.left + cell.columns[free]
        index: i64 = index_left(left, cell.signs[free] * rest)
        return cut(left, index, index)

    @cython.cfunc
    def keep_addends(self, cell: p_cell, k: i64) -> cython.bint:
        """Keeps the values of an equation's k-th column that the others can bring to 0."""
        left: p_row_domain = self.left + cell.columns[k]
        sought: i64 = (k + 1) % cell.count
        tried: i64 = (k + 2) % cell.count
        pairs: i128 = left.last - left.first + 1
        if cell.count == 3:
            if self.span(cell, tried) > self.span(cell, sought):
                sought, tried = tried, sought
            pairs *= self.span(cell, tried)
        if not left.words or pairs > SOUGHT_PAIRS:
            return True
        spend(self.engine, 4 * cython.cast(i64, pairs))
        index: i64 = left.first
        while index <= left.last:
            rest: i128 = -cell.offset
            rest -= cell.signs[k] * value_at(left.domain, index)
            if not self.can_total(cell, sought, tried, rest) and not cut(left, index, index):
                return False
            index = index_from(left, index + 1)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def span(self, cell: p_cell, k: i64) -> i64:
        return self.left[cell.columns[k]].last - self.left[cell.columns[k]].first + 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def can_total(self, cell: p_cell, sought: i64, tried: i64, total: i128) -> cython.bint:
        """Whether the addend `sought`, plus the addend `tried` in a sum of three, can be that."""
        target: p_row_domain = self.left + cell.columns[sought]
        if cell.count == 2:
            return index_left(target, cell.signs[sought] * total) >= 0
        left: p_row_domain = self.left + cell.columns[tried]
        index: i64 = left.first
        while index <= left.last:
            rest: i128 = total - cell.signs[tried] * value_at(left.domain, index)
            if index_left(target, cell.signs[sought] * rest) >= 0:
                return True
            index = index_from(left, index + 1)
        return False

    @cython.cfunc
    def explain(self, reason: p_reason) -> cython.bint:
        """Says for each row why it could not hold."""
        self.stamp += 1
        place: i64
        for place in range(self.live_at_root):
            spend(self.engine, 12 * self.arity)
            row: cython.p_int = self.rows + cython.cast(i64, self.order[place]) * self.arity
            if not (self.cite_restriction(reason, row) or self.cite_comparisons(reason, row)):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def cite_restriction(self, reason: p_reason, row: cython.p_int) -> cython.bint:
        """Finds a cell that had none of its values: at best one that is cited, or denied."""
        chosen: cython.int = -1
        column: cython.int
        k: i64
        for column in range(self.arity):
            if row[column] >= 0 and self.cited_at[row[column]] == self.stamp:
                return True
        for column in range(self.arity):
            cell: p_cell = self.cells + max(row[column], 0)
            if row[column] < 0 or cell.kind != WITHIN:
                continue
            if chosen < 0 or is_denied(reason, self.scope[column]):
                for k in range(cell.count):
                    first: i64 = self.first_in(cell, k)
                    if past_meets(reason, self.scope[column], first, self.last_in(cell, k)):
                        break
                else:
                    chosen = column
        if chosen < 0:
            return False
        cell = self.cells + row[chosen]
        self.cited_at[row[chosen]] = self.stamp
        for k in range(cell.count):
            because_outside(
                reason, self.scope[chosen], self.first_in(cell, k), self.last_in(cell, k)
            )
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def cite_comparisons(self, reason: p_reason, row: cython.p_int) -> cython.bint:
        """Cites one that fails alone, or else the domains of all the columns that are compared."""
        has_any: cython.bint = False
        column: cython.int
        k: i64
        for column in range(self.arity):
            if row[column] >= 0 and self.cells[row[column]].kind != WITHIN:
                has_any = True
                if self.cite_comparison(reason, self.cells + row[column]):
                    self.cited_at[row[column]] = self.stamp
                    return True
        for column in range(self.arity):
            if row[column] >= 0 and self.cells[row[column]].kind != WITHIN:
                cell: p_cell = self.cells + row[column]
                for k in range(cell.count):
                    if self.column_stamps[cell.columns[k]] != self.stamp:
                        self.column_stamps[cell.columns[k]] = self.stamp
                        because_domain(reason, self.scope[cell.columns[k]])
        return has_any

    @cython.cfunc
    @cython.exceptval(check=False)
    def cite_comparison(self, reason: p_reason, cell: p_cell) -> cython.bint:
        if cell.kind != UNEQUAL and self.cite_bounds(reason, cell, 1):
            return True
        if cell.kind == EQUAL and self.cite_bounds(reason, cell, -1):
            return True
        if cell.count == 3 or cell.signs[0] == cell.signs[1]:
            return False
        x: p_domain = self.scope[cell.columns[0]]
        y: p_domain = self.scope[cell.columns[1]]
        if cell.kind == EQUAL:
            return because_unequal(reason, x, y, -cell.offset)
        return cell.kind == UNEQUAL and because_equal(reason, x, y, -cell.offset)

    @cython.cfunc
    @cython.exceptval(check=False)
    def cite_bounds(self, reason: p_reason, cell: p_cell, side: cython.int) -> cython.bint:
        """Why the cell's sum, times `side`, was above 0. If it was not, returns False."""
        least: i128 = side * cell.offset
        k: i64
        for k in range(cell.count):
            least += past_least(reason, self.scope[cell.columns[k]], side * cell.signs[k])
        for k in range(cell.count if least > 0 else 0):
            domain: p_domain = self.scope[cell.columns[k]]
            sign: cython.int = side * cell.signs[k]
            because_least(reason, domain, sign, past_least(reason, domain, sign))
        return least > 0
