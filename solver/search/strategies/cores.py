"""Core-guided search for a sum: assumes that each term is at its best, and relaxes what fails.

A core is a set of terms that cannot all be at their best. Their sum becomes a new term, whose best
is one worse, and so the bound rises.

Morgado, Dodaro and Marques-Silva, "Core-Guided MaxSAT with Soft Cardinality Constraints", CP 2014.
Gange, Berg, Demirović and Stuckey, "Core-Guided and Core-Boosted Search for CP", CPAIOR 2020.
"""

from solver.engine.literal import Literal
from solver.flatten.primitives import LinearExpr, Overflow
from solver.search import tuning
from solver.search.strategies.learning import ClauseLearning
from solver.search.strategy import Strategy


class CoreGuided(Strategy):
    """The cost, which is the objective or its negation, always equals its weighted terms."""

    name = "cores"

    def __init__(self, learner: ClauseLearning) -> None:
        super().__init__(learner.network, learner.pool)
        self._learner = learner
        self._sign = 1 if self.network.minimises else -1
        terms, constant = learner.objective_sum
        self._weights = {x: self._sign * a for x, a in terms.items()}
        self._constant = self._sign * constant
        self._waiting: set[int] = set()
        """New terms, which are not assumed until the others can all hold."""
        self._stratum = self._next_stratum(None)
        """Only terms of at least this weight are assumed."""
        self._first_bound = self._bound = self._least_cost()
        self._gained_at = 0
        """Its work when the bound last rose."""
        self._is_useful = sum(self.engine.size(x) > 1 for x in terms) > 1

    def share(self) -> float:
        """It gets little unless its pace so far would close the gap before long."""
        if not self._is_useful:
            return 0
        if self.work < tuning.CORE_TRIAL_WORK:
            return tuning.CORE_SHARES[1]
        if self.pool.objective is None or self.work > tuning.CORE_PATIENCE * self._gained_at:
            return tuning.CORE_SHARES[0]
        gain, gap = self._bound - self._first_bound, self._sign * self.pool.objective - self._bound
        return tuning.CORE_SHARES[2 if gap <= gain else 0]

    def is_ready(self, credit: float) -> bool:
        return self._is_useful and credit > min(tuning.SLICE / 4, self.work)

    def run(self, work: int) -> None:
        learner, engine, started = self._learner, self.engine, self.engine.work
        bound = self._bound
        learner.catch_up()
        learner.to_root()
        while self._is_useful and (left := work - (engine.work - started)) > 0:
            self._tighten()
            if self.pool.complete:
                break
            terms = [x for x, w in self._weights.items() if abs(w) >= self._stratum]
            terms = [x for x in terms if engine.size(x) > 1 and x not in self._waiting]
            terms.sort(key=lambda x: -abs(self._weights[x]))
            assumptions = [self._within(x, 0) for x in terms]
            learner.satisfier.assume(assumptions)
            found = learner.satisfier.run(work=left)
            if found:
                learner.take_solution(self.name)
                if not self._waiting:
                    self._stratum = self._next_stratum(self._stratum)
                self._waiting.clear()
            elif found is not None and not engine.refuted:
                self._relax(self._smaller([assumptions[i] for i in learner.satisfier.core()]))
            learner.to_root()
        learner.close_if_refuted(self.name)
        self.work += engine.work - started + 1
        self._gained_at = self.work if self._bound > bound else self._gained_at

    def _next_stratum(self, stratum: int | None) -> int:
        lighter = [abs(w) for w in self._weights.values() if stratum is None or abs(w) < stratum]
        return max(lighter, default=1) // 2 + 1

    def _within(self, x: int, steps: int) -> Literal:
        """Returns the literal that keeps a term so near to its best."""
        low, high = self.engine.bounds(x)
        return (
            Literal(x, low, low + steps) if self._weights[x] > 0 else Literal(x, high - steps, high)
        )

    def _least_cost(self) -> int:
        bounds = self.engine.bounds
        return self._constant + sum([w * bounds(x)[w < 0] for x, w in self._weights.items()])

    def _tighten(self) -> None:
        """Bounds the objective by the terms, and each term by what the objective has to spare."""
        engine, objective = self.engine, self._learner.objective
        engine.work += 6 * tuning.PYTHON_WORK * len(self._weights)
        if not engine.propagate():
            self._learner.close_if_refuted(self.name)
            return
        self._bound = self._least_cost()
        low, high = engine.bounds(objective)
        spare = (high if self._sign > 0 else -low) - self._bound
        for x, weight in self._weights.items() if spare >= 0 else ():
            if (steps := spare // abs(weight)) < engine.bounds(x)[1] - engine.bounds(x)[0]:
                engine.keep_between(x, *self._within(x, steps)[1:3])
        self._learner.take_bound(self._sign * self._bound, self.name)

    def _smaller(self, core: list[Literal]) -> list[Literal]:
        """Tries the core without each member in turn, briefly."""
        satisfier, needed = self._learner.satisfier, 0
        last = self.engine.work + tuning.CORE_SHRINKING_WORK
        while needed < len(core) > 1 and self.engine.work < last and not self.engine.refuted:
            others = core[:needed] + core[needed + 1 :]
            satisfier.assume(others)
            if satisfier.run(tuning.CORE_SHRINKING_FAILURES, last - self.engine.work) is False:
                kept = sorted(satisfier.core())
                core, needed = [others[i] for i in kept], sum(i < needed for i in kept)
            else:
                needed += 1
        satisfier.assume()
        return core

    def _relax(self, core: list[Literal]) -> None:
        engine, weights = self.engine, self._weights
        if not core or not engine.propagate():
            return
        signs = {x: 1 if weights[x] > 0 else -1 for x, *_ in core}
        least = sum([low if signs[x] > 0 else -high for x, low, high, _ in core])
        weight = min(abs(weights[x]) for x in signs)
        if len(core) == 1:
            engine.clauses.require_one([~core[0]])
            total = core[0].variable
        else:
            try:
                total = self.network.poster.terms.functions.sum(LinearExpr(signs), has_bits=False)
            except Overflow:
                self._is_useful = False
                return
            engine.work += tuning.PYTHON_WORK * (100 + 10 * len(core))
            for x, sign in signs.items():
                weights[x] -= sign * weight
                if not weights[x]:
                    del weights[x]
            weights[total] = weight
            self._waiting.add(total)
            self.network.poster.builder.restrict(total, least + 1, engine.bounds(total)[1])
        self._exhaust(total)

    def _exhaust(self, x: int) -> None:
        """Worsens a term's best in steps that double, while short searches refute it."""
        satisfier, steps = self._learner.satisfier, 0
        while self.engine.propagate() and self.engine.size(x) > 1:
            hope = self._within(x, min(steps, self.engine.size(x) // 2 - 1))
            satisfier.assume([hope])
            is_refuted = satisfier.run(tuning.CORE_SHRINKING_FAILURES) is False
            satisfier.assume()
            if not is_refuted or self.engine.refuted:
                return
            self.engine.clauses.require_one([~hope])
            steps = 2 * steps + 1
