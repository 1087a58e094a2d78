"""Problems that Python holds as a dict, a model or a string, as the bytes of a JSON file."""

import os
from collections.abc import Mapping
from typing import Any, Protocol

from solver.base.errors import InvalidProblemError


class HasJson(Protocol):
    """Such as `tuplewise.Model`."""

    def to_json(self) -> str: ...


def json_bytes(source: object) -> bytes | None:
    """Returns None for a path, for bytes and for a file."""
    if isinstance(source, Mapping):
        return to_json(source).encode()
    if hasattr(source, "to_json"):
        return str(source.to_json()).encode(errors="surrogatepass")
    if isinstance(source, str) and source.lstrip().startswith("{") and not os.path.exists(source):
        return source.encode(errors="surrogatepass")
    if isinstance(source, str | os.PathLike | bytes | bytearray) or hasattr(source, "read"):
        return None
    raise InvalidProblemError(
        f"A problem is a model, a dict, a path, bytes or a binary file, not {type(source).__name__}"
    )


def to_json(document: object) -> str:
    """Also takes NumPy's arrays and numbers, ranges, sets and decimals."""
    import json

    try:
        return json.dumps(document, default=_plain, allow_nan=False, separators=(",", ":"))
    except (TypeError, ValueError) as error:
        raise InvalidProblemError(f"The problem cannot be written as JSON: {error}") from None


def _plain(part: Any) -> object:
    from decimal import Decimal
    from fractions import Fraction

    if hasattr(part, "tolist"):
        return part.tolist()
    if isinstance(part, Mapping):
        return dict(part)
    if isinstance(part, range):
        return list(part)
    if isinstance(part, set | frozenset):
        return sorted(part, key=lambda value: (isinstance(value, str), value))
    if not isinstance(part, Decimal | Fraction):
        raise TypeError(f"it holds a {type(part).__name__}")
    if part == int(part):
        return int(part)
    if Fraction(repr(float(part))) != Fraction(part):
        raise ValueError(f"{part} has too many digits; round it")
    return float(part)
