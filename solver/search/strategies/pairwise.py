"""PW-CT as a helper, where tables overlap on two variables or more."""

import math

from solver.base.budget import Stopped
from solver.base.options import MAX_COUNT
from solver.base.policy import Policy
from solver.engine.core import OutOfWork
from solver.flatten.network import Network
from solver.flatten.posting import build_network
from solver.model import Table
from solver.search import tuning
from solver.search.strategies.rotation import Heuristic, Rotation
from solver.search.strategies.tree_search import projected_work
from solver.search.strategy import Strategy
from solver.structure.overlap import estimate_overlap


class PairwiseSearch(Strategy):
    """Runs PW-CT on a network of its own: at the root, and then in search while that pays."""

    name = "pw-ct"

    def __init__(self, leader: Rotation) -> None:
        super().__init__(leader.network, leader.pool)
        self._leader = leader
        self._heuristic: Heuristic | None = None
        self._trial_runs = tuning.PAIRWISE_TRIAL_RUNS
        problem = self.network.problem
        tables = [c for c in problem.constraints if isinstance(c, Table)]
        self._due = math.inf
        # The tables on one scope are merged already, which leaves PW-CT nothing to do for them.
        scopes = list({frozenset(table.scope): table.scope for table in tables}.values())
        if partners := estimate_overlap(scopes).partners:
            per_table = tuning.PAIRWISE_TABLE_WORK + tuning.PAIRWISE_PARTNER_WORK * partners
            self._due = len(tables) * per_table + tuning.PAIRWISE_ROW_WORK * problem.tuple_count

    def share(self) -> float:
        if self._heuristic is None:
            return 0
        return tuning.PAIRWISE_SHARE_ON_TRIAL if self._trial_runs > 0 else tuning.PAIRWISE_SHARE

    def is_ready(self, credit: float) -> bool:
        is_due = credit >= 1 if self._heuristic else self._leader.work >= self._due
        return is_due and self._leader.is_between_runs

    def run(self, work: int) -> None:
        if self._heuristic is None:
            if (own := self._propagated_root()) is not None:
                self._narrow_leader(own)
        elif self._trial_runs > 0 or self._heuristic.cost.log_work <= math.log(self._leader.cost()):
            self._search(self._heuristic, work)
        else:
            self._leader.network.notes.append("PW-CT did not pay in search, and was dropped")
            self.network, self.engine = self._leader.network, self._leader.engine
            self._heuristic = None

    def _propagated_root(self) -> Network | None:
        """Returns a network at PW-CT's fixpoint, or refuted; None if that costs too much."""
        from solver.flatten.algorithms.pairwise import post_pw_ct

        main, spent = self.network, self._leader.work
        self._due, limit = math.inf, tuning.PAIRWISE_ROOT_SHARE * spent
        try:
            problem, policy = main.narrowed_problem(), Policy(post_pw_ct)
            own = build_network(problem, policy, main.context, main.facts, work_limit=limit)
            own.engine.propagate()
        except OutOfWork:
            self._due = tuning.PAIRWISE_RETRY_AFTER * (spent + 1)
            return None
        except Stopped as stop:
            if stop.reason != "memory_limit":
                raise
            return None
        own.engine.work_limit = MAX_COUNT
        return own

    def _narrow_leader(self, own: Network) -> None:
        self.network.activate()
        engine, is_alive, removed = self.engine, not own.engine.refuted, 0
        for x in range(len(own.problem.variables) if is_alive else 0):
            if engine.has_bits(x) and own.engine.size(x) < engine.size(x):
                removed += engine.size(x) - own.engine.size(x)
                is_alive &= engine.keep_values(x, own.engine.values(x))
        if not (is_alive and engine.propagate()):
            self.network.notes.append("PW-CT refuted the problem at the root")
            self.pool.close(self.name)
            return
        self.network.notes.append(f"PW-CT removed {removed} more values at the root")
        self.network, self.engine = own, own.engine
        order = own.options.var_order or "dom/cacd"
        self._heuristic = Heuristic(own, order, False)

    def _search(self, heuristic: Heuristic, work: int) -> None:
        """Makes one run, which lasts as long as its credit."""
        engine, tree, started = self.engine, heuristic.tree, self.engine.work
        self._trial_runs -= 1
        if tree.run(work=work):
            self._leader.adopt(engine.assignment(len(self.network.problem.variables)), self.name)
        elif not tree.exhausted:
            heuristic.cost.update(projected_work(tree, engine.work - started))
            tree.restart()
        self.work += engine.work - started
        if tree.exhausted:
            self.pool.close(self.name)
