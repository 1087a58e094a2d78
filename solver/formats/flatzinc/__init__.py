"""FlatZinc, the language into which MiniZinc compiles a model for a solver."""

from solver.base.errors import InvalidProblemError
from solver.formats.builder import Builder
from solver.formats.flatzinc.parser import parse
from solver.formats.flatzinc.translation import Translation


def decoded(data: bytes) -> str:
    """Returns a model's or a data file's text. Comments are often not UTF-8, so that may pass."""
    if b"\r" in data:  # Only a line feed ends a comment.
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\0" in data:
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise InvalidProblemError("The text holds a zero byte", f"line {line}")
    return data.decode(errors="replace")


def read_flatzinc(text: str, builder: Builder) -> None:
    """A `NotFlatZincError` or an `UnknownPredicateError` leaves the builder as it was."""
    Translation(parse(text, builder), builder).fill()
