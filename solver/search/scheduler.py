"""The costlier methods that join a search once the problem has proved hard."""

import math

from solver.base.options import MAX_COUNT
from solver.base.results import Stats
from solver.flatten.builder import post_defaults
from solver.flatten.network import Network
from solver.model import Table, Var
from solver.propagators.logic.nogoods import Nogoods
from solver.search.side import counted_with
from solver.search.strategies.cliques import tight_cliques
from solver.search.strategies.heuristics import Arm
from solver.search.strategies.pairwise import PairwiseTrial
from solver.search.strategies.sat_slices import SatSlices

NEAR_END = 50
"""Search is near its end when it seems to need at most this many times the work done so far."""

# Work for another method, for each unit of our own search.
SAT_SHARE, SAT_SHARE_NEAR_END = 0.7, 0.05
PAIRWISE_SHARE_ON_TRIAL, PAIRWISE_SHARE = 0.3, 3.0

TRIAL_RUNS = 3
TABLE_WORK = 2_000


class Reinforcements:
    def __init__(self, network: Network, stats: Stats) -> None:
        self._network = network
        self._stats = stats
        self._sat = SatSlices(network)
        self._trial = PairwiseTrial(network)
        self._cliques_due = TABLE_WORK * len(network.problem.constraints)
        self._pairwise: Arm | None = None
        self._pairwise_runs = 0
        self._shared_until = 0
        self._root_until = 0
        self.verdict: tuple[str, list[int] | None] | None = None
        """The method that settled the problem, and its solution if there is one."""

    def share(self, own_work: int, own_cost: float) -> None:
        """Gives clause learning its share of the work that search has done since the last call."""
        share = SAT_SHARE_NEAR_END if own_cost <= NEAR_END * own_work else SAT_SHARE
        answer = self._sat.run(share * (own_work - self._shared_until))
        self._shared_until = own_work
        if (learner := self._sat.learner) is not None:
            self._stats.sat_conflicts = learner.conflicts
            if answer is not None:
                self.verdict = ("clause learning", learner.solution)

    def strengthen_root(self, own_work: int, own_cost: float) -> bool:
        """Between runs. Returns whether it added constraints to the network."""
        network = self._network
        added = own_work >= self._cliques_due and self._post_cliques()
        if not network.engine.propagate():
            self.verdict = ("allDifferent on cliques of binary tables", None)
        elif self._pairwise is not None:
            self._search_with_pairwise(self._pairwise, own_work - self._root_until, own_cost)
        elif (side := self._trial.attempt(own_work)) is not None:
            self._take_pairwise_root(side)
        if self.verdict is None:
            self._sat.start_if_due(own_work)
        self._root_until = own_work
        return added

    def _post_cliques(self) -> bool:
        network = self._network
        self._cliques_due = MAX_COUNT
        pairs = [c for c in network.problem.constraints if len(c.scope) == 2]
        # Tabulating an expression only for this would cost more than it could save.
        pairs = [
            c for c in pairs if isinstance(c, Table) or network.tables.product(c.scope) <= 4096
        ]
        cliques = list(tight_cliques(network, network.tables.split(pairs)[0]))
        if cliques:
            from solver.model.globals import AllDifferent

            post_defaults(network, [AllDifferent(tuple(map(Var, clique))) for clique in cliques])
            network.notes.append(
                f"{len(cliques)} cliques of binary tables also ran as allDifferent"
            )
        return bool(cliques)

    def _take_pairwise_root(self, side: Network) -> None:
        engine = self._network.engine
        is_alive = not side.engine.refuted
        removed = 0
        for x in range(len(side.problem.variables) if is_alive else 0):
            if engine.has_bits(x) and side.engine.size(x) < engine.size(x):
                removed += engine.size(x) - side.engine.size(x)
                is_alive &= engine.keep_values(x, side.engine.values(x))
        if is_alive and engine.propagate():
            self._network.notes.append(f"PW-CT removed {removed} more values at the root")
            order = self._network.options.var_order or "dom/cacd"
            self._pairwise = Arm(side, order, False, Nogoods(side.engine))
        else:
            self.verdict = ("PW-CT at the root", None)

    def _search_with_pairwise(self, arm: Arm, own_run_work: int, own_cost: float) -> None:
        """One run under PW-CT, which goes on getting runs while its tree seems the cheaper."""
        on_trial = self._pairwise_runs < TRIAL_RUNS
        if not on_trial and arm.log_cost > math.log(own_cost):
            self._network.notes.append("PW-CT did not pay in search, and was dropped")
            self._pairwise = None
            return
        self._pairwise_runs += 1
        side, tree = arm.network, arm.tree
        share = PAIRWISE_SHARE_ON_TRIAL if on_trial else PAIRWISE_SHARE
        started = side.engine.work
        with counted_with(self._network, side):
            found = tree.run(work=int(share * own_run_work))
        if found:
            solution = side.engine.assignment(len(side.problem.variables))
            self.verdict = ("search with PW-CT", solution)
            return
        if not tree.exhausted:
            arm.rate(side.engine.work - started)
            tree.restart()
        if tree.exhausted:
            self.verdict = ("search with PW-CT", None)
