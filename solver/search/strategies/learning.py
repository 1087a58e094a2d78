"""Clause learning as a strategy, and as an oracle for queries, on a network that learns."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import groupby
from typing import TYPE_CHECKING

from solver.base.errors import VerificationError
from solver.base.options import MAX_COUNT
from solver.engine.literal import Literal
from solver.flatten.network import Network
from solver.model import Table
from solver.search import tuning
from solver.search.learning.cdcl import Cdcl
from solver.search.pool import SolutionPool
from solver.search.restarts import cutoffs, luby
from solver.search.strategies.optimiser import Optimiser, Outcome
from solver.search.strategies.probing import survives
from solver.search.strategies.tree_search import ANNOTATED, TreeSearch, is_annotated, new_ordering

if TYPE_CHECKING:
    from solver.search.learning.relaxing import RootRelaxation


def new_cdcl(network: Network) -> Cdcl:
    """Returns a search of a network that learns, with the user's node limit."""
    cdcl, limit = Cdcl(network.engine), network.options.node_limit
    cdcl.node_limit = MAX_COUNT if limit is None else limit
    return cdcl


class Satisfier:
    """Answers questions under assumptions, in runs that take turns between ways to branch."""

    def __init__(self, network: Network, follows_annotations: bool = False) -> None:
        self.network, self.engine, options = network, network.engine, network.options
        self.cdcl = new_cdcl(network)
        self.has_target = False
        """Whether decisions aim at a known solution."""
        self._ordering = new_ordering(network, options.var_order or "frba")
        self._annotated = new_ordering(network, ANNOTATED) if follows_annotations else None
        self._cutoffs = (
            cutoffs(options.restarts)
            if options.restarts
            else (tuning.LEARNING_RESTARTS * term for term in luby())
        )
        self._conflicts_left = 0
        self._turn = -1

    def assume(self, literals: Sequence[Literal] = (), is_soft: bool = False) -> None:
        """Returns to the root, and searches under these literals from now on."""
        self.cdcl.assume(())
        atoms = []
        for literal in literals:
            x, low, high, is_positive = literal
            if (low == high and self.engine.has_bits(x)) or self.engine.clauses.is_atom(literal):
                atoms.append(literal)
            else:
                assert is_positive, "a hole of several values is no conjunction of bounds"
                least, most = self.engine.bounds(x)
                atoms += [Literal(x, least, high), Literal(x, low, most)]
        self.cdcl.assume(atoms, is_soft)

    def run(self, conflicts: int = MAX_COUNT, work: int = MAX_COUNT) -> bool | None:
        """As `Cdcl.run`, with restarts."""
        cdcl, stats, started = self.cdcl, self.network.context.stats, self.engine.work
        while conflicts > 0 and (work_left := work - (self.engine.work - started)) > 0:
            if self._conflicts_left <= 0:
                stats.restarts += cdcl.conflicts > 0
                self._conflicts_left = next(self._cutoffs)
                self._choose_branching()
                cdcl.restart()
            before = cdcl.conflicts
            try:
                found: bool | None = cdcl.run(min(conflicts, self._conflicts_left), work_left)
            finally:
                stats.sat_conflicts += cdcl.conflicts - before
            self._conflicts_left -= cdcl.conflicts - before
            conflicts -= cdcl.conflicts - before
            if found is not None:
                return found
        return None

    def solve(self, literals: Sequence[Literal], conflicts: int = MAX_COUNT) -> bool | None:
        """Returns whether some solution has the literals, or None after so many conflicts."""
        self.network.activate()
        self.assume(literals)
        return self.run(conflicts)

    def decide(self, literals: Sequence[Literal]) -> bool:
        """As `solve` with no limit. A hard question gets turns with the relaxation too."""
        work, facts = tuning.RELAXATION_START_WORK, self.network.linear
        self.network.activate()
        self.assume(literals)
        found = self.run(work=work)
        while found is None:
            if facts.rows or facts.counts:
                with self.relaxed():
                    self.assume(literals)
                    found = self.run(work=work)
            work *= 2
            found = self.run(work=work) if found is None else found
        return found

    @cached_property
    def relaxation(self) -> "RootRelaxation":
        """It is made when it is first asked for, which must be at the root's fixpoint."""
        from solver.search.learning.relaxing import RootRelaxation

        return RootRelaxation(self.network)

    @contextmanager
    def relaxed(self) -> Iterator[None]:
        """Meanwhile, the relaxation runs at every node and chooses the decisions."""
        branching = self.cdcl.branching
        self.assume()
        if (
            branching.relaxation is None
            and self.engine.propagate()
            and self.relaxation.relaxed.rows
        ):
            branching.relaxation = self.relaxation.post()
        if branching.relaxation is not None:
            branching.relaxation.is_on = True
        yield
        if branching.relaxation is not None:
            branching.relaxation.is_on = False

    def core(self) -> list[int]:
        """After a refutation under atoms: the places of those that cannot hold together."""
        return self.cdcl.core()

    def _choose_branching(self) -> None:
        branching = self.cdcl.branching
        turn = math.isqrt(self.cdcl.conflicts // tuning.BRANCHING_TURN) + self.network.context.seat
        if self._annotated is not None:
            if turn % tuning.ANNOTATED_TURNS == 0:
                branching.on_literals, branching.is_hopeful = False, False
                branching.ordering = self._annotated
                return
            turn -= 1 + turn // tuning.ANNOTATED_TURNS
        ways = tuning.BRANCHINGS if self.has_target else tuning.FIRST_BRANCHINGS
        on, is_hopeful = ways[turn % len(ways)]
        if self.network.options.var_order is not None:
            on, is_hopeful = "ordering", False
        elif turn != self._turn and on == "variables" and not self.has_target:
            branching.forget_phases()  # Hopeful values may be what keeps it from a solution.
        branching.on_literals, branching.is_hopeful = on == "literals", is_hopeful
        branching.ordering = self._ordering if on == "ordering" else None
        self._turn = turn


class ClauseLearning(Optimiser):
    """With an objective, each solution tightens the root, and is the target of later decisions."""

    name = "lcg"
    is_between_runs = True
    """Its work may be interrupted anywhere, since a restart loses nothing that it has learnt."""

    def __init__(
        self, network: Network, pool: SolutionPool, tree: TreeSearch | None = None
    ) -> None:
        """Without an objective, a solution goes through `tree`, which may enumerate from there."""
        super().__init__(network, pool)
        self._tree = tree
        self.best = []
        if network.objective is not None:
            self.objective = network.objective
            self.objective_sum = network.poster.builder.expanded(network.poster.objective_sum)
        self.satisfier = Satisfier(network, is_annotated(network))
        if network.objective is not None:
            terms, branching = self.objective_sum.coefficients, self.satisfier.cdcl.branching
            hopes = [self.engine.bounds(x)[(a > 0) != network.minimises] for x, a in terms.items()]
            branching.hope_for(list(terms), hopes)
            branching.decide_last(network.objective, not network.minimises)

    def share(self) -> float:
        if self.network.objective is not None or self._tree is None:
            return tuning.LEARNING_SHARE
        needed = self._tree.cost() / (self._tree.work + self._tree.split_work + 1)
        is_favoured = needed > tuning.HOPELESS or self.work < tuning.LEARNING_TRIAL_WORK
        if is_favoured and self._has_small_tables_alone:
            return tuning.HOPELESS_SHARE
        return tuning.SATISFYING_SHARES[needed <= tuning.NEAR_END]

    @cached_property
    def _has_small_tables_alone(self) -> bool:
        constraints = self.network.problem.constraints
        cells = [c.relation.rows.size for c in constraints if isinstance(c, Table)]
        return len(cells) == len(constraints) and sum(cells) <= tuning.SMALL_CELLS * len(cells)

    def run(self, work: int) -> None:
        started = self.engine.work
        if not self.work:
            self._probe_root()
        self.catch_up()
        self.search(self.name, work)
        self.work += max(self.engine.work - started, 1)

    def search(self, by: str, work: int) -> None:
        """Searches the whole problem for this much work. `by` gets the credit."""
        last = self.engine.work + work
        while self.engine.work < last and not self.pool.complete:
            found = self.satisfier.run(work=last - self.engine.work)
            self.close_if_refuted(by)
            if found:
                self.take_solution(by)
                if self.network.objective is None:
                    return
                self.stride(by)
        if self.network.objective is not None and not self.pool.complete:
            self.pool.take_bounds(by, *self.engine.root_bounds(self.objective))

    def _probe_root(self) -> None:
        """Tries both values of each two-valued variable, and removes one that fails."""
        engine, last = self.engine, self.engine.work + tuning.PROBING_WORK
        self.to_root()
        for x in range(engine.variable_count):
            if engine.work > last or not engine.propagate():
                break
            for value in engine.bounds(x) if engine.size(x) == 2 else ():
                if not survives(engine, x, value):
                    engine.remove_value(x, value)
                    break
        self.close_if_refuted(self.name)

    def to_root(self) -> None:
        self.satisfier.assume()

    def adopt_best(self) -> None:
        values = enumerate(self.pool.solutions[0])
        if not self.satisfier.solve([Literal(x, value, value) for x, value in values]):
            raise VerificationError(
                f"Clause learning refutes the solution from {self.pool.found_by}"
            )
        self.take_solution(None)

    def take_solution(self, by: str | None) -> None:
        """Takes the solution that the domains hold. Without `by`, the pool has it already."""
        engine, objective = self.engine, self.network.objective
        self.best = engine.assignment(engine.variable_count)
        self.satisfier.cdcl.branching.target_current_values()
        self.to_root()
        engine.work += 10 * len(self.best)
        solution = self.best[: len(self.network.problem.variables)]
        if objective is None:
            assert by is not None
            if self._tree is None:
                self.pool.record(by, solution)
            else:
                self._tree.adopt(solution, by)
            return
        best = self.best[objective]
        if by is not None:
            self.pool.record(by, solution, best)
        if not self.satisfier.has_target:
            self.satisfier.has_target = True
            self.pool.deciding = _deciding_variables(self.network, solution)
        low, high = engine.bounds(objective)
        self.restrict(*((low, best - 1) if self.network.minimises else (best + 1, high)), by)

    def restrict(self, low: int, high: int, by: str | None = None) -> None:
        engine = self.engine
        if not (engine.keep_between(self.objective, low, high) and engine.propagate()):
            engine.refute()
        self.close_if_refuted(by or self.name)
        if not engine.refuted:
            self.pool.take_bounds(by or self.name, *engine.bounds(self.objective))

    def take_bound(self, bound: int, by: str) -> None:
        """At the root: no solution is better than this."""
        low, high = self.engine.bounds(self.objective)
        if bound > high if self.network.minimises else bound < low:
            self.engine.refute()
        bound = max(low, min(bound, high))
        self.restrict(*((bound, high) if self.network.minimises else (low, bound)), by)

    def probe(
        self, by: str, assumptions: Sequence[Literal], failures: int, is_soft: bool = False
    ) -> Outcome:
        self.satisfier.assume(assumptions, is_soft)
        found = self.satisfier.run(failures)
        if found:
            self.take_solution(by)
        self.to_root()
        self.close_if_refuted(by)
        return "improved" if found else "open" if found is None else "exhausted"

    def close_if_refuted(self, by: str) -> None:
        if self.engine.refuted and not self.pool.complete:
            self.pool.close(by)


def _deciding_variables(network: Network, solution: Sequence[int]) -> set[int]:
    """Returns the declared variables, less the arrays whose values follow from the earlier ones."""
    engine, found = network.engine, set()
    engine.propagate()
    engine.push()
    for _, run in groupby(range(len(solution)), key=network.domains.__getitem__):
        array = list(run)
        if any(engine.size(x) > 1 for x in array):
            found.update(array)
        for x in array:
            engine.keep_between(x, solution[x], solution[x])
        engine.propagate()
    engine.pop()
    return found
