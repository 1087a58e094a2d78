"""FlatZinc, the language into which MiniZinc compiles a model for a solver."""

from solver.base.errors import InvalidProblemError
from solver.formats.builder import Builder
from solver.formats.flatzinc.syntax import parse
from solver.formats.flatzinc.translation import Translation


def decoded(data: bytes) -> str:
    """Comments are often in some other encoding than UTF-8, and nothing else needs to be exact."""
    if b"\0" in data:
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise InvalidProblemError("The text holds a zero byte", f"line {line}")
    return data.decode(errors="replace")


def read_flatzinc(text: str, builder: Builder) -> None:
    """A `NotFlatZincError` or an `UnknownPredicateError` leaves the builder as it was."""
    Translation(parse(text, builder), builder).fill()
