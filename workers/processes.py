"""Child processes that never outlive their parent, and the memory that they may share out."""

import contextlib
import ctypes
import os
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import psutil

from solver.base.budget import MEGABYTE

LEAST_SHARE_MB = 2048

_PR_SET_PDEATHSIG = 1
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def die_with(parent: int, by: signal.Signals) -> None:
    """Has Linux send this process a signal when the thread that started it ends."""
    if _prctl is not None:
        _prctl(_PR_SET_PDEATHSIG, int(by))
    if os.getppid() != parent:
        os._exit(1)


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


def volunteer_for_oom_kill() -> None:
    """If the machine runs out of memory, Linux should end this process and no other."""
    with contextlib.suppress(OSError), open("/proc/self/oom_score_adj", "w") as score:
        score.write("1000")


def resident_mb(pid: int) -> float:
    try:
        return psutil.Process(pid).memory_info().rss / MEGABYTE
    except psutil.Error:
        return 0.0


def machine_memory_mb() -> float:
    """The machine's memory, or its container's if that is less."""
    sizes = [psutil.virtual_memory().total]
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            sizes.append(int(Path(path).read_text()))
    return min(sizes) / MEGABYTE


def job_memory_mb(setting: float | None, workers: int = 1) -> float:
    """With many cores and little memory, the shares overlap: few jobs need all of theirs."""
    available = 0.75 * machine_memory_mb()
    return setting or max(available / max(workers, 1), min(available, LEAST_SHARE_MB))


def usable_cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
