"""The one loop that shares work between strategies."""

from collections.abc import Callable, Iterable

from solver.base.options import MAX_COUNT
from solver.search import tuning
from solver.search.strategy import Strategy


def schedule(
    leader: Strategy,
    solutions: int,
    helpers: Callable[[], Iterable[Strategy]] = tuple,
    helped_after: int = MAX_COUNT,
) -> None:
    """Runs strategies in turn, until the leader's pool is closed or holds this many solutions.

    `helpers()` makes the others, once the leader has done the work `helped_after`.
    """
    pool = leader.pool
    credits: dict[Strategy, float] | None = None
    credited = 0

    def is_settled() -> bool:
        return pool.complete or pool.count >= solutions

    try:
        while not is_settled():
            if credits is None and leader.work >= helped_after:
                credits = dict.fromkeys(helpers(), 0.0)
            if credits is not None:
                for helper in credits:
                    credits[helper] += helper.share() * (leader.work - credited)
                    while not is_settled() and helper.is_ready(credits[helper]):
                        credits[helper] -= _run(helper, int(credits[helper]))
                credited = leader.work
            if not is_settled():
                _run(leader, helped_after - leader.work if credits is None else tuning.SLICE)
    finally:
        for strategy in (leader, *(credits or ())):
            strategy.finish()
    leader.network.activate()


def _run(strategy: Strategy, work: int) -> int:
    """Returns the work that it did."""
    before = strategy.work
    strategy.network.activate()
    strategy.run(work)
    return strategy.work - before
