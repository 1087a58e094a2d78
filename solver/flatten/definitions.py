"""Posts a constraint as the expression that defines it, as the meta-constraints need."""

from dataclasses import replace

from solver.flatten.primitives import PrimitiveBuilder
from solver.flatten.tuning import MOST_SOURCES
from solver.model import Constraint, Intension, IntSet, Var
from solver.presolve.reify import Reifier


class NetworkReifier(Reifier):
    """A reifier whose new variables are a network's auxiliary ones."""

    def __init__(self, builder: PrimitiveBuilder) -> None:
        super().__init__(replace(builder.network.problem, constraints=()), builder.network.budget)
        self._builder = builder
        self._scope: tuple[int, ...] = ()

    def new(self, domain: IntSet) -> Var:
        return Var(self._builder.new(domain, self._scope))

    def post(self, constraint: Constraint) -> None:
        """Gives the constraint's definition to `Network.add`."""
        self._scope = constraint.scope[: MOST_SOURCES + 1]
        definition = Intension(self.truth(constraint))
        for part in (*self.constraints, definition):
            self._builder.network.add(part)
        self.constraints.clear()
