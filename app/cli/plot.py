"""The cactus plot. It needs matplotlib, which comes with the `plot` extra."""

from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from itertools import cycle
from pathlib import PurePath

from app.cli.failures import CommandError
from solver.base.errors import InvalidOptionError

FORMATS = (".png", ".svg", ".pdf")


def check_can_plot(path: str) -> None:
    """To call before the runs, so that they are not made in vain."""
    if PurePath(path).suffix.lower() not in FORMATS:
        raise InvalidOptionError(f"A plot's file name ends in {', '.join(FORMATS)}")
    if find_spec("matplotlib") is None:
        raise CommandError("A plot needs matplotlib: pip install matplotlib")


def save_cactus(path: str, seconds: Mapping[str, Sequence[float]]) -> None:
    """Draws, for each solver, how many problems it answers within a given time each."""
    check_can_plot(path)
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator, StrMethodFormatter

    figure = Figure(figsize=(7.5, 4.5), layout="constrained")
    axes = figure.subplots()
    for (name, times), marker in zip(seconds.items(), cycle("os^Dv<>PX")):
        counts = range(1, len(times) + 1)
        axes.plot(
            counts, sorted(times), marker=marker, markersize=4, label=f"{name} ({len(times)})"
        )
    axes.set(xlabel="Problems answered", ylabel="Seconds for each")
    if any(seconds.values()):
        axes.set_yscale("log")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    axes.legend(frameon=False)
    figure.savefig(path, dpi=150)
