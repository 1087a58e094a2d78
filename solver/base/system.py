"""What the operating system tells a process of its cores, and does for it as a child."""

import contextlib
import ctypes
import math
import os
import signal
import sys
from collections.abc import Iterator
from pathlib import Path

_PR_SET_PDEATHSIG = 1
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None
_CGROUPS, _OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def die_with(parent: int, by: signal.Signals) -> None:
    """Has Linux send this process a signal when the thread that started it ends."""
    if _prctl is not None:
        _prctl(_PR_SET_PDEATHSIG, int(by))
    if os.getppid() != parent:
        os._exit(1)


def volunteer_for_oom_kill() -> None:
    """If the machine runs out of memory, Linux should end this process and no other."""
    with contextlib.suppress(OSError), open("/proc/self/oom_score_adj", "w") as score:
        score.write("1000")


def usable_cores() -> int:
    """The cores that this process may run on, or its container's CPU quota, rounded up."""
    counts = [len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1]
    for folder in control_groups("cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with contextlib.suppress(OSError, ValueError):  # No quota reads "max" or -1.
                quota, period = map(int, " ".join((folder / n).read_text() for n in names).split())
                counts += [math.ceil(quota / period)] if quota > 0 else []
    return min(counts)


def control_groups(controller: str) -> Iterator[Path]:
    """The folders of this process's cgroup, version 2 or 1, and of those above it: all bind."""
    with contextlib.suppress(OSError):
        for line in _OWN_CGROUPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                root, own = _CGROUPS / (controllers and controller), Path(path.lstrip("/"))
                yield from (root / group for group in (own, *own.parents))


def scratch_prefix(pid: int) -> str:
    """Returns how a process names its temporary folders, so that its parent can remove them."""
    return f"tuplewise-{pid}-"
