"""The many networks of one query, which share its limits and its statistics."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from solver.api.session import Session
from solver.base.policy import Policy
from solver.base.results import Stats
from solver.flatten.builder import post_problem
from solver.flatten.network import Network
from solver.model import Problem
from solver.queries.solutions import search
from solver.search.pool import SolutionPool

_COUNTERS = ("nodes", "failures", "checks", "propagations", "support_searches")


class SubproblemSolver:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.budget = session.budget

    @contextmanager
    def main_network(self, problem: Problem) -> Iterator[Network]:
        """At its fixpoint. Its phases and its notes go into the result."""
        try:
            yield self.session.propagate(problem)
        finally:
            if self.session.network is not None:
                self._collect(self.session.network)
                self.session.network = None

    @contextmanager
    def network(self, problem: Problem, policy: Policy) -> Iterator[Network]:
        """Posted, and not yet propagated. It may try the nodes that the others have left."""
        options = self.session.options
        if options.node_limit is not None:
            main = self.session.network
            tried = self.session.result.stats.nodes + (main.engine.nodes if main else 0)
            options = replace(options, node_limit=max(0, options.node_limit - tried))
        network = Network(problem, policy, options, self.budget)
        try:
            post_problem(network)
            yield network
        finally:
            self._collect(network)

    def solve(self, problem: Problem) -> list[int] | None:
        """One solution, by the algorithm's own search."""
        with self.network(problem, self.session.policy) as network:
            if not network.engine.propagate():
                return None
            pool = SolutionPool(network)
            search(network, pool, Stats())
            return pool.solutions[0] if pool.count else None

    def _collect(self, network: Network) -> None:
        stats = self.session.result.stats
        for name in _COUNTERS:
            setattr(stats, name, getattr(stats, name) + getattr(network.engine, name))
