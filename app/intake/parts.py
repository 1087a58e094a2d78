"""What a request's body carries, whichever way it came."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from solver.base.errors import TooLargeError
from solver.formats.json.node import parse_fraction
from workers.errors import ServiceError

IN_MEMORY_BYTES = 2**20
PIECE_BYTES = 2**17
MAX_OPTIONS_BYTES = 2**20
"""For all that is not the problem, since that is held in memory."""


@dataclass
class Parts:
    problem: IO[bytes] | None = None
    problem_id: str | None = None
    filename: str | None = None
    options: dict[str, Any] = field(default_factory=dict)
    option_texts: list[tuple[str, str]] = field(default_factory=list)
    """Options from form fields, written as in a query string."""

    def close(self) -> None:
        if self.problem is not None:
            self.problem.close()


def spool() -> IO[bytes]:
    return SpooledTemporaryFile(IN_MEMORY_BYTES)


def pieces(file: IO[bytes]) -> Iterator[bytes]:
    file.seek(0)
    while piece := file.read(PIECE_BYTES):
        yield piece


def require_small(size: int) -> None:
    if size > MAX_OPTIONS_BYTES:
        raise TooLargeError(
            f"Apart from its problem, a request may take {MAX_OPTIONS_BYTES:,} bytes"
        )


def parse_json(text: str | bytes) -> Any:
    """As in a problem, 3.0 is 3, and a key that occurs twice is refused rather than dropped."""
    return json.loads(text, object_pairs_hook=_members, parse_float=parse_fraction)


def _members(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise ServiceError("invalid_request", f"The key {key[:80]!r} occurs twice")
    return members


def plain_filename(name: str | None) -> str | None:
    """Without folders and unprintable characters."""
    last = re.split(r"[/\\]", name or "")[-1]
    return "".join(filter(str.isprintable, last[-255:])) or None
