"""Clause learning as a strategy, on a network that learns."""

import math
import os
from collections.abc import Iterator, Sequence
from itertools import groupby

from solver.base.errors import VerificationError
from solver.base.options import MAX_COUNT
from solver.engine.literal import Literal
from solver.flatten.network import Network
from solver.search import tuning
from solver.search.learning.cdcl import Cdcl
from solver.search.pool import SolutionPool
from solver.search.restarts import cutoffs, luby
from solver.search.strategies.optimiser import Optimiser, Outcome
from solver.search.strategies.tree_search import TreeSearch, new_ordering
from solver.search.strategy import Strategy


def new_cdcl(network: Network) -> Cdcl:
    """Returns a search of a network that learns, with the user's variable order and node limit."""
    options, cdcl = network.options, Cdcl(network.engine)
    cdcl.node_limit = MAX_COUNT if options.node_limit is None else options.node_limit
    if options.var_order is not None:
        cdcl.branching.ordering = new_ordering(network, options.var_order)
    return cdcl


def as_atoms(network: Network, literals: Sequence[Literal]) -> list[Literal]:
    """At the root: returns the same assumptions, with each range that is no atom as two bounds."""
    engine, atoms = network.engine, []
    for literal in literals:
        x, low, high, _ = literal
        if (low == high and engine.has_bits(x)) or engine.clauses.is_atom(literal):
            atoms.append(literal)
        elif literal.positive:
            least, most = engine.bounds(x)
            atoms += [Literal(x, least, high), Literal(x, low, most)]
    return atoms


def deciding_variables(network: Network, solution: Sequence[int]) -> list[int]:
    """Returns the declared variables, less the arrays whose values follow from the earlier ones."""
    engine, found = network.engine, []
    engine.push()
    for _, run in groupby(range(len(solution)), key=network.domains.__getitem__):
        array = list(run)
        if 10 * sum(engine.size(x) > 1 for x in array) > 0:
            found += array
        for x in array:
            engine.keep_between(x, solution[x], solution[x])
        engine.propagate()
    engine.pop()
    return found


class ClauseLearning(Optimiser):
    """Restarts often, and takes turns between branching on literals and on variables.

    With an objective, each solution tightens the root, and becomes the target of later decisions.
    """

    name = "lcg"
    is_between_runs = True
    """A slice of its work may end anywhere, since a restart loses nothing that it has learnt."""

    def __init__(
        self, network: Network, pool: SolutionPool, tree: TreeSearch | None = None
    ) -> None:
        """Without an objective, a solution goes through `tree`, which may enumerate from there."""
        super().__init__(network, pool)
        self._tree = tree
        self.cdcl = new_cdcl(network)
        self.best = []
        self.runs = 0
        self._plan = self._cutoffs()
        self._conflicts_left = 0
        if network.objective is not None:
            self._prefer_gains(network.objective)

    def _prefer_gains(self, objective: int) -> None:
        network = self.network
        self.objective_sum = network.poster.builder.expanded(network.poster.objective_sum)
        terms = self.objective_sum.coefficients
        branching = self.cdcl.branching
        branching.decide_last(objective, not network.minimises)
        values = [self.engine.bounds(x)[(a > 0) != network.minimises] for x, a in terms.items()]
        branching.hope_for(list(terms), values)

    def _cutoffs(self) -> Iterator[int]:
        options, branching = self.network.options, self.cdcl.branching
        usual = (tuning.LEARNING_RESTARTS * term for term in luby())
        ordering = new_ordering(self.network, "frba")
        last_turn = -1
        for cutoff in cutoffs(options.restarts) if options.restarts else usual:
            if options.var_order is None:
                turn = math.isqrt(self.cdcl.conflicts // tuning.BRANCHING_TURN)
                modes = tuning.MODES if self.best else tuning.UNSOLVED_MODES
                mode = modes[turn % len(modes)]
                if turn != last_turn and not self.best and mode == "v":
                    branching.forget_phases()
                last_turn = turn
                branching.on_literals = mode in "lLhk"
                branching.follows_target = mode.islower()
                branching.ordering = ordering if mode in "opOq" else None
                branching.is_hopeful = mode in "ghp"
            yield cutoff

    def share(self) -> float:
        return tuning.LEARNING_SHARE

    def run(self, work: int) -> None:
        engine, cdcl, started = self.engine, self.cdcl, self.engine.work
        self.catch_up()
        while (work_left := work - (engine.work - started)) > 0 and not engine.refuted:
            if self._conflicts_left <= 0:
                self.runs += cdcl.conflicts > 0
                self.network.context.stats.restarts += cdcl.conflicts > 0
                self._conflicts_left = next(self._plan)
                cdcl.assume(())
            conflicts = cdcl.conflicts
            found = cdcl.run(self._conflicts_left, work_left)
            self._conflicts_left -= cdcl.conflicts - conflicts
            if found:
                self._conflicts_left = 0
                self.take_solution(self.name)
                if self.network.objective is None:
                    break
                self.stride(self.name)
        self.work += engine.work - started
        self.close_if_refuted(self.name)

    def to_root(self) -> None:
        self.cdcl.assume(())

    def adopt_best(self) -> None:
        self.to_root()
        values = enumerate(self.pool.solutions[0])
        self.cdcl.assume(as_atoms(self.network, [Literal(x, v, v) for x, v in values]))
        if not self.cdcl.run():
            raise VerificationError(
                f"Clause learning refutes the solution from {self.pool.found_by}"
            )
        self.take_solution(None)

    def take_solution(self, by: str | None) -> None:
        """Takes the solution that the domains hold. Without `by`, the pool has it already."""
        engine, objective, is_first = self.engine, self.network.objective, not self.best
        self.best = engine.assignment(engine.variable_count)
        self.cdcl.branching.target_current_values()
        self.cdcl.assume(())
        engine.work += 10 * len(self.best)
        solution = self.best[: len(self.network.problem.variables)]
        if objective is None:
            assert self._tree is not None and by is not None
            self._tree.adopt(solution, by)
            return
        best = self.best[objective]
        if by is not None:
            self.pool.record(by, solution, best)
        if is_first:
            self.pool.deciding = deciding_variables(self.network, solution)
        low, high = engine.bounds(objective)
        self.restrict(*((low, best - 1) if self.network.minimises else (best + 1, high)), by)

    def restrict(self, low: int, high: int, by: str | None = None) -> None:
        engine = self.engine
        if not (engine.keep_between(self.network.objective, low, high) and engine.propagate()):
            engine.refute()
        self.close_if_refuted(by or self.name)

    def probe(
        self, by: str, assumptions: Sequence[Literal], failures: int, is_soft: bool = False
    ) -> Outcome:
        self.cdcl.assume(as_atoms(self.network, assumptions), is_soft)
        found = self.cdcl.run(failures)
        if found:
            self.take_solution(by)
        self.cdcl.assume(())
        self.close_if_refuted(by)
        return "improved" if found else "open" if found is None else "exhausted"

    def close_if_refuted(self, by: str) -> None:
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
