"""Cuts UVL into lines of tokens. A line goes on for as long as a bracket is open."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from solver.base.errors import InvalidProblemError
from solver.formats.builder import Builder
from solver.formats.source import whole_lines

_REST = r"[A-Za-z0-9_]*+[\w#§%?\\';]*"
"""Of a name. The first class only makes it quicker."""
_QUOTED = r""""[^"\n]*"|'[^'\n]*'"""
_TOKEN = re.compile(
    rf"[A-Za-z]{_REST}|[|&()]|!(?!=)|{_QUOTED}|-?[0-9]*\.[0-9]+(?:[eE][-+]?[0-9]+)?|-?\w{_REST}"
    r"|<=>|=>|[=!<>]=|\.\.|//.*|/\*|\S"
)
_LONGEST_LINE = 2**24


class Line(NamedTuple):
    number: int
    indent: int
    tokens: list[str]


def lines_of(chunks: Iterator[bytes], builder: Builder) -> Iterator[Line]:
    """Yields the lines that hold more than blanks and comments."""
    waiting: Line | None = None
    depth = comment_start = 0
    for number, text in builder.watched(enumerate(_texts(chunks, builder), 1)):
        word = text.strip()
        tokens = [word] if word.isidentifier() else _TOKEN.findall(word)
        if comment_start or "/" in text:
            tokens, is_open = _uncommented(text, bool(comment_start))
            comment_start = (comment_start or number) if is_open else 0
        if not tokens:
            continue
        if len(tokens) > 1 or waiting:
            count = tokens.count
            depth += count("(") - count(")") if "(" in text or ")" in text else 0
            depth += count("{") - count("}") if "{" in text or "}" in text else 0
            depth += count("[") - count("]") if "[" in text or "]" in text else 0
        if waiting is None:
            indent = len(text[: len(text) - len(text.lstrip())].expandtabs(4))
            waiting = Line(number, indent, tokens)
        else:
            waiting.tokens.extend(tokens)
        if depth <= 0:
            yield waiting
            waiting, depth = None, 0
    if waiting or comment_start:
        what, number = ("A bracket", waiting.number) if waiting else ("A comment", comment_start)
        raise InvalidProblemError(f"{what} is never closed", f"line {number}")


def _texts(chunks: Iterator[bytes], builder: Builder) -> Iterator[str]:
    for piece in whole_lines(chunks):
        if len(piece) > _LONGEST_LINE:
            builder.budget.require_memory(60 * len(piece), "Reading a long line")
        try:
            text = piece.decode()
        except UnicodeDecodeError:
            text = piece.decode("cp1252", "replace")
            builder.notes.append("The text is not UTF-8, and is read as Windows-1252")
        yield from text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\n").split("\n")


def _uncommented(text: str, is_open: bool) -> tuple[list[str], bool]:
    """The tokens outside comments, and whether a comment is open at the end of the line."""
    tokens: list[str] = []
    place = 0
    while True:
        if is_open:
            if (end := text.find("*/", place)) < 0:
                return tokens, True
            place = end + 2
        token = _TOKEN.search(text, place)
        if token is None or token[0].startswith("//"):
            return tokens, False
        is_open, place = token[0] == "/*", token.end()
        if not is_open:
            tokens.append(token[0])
