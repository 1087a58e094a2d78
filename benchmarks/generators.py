"""Seeded generators: the families that the papers measure on, and a few common models."""

import itertools
import math
import random
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from solver.model import (
    Constraint,
    Intension,
    IntSet,
    Objective,
    Problem,
    Relation,
    Table,
    Var,
    Variable,
    call,
)
from solver.model.globals import AllDifferent, Condition, Count, NoOverlap, Sum


def _problem(
    sizes: Iterable[int], constraints: Iterable[Constraint], objective: Objective | None = None
) -> Problem:
    variables = [Variable(f"x{i}", IntSet.between(0, size - 1)) for i, size in enumerate(sizes)]
    return Problem(tuple(variables), tuple(constraints), objective)


def _random_rows(rng: random.Random, arity: int, values: int, rows: int) -> NDArray[np.int64]:
    numbers = sorted(rng.sample(range(values**arity), rows))
    return np.transpose(np.unravel_index(numbers, [values] * arity))


def _random_scopes(
    rng: random.Random, arity: int, variables: int, count: int
) -> list[tuple[int, ...]]:
    if math.comb(variables, arity) <= 200_000:
        return rng.sample(list(itertools.combinations(range(variables), arity)), count)
    scopes: dict[tuple[int, ...], None] = {}
    while len(scopes) < count:
        scopes[tuple(sorted(rng.sample(range(variables), arity)))] = None
    return list(scopes)


def random_tables(
    arity: int,
    variables: int,
    values: int,
    tables: int,
    rows: int,
    seed: int,
    *,
    is_shared: bool = False,
    is_forced: bool = False,
) -> Problem:
    """Model B: distinct random scopes, each with `rows` distinct random allowed rows.

    With `is_shared`, all the tables have one relation, as in the bdd family. With `is_forced`, the
    rows of one random assignment are added, so that there is a solution.
    """
    rng = random.Random(seed)
    shared = _random_rows(rng, arity, values, rows) if is_shared else None
    scopes = _random_scopes(rng, arity, variables, tables)
    if shared is None:
        groups = [([scope], _random_rows(rng, arity, values, rows)) for scope in scopes]
    else:
        groups = [(scopes, shared)]
    hidden = np.array([rng.randrange(values) for _ in range(variables)])
    constraints = []
    for group, cells in groups:
        if is_forced:
            cells = np.unique(np.concatenate((cells, hidden[np.array(group)])), axis=0)
        relation = Relation.of(cells, arity)
        constraints += [Table(scope, relation) for scope in group]
    return _problem([values] * variables, constraints)


def one_boolean_relation(arity: int, variables: int, tables: int, rows: int, seed: int) -> Problem:
    """The shape of the bdd family: one random Boolean relation on many scopes."""
    return random_tables(arity, variables, 2, tables, rows, seed, is_shared=True)


def joined_on_keys(tables: int, width: int, values: int, rows: int, seed: int) -> Problem:
    """Random tables of which each two share `width` variables of their own, as a composite key."""
    rng, pairs = random.Random(seed), list(itertools.combinations(range(tables), 2))
    constraints = []
    for table in range(tables):
        keys = [key for key, pair in enumerate(pairs) if table in pair]
        scope = tuple([key * width + i for key in keys for i in range(width)])
        cells = np.random.default_rng(rng.getrandbits(64)).integers(values, size=(rows, len(scope)))
        constraints.append(Table(scope, Relation.of(np.unique(cells, axis=0), len(scope))))
    return _problem([values] * (len(pairs) * width), constraints)


def composed(variables: int, parts: int, links: int, tightness: float, seed: int) -> Problem:
    """A loose random binary problem, with small parts of this tightness loosely linked to it."""
    rng, values, part_size = random.Random(seed), 10, 8
    pairs = [(scope, 0.15) for scope in _random_scopes(rng, 2, variables, 8 * variables)]
    for first in range(variables, variables + parts * part_size, part_size):
        inside = _random_scopes(rng, 2, part_size, 22)
        pairs += [((first + x, first + y), tightness) for x, y in inside]
        across = itertools.product(range(variables), range(first, first + part_size))
        pairs += [(scope, 0.05) for scope in rng.sample(list(across), links)]
    constraints = [
        Table(scope, Relation.of(_random_rows(rng, 2, values, round(values**2 * (1 - share))), 2))
        for scope, share in pairs
    ]
    return _problem([values] * (variables + parts * part_size), constraints)


