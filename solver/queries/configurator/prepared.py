"""A problem as later queries want it, and the bytes that it is kept as.

The bytes are a signature with the version, a checksum, and a `serialisation` of the fields. They
are data alone: loading them runs nothing that they name.
"""

import zlib
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from solver.base.budget import Budget, Stopped
from solver.base.context import RunContext
from solver.base.errors import UnsupportedError
from solver.base.policy import Policy
from solver.engine.core import OutOfWork
from solver.flatten.posting import build_network
from solver.model import Problem
from solver.queries import counting
from solver.queries.configurator import serialisation
from solver.queries.configurator.totals import leaf_amounts
from solver.queries.counting import Circuit
from solver.queries.counting.circuit import Words
from solver.verify import Checker

SIGNATURE = b"tuplewise prepared 0003\n"
"""Raise its number whenever the model, the circuit or the reading of a format changes."""

_CHECKSUM_BYTES = 8


class Cache(Protocol):
    """Where one problem's prepared form is kept. It may lose that at any time."""

    def load(self) -> "bytes | Prepared | None": ...

    def save(self, data: bytes, /) -> None: ...


@dataclass(frozen=True)
class Prepared:
    problem: Problem
    circuit: Circuit | None = None
    work_tried: int = 0
    """The work that compiling was allowed."""

    @cached_property
    def checker(self) -> Checker:
        """It indexes the tables as it is used, so it is worth keeping."""
        return Checker(self.problem)

    @cached_property
    def leaf_amounts(self) -> list[Words]:
        return leaf_amounts(self.circuit, self.problem.attributes) if self.circuit else []

    def to_bytes(self, budget: Budget) -> bytes:
        body = serialisation.pack((self.problem, self.circuit, self.work_tried), budget)
        return SIGNATURE + _checksum(body) + body

    @staticmethod
    def from_bytes(data: bytes, budget: Budget) -> "Prepared | None":
        """None for bytes of another version, or damaged ones."""
        start = len(SIGNATURE) + _CHECKSUM_BYTES
        body = memoryview(data)[start:]
        if data[:start] != SIGNATURE + _checksum(body):
            return None
        try:
            return Prepared(*serialisation.unpack(body, budget))
        except serialisation.OtherModelError:
            return None


def compiled(context: RunContext, problem: Problem, work: int) -> Circuit | None:
    """The circuit of the whole problem, if it can be had for this much work."""
    try:
        network = build_network(problem, Policy(), context)
        network.engine.work_limit = network.engine.work + 2 * work
        network.engine.propagate()
        return counting.compile_circuit(network, work)
    except Stopped as stop:
        if stop.reason != "memory_limit":
            raise
    except (OutOfWork, UnsupportedError):
        pass
    return None  # A query's choices may narrow it to something that the solver can take.


def _checksum(body: bytes | memoryview) -> bytes:
    return zlib.crc32(body).to_bytes(_CHECKSUM_BYTES, "little")
