"""Tests reasons and learnt clauses against the solutions that the definitions allow."""

import operator
import random
from collections import Counter
from contextlib import contextmanager
from unittest import mock

import numpy as np

from solver.search import tuning
from solver.search.learning.explanation import Explainer
from solver.search.strategies import learning
from solver.search.strategies.tree_search import new_tree
from tests.solver.harness import network_of

OPERATORS = {">=": operator.ge, "<=": operator.le, "==": operator.eq, "!=": operator.ne}


class Unsound(AssertionError):
    pass


def assignments(problem, expected):
    """The expected solutions, with the values of the learning network's auxiliary variables."""
    network = network_of(problem, algorithm="lcg")
    engine, rows = network.engine, []
    if engine.propagate():
        tree = new_tree(network, "dom")
        while tree.run():
            rows.append(engine.assignment(engine.variable_count))
    assert sorted(tuple(row[: len(problem.variables)]) for row in rows) == expected
    return np.array(rows, dtype=np.int64).reshape(-1, engine.variable_count)


class Auditor:
    """No solution may satisfy all the atoms of a reason, or of a nogood."""

    def __init__(self, solutions):
        self.solutions = solutions
        self.checked = Counter()

    def __call__(self, propagator, atoms):
        self.checked[type(propagator).__name__] += 1
        rows = self.solutions
        for x, name, value in atoms:
            rows = rows[OPERATORS[name](rows[:, x], value)]
        if len(rows):
            raise Unsound(f"{type(propagator).__name__} forbids {atoms}, but {rows[0]} holds")


def explain_everything(problem, audit, seed, dives=6):
    """Narrows domains at random, and explains each change and failure. Returns the fall-backs.

    A level is explained once it is complete, so its propagators have moved on by then.
    """
    rng, engine = random.Random(seed), network_of(problem, algorithm="lcg").engine
    explainer = Explainer(engine)
    explainer.audit = audit
    for _ in range(dives if engine.propagate() else 0):
        holds = True
        while holds and (free := [x for x in range(engine.variable_count) if engine.size(x) > 1]):
            engine.push()
            for x in rng.sample(free, min(len(free), rng.choice((1, 1, 2, 3)))):
                _narrow(engine, x, rng)
            holds = engine.propagate()
            explainer.explain_level(not holds)
        engine.pop_to(0)
    return Counter({kind.__name__: count for kind, count in explainer.fallbacks.items()})


def _narrow(engine, x, rng):
    low, high = engine.bounds(x)
    value = rng.choice(engine.values(x)) if engine.has_bits(x) else rng.randint(low, high)
    match rng.randrange(4):
        case 0:
            engine.keep_between(x, value, value)
        case 1:
            engine.remove_value(x, value)
        case 2:
            engine.keep_between(x, value, high)
        case 3:
            engine.keep_between(x, low, value)


@contextmanager
def audited(auditor):
    """Audits each search that learns. An objective's bounds at the root rule solutions out."""
    new_cdcl, restrict = learning.new_cdcl, learning.ClauseLearning.restrict

    def audited_cdcl(network):
        cdcl = new_cdcl(network)
        cdcl.explainer.audit = auditor
        return cdcl

    def audited_restrict(search, low, high, by=None):
        values = auditor.solutions[:, search.network.objective]
        auditor.solutions = auditor.solutions[(low <= values) & (values <= high)]
        restrict(search, low, high, by)

    with (
        mock.patch.object(learning, "new_cdcl", audited_cdcl),
        mock.patch.object(learning.ClauseLearning, "restrict", audited_restrict),
    ):
        yield


def tiny_limits():
    """Restarts, changes of heuristic and deletions come after every conflict or two."""
    limits = {"LEARNING_RESTARTS": 1, "BRANCHING_TURN": 2, "FIRST_DELETION": 1}
    return mock.patch.multiple(tuning, **limits, DELETION_GROWTH=1, KEPT_GLUE=0, SPARED_GLUE=0)
