"""Scans the text of a table, chunk by chunk, into rows of the narrowest integer type."""

from typing import Any

import cython
from cython.cimports.cpython.bytearray import PyByteArray_AS_STRING, PyByteArray_Resize
from cython.cimports.libc.stdint import (
    INT8_MIN,
    INT16_MIN,
    INT32_MIN,
    INT64_MIN,
    int8_t,
    int16_t,
    int32_t,
    int64_t,
    uint64_t,
)
from cython.cimports.libc.string import memcmp

from solver.base.errors import InvalidProblemError, TooLargeError

# Where the scanner stands.
BEFORE_ROW = cython.declare(cython.int, 0)
BEFORE_CELL = cython.declare(cython.int, 1)
AFTER_CELL = cython.declare(cython.int, 2)
BEFORE_CHOICE = cython.declare(cython.int, 3)
AFTER_CHOICE = cython.declare(cython.int, 4)
AFTER_ROW = cython.declare(cython.int, 5)

LONGEST_WORD = 2**20
LARGE_BUFFER = 2**24


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def is_blank(byte: cython.uchar) -> cython.bint:
    return byte in b" \n\r\t"


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def ends_word(byte: cython.uchar) -> cython.bint:
    return byte in b" \n\r\t,()[]{}|"


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def after_string(
    text: cython.p_const_uchar, at: cython.Py_ssize_t, end: cython.Py_ssize_t
) -> cython.Py_ssize_t:
    at += 1
    while at < end and text[at] != b'"':
        at += 2 if text[at] == b"\\" else 1
    return at + 1


@cython.cfunc
@cython.exceptval(check=False)
def after_braces(
    text: cython.p_const_uchar, at: cython.Py_ssize_t, end: cython.Py_ssize_t
) -> cython.Py_ssize_t:
    depth: cython.Py_ssize_t = 0
    while at < end:
        depth += (text[at] == b"{") - (text[at] == b"}")
        at = after_string(text, at, end) if text[at] == b'"' else at + 1
        if depth == 0:
            break
    return at


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def store(cells: cython.p_char, width: cython.int, i: int64_t, code: int64_t) -> cython.void:
    star: cython.bint = code == INT64_MIN
    if width == 1:
        cython.cast(cython.pointer[int8_t], cells)[i] = INT8_MIN if star else code
    elif width == 2:
        cython.cast(cython.pointer[int16_t], cells)[i] = INT16_MIN if star else code
    elif width == 4:
        cython.cast(cython.pointer[int32_t], cells)[i] = INT32_MIN if star else code
    else:
        cython.cast(cython.pointer[int64_t], cells)[i] = code


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def load(cells: cython.p_char, width: cython.int, i: int64_t) -> int64_t:
    code: int64_t
    if width == 1:
        code = cython.cast(cython.pointer[int8_t], cells)[i]
    elif width == 2:
        code = cython.cast(cython.pointer[int16_t], cells)[i]
    else:
        code = cython.cast(cython.pointer[int32_t], cells)[i]
    return INT64_MIN if code == -(cython.cast(int64_t, 1) << (8 * width - 1)) else code


