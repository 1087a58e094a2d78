"""Arrays of variables, whose cells are named `x[3][4]`, and slices such as `x[2..5][]`."""

import re
from math import prod

from solver.base.errors import InvalidProblemError
from solver.formats.builder import Builder
from solver.formats.words import interval, is_integer, quoted
from solver.model import IntSet, Value, Var

_INDEXES = re.compile(r"(?:\[(?:[0-9]+(?:\.\.[0-9]+)?)?\])*")


def cell_names(array: str, sizes: tuple[int, ...], builder: Builder) -> list[str]:
    """Returns the name of every cell, in row-major order."""
    count = prod(sizes)
    builder.expect_variables(count)
    builder.expect_entries(count * (1 + (len(array) + 3 * len(sizes)) // 32))
    names = [array]
    for size in sizes:
        builder.budget.check()
        names = [f"{prefix}[{i}]" for prefix in names for i in range(size)]
    return names


def select(word: str, sizes: tuple[int, ...], builder: Builder) -> tuple[list[int], list[int]]:
    """Returns the row-major positions that a slice takes, and its extent in each of its ranges."""
    rest = word.partition("[")[2]
    indexes = rest[:-1].split("][")
    if not rest.endswith("]") or len(indexes) != len(sizes):
        raise InvalidProblemError(
            f"{quoted(word)} should have {len(sizes)} indexes; [] takes all of a dimension"
        )
    cells, extents = [0], []
    for index, size in zip(indexes, sizes, strict=True):
        low, high = interval(index) if index else (0, size - 1)
        if low < 0 or high >= size:
            raise InvalidProblemError(
                f"{quoted(word)} is outside its array: that index runs from 0 to {size - 1}"
            )
        if not is_integer(index):
            extents.append(high - low + 1)
        cells = [cell * size + i for cell in cells for i in range(low, high + 1)]
    builder.expect_entries(len(cells))
    return cells, extents


def declare_array(
    builder: Builder,
    name: str,
    sizes: tuple[int, ...],
    domain: IntSet,
    written: tuple[Value, ...] | None,
) -> None:
    """Declares cells that all have one domain, and that `sliced` then finds."""
    if "[" in name:
        raise InvalidProblemError("An array's name cannot hold '['")
    builder.arrays[name] = (len(builder.variables), sizes)
    for cell in cell_names(name, sizes, builder):
        builder.declare(cell, domain, written)


def sliced(builder: Builder, word: str) -> tuple[list[Var], list[int]] | None:
    """Returns the cells and extents of a slice, or of a whole array by its name; else None."""
    name = word.partition("[")[0]
    if name not in builder.arrays or word in builder.by_name:
        return None
    if not _INDEXES.fullmatch(word, len(name)):
        return None
    first, sizes = builder.arrays[name]
    cells, extents = select(word + "[]" * len(sizes) if word == name else word, sizes, builder)
    return [Var(first + cell) for cell in cells], extents
