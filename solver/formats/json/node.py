"""A JSON value that knows its path, so that every complaint about it says where it is."""

import json
from collections import Counter
from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING, Any

from solver.base.errors import InputError, InvalidProblemError, UnsupportedError
from solver.formats.words import out_of_range, quoted, suggestion
from solver.model import MAX_INTEGER, IntSet, Value

if TYPE_CHECKING:
    from fractions import Fraction

_KINDS = {dict: "an object", list: "a list", str: "a string", int: "an integer", bool: "a Boolean"}


class Repeats(dict[str, Any]):
    """An object that has a key twice."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]


class Written(float):
    """A number with decimals, and its `text`, which alone is exact."""

    def __init__(self, text: str) -> None:
        self.text = text


def parse_fraction(text: str) -> int | float:
    """Reads 3.0, as data tools write it, as exactly 3."""
    whole, _, fraction = text.partition(".")
    return int(whole) if fraction and not fraction.strip("0") else float(text)


def parse_decimal(text: str) -> int | Written:
    """As `parse_fraction`, for a document in which `Node.number` reads decimals."""
    number = parse_fraction(text)
    return number if isinstance(number, int) else Written(text)


def member_path(path: str, key: str) -> str:
    return f"{path}.{key}" if key.isidentifier() else f"{path}[{json.dumps(key[:100])}]"


class Node:
    """As a context manager, it gives its path to any error that has no location yet."""

    __slots__ = ("content", "path")

    def __init__(self, content: Any, path: str) -> None:
        self.content = content
        self.path = path

    def __enter__(self) -> "Node":
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        if isinstance(error, InputError):
            error.location = error.location or self.path

    def __contains__(self, key: str) -> bool:
        return key in self.members()

    def __getitem__(self, key: str) -> "Node":
        members = self.members()
        if key not in members:
            raise self.invalid(f"The key '{key}' is missing")
        return Node(members[key], member_path(self.path, key))

    def __iter__(self) -> Iterator["Node"]:
        items = self._of_kind(list)
        return (Node(item, f"{self.path}[{i}]") for i, item in enumerate(items))

    def invalid(self, detail: str) -> InvalidProblemError:
        return InvalidProblemError(detail, self.path)

    def expected(self, wanted: str) -> InvalidProblemError:
        content = self.content
        if content is None or isinstance(content, int | float):
            found = json.dumps(content)[:60]
        elif isinstance(content, str):
            found = quoted(content)
        else:
            found = _KINDS[dict if isinstance(content, dict) else list]
        return self.invalid(f"Expected {wanted}, not {found}")

    def members(self) -> dict[str, Any]:
        if type(self.content) is Repeats:
            raise self.invalid(f"The key {quoted(self.content.repeated)} occurs twice")
        members: dict[str, Any] = self._of_kind(dict)
        return members

    def allow(self, keys: Collection[str]) -> None:
        for key in self.members():
            if key not in keys:
                hint = suggestion(key, keys) or f"; the keys here are {', '.join(sorted(keys))}"
                raise self[key].invalid(f"Unknown key {quoted(key)}{hint}")

    def one_of(self, *keys: str) -> str:
        present = [key for key in keys if key in self]
        if len(present) != 1:
            raise self.invalid("Expected exactly one of " + ", ".join(f"'{key}'" for key in keys))
        return present[0]

    def string(self) -> str:
        text: str = self._of_kind(str)
        if not text.isascii():
            try:
                text.encode()
            except UnicodeEncodeError:
                raise self.invalid("The string holds half of a surrogate pair") from None
        return text

    def boolean(self) -> bool:
        return bool(self._of_kind(bool))

    def integer(self) -> int:
        with self:
            if isinstance(self.content, float):
                raise UnsupportedError(
                    f"Only integers are supported here, not {self.content}: use a smaller unit, "
                    "such as cents, or make the value a string"
                )
            number: int = self._of_kind(int)
            if abs(number) > MAX_INTEGER:
                raise out_of_range(number)
        return number

    def number(self) -> "int | Fraction":
        """An integer or an exact decimal."""
        if type(self.content) is int:
            return self.integer()
        if type(self.content) is not Written:
            raise self.expected("a number")
        from solver.formats.decimals import decimal

        with self:
            return decimal(self.content.text)

    def value(self) -> Value:
        if type(self.content) is bool:
            return self.content
        if type(self.content) is str:
            return self.string()
        if not isinstance(self.content, int | float):
            raise self.expected("an integer, a string or a Boolean")
        return self.integer()

    def interval(self) -> IntSet:
        self.allow(("min", "max"))
        low, high = self["min"].integer(), self["max"].integer()
        if low > high:
            raise self.invalid(f"The range is empty: min {low} is above max {high}")
        return IntSet.between(low, high)

    def _of_kind(self, kind: type) -> Any:
        if type(self.content) is not kind:
            raise self.expected(_KINDS[kind])
        return self.content
