"""Arrays of expressions, which index and broadcast as NumPy's do."""

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import reduce
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from solver.model import Value
from tuplewise.expressions import ATOM, TRUTH_VALUE, Expression, Operand, call, text_of


def cells_of(part: Any) -> NDArray[np.object_]:
    """Returns an array, nested lists or one operand as a NumPy array of objects."""
    if isinstance(part, Array):
        return part.cells
    if isinstance(part, Expression | str) or not isinstance(part, Iterable):
        single = np.empty((), object)
        single[()] = part
        return single
    if hasattr(part, "ndim"):
        return np.asarray(part).astype(object)
    rows = list(map(cells_of, part))
    if len({row.shape for row in rows}) > 1:
        raise ValueError("The rows of an array must all have one length")
    return np.stack(rows) if rows else np.empty(0, object)


def flat(*parts: Any) -> list[Any]:
    """Returns the operands in any nesting of lists, generators and arrays, in order."""
    found = []
    for part in parts:
        if isinstance(part, Expression | str) or not isinstance(part, Iterable):
            found.append(part)
        elif isinstance(part, dict) and isinstance(part.get("type"), str):
            found.append(part)  # A constraint of the JSON format.
        elif hasattr(part, "ndim"):
            found += cells_of(part).ravel().tolist()
        else:
            found += flat(*(part.values() if isinstance(part, Mapping) else part))
    return found


def each(function: Callable[..., Any], *operands: Any) -> Any:
    """Applies the function to each entry of the operands, broadcast against each other."""
    return _wrapped(np.frompyfunc(function, len(operands), 1)(*map(cells_of, operands)))


def _wrapped(cells: Any) -> Any:
    return Array(cells) if isinstance(cells, np.ndarray) else cells


def _binary(
    function: Callable[[Any, Any], Any], is_reflected: bool = False
) -> Callable[["Array", Any], "Array"]:
    def method(self: "Array", other: Any) -> "Array":
        found: Array = each(function, other, self) if is_reflected else each(function, self, other)
        return found

    return method


def _lookup(cells: Any, indexes: tuple[Any, ...]) -> Any:
    """Takes one index for each of the first dimensions. Some of them are expressions."""
    if not indexes:
        return _wrapped(cells)
    if not isinstance(indexes[0], Expression):
        return _lookup(cells[operator.index(indexes[0])], indexes[1:])

    def choose(*entries: Any) -> Expression:
        are_tests = all(getattr(e, "is_test", isinstance(e, bool)) for e in entries)
        listed = ", ".join(map(text_of, entries))
        return Expression(f"element([{listed}], {indexes[0].text})", ATOM, are_tests)

    rows = [cells_of(_lookup(row, indexes[1:])) for row in cells]
    chosen = np.empty(rows[0].shape, object)
    for place in np.ndindex(chosen.shape):
        chosen[place] = choose(*[row[place] for row in rows])
    return _wrapped(chosen[()])


