"""The connection to Redis, and the script through which every record changes."""

import json
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from importlib.resources import files
from typing import Any

from redis import Redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from solver.base.budget import MEGABYTE
from workers.errors import ServiceError, SettingError, StartError
from workers.settings import WorkerSettings

FORMAT = 1
CHANGES_CHANNEL = "tw:changes"
OLDEST_REDIS = (6, 2)

_EPOCH = datetime.fromtimestamp(0, UTC)
_SCRIPT = "\n".join(
    files("workers.store").joinpath(name).read_text() for name in ("records.lua", "lifecycle.lua")
)

Record = dict[str, bytes]


def connection_arguments(settings: WorkerSettings, timeout: float) -> dict[str, Any]:
    if settings.redis_url is None:
        raise SettingError("Give the URL of a Redis server with --redis-url or TUPLEWISE_REDIS_URL")
    password = settings.redis_password
    return {
        "url": settings.redis_url.get_secret_value(),
        "password": password.get_secret_value() if password else None,
        "socket_timeout": timeout,
        "socket_connect_timeout": min(timeout, 2),
        "protocol": 2,
        "driver_info": None,
    }


class Database:
    """A failed call raises `RedisError` at once: each caller knows best how long to wait."""

    def __init__(self, settings: WorkerSettings, timeout: float) -> None:
        self.settings = settings
        self.redis: Any = Redis.from_url(
            **connection_arguments(settings, timeout), retry=Retry(NoBackoff(), 0)
        )
        self._script = self.redis.register_script(_SCRIPT)

    def run(self, operation: str, *payload: bytes, after: Any = None, **arguments: Any) -> Any:
        """The commands pending in the pipeline `after` go first, and share its flush to disk."""
        argv: list[str | bytes] = [operation, encode(_without_nulls(arguments)), *payload]
        reply = self._script(args=argv, client=after)
        return reply if after is None else after.execute()[-1]

    def read(self, key: str) -> Record | None:
        return record(self.redis.hgetall(key))

    def check_compatible(self) -> None:
        version = str(self.redis.info("server")["redis_version"])
        if tuple(map(int, version.split(".")[:2])) < OLDEST_REDIS:
            raise StartError(f"Redis {version} is too old: tuplewise needs 6.2 or later, or Valkey")
        self.redis.set("tw:format", FORMAT, nx=True)
        if (stored := int(self.redis.get("tw:format"))) > FORMAT:
            raise StartError(
                f"This store is in format {stored}, and this version of tuplewise reads format "
                f"{FORMAT}: upgrade tuplewise"
            )

    def require_room(self, size: int) -> None:
        """Refuses new data while there is still room for the results of the accepted jobs."""
        memory = self.redis.info("memory")
        caps = [0.9 * memory.get("maxmemory", 0), (self.settings.max_store_mb or 0) * MEGABYTE]
        if any(0 < cap < memory["used_memory"] + size for cap in caps):
            raise ServiceError(
                "storage_full",
                "The store is full: delete jobs and problems, or raise TUPLEWISE_MAX_STORE_MB "
                "and Redis's maxmemory",
            )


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
