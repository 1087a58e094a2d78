"""The one loop that shares work between strategies."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from solver.base.options import MAX_COUNT
from solver.search import tuning
from solver.search.strategy import Strategy


class Helpers(NamedTuple):
    """Strategies that are made only once some work is done on the leader's network."""

    after: int
    make: Callable[[], Iterable[Strategy]]


def schedule(leader: Strategy, solutions: int, *helpers: Helpers) -> None:
    """Runs strategies in turn, until the leader's pool is closed or holds this many solutions.

    In a parallel run, the role of this process multiplies the helpers' shares, and what the other
    processes have found enters the pool between two turns.
    """
    pool, started = leader.pool, leader.engine.work
    waiting = sorted(helpers, key=lambda group: group.after)
    credits: dict[Strategy, float] = {}
    credited: dict[Strategy, int] = {}
    role = pool.member.role if pool.member else {}
    turn = int(tuning.SLICE / max([1, *role.values()]))

    def is_settled() -> bool:
        if pool.member is not None:
            pool.member.update_pool()
        return pool.complete or pool.count >= solutions

    def work_until_more_help() -> int:
        return waiting[0].after + started - leader.engine.work if waiting else MAX_COUNT

    try:
        while not is_settled():
            while work_until_more_help() <= 0:
                credits = dict.fromkeys(waiting.pop(0).make(), 0.0) | credits
            for helper in credits:
                unpaid, credited[helper] = leader.work - credited.get(helper, 0), leader.work
                share = helper.share() * role.get(helper.name, 1)
                credits[helper] += share * unpaid / leader.priority()
                while not is_settled() and helper.is_ready(credits[helper]):
                    credits[helper] -= _run(helper, int(credits[helper]))
                    if work_until_more_help() <= 0:
                        break
            if not is_settled() and (work := work_until_more_help()) > 0:
                _run(leader, min(work, turn) if credits or pool.member else work)
    finally:
        for strategy in (leader, *credits):
            strategy.finish()
    leader.network.activate()


def _run(strategy: Strategy, work: int) -> int:
    """Returns the work that it did."""
    before = strategy.work
    strategy.network.activate()
    strategy.run(work)
    return strategy.work - before
