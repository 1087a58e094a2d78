"""The board at which the members of a parallel search meet: all that a transport has to offer.

A board keeps two things, both as texts that it does not read. The *parts* of the search tree that
are not done are either in its stock or held by one member. It starts with the whole tree in stock,
and the part of a member that is lost returns there. The *entries* are texts under keys, and a
member hears of each one that is new or changed. An exchange takes effect whole or not at all, so
the solutions that a member reports always belong to exactly the subtrees that it has given up.
"""

import json
from collections import deque
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple, Protocol

WHOLE_TREE = "[]"


def as_text(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


class Post(NamedTuple):
    """What a member writes in one exchange."""

    number: int
    """Counts from 1. A post whose reply was lost is sent again unchanged, and counts once."""
    network: str
    """A fingerprint. Members can work together only on equal networks."""
    seen: int
    """The `version` of the member's last view."""
    part: str | None
    """What is left of the part that it holds, if anything is."""
    given: list[str]
    """Parts for the stock."""
    wants_part: bool
    notices: dict[str, str]
    """Entries for every member."""
    reports: dict[str, str]
    """Entries for the lead alone."""


class View(NamedTuple):
    """The board after an exchange."""

    version: int
    part: str | None
    """The part that the member now holds."""
    stock: int
    held: int
    members: int
    news: list[tuple[str, str]]
    """The entries that were written since it last looked, oldest first."""


class Board(Protocol):
    """One member's access to a board."""

    seat: int
    """0 for the lead, which gives the result. A seat that is left may be taken again."""
    name: str
    """No other member of this search has had it."""

    def exchange(self, post: Post) -> View | None:
        """Returns None if the board cannot be reached now. Raises if the member has to leave."""

    def serve(self) -> None:
        """Is called very often, for a board that lives in this process."""


class MemoryBoard:
    """The state of a board whose members are on one machine."""

    def __init__(self) -> None:
        self._stock = deque([WHOLE_TREE])
        self._parts: dict[int, str | None] = {}
        """By the seat of each member."""
        self._entries: dict[str, tuple[int, bool, str]] = {}
        """Oldest first: each with its version, and whether it is for every member."""
        self._version = 0

    def exchange(self, seat: int, post: Post) -> View:
        """Returns the view of the member in this seat, once its post has taken effect."""
        news = list(self._news(post.seen, seat == 0))[::-1]
        self._version += 1
        for entries, is_notice in ((post.notices, True), (post.reports, False)):
            for key, text in entries.items():
                self._entries.pop(key, None)
                self._entries[key] = self._version, is_notice, text
        self._stock += post.given
        takes_part = post.part is None and post.wants_part and self._stock
        self._parts[seat] = part = self._stock.popleft() if takes_part else post.part
        held = len(self._parts) - [*self._parts.values()].count(None)
        return View(self._version, part, len(self._stock), held, len(self._parts), news)

    def unseat(self, seat: int) -> None:
        """Takes back the part of a member that has gone."""
        if (part := self._parts.pop(seat, None)) is not None:
            self._stock.append(part)

    def _news(self, seen: int, is_lead: bool) -> Iterator[tuple[str, str]]:
        newer = takewhile(lambda entry: entry[1][0] > seen, reversed(self._entries.items()))
        return ((key, text) for key, (_, is_notice, text) in newer if is_notice or is_lead)
