"""The best solution so far: told to the caller while a run lasts."""

import time
from collections.abc import Callable
from typing import NamedTuple

from solver.base.amounts import Amount, unscaled
from solver.base.options import Choice
from solver.search.pool import SolutionPool

PAUSE_SECONDS = 0.05
PAUSE_PER_COST = 10
"""The pause after telling a solution, as a multiple of what that took: it spares the search."""


class Incumbent(NamedTuple):
    """A verified solution, with what was proved when it was found."""

    solution: dict[str, Choice]
    objective: Amount | None
    bound: Amount | None


class IncumbentReporter:
    """Tells of a pool's first solution and of its better ones, with pauses between."""

    def __init__(
        self,
        pool: SolutionPool,
        verified: Callable[[list[int], int | None], dict[str, Choice]],
        listener: Callable[[Incumbent], None],
        scale: int,
    ) -> None:
        """The pool's objective is `scale` times the user's."""
        self._scale = scale
        self._pool, self._verified, self._listener = pool, verified, listener
        self._told: list[int] | None = None
        self._due = 0.0

    def __call__(self) -> None:
        pool, started = self._pool, time.monotonic()
        if started < self._due or pool.best is None or pool.best is self._told:
            return
        is_first, self._told = self._told is None, pool.best
        solution = self._verified(pool.best, pool.objective)
        objective, bound = unscaled(pool.objective, self._scale), unscaled(pool.bound, self._scale)
        self._listener(Incumbent(solution, objective, bound))
        cost = 0 if is_first else time.monotonic() - started  # The first builds the checker.
        self._due = time.monotonic() + max(PAUSE_SECONDS, PAUSE_PER_COST * cost)
