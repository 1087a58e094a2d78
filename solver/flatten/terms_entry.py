"""Expressions, global constraints and objectives.

Small expressions are handed back as tables. Only a problem with anything else loads the rest:
`constraints` posts the globals, `flatten` breaks terms up.
"""

from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary, proxy

from solver.flatten.network import Network
from solver.flatten.tabulation import Tabulation
from solver.model import Constraint, Intension, Objective

if TYPE_CHECKING:
    from solver.flatten.constraints import Poster

_tabulations: WeakKeyDictionary[Network, Tabulation] = WeakKeyDictionary()
_posters: "WeakKeyDictionary[Network, Poster]" = WeakKeyDictionary()


def post(network: Network, constraints: list[Constraint]) -> list[Constraint]:
    """Posts constraints that are not tables. Returns those that should be tabulated instead."""
    tabulation = _tabulations.setdefault(network, Tabulation())
    tables: list[Constraint] = []
    for constraint in constraints:
        network.budget.check()
        if isinstance(constraint, Intension) and tabulation.takes(network, constraint):
            tables.append(constraint)
        else:
            _poster(network).post(constraint)
    return tables


def post_objective(network: Network, objective: Objective) -> int:
    """Returns a variable that equals the objective."""
    return _poster(network).post_objective(objective)


def _poster(network: Network) -> "Poster":
    """One for each network, so that a term that occurs twice gets one variable."""
    if network not in _posters:
        from solver.flatten.constraints import Poster

        _posters[network] = Poster(proxy(network), _tabulations.setdefault(network, Tabulation()))
    return _posters[network]
