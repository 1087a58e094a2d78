"""Reads DIMACS CNF, with the comments that name its variables."""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from solver.base.errors import InvalidProblemError, TooLargeError, UnsupportedError
from solver.formats.builder import Builder
from solver.formats.source import whole_lines
from solver.formats.words import quoted
from solver.model import Cnf

_OTHER_LINES = re.compile(rb"(?:\n[ \t]*[^-0-9\s][^\n]*)+")
_NAMING = re.compile(r"\n[ \t]*c[ \t]+([0-9]{1,9})\$?[ \t]+([^\n]*\S)")
_NOT_A_COMMENT = re.compile(r"\n[ \t]*([^c\s][^\n]*)")
_HEADER = re.compile(r"p\s+cnf\s+([0-9]{1,18})\s+([0-9]{1,18})\s*")
_NOT_A_LITERAL = re.compile(rb"(?<!\S)(?!(?:0+|(?:-|0*)[1-9][0-9]{0,9})(?!\S))\S+")
_OTHER_KINDS = {"a": "Quantifiers", "e": "Quantifiers", "x": "XOR clauses", "w": "Weights"}


def read_dimacs(chunks: Iterator[bytes], builder: Builder) -> None:
    reader = _Reader(builder)
    for piece in whole_lines(chunks):
        reader.read(b"\n" + piece.replace(b"\r\n", b"\n").replace(b"\r", b"\n"))
    reader.finish()


class _Reader:
    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.line = 0
        """That of the text read last."""
        self.variables: int | None = None
        self.clauses = self.clauses_read = self.numbers_read = 0
        self.names: dict[int, str] = {}
        self.numbers: list[NDArray[np.int32]] = []
        self.has_ended = False

    def read(self, piece: bytes) -> None:
        """The piece has whole lines, each after its line break."""
        start = 0
        for lines in _OTHER_LINES.finditer(piece):
            self.literals(piece[start : lines.start()])
            self.other_lines(lines[0])
            start = lines.end()
        self.literals(piece[start:].removesuffix(b"\n"))

    def other_lines(self, data: bytes) -> None:
        self.builder.budget.check()
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text = data.decode("cp1252", "replace")
        self.names |= {int(number): name for number, name in _NAMING.findall(text)}
        self.builder.expect_variables(len(self.names))
        if re.search(r"\nc (?:p show|ind|p weight) ", text):
            self.builder.notes.append(
                "The comments that project or weight the solutions are passed over: counts are "
                "of all variables, unweighted"
            )
        for found in () if self.has_ended else _NOT_A_COMMENT.finditer(text):
            line, place = found[1], f"line {self.line + text.count(chr(10), 0, found.start(1))}"
            first = line.split()[0]
            if first == "%":  # SATLIB's files end with this, and a stray 0.
                self.has_ended = True
                break
            if first == "p" and self.variables is None:
                self.header(line, place)
            elif (kind := _OTHER_KINDS.get(first.rstrip("-0123456789"))) is not None:
                raise UnsupportedError(f"{kind} are not supported in DIMACS", place)
            else:
                raise InvalidProblemError(f"Expected a clause, not {quoted(line)}", place)
        self.line += text.count("\n")

    def header(self, line: str, place: str) -> None:
        if (sizes := _HEADER.fullmatch(line)) is None:
            kind = "".join(line.split()[1:2])
            if kind not in ("cnf", ""):
                raise UnsupportedError(f"Of DIMACS, 'cnf' is supported, not {quoted(kind)}", place)
            raise InvalidProblemError("The header must be 'p cnf VARIABLES CLAUSES'", place)
        self.variables, self.clauses = int(sizes[1]), int(sizes[2])
        self.builder.expect_variables(self.variables)
        self.builder.expect_constraints(self.clauses)

    def literals(self, data: bytes) -> None:
        if data.strip() and not self.has_ended:
            self.builder.budget.check()
            if self.variables is None:
                place = self.place(data, len(data) - len(data.lstrip()))
                raise InvalidProblemError("The header 'p cnf VARIABLES CLAUSES' is missing", place)
            numbers = _numbers(data)
            if numbers is None or (np.abs(numbers) > self.variables).any():
                raise self.fault(data, self.variables)
            self.numbers.append(numbers.astype(np.int32))
            self.clauses_read += len(numbers) - int(np.count_nonzero(numbers))
            self.numbers_read += len(numbers)
            self.builder.expect_constraints(self.clauses_read)
            if self.numbers_read - self.clauses_read > (
                most := min(self.builder.limits.tuples, 2**30)
            ):
                raise TooLargeError(f"The clauses have more than the limit of {most:,} literals")
        self.line += data.count(b"\n")

    def place(self, data: bytes, offset: int) -> str:
        return f"line {self.line + data.count(10, 0, offset)}"

    def fault(self, data: bytes, variables: int) -> InvalidProblemError:
        if word := _NOT_A_LITERAL.search(data):
            detail = f"Expected a literal, not {quoted(word[0].decode(errors='replace'))}"
        else:
            words = self.builder.watched(re.finditer(rb"[1-9][0-9]*", data))
            word = next(word for word in words if int(word[0]) > variables)
            detail = f"There is no variable {int(word[0])}: the header declares {variables}"
        return InvalidProblemError(detail, self.place(data, word.start()))

    def finish(self) -> None:
        builder = self.builder
        if self.variables is None:
            raise InvalidProblemError("The header 'p cnf VARIABLES CLAUSES' is missing")
        numbers = np.concatenate([np.empty(0, np.int32), *self.numbers])
        if len(numbers) and numbers[-1]:
            numbers = np.append(numbers, np.int32(0))
            builder.notes.append("The last clause does not end with 0; is the file cut short?")
        ends = np.flatnonzero(numbers == 0)
        counts = f"The header declares {self.clauses:,} clauses, but there are {len(ends):,}"
        if len(ends) < self.clauses:
            raise InvalidProblemError(f"{counts}: the file is cut short, or its header is wrong")
        if len(ends) > self.clauses:
            builder.notes.append(f"{counts}; all of them are read")
        builder.declare_booleans(list(builder.watched(self.variable_names(self.variables))))
        if len(ends):
            builder.add(Cnf(numbers[numbers != 0], (ends - np.arange(len(ends))).astype(np.int32)))

    def variable_names(self, count: int) -> Iterator[str]:
        names = {number: name for number, name in self.names.items() if 0 < number <= count}
        if 2 * len(names) < count:  # Then a comment such as `c 3 colours in all` is prose.
            names = {number: name for number, name in names.items() if " " not in name}
        taken: set[str] = set()
        for number in range(1, count + 1):
            name = names.get(number) or f"x{number}"
            while name in taken:
                name += f" #{number}"
            taken.add(name)
            yield name


def _numbers(data: bytes) -> NDArray[np.int64] | None:
    """None unless the text is all literals."""
    if data.translate(None, b"-0123456789 \t\n\v\f") or re.search(
        rb"-(?![1-9])|-(?<=[0-9]-)", data
    ):
        return None
    # A number too long for 64 bits comes out as the largest, or the least.
    return np.maximum(np.fromstring(data, np.int64, sep=" "), -(2**62))
