"""Runs tuplewise, ACE, Choco, cosoco and CP-SAT as whole processes, and reads what they print.

Keep this module's imports light: Linux counts a parent's memory into its child's peak.
"""

import json
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.instances import Instance

_SCRIPT = shutil.which("tuplewise", path=os.path.dirname(sys.executable))
TUPLEWISE = [_SCRIPT] if _SCRIPT else [sys.executable, "-m", "app.cli"]
JAVA = ["java", "-Duser.language=en", "-Duser.country=US"]
GRACE_SECONDS = 5
"""A solver's own clock starts late. After this much more it is killed."""
STATUSES = {"SATISFIABLE": "sat", "UNSATISFIABLE": "unsat", "OPTIMUM FOUND": "optimal"}


class Run(NamedTuple):
    seconds: float
    """The whole process, by the wall clock."""
    memory_mb: float
    status: str = "error"
    objective: int | None = None
    failure_rate: float | None = None
    """Failed decisions a second of search."""
    warm_seconds: float | None = None
    """Ours alone: in a worker that has loaded the solver, from reading to verification."""


def _measure(command: Sequence[str], limit: float) -> tuple[Run, str]:
    # Some peers leave files in their working folder.
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.STDOUT, cwd=folder)
        killer = threading.Timer(limit + GRACE_SECONDS, process.kill)
        killer.start()
        try:
            _, process.returncode, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - started
        finally:
            killer.cancel()
            process.kill()
        output.seek(0)
        text = re.sub(r"\x1b\[[0-9;]*m", "", output.read().decode(errors="replace"))
    memory_mb = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Run(seconds, memory_mb, "unknown" if seconds > limit else "error"), text


def _last(pattern: str, text: str) -> str | None:
    found = re.findall(pattern, text, re.MULTILINE)
    return found[-1].strip() if found else None


def _number(pattern: str, text: str, kind: type = int) -> Any:
    found = _last(pattern, text)
    return None if found is None else kind(found.replace(",", ""))


def as_xcsp3(instance: Instance, folder: Path) -> Path:
    """The one uncompressed XCSP3 file that every solver is given."""
    file = folder / "instance.xml"
    if file.exists():
        return file
    if instance.format == "xcsp3":
        return instance.unpack(file)
    convert = ["convert", str(instance.path), "--to", "xcsp3", "--output", str(file)]
    subprocess.run([*TUPLEWISE, *convert], check=True)
    return file


def tuplewise(file: Path, limit: float, flags: Sequence[str] = ()) -> Run:
    command = [*TUPLEWISE, "solve", str(file), "--json", f"--time-limit={limit}", *flags]
    run, text = _measure(command, limit)
    if (line := _last(r"^\{.*\}$", text)) is None:
        return run
    result = json.loads(line)
    timings = result["timings"]
    return run._replace(
        status=result["status"],
        objective=result["objective"],
        failure_rate=result["stats"]["failures"] / timings["search"] if timings["search"] else None,
    )


def tuplewise_twice(file: Path, limit: float) -> Run:
    """Runs the command, and if that answers, a warm worker too."""
    run = tuplewise(file, limit)
    if run.status in ("unknown", "error"):
        return run
    script = str(Path(__file__).resolve().with_name("warm.py"))
    _, text = _measure([sys.executable, script, str(file), str(limit)], limit)
    return run._replace(warm_seconds=_number(rf"^warm {run.status} (.*)$", text, float) or limit)


class Peers:
    """The solvers that `pip install pycsp3 cpmpy ortools cosoco` put beside a Python."""

    def __init__(self, python: str) -> None:
        self._python = os.path.abspath(python) if os.sep in python else python
        self._packages: dict[str, Path] = {}

    def ace(self, file: Path, limit: float, flags: Sequence[str] = ()) -> Run:
        timeout = f"-t={math.ceil(limit)}s"
        run, text = _measure(
            [*JAVA, "-jar", self._jar("ace"), str(file), "-npc", timeout, *flags], limit
        )
        if (status := _last(r"^s (.*)$", text)) is None:
            return run
        return run._replace(
            status=STATUSES.get(status, "unknown"),
            objective=_number(r"^d BOUND\s+(-?[\d,]+)", text),
            failure_rate=_number(r"\(([\d.,]+) wrg/s\)", text, float),
        )

    def choco(self, file: Path, limit: float) -> Run:
        main = [*JAVA, "-cp", self._jar("choco"), "org.chocosolver.parser.xcsp.ChocoXCSP"]
        run, text = _measure([*main, str(file), "-f", f"-limit=[{math.ceil(limit)}s]"], limit)
        if (status := _last(r"^s (.*)$", text)) is None:
            return run
        return run._replace(
            status=STATUSES.get(status, "unknown"),
            objective=_number(r"^o (-?\d+)", text),
        )

    def cosoco(self, file: Path, limit: float) -> Run:
        program = str(self._package("cosoco_bin") / "cosoco")
        flags = [f"-cpu_lim={math.ceil(limit)}", "-colors=0", "-verb=0"]
        run, text = _measure([program, str(file), *flags], limit)
        status, objective = _last(r"^s (.*)$", text), _number(r"^o (-?\d+)", text)
        if status is None and objective is None:
            return run
        # When it is killed, its last `o` line still stands for a solution.
        fallback = "unknown" if objective is None else "sat"
        return run._replace(status=STATUSES.get(status or "", fallback), objective=objective)

    def cpsat(self, file: Path, limit: float, workers: int = 1) -> Run:
        script = str(Path(__file__).resolve().with_name("cpsat.py"))
        arguments = map(str, (file, limit, workers))
        run, text = _measure([self._python, "-I", script, *arguments], limit)
        answer = _last(r"^answer (.*)$", text)
        return run if answer is None else run._replace(**json.loads(answer))

    def _jar(self, name: str) -> str:
        return str(next((self._package("pycsp3") / "solvers" / name).glob("*.jar")))

    def _package(self, name: str) -> Path:
        if name not in self._packages:
            locate = f"import importlib.util as u; print(u.find_spec({name!r}).origin)"
            found = subprocess.run([self._python, "-c", locate], capture_output=True, text=True)
            if found.returncode:
                wanted = "pip install pycsp3 cpmpy ortools cosoco"
                raise SystemExit(f"{self._python} lacks the peers: {wanted}")
            self._packages[name] = Path(found.stdout.strip()).parent
        return self._packages[name]
