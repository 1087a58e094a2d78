"""From a path, bytes or a file to chunks of plain UTF-8, whatever the compression and encoding."""

import codecs
import io
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from typing import BinaryIO, Protocol, cast

from solver.base.budget import Budget
from solver.base.errors import (
    InvalidProblemError,
    TooLargeError,
    UnsupportedError,
    unreadable,
)
from solver.base.limits import Limits

CHUNK = 2**20
_HEAD = 512
_COMPRESSION_LAYERS = 3

_FOREIGN = {
    b"\x28\xb5\x2f\xfd": "Zstandard compression is not supported: use gzip, bzip2 or xz",
    b"7z\xbc\xaf\x27\x1c": "7z archives are not supported: use zip, gzip, bzip2 or xz",
    b"Rar!\x1a\x07": "RAR archives are not supported: use zip, gzip, bzip2 or xz",
    b"%PDF-": "A PDF file is not a problem",
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_CHARACTER_SETS = ("idna", "punycode", "raw-unicode-escape", "unicode-escape", "undefined")


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


Source = str | os.PathLike[str] | bytes | bytearray | Readable


@contextmanager
def open_source(source: Source, limits: Limits, budget: Budget) -> Iterator[Iterator[bytes]]:
    """The source's bytes, decompressed."""
    with ExitStack() as stack:
        if isinstance(source, bytes | bytearray):
            source = io.BytesIO(source)
        elif isinstance(source, str | os.PathLike):
            try:
                source = stack.enter_context(open(source, "rb"))
            except OSError as error:
                raise unreadable(source, error) from None
        yield decompressed(metered(source, limits, budget), limits, budget)


def metered(file: Readable, limits: Limits, budget: Budget) -> Iterator[bytes]:
    total = 0
    while chunk := file.read(CHUNK):
        total += len(chunk)
        require_size(total, limits)
        budget.check()
        yield chunk


def require_size(size: int, limits: Limits) -> None:
    if size > limits.problem_bytes:
        raise TooLargeError(
            f"The problem is larger than the limit of {limits.problem_bytes:,} bytes, uncompressed"
        )


def peek(
    chunks: Iterator[bytes], *, skip_blanks: bool = False, size: int = _HEAD
) -> tuple[bytes, Iterator[bytes]]:
    """The first bytes, a few hundred by default, and all the chunks again."""
    taken = []
    head = b""
    for chunk in chunks:
        if skip_blanks and not head and is_padding(chunk):
            continue
        taken.append(chunk)
        head += (chunk.lstrip() if skip_blanks and not head else chunk)[:size]
        if len(head) >= size:
            break
    return head, chain(taken, chunks)


def whole_lines(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """The same text in pieces that end where a line does, without the Ctrl-Z that MS-DOS adds."""
    waiting: list[bytes] = []
    for chunk in chunks:
        end = chunk.rfind(b"\n") + 1 or chunk.rfind(b"\r", 0, -1) + 1
        if end:
            yield b"".join([*waiting, chunk[:end]])
            waiting.clear()
        waiting.append(chunk[end:])
    if rest := b"".join(waiting).removesuffix(b"\x1a"):
        yield rest


def is_padding(chunk: bytes) -> bool:
    """Whether it is a long run of blanks, which should cost no memory."""
    return len(chunk) >= CHUNK // 16 and chunk.isspace()


def refuse_foreign(head: bytes) -> None:
    for magic, advice in _FOREIGN.items():
        if head.startswith(magic):
            raise UnsupportedError(advice)
    if head[257:263] == b"ustar\0" or head[257:265] == b"ustar  \0":
        raise UnsupportedError("tar archives are not supported: send the file itself, or a zip")


def decompressed(chunks: Iterator[bytes], limits: Limits, budget: Budget) -> Iterator[bytes]:
    for _ in range(_COMPRESSION_LAYERS + 1):
        head, chunks = peek(chunks)
        compression = _compression(head)
        if compression is None:
            return chunks
        chunks = metered(_Decompressor(compression, chunks), limits, budget)
    raise UnsupportedError(f"The problem is compressed more than {_COMPRESSION_LAYERS} times over")


def _compression(head: bytes) -> str | None:
    if head.startswith(b"\x1f\x8b"):
        return "gzip"
    if head.startswith(b"BZh") and head[4:10] in (b"1AY&SY", b"\x17rE8P\x90"):
        return "bzip2"
    if head.startswith(b"\xfd7zXZ\0"):
        return "xz"
    # lzma has no magic number, but its header ends with a 64-bit size, all ones if unknown.
    if head.startswith(b"]\0") and head[10:13] in (b"\xff\xff\xff", b"\0\0\0"):
        return "lzma"
    return None


class _ChunkFile:
    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._current = io.BytesIO()
        self.failure: Exception | None = None

    def read(self, size: int) -> bytes:
        data = self._current.read(size)
        while len(data) < size and (chunk := self._next()):
            self._current = io.BytesIO(chunk)
            data += self._current.read(size - len(data))
        return data

    def _next(self) -> bytes:
        try:
            return next(self._chunks, b"")
        except OSError as error:
            self.failure = error
            raise


class _Decompressor:
    def __init__(self, compression: str, chunks: Iterator[bytes]) -> None:
        self._compression = compression
        self._packed = _ChunkFile(chunks)
        packed = cast(BinaryIO, self._packed)  # They only ever read it.
        self._faults: tuple[type[Exception], ...] = (OSError, EOFError)
        self._file: Readable
        if compression == "gzip":
            import gzip
            import zlib

            self._file = gzip.GzipFile(fileobj=packed, mode="rb")
            self._faults += (zlib.error,)
        elif compression == "bzip2":
            import bz2

            self._file = bz2.BZ2File(packed)
        else:
            import lzma

            self._file = lzma.LZMAFile(packed)
            self._faults += (lzma.LZMAError,)

    def read(self, size: int) -> bytes:
        try:
            return self._file.read(size)
        except self._faults as error:
            if error is self._packed.failure:  # The source failed; its data is not at fault.
                raise
            raise InvalidProblemError(
                f"The {self._compression} data is damaged or cut short: {error}"
            ) from None


def as_utf8(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Recodes text whose first bytes tell its encoding, and drops a byte-order mark."""
    head, chunks = peek(chunks)
    encoding = _encoding(head)
    return chunks if encoding == "utf-8" else _recoded(chunks, encoding)


def _encoding(head: bytes) -> str:
    if head.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    zeros = [byte == 0 for byte in head[:4]]
    if zeros in ([False, True, True, True], [True, True, True, False]):
        return "utf-32-be" if zeros[0] else "utf-32-le"
    if zeros in ([False, True, False, True], [True, False, True, False]):
        return "utf-16-be" if zeros[0] else "utf-16-le"
    if not head.lstrip().startswith(b"<?xml"):
        return "utf-8"
    declared = re.search(rb"""encoding\s*=\s*["']([\w.:-]+)""", head.partition(b"?>")[0])
    return _character_set(declared[1].decode()) if declared else "utf-8"


def _character_set(label: str) -> str:
    try:
        b" ".decode(label, "ignore")
        name = codecs.lookup(label).name
    except (LookupError, UnicodeError):
        name = None
    if name is None or name in _NOT_CHARACTER_SETS:
        raise UnsupportedError(f"The encoding {label} is not supported", "line 1")
    # The declaration was legible byte by byte, so an editor has since saved the file as UTF-8.
    return "utf-8" if name.startswith(("utf-16", "utf-32")) else name


def _recoded(chunks: Iterator[bytes], encoding: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    try:
        for chunk in chain(chunks, [b""]):
            if recoded := decoder.decode(chunk, final=not chunk).encode():
                line += recoded.count(b"\n")
                yield recoded
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            line += error.object.count(b"\n", 0, error.start)
        name = encoding.removesuffix("-sig").upper()
        raise InvalidProblemError(f"The text is not valid {name}", f"line {line}") from None
