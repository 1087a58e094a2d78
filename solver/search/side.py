"""A second network for the same problem, whose effort counts as the first one's."""

from collections.abc import Iterator
from contextlib import contextmanager

from solver.base.policy import Policy
from solver.flatten.network import Network
from solver.model import Problem

SHARED_COUNTERS = ("nodes", "failures", "propagations")


def side_network(main: Network, problem: Problem, policy: Policy) -> Network:
    """Not posted yet."""
    return Network(problem, policy, main.options, main.budget, main.facts)


@contextmanager
def counted_with(main: Network, side: Network) -> Iterator[None]:
    """So that progress, statistics and the node limit cover both."""
    for name in (*SHARED_COUNTERS, "solutions"):
        setattr(side.engine, name, getattr(main.engine, name))
    try:
        yield
    finally:
        for name in SHARED_COUNTERS:
            setattr(main.engine, name, getattr(side.engine, name))
