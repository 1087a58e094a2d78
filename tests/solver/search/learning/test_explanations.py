"""Every reason against its constraint's definition."""

import random
from collections import Counter
from contextlib import nullcontext
from unittest import mock

import pytest

import solver
from solver.model import Intension, IntSet, Var, call
from solver.model import globals as model
from solver.model.globals import Condition
from tests.solver.flatten.forms import FORMS, Parts
from tests.solver.flatten.support import (
    OPERATORS,
    ROUNDS,
    held_by_bounds,
    random_term,
    small_domains,
    without_tables,
)
from tests.solver.flatten.test_forms import instance
from tests.solver.problems import as_tuples, brute_force, problem_of, random_problem, random_table
from tests.solver.search.learning.audit import Auditor, Unsound, assignments, explain_everything

WAYS = (nullcontext, without_tables, held_by_bounds)


def check(problem, seed, ways=WAYS):
    expected = brute_force(problem)
    for way in ways:
        with way():
            explain_everything(problem, Auditor(assignments(problem, expected)), seed)


@pytest.mark.parametrize("form", FORMS)
def test_reasons_of_each_form(form):
    for seed in range(5 * ROUNDS):
        check(instance(form, seed), seed)


def test_reasons_of_expressions():
    for seed in range(150 * ROUNDS):
        rng = random.Random(seed)
        term = random_term(rng, 4, 2, rng.choice(OPERATORS))
        constraint = Intension(call(rng.choice(("le", "ne", "eq", "eq")), term, Var(4)))
        check(problem_of(small_domains(rng, 5, most=5), [constraint]), seed)


def test_reasons_of_tables():
    for seed in range(100 * ROUNDS):
        check(random_problem(random.Random(seed)), seed, [nullcontext])


def _numbers(rng, count, low, high):
    return tuple(rng.randint(low, high) for _ in range(count))


def _windows(rng, count, horizon, width):
    starts = _numbers(rng, count, 0, horizon)
    return [range(start, start + rng.randint(2, width)) for start in starts]


def _subsets(rng, count, values, least, most):
    return [rng.sample(range(values), rng.randint(least, most)) for _ in range(count)]


def _vars(count, first=0):
    return tuple(map(Var, range(first, first + count)))


def _lengths(rng, count, variable):
    return (Var(variable), *_numbers(rng, count - 1, 1, 4))


def _machine(rng):
    origins, lengths = [(x,) for x in _vars(5)], [(n,) for n in _lengths(rng, 5, 5)]
    constraint = model.NoOverlap(tuple(origins), tuple(lengths), False)
    return [*_windows(rng, 5, 7, 11), [1, 2, 3]], constraint


def _resource(rng):
    heights = (*_numbers(rng, 4, 1, 3), Var(6))
    constraint = model.Cumulative(_vars(5), _lengths(rng, 5, 5), heights, Condition("le", Var(7)))
    return [*_windows(rng, 5, 6, 7), [0, 2, 3], [1, 3], [3, 4]], constraint


def _automaton(rng):
    arcs = Parts(rng).transitions("abcd", "abcd")
    return _subsets(rng, 7, 4, 2, 4), model.Regular(_vars(7), arcs, "a", ("b",))


def _boxes(rng):
    origins = tuple((Var(2 * i), Var(2 * i + 1)) for i in range(3))
    lengths = ((Var(6), 2), _numbers(rng, 2, 1, 3), _numbers(rng, 2, 1, 3))
    return [*_windows(rng, 6, 1, 4), [0, 1, 3]], model.NoOverlap(
        origins, lengths, rng.random() < 0.5
    )


def _table(rng, arity):
    domains = _subsets(rng, arity, 90, *((40, 80) if arity == 2 else (4, 6)))
    return domains, random_table(rng, domains, range(arity), plain=True)


