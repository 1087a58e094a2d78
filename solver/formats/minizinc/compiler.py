"""Compiles a model and its data to FlatZinc, in a folder of its own."""

import json
import os
import re
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from solver.base.errors import InputError, InvalidProblemError, UnsupportedError
from solver.base.system import scratch_prefix
from solver.formats.builder import Builder
from solver.formats.minizinc import includes, names
from solver.formats.minizinc.configuration import solver_configuration
from solver.formats.minizinc.program import Reply, find_minizinc, own_folder, run_minizinc

_MODEL, _NAMES, _FLAT = "tuplewise-model.mzn", "tuplewise-names.mzn", "tuplewise-model.fzn"
_LONGEST_MESSAGE = 500
_POINT_ZERO = re.compile(r'("(?:[^"\\]|\\.)*+")|(?<=\d)\.0++(?![\deE])')
"""As in every JSON that tuplewise reads, 3.0 is 3. It matches strings only to pass over them."""
_FRAME = re.compile(r"^\s*(\S.*?\.(?:mzn|dzn|json)):(\d+)", re.MULTILINE)


class Data(NamedTuple):
    label: str
    """What an error calls it."""
    text: str
    """Assignments as in a `.dzn` file, or a JSON object."""


def compile_model(model: str, data: Sequence[Data], home: str | None, builder: Builder) -> str:
    """Returns FlatZinc. Only with a `home`, the model's folder, may it include other files."""
    find_minizinc()
    with tempfile.TemporaryDirectory(prefix=scratch_prefix(os.getpid())) as folder:
        return _Compilation(Path(folder).resolve(), home, builder).run(model, data)


class _Compilation:
    """No text of the user's reaches the command line: every file has a name of ours."""

    def __init__(self, folder: Path, home: str | None, builder: Builder) -> None:
        self._folder, self._home, self._builder = folder, home, builder
        self._files: dict[str, Data] = {}
        # With one seed, every worker of a job compiles a model's random numbers alike.
        self._flags = ["--solver", "./tuplewise.msc", "--json-stream", "-r", "123456789"]
        if home is not None:  # The model's own knapsack.mzn must not hide the library's.
            self._flags += ["-I", os.path.join(own_folder("mznStdlibDir"), "std"), "-I", home]

    def run(self, model: str, data: Sequence[Data]) -> str:
        (self._folder / "tuplewise.msc").write_text(solver_configuration(find_minizinc()))
        self._save(_MODEL, Data("", model))
        for i, part in enumerate(data):
            if part.text.lstrip().startswith("{"):
                self._save(f"data{i}.json", part._replace(text=_POINT_ZERO.sub(r"\1", part.text)))
            else:
                self._save(f"data{i}.dzn", part)
        lines = [names.HEADER]
        lines += [names.naming_constraint(*variable) for variable in self._outputs().items()]
        while True:
            (self._folder / _NAMES).write_bytes(includes.confined("\n".join(lines)).encode())
            reply = self._call("--compile", "--no-output-ozn", "--fzn", _FLAT, _NAMES)
            if not reply.status:
                return (self._folder / _FLAT).read_text(encoding="utf-8", errors="replace")
            # What only the output item may use cannot be passed to a constraint.
            places = [place for error in reply.messages("error") for place in _places(error)]
            refused = {line for file, line in places if file.endswith(_NAMES) and line > 1}
            if not refused:
                raise self._failure(reply)
            lines = [line for number, line in enumerate(lines, 1) if number not in refused]
            self._builder.notes.append("Some of the model's output cannot be shown in a result")

    def _save(self, name: str, part: Data) -> None:
        if self._home is None and not name.endswith(".json"):
            part = part._replace(text=includes.confined(part.text))
        self._files[name] = part
        (self._folder / name).write_bytes(part.text.encode(errors="replace"))

    def _call(self, *arguments: str) -> Reply:
        given = [*self._flags, *self._files, *arguments]
        return run_minizinc(given, self._folder, self._builder.limits, self._builder.budget)

    def _outputs(self) -> dict[str, dict[str, Any]]:
        """Returns the integers, Booleans and sets that MiniZinc would print, with their types."""
        reply = self._call("--model-interface-only")
        interfaces = list(reply.messages("interface"))
        if reply.status or not interfaces:
            raise self._failure(reply)
        if missing := list(interfaces[-1]["input"]):
            listed = ", ".join(missing[:10]) + (", ..." if len(missing) > 10 else "")
            raise InvalidProblemError(f"The model needs data for {listed}")
        outputs: dict[str, dict[str, Any]] = interfaces[-1]["output"]
        if self._home or any("enum" in part.text for part in self._files.values()):
            text = self._call("--model-types-only").text
            if (start := text.find('{"var_types"')) >= 0:
                types = json.JSONDecoder().raw_decode(text, start)[0]["var_types"]["vars"]
                outputs = {name: types.get(name, facts) for name, facts in outputs.items()}
        return {name: facts for name, facts in outputs.items() if facts["type"] in ("int", "bool")}

    def _failure(self, reply: Reply) -> InputError:
        """Returns MiniZinc's first error, at the innermost place that is in the user's files."""
        error = next(reply.messages("error"), None)
        if error is None and reply.status < 0:
            return InvalidProblemError("MiniZinc crashed on the model, as in endless recursion")
        if error is None:
            if "nrecognized option" in reply.text:
                return UnsupportedError("A MiniZinc model needs minizinc 2.6 or later")
            error = {"what": "error", "message": reply.text[-_LONGEST_MESSAGE:]}
        what, message = str(error.get("what")), " ".join(str(error.get("message", "")).split())
        message = message.replace(f"{self._folder}/", "")[:_LONGEST_MESSAGE]
        detail = message if message.lower().startswith(what.lower()) else f"{what}: {message}"
        for file, line in _places(error):
            if (part := self._files.get(file.removeprefix(f"{self._folder}/"))) is not None:
                location = f"{part.label}, line {line}" if part.label else f"line {line}"
                is_refused = what == "syntax error" and includes.is_to_blame(part.text, line)
                if self._home is None and (is_refused or what == "include error"):
                    rule = includes.RULE if is_refused else f"{message} {includes.RULE}"
                    return InvalidProblemError(rule, location)
            elif self._home and file.startswith(os.path.realpath(self._home) + os.sep):
                location = f"{os.path.relpath(file, self._home)}, line {line}"
            else:
                continue
            return InvalidProblemError(f"MiniZinc reports: {detail}", location)
        return InvalidProblemError(f"MiniZinc reports: {detail}")


def _places(error: dict[str, Any]) -> list[tuple[str, int]]:
    """Returns the files and lines that an error names, from the innermost outward."""
    frames = [error, *reversed(error.get("stack") or [])]
    located = [frame["location"] for frame in frames if frame.get("location")]
    places = [(str(place.get("filename")), int(place.get("firstLine", 0))) for place in located]
    return places + [(file, int(n)) for file, n in _FRAME.findall(str(error.get("message", "")))]
