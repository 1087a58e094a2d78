"""Results as JSON text: cut to a size, written and read in chunks, and never held twice."""

import contextlib
import json
import re
import sys
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

from pydantic_core import to_json

from solver.base.amounts import Amount
from workers.store.database import Piece, Record, encode

CUT_SHORT = "The result was cut short to fit the size limit"

_SOLUTIONS = b',"solutions":['
_FLAT_OBJECT = re.compile(rb'\{(?:[^"}]++|"(?:[^"\\]++|\\.)*+")*+\}')


@contextlib.contextmanager
def long_integers() -> Iterator[None]:
    """Python's limit on digits guards the readers of problems. An exact count has any length."""
    limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        yield
    finally:
        sys.set_int_max_str_digits(limit)


class Best(NamedTuple):
    """The best solution that a job has found so far. It is verified."""

    solution: bytes
    """JSON."""
    objective: Amount | None
    bound: Amount | None

    @staticmethod
    def of(fields: Record) -> "Best":
        summary = json.loads(fields["summary"])
        return Best(fields["solution"], summary["objective"], summary["bound"])


class ResultText(NamedTuple):
    """A result, or as much of it as fits."""

    head: bytes
    """The object without its solutions."""
    solutions: list[bytes] | None
    is_whole: bool

    @property
    def size(self) -> int:
        if self.solutions is None:
            return len(self.head)
        listed = sum(map(len, self.solutions)) + max(len(self.solutions) - 1, 0)
        return len(self.head) + len(_SOLUTIONS) + listed + 1

    def pieces(self) -> Iterator[Piece]:
        if self.solutions is None:
            yield self.head
            return
        yield memoryview(self.head)[:-1]
        yield _SOLUTIONS
        yield from self.solutions[:1]
        for solution in islice(self.solutions, 1, None):
            yield b"," + solution
        yield b"]}"

    @staticmethod
    def of(result: dict[str, Any], room: int) -> "ResultText":
        """Takes the result's solutions away as it writes them, so that their memory is reused."""
        found, written, left = result.pop("solutions", None), [], room
        if found is not None:
            found.reverse()
            while found and left >= 0:
                written.append(encode(found.pop()).encode())
                left -= len(written[-1])
            found.clear()
        with long_integers():
            # Value counts can be megabytes of digits, which pydantic writes four times as fast.
            head = to_json(result) if result.get("value_counts") else encode(result).encode()
        return ResultText(head, None if found is None else written, True).within(room)

    def within(self, room: int) -> "ResultText":
        """Drops solutions, and what goes by value if need be. The status and counts always stay."""
        if self.size <= room:
            return self
        with long_integers():
            result = json.loads(self.head)
            if CUT_SHORT not in result["notes"]:
                result["notes"].append(CUT_SHORT)
            for part in ("schedule", "value_counts", "totals", "domains"):
                if part in result and len(encode(result)) + len(_SOLUTIONS) >= room:
                    result[part] = [] if part == "schedule" else None
            head = encode(result).encode()
        room, kept = room - len(head) - len(_SOLUTIONS), []
        for solution in self.solutions or ():
            if (room := room - len(solution) - 1) < 0:
                break
            kept.append(solution)
        return ResultText(head, None if self.solutions is None else kept, False)


def first_solution(chunks: Iterable[bytes]) -> bytes | None:
    """Reads a satisfied solve job's result only as far as the end of its first solution."""
    seen = bytearray()
    for chunk in chunks:
        seen += chunk
        start = seen.find(_SOLUTIONS) if b"}" in chunk else -1
        if start >= 0 and (found := _FLAT_OBJECT.match(seen, start + len(_SOLUTIONS))):
            return bytes(found[0])
    return None
