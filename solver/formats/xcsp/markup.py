"""Streams XML into small elements, which a reader takes one by one.

Expat hands over text in pieces, so a table of any size goes to the scanner without being held.
"""

from collections.abc import Callable, Collection, Iterator
from pyexpat import ErrorString, ExpatError, ParserCreate
from typing import TYPE_CHECKING, Protocol

from solver.base.errors import InputError, InvalidProblemError, TooLargeError, UnsupportedError
from solver.formats.builder import Builder, scanned_rows
from solver.formats.rows import RowScanner
from solver.formats.source import is_padding
from solver.formats.words import quoted
from solver.model import Relation

if TYPE_CHECKING:
    from solver.model.globals import HybridRelation

_LONGEST_TAG = 2**25
_SLICE = 2**13
_REMARKS = ("id", "note", "class")


class Element:
    """As a context manager, it gives its line to any error that has no location yet."""

    __slots__ = ("attributes", "children", "line", "pieces", "rows", "tag")

    def __init__(self, tag: str, attributes: dict[str, str], line: int) -> None:
        self.tag = tag
        self.attributes = attributes
        self.line = line
        self.pieces: list[str] = []
        self.children: list[Element] = []
        self.rows: RowStream | None = None

    def __str__(self) -> str:
        return f"<{self.tag[:60]}>"

    def __enter__(self) -> "Element":
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        if isinstance(error, InputError):
            error.location = error.location or f"line {self.line}"

    @property
    def text(self) -> str:
        """The text of an element that may hold nothing else."""
        if self.children:
            raise self.children[0].unsupported(self)
        return "".join(self.pieces)

    def attribute(self, name: str) -> str:
        if name not in self.attributes:
            raise self.invalid(f"{self} needs the attribute '{name}'")
        return self.attributes[name]

    def flag(self, name: str, default: bool = False) -> bool:
        word = self.attributes.get(name, str(default)).strip().lower()
        if word not in ("true", "false"):
            raise self.invalid(f"The attribute '{name}' is true or false, not {quoted(word)}")
        return word == "true"

    def allow(self, names: Collection[str] = ()) -> None:
        """Refuses any other attribute that could have a meaning."""
        for name in self.attributes:
            if not (name in names or name in _REMARKS or name.startswith(("xml", "xsi:"))):
                raise UnsupportedError(
                    f"The attribute {quoted(name)} of {self} is not supported", f"line {self.line}"
                )

    def refuse_text(self) -> None:
        if self.pieces:
            if stray := "".join(self.pieces).strip():
                raise self.invalid(f"Unexpected text {quoted(stray)} in {self}")
            self.pieces.clear()

    def invalid(self, detail: str) -> InvalidProblemError:
        return InvalidProblemError(detail, f"line {self.line}")

    def unsupported(self, parent: "Element") -> UnsupportedError:
        return UnsupportedError(f"{self} is not supported in {parent}", f"line {self.line}")


class RowStream:
    """Takes an element's text as it arrives. Text that does not start with `opener` is left."""

    def __init__(
        self, scanner: RowScanner, arity: int, opener: str, builder: Builder, level: int = 0
    ) -> None:
        self._scanner = scanner
        self._opener = opener
        self._builder = builder
        self._rest = b""
        self.has_rows: bool | None = None
        self.relation: Relation | None = None
        self.hybrid: HybridRelation | None = None
        """What `relation` means, if its reader has found hybrid cells in it."""
        scanner.begin(arity, level)

    def drain(self, element: Element, *, last: bool) -> None:
        if self.has_rows is False:
            return
        text = "".join(element.pieces)
        if self.has_rows is None and text and not text.isspace():
            self.has_rows = text.lstrip().startswith(self._opener)
            if not self.has_rows:
                return
        element.pieces.clear()
        self.feed((text + " " if last else text).encode(), element, last=last)

    def feed(self, data: bytes, element: Element, *, last: bool = False) -> int:
        """Returns the number of line ends in it."""
        scanner, lines_before = self._scanner, self._scanner.lines
        data = self._rest + data
        try:
            self._rest = data[scanner.scan(data, 0) :]
            if last and (rows := scanned_rows(scanner)) is not None:
                self.relation = self._builder.relation(rows)
        except InputError as error:
            error.location = f"line {element.line + scanner.lines}"
            raise
        return int(scanner.lines - lines_before)


class Handler(Protocol):
    def opened(self, element: Element, parent: Element) -> None:
        """The element has its attributes, but no content yet."""

    def closed(self, element: Element, parent: Element) -> None:
        """It is complete, and is dropped unless this adds it to `parent.children`."""

    def finish(self, root: Element) -> None: ...


