"""Follows the nesting of a JSON problem to find where its tables begin, without parsing it."""

import json

import cython

from solver.base.errors import InvalidProblemError, TooLargeError


@cython.final
@cython.cclass
class Outline:
    """`section` is the current top-level key, `entry` the key or `position` the index within it,
    and `field` the key within that. Keys keep their quotes.
    """

    depth_limit: cython.longlong
    depth: cython.longlong
    after_bracket: cython.bint
    last_string: bytes

    section = cython.declare(bytes, visibility="readonly")
    entry = cython.declare(bytes, visibility="readonly")
    field = cython.declare(bytes, visibility="readonly")
    position = cython.declare(cython.longlong, visibility="readonly")
    lines = cython.declare(cython.longlong, visibility="public")
    at_table = cython.declare(cython.bint, visibility="readonly")

    def __init__(self, depth_limit: cython.longlong) -> None:
        self.depth_limit = depth_limit
        self.last_string = self.section = self.entry = self.field = b""

    def scan(self, data: bytes, at: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """Returns where it stopped: at a table's first row, or at a string that the chunk cuts.

        After a table, resume it behind the table's last bracket.
        """
        text: cython.p_const_uchar = data
        end: cython.Py_ssize_t = len(data)
        after: cython.Py_ssize_t
        byte: cython.uchar
        self.at_table = False
        while at < end:
            byte = text[at]
            if byte in b" \n\r\t":
                self.lines += byte == 10
                at += 1
                continue
            if byte == b'"':
                after = at + 1
                while after < end and text[after] != b'"':
                    after += 2 if text[after] == b"\\" else 1
                if after >= end:
                    return at
                if self.depth <= 3:
                    self.last_string = text[at : after + 1]
                at = after
            elif byte == b"[" and self.after_bracket and self._in_table():
                self.at_table = True
                self.after_bracket = False
                self.depth -= 1
                return at
            elif byte in b"[{":
                self.depth += 1
                if self.depth > self.depth_limit:
                    raise TooLargeError(
                        f"The JSON is nested deeper than the limit of {self.depth_limit}"
                    )
            elif byte in b"]}":
                self.depth -= 1
            elif byte == b":":
                self._take_key()
            elif byte == b",":
                self.position += self.depth == 2
            elif byte in b"NI":
                raise InvalidProblemError(f"The JSON is not valid: unexpected '{chr(byte)}'")
            self.after_bracket = byte == b"["
            at += 1
        return at

    @cython.cfunc
    def _take_key(self) -> cython.int:
        key: bytes = self.last_string
        if self.depth <= 3 and b"\\" in key:
            try:
                key = json.dumps(json.loads(key)).encode()
            except ValueError:
                pass  # The JSON parser will report it.
        if self.depth == 1:
            self.section, self.position = key, 0
        elif self.depth == 2:
            self.entry = key
        elif self.depth == 3:
            self.field = key
        return 0

    @cython.cfunc
    def _in_table(self) -> cython.bint:
        if self.depth == 3:
            return self.section == b'"relations"'
        return (
            self.depth == 4
            and self.section == b'"constraints"'
            and self.field in (b'"allowed"', b'"forbidden"')
        )
