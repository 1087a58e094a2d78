from solver.engine.words cimport i64, word

cdef class Masks:
    cdef object rows
    cdef void* cells
    cdef int cell_width
    cdef bint has_short_cells  # indexes below 32 and no `*`, with 16 spare bytes at the end
    cdef i64 row_count
    cdef i64 word_count
    cdef i64 value_count
    cdef i64* starts  # a column's first value number; a value's number is that plus its index
    cdef word* supports  # by value number: the rows that hold the value or `*`
    cdef word* exact  # the rows that hold the value itself
    cdef int* spans  # by value number: the first and the last word that has a support
    cdef word* uncovered  # room for an explanation: a mask, then a cell for each column
