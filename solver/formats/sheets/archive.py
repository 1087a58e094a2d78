"""Zip files: of CSV files, of a MiniZinc model and its data, or a workbook."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import takewhile
from pyexpat import ExpatError, ParserCreate

from solver.base.errors import InputError, InvalidProblemError, UnsupportedError
from solver.formats.builder import Builder
from solver.formats.sheets.delimited import csv_sheet, table_name
from solver.formats.sheets.sheet import Sheet, in_reading_order
from solver.formats.source import as_utf8, metered, require_size
from solver.formats.words import quoted

_TABLES = (".csv", ".tsv", ".txt")
_LITTER = ("thumbs.db", "desktop.ini")


class Archive:
    def __init__(self, data: bytes, builder: Builder) -> None:
        self.data = data
        self.builder = builder
        with _damage_reported():
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        self._members = {member.filename: member for member in self._zip.infolist()}
        if len(self._members) < len(self._zip.infolist()):
            raise InvalidProblemError("The zip file holds two files of one name")
        # No member is ever inflated beyond the size that it declares.
        require_size(sum(member.file_size for member in self._members.values()), builder.limits)
        for name, member in self._members.items():
            if member.flag_bits & 1:
                raise UnsupportedError(f"{quoted(name)} in the zip file is encrypted")
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise UnsupportedError(f"{quoted(name)} is not compressed by the usual Deflate")
        self.names = [name for name in sorted(self._members) if not _is_litter(name)]

    def lone_problem(self) -> str | None:
        """The name of its only file, if that is not a table."""
        is_lone = len(self.names) == 1 and not self.names[0].lower().endswith((*_TABLES, ".zip"))
        return self.names[0] if is_lone else None

    def minizinc_model(self) -> str | None:
        """The name of its MiniZinc model, if it has one. The other files are then its data."""
        models = [name for name in self.names if name.lower().endswith(".mzn")]
        for name in self.names if models else ():
            if name != models[0] and not name.lower().endswith((".dzn", ".json")):
                raise UnsupportedError(
                    f"Beside one MiniZinc model, a zip file may hold only .dzn and .json files, "
                    f"not {quoted(name)}"
                )
        return models[0] if models else None

    def chunks(self, name: str) -> Iterator[bytes]:
        with _damage_reported(), self._zip.open(self._members[name]) as file:
            yield from metered(file, self.builder.limits, self.builder.budget)

    def refuse_doctype(self, name: str) -> None:
        """Reads a part up to its first element, since entities can only be declared before it."""

        def refuse(*_: object) -> None:
            raise UnsupportedError(f"The workbook's part {quoted(name)} has a DOCTYPE")

        def stop(*_: object) -> None:
            raise ExpatError

        parser = ParserCreate()
        parser.StartDoctypeDeclHandler = refuse
        parser.StartElementHandler = stop
        with suppress(ExpatError):
            for chunk in self.chunks(name):
                parser.Parse(chunk, False)

    def is_workbook(self) -> bool:
        """Whether it is an .xlsx file. It refuses an .xlsb file."""
        if "xl/workbook.bin" in self.names:
            raise UnsupportedError(".xlsb files are not supported: save as .xlsx")
        return "[Content_Types].xml" in self.names

    def is_opendocument(self) -> bool:
        return "content.xml" in self.names and len(self.names) > 1

    def csv_sheets(self) -> Iterator[Sheet]:
        folders = _folders(self.names)
        labels = {
            name: next((f for f in folders[name] if f.startswith("_")), table_name(name))
            for name in self.names
            if not any(folder.startswith(".") for folder in folders[name])  # Backups and history.
        }
        for name in in_reading_order(labels, self.builder):
            if not name.lower().endswith(_TABLES):
                raise UnsupportedError(
                    f"{quoted(name)} in the zip file is not a CSV file: "
                    "remove it, or begin its name with _"
                )
            sheet = csv_sheet(self._text(name), name, self.builder)
            sheet.folder = "/".join(folders[name])
            yield sheet

    def _text(self, name: str) -> Iterator[bytes]:
        try:
            yield from as_utf8(self.chunks(name))
        except InputError as error:
            error.location = f"{quoted(name)}, {error.location}" if error.location else None
            raise


def _folders(paths: list[str]) -> dict[str, list[str]]:
    """Each file's folders, below those that all the files are in."""
    steps = {
        path: [step for step in re.split(r"[/\\]", path)[:-1] if step.strip(".")] for path in paths
    }
    levels = zip(*steps.values(), strict=False)
    shared = len(list(takewhile(lambda level: len(set(level)) == 1, levels)))
    return {path: folders[shared:] for path, folders in steps.items()}


def _is_litter(path: str) -> bool:
    """Folders, and what operating systems and editors leave in them."""
    base = path.replace("\\", "/").rpartition("/")[2]
    return (
        not base or base.startswith((".", "~$")) or base.lower() in _LITTER or "__MACOSX/" in path
    )


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        ValueError,
        OverflowError,
        NotImplementedError,
    ) as error:
        raise InvalidProblemError(f"The zip file is damaged or cut short: {error}") from None
