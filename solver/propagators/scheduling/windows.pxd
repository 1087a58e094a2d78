# Sets of tasks that run one at a time, as explanations need them.

from solver.engine.words cimport i64

cdef struct Tasks:
    int* order  # by start
    i64* starts
    i64* lengths
    i64* keys
    int count

# Of the tasks with a key of at most `limit`, takes those that start last, until they cannot all end
# by the deadline. Returns the place in `order` of the last one taken, or -1 if they all can.
# `start` gets the earliest time from which they still could not.
cdef inline int find_overload(Tasks* tasks, i64 limit, i64 deadline, i64* start) noexcept:
    cdef i64 length = 0
    cdef int place, task
    for place in range(tasks.count - 1, -1, -1):
        task = tasks.order[place]
        if tasks.keys[task] <= limit:
            length += tasks.lengths[task]
            if tasks.starts[task] + length > deadline:
                start[0] = deadline + 1 - length
                return place
    return -1
