"""Seeded problems whose tables are too large for brute force, and overlap on several variables."""

import random
from functools import cache

import solver
from solver.base.results import UNSAT_NOTE
from tests.solver.problems import problem_of, table

# Domain sizes, then the tables' arity, number and rows. Each passes some limit of a representation.
SHAPES = {
    "many rows": ([4] * 9, 5, 7, 330),
    "ternary": ([7] * 9, 3, 14, 150),
    "domains of two words": ([70, 3, 3, 66, 3, 3, 3], 4, 6, 420),
    "cells of two bytes": ([140, 3, 3, 3, 3, 3], 4, 5, 300),
}


@cache
def overlapping(shape, seed):
    """A problem, and its relations as `definitions` wants them."""
    rng = random.Random(seed)
    sizes, arity, count, most_rows = SHAPES[shape]
    relations = []
    for _ in range(count):
        scope = tuple(rng.sample(range(len(sizes)), arity))
        draws = most_rows if max(sizes[x] for x in scope) > 3 else 70
        rows = {tuple(rng.randrange(sizes[x]) for x in scope) for _ in range(draws)}
        relations.append((scope, rows))
    return _with_relations(sizes, relations)


@cache
def long_rows(seed):
    """Three tables on 30 of 34 variables with 5 values, so that a row takes more than 64 bits.

    The rows are variations on a few full assignments, or no two tables would ever agree.
    """
    rng = random.Random(seed)
    themes = [[rng.randrange(5) for _ in range(34)] for _ in range(6)]
    for theme in themes[1:4]:
        theme[:28] = themes[0][:28]
    relations = []
    for _ in range(3):
        scope = tuple(sorted(rng.sample(range(34), 30)))
        rows = {
            tuple(theme[x] if rng.random() < 0.97 else rng.randrange(5) for x in scope)
            for theme in rng.choices(themes, k=60)
        }
        relations.append((scope, rows))
    return _with_relations([5] * 34, relations)


def _with_relations(sizes, relations):
    tables = [table(scope, sorted(rows)) for scope, rows in relations]
    return problem_of(map(range, sizes), tables), relations


def tree(problem, **options):
    """What two searches have in common if they visit the same tree."""
    options = {"var_order": "dom/ddeg", "solutions": 40, **options}
    result = solver.solve(problem, **options)
    assert result.notes == [UNSAT_NOTE] * (result.status == "unsat")
    return result.stats.nodes, result.stats.failures, result.solutions
