"""Integers and names as every reader meets them."""

from collections.abc import Iterable
from itertools import islice

from solver.base.errors import InvalidProblemError, UnsupportedError
from solver.model import MAX_INTEGER

REIFICATIONS = ("reifiedBy", "hreifiedFrom", "hreifiedTo")
"""The attributes, or keys, that tie a constraint to a flag."""


def quoted(word: object) -> str:
    """A user's word, fit for a message."""
    text = str(word)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def is_integer(word: str) -> bool:
    digits = word[1:] if word.startswith(("-", "+")) else word
    return digits.isdigit() and digits.isascii()


def integer(word: str) -> int:
    if not is_integer(word):
        if word.lstrip("+-") == "infinity":
            raise UnsupportedError("Infinite bounds are not supported")
        raise InvalidProblemError(f"Expected an integer, not {quoted(word)}")
    if len(word) > 100 or abs(number := int(word)) > MAX_INTEGER:
        raise out_of_range(word)
    return number


def out_of_range(number: object) -> UnsupportedError:
    return UnsupportedError(f"The integer {quoted(number)} is outside ±{MAX_INTEGER:,}")


def interval(word: str) -> tuple[int, int]:
    """The bounds of `3` or `3..7`."""
    low, dots, high = word.partition("..")
    bounds = integer(low), integer(high if dots else low)
    if bounds[0] > bounds[1]:
        raise InvalidProblemError(f"The range {quoted(word)} is empty")
    return bounds


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about a word that may be misspelt."""
    from difflib import get_close_matches

    candidates = {name.lower(): name for name in islice(known, 2000) if len(name) < 100}
    close = get_close_matches(word[:100].lower(), candidates, n=1, cutoff=0.75)
    return f"; did you mean {quoted(candidates[close[0]])}?" if close else ""


def unknown_variable(name: str, known: Iterable[str]) -> InvalidProblemError:
    return InvalidProblemError(f"There is no variable {quoted(name)}{suggestion(name, known)}")
