"""The interface of every way to search."""

from abc import ABC, abstractmethod

from solver.flatten.network import Network
from solver.search.pool import SolutionPool


def name_of_search(network: Network) -> str:
    """Returns what a result's `found_by` calls the search of a tree."""
    return "ct" if network.poster is None else "search"


class Strategy(ABC):
    """A way to search that works in slices, and reports to a pool what it finds and proves.

    `schedule` runs one strategy, the leader, until the pool is settled. Others may help: each earns
    credit as the leader works, at the rate of its `share`, and runs while it `is_ready`. A helper
    that uses the leader's network must wait until the leader is between runs, and leave the engine
    at the level where it found it.
    """

    name: str
    """What a result's `found_by` calls it."""

    def __init__(self, network: Network, pool: SolutionPool) -> None:
        self.network, self.engine, self.pool = network, network.engine, pool
        self.work = 0
        """The work that it has done, in the units of `Engine.work`."""

    @abstractmethod
    def run(self, work: int) -> None:
        """Does about this much work, or less, and adds what it did to `self.work`.

        It reports a solution with `pool.record`, and a proof that there is no other, or no better
        one, with `pool.close`. It may raise `Stopped` at any point.
        """

    def share(self) -> float:
        """Returns the credit that it earns, as a helper, for each unit of the leader's work."""
        return 0

    def priority(self) -> float:
        """Returns, as the leader, the number by which its helpers' shares are divided."""
        return 1

    def is_ready(self, credit: float) -> bool:
        """Returns whether it wants to run now, as a helper. Running must in time make it false."""
        return credit > 0

    def finish(self) -> None:  # noqa: B027
        """Is called once when the search ends, however it ends."""
