"""The compiled problems that a worker keeps in memory, for the jobs that it forks to inherit."""

import contextlib
import time
from collections import OrderedDict
from typing import NamedTuple

from solver.base.budget import Budget, Stopped
from solver.queries.configurator.prepared import Prepared
from workers.store.jobs import Job
from workers.store.problems import PreparedCache, Problems

MOST_BYTES = 2**24
"""Of their stored forms together. Unpacked they take several times that, of each job's limit."""

MOST_PROBLEMS = 64
IDLE_SECONDS = 600
RETRY_SECONDS = 60

Key = tuple[str, str, str | None]


class _Entry(NamedTuple):
    used_at: float
    prepared: Prepared | None = None
    size: int = 0
    retry_at: float = 0
    """When to look in the store again, if it had no circuit that fits."""


class HotCache(NamedTuple):
    """A job's cache: the worker's copy if it has one, and else the store's."""

    prepared: Prepared | None
    stored: PreparedCache

    def load(self) -> Prepared | bytes | None:
        return self.prepared or self.stored.load()

    def save(self, data: bytes, /) -> None:
        self.stored.save(data)


class HotProblems:
    """A problem's id is the hash of its bytes, so a copy never goes stale."""

    def __init__(self) -> None:
        self._entries: OrderedDict[Key, _Entry] = OrderedDict()

    def get(self, job: Job) -> Prepared | None:
        entry = self._entries.get(_key(job))
        return entry.prepared if entry else None

    def note(self, job: Job, problems: Problems, *, may_load: bool) -> None:
        """After a configure job. A problem is loaded when it has been asked about before."""
        entry = self._entries.pop(_key(job), None)
        if may_load and entry and not entry.prepared and entry.retry_at <= time.monotonic():
            entry = _loaded(problems.cache(*_key(job)))
        self._entries[_key(job)] = (entry or _Entry(0))._replace(used_at=time.monotonic())
        self.trim()

    def trim(self) -> None:
        """Drops the least recently used, and those that have lain idle."""
        entries = self._entries
        while entries and (
            len(entries) > MOST_PROBLEMS
            or next(iter(entries.values())).used_at < time.monotonic() - IDLE_SECONDS
            or sum(entry.size for entry in entries.values()) > MOST_BYTES
        ):
            entries.popitem(last=False)


def _key(job: Job) -> Key:
    return job.owner, job.problem_id, job.filename


def _loaded(cache: PreparedCache) -> _Entry:
    """One without a circuit is left in the store, where a later job may yet add the circuit."""
    with contextlib.suppress(Stopped, MemoryError):
        data = cache.load(MOST_BYTES)
        if data and (prepared := Prepared.from_bytes(data, Budget())) and prepared.circuit:
            prepared.warm_up()
            return _Entry(0, prepared, len(data))
    return _Entry(0, retry_at=time.monotonic() + RETRY_SECONDS)
