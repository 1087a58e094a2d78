"""Runs the `minizinc` program under a run's limits of time and memory."""

import contextlib
import json
import os
import resource
import select
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from solver.base import system
from solver.base.budget import MEGABYTE, Budget, Stopped, resident_memory_mb
from solver.base.errors import TooLargeError, UnsupportedError
from solver.base.limits import Limits

POLL_SECONDS = 0.02
KEPT_BYTES = 2**22
"""Of what it prints, the last so many are kept: a model's `trace` may print without end."""


class Reply(NamedTuple):
    status: int
    text: str

    def messages(self, kind: str) -> Iterator[dict[str, Any]]:
        """Yields the lines of `--json-stream` that have this type."""
        for line in self.text.split("\n"):
            with contextlib.suppress(ValueError, RecursionError):
                message = json.loads(line, strict=False) if line.startswith("{") else {}
                if message.get("type") == kind:
                    yield message


def find_minizinc() -> str:
    if (path := shutil.which("minizinc")) is None:
        raise UnsupportedError(
            "A MiniZinc model needs the program minizinc, which is not on the PATH. Install it "
            "with 'apt install minizinc' or 'brew install minizinc', or from minizinc.org"
        )
    return os.path.abspath(path)


def own_folder(key: str) -> str:
    """Returns one of the folders that `minizinc --config-dirs` lists."""
    told = subprocess.run([find_minizinc(), "--config-dirs"], capture_output=True, check=False)
    try:
        return str(json.loads(told.stdout)[key])
    except (ValueError, KeyError):
        raise UnsupportedError(f"minizinc --config-dirs does not give its {key}") from None


def run_minizinc(arguments: Sequence[str], folder: Path, limits: Limits, budget: Budget) -> Reply:
    """Raises `Stopped` at a limit. The program never outlives the call, or this process."""
    parent = os.getpid()
    room = max(int((budget.memory_mb - resident_memory_mb()) * MEGABYTE), MEGABYTE)

    def confine() -> None:
        system.die_with(parent, signal.SIGKILL)
        caps = {resource.RLIMIT_CORE: 0, resource.RLIMIT_FSIZE: limits.problem_bytes}
        caps |= {resource.RLIMIT_DATA: room} if sys.platform == "linux" else {}
        for kind, cap in caps.items():
            with contextlib.suppress(ValueError, OverflowError):  # A lower limit holds already.
                resource.setrlimit(kind, (cap, cap))

    printed = bytearray()
    with subprocess.Popen(
        [find_minizinc(), *arguments],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        preexec_fn=confine,
    ) as child:
        try:
            assert child.stdout is not None
            watch = select.poll()
            watch.register(child.stdout, select.POLLIN)
            while True:
                budget.check()
                if watch.poll(1000 * POLL_SECONDS):
                    if not (piece := os.read(child.stdout.fileno(), 2**16)):
                        break
                    printed += piece
                    del printed[:-KEPT_BYTES]
            child.wait()
        finally:
            child.kill()
    text = printed.decode(errors="replace")
    if child.returncode == -signal.SIGXFSZ:
        raise TooLargeError(f"The FlatZinc is over the limit of {limits.problem_bytes:,} bytes")
    if child.returncode and any(sign in text[-2000:] for sign in _OUT_OF_MEMORY):
        note = f"Compiling the model needs more memory than the limit of {budget.memory_mb:,.0f} MB"
        raise Stopped("memory_limit", note)
    return Reply(child.returncode, text)


_OUT_OF_MEMORY = ("bad_alloc", "out of memory", "annot allocate memory", "failed to map segment")
