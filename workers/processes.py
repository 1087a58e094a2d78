"""Child processes that never outlive their parent, and the memory that they may share out."""

import contextlib
import functools
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import psutil

from solver.base.budget import MEGABYTE
from solver.base.system import control_groups, die_with, scratch_prefix

LEAST_SHARE_MB = 2048


def spawn(
    command: Sequence[str], environment: Mapping[str, str], **popen: Any
) -> subprocess.Popen[bytes]:
    """Starts a child in a session of its own, so that Ctrl-C reaches only its parent."""
    parent = os.getpid()
    return subprocess.Popen(
        command,
        env=environment,
        stdin=subprocess.DEVNULL,
        start_new_session=True,
        preexec_fn=lambda: die_with(parent, signal.SIGTERM),
        **popen,
    )


def spawn_module(
    module: str, arguments: Sequence[str], environment: Mapping[str, str], **popen: Any
) -> subprocess.Popen[bytes]:
    """Runs a module as this process would import it, whatever the current folder holds."""
    environment = {
        "OPENBLAS_NUM_THREADS": "1",
        **environment,
        "PYTHONPATH": os.pathsep.join(os.path.abspath(folder) for folder in sys.path),
    }
    return spawn([sys.executable, "-P", "-m", module, *arguments], environment, **popen)


def kill_group(leader: int) -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(leader, signal.SIGKILL)


def remove_scratch(pid: int) -> None:
    """Removes the temporary folders of a process that was killed, with the user's model in them."""
    for folder in Path(tempfile.gettempdir()).glob(f"{scratch_prefix(pid)}*"):
        shutil.rmtree(folder, ignore_errors=True)


def give_way(pid: int) -> None:
    """From now on, the process gets a tenth as much of a core as one that competes with it."""
    with contextlib.suppress(OSError):
        os.setpriority(os.PRIO_PROCESS, pid, os.getpriority(os.PRIO_PROCESS, 0) + 10)


def resident_mb(pid: int) -> float:
    try:
        return psutil.Process(pid).memory_info().rss / MEGABYTE
    except psutil.Error:
        return 0.0


@functools.cache
def machine_memory_mb() -> float:
    """The machine's memory, or its container's if that is less."""
    sizes = [psutil.virtual_memory().total]
    for folder in control_groups("memory"):
        for name in ("memory.max", "memory.limit_in_bytes"):
            with contextlib.suppress(OSError, ValueError):
                sizes.append(int((folder / name).read_text()))
    return min(sizes) / MEGABYTE


def job_memory_mb(setting: float | None, workers: int = 1) -> float:
    """With many cores and little memory, the shares overlap: few jobs need all of theirs."""
    available = 0.75 * machine_memory_mb()
    return setting or max(available / max(workers, 1), min(available, LEAST_SHARE_MB))
