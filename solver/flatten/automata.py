"""Posts regular and mdd, by unrolling their transitions into a layer for each variable."""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from solver.base.budget import Budget
from solver.flatten.expressions import Flattener
from solver.model import IntSet
from solver.model.globals import Mdd, Regular, Transition
from solver.propagators.graph.layered import LayeredGraph


def post_automaton(terms: Flattener, constraint: Regular | Mdd) -> None:
    transitions, engine = constraint.transitions, terms.engine
    starts: Collection[str]
    ends: Collection[str]
    if isinstance(constraint, Regular):
        starts, ends = {constraint.start}, constraint.final
    else:
        sources, targets = {t.source for t in transitions}, {t.target for t in transitions}
        starts, ends = sources - targets, targets - sources
    if not constraint.terms or not transitions:
        if constraint.terms or set(starts).isdisjoint(ends):
            engine.refute()
        return
    layers, states = _unrolled(transitions, starts, ends, len(constraint.terms), engine.budget)
    variables = list(map(terms.variable, constraint.terms))
    for i, x in enumerate(variables):
        if not engine.has_bits(x):
            variables[i] = terms.functions.listed(x, IntSet.of(layers[i][:, 1].tolist()))
    LayeredGraph(engine, variables, layers, states)


def _unrolled(
    transitions: Sequence[Transition],
    starts: Collection[str],
    ends: Collection[str],
    length: int,
    budget: Budget,
) -> tuple[list[NDArray[np.int64]], int]:
    """For each position the arcs that a path from a start can take, and the number of states."""
    numbers: dict[str, int] = {}
    rows = [
        (numbers.setdefault(source, len(numbers)), value, numbers.setdefault(target, len(numbers)))
        for source, value, target in transitions
    ]
    arcs = np.array(rows, dtype=np.int64)
    reached = np.array([state in starts for state in numbers])
    layers: list[NDArray[np.int64]] = []
    while len(layers) < length:
        budget.check()
        layer = arcs[reached[arcs[:, 0]]]
        before, reached = reached, np.zeros_like(reached)
        reached[layer[:, 2]] = True
        layers += [layer] * (length - len(layers) if np.array_equal(before, reached) else 1)
    accepting = set(ends)
    layers[-1] = layers[-1][np.array([state in accepting for state in numbers])[layers[-1][:, 2]]]
    return layers, len(numbers)
