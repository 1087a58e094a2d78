"""What a configure result must be, by brute force, and each route by which it can be reached."""

import itertools
from dataclasses import replace

import numpy as np

import solver
from solver.api import configuring as api
from solver.search import tuning
from tests.solver.problems import QuietChecker


class MemoryCache:
    def __init__(self, data=None):
        self.data = data
        self.saves = 0

    def load(self):
        return self.data

    def save(self, data):
        self.data = data
        self.saves += 1


def routes(problem, monkeypatch):
    """Functions from options to a result, one for each way of answering."""
    cache = MemoryCache()
    solver.configure(problem, cache=cache)

    def by_search(patience):
        def ask(**options):
            with monkeypatch.context() as patch:
                patch.setattr(api, "QUERY_WORK", 0)
                patch.setattr(tuning, "PROBE_PATIENCE", patience)
                return solver.configure(problem, **options)

        return ask

    return {
        "stored circuit": lambda **options: solver.configure(b"unread", cache=cache, **options),
        "own circuit": lambda **options: solver.configure(problem, **options),
        "probing": by_search(10**9),
        "handed over": by_search(-1),
        "named algorithm": lambda **options: solver.configure(problem, algorithm="ct", **options),
    }


def random_choices(rng, problem):
    assume = {}
    for variable in rng.sample(problem.variables, rng.randint(0, min(4, len(problem.variables)))):
        values = list(variable.domain)
        several = rng.sample(values, rng.randint(1, min(3, len(values))))
        assume[variable.name] = several if rng.random() < 0.4 else several[0]
    return assume


class Oracle:
    """For a problem whose values are all integers."""

    def __init__(self, problem):
        self.problem = problem
        self._tuples = np.array(list(itertools.product(*(v.domain for v in problem.variables))))
        self._satisfies = [self._satisfying(constraint) for constraint in problem.constraints]

    def _satisfying(self, constraint):
        checker = QuietChecker(replace(self.problem, constraints=(constraint,), objective=None))
        projected = self._tuples[:, list(constraint.scope)]
        _, firsts, groups = np.unique(projected, axis=0, return_index=True, return_inverse=True)
        holds = [checker.violation(codes) is None for codes in self._tuples[firsts].tolist()]
        return np.array(holds)[groups.ravel()]

    def solutions(self, assume, names=None):
        kept = np.ones(len(self._tuples), dtype=bool)
        for position, satisfies in enumerate(self._satisfies):
            if names is None or self.problem.constraint_name(position) in names:
                kept &= satisfies
        for name, choice in assume.items():
            kept &= np.isin(self._tuples[:, self.problem.ids[name]], choice)
        return self._tuples[kept].tolist()

    def check(self, result, assume):
        solutions = self.solutions(assume)
        assert result.stopped_by is None
        assert result.status == ("sat" if solutions else "unsat")
        assert result.count == str(len(solutions))
        assert result.domains == {
            variable.name: sorted({solution[x] for solution in solutions})
            for x, variable in enumerate(self.problem.variables)
        }
        if solutions:
            (solution,) = result.solutions
            assert list(solution.values()) in solutions
            assert result.conflict is None
        else:
            assert result.solutions == []
            self.check_conflict(result.conflict, assume)

    def check_conflict(self, conflict, assume):
        choices, names = conflict.assume, set(conflict.constraints)
        assert len(names) == len(conflict.constraints)
        for name, choice in choices.items():
            assert np.array_equal(np.unique(choice), np.unique(assume[name]))
        assert not self.solutions(choices, names)
        for dropped in choices:
            assert self.solutions({n: c for n, c in choices.items() if n != dropped})
        for dropped in names:
            assert self.solutions(choices, names - {dropped})


def check_every_route(rng, problem, monkeypatch, queries=2):
    """Returns the statuses met."""
    oracle = Oracle(problem)
    asks = routes(problem, monkeypatch)
    statuses = []
    for _ in range(queries):
        assume = random_choices(rng, problem)
        for route, ask in asks.items():
            result = ask(assume=assume, count=True)
            try:
                oracle.check(result, assume)
            except AssertionError as error:
                raise AssertionError(f"{route}: {assume} on {problem}") from error
        statuses.append(result.status)
    return statuses
