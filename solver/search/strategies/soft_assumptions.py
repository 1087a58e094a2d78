"""Literals that a probe for a better solution would like to be true, and keeps where it can."""

from solver.engine.core import Engine
from solver.engine.literal import Literal
from solver.flatten.network import Network


def penalty_strata(network: Network, minimises: bool) -> list[list[Literal]]:
    """The objective's yes-or-no terms at their best, grouped by weight, the heaviest first."""
    by_magnitude: dict[int, list[Literal]] = {}
    for weight, literal in network.objective_tests:
        assumption = ~literal if (weight > 0) == minimises else literal
        by_magnitude.setdefault(weight.bit_length(), []).append(assumption)
    return [by_magnitude[magnitude] for magnitude in sorted(by_magnitude, reverse=True)]


def assume_softly(engine: Engine, assumptions: list[Literal]) -> None:
    """Opens levels that impose each literal in turn, leaving out those that propagation refutes."""
    engine.push()
    for assumption in assumptions:
        if engine.size(assumption.variable) > 1:
            engine.push()
            if not (_impose(engine, assumption) and engine.propagate()):
                engine.pop()


def _impose(engine: Engine, assumption: Literal) -> bool:
    if allowed := assumption.as_range(*engine.bounds(assumption.variable)):
        return engine.keep_between(assumption.variable, *allowed)
    return assumption.low == assumption.high and engine.remove_value(
        assumption.variable, assumption.low
    )
