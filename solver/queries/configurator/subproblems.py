"""Solves the subproblems of a query, each on a network of its own, within the query's limits."""

from solver.base.context import RunContext
from solver.base.policy import Policy
from solver.flatten.posting import build_network
from solver.model import Problem
from solver.queries.solutions import search
from solver.search.pool import SolutionPool


def solve_subproblem(problem: Problem, policy: Policy, context: RunContext) -> list[int] | None:
    """Returns one solution, found by the algorithm's own search, or None if there is none."""
    network = build_network(problem, policy, context)
    if not network.engine.propagate():
        return None
    pool = SolutionPool(network)
    search(network, pool)
    return pool.solutions[0] if pool.count else None
