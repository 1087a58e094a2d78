"""Runs the `minizinc` program for the benchmarks, with this checkout as one of its solvers."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

GECODE = (["--solver", "gecode"], ["--solver", "gecode", "-G", "std"])
"""Debian's Gecode library is older than its MiniZinc, and some models compile only without it."""
TUPLEWISE = ["--solver", "tuplewise"]
GRACE_SECONDS = 20


@dataclass
class Run:
    solutions: list[dict[str, Any]] = field(default_factory=list)
    """The sections of each solution's output."""
    status: str = "UNKNOWN"
    errors: list[str] = field(default_factory=list)
    statistics: dict[str, Any] = field(default_factory=dict)
    seconds: float = 0


@contextlib.contextmanager
def registered() -> Iterator[Path]:
    """Meanwhile, `minizinc --solver tuplewise` is this checkout. Yields a scratch folder."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "tuplewise", "minizinc", "install", "--dir", folder]
        subprocess.run(command, check=True, capture_output=True)
        os.environ["MZN_SOLVER_PATH"] = folder
        yield Path(folder)


def minizinc(arguments: Sequence[object], seconds: float) -> Run:
    """The time limit covers compiling too."""
    limit = ["--time-limit", str(round(1000 * seconds))]
    command = ["minizinc", "--json-stream", *limit, *map(str, arguments)]
    run, started = Run(), time.monotonic()
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, start_new_session=True
    ) as child:
        try:
            printed, complaint = child.communicate(timeout=seconds + GRACE_SECONDS)
        except subprocess.TimeoutExpired:
            os.killpg(child.pid, signal.SIGTERM)
            printed, complaint = child.communicate()
            run.errors.append("it ignored the time limit")
    run.seconds = time.monotonic() - started
    for message in _messages(printed.decode(errors="replace")):
        match message.get("type"):
            case "solution":
                run.solutions.append(message["output"])
            case "status":
                run.status = message["status"]
            case "statistics":
                run.statistics |= message["statistics"]
            case "error":
                run.errors.append(f"{message.get('what')}: {message.get('message')}")
    if (child.returncode or run.status == "ERROR") and not run.errors:
        run.errors.append(complaint.decode(errors="replace").strip()[-300:] or "it failed")
    if run.solutions and run.status == "UNKNOWN":
        run.status = "SATISFIED"
    return run


def _messages(text: str) -> Iterator[dict[str, Any]]:
    """A message begins a line, and may take several."""
    decoder, at = json.JSONDecoder(strict=False), 0
    while (at := text.find('{"type"', at)) >= 0:
        try:
            message, at = decoder.raw_decode(text, at)
            yield message
        except ValueError:
            at += 1


def gecode(arguments: Sequence[object], seconds: float) -> Run:
    for solver in GECODE:
        if not (run := minizinc([*solver, *arguments], seconds)).errors:
            break
    return run


def verdict(files: Sequence[Path], solution: str, scratch: Path, seconds: float = 60) -> Run:
    """Returns Gecode's run on the model with a solution, which is `.dzn` text, added.

    As data, a solution is quickest to check, but changes a model that asks for its variables'
    bounds. So one that fails as data is tried again as constraints.
    """
    items = [item.strip() for item in solution.split(";\n")]
    pairs = [item.split(" = ", 1) for item in items if item and not item.startswith("_")]
    (data := scratch / "solution.dzn").write_text("".join(f"{x} = {v};\n" for x, v in pairs))
    flags = ["--allow-multiple-assignments", "--output-mode", "dzn", "--output-objective"]
    if (run := gecode([*flags, *files, data], seconds)).solutions:
        return run
    tests = [f"array1d({x}) = array1d({v})" if "[" in v else f"{x} = {v}" for x, v in pairs]
    (rules := scratch / "solution.mzn").write_text("".join(f"constraint {t};\n" for t in tests))
    return gecode([*flags, *files, rules], seconds)
