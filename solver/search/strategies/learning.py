"""Clause learning as a strategy, on a network that learns."""

import os
from collections.abc import Iterator, Sequence

from solver.base.errors import VerificationError
from solver.base.options import MAX_COUNT
from solver.engine.literal import Literal
from solver.flatten.network import Network
from solver.search import tuning
from solver.search.learning.cdcl import Cdcl
from solver.search.pool import SolutionPool
from solver.search.restarts import cutoffs, luby
from solver.search.strategies.branch_and_bound import Outcome
from solver.search.strategies.tree_search import TreeSearch, new_ordering
from solver.search.strategy import Strategy


def new_cdcl(network: Network) -> Cdcl:
    """Returns a search of a network that learns, with the user's variable order and node limit."""
    options, cdcl = network.options, Cdcl(network.engine)
    cdcl.node_limit = MAX_COUNT if options.node_limit is None else options.node_limit
    if options.var_order is not None:
        cdcl.branching.ordering = new_ordering(network, options.var_order)
    return cdcl


def fixing(network: Network, variable: int, value: int) -> list[Literal]:
    """Returns atoms that together give the variable this value."""
    if network.engine.has_bits(variable):
        return [Literal(variable, value, value)]
    low, high = network.engine.bounds(variable)
    return [Literal(variable, min(low, value), value), Literal(variable, value, max(high, value))]


class ClauseLearning(Strategy):
    """Restarts often, and takes turns between branching on literals and on variables.

    With an objective, each solution tightens the root, and becomes the target of later decisions.
    """

    name = "lcg"
    is_between_runs = True
    """A slice of its work may end anywhere, since a restart loses nothing that it has learnt."""

    def __init__(self, network: Network, pool: SolutionPool, tree: TreeSearch | None = None) -> None:
        """Without an objective, a solution goes through `tree`, which may enumerate from there."""
        super().__init__(network, pool)
        self._tree = tree
        self.cdcl = new_cdcl(network)
        self.best: list[int] = []
        """The best solution, with its auxiliary variables."""
        self.runs = 0
        self._known: int | None = None
        self._plan = self._cutoffs()
        self._conflicts_left = 0
        if network.objective is not None:
            self._prefer_gains(network.objective)

    def _prefer_gains(self, objective: int) -> None:
        network, branching = self.network, self.cdcl.branching
        branching.decide_last(objective, not network.minimises)
        terms = network.poster.objective_sum.coefficients
        values = [self.engine.bounds(x)[(a > 0) != network.minimises] for x, a in terms.items()]
        branching.prefer(list(terms), values)

    def _cutoffs(self) -> Iterator[int]:
        options, branching = self.network.options, self.cdcl.branching
        usual = (tuning.LEARNING_RESTARTS * term for term in luby())
        ordering = new_ordering(self.network, "frba") if "o" in tuning.MODES else None
        for cutoff in cutoffs(options.restarts) if options.restarts else usual:
            if options.var_order is None:
                turn = self.cdcl.conflicts // tuning.BRANCHING_TURN
                mode = tuning.MODES[turn % len(tuning.MODES)]
                branching.on_literals = mode in "lL"
                branching.follows_target = mode.islower()
                branching.ordering = ordering if mode == "o" else None
            yield cutoff

    def run(self, work: int) -> None:
        engine, cdcl, started = self.engine, self.cdcl, self.engine.work
        self.catch_up()
        while (work_left := work - (engine.work - started)) > 0 and not engine.refuted:
            if self._conflicts_left <= 0:
                self.runs += cdcl.conflicts > 0
                self.network.context.stats.restarts += cdcl.conflicts > 0
                self._conflicts_left = next(self._plan)
                cdcl.restart()
            conflicts = cdcl.conflicts
            found = cdcl.run(self._conflicts_left, work_left)
            self._conflicts_left -= cdcl.conflicts - conflicts
            if found:
                self.take_solution(self.name)
                if self.network.objective is None:
                    break
                self.stride(self.name)
        self.work += engine.work - started
        self._close_if_refuted(self.name)

    def catch_up(self) -> None:
        """Adopts a better solution that another network's search has found."""
        if self.pool.objective != self._known and not self.engine.refuted:
            values = enumerate(self.pool.solutions[0])
            self.cdcl.assume(
                [atom for x, value in values for atom in fixing(self.network, x, value)]
            )
            if not self.cdcl.run():
                raise VerificationError(
                    f"Clause learning refutes the solution from {self.pool.found_by}"
                )
            self.take_solution(None)

    def take_solution(self, by: str | None) -> None:
        """Records the solution that the domains hold, unless the pool has it, and asks for better."""
        engine, objective = self.engine, self.network.objective
        self.best = engine.assignment(engine.variable_count)
        self._known = None if objective is None else self.best[objective]
        self.cdcl.branching.target_current_values()
        self.cdcl.assume(())
        engine.work += 10 * len(self.best)
        solution = self.best[: len(self.network.problem.variables)]
        if by is not None and self._tree is not None:
            self._tree.adopt(solution, by)
        elif by is not None:
            self.pool.record(by, solution, self._known)
        if objective is not None:
            best = self.best[objective]
            low, high = engine.bounds(objective)
            self.restrict(*((low, best - 1) if self.network.minimises else (best + 1, high)))

    def restrict(self, low: int, high: int) -> None:
        """At the root: no better solution has its objective outside these bounds."""
        if not (
            self.engine.keep_between(self.network.objective, low, high) and self.engine.propagate()
        ):
            self.engine.refute()

    def stride(self, by: str) -> None:
        """Asks for gains that double, up to half of what is left, while answers come fast."""
        objective, step = self.network.objective, 1
        assert objective is not None
        while not self.engine.refuted:
            low, high = self.engine.bounds(objective)
            step = min(2 * step, (high - low) // 2)
            if step < 2:
                return
            bold = (low, high - step) if self.network.minimises else (low + step, high)
            if self.probe(by, [Literal(objective, *bold)], tuning.PROBE_FAILURES) == "open":
                return

    def probe(
        self, by: str, assumptions: Sequence[Literal], failures: int, is_soft: bool = False
    ) -> Outcome:
        """Makes a short search under assumptions, and returns to the root."""
        self.cdcl.assume(assumptions, is_soft)
        found = self.cdcl.run(failures)
        if found:
            self.take_solution(by)
        self.cdcl.assume(())
        self._close_if_refuted(by)
        return "improved" if found else "open" if found is None else "exhausted"

    def _close_if_refuted(self, by: str) -> None:
        if self.engine.refuted and not self.pool.complete:
            self.pool.close(by)

    def finish(self) -> None:
        self._plan = iter(())  # It holds this strategy, and so the engine's memory.
        self.network.context.stats.learnt_clauses += self.cdcl.conflicts
        if os.environ.get("FB"):
            self.network.notes.append(
                str({k.__name__: v for k, v in self.cdcl.explainer.fallbacks.items()})
                + f" vars={self.engine.variable_count} work={self.engine.work // 10**6}"
            )
