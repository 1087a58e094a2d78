"""The transport of a parallel job on the service: its board in Redis, kept by `lua/boards.lua`."""

from importlib.metadata import version

from redis import RedisError

from solver.base.budget import Stopped
from solver.search.parallel.board import Post, View
from workers.store.attempts import Attempt
from workers.store.database import Database, no_room

_RELEASE = version("tuplewise")


class SeatLost(RedisError):
    """The board no longer knows this attempt, or has lost some of what it wrote."""


class RedisBoard:
    """One attempt's access to its job's board."""

    def __init__(self, database: Database, attempt: Attempt) -> None:
        self._database, self._attempt = database, attempt
        self.seat, self.name = attempt.seat, attempt.token

    def exchange(self, post: Post) -> View | None:
        # Two releases may flatten alike, and yet mean different things by a part or a clause.
        post = post._replace(network=f"{_RELEASE}:{post.network}")
        try:
            reply = self._database.run("exchange", **self._attempt.names, **post._asdict())
        except RedisError:
            return None
        if reply == b"stale":
            raise SeatLost
        if isinstance(reply, bytes):
            raise Stopped("memory_limit", no_room(reply).detail)
        latest, part, stock, held, members, news = reply
        texts = [item.decode() for item in news]
        entries = list(zip(texts[::2], texts[1::2], strict=True))
        return View(latest, part and part.decode(), stock, held, members, entries)

    def serve(self) -> None:
        """Redis does that."""