def parse_xml(chunks: Iterator[bytes], begin: Callable[[Element], Handler], depth: int) -> None:
    """`begin` sees the root element and returns the handler of those inside it."""
    _Parser(begin, depth).parse(chunks)


class _Parser:
    def __init__(self, begin: Callable[[Element], Handler], depth: int) -> None:
        self.begin = begin
        self.depth = depth
        self.handler: Handler
        self.stack: list[Element] = []
        self.fed = 0
        self.unseen_lines = 0
        """Those in the text that went past Expat."""
        self.expat = ParserCreate("UTF-8")
        self.expat.buffer_text = True
        self.expat.StartElementHandler = self.start
        self.expat.EndElementHandler = self.end
        self.expat.StartDoctypeDeclHandler = self.refuse_doctype

    def parse(self, chunks: Iterator[bytes]) -> None:
        try:
            for chunk in chunks:
                if is_padding(chunk):
                    self.unseen_lines += chunk.count(b"\n")
                    chunk = b" "
                self.feed(chunk if self.fed else _declaration_first(chunk))
            self.expat.Parse(b"", True)
        except ExpatError as error:
            reason = ErrorString(error.code)
            if "invalid token" in reason:
                reason = "a character is out of place, or not in the declared encoding (else UTF-8)"
            elif self.stack and "no element" in reason:
                reason = f"it ends inside {self.stack[-1]}"
            raise InvalidProblemError(
                f"The XML is not well formed: {reason}", f"line {error.lineno + self.unseen_lines}"
            ) from None

    def feed(self, chunk: bytes) -> None:
        at = 0
        while at < len(chunk):
            # The unfinished tag or comment, which Expat will scan again. Its index may be 32-bit.
            pending = (self.fed - self.expat.CurrentByteIndex) % 2**32 if self.fed else 0
            if pending > _LONGEST_TAG:
                raise TooLargeError(
                    f"A tag or comment is longer than {_LONGEST_TAG:,} bytes", self.location()
                )
            element = self.stack[-1] if self.stack else None
            if element is not None and element.rows is not None:
                element.rows.drain(element, last=False)
                if element.rows.has_rows and not pending:
                    # Plain text up to the next markup means the same without Expat, twice as fast.
                    end = _next_markup(chunk, at)
                    self.unseen_lines += element.rows.feed(chunk[at:end], element)
                    at = end
            piece = chunk[at : at + max(_SLICE, pending)]
            self.expat.Parse(piece, False)
            self.fed += len(piece)
            at += len(piece)

    def location(self) -> str:
        return f"line {self.expat.CurrentLineNumber + self.unseen_lines}"

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        stack = self.stack
        element = Element(tag, attributes, self.expat.CurrentLineNumber + self.unseen_lines)
        try:
            if len(stack) >= self.depth:
                raise TooLargeError(f"The XML is nested deeper than the limit of {self.depth}")
            if stack:
                self.handler.opened(element, stack[-1])
            else:
                self.handler = self.begin(element)
        except InputError as error:
            error.location = error.location or f"line {element.line}"
            raise
        stack.append(element)
        self.expat.CharacterDataHandler = element.pieces.append

    def end(self, _: str) -> None:
        element = self.stack.pop()
        try:
            if element.rows is not None:
                element.rows.drain(element, last=True)
            if self.stack:
                parent = self.stack[-1]
                self.expat.CharacterDataHandler = parent.pieces.append
                self.handler.closed(element, parent)
            else:
                self.handler.finish(element)
        except InputError as error:
            error.location = error.location or f"line {element.line}"
            raise

    def refuse_doctype(self, *_: object) -> None:
        raise UnsupportedError(
            "A DOCTYPE, and the entities that it could declare, are not supported", self.location()
        )


def _next_markup(chunk: bytes, start: int) -> int:
    """The start of a tag or a reference, or the end of a CDATA section."""
    end = len(chunk)
    for mark in b"<&]":
        if (found := chunk.find(mark, start, end)) >= 0:
            end = found
    return end


def _declaration_first(chunk: bytes) -> bytes:
    """Moves blank lines, which pasting leaves, from before the XML declaration to after it."""
    text = chunk.lstrip()
    if len(text) == len(chunk) or not text.startswith(b"<?xml"):
        return chunk
    return text.replace(b"?>", b"?>" + chunk[: len(chunk) - len(text)], 1)
