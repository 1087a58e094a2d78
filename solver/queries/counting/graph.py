"""The constraint graph of a network, read from the propagators that it really has."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.base.policy import Policy
from solver.engine.core import Propagator
from solver.flatten.network import Network
from solver.flatten.posting import build_network
from solver.model import Cnf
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
    if all(p.role != "unknown" or _holds_only_cnf(network, p) for p in network.engine.propagators):
        return network
    plain = build_network(network.narrowed_problem(), Policy(), network.context)
    plain.engine.propagate()
    return plain


def _holds_only_cnf(network: Network, propagator: Any) -> bool:
    engine = network.engine
    return bool(
        propagator is engine.clauses and not engine.learns and propagator.used == propagator.bundled
    )


def open_clauses(network: Network) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """What is left of the problem's `Cnf`s at the fixpoint: the literals, and each clause's end."""
    engine, parts, lengths = network.engine, [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    for cnf in network.problem.constraints if engine.clauses is not None else ():
        if isinstance(cnf, Cnf):
            bounds = [(0, 0), *map(engine.bounds, range(len(network.problem.variables)))]
            lows, highs = np.array(bounds)[np.abs(cnf.literals)].T
            owners = np.repeat(np.arange(len(cnf.ends)), cnf.lengths)
            is_met = np.zeros(len(cnf.ends), np.bool_)
            is_met[owners[(lows == highs) & ((lows == 1) == (cnf.literals > 0))]] = True
            is_kept = (lows < highs) & ~is_met[owners]
            parts.append(cnf.literals[is_kept].astype(np.int64))
            lengths.append(np.bincount(owners[is_kept], minlength=len(cnf.ends))[~is_met])
    return np.concatenate(parts), np.cumsum(np.concatenate(lengths))


def hyperedges_of(network: Network) -> list[Hyperedge]:
    """All but the `open_clauses`."""
    engine = network.engine
    hyperedges = []
    in_lanes: set[int] = set()
    for propagator in engine.propagators:
        network.budget.check()
        scope = scope_of(propagator)
        if propagator.role == "binary tables":
            in_lanes.update(scope)
        elif propagator.role != "redundant" and propagator is not engine.clauses:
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
