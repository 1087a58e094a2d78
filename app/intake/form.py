"""Splits `multipart/form-data` as a stream: the part named `file`, and options in the others."""

import json
from collections.abc import Iterator

from python_multipart import MultipartParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header

from app.intake.parts import Parts, parse_json, require_small, spool
from workers.errors import ServiceError

PART_OVERHEAD = 64


def boundary_of(content_type: str, head: bytes) -> bytes | None:
    """The boundary, if the body really is a form."""
    kind, parameters = parse_options_header(content_type)
    boundary = parameters.get(b"boundary")
    if kind.lower() == b"multipart/form-data" and boundary and b"--" + boundary in head:
        return boundary
    return None


def split(pieces: Iterator[bytes], boundary: bytes, parts: Parts) -> None:
    form = _Form(parts)
    try:
        parser = MultipartParser(
            boundary,
            {
                "on_header_field": form.header_data,
                "on_header_value": form.header_data,
                "on_header_end": form.header_end,
                "on_headers_finished": form.part_begin,
                "on_part_data": form.part_data,
                "on_part_end": form.part_end,
                "on_end": form.end,
            },
        )
        for piece in pieces:
            parser.write(piece)
    except FormParserError as error:
        raise ServiceError("invalid_request", f"The form is malformed: {error}") from None
    if not form.complete:
        raise ServiceError("invalid_request", "The form ends before its closing boundary")


class _Form:
    def __init__(self, parts: Parts) -> None:
        self.complete = False
        self._parts = parts
        self._held = 0
        self._seen: set[str] = set()
        self._text = bytearray()
        self._name = ""
        self._filename: str | None = None

    def header_data(self, data: bytes, start: int, end: int) -> None:
        self._hold(end - start)
        self._text += data[start:end]

    def header_end(self) -> None:
        header, self._text = bytes(self._text), bytearray()
        if header.lower().startswith(b"content-disposition"):
            _, parameters = parse_options_header(header)
            self._name = parameters.get(b"name", b"").decode(errors="replace")
            self._filename = parameters.get(b"filename", b"").decode(errors="replace") or None

    def part_begin(self) -> None:
        self._hold(PART_OVERHEAD)
        if self._name == "file":
            if self._parts.problem is not None:
                raise ServiceError("invalid_request", "The form has two files: zip them together")
            self._parts.problem = spool()
            self._parts.filename = self._parts.filename or self._filename
        elif self._filename is not None and self._name not in ("options", "data"):
            raise ServiceError(
                "invalid_request", f"The file's part must be named 'file', not {self._name[:80]!r}"
            )

    def part_data(self, data: bytes, start: int, end: int) -> None:
        if self._name == "file" and self._parts.problem is not None:
            self._parts.problem.write(data[start:end])
        else:
            self.header_data(data, start, end)

    def part_end(self) -> None:
        name, text = self._name, self._text.decode(json.detect_encoding(self._text), "replace")
        self._name, self._filename, self._text = "", None, bytearray()
        if name in ("problem_id", "filename", "options"):
            if name in self._seen:
                raise ServiceError("invalid_request", f"The form has the field {name!r} twice")
            self._seen.add(name)
        if name in ("problem_id", "filename"):
            setattr(self._parts, name, text)
        elif name == "options":
            self._parts.options = _json_object(text)
        elif name != "file":
            self._parts.option_texts.append((name, text))

    def end(self) -> None:
        self.complete = True

    def _hold(self, size: int) -> None:
        self._held += size
        require_small(self._held)


def _json_object(text: str) -> dict[str, object]:
    try:
        if isinstance(options := parse_json(text), dict):
            return options
    except (ValueError, RecursionError):
        pass
    raise ServiceError("invalid_option", "The form's options field must be a JSON object")
