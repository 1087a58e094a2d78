"""Trades short clauses with the members of a parallel search that have an equal network.

Hamadi, Jabbour and Sais, "ManySAT: a Parallel SAT Solver", JSAT 6, 2009.
"""

from solver.propagators.logic.clauses import clauses_of
from solver.search import tuning
from solver.search.parallel.member import fingerprint
from solver.search.strategies.optimiser import Optimiser
from solver.search.strategies.tree_search import TreeSearch
from solver.search.strategy import Strategy


class ClauseSharing(Strategy):
    """Make it before any strategy has added to the owner's network.

    With an objective, a clause holds only for solutions that beat the best one known when it was
    learnt. The pool has that solution before the clause comes here.
    """

    def __init__(self, owner: TreeSearch | Optimiser) -> None:
        super().__init__(owner.network, owner.pool)
        member, network, self._owner, self.name = self.pool.member, self.network, owner, owner.name
        assert member is not None
        self._clauses, name = clauses_of(self.engine), fingerprint(network)
        size = tuning.SHARED_SIZE if self.engine.learns else tuning.SHARED_NOGOOD_SIZE
        self._clauses.start_exporting(self.engine.variable_count, size, tuning.SHARED_GLUE)
        member.exporters[name] = self._clauses.take_exports
        self._imports = member.imports[name]

    def is_ready(self, credit: float) -> bool:
        return bool(self._imports) and self._owner.is_between_runs

    def run(self, work: int) -> None:
        owner, engine, started = self._owner, self.engine, self.engine.work
        if isinstance(owner, Optimiser):
            owner.catch_up()
            owner.to_root()
        holds = not self.pool.complete and engine.propagate()
        while holds and self._imports:
            holds = self._clauses.add_import(self._imports.popleft()) and engine.propagate()
        if not (holds or self.pool.complete):
            self.pool.close(self.name)
        self.work += engine.work - started
