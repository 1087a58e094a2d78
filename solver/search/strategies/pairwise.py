"""Runs PW-CT at the root, on a budget, where tables overlap on two variables or more."""

import math

from solver.base.budget import Stopped
from solver.base.options import MAX_COUNT
from solver.base.policy import Policy
from solver.engine.core import OutOfWork
from solver.flatten.algorithms.pairwise import post_pw_ct
from solver.flatten.builder import post_problem
from solver.flatten.network import Network
from solver.model import Table
from solver.presolve.assume import with_domains
from solver.search.side import counted_with, side_network
from solver.structure.overlap import estimate_overlap

TABLE_WORK = 50_000
PARTNER_WORK = 70
ROW_WORK = 30
ROOT_SHARE = 2
RETRY_AFTER = 8
"""A trial that runs out of work is repeated once the search has done this many times more."""


class PairwiseTrial:
    def __init__(self, network: Network) -> None:
        self._network = network
        tables = [c for c in network.problem.constraints if isinstance(c, Table)]
        self._due = math.inf
        # Presolve has merged the tables on one scope, which leaves PW-CT nothing to do for them.
        scopes = list({frozenset(table.scope): table.scope for table in tables}.values())
        if partners := estimate_overlap(scopes).partners:
            self._due = len(tables) * (TABLE_WORK + PARTNER_WORK * partners)
            self._due += ROW_WORK * network.problem.tuple_count

    def attempt(self, own_work: int) -> Network | None:
        """A network at PW-CT's fixpoint, or refuted. None if none is due, or it cost too much."""
        if own_work < self._due:
            return None
        main = self._network
        self._due = RETRY_AFTER * own_work
        domains = {x: main.current_domain(x) for x in range(len(main.problem.variables))}
        side = side_network(main, with_domains(main.problem, domains), Policy(post_pw_ct))
        side.engine.work_limit = ROOT_SHARE * own_work
        try:
            with counted_with(main, side):
                post_problem(side)
                side.engine.propagate()
        except OutOfWork:
            return None
        except Stopped as stop:
            if stop.reason != "memory_limit":
                raise
            self._due = math.inf
            return None
        side.engine.work_limit, self._due = MAX_COUNT, math.inf
        return side
