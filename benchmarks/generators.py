"""Seeded generators: the families that the papers measure on, and a few common models."""

import itertools
import random
from collections.abc import Iterable

import numpy as np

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


def _random_relation(rng: random.Random, arity: int, values: int, rows: int) -> Relation:
    numbers = sorted(rng.sample(range(values**arity), rows))
    return Relation.of(np.transpose(np.unravel_index(numbers, [values] * arity)), arity)


def _random_scopes(
    rng: random.Random, arity: int, variables: int, count: int
) -> list[tuple[int, ...]]:
    return rng.sample(list(itertools.combinations(range(variables), arity)), count)


def random_tables(
    arity: int, variables: int, values: int, tables: int, rows: int, seed: int
) -> Problem:
    """Model B: distinct random scopes, each with exactly `rows` distinct allowed rows."""
    rng = random.Random(seed)
    scopes = _random_scopes(rng, arity, variables, tables)
    constraints = [Table(scope, _random_relation(rng, arity, values, rows)) for scope in scopes]
    return _problem([values] * variables, constraints)


def one_boolean_relation(arity: int, variables: int, tables: int, rows: int, seed: int) -> Problem:
    """The shape of the bdd family: one random Boolean relation on many scopes."""
    rng = random.Random(seed)
    relation = _random_relation(rng, arity, 2, rows)
    scopes = _random_scopes(rng, arity, variables, tables)
    return _problem([2] * variables, [Table(scope, relation) for scope in scopes])


def queens_knights(size: int, knights: int) -> Problem:
    """Queens on a board, beside a cycle of knight's moves, which an odd count makes impossible."""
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
    return _problem([size] * size + [size * size] * knights, constraints)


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
