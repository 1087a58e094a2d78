# Numbered items by their activity, greatest first, ties to the lower number.

from libc.stdlib cimport free
from solver.engine.memory cimport resized

# An item that was decided when it came to the top, with the depth at that time.
cdef struct Parked:
    int item
    int depth

cdef struct Slot:
    double activity
    int place  # in the heap, plus 1; 0 if it is not there, and -1 while it is parked

cdef struct Heap:
    Slot* slots
    int* items
    Parked* parked
    int size
    int parked_count
    int capacity
    double increment

cdef inline int reserve(Heap* heap, int count) except -1:
    if count > heap.capacity:
        count += count >> 1
        heap.slots = <Slot*>resized(heap.slots, heap.capacity, count, sizeof(Slot))
        heap.items = <int*>resized(heap.items, count, count, sizeof(int))
        heap.parked = <Parked*>resized(heap.parked, count, count, sizeof(Parked))
        heap.capacity = count
    return 0

cdef inline void close_heap(Heap* heap) noexcept:
    free(heap.slots)
    free(heap.items)
    free(heap.parked)

cdef inline bint precedes(Heap* heap, int a, int b) noexcept:
    cdef double first = heap.slots[a].activity, second = heap.slots[b].activity
    return first > second or (first == second and a < b)

cdef inline void put(Heap* heap, int item, int place) noexcept:
    heap.items[place] = item
    heap.slots[item].place = place + 1

cdef inline void rise(Heap* heap, int item, int place) noexcept:
    while place and precedes(heap, item, heap.items[(place - 1) >> 1]):
        put(heap, heap.items[(place - 1) >> 1], place)
        place = (place - 1) >> 1
    put(heap, item, place)

cdef inline void insert(Heap* heap, int item) noexcept:
    heap.size += 1
    rise(heap, item, heap.size - 1)

# Takes the top item out until the search backtracks below this depth.
cdef inline void park_top(Heap* heap, int depth) noexcept:
    cdef int top = heap.items[0], item = heap.items[heap.size - 1], place = 0, child = 1
    heap.size -= 1
    while child < heap.size:
        child += child + 1 < heap.size and precedes(heap, heap.items[child + 1], heap.items[child])
        if not precedes(heap, heap.items[child], item):
            break
        put(heap, heap.items[child], place)
        place, child = child, 2 * child + 1
    put(heap, item, place)
    heap.slots[top].place = -1 if depth else 0
    heap.parked[heap.parked_count] = Parked(top, depth)
    heap.parked_count += depth > 0

cdef inline void unpark(Heap* heap, int depth) noexcept:
    while heap.parked_count and heap.parked[heap.parked_count - 1].depth > depth:
        heap.parked_count -= 1
        insert(heap, heap.parked[heap.parked_count].item)

cdef inline void bump(Heap* heap, int item) noexcept:
    heap.slots[item].activity += heap.increment
    if heap.slots[item].place > 0:
        rise(heap, item, heap.slots[item].place - 1)
    elif heap.slots[item].place == 0:
        insert(heap, item)

# Makes later bumps count for more.
cdef inline void decay(Heap* heap, double factor) noexcept:
    cdef int i
    heap.increment /= factor
    if heap.increment > 1e100:
        heap.increment *= 1e-100
        for i in range(heap.capacity):
            heap.slots[i].activity *= 1e-100
