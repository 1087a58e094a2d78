"""Parses a JSON problem, with its tables scanned straight into arrays.

The tables are cut out of the stream. What remains is small, and goes to the standard parser with a
NaN, which valid JSON never holds, in the place of each.
"""

import json
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from solver.base.errors import InputError, InvalidProblemError, TooLargeError, UnsupportedError
from solver.formats.builder import Builder, Rows, scanned_rows
from solver.formats.json.node import Node, Repeats, member_path, parse_decimal, parse_fraction
from solver.formats.json.outline import Outline
from solver.formats.rows import RowScanner
from solver.formats.source import is_padding
from solver.formats.words import integer, is_integer, quoted
from solver.model import STAR, SYMBOL_BASE, Relation

_LONGEST_STRING = 2**26
_BYTES_PER_CHARACTER = 12
_BLOCK = 2**20
_NOT_UTF8 = "The JSON is not valid UTF-8: save it in that encoding"


class Document:
    """In `root`, a list of rows is a list of one array, which `relation` finishes."""

    def __init__(self, chunks: Iterator[bytes], builder: Builder) -> None:
        self._builder = builder
        self._outline = Outline(min(builder.limits.depth, 2**30))
        self._scanner = RowScanner("json", self._encode, builder.limits.tuples, builder.budget)
        self._strings: dict[str, int] = {}
        self._final_codes: Rows = np.empty(0, np.int64)
        self.cells: list[Node] = []
        """The cells that are objects, in the order of their codes, each where it first occurs."""
        self._nested_table: str | None = None
        self._tables: list[Rows | None] = []
        self.root = Node(self._parse(self._cut_out_tables(chunks)), "$")

    def relation(self, rows: Rows) -> Relation:
        """Call it once for each array, after the variables have given the strings their codes."""
        if self._strings and rows.itemsize == 8:
            if len(self._final_codes) < len(self._strings):
                self._final_codes = np.array([*map(self._builder.encode, self._strings)], np.int64)
            rows = rows if rows.flags.writeable else rows.copy()
            cells = rows.reshape(-1)
            for start in range(0, len(cells), _BLOCK):
                self._builder.budget.check()
                block = cells[start : start + _BLOCK]
                final = self._final_codes.take(np.maximum(block, SYMBOL_BASE) - SYMBOL_BASE)
                np.copyto(block, final, where=block >= SYMBOL_BASE)
        return self._builder.relation(rows)

    def scanned(self, node: Node) -> Rows:
        """Returns the array of a table in a meta-constraint, whose rows were not cut out."""
        scanner, self._nested_table = self._scanner, node.path
        scanner.begin(0)
        try:
            scanner.scan(json.dumps(node.content)[1:].encode(), 0)
            rows = scanned_rows(scanner)
        except InputError as error:
            error.location = self._location()
            raise
        assert rows is not None
        return rows

    def _encode(self, word: bytes) -> int:
        text = word.decode(errors="replace")
        if is_integer(text):
            return integer(text)
        try:
            cell = json.loads(
                word.decode(), parse_float=parse_fraction, object_pairs_hook=self._object
            )
        except UnicodeDecodeError:
            raise InvalidProblemError(_NOT_UTF8) from None
        except (ValueError, RecursionError):
            raise InvalidProblemError(f"{quoted(text)} is not a JSON value") from None
        if isinstance(cell, dict):
            from solver.formats.hybrid import code_of_cell

            self.cells.append(Node(cell, f"{self._location()}[{self._scanner.column}]"))
            return code_of_cell(len(self.cells) - 1)
        value = Node(cell, "").value()
        if not isinstance(value, str):
            return int(value)
        if value == "*":
            return STAR
        return self._strings.setdefault(value, SYMBOL_BASE + len(self._strings))

    def _cut_out_tables(self, chunks: Iterator[bytes]) -> bytearray:
        outline, scanner = self._outline, self._scanner
        kept = bytearray()
        rest = b""
        try:
            for chunk in chain(chunks, [b" "]):
                data, at = rest + chunk, 0
                if is_padding(data):
                    continue
                while True:
                    if outline.at_table:
                        at = scanner.scan(data, at)
                        if not scanner.done:
                            break
                        self._tables.append(scanned_rows(scanner))
                        kept += b"NaN]" + b"\n" * scanner.lines
                        outline.lines += scanner.lines
                    start, at = at, outline.scan(data, at)
                    kept += data[start:at]
                    self._check_counts()
                    if not outline.at_table:
                        break
                    scanner.begin(0)
                rest = data[at:]
                if len(rest) > _LONGEST_STRING:
                    raise TooLargeError(f"A string is longer than {_LONGEST_STRING:,} bytes")
            if outline.at_table:
                scanner.finish()
        except InputError as error:
            error.location = error.location or self._location()
            raise
        return kept + rest

    def _check_counts(self) -> None:
        if self._outline.section == b'"variables"':
            if self._outline.position > self._builder.limits.variables:
                self._builder.expect_variables(self._outline.position)
        elif self._outline.section == b'"constraints"':
            self._builder.expect_constraints(self._outline.position)

    def _location(self) -> str:
        outline = self._outline
        if self._nested_table:
            return f"{self._nested_table}[{self._scanner.row}]"
        if not outline.at_table:
            return f"line {outline.lines + 1}"
        if outline.section == b'"relations"':
            table = member_path("$.relations", outline.entry[1:-1].decode(errors="replace"))
        else:
            table = f"$.constraints[{outline.position}].{outline.field[1:-1].decode()}"
        return f"{table}[{self._scanner.row}]"

    def _parse(self, text: bytearray) -> Any:
        if len(text) > _BLOCK:
            self._builder.budget.require_memory(
                _BYTES_PER_CHARACTER * len(text), "Reading the JSON"
            )
        tables = iter(self._tables)
        try:
            return json.loads(
                text.decode(),
                object_pairs_hook=self._object,
                parse_float=parse_decimal,
                parse_constant=lambda _: next(tables),
            )
        except UnicodeDecodeError as error:
            line = text.count(b"\n", 0, error.start) + 1
            raise InvalidProblemError(_NOT_UTF8, f"line {line}") from None
        except json.JSONDecodeError as error:
            reason = re.sub(r"( starting)? at$", "", error.msg)
            raise InvalidProblemError(
                f"The JSON is not valid: {reason}", f"line {error.lineno}"
            ) from None
        except InputError:
            raise
        except ValueError:
            raise UnsupportedError("An integer has thousands of digits") from None

    def _object(self, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        self._builder.budget.check()
        members = dict(pairs)
        return members if len(members) == len(pairs) else Repeats(pairs)
