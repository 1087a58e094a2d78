"""Stored problems: the bytes as they were sent, named by their hash, apart for each owner."""

import contextlib
import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from redis import RedisError

from workers.errors import ServiceError, not_found
from workers.store import blobs
from workers.store.database import Database, Record, moment, no_room, record, text

ID_DIGITS = 32


@dataclass(frozen=True)
class StoredProblem:
    id: str
    size: int
    filename: str | None
    created_at: datetime
    blob: str

    @staticmethod
    def of(problem_id: str, fields: Record) -> "StoredProblem":
        return StoredProblem(
            id=problem_id,
            size=int(fields["size"]),
            filename=text(fields, "filename"),
            created_at=moment(fields["created_at"]),
            blob=fields["blob"].decode(),
        )


def identify(pieces: Iterable[bytes]) -> str:
    digest = hashlib.sha256()
    for piece in pieces:
        digest.update(piece)
    return digest.hexdigest()[:ID_DIGITS]


class Problems:
    def __init__(self, database: Database) -> None:
        self._database = database

    def put(self, owner: str, pieces: Iterable[bytes], filename: str | None) -> StoredProblem:
        digest = hashlib.sha256()

        def hashed() -> Iterator[bytes]:
            for piece in pieces:
                digest.update(piece)
                yield piece

        with self._database.redis.pipeline() as pipeline:
            blob = blobs.write(self._database, owner, hashed(), pipeline)
            problem_id = digest.hexdigest()[:ID_DIGITS]
            stored = self._keep(owner, problem_id, filename=filename, blob=blob, after=pipeline)
        if stored is None:
            raise RedisError("a part of the upload was lost")
        return stored

    def renew(self, owner: str, problem_id: str, filename: str | None) -> StoredProblem | None:
        """Does what `put` would, if these bytes are stored already."""
        return self._keep(owner, problem_id, filename=filename)

    def get(self, owner: str, problem_id: str, *, for_job: bool = False) -> StoredProblem:
        """A deleted problem is still there for the jobs that were accepted before."""
        fields = self._database.read(f"tw:problem:{owner}:{problem_id}")
        if fields is None or ("deleted" in fields and not for_job):
            raise not_found("problem", problem_id)
        return StoredProblem.of(problem_id, fields)

    def chunks(self, problem: StoredProblem) -> Iterator[bytes]:
        return blobs.read(self._database, problem.blob, problem.size)

    def delete(self, owner: str, problem_id: str) -> None:
        if not self._database.run("delete_problem", name=f"{owner}:{problem_id}"):
            raise not_found("problem", problem_id)

    def cache(self, owner: str, problem_id: str, filename: str | None) -> "PreparedCache":
        return PreparedCache(self._database, owner, problem_id, filename or "")

    def _keep(self, owner: str, problem_id: str, **arguments: Any) -> StoredProblem | None:
        name = f"{owner}:{problem_id}"
        reply = self._database.run("keep_problem", owner=owner, name=name, **arguments)
        if reply == b"lost":
            return None
        if isinstance(reply, bytes):
            raise no_room(reply)
        return StoredProblem.of(problem_id, record(reply) or {})


class PreparedCache:
    """A problem's prepared form, for any worker's next configure job. Failing is a miss.

    It holds for one file name, because that names the table of a lone CSV file.
    """

    def __init__(self, database: Database, owner: str, problem_id: str, filename: str) -> None:
        self._database = database
        self._owner = owner
        self._name = f"{owner}:{problem_id}"
        self._filename = filename

    def load(self) -> bytes | None:
        with contextlib.suppress(RedisError, ServiceError):
            fields = self._database.read(f"tw:problem:{self._name}")
            if fields is not None and text(fields, "prepared_for") == self._filename:
                token, size = fields["prepared"].decode(), int(fields["prepared_size"])
                return b"".join(blobs.read(self._database, token, size))
        return None

    def save(self, prepared: bytes) -> None:
        database = self._database
        with contextlib.suppress(RedisError, ServiceError), database.redis.pipeline() as pipeline:
            blob = blobs.write(database, self._owner, [prepared], pipeline)
            names = {"name": self._name, "filename": self._filename}
            database.run("keep_prepared", after=pipeline, blob=blob, **names)
