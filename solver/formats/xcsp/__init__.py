"""The XML formats: XCSP3, and XCSP 2.1 with its predecessors."""

from collections.abc import Iterator

from solver.base.errors import InvalidProblemError, UnsupportedError
from solver.formats.builder import Builder
from solver.formats.words import quoted
from solver.formats.xcsp.markup import Element, Handler, parse_xml


def read_xcsp(chunks: Iterator[bytes], builder: Builder) -> None:
    def choose_version(root: Element) -> Handler:
        if root.tag != "instance":
            raise InvalidProblemError(f"An XCSP file starts with <instance>, not {root}")
        version = root.attributes.get("format", "XCSP2").upper().replace(" ", "")
        if version.startswith("XCSP3"):
            from solver.formats.xcsp.version3 import Xcsp3Reader

            return Xcsp3Reader(root, builder)
        if version.removeprefix("XCSP").startswith(("1", "2")):
            from solver.formats.xcsp.version2 import Xcsp2Reader

            return Xcsp2Reader(root, builder)
        raise UnsupportedError(f"The format {quoted(root.attributes['format'])} is not supported")

    parse_xml(chunks, choose_version, builder.limits.depth)