@cython.final
@cython.cclass
class RowScanner:
    """Reads one table after another: call `begin`, then `scan` for each chunk, then `finish`.

    The syntaxes are `json`, `[1,[2,3]],[4,5]]` (the table's first bracket is already read),
    `xcsp3`, `(1,{2,3})(4,5)`, and `xcsp2`, `1 2|4 5`. A cell of several values makes a row for
    each. `encode` gives the code of any word that is not a short integer. A JSON object is one
    word, and so is a set in a hybrid table of XCSP3.
    """

    encode: Any
    budget: Any
    row_limit: int64_t
    rows_in_all: int64_t

    is_json: cython.bint
    has_brackets: cython.bint
    level: cython.int
    row_opener: cython.uchar
    row_closer: cython.uchar
    list_opener: cython.uchar
    list_closer: cython.uchar

    # The row being read: its values, the end of each cell among them, and a counter for each cell.
    scratch: bytearray
    values: cython.pointer[int64_t]
    ends: cython.pointer[int64_t]
    picks: cython.pointer[int64_t]
    room: int64_t
    value_count: int64_t
    has_list: cython.bint
    magnitudes: uint64_t
    place: cython.int

    table: bytearray
    cells: cython.p_char
    capacity: int64_t
    cell_count: int64_t

    # Catalogues repeat a few strings, so most words are found here without making an object.
    recent_words: list[bytes]
    recent_codes: int64_t[2048]
    codes: dict[bytes, Any]
    code: int64_t

    width = cython.declare(cython.int, visibility="readonly")
    arity = cython.declare(int64_t, visibility="readonly")
    row = cython.declare(int64_t, visibility="readonly")
    column = cython.declare(int64_t, visibility="readonly")
    lines = cython.declare(int64_t, visibility="readonly")
    done = cython.declare(cython.bint, visibility="readonly")

    def __init__(self, syntax: str, encode: Any, row_limit: Any, budget: Any) -> None:
        self.is_json = syntax == "json"
        self.has_brackets = syntax != "xcsp2"
        brackets = b"[][]" if self.is_json else b"(){}"
        self.row_opener, self.row_closer, self.list_opener, self.list_closer = list(brackets)
        self.encode = encode
        self.row_limit = min(row_limit, 2**40)
        self.budget = budget
        self.recent_words = [b""] * 2048
        self.codes = {}
        self._enlarge_row()

    def begin(self, arity: int64_t, level: cython.int = 0) -> None:
        """An arity of 0 is taken from the first row. `level` is that of a hybrid table in XCSP3."""
        if level != self.level:  # A word such as `c0` changes its meaning.
            self.level, self.recent_words, self.codes = level, [b""] * 2048, {}
        self.arity = arity
        self.table = bytearray()
        self.width = 1
        self.capacity = self.cell_count = self.value_count = self.magnitudes = 0
        self.row = self.column = self.lines = 0
        self.done = self.has_list = False
        self.place = BEFORE_ROW

    def scan(self, data: bytes, at: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """Returns where it stopped: after a JSON table, or at a word that the chunk may cut."""
        text: cython.p_const_uchar = data
        end: cython.Py_ssize_t = len(data)
        after: cython.Py_ssize_t
        byte: cython.uchar
        while at < end:
            if self.place == BEFORE_ROW and self.arity:
                at = self._plain_rows(text, at)
                if at == end:
                    break
            byte = text[at]
            if is_blank(byte):
                self.lines += byte == 10
            elif ends_word(byte) and not (byte == b"{" and (self.is_json or self.level)):
                self._punctuate(byte)
                if self.done:
                    return at + 1
            else:
                if self.has_brackets and self.place != BEFORE_CELL and self.place != BEFORE_CHOICE:
                    self._unexpected(byte)
                after = self._read_value(text, at, end)
                if after == end:
                    if end - at > LONGEST_WORD:
                        raise TooLargeError(f"A value is longer than {LONGEST_WORD:,} bytes")
                    return at
                self._take_value()
                at = after
                if text[at] != b"," or self.place != AFTER_CELL or not self.has_brackets:
                    continue
                self.place = BEFORE_CELL
            at += 1
        return at

    def finish(self) -> bytearray:
        """The cells, row after row, `width` bytes each."""
        if not self.has_brackets:
            if self.column:
                self._end_row()
        elif not (self.done if self.is_json else self.place == BEFORE_ROW):
            raise InvalidProblemError("The table is cut short")
        PyByteArray_Resize(self.table, self.cell_count * self.width)
        self.capacity = 0
        return self.table

    @cython.cfunc
    def _plain_rows(self, text: cython.p_const_uchar, at: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """The fast path: whole rows of `*` and small numbers, which fit the table as it is.

        Returns the start of the first row that is anything else, for the general path to read.
        """
        arity: int64_t = self.arity
        width: cython.int = self.width
        cells: cython.p_char = self.cells
        count: int64_t = self.cell_count
        rows_left: int64_t = min(
            self.row_limit - self.rows_in_all, (self.capacity - count) // arity
        )
        largest: uint64_t = (cython.cast(uint64_t, 1) << (8 * width - 1)) - 1
        is_json: cython.bint = self.is_json
        opener: cython.uchar = self.row_opener if self.has_brackets else 0
        separator: cython.uchar = 44 if opener else 32  # A comma or a space.
        closer: cython.uchar = self.row_closer if opener else 124  # A bar.
        cursor: cython.p_const_uchar
        first: cython.p_const_uchar
        number: uint64_t
        digit: cython.uint
        column: int64_t
        rows: int64_t = 0
        while rows < rows_left and (not opener or text[at] == opener):
            cursor = text + at + (opener != 0)
            column = 0
            while True:
                first, number = cursor, 0
                digit = cursor[0] - 48
                while digit < 10:
                    number = 10 * number + digit
                    cursor += 1
                    digit = cursor[0] - 48
                if cursor == first and cursor[0] == b"*" and not is_json:
                    cursor += 1
                    store(cells, width, count + column, INT64_MIN)
                elif cursor == first or cursor - first > 18 or number > largest:
                    break
                else:
                    store(cells, width, count + column, number)
                column += 1
                if column == arity or cursor[0] != separator:
                    break
                cursor += 1 + (cursor[1] == b" ")
            if column != arity or cursor[0] != closer or (is_json and cursor[1] != b","):
                break
            at = cursor - text + 1 + is_json
            at += text[at] == b" "
            count += arity
            rows += 1
        self.cell_count = count
        self.rows_in_all += rows
        self.row += rows
        return at

    @cython.cfunc
    @cython.inline
    def _read_value(
        self, text: cython.p_const_uchar, at: cython.Py_ssize_t, end: cython.Py_ssize_t
    ) -> cython.Py_ssize_t:
        """Sets `code` and returns the value's end. A bytes object ends with a 0, which stops it."""
        first: cython.Py_ssize_t = at + (text[at] == b"-")
        after: cython.Py_ssize_t = first
        number: uint64_t = 0
        while 48 <= text[after] <= 57:
            number = number * 10 + (text[after] - 48)
            after += 1
        if 0 < after - first <= 18 and ends_word(text[after]):
            self.code = number if first == at else -cython.cast(int64_t, number)
            return after
        return self._read_word(text, at, end)

    @cython.cfunc
    def _read_word(
        self, text: cython.p_const_uchar, at: cython.Py_ssize_t, end: cython.Py_ssize_t
    ) -> cython.Py_ssize_t:
        after: cython.Py_ssize_t = at
        if self.is_json and text[at] == b'"':
            after = after_string(text, at, end)
        else:
            while after < end and not ends_word(text[after]):
                after += 1
            if text[after] == b"{" and (after == at or self.level):
                after = after_braces(text, after, end)
        if after >= end:
            return end
        slot: uint64_t = 0
        i: cython.Py_ssize_t
        for i in range(at, after):
            slot = slot * 31 + text[i]
        slot %= 2048
        word: bytes = self.recent_words[slot]
        if len(word) != after - at or memcmp(
            cython.cast(cython.p_char, word), text + at, len(word)
        ):
            word = text[at:after]
            code = self.codes.get(word)
            if code is None:
                code = self.codes[word] = self.encode(word)
            self.recent_words[slot] = word
            self.recent_codes[slot] = code
        self.code = self.recent_codes[slot]
        if text[after - 1] == b"}":
            self.lines += word.count(b"\n")
        return after

    @cython.cfunc
    @cython.inline
    def _take_value(self) -> cython.int:
        if self.value_count == self.room:
            self._enlarge_row()
        self.values[self.value_count] = self.code
        self.value_count += 1
        if self.code != INT64_MIN:
            self.magnitudes |= self.code if self.code >= 0 else -self.code
        if self.place == BEFORE_CHOICE:
            self.place = AFTER_CHOICE
        else:
            self._end_cell()
        return 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _end_cell(self) -> cython.void:
        self.ends[self.column] = self.value_count
        self.column += 1
        self.place = AFTER_CELL

    @cython.cfunc
    @cython.inline
    def _punctuate(self, byte: cython.uchar) -> cython.int:
        place: cython.int = self.place
        if not self.has_brackets:
            if byte != b"|":
                self._unexpected(byte)
            self._end_row()
        elif place == BEFORE_ROW and byte == self.row_opener:
            self.place = BEFORE_CELL
        elif place == AFTER_CELL and byte == self.row_closer:
            self._end_row()
        elif byte == b"," and (place == AFTER_CELL or place == AFTER_CHOICE):
            self.place = BEFORE_CELL if place == AFTER_CELL else BEFORE_CHOICE
        elif place == AFTER_ROW and byte == b",":
            self.place = BEFORE_ROW
        elif place == AFTER_ROW and byte == b"]":
            self.done = True
        elif place == BEFORE_CELL and byte == self.list_opener:
            self.place = BEFORE_CHOICE
            self.has_list = True
        elif place == AFTER_CHOICE and byte == self.list_closer:
            self._end_cell()
        else:
            self._unexpected(byte)
        return 0

    @cython.cfunc
    def _unexpected(self, byte: cython.uchar) -> cython.int:
        if self.place == BEFORE_ROW and self.has_brackets:
            wanted = f"a row that starts with '{chr(self.row_opener)}'"
        elif self.place == AFTER_CHOICE:
            wanted = f"',' or '{chr(self.list_closer)}'"
        elif (self.place == AFTER_CELL or self.place == AFTER_ROW) and self.has_brackets:
            wanted = f"',' or '{chr(self.row_closer)}'"
        else:
            wanted = "a value"
        raise InvalidProblemError(f"Expected {wanted} in the table, not {chr(byte)!a}")

    @cython.cfunc
    @cython.inline
    def _end_row(self) -> cython.int:
        if self.column != self.arity:
            if self.arity:
                raise InvalidProblemError(
                    f"Row {self.row + 1} has {self.column} values where {self.arity} are expected"
                )
            self.arity = self.column
        if self.has_list:
            self._expand_row()
        else:
            self._reserve(1)
            cells: cython.p_char = self.cells + self.cell_count * self.width
            values: cython.pointer[int64_t] = self.values
            width: cython.int = self.width
            i: int64_t
            for i in range(self.arity):
                store(cells, width, i, values[i])
            self.cell_count += self.arity
        self.row += 1
        self.column = self.value_count = 0
        self.place = AFTER_ROW if self.is_json else BEFORE_ROW
        return 0

    @cython.cfunc
    def _expand_row(self) -> cython.int:
        product: cython.double = 1
        i: int64_t
        for i in range(self.arity):
            self.picks[i] = self.ends[i - 1] if i else 0
            product *= self.ends[i] - self.picks[i]
        count: int64_t = self.row_limit + 1
        if product < count:
            count = cython.cast(int64_t, product)
        self._reserve(count)
        while count:
            count -= 1
            if (self.cell_count + self.arity) >> 22 != self.cell_count >> 22:
                self.budget.check()
            for i in range(self.arity):
                store(self.cells, self.width, self.cell_count + i, self.values[self.picks[i]])
            self.cell_count += self.arity
            for i in range(self.arity - 1, -1, -1):
                self.picks[i] += 1
                if self.picks[i] < self.ends[i]:
                    break
                self.picks[i] = self.ends[i - 1] if i else 0
        self.has_list = False
        return 0

    @cython.cfunc
    @cython.inline
    def _reserve(self, rows: int64_t) -> cython.int:
        self.rows_in_all += rows
        if self.rows_in_all > self.row_limit:
            raise TooLargeError(f"The tables have more than the limit of {self.row_limit:,} rows")
        if (
            rows > 1
            or self.cell_count + self.arity > self.capacity
            or self.magnitudes >> (8 * self.width - 1)
        ):
            self._enlarge_table(rows)
        return 0

    @cython.cfunc
    def _enlarge_table(self, rows: Any) -> cython.int:
        width: cython.int = self.width
        while self.magnitudes >> (8 * width - 1):
            width *= 2
        needed = rows * self.arity + self.cell_count
        if needed <= self.capacity and width == self.width:
            return 0
        capacity = max(needed, self.cell_count + self.cell_count // 4 + 1024)
        self._require_memory(capacity * width - self.cell_count * self.width)
        PyByteArray_Resize(self.table, capacity * width)
        self.capacity = capacity
        self.cells = PyByteArray_AS_STRING(self.table)
        i: int64_t
        if width != self.width:
            for i in range(self.cell_count - 1, -1, -1):
                store(self.cells, width, i, load(self.cells, self.width, i))
            self.width = width
        return 0

    @cython.cfunc
    def _enlarge_row(self) -> cython.int:
        room: int64_t = 2 * self.room + 64
        self._require_memory(24 * room)
        scratch: bytearray = bytearray(24 * room)
        values = cython.cast(cython.pointer[int64_t], PyByteArray_AS_STRING(scratch))
        i: int64_t
        for i in range(self.room):
            values[i] = self.values[i]
            values[room + i] = self.ends[i]
        self.scratch, self.room = scratch, room
        self.values, self.ends, self.picks = values, values + room, values + 2 * room
        return 0

    @cython.cfunc
    def _require_memory(self, size: Any) -> cython.int:
        if size > LARGE_BUFFER:
            self.budget.require_memory(size, "Reading a table")
        return 0
