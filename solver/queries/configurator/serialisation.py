"""The model's objects as bytes and back, without pickle and without copying their arrays.

The bytes are the length of a JSON list of records, that list, and the arrays' data. A record is a
class's number and its fields; a field is a scalar, or a list that holds an earlier record's number.
What is shared, as a relation is by its tables, stays shared.
"""

import json
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from solver import model
from solver.base.budget import Budget
from solver.model import annotations
from solver.model import globals as global_constraints
from solver.queries.counting.circuit import Circuit

_MODEL = {
    "cnf": "Cnf",
    "constraints": "Relation Table Member Intension",
    "expression": "Var Call",
    "annotations": "Annotations Phase",
    "intset": "IntSet",
    "problem": "Attribute Variable Objective Problem",
    "globals": "Condition Transition Regular Mdd AllDifferent AllDifferentLists AllDifferentMatrix "
    "AllEqual Ordered Lex Precedence Sum Count NValues Cardinality Minimum Maximum Element Channel "
    "ElementMatrix ChannelValue NoOverlap Cumulative BinPacking Knapsack Circuit "
    "AllEqualLists HybridRelation HybridTable Meta",
}
_STORED_NAMES: dict[Any, str] = {
    (vars(model) | vars(annotations) | vars(global_constraints))[
        title
    ]: f"solver.model.{group}:{title}"
    for group, titles in _MODEL.items()
    for title in titles.split()
} | {tuple: "builtins:tuple", np.ndarray: "numpy:ndarray"}
_STORED_NAMES[Circuit] = "solver.counting.circuit:Circuit"
"""The only classes that are ever built. Their stored names are part of the format, and stay as they
are when a class moves."""

_CLASSES = {name: kind for kind, name in _STORED_NAMES.items()}
_ALIGNMENT = 8
_SCALARS = (int, str, bool, type(None))


class OtherModelError(ValueError):
    """The bytes describe classes that this version does not have."""


def pack(value: tuple[Any, ...], budget: Budget) -> bytes:
    packer = _Packer(budget)
    packer.field(value)
    index = json.dumps([packer.classes, packer.records], separators=(",", ":")).encode()
    index += b" " * (-len(index) % _ALIGNMENT)
    budget.require_memory(2 * packer.size, "The prepared problem")
    return b"".join((len(index).to_bytes(_ALIGNMENT, "little"), index, *packer.blocks))


def unpack(data: memoryview, budget: Budget) -> Any:
    end = _ALIGNMENT + int.from_bytes(data[:_ALIGNMENT], "little")
    classes, records = json.loads(bytes(data[_ALIGNMENT:end]))
    makers = [_maker(name, field_names, data[end:]) for name, field_names in classes]
    built: list[Any] = []
    for kind, *parts in records:
        if len(built) % 1024 == 0:
            budget.check()
        built.append(makers[kind]([built[p[0]] if type(p) is list else p for p in parts]))
    return built[-1]


class _Packer:
    def __init__(self, budget: Budget) -> None:
        self.classes: list[tuple[str, list[str]]] = []
        self.records: list[list[Any]] = []
        self.blocks: list[bytes] = []
        self.size = 0
        self._budget = budget
        self._kinds: dict[type, int] = {}
        self._numbers: dict[int, list[int]] = {}

    def field(self, value: Any) -> Any:
        if type(value) in _SCALARS:
            return value
        if isinstance(value, np.integer):
            return int(value)
        if id(value) not in self._numbers:
            self._budget.check()
            kind = self._kind(type(value))
            if isinstance(value, np.ndarray):
                parts = [value.dtype.str, self.size, *value.shape]
                self.blocks += [value.tobytes(), bytes(-value.nbytes % _ALIGNMENT)]
                self.size += value.nbytes + len(self.blocks[-1])
            elif isinstance(value, tuple):
                parts = [self.field(part) for part in value]
            else:
                parts = [self.field(getattr(value, name)) for name in self.classes[kind][1]]
            self._numbers[id(value)] = [len(self.records)]
            self.records.append([kind, *parts])
        return self._numbers[id(value)]

    def _kind(self, kind: type) -> int:
        if kind not in self._kinds:
            self._kinds[kind] = len(self.classes)
            self.classes.append((_STORED_NAMES[kind], _field_names(kind)))
        return self._kinds[kind]


def _field_names(kind: Any) -> list[str]:
    if is_dataclass(kind):
        return [part.name for part in fields(kind) if part.init]
    return list(getattr(kind, "_fields", ()))


def _maker(name: str, field_names: list[str], blocks: memoryview) -> Callable[[list[Any]], Any]:
    def array(parts: list[Any]) -> Any:
        dtype, offset, *shape = parts
        return np.ndarray(shape, np.dtype(dtype), blocks, offset)

    kind: Any = _CLASSES.get(name)
    if kind in (tuple, np.ndarray):
        return tuple if kind is tuple else array
    if not field_names or _field_names(kind) != field_names:
        raise OtherModelError(name)
    if is_dataclass(kind):
        return lambda parts: kind(**dict(zip(field_names, parts, strict=True)))  # type: ignore[operator]
    maker: Callable[[list[Any]], Any] = kind._make
    return maker
