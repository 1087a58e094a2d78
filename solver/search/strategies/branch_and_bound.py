"""The search of `auto` for a problem with an objective.

Branch and bound restarts with nogoods, tries the best solution's values first, and takes turns
between variable orders. It alone proves the optimum, and three kinds of probe help it along:

- After each solution, strides that double in length, so that the number of solutions follows the
  logarithm of the objective's range.
- Runs that avoid the costliest penalties outright, then the next costliest too, while that gains.
- Large neighbourhood search, with a share of the work that follows its success.

Every choice depends on counts and the seed, never on the clock.
"""

from solver.base.results import Stats
from solver.engine.literal import Literal
from solver.flatten.network import Network
from solver.model import Var
from solver.propagators.logic.nogoods import Nogoods
from solver.search.plain import demand_better, new_ordering, new_tree
from solver.search.pool import SolutionPool
from solver.search.restarts import cutoffs
from solver.search.strategies.neighbourhoods import Neighbourhoods
from solver.search.strategies.soft_assumptions import assume_softly, penalty_strata

RULES = ("frba", "dom/cacd")
GREEDY_WORK = 5_000_000
GREEDY_VALUES = 32
PROBE_FAILURES = 50
DIVE_FAILURES = 100
STRATUM_FAILURES = 200
STRATIFY_EVERY = 8
PYTHON_WORK = 150
"""What handling one variable outside the engine counts for."""


def search(network: Network, pool: SolutionPool, stats: Stats) -> None:
    optimiser = _Optimiser(network, pool, stats)
    try:
        optimiser.run()
    finally:
        stats.nogoods = optimiser.tree.nogoods.count


