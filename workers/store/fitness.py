"""Whether a Redis server is fit to hold the store: its version, our rights and its settings."""

from contextlib import suppress
from typing import Any

from redis import ResponseError
from redis.exceptions import NoPermissionError

from workers.errors import StartError

OLDEST_REDIS = (6, 2)
CHANGES_CHANNEL = "tw:changes"


def _commands(listed: str) -> list[list[str]]:
    return [command.split() for command in listed.split(",")]


SCRIPT_COMMANDS = _commands(
    "DEL tw:x, DEL rq:x, EXISTS tw:x, EXISTS rq:x, GET tw:x, HDEL tw:x f, HGET tw:x f, "
    "HGETALL tw:x, HINCRBY tw:x f 1, HINCRBYFLOAT tw:x f 1, HKEYS tw:x, HLEN tw:x, HMGET tw:x f, "
    "HSET tw:x f 1, LPUSH rq:x 1, LREM rq:x 1 1, PERSIST tw:x, PEXPIRE rq:x 1, SADD tw:x 1, "
    "SET tw:x 1, SMEMBERS rq:x, SREM rq:x 1, TIME, ZADD tw:x 1 1, ZCARD tw:x, ZRANGE tw:x 0 0, "
    "ZRANGEBYSCORE tw:x 0 0, ZREM tw:x 1, ZSCORE tw:x 1"
)
"""What the script runs, each with arguments that stand for the real ones."""
CLIENT_COMMANDS = _commands(
    "BLPOP rq:x 1, EVALSHA 0 0, EXPIRE tw:x 1, RPUSH rq:x 1, SCRIPT LOAD 0, "
    "ZREVRANGEBYSCORE tw:x 0 0"
)
_CHANNEL_COMMANDS = _commands(f"PUBLISH {CHANGES_CHANNEL} 1, SUBSCRIBE {CHANGES_CHANNEL}")
_MANUAL = "docs/how-to/redis.md"


def examine(redis: Any) -> list[str]:
    """Returns what the operator should mend. Raises `StartError` for what the service needs."""
    if denied := _denied(redis, SCRIPT_COMMANDS + CLIENT_COMMANDS):
        raise StartError(
            f"The Redis user may not run {', '.join(denied)} on the keys tw:* and rq:*: "
            f"give it the ACL in {_MANUAL}"
        )
    faults = []
    if denied := _denied(redis, _CHANNEL_COMMANDS):
        faults.append(
            f"The Redis user may not {' or '.join(denied)} on the channel {CHANGES_CHANNEL}, so "
            f"waiting requests poll: add &{CHANGES_CHANNEL} +publish +subscribe to its ACL"
        )
    try:
        info = redis.info()
    except ResponseError:
        return [
            *faults,
            "The Redis user may not run INFO, so maxmemory, the eviction policy and persistence "
            "cannot be checked: add +info to its ACL, or set TUPLEWISE_MAX_STORE_MB",
        ]
    version = str(info["redis_version"])
    if tuple(map(int, version.split(".")[:2])) < OLDEST_REDIS:
        raise StartError(f"Redis {version} is too old: tuplewise needs 6.2 or later, or Valkey")
    if info.get("cluster_enabled"):
        raise StartError("This Redis is a cluster: tuplewise needs a single primary")
    return faults + _unsafe_settings(redis, info)


def _unsafe_settings(redis: Any, info: dict[str, Any]) -> list[str]:
    faults = []
    if (policy := info.get("maxmemory_policy", "noeviction")) != "noeviction":
        victims = "accepted jobs" if policy.startswith("allkeys") else "uploads under way"
        faults.append(
            f"Redis's maxmemory-policy is {policy}, so it may evict {victims}: set it to noeviction"
        )
    if not info.get("aof_enabled"):
        return [*faults, "Redis has appendonly no, so its restart loses jobs: set it to yes"]
    with suppress(ResponseError):  # Managed servers keep CONFIG to themselves.
        for name, safe in (("appendfsync", "always"), ("no-appendfsync-on-rewrite", "no")):
            if (value := redis.config_get(name).get(name, safe)) != safe:
                faults.append(
                    f"Redis has {name} {value}, so a crash can lose the latest jobs: "
                    f"set it to {safe}"
                )
    return faults


def _denied(redis: Any, commands: list[list[str]]) -> list[str]:
    """Redis checks the right to a command when a transaction queues it, so none has to run."""
    connection = redis.connection_pool.get_connection()

    def is_refused(*command: str) -> bool:
        connection.send_command(*command)
        try:
            connection.read_response()
        except ResponseError as error:
            return isinstance(error, NoPermissionError) or "unknown command" in str(error)
        return False

    try:
        if is_refused("MULTI"):
            return ["MULTI"]
        refused = [command for command in commands if is_refused(*command)]
    finally:
        connection.disconnect()  # That discards the transaction.
        redis.connection_pool.release(connection)
    names = [" ".join(command[: 2 if command[0] == "SCRIPT" else 1]) for command in refused]
    return list(dict.fromkeys(names))
