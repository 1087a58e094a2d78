"""Problems to and from bytes: JSON, XCSP, FlatZinc, MiniZinc, spreadsheets and feature models.

Each format's modules are imported only when a file needs them.
"""

import os
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, cast

from solver.base.budget import Budget
from solver.base.errors import InvalidOptionError, InvalidProblemError, TooLargeError
from solver.base.limits import Limits
from solver.formats.builder import Builder
from solver.formats.objects import HasJson, json_bytes
from solver.formats.source import Source, as_utf8, open_source, peek, refuse_foreign
from solver.formats.words import quoted
from solver.formats.zinc import HEAD_BYTES, ModelData, Setting, is_zinc, read_zinc
from solver.model import Problem, Value
from solver.model.cnf import unbundled

if TYPE_CHECKING:
    from solver.formats.sheets.sheet import Sheet

__all__ = ["Source", "filled_builder", "read", "read_solution", "write", "xcsp_instantiation"]

_DEFAULT_LIMITS = Limits()


def read(
    source: Source | Mapping[str, Any] | HasJson,
    *,
    limits: Limits = _DEFAULT_LIMITS,
    budget: Budget | None = None,
    name: str | None = None,
    data: ModelData | None = None,
    may_compile: bool = True,
) -> Problem:
    """Reads a path, bytes or a binary file, recognising format and compression from the bytes.

    It also takes the JSON format as a dict, as a string, or from an object's `to_json`.
    `name` is the file's name, after which a CSV file's table is named. Raises an `InputError` for
    anything that it cannot read in full.

    `data` is for a MiniZinc model. Only a model that comes as a path, or as a file opened by one,
    may include files outside the standard library. Unless it `may_compile`, a model raises
    `Stopped` before any program is started.
    """
    return filled_builder(source, limits, budget or Budget(), name, data, may_compile).problem()


def filled_builder(
    source: Source | Mapping[str, Any] | HasJson,
    limits: Limits,
    budget: Budget,
    name: str | None,
    data: ModelData | None = None,
    may_compile: bool = True,
) -> Builder:
    """As `read`, but returns the builder, which also knows how the file was read."""
    source = json_bytes(source) or cast(Source, source)
    origin = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    path = os.fsdecode(origin) if isinstance(origin, str | os.PathLike) else None
    home = os.path.dirname(os.path.realpath(path)) if path and os.path.isfile(path) else None
    builder, setting = Builder(limits, budget), Setting(data, home, may_compile)
    try:
        with open_source(source, limits, builder.budget) as chunks:
            _read_into(builder, chunks, path if name is None else name, setting)
    except RecursionError:
        raise TooLargeError("The problem is nested too deeply") from None
    return builder


def write(problem: Problem, format: str) -> Iterator[bytes]:
    """The problem as `json` or `xcsp3`, in pieces. XCSP3 renames what it cannot hold."""
    problem = unbundled(problem)
    if format == "json":
        from solver.formats.json.writer import write_json

        return write_json(problem)
    if format == "xcsp3":
        from solver.formats.xcsp.writer import write_xcsp3

        return write_xcsp3(problem)
    raise InvalidOptionError(f"The format is 'json' or 'xcsp3', not {format!r}")


def read_solution(problem: Problem, data: bytes) -> list[int]:
    """The code of each shown variable's value, as `solver.verify.Checker` takes them.

    `data` is a JSON object of names and values, a result, a job, or a solver's output with an
    XCSP3 `<instantiation>`.
    """
    from solver.formats.solutions import parse_solution

    return parse_solution(problem, data)


def xcsp_instantiation(problem: Problem, solution: Mapping[str, Value]) -> str:
    """A solution as an XCSP3 `<instantiation>`, with `write`'s names for those that are not ids."""
    from solver.formats.solutions import instantiation

    return instantiation(problem, solution)


def _read_into(
    builder: Builder,
    chunks: Iterator[bytes],
    name: str | None,
    setting: Setting,
    in_zip: bool = False,
) -> None:
    head, chunks = peek(chunks)
    refuse_foreign(head)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        from solver.formats.sheets.archive import Archive

        archive = Archive(b"".join(chunks), builder)
        if not in_zip and (member := archive.lone_problem()):
            _read_into(builder, archive.chunks(member), member, setting._replace(home=None), True)
            return
        if model := archive.minizinc_model():
            files = {name: b"".join(as_utf8(archive.chunks(name))) for name in archive.names}
            text = files.pop(model)
            read_zinc(text, model, setting._replace(home=None, files=[*files.items()]), builder)
            return
        setting.refuse_data()
        if archive.is_workbook():
            from solver.formats.sheets.workbook import workbook_sheets

            _read_sheets(workbook_sheets(archive), builder, "xlsx")
        elif archive.is_opendocument():
            from solver.formats.sheets.opendocument import opendocument_sheets

            _read_sheets(opendocument_sheets(archive), builder, "ods")
        else:
            _read_sheets(archive.csv_sheets(), builder, "csv")
        return
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        from solver.formats.sheets.old_workbook import old_workbook_sheets

        setting.refuse_data()
        _read_sheets(old_workbook_sheets(b"".join(chunks), builder), builder, "xls")
        return
    head, chunks = peek(as_utf8(chunks), skip_blanks=True)
    if not head:
        raise InvalidProblemError("The problem is empty")
    if not head.startswith((b"<", b"{")):
        opening, chunks = peek(chunks, size=HEAD_BYTES)  # A first item may follow long comments.
        if is_zinc(opening, name):
            read_zinc(b"".join(chunks), name, setting, builder)
            return
    setting.refuse_data()
    if head.startswith(b"<"):
        from solver.formats.xcsp import read_xcsp

        builder.format = "xcsp"
        read_xcsp(chunks, builder)
    elif head.startswith(b"{") or (head.startswith(b"[") and not (name or "").endswith(".csv")):
        from solver.formats.json.reader import read_json

        builder.format = "json"
        read_json(chunks, builder)
    else:
        _read_text(builder, chunks, name)


def _read_text(builder: Builder, chunks: Iterator[bytes], name: str | None) -> None:
    """For what is neither JSON nor XML."""
    from solver.formats import features

    opening, chunks = peek(chunks, skip_blanks=True, size=features.LOOK_AHEAD)
    head, builder.format = opening[:512], features.format_of(opening, name) or ""
    if builder.format == "dimacs":
        from solver.formats.features.dimacs import read_dimacs

        read_dimacs(chunks, builder)
    elif builder.format == "uvl":
        from solver.formats.features.uvl import read_uvl

        read_uvl(chunks, builder)
    elif head.startswith((b"//", b"/*")):
        raise InvalidProblemError("The JSON is not valid: it cannot hold comments", "line 1")
    elif head.startswith(b"```") or (name or "").lower().endswith((".json", ".xml")):
        start = quoted(head.split()[0].decode(errors="replace"))
        raise InvalidProblemError(f"A problem starts with '{{' or '<', not {start}", "line 1")
    else:
        from solver.formats.other_text import refuse_other_languages
        from solver.formats.sheets.delimited import csv_sheet

        refuse_other_languages(head, name)
        _read_sheets([csv_sheet(chunks, name, builder)], builder, "csv")


def _read_sheets(sheets: "Iterable[Sheet]", builder: Builder, format: str) -> None:
    from solver.formats.sheets.catalogue import read_sheets

    builder.format = format
    read_sheets(sheets, builder)
