"""Writing to a terminal: safe text, and a progress line that rewrites itself."""

import os
import sys
import time

from solver.base.budget import Progress

QUIET_SECONDS = 0.3
"""A run that ends sooner shows no progress."""
REDRAW_SECONDS = 0.08
CLEAR_LINE = "\r\x1b[K"


def printable(value: object) -> str:
    """Spells out control characters, so that a name in a file cannot steer the terminal."""
    text = str(value).lower() if isinstance(value, bool) else str(value)
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.1f} ms" if seconds < 1 else f"{seconds:.2f} s"


class ProgressLine:
    """Shows a run's progress on standard error, if that is a terminal."""

    def __init__(self) -> None:
        self._enabled = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._started = time.monotonic()
        self._next_draw = self._started + QUIET_SECONDS
        self._drawn = False

    def show(self, progress: Progress) -> None:
        now = time.monotonic()
        if not self._enabled or now < self._next_draw:
            return
        self._next_draw = now + REDRAW_SECONDS
        parts = [f"{now - self._started:.1f} s", printable(progress.phase)]
        if progress.nodes:
            parts.append(counted(progress.nodes, "node"))
        if progress.solutions:
            parts.append(counted(progress.solutions, "solution"))
        if progress.objective is not None:
            parts.append(f"best {progress.objective}")
        if progress.bound is not None:
            parts.append(f"bound {progress.bound}")
        width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
        print(CLEAR_LINE + "  ".join(parts)[: width - 1], end="", file=sys.stderr, flush=True)
        self._drawn = True

    def clear(self) -> None:
        if self._drawn:
            print(CLEAR_LINE, end="", file=sys.stderr, flush=True)
            self._drawn = False
