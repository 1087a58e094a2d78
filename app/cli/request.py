"""What `solve`, `preprocess` or `configure` was asked to do, and a quick way to read it."""

from typing import Any, NamedTuple

from app.cli.flags import COMMAND_FLAGS, OPTION_FLAGS
from solver.base.options import JobKind


class Request(NamedTuple):
    kind: JobKind
    file: str
    flags: dict[str, Any]
    """The flags that were given, by name, with their values still as text."""


def parse_plain_request(arguments: list[str]) -> Request | None:
    """Reads a well-formed command without Typer, whose import adds a third to a small solve.

    Anything else (help, a mistake, another command) gives None, and is left to Typer.
    """
    kind = next((kind for kind in COMMAND_FLAGS if arguments[:1] == [kind]), None)
    if kind is None:
        return None
    known = {flag.spelling: flag for flag in (*OPTION_FLAGS, *COMMAND_FLAGS[kind])}
    files: list[str] = []
    given: dict[str, Any] = {}
    words = iter(arguments[1:])
    for word in words:
        if word == "-" or not word.startswith("-"):
            files.append(word)
            continue
        spelling, equals, attached = word.partition("=")
        flag = known.get(spelling)
        if flag is None or (equals and flag.metavar is None):
            return None
        if flag.metavar is None:
            given[flag.name] = True
        elif (value := attached if equals else next(words, None)) is None:
            return None
        elif flag.repeats:
            given.setdefault(flag.name, []).append(value)
        else:
            given[flag.name] = value
    return Request(kind, files[0], given) if len(files) == 1 else None
