"""How many failures each run of a restarting search may meet."""

import itertools
from collections.abc import Iterator

from solver.base.options import MAX_COUNT, Restarts
from solver.search import tuning


def cutoffs(policy: Restarts) -> Iterator[int]:
    if policy == "geometric":
        return _geometric(*tuning.GEOMETRIC_RESTARTS)
    if policy == "luby":
        return (tuning.LUBY_FAILURES * term for term in luby())
    return itertools.repeat(MAX_COUNT)


def _geometric(cutoff: float, factor: float) -> Iterator[int]:
    while True:
        yield round(cutoff)
        cutoff = min(cutoff * factor, 2.0**62)


def luby() -> Iterator[int]:
    """1, 1, 2, 1, 1, 2, 4, ... by Knuth's reluctant doubling."""
    count = term = 1
    while True:
        yield term
        count, term = (count + 1, 1) if count & -count == term else (count, 2 * term)
