"""Turns values that are partial, or that break some constraints, into a solution near them."""

import random
from collections.abc import Iterator, Mapping

from solver.engine.literal import Literal
from solver.flatten.network import Network
from solver.model import IntSet
from solver.search import tuning
from solver.search.pool import SolutionPool
from solver.search.restarts import luby
from solver.search.strategies.learning import Satisfier


class Repair:
    """Searches a network that learns, in short runs that each try the wanted values first.

    Conflicts lead such a run to the values that clash, so it changes few others. A first solution
    is then drawn back toward the wanted values or, with an objective, improved near them.
    """

    name = "hint"

    def __init__(self, network: Network, wanted: Mapping[int, IntSet]) -> None:
        """The network must be at its fixpoint."""
        self._network, self._engine = network, network.engine
        self._satisfier, self._pool = Satisfier(network), SolutionPool(network)
        possible = {x: values & network.current_domain(x) for x, values in wanted.items()}
        self._phases = {x: values.min for x, values in possible.items() if values}
        self._atoms = [atom for x in self._phases for atom in _atoms(network, x, possible[x])]
        self.best: list[int] = []
        """The solution so far, with the network's auxiliary variables. It outlasts a stop."""

    def run(self) -> None:
        """Fills `best`, unless a limited search finds no solution."""
        last = self._engine.work + tuning.REPAIR_WORK
        runs = luby()
        self._try(self._atoms, tuning.HINT_FAILURES)
        while not self.best and self._may_go_on(last):
            self._try([], tuning.REPAIR_FAILURES * next(runs))
        last = self._engine.work + tuning.REPAIR_WORK
        if self.best and self._network.objective is None:
            self._draw_back(last)
        elif self.best and not all(map(self._holds, self._atoms)):
            self._improve(last)

    def _draw_back(self, last: int) -> None:
        for atom in self._atoms:
            if not self._holds(atom) and self._may_go_on(last):
                self._try([*filter(self._holds, self._atoms), atom], tuning.PROBE_FAILURES)

    def _improve(self, last: int) -> None:
        """Each neighbourhood frees all that has changed, and a random share of the rest."""
        rng, share, misses = random.Random(self._network.options.seed), tuning.REPAIR_SHARE, 0
        while misses < tuning.REPAIR_MISSES and self._may_go_on(last):
            kept = [atom for atom in self._atoms if rng.random() > share and self._holds(atom)]
            found = self._try(kept, tuning.PROBE_FAILURES)
            misses = 0 if found else misses + 1
            if found is None:
                share /= tuning.NEIGHBOURHOOD_GROWTH
            elif not found:
                share = min(share * tuning.NEIGHBOURHOOD_GROWTH, 0.9)

    def _try(self, kept: list[Literal], failures: int) -> bool | None:
        """As `Satisfier.solve`. It takes a solution, and from then on asks for a better one."""
        engine, satisfier, objective = self._engine, self._satisfier, self._network.objective
        satisfier.assume(kept)
        satisfier.cdcl.branching.prefer(list(self._phases), list(self._phases.values()))
        engine.work += tuning.PYTHON_WORK * (len(self._phases) + 2 * len(kept) + 100)
        if not (found := satisfier.run(failures)):
            return found
        self.best = engine.assignment(engine.variable_count)
        satisfier.assume()
        if objective is not None:
            reached, (low, high) = self.best[objective], engine.bounds(objective)
            self._pool.record(self.name, self.best, reached)
            better = (low, reached - 1) if self._network.minimises else (reached + 1, high)
            if not (engine.keep_between(objective, *better) and engine.propagate()):
                engine.refute()
        return True

    def _holds(self, atom: Literal) -> bool:
        return (atom.low <= self.best[atom.variable] <= atom.high) == atom.positive

    def _may_go_on(self, last: int) -> bool:
        return self._engine.work < last and not self._engine.refuted


def _atoms(network: Network, x: int, values: IntSet) -> Iterator[Literal]:
    """Yields what keeps a variable to these values or, if it is wide, to their bounds."""
    domain = network.current_domain(x)
    if not network.engine.has_bits(x):
        yield from (Literal(x, domain.min, values.max), Literal(x, values.min, domain.max))
    elif values.size == 1:
        yield Literal(x, values.min, values.min)
    else:
        yield from (Literal(x, value, value, False) for value in domain - values)
