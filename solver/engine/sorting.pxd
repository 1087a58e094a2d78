from solver.engine.words cimport i64

# Insertion sort of every gap-th item. Gives up, and returns False, after `patience` moves.
cdef inline bint insert_all(int* order, i64* keys, int count, int gap, i64 patience) noexcept:
    cdef int i, j, item
    for i in range(gap, count):
        item, j = order[i], i
        while j >= gap and keys[order[j - gap]] > keys[item]:
            order[j] = order[j - gap]
            j -= gap
        order[j] = item
        patience -= i - j
        if patience < 0:
            return False
    return True

# Sorts item numbers by their keys: in linear time if they are nearly sorted, else by Shell's method.
cdef inline void sort_by(int* order, i64* keys, int count) noexcept:
    cdef int gap = count
    if insert_all(order, keys, count, 1, 16 * <i64>count):
        return
    while gap > 1:
        gap = gap // 3 | 1
        insert_all(order, keys, count, gap, <i64>1 << 62)

cdef inline int* numbered(void* memory, int count) noexcept:
    cdef int i
    for i in range(count):
        (<int*>memory)[i] = i
    return <int*>memory
