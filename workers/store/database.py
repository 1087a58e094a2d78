"""The script through which every record changes, and the records as Python reads them."""

import contextlib
import json
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from importlib.resources import files
from typing import Any

from redis.exceptions import NoScriptError

from solver.search.parallel.board import WHOLE_TREE
from workers.connection import Primary
from workers.errors import ServiceError, SettingError
from workers.settings import WorkerSettings
from workers.store.fitness import SCRIPT_COMMANDS

FORMAT = 2
INLINE_BYTES = 2**16
"""A result up to this size is a field of its job."""
CHUNK_BYTES = 2**18 - 64
"""With Redis's header, a chunk just fills one of the allocator's size classes."""

_EPOCH = datetime.fromtimestamp(0, UTC)
_RIGHTS = json.dumps(SCRIPT_COMMANDS).translate(str.maketrans("[]", "{}"))
_FILES = "basics space problems boards states jobs turns helpers attempts upkeep"
_SCRIPT = "\n".join(
    [
        f"local FORMAT, RIGHTS = {FORMAT}, {_RIGHTS}",
        f"local INLINE_BYTES, CHUNK_BYTES = {INLINE_BYTES}, {CHUNK_BYTES}",
        f"local WHOLE_TREE = '{WHOLE_TREE}'",
        *(
            files("workers.store").joinpath("lua", f"{name}.lua").read_text()
            for name in _FILES.split()
        ),
    ]
)
_NO_ROOM = {
    b"quota": "This key's share of the store is full (TUPLEWISE_MAX_KEY_STORE_MB): delete jobs and "
    "problems",
    b"store": "The store is full: delete jobs and problems, or raise TUPLEWISE_MAX_STORE_MB and "
    "Redis's maxmemory",
}

Record = dict[str, bytes]
Piece = bytes | memoryview


class Database:
    """A failed call raises `RedisError` at once: each caller knows best how long to wait."""

    def __init__(self, settings: WorkerSettings, timeout: float) -> None:
        url, password = settings.redis_url, settings.redis_password
        if url is None:
            raise SettingError(
                "Give the URL of a Redis server with --redis-url or TUPLEWISE_REDIS_URL"
            )
        self.settings = settings
        self.primary = Primary(
            url.get_secret_value(), password.get_secret_value() if password else None, timeout
        )
        self.redis = self.primary.redis
        self._script = self.redis.register_script(_SCRIPT)

    def run(self, operation: str, *payload: Piece, after: Any = None, **arguments: Any) -> Any:
        """The commands pending in the pipeline `after` go first, and share its flush to disk."""
        argv: list[str | Piece] = [operation, encode(_without_nulls(arguments)), *payload]
        if after is not None:
            with contextlib.suppress(NoScriptError):  # Then the others have run, and it follows.
                return after.evalsha(self._script.sha, 0, *argv).execute()[-1]
        return self._script(args=argv)

    def read(self, key: str) -> Record | None:
        return record(self.redis.hgetall(key))


def no_room(limit: bytes) -> ServiceError:
    """The error for a limit as the script names it."""
    return ServiceError("storage_full", _NO_ROOM[limit])


def encode(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


def record(reply: Mapping[bytes, bytes] | list[bytes] | None) -> Record | None:
    """A stored hash, from a command or a script."""
    if not reply:
        return None
    pairs = zip(reply[::2], reply[1::2], strict=True) if isinstance(reply, list) else reply.items()
    fields = {name.decode(): value for name, value in pairs if value is not None}
    if "v" not in fields:
        return None
    if int(fields["v"]) > FORMAT:
        raise ServiceError("store_too_new", "A newer version of tuplewise wrote this record")
    return fields


def text(fields: Record, name: str) -> str | None:
    return fields[name].decode() if name in fields else None


def moment(microseconds: bytes) -> datetime:
    return _EPOCH + timedelta(microseconds=int(microseconds))


def _without_nulls(value: Any) -> Any:
    """Lua decodes null as a value that counts as true."""
    if isinstance(value, dict):
        return {key: _without_nulls(item) for key, item in value.items() if item is not None}
    return [_without_nulls(item) for item in value] if isinstance(value, list) else value
