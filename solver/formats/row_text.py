"""Writes rows of codes as text."""

import cython
from cython.cimports.cpython.bytearray import PyByteArray_AS_STRING, PyByteArray_Resize
from cython.cimports.libc.stdint import INT64_MIN, int64_t, uint64_t
from cython.cimports.libc.string import memcpy

from solver.model import SYMBOL_BASE


def format_rows(
    codes: bytes,
    booleans: bytes,
    symbols: list[bytes],
    opener: bytes,
    closer: bytes,
    star: bytes,
) -> bytearray:
    """`codes` are 64-bit. `booleans` has a byte for each column: bit c makes code c a Boolean."""
    cells = cython.cast(cython.pointer[int64_t], cython.cast(cython.p_char, codes))
    arity: cython.Py_ssize_t = len(booleans)
    symbol_base: int64_t = SYMBOL_BASE
    out: bytearray = bytearray()
    text: cython.p_char = cython.NULL
    used: cython.Py_ssize_t = 0
    column: cython.Py_ssize_t = 0
    i: cython.Py_ssize_t
    for i in range(len(codes) // 8):
        code: int64_t = cells[i]
        word: bytes = b""
        if code == INT64_MIN:
            word = star
        elif code >= symbol_base:
            word = symbols[code - symbol_base]
        elif 0 <= code <= 1 and cython.cast(cython.p_char, booleans)[column] >> code & 1:
            word = b"true" if code else b"false"
        needed: cython.Py_ssize_t = used + len(opener) + len(word) + len(closer) + 22
        if needed > len(out):
            PyByteArray_Resize(out, 2 * needed)
            text = PyByteArray_AS_STRING(out)
        if column == 0:
            used += put(text + used, opener)
        used += put(text + used, word) if len(word) else put_integer(text + used, code)
        column += 1
        if column == arity:
            used += put(text + used, closer)
            column = 0
        else:
            text[used] = b","
            used += 1
    PyByteArray_Resize(out, used)
    return out


@cython.cfunc
@cython.inline
def put(text: cython.p_char, word: bytes) -> cython.Py_ssize_t:
    memcpy(text, cython.cast(cython.p_char, word), len(word))
    return len(word)


@cython.cfunc
@cython.inline
def put_integer(text: cython.p_char, number: int64_t) -> cython.Py_ssize_t:
    sign: cython.int = number < 0
    magnitude: uint64_t = -number if sign else number
    length: cython.int = sign + 1
    rest: uint64_t = magnitude
    while rest >= 10:
        rest //= 10
        length += 1
    text[0] = b"-"
    i: cython.int
    for i in range(length - 1, sign - 1, -1):
        text[i] = 48 + magnitude % 10
        magnitude //= 10
    return length
