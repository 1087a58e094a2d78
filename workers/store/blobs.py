"""Bytes of any size in Redis, a chunk at a time, so that no command holds the server up."""

import contextlib
import io
import secrets
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, TypedDict

from redis import RedisError

from workers.errors import ServiceError
from workers.store.database import CHUNK_BYTES, Database, Piece, no_room

CHUNKS_A_WRITE = 4
UNCLAIMED_SECONDS = 600


class Blob(TypedDict):
    token: str
    chunks: int
    size: int


def write(database: Database, owner: str, pieces: Iterable[bytes], pipeline: Any) -> Blob:
    """Leaves the last chunks in the pipeline. The blob expires unless an operation keeps it."""
    blob = Blob(token=secrets.token_hex(16), chunks=0, size=0)
    key = f"tw:blob:{blob['token']}"
    try:
        for batch in batches(pieces):
            pipeline.execute()
            size = sum(map(len, batch))
            if len(batch) > 1:  # A small blob is judged only by the operation that keeps it.
                if limit := database.run("refusal", owner=owner, size=size, uploaded=blob["size"]):
                    raise no_room(limit)
            pipeline.hset(key, mapping=dict(enumerate(batch, blob["chunks"])))
            pipeline.expire(key, UNCLAIMED_SECONDS)
            blob["chunks"] += len(batch)
            blob["size"] += size
    except Exception:
        with contextlib.suppress(RedisError):
            database.redis.delete(key)
        raise
    return blob


def read(database: Database, token: str, size: int) -> Iterator[bytes]:
    number = 0
    while size > 0:
        chunk = database.redis.hget(f"tw:blob:{token}", number)
        if chunk is None:
            raise ServiceError("not_found", "It was deleted while it was being read")
        yield chunk
        number += 1
        size -= len(chunk)


def batches(pieces: Iterable[Piece]) -> Iterator[list[Piece]]:
    """The bytes as chunks, as many at a time as one command should carry."""
    chunks = _chunks(pieces)
    while batch := list(islice(chunks, CHUNKS_A_WRITE)):
        yield batch


class ChunkFile(io.RawIOBase):
    """Chunks as a binary file. Keeps what broke the supply, lest it pass for a bad problem."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self.failure: Exception | None = None
        self._chunks = chunks
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self._rest:
            try:
                self._rest = memoryview(next(self._chunks, b""))
            except Exception as failure:
                self.failure = failure
                raise
        size = min(len(buffer), len(self._rest))
        buffer[:size] = self._rest[:size]
        self._rest = self._rest[size:]
        return size


def _chunks(pieces: Iterable[Piece]) -> Iterator[Piece]:
    """A chunk that lies within one piece is a view of it: fresh memory is slow to touch."""
    pending = bytearray()
    for piece in pieces:
        if len(pending) + len(piece) < CHUNK_BYTES:
            pending += piece
            continue
        rest = memoryview(piece)
        if pending:
            missing = CHUNK_BYTES - len(pending)
            yield b"".join([pending, rest[:missing]])
            rest = rest[missing:]
        while len(rest) >= CHUNK_BYTES:
            yield rest[:CHUNK_BYTES]
            rest = rest[CHUNK_BYTES:]
        pending = bytearray(rest)
    if pending:
        yield bytes(pending)
