"""Global constraints, whose propagators are weaker than tables' and bring auxiliary variables."""

import math
import random
from collections import Counter
from contextlib import nullcontext

import pytest

import solver
from solver.model import Var
from solver.model import globals as g
from solver.presolve.substitute import substituted
from tests.solver.flatten.forms import FORMS, Parts
from tests.solver.flatten.support import ROUNDS, held_by_bounds, without_tables
from tests.solver.problems import problem_of, random_table
from tests.solver.queries.configurator.oracle import check_every_route


def shifted(constraint, by):
    """The same over the variables `by` places on."""
    return substituted(constraint, lambda x: Var(x + by))


def enumerated(problem):
    return solver.solve(problem, algorithm="ct", solutions="all", keep=0).solution_count


@pytest.mark.parametrize("form", FORMS)
def test_domains_counts_and_conflicts_match_brute_force(form, monkeypatch):
    for seed in range(2 * ROUNDS):
        rng = random.Random(f"{form} {seed}")
        parts = Parts(rng)
        constraints = [FORMS[form](parts)]
        if rng.random() < 0.4:
            constraints.append(FORMS[rng.choice(list(FORMS))](parts))
        domains = [sorted(values) for values in parts.domains]
        constraints.append(random_table(rng, domains, rng.sample(range(5), 2)))
        with without_tables() if seed % 3 else nullcontext():
            with held_by_bounds() if seed % 3 == 2 else nullcontext():
                check_every_route(rng, problem_of(domains, constraints), monkeypatch)


def test_counts_of_chained_globals_match_enumeration():
    """Longer than brute force allows, so that the same components recur."""
    counts = []
    for seed in range(60 * ROUNDS):
        rng = random.Random(seed)
        domains, constraints = [range(3)] * 11, []
        for start in (0, 2, 4, 6) * 2:
            more = shifted(FORMS[rng.choice(list(FORMS))](Parts(rng)), start)
            if solver.solve(problem_of(domains, [*constraints, more])).status == "sat":
                constraints.append(more)
        if seed % 2:
            weights = tuple(rng.choices((-2, -1, 1, 2), k=11))
            constraints.append(g.Sum(tuple(map(Var, range(11))), weights, Parts(rng).condition()))
        problem = problem_of(domains, constraints)
        counts.append(enumerated(problem))
        with without_tables():
            assert solver.configure(problem, count=True).count == str(counts[-1]), seed
    assert sum(count > 100 for count in counts) > 15


def test_a_price_budget_is_counted_by_partial_totals():
    rng = random.Random(0)
    prices = [rng.randint(1, 30) for _ in range(80)]
    totals = Counter({0: 1})
    for price in prices:
        totals += Counter({total + price: ways for total, ways in totals.items()})
    budget = g.Sum(tuple(map(Var, range(80))), tuple(prices), g.Condition("le", 500))
    result = solver.configure(problem_of([(0, 1)] * 80, [budget]), count=True, node_limit=10**6)
    assert result.count == str(sum(ways for total, ways in totals.items() if total <= 500))


def test_permutations_are_counted_by_the_values_left():
    problem = problem_of([range(13)] * 13, [g.AllDifferent(tuple(map(Var, range(13))))])
    assert solver.configure(problem, count=True, node_limit=10**6).count == str(math.factorial(13))