class Array:
    """Variables or expressions in any number of dimensions. Operators apply to each entry.

    An index may be an expression: `cost[i]` is then the entry that `i` chooses. `Array(numbers)`
    lets constants be indexed so.
    """

    __slots__ = ("cells",)
    __array_ufunc__ = None  # NumPy and pandas then leave `weights * x` to us.
    __pandas_priority__ = 5000

    def __init__(self, entries: Any) -> None:
        is_ready = isinstance(entries, np.ndarray) and entries.dtype == object
        self.cells: NDArray[np.object_] = entries if is_ready else cells_of(entries)

    __add__, __radd__ = _binary(operator.add), _binary(operator.add, True)
    __sub__, __rsub__ = _binary(operator.sub), _binary(operator.sub, True)
    __mul__, __rmul__ = _binary(operator.mul), _binary(operator.mul, True)
    __truediv__, __pow__ = _binary(operator.truediv), _binary(operator.pow)
    __floordiv__, __rfloordiv__ = _binary(operator.floordiv), _binary(operator.floordiv, True)
    __mod__, __rmod__ = _binary(operator.mod), _binary(operator.mod, True)
    __and__, __rand__ = _binary(operator.and_), _binary(operator.and_, True)
    __or__, __ror__ = _binary(operator.or_), _binary(operator.or_, True)
    __xor__, __rxor__ = _binary(operator.xor), _binary(operator.xor, True)
    __lt__, __le__ = _binary(operator.lt), _binary(operator.le)
    __gt__, __ge__ = _binary(operator.gt), _binary(operator.ge)
    __eq__, __ne__ = _binary(operator.eq), _binary(operator.ne)  # type: ignore[assignment]
    __hash__ = object.__hash__

    def __neg__(self) -> "Array":
        return Array(-self.cells)

    def __abs__(self) -> "Array":
        return Array(abs(self.cells))

    def __invert__(self) -> "Array":
        return Array(~self.cells)

    def __matmul__(self, other: Any) -> Any:
        return _wrapped(self.cells @ cells_of(other))

    def __rmatmul__(self, other: Any) -> Any:
        return _wrapped(cells_of(other) @ self.cells)

    def __getitem__(self, index: Any) -> Any:
        indexes = index if isinstance(index, tuple) else (index,)
        if not any(isinstance(part, Expression) for part in indexes):
            return _wrapped(self.cells[index])
        fixed = tuple(slice(None) if isinstance(part, Expression) else part for part in indexes)
        kept = [part for part in indexes if isinstance(part, Expression | slice)]
        axes = [axis for axis, part in enumerate(kept) if isinstance(part, Expression)]
        cells = np.moveaxis(self.cells[fixed], axes, range(len(axes)))
        return _lookup(cells, tuple(kept[axis] for axis in axes))

    def __iter__(self) -> Iterator[Any]:
        return map(_wrapped, self.cells)

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.cells.shape

    @property
    def ndim(self) -> int:
        return self.cells.ndim

    @property
    def size(self) -> int:
        return self.cells.size

    @property
    def T(self) -> "Array":
        return Array(self.cells.T)

    def reshape(self, *shape: Any) -> "Array":
        return Array(self.cells.reshape(*shape))

    def flatten(self) -> "Array":
        return Array(self.cells.flatten())

    def isin(self, values: Iterable[Operand]) -> "Array":
        """Returns, for each entry, the test that it equals one of the values."""
        listed = values if isinstance(values, range | str) else list(values)
        found: Array = each(lambda entry: entry.isin(listed), self)
        return found

    def sum(self, axis: int | None = None) -> Any:
        """Returns the sum of all entries, or the array of the sums along an axis."""
        return self._reduced(lambda cells: reduce(operator.add, cells, 0), axis)

    def all(self, axis: int | None = None) -> Any:
        return self._reduced(lambda cells: reduce(operator.and_, cells or [True]), axis)

    def any(self, axis: int | None = None) -> Any:
        return self._reduced(lambda cells: reduce(operator.or_, cells or [False]), axis)

    def min(self, axis: int | None = None) -> Any:
        return self._reduced(lambda cells: call("min", *cells), axis)

    def max(self, axis: int | None = None) -> Any:
        return self._reduced(lambda cells: call("max", *cells), axis)

    def _reduced(self, function: Callable[[list[Any]], Any], axis: int | None) -> Any:
        lines = self.cells.reshape(-1) if axis is None else np.moveaxis(self.cells, axis, -1)
        found = np.empty(lines.shape[:-1], object)
        for place in np.ndindex(found.shape):
            found[place] = function(lines[place].tolist())
        return _wrapped(found[()])

    def value(self, solution: Mapping[str, Value]) -> NDArray[Any]:
        """Returns its values in one of a result's solutions. `result[x]` does so for the first."""
        values = [e.value(solution) if isinstance(e, Expression) else e for e in self.cells.flat]
        has_strings = str in map(type, values)
        return np.array(values, object if has_strings else None).reshape(self.shape)

    def by_name(self, choices: Any) -> dict[str, Any]:
        """Returns what `{self: choices}` means in `hint` and `assume`. None skips an entry."""
        values = np.broadcast_to(cells_of(choices), self.shape)
        pairs = zip(flat(self), values.flat, strict=True)
        return {cell.name: value for cell, value in pairs if value is not None}

    def __bool__(self) -> NoReturn:
        raise TypeError(TRUTH_VALUE)

    def __repr__(self) -> str:
        return f"Array({np.array2string(self.cells, separator=', ', prefix='Array(')})"
