"""The constraint graph of a network, read from the propagators that it really has."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.base.policy import Policy
from solver.engine.core import Propagator
from solver.flatten.network import Network
from solver.flatten.posting import build_network
from solver.queries.counting.components import scope_of

LONG_SUM = 6


class Hyperedge(NamedTuple):
    """A constraint, as the search over components sees it."""

    scope: tuple[int, ...]
    propagator: Propagator | None
    filters: bool
    """Once one variable is left unfixed, all of that one's values satisfy it."""
    forgets: bool = False
    """What is left of it does not depend on its fixed variables, beyond their weighted sum."""
    weights: NDArray[np.int64] | None = None
    """A variable of weight 0 is not forgotten."""

    @property
    def shapes_order(self) -> bool:
        """A long sum adds just one number to a key, so the order is chosen without it."""
        return self.weights is None or len(self.scope) <= LONG_SUM


def with_local_propagators(network: Network) -> Network:
    """The network itself if it will do, or else a new one with its domains, at its fixpoint.

    A propagator that reasons across constraints, as on pairs of tables or from nogoods, may prune a
    component because another has no solution. That count would be wrong elsewhere in the search.
    """
    if all(p.role != "unknown" for p in network.engine.propagators):
        return network
    plain = build_network(network.narrowed_problem(), Policy(), network.context)
    plain.engine.propagate()
    return plain


def hyperedges_of(network: Network) -> list[Hyperedge]:
    engine = network.engine
    hyperedges = []
    in_lanes: set[int] = set()
    for propagator in engine.propagators:
        network.budget.check()
        scope = scope_of(propagator)
        if propagator.role == "binary tables":
            in_lanes.update(scope)
        elif propagator.role != "redundant":
            hyperedges.append(_hyperedge(network, propagator, scope))
    # Lanes stand for many binary tables. A pair too many here would only join two components.
    pairs = {tuple(sorted(s)) for s in engine.scopes if len(s) == 2 and in_lanes.issuperset(s)}
    return hyperedges + [Hyperedge(pair, None, True) for pair in sorted(pairs)]


def _hyperedge(network: Network, propagator: Any, scope: tuple[int, ...]) -> Hyperedge:
    engine, role = network.engine, propagator.role
    has_bits = all(map(engine.has_bits, scope))
    if role == "sum":
        weights = [*propagator.coefficients, 0]  # Its reification comes last.
        reach = [max(1, *map(abs, engine.bounds(x))) for x in scope]
        if sum([abs(a) * b for a, b in zip(weights, reach, strict=True)]) < 2**62:
            return Hyperedge(scope, propagator, False, True, np.array(weights, dtype=np.int64))
    return Hyperedge(
        scope, propagator, has_bits and role == "table", has_bits and role == "allDifferent"
    )
