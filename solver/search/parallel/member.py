"""One process's side of a parallel search: when it goes to the board, and with what.

The logic is the same over every transport. An exchange may happen at any check of the budget, in
the middle of a strategy's work. So its news waits here until the scheduler calls `update_pool`.
"""

import json
import math
import time
from collections import defaultdict, deque
from collections.abc import Callable, Mapping
from typing import Any

from solver.flatten.network import Network
from solver.search import tuning
from solver.search.parallel.board import Board, Post, as_text
from solver.search.parallel.parts import Parts, Path
from solver.search.parallel.results import Entries, SharedResults
from solver.search.pool import SolutionPool

Clause = list[int]


class Settled(Exception):
    """Unwinds a search whose answer the board holds. `Member.leave` puts that in the pool."""


def fingerprint(network: Network) -> str:
    """Returns a text that tells whether two processes have built the same network."""
    domains = tuple([domain.intervals for domain in network.domains])
    return f"{hash((domains, tuple(network.engine.scopes))) % 2**64:x}"


class Member:
    """Shares results, short clauses and parts of the tree. Its network must be at the root."""

    def __init__(
        self, board: Board, network: Network, pool: SolutionPool, inherited: Mapping[str, int]
    ) -> None:
        self._board, self._budget, self._fingerprint = board, network.budget, fingerprint(network)
        roles = tuning.SATISFYING_ROLES if network.objective is None else tuning.OPTIMISING_ROLES
        self.role: Mapping[str, float] = roles[(board.seat - 1) % len(roles)] if board.seat else {}
        """By the name of a strategy, what its share is multiplied by."""
        self.common_variables: int = network.engine.variable_count
        """Those that strategies add later differ from member to member."""
        self.parts = Parts()
        self.results = SharedResults(board, network, pool, inherited)
        self.exporters: dict[str, Callable[[], list[Clause]]] = {}
        """By the fingerprint of a network, what gives its new clauses."""
        self.imports: defaultdict[str, deque[Clause]] = defaultdict(
            lambda: deque(maxlen=tuning.WAITING_CLAUSES)
        )
        """Likewise, the others' clauses for it."""
        self._news: list[tuple[str, Any]] = []
        self._unanswered: Post | None = None
        self._posts = self._seen = 0
        self._earliest = self._due = self._part_advanced = 0.0
        self._is_settled = self._is_tree_done = False

    def poll(self) -> None:
        """Makes an exchange if one is due. Raises `Settled` if the board holds the answer."""
        self._board.serve()
        now = time.monotonic()
        if now >= self._due or (now >= self._earliest and self.results.has_better()):
            if now - self._part_advanced > tuning.EXCHANGE_SECONDS:
                self.parts.give_back()  # This process is busy with something else.
            self._exchange()
        if self._is_settled:
            raise Settled

    def update_pool(self) -> None:
        """Between two turns of the strategies: takes in what the others have found."""
        self.poll()
        self._take_news()
        if self.results.own is not None and self.results.pool.complete:
            raise Settled

    def take_part(self) -> Path | None:
        """Returns the part that it holds, or one from the stock. `advance` must follow."""
        if self.parts.own is None:
            self._exchange(wants_part=True)
        self._part_advanced = math.inf if self.parts.own is not None else 0
        return self.parts.own

    def advance(self, rest: Path | None, count: int, kept: list[list[int]]) -> None:
        """Takes what is left of its part, and the solutions of what is done: how many, and some."""
        self.parts.shrink(rest)
        self.results.add(count, kept)
        self._part_advanced = time.monotonic()
        if rest is not None and self.parts.are_scarce:
            self._due = self._earliest

    def wait_for_part(self) -> None:
        """Sleeps for a moment, which is longer the more members wait."""
        idle = max(self.parts.members - self.parts.held, 1)
        until = time.monotonic() + tuning.IDLE_SECONDS * math.sqrt(idle)
        while (left := until - time.monotonic()) > 0:
            time.sleep(min(left, tuning.SERVING_SECONDS))
            self._budget.check()

    def leave(self) -> None:
        """Makes a last exchange, unless the board is out of reach, and completes the pool."""
        if self._unanswered is None:
            self._exchange()
        if self.results.leads:
            self._take_news()
            self.results.conclude(self._is_tree_done)

    def _take_news(self) -> None:
        news, self._news = self._news, []
        self.results.take(news)
        for key, content in news:
            if key.startswith("clauses") and not self.results.is_apart:
                self.imports[content[0]] += content[1]

    def _exchange(self, wants_part: bool = False) -> None:
        started = time.monotonic()
        if self._unanswered is not None and started < self._due:
            return
        self._unanswered = post = self._unanswered or self._next_post(wants_part)
        if (view := self._board.exchange(post)) is None:
            self.parts.stock = 0
            self._earliest = self._due = time.monotonic() + tuning.RETRY_SECONDS
            return
        self._unanswered, self._seen = None, view.version
        self.parts.hear(view, post.wants_part)
        self._is_tree_done = not (view.stock or view.held)
        self._is_settled |= self._is_tree_done
        for key, text in view.news:
            self._news.append((key, content := json.loads(text)))
            self._is_settled |= self.results.note(key, content)
        cost = (now := time.monotonic()) - started
        pause = min(tuning.PAUSE_PER_COST * cost, tuning.LONGEST_PAUSE_SECONDS)
        self._earliest = now + pause / tuning.URGENCY
        self._due = now + max(pause, tuning.EXCHANGE_SECONDS)

    def _next_post(self, wants_part: bool) -> Post:
        self._posts += 1
        if self._posts == 1:  # It reads first, lest it overwrite what its seat had found before.
            return Post(1, self._fingerprint, 0, None, [], wants_part, {}, {})
        notices, reports = self.results.for_post(self._posts)
        # A member's latest batches take the places of its oldest, which bounds the board.
        place = f"{self._board.seat}:{self._posts % tuning.CLAUSE_BATCHES}"
        for network, exported in self.exporters.items():
            if clauses := sorted(exported(), key=len)[: tuning.CLAUSES_PER_EXCHANGE]:
                notices[f"clauses:{network}:{place}"] = [network, clauses]
        part, given = self.parts.for_post()
        texts = _as_texts(notices), _as_texts(reports)
        return Post(self._posts, self._fingerprint, self._seen, part, given, wants_part, *texts)


def _as_texts(entries: Entries) -> dict[str, str]:
    return {key: as_text(content) for key, content in entries.items()}
