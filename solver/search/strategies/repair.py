"""Turns values that are partial, or that break some constraints, into a solution near them.

Verfaillie and Schiex, "Solution Reuse in Dynamic Constraint Satisfaction Problems", AAAI 1994.
"""

from collections.abc import Iterator, Mapping

from solver.engine.literal import Literal
from solver.model import IntSet
from solver.search import tuning
from solver.search.strategies.learning import ClauseLearning

NAME = "hint"


def repair(learner: ClauseLearning, wanted: Mapping[int, IntSet]) -> None:
    """Leaves a solution in the learner's `best` and its pool, unless a short search finds none.

    Clause learning tells which wanted values clash, and only those variables are freed. With an
    objective, it then looks for their best values while the others stay.
    """
    kept, freed = list(_atoms(learner, wanted)), list[Literal]()
    satisfier, engine = learner.satisfier, learner.engine
    satisfier.cdcl.branching.prefer([a.variable for a in kept], [_value(learner, a) for a in kept])
    last = engine.work + tuning.REPAIR_WORK
    while engine.work < last and satisfier.solve(kept, tuning.REPAIR_FAILURES) is False:
        if engine.refuted:
            return
        engine.work += tuning.PYTHON_WORK * len(kept)
        core = set(satisfier.core())
        freed += [kept[i] for i in sorted(core)]
        kept = [atom for i, atom in enumerate(kept) if i not in core]
    tried = kept + freed
    while learner.probe(NAME, tried, tuning.REPAIR_FAILURES, is_soft=True) != "improved":
        if engine.refuted or not tried:
            return
        tried = tried[: len(tried) // 2]
    last = engine.work + tuning.REPAIR_WORK
    kept = [a for a in kept if (a.low <= learner.best[a.variable] <= a.high) == a.positive]
    while learner.network.objective is not None and engine.work < last and not engine.refuted:
        engine.work += tuning.PYTHON_WORK * len(kept)
        if learner.probe(NAME, kept, tuning.REPAIR_FAILURES) != "improved":
            return


def _atoms(learner: ClauseLearning, wanted: Mapping[int, IntSet]) -> Iterator[Literal]:
    """Yields what keeps each variable to its wanted values, if it still has any of them."""
    engine = learner.engine
    for x, values in wanted.items():
        learner.network.budget.check()
        domain = learner.network.current_domain(x)
        if not (values := values & domain) or values == domain:
            continue
        if values.size == 1 and engine.has_bits(x):
            yield Literal(x, values.min, values.min)
        elif engine.has_bits(x):
            yield from (Literal(x, value, value, False) for value in domain - values)
        else:
            yield from (Literal(x, domain.min, values.max), Literal(x, values.min, domain.max))


def _value(learner: ClauseLearning, atom: Literal) -> int:
    """Returns a value to try first, once the atom has been given up."""
    return atom.high if atom.low == learner.engine.bounds(atom.variable)[0] else atom.low