def modular_dubois(rungs: int, modulus: int, seed: int) -> Problem:
    """Dubois's impossible ladder of equations on three variables each, modulo any number.

    Each variable is added in one equation and subtracted in another, so the left sides sum to 0,
    but the right sides sum to 1. Each variable's values are shuffled, which hides the arithmetic.
    """
    rng, count = random.Random(seed), 2 * rungs
    edges = [(i, (i + 1) % count) for i in range(count)]
    edges += [(i, count - 1 - i) for i in range(rungs)]
    names = [np.array(rng.sample(range(modulus), modulus)) for _ in edges]
    tuples = np.array(list(itertools.product(range(modulus), repeat=3)))
    constraints = []
    for vertex in range(count):
        scope = tuple([x for x, edge in enumerate(edges) if vertex in edge])
        signs = [1 if edges[x][0] == vertex else -1 for x in scope]
        cells = tuples[tuples @ signs % modulus == (vertex == 0)]
        shuffled = np.transpose([names[x][cells[:, i]] for i, x in enumerate(scope)])
        constraints.append(Table(scope, Relation.of(shuffled, 3)))
    return _problem([modulus] * len(edges), constraints)


def queens_knights(size: int, knights: int, may_share: bool = True) -> Problem:
    """Queens on a board, beside a cycle of knight's moves, which an odd count makes impossible.

    `may_share` lets a knight stand on a queen's square, which makes the two parts independent.
    """
    constraints = []
    for i, j in itertools.combinations(range(size), 2):
        a, b = Var(i), Var(j)
        apart = call("and", call("ne", a, b), call("ne", call("dist", a, b), j - i))
        constraints.append(Intension(apart))
    for i, j in itertools.combinations(range(knights), 2):
        a, b = Var(size + i), Var(size + j)
        if j - i in (1, knights - 1):
            steps = [call("dist", call(op, a, size), call(op, b, size)) for op in ("div", "mod")]
            constraints.append(Intension(call("eq", call("mul", *steps), 2)))
        else:
            constraints.append(Intension(call("ne", a, b)))
    for row, knight in () if may_share else itertools.product(range(size), range(knights)):
        square = Var(size + knight)
        other_column = call("ne", Var(row), call("mod", square, size))
        other_row = call("ne", row, call("div", square, size))
        constraints.append(Intension(call("or", other_column, other_row)))
    return _problem([size] * size + [size * size] * knights, constraints)


def queens(size: int) -> Problem:
    """Queens that do not attack each other, as three allDifferent constraints."""
    rows = list(enumerate(map(Var, range(size))))
    lines = [tuple(call(way, queen, row) for row, queen in rows) for way in ("add", "sub")]
    lines.append(tuple(queen for _, queen in rows))
    return _problem([size] * size, map(AllDifferent, lines))


def magic_square(size: int) -> Problem:
    """Distinct numbers whose rows, columns and diagonals have one sum."""
    cells = tuple(map(Var, range(size * size)))
    lines = [cells[i * size : (i + 1) * size] for i in range(size)]
    lines += [cells[i::size] for i in range(size)]
    lines += [cells[:: size + 1], cells[size - 1 : -1 : size - 1]]
    total = Condition("eq", size * (size * size - 1) // 2)
    sums = [Sum(line, (1,) * size, total) for line in lines]
    return _problem([size * size] * len(cells), [AllDifferent(cells), *sums])


def job_shop(jobs: int, machines: int, longest: int, seed: int) -> Problem:
    """Each job visits every machine, in a random order. The objective is the makespan."""
    rng = random.Random(seed)
    tasks = range(jobs * machines)
    lengths = [rng.randint(1, longest) for _ in tasks]
    ends = [call("add", Var(task), lengths[task]) for task in tasks]
    places = [machine for _ in range(jobs) for machine in rng.sample(range(machines), machines)]
    constraints: list[Constraint] = [
        Intension(call("le", ends[task - 1], Var(task))) for task in tasks if task % machines
    ]
    for machine in range(machines):
        own = [task for task in tasks if places[task] == machine]
        constraints.append(
            NoOverlap(tuple([(Var(t),) for t in own]), tuple([(lengths[t],) for t in own]))
        )
    objective = Objective("minimize", "maximum", tuple(ends))
    return _problem([sum(lengths)] * len(tasks), constraints, objective)


def roster(people: int, days: int, seed: int) -> Problem:
    """Shifts 1 to 3, or 0 for a day off, under cover and rest rules, with weighted requests."""
    rng = random.Random(seed)
    rows = [tuple(map(Var, range(p * days, (p + 1) * days))) for p in range(people)]
    constraints: list[Constraint] = [
        Count(day, (shift,), Condition("ge", people // 4))
        for day in zip(*rows, strict=True)
        for shift in (1, 2, 3)
    ]
    for row in rows:
        constraints.append(Count(row, (0,), Condition("ge", days // 5)))
        for today, tomorrow in itertools.pairwise(row):
            constraints.append(
                Intension(call("imp", call("eq", today, 3), call("ne", tomorrow, 1)))
            )
    refused = [call("ne", cell, rng.randrange(4)) for row in rows for cell in rng.sample(row, 5)]
    weights = tuple([rng.randint(1, 9) for _ in refused])
    objective = Objective("minimize", "sum", tuple(refused), weights)
    return _problem([4] * people * days, constraints, objective)
