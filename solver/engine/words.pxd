# 64-bit words and the compiler's builtins on them.

from cpython.buffer cimport PyBUF_STRIDES, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport int64_t, uint64_t

ctypedef int64_t i64
ctypedef uint64_t word
ctypedef i64* p_i64
ctypedef word* p_word

cdef extern from *:
    ctypedef long long i128 "__int128"
    int popcount "__builtin_popcountll" (word) noexcept nogil
    int lowest_bit "__builtin_ctzll" (word) noexcept nogil
    int leading_zeros "__builtin_clzll" (word) noexcept nogil
    bint add_overflows "__builtin_add_overflow" (i64, i64, i64*) noexcept nogil
    bint sub_overflows "__builtin_sub_overflow" (i64, i64, i64*) noexcept nogil
    bint mul_overflows "__builtin_mul_overflow" (i64, i64, i64*) noexcept nogil

cdef extern from "<stdint.h>":
    const i64 INT64_MAX
    const i64 INT64_MIN

cdef inline int highest_bit(word bits) noexcept:
    return 63 - leading_zeros(bits)

cdef inline word bit(i64 index) noexcept:
    return (<word>1) << (index & 63)

cdef inline bint has_bit(const word* bits, i64 index) noexcept:
    return (bits[index >> 6] >> (index & 63)) & 1

cdef inline i64 words_for(i64 bit_count) noexcept:
    return (bit_count + 63) >> 6

# Where a contiguous NumPy array or a bytearray keeps its data. The caller keeps it alive.
cdef inline void* data_of(object array):
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_STRIDES)
    cdef void* data = view.buf
    PyBuffer_Release(&view)
    return data

# An entry of an array of signed integers that are `width` bytes wide.
cdef inline i64 cell(const void* data, int width, i64 position) noexcept:
    if width == 1:
        return (<const signed char*>data)[position]
    if width == 2:
        return (<const short*>data)[position]
    if width == 4:
        return (<const int*>data)[position]
    return (<const i64*>data)[position]