class _Optimiser:
    def __init__(self, network: Network, pool: SolutionPool, stats: Stats) -> None:
        assert network.objective is not None and network.problem.objective is not None
        self.network, self.pool, self.stats = network, pool, stats
        self.engine = network.engine
        self.objective = network.objective
        self.minimises = network.problem.objective.sense == "minimize"
        self.rules = [rule] if (rule := network.options.var_order) else list(RULES)
        self.tree = new_tree(network, self.rules[0])
        self.tree.last_conflict = rule is None
        self.tree.splits_large = True
        self.tree.nogoods = Nogoods(self.engine)
        self.best: list[int] = []
        """The best solution, with its auxiliary variables."""
        self.neighbourhoods: Neighbourhoods | None = None
        self.strata = penalty_strata(network, self.minimises)
        self.share = 1.0
        self.credit = 0.0

    def run(self) -> None:
        engine, tree, options = self.engine, self.tree, self.network.options
        orderings = [tree.ordering, *[new_ordering(self.network, rule) for rule in self.rules[1:]]]
        variables, greedy = self._greedy_values()
        plain = [engine.bounds(x)[0] for x in variables]
        if self.rules == list(RULES) and self.network.decisions and options.restarts != "none":
            # Task orders that know no schedule yet would put one job after another.
            self._dive("dom")
        stratify_at = 0
        for turn, cutoff in enumerate(cutoffs(options.restarts or "geometric")):
            if not self.best and turn >= 4 and turn.bit_count() == 1:
                # Early weights can hold the search in a part of the tree that has no solution.
                orderings = [new_ordering(self.network, rule) for rule in self.rules]
                if self.rules == list(RULES):
                    # A model's own order often builds a solution step by step.
                    self._dive("lex")
            tree.ordering = orderings[turn % len(orderings)]
            if not self.best:
                tree.prefer(variables, greedy if turn % 4 < 2 else plain)
            work = engine.work
            self._branch_and_bound(cutoff)
            if self.best and not tree.exhausted and self.rules == list(RULES):
                work_done = engine.work - work
                if turn >= stratify_at:
                    stratify_at = turn + STRATIFY_EVERY
                    self._stratify(max(cutoff, STRATUM_FAILURES))
                self._explore(work_done)
            if tree.exhausted:
                self.pool.complete = True
                return
            self.stats.restarts += 1

    def _dive(self, rule: str) -> None:
        """A short run on the declared variables, least values first."""
        self.tree.ordering = new_ordering(self.network, rule, only_declared=True)
        self.tree.prefer_least_values()
        self._branch_and_bound(DIVE_FAILURES)

    def _branch_and_bound(self, cutoff: int) -> None:
        engine, tree = self.engine, self.tree
        start = engine.failures
        while tree.run(cutoff - (engine.failures - start)):
            self._record()
            tree.restart()
            self._stride()
        if not tree.exhausted:
            tree.restart()

    def _record(self) -> None:
        self.pool.record()
        self.best = self.engine.assignment(self.engine.variable_count)
        self.tree.prefer_current_values()
        demand_better(self.network, self.tree, self.pool)

    def _stride(self) -> None:
        """Asks for gains that double, up to half of what is left, while answers come fast."""
        engine, step = self.engine, 1
        while not self.tree.exhausted:
            low, high = engine.bounds(self.objective)
            step = min(2 * step, (high - low) // 2)
            if step < 2:
                return
            bold, rest = (low, high - step), (high - step + 1, high)
            if not self.minimises:
                bold, rest = (low + step, high), (low, low + step - 1)
            engine.push()
            engine.keep_between(self.objective, *bold)
            outcome = self._probe() if engine.propagate() else "exhausted"
            self._return_to_root()
            if outcome == "open":
                return
            if outcome == "exhausted":
                engine.keep_between(self.objective, *rest)
                self.tree.restart()

    def _stratify(self, cutoff: int) -> None:
        assumptions: list[Literal] = []
        for stratum in self.strata:
            assumptions += stratum
            assume_softly(self.engine, assumptions)
            outcome = self._probe(cutoff)
            self._return_to_root()
            if outcome != "improved" or self.tree.exhausted:
                return

    def _probe(self, cutoff: int = PROBE_FAILURES) -> str:
        """A short search below the current level."""
        self.tree.reset()
        if self.tree.run(cutoff):
            self._record()
            return "improved"
        return "exhausted" if self.tree.exhausted else "open"

    def _return_to_root(self) -> None:
        while self.engine.depth:
            self.engine.pop()
        self.tree.reset()
        self.tree.restart()

    def _explore(self, work_done: int) -> None:
        engine = self.engine
        self.credit += self.share * work_done
        self.share = max(0.1, 0.9 * self.share)
        while self.credit > 0 and not self.tree.exhausted:
            self.neighbourhoods = self.neighbourhoods or Neighbourhoods(self.network)
            work = engine.work
            kept = self.neighbourhoods.kept(self.best)
            assume_softly(engine, [Literal(x, self.best[x], self.best[x]) for x in kept])
            outcome = self._probe()
            self._return_to_root()
            if outcome == "improved":
                self.share = 3.0
                self._stride()
            else:
                self.neighbourhoods.resize(outcome == "exhausted")
                self.credit -= engine.work - work + PYTHON_WORK * (len(self.best) + 50)

    def _greedy_values(self) -> tuple[list[int], list[int]]:
        """For as many variables as a little work allows, the value that leaves the best bound.

        Fages and Prud'homme, "Making the First Solution Good!", ICTAI 2017.
        """
        engine = self.engine
        limit = engine.work + GREEDY_WORK
        values = self._gainful_values()
        for x in range(len(self.network.problem.variables)):
            if engine.work > limit:
                break
            if engine.size(x) > 1:
                candidates = (
                    engine.values(x) if engine.size(x) <= GREEDY_VALUES else engine.bounds(x)
                )
                values[x] = min([(self._promise(x, v), v) for v in candidates])[1]
        return list(values), list(values.values())

    def _gainful_values(self) -> dict[int, int]:
        """For each yes-or-no variable of a weighted sum, the value that its weight favours."""
        objective = self.network.problem.objective
        if objective is None or objective.aggregate != "sum":
            return {}
        weights = objective.coefficients or (1,) * len(objective.terms)
        return {
            term.id: self.engine.bounds(term.id)[(weight > 0) != self.minimises]
            for term, weight in zip(objective.terms, weights, strict=True)
            if isinstance(term, Var) and isinstance(weight, int)
            if self.engine.size(term.id) == 2
        }

    def _promise(self, x: int, value: int) -> tuple[int, ...]:
        """Less is better."""
        engine = self.engine
        engine.work += 4 * PYTHON_WORK
        engine.push()
        is_sound = engine.keep_between(x, value, value) and engine.propagate()
        low, high = engine.bounds(self.objective)
        engine.pop()
        if not is_sound:
            return (1,)
        return (0, low, high) if self.minimises else (0, -high, -low)
