"""Splits `{"problem": ..., "options": ...}` as a stream, since the problem may be of any size.

The problem's own bytes are only delimited here. Judging them is the readers' business.
"""

import codecs
import json
import re
import zlib
from collections.abc import Callable, Iterator
from dataclasses import fields
from typing import Any

from app.intake.parts import Parts, parse_json, require_small, spool
from solver.base.budget import Budget
from solver.base.limits import Limits
from solver.base.options import Options
from solver.formats.source import as_utf8, decompressed
from workers.errors import ServiceError

MEMBERS = ("problem", "problem_id", "options", "filename", "data")
_OPTIONS = {option.name for option in fields(Options)}
GZIP = b"\x1f\x8b"

_OPENING = re.compile(rb'(?:\xef\xbb\xbf)?\s*\{\s*"(?:%b)"\s*:' % "|".join(MEMBERS).encode())
_UP_TO_BRACE = re.compile(rb'(?:[^"{}]++|"(?:[^"\\]++|\\.)*+")*+', re.DOTALL)
_STRING_TEXT = re.compile(rb'(?:[^"\\]++|\\.)*+', re.DOTALL)
# Whole escapes only, and never the first half of a surrogate pair alone.
_WHOLE_ESCAPES = re.compile(
    rb'(?:[^"\\]++|\\[^u]|\\u[dD][89abAB]\w\w\\u\w{4}|\\u(?![dD][89abAB])\w{4})*+', re.DOTALL
)
_LONGEST_ESCAPE = 12
_INFLATED_HEAD = 4096
_DECLARED_ENCODING = re.compile(r"""^(\s*<\?xml[^>]*?encoding\s*=\s*["'])(?!(?i:utf-8))[^"']*""")

Sink = Callable[[bytes], object]


def is_envelope(head: bytes) -> bool:
    """It may be gzipped, as HTTP clients do to a body, and in UTF-16, as PowerShell saves it."""
    if head.startswith(GZIP):
        try:
            head = zlib.decompressobj(wbits=31).decompress(head, _INFLATED_HEAD)
        except zlib.error:
            return False
    return _OPENING.match(head.decode(json.detect_encoding(head), "ignore").encode()) is not None


def decoded(pieces: Iterator[bytes], most_bytes: int) -> Iterator[bytes]:
    return as_utf8(decompressed(pieces, Limits(problem_bytes=most_bytes), Budget()))


def split(pieces: Iterator[bytes], parts: Parts) -> None:
    stream, seen = _Stream(pieces), set()
    stream.skip(codecs.BOM_UTF8)
    stream.expect(b"{")
    while True:
        name = stream.small_value("$")
        if name not in MEMBERS or name in seen:
            fault = "comes twice" if name in MEMBERS else f"is not one of {', '.join(MEMBERS)}"
            advice = ": put it in options" * (str(name) in _OPTIONS and name not in MEMBERS)
            raise _invalid(f"The member {str(name)[:80]!r} {fault}{advice}")
        seen.add(name)
        stream.expect(b":")
        if name == "problem":
            _take_problem(stream, parts)
        elif name == "data":
            if (value := stream.small_value("$.data")) is False:
                raise _invalid("data must be an object or a string", "$.data")
            if value is not None:
                text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
                parts.option_texts.append((name, text))
        elif (value := stream.small_value(f"$.{name}")) is not None:
            if not isinstance(value, dict if name == "options" else str):
                kind = "an object" if name == "options" else "a string"
                raise _invalid(f"{name} must be {kind}", f"$.{name}")
            setattr(parts, name, value)
        if not stream.skip(b","):
            break
    stream.expect(b"}")
    if stream.peek():
        raise _invalid("There is more text after the JSON object")


def _take_problem(stream: "_Stream", parts: Parts) -> None:
    if stream.skip(b"null"):
        return
    parts.problem = spool()
    if stream.peek() == b"{":
        stream.copy_object(parts.problem.write)
    elif stream.peek() == b'"':
        for number, text in enumerate(stream.decoded_string()):
            if number == 0:  # Whatever the XML was once encoded in, it is stored as UTF-8.
                text = _DECLARED_ENCODING.sub(r"\1UTF-8", text)
            parts.problem.write(text.encode(errors="surrogatepass"))
    else:
        raise ServiceError("invalid_problem", "problem must be an object or a string", "$.problem")


class _Stream:
    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces = pieces
        self._data = b""
        self._at = 0

    def peek(self) -> bytes:
        """The next byte that is not white space; empty at the end."""
        while True:
            self._data, self._at = self._data[self._at :].lstrip(), 0
            if len(self._data) >= _LONGEST_ESCAPE or not self._refill():
                return self._data[:1]

    def skip(self, token: bytes) -> bool:
        self.peek()
        found = self._data.startswith(token)
        self._at = len(token) if found else 0
        return found

    def expect(self, token: bytes) -> None:
        if not self.skip(token):
            raise _invalid(f"The body is not valid JSON: {token.decode()!r} was expected")

    def small_value(self, location: str) -> Any:
        """An object, a string or null; False for anything else."""
        if self.skip(b"null"):
            return None
        copy = {b"{": self.copy_object, b'"': self._copy_string}.get(self.peek())
        if copy is None:
            return False
        written = bytearray()

        def gather(piece: bytes) -> None:
            written.extend(piece)
            require_small(len(written))

        copy(gather)
        try:
            return parse_json(written.decode())
        except (ValueError, RecursionError):
            raise _invalid("The body is not valid JSON", location) from None

    def copy_object(self, sink: Sink) -> None:
        depth = 0
        while True:
            sink(self._take(_UP_TO_BRACE))
            stop = self._data[self._at : self._at + 1]
            if stop == b'"':  # A string that runs on into the next piece.
                self._copy_string(sink)
            elif not stop:
                self._require_more()
            else:
                sink(stop)
                self._at += 1
                depth += 1 if stop == b"{" else -1
                if depth == 0:
                    return

    def decoded_string(self) -> Iterator[str]:
        decoder = codecs.getincrementaldecoder("utf-8")()
        self._at += 1
        while True:
            escaped = self._take(_WHOLE_ESCAPES)
            closed = self._data.startswith(b'"', self._at)
            try:
                if not closed and len(self._data) - self._at >= _LONGEST_ESCAPE:
                    raise ValueError("a bad escape")
                yield json.loads(f'"{decoder.decode(escaped, final=closed)}"')
            except ValueError:
                raise _invalid("The string is not valid JSON", "$.problem") from None
            if closed:
                self._at += 1
                return
            self._require_more()

    def _copy_string(self, sink: Sink) -> None:
        self._at += 1
        sink(b'"' + self._take(_STRING_TEXT))
        while not self._data.startswith(b'"', self._at):
            self._require_more()
            sink(self._take(_STRING_TEXT))
        self._at += 1
        sink(b'"')

    def _take(self, pattern: re.Pattern[bytes]) -> bytes:
        match = pattern.match(self._data, self._at)
        taken = match[0] if match else b""
        self._at += len(taken)
        return taken

    def _refill(self) -> bool:
        piece = next(self._pieces, b"")
        self._data, self._at = self._data[self._at :] + piece, 0
        return bool(piece)

    def _require_more(self) -> None:
        if not self._refill():
            raise _invalid("The body is not valid JSON: it ends too early")


def _invalid(detail: str, location: str | None = None) -> ServiceError:
    return ServiceError("invalid_request", detail, location)
