"""Builds arrays and lists whose size is not known beforehand, within the memory limit."""

import cython
import numpy as np
from cython.cimports.solver.engine.core import Engine, spend
from cython.cimports.solver.engine.words import data_of, i64, p_i64
from numpy.typing import NDArray

from solver.structure.lists import Lists

_NOTHING = np.empty(0, dtype=np.int32)


@cython.final
@cython.cclass
class Growing:
    """An array of 32-bit integers. `items` moves when it grows."""

    def __init__(self, engine: Engine, purpose: str) -> None:
        self.engine, self.purpose = engine, purpose
        self.array = _NOTHING

    @cython.cfunc
    def reserve(self, more: i64) -> cython.int:
        if self.count + more <= self.capacity:
            return 0
        capacity: i64 = 2 * (self.count + more) + 1024
        if capacity >= 1 << 20:
            self.engine.budget.require_memory(4 * capacity, self.purpose)
        array = np.empty(capacity, dtype=np.int32)
        if self.count:
            array[: self.count] = self.filled()
        self.array, self.capacity = array, capacity
        self.items = cython.cast(cython.p_int, data_of(array))
        return 0

    @cython.cfunc
    def append(self, item: cython.int) -> cython.int:
        if self.count == self.capacity:
            self.reserve(1)
        self.items[self.count] = item
        self.count += 1
        return 0

    def filled(self) -> NDArray[np.int32]:
        return self.array[: self.count]


@cython.ccall
def transposed(engine: Engine, lists: Lists, item_count: i64) -> Lists:
    """For each item, the numbers of the lists that hold it, in increasing order."""
    starts: p_i64 = cython.cast(p_i64, data_of(lists.starts))
    items: cython.p_int = cython.cast(cython.p_int, data_of(lists.items))
    count: i64 = lists.length
    bounds = np.zeros(item_count + 2, dtype=np.int64)
    holders = np.empty(starts[count], dtype=np.int32)
    # A counting sort. Each item's cursor lies one cell up, and ends as the next item's start.
    cursors: p_i64 = cython.cast(p_i64, data_of(bounds))
    target: cython.p_int = cython.cast(cython.p_int, data_of(holders))
    i: i64
    place: i64
    for place in range(starts[count]):
        cursors[items[place] + 2] += 1
    for i in range(item_count):
        cursors[i + 2] += cursors[i + 1]
    for i in range(count):
        spend(engine, 4 * (starts[i + 1] - starts[i]))
        for place in range(starts[i], starts[i + 1]):
            target[cursors[items[place] + 1]] = i
            cursors[items[place] + 1] += 1
    return Lists(bounds[:-1], holders)
