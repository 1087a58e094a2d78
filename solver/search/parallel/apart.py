"""The lead's own search for the best solution, which at first ignores what the helpers find.

So it goes just as it would on one core, and sharing cannot lead the run into a worse local optimum
than that one's. Once it has stalled, it takes the best solution of all and joins the others.
"""

import time

from solver.flatten.network import Network
from solver.search import tuning
from solver.search.pool import SolutionPool


class OwnSearch:
    """Keeps the pool of the lead's strategies, and passes what that gets on to the run's."""

    def __init__(self, network: Network, common: SolutionPool) -> None:
        self.pool, self._common = SolutionPool(network, is_silent=True), common
        self.is_apart = True
        self._started = self._improved = time.monotonic()
        self._seen = common.best
        self._adopt()

    def tell(self) -> None:
        """At any time: puts its better solution, its bound and its proof in the run's pool."""
        own, common = self.pool, self._common
        if own.best is not self._seen:
            self._seen, self._improved = own.best, time.monotonic()
            if common.is_beaten_by(own.objective):
                common.record(own.found_by or "", own.best, own.objective)
                common.counted = max(own.counted, common.counted - 1)  # The engine counts a tree's.
        if own.complete and not common.complete:
            common.close(own.found_by or "")
        elif own.bound is not None and own.bound != common.bound:
            common.take_bounds(own.found_by or common.found_by or "", own.bound, own.bound)

    def listen(self) -> None:
        """Between two turns: takes the run's best solution, unless it still searches apart."""
        patience = tuning.APART_PATIENCE * (self._improved - self._started)
        if time.monotonic() - self._improved >= max(tuning.APART_SECONDS, patience):
            self.is_apart = False
        if not self.is_apart:
            self._adopt()

    def _adopt(self) -> None:
        common = self._common
        if common.best is not None and self.pool.is_beaten_by(common.objective):
            self._seen = common.best
            self.pool.record(common.found_by or "", common.best, common.objective)
