"""Tells FlatZinc and MiniZinc from the other formats, and from each other."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from solver.base.budget import Budget, Stopped
from solver.base.errors import InputError, InvalidOptionError, InvalidProblemError
from solver.base.limits import Limits
from solver.formats.builder import Builder
from solver.formats.source import Source, as_utf8, open_source

ModelData = str | Mapping[str, Any] | Sequence[str]
"""The text of a `.dzn` or JSON file, a list of such texts, or parameters by name."""

# These are compiled only when they are needed, since every format loads this module.
_FIRST_ITEM = (
    rb"(?s)(?:\s|%[^\n]*+|/\*.*?\*/)*+"
    rb'(?:include\s*"|predicate\s+\w+\s*\(|enum\s+\w+\s*[;=]|array\s*\[[^;]*\]\s*of\s'
    rb"|var\s[^;\n]*:[^;]*;|(?:par\s+)?(?:set\s+of\s+\S+|int|bool|float|string)\s*:[^;]*;)"
)
_SOLVE_ITEM = rb"(?m)(?:^|;)[ \t]*solve\s*(?:::|satisfy\s*;|m..imize\s[^;]*;)"
_FLAT_MARKS = r"::\s*(?:output_var|output_array|var_is_introduced)\b"

HEAD_BYTES = 2**16


class Setting(NamedTuple):
    """What a MiniZinc model needs beside its text."""

    data: ModelData | None = None
    home: str | None = None
    """The folder of a model that was given by its path."""
    may_compile: bool = True
    files: Sequence[tuple[str, bytes]] = ()
    """The name and content of each data file that came with it."""

    def refuse_data(self) -> None:
        if self.data is not None:
            raise InvalidOptionError("data is for a MiniZinc model, and this problem is not one")


def is_zinc(head: bytes, name: str | None) -> bool:
    """`head` holds the text's first `HEAD_BYTES`."""
    if (name or "").lower().endswith((".mzn", ".fzn")):
        return True
    if (name or "").lower().endswith((".csv", ".tsv", ".json", ".xml")):
        return False
    return bool(re.match(_FIRST_ITEM, head) or re.search(_SOLVE_ITEM, head))


def read_zinc(data: bytes, name: str | None, setting: Setting, builder: Builder) -> None:
    """A text that neither its name nor its marks tell is FlatZinc if it can be read as that."""
    from solver.formats.flatzinc import decoded, read_flatzinc
    from solver.formats.flatzinc.calls import UnknownPredicateError
    from solver.formats.flatzinc.syntax import NotFlatZincError

    text, suffix = decoded(data), (name or "")[-4:].lower()
    builder.format = "flatzinc"
    if suffix == ".fzn" or (suffix != ".mzn" and re.search(_FLAT_MARKS, text)):
        setting.refuse_data()
        return read_flatzinc(text, builder)
    if suffix != ".mzn" and setting.data is None and not setting.files:
        try:
            return read_flatzinc(text, builder)
        except (NotFlatZincError, UnknownPredicateError):
            pass
    if not setting.may_compile:
        raise Stopped("cancelled")
    from solver.formats.minizinc.compiler import Data, compile_model

    builder.format, parts = "minizinc", []
    for label, content in (*setting.files, *_labelled(setting.data)):
        try:
            parts.append(Data(label, decoded(content)))
        except InputError as error:
            raise InvalidProblemError(error.detail, f"{label}, {error.location}") from None
    flat = compile_model(text, parts, setting.home, builder)
    try:
        read_flatzinc(flat, builder)
    except InputError as error:
        error.location = None  # The user has never seen the FlatZinc.
        raise


def data_text(source: Source) -> str:
    """Returns the text of a data file, whatever its compression and encoding."""
    with open_source(source, Limits(), Budget()) as chunks:
        return b"".join(as_utf8(chunks)).decode(errors="replace")


def _labelled(data: ModelData | None) -> list[tuple[str, bytes]]:
    from solver.formats.objects import to_json

    if data is None or isinstance(data, str | Mapping):
        texts = [] if data is None else [data if isinstance(data, str) else to_json(data)]
    else:
        texts = list(data)
    if any(re.fullmatch(r"[^={%\n]*\.(dzn|json)", text) for text in texts):
        raise InvalidOptionError("data takes the text of a data file, not its name")
    contents = [text.removeprefix("\ufeff").encode(errors="replace") for text in texts]
    return [(f"data {i}" if len(texts) > 1 else "data", c) for i, c in enumerate(contents, 1)]