def _cardinality(rng):
    occurs = (IntSet.between(1, 2), IntSet.between(0, 1), Var(7), IntSet.between(2, 3))
    return [*_subsets(rng, 7, 5, 2, 3), range(3)], model.Cardinality(
        _vars(7), (0, 1, 2, 3), occurs, False
    )


def _sum(rng):
    total = Condition(rng.choice(("le", "eq", "ne", "ge")), rng.randint(-5, 15))
    return _windows(rng, 6, 2, 5), model.Sum(_vars(6), _numbers(rng, 6, -5, 6), total)


LARGER = {
    "EdgeFinding": _machine,
    "Difference": _machine,
    "Timetable": _resource,
    "Boxes": _boxes,
    "AllDifferentByDomain": lambda rng: (_subsets(rng, 7, 8, 2, 5), model.AllDifferent(_vars(7))),
    "AllDifferentByValue": lambda rng: (
        _subsets(rng, 6, 6, 2, 4),
        model.AllDifferent(_vars(6), (0,)),
    ),
    "AllDifferentByBounds": lambda rng: (_windows(rng, 6, 3, 5), model.AllDifferent(_vars(6))),
    "OneCircuit": lambda rng: (_subsets(rng, 7, 7, 3, 6), model.Circuit(_vars(7), 0, None)),
    "LayeredGraph": _automaton,
    "Occurrences": _cardinality,
    "CountFlow": _cardinality,
    "Linear": _sum,
    "Count": lambda rng: (
        _subsets(rng, 7, 5, 2, 4),
        model.Count(_vars(6), (1, 2), Condition("eq", Var(6))),
    ),
    "Element": lambda rng: (
        [*_subsets(rng, 4, 8, 1, 4), range(4), range(8)],
        model.Element(_vars(4), Var(4), Condition("eq", Var(5)), 0, "any"),
    ),
    "Extremum": lambda rng: (
        _windows(rng, 5, 3, 6),
        model.Maximum(_vars(4), Condition("eq", Var(4))),
    ),
    "Inverse": lambda rng: (_subsets(rng, 8, 4, 3, 4), model.Channel(_vars(4), _vars(4, 4), 0, 0)),
    "LexLess": lambda rng: (_windows(rng, 6, 1, 4), model.Lex((_vars(3), _vars(3, 3)), "lt")),
    "BitArcs": lambda rng: _table(rng, 2),
    "CompactTable": lambda rng: _table(rng, 4),
}
"""For each propagator, a maker of instances that are large enough for all of its rules."""


def larger(name, seed):
    """Returns the problem, the context in which it reaches the propagator, and its solutions."""
    domains, constraint = LARGER[name](random.Random(f"{name} {seed}"))
    problem = problem_of(domains, [constraint])
    # Too many tuples for brute force. `ct` never explains, and the checker confirms each solution.
    expected = sorted(as_tuples(solver.solve(problem, algorithm="ct", solutions="all", keep=10**6)))
    way = nullcontext
    if name == "AllDifferentByBounds":
        way = held_by_bounds
    elif name == "Boxes":
        way = lambda: mock.patch("solver.flatten.scheduling.ORDERED_BOXES", 0)  # noqa: E731
    return problem, way, expected


@pytest.mark.parametrize("name", LARGER)
def test_a_propagator_explains_itself_and_a_dropped_premise_is_noticed(name):
    counts, fallbacks = Counter(), Counter()
    for seed in range(6 * ROUNDS):
        problem, way, expected = larger(name, seed)
        with way():
            auditor = Auditor(assignments(problem, expected))

            def audit(propagator, atoms, auditor=auditor):
                auditor(propagator, atoms)
                if type(propagator).__name__ == name:
                    counts["reasons"] += 1
                    try:
                        auditor(propagator, atoms[:-1])
                    except Unsound:
                        counts["noticed"] += 1

            fallbacks += explain_everything(problem, audit, seed, dives=40)
    assert counts["noticed"] > 0
    assert fallbacks[name] <= counts["reasons"] / 20
