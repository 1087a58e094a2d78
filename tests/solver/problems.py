"""Seeded random problems, and their solutions by brute force."""

import itertools
import math

from solver.model import STAR, Intension, IntSet, Problem, Relation, Table, Var, Variable, call
from solver.verify import Checker


def problem_of(domains, constraints, objective=None):
    variables = tuple(Variable(f"x{i}", IntSet.of(values)) for i, values in enumerate(domains))
    return Problem(variables, tuple(constraints), objective)


def table(scope, rows, positive=True):
    return Table(tuple(scope), Relation.of(list(rows), len(scope)), positive)


class QuietChecker(Checker):
    """Does not put a violation into words, which would take half the time of a brute force."""

    def _describe(self, position, verb, codes):
        return verb


def brute_force(problem):
    """Every solution, as a tuple of codes, in lexicographic order."""
    checker = QuietChecker(problem)
    tuples = itertools.product(*(variable.domain for variable in problem.variables))
    return [codes for codes in tuples if checker.violation(list(codes)) is None]


def as_tuples(result):
    return [tuple(solution.values()) for solution in result.solutions]


def random_domains(rng, count, most_tuples):
    """Mostly small; now and then past a lane, a 32-bit mask or a word; with gaps or without."""
    sizes = [rng.choice((1, 2, 2, 3, 3, 3, 4, 5)) for _ in range(count)]
    if rng.random() < 0.3:
        sizes[rng.randrange(count)] = rng.choice((9, 17, 32, 33, 64, 65, 130))
    while math.prod(sizes) > most_tuples:
        i = rng.randrange(count)
        sizes[i] = max(1, sizes[i] - 1) if sizes[i] < 9 or rng.random() < 0.1 else sizes[i]
    return [
        range(start := rng.randint(-2, 1), start + size)
        if rng.random() < 0.7
        else sorted(rng.sample(range(-3, 2 * size + 3), size))
        for size in sizes
    ]


def random_table(rng, domains, scope, plain=False):
    """Unless `plain`: maybe negative, with `*`, repeated rows and values outside the domains."""
    positive = plain or rng.random() < 0.6
    density = rng.uniform(0.45, 0.9) if positive else rng.uniform(0.1, 0.5)
    tuples = itertools.product(*(domains[x] for x in scope))
    rows = [list(row) for row in tuples if rng.random() < density]
    if not plain and rows:
        if rng.random() < 0.3:
            rows = rng.sample(rows, max(1, len(rows) // 3))
            for row in rng.sample(rows, max(1, len(rows) // 4)):
                for _ in range(rng.choice((1, 1, 2))):
                    row[rng.randrange(len(row))] = STAR
        if rng.random() < 0.3:
            rows += [rng.choice(rows), [999] * len(scope)]
            rng.shuffle(rows)
    return table(scope, rows, positive)


def random_expression(rng, scope):
    terms = [Var(x) for x in scope]
    left = terms[0]
    for term in terms[1:-1]:
        left = call(rng.choice(("add", "sub", "mul", "dist", "max", "mod")), left, term)
    right = call(rng.choice(("add", "sub", "div")), terms[-1], rng.randint(1, 2))
    return Intension(call(rng.choice(("ne", "ne", "le", "ge", "gt")), left, right))


def random_problem(rng, max_arity=4, plain=False, most_tuples=1500):
    """Overlapping constraints on a few variables. `plain`: only positive tables with no `*`."""
    count = rng.randint(3, 6)
    domains = random_domains(rng, count, most_tuples)
    constraints = []
    for _ in range(rng.randint(2, 6)):
        arity = min(count, max_arity, rng.choice((1, 2, 2, 2, 3, 3, 3, 3, 4, 4, 5)))
        scope = rng.sample(range(count), arity)
        roll = 1 if plain else rng.random()
        twins = [c for c in constraints if isinstance(c, Table) and len(c.columns) == arity]
        if roll < 0.15:
            constraints.append(random_expression(rng, scope))
        elif roll < 0.2 and twins:
            twin = rng.choice(twins)
            constraints.append(Table(tuple(scope), twin.relation, twin.positive))
        elif roll < 0.27:
            repeated = min(scope, key=lambda x: len(domains[x]))
            constraints.append(random_table(rng, domains, [*scope, repeated]))
        else:
            constraints.append(random_table(rng, domains, scope, plain))
    return problem_of(domains, constraints)


def random_tight_problem(rng, variables, size=3, arities=(2, 3), solutions=5):
    """Negative tables near the point where solutions run out, so that search has work to do."""
    constraints = []
    expected_solutions = float(size**variables)
    while expected_solutions > solutions:
        arity = rng.choice(arities)
        tuples = list(itertools.product(range(size), repeat=arity))
        rows = rng.sample(tuples, len(tuples) // 4)
        constraints.append(table(rng.sample(range(variables), arity), rows, False))
        expected_solutions *= 1 - len(rows) / len(tuples)
    return problem_of([range(size)] * variables, constraints)
