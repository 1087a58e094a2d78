"""Many clauses on Boolean variables, held as one constraint so that they cost no objects."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, chain

import numpy as np
from numpy.typing import NDArray

from solver.base.budget import Budget
from solver.model.constraints import Constraint, Intension, Relation, Table
from solver.model.problem import Problem

_MOST_SHOWN = 6


@dataclass(frozen=True, eq=False)
class Cnf(Constraint):
    """Only counting, the configurator and the checker take it. The rest get `unbundled` tables."""

    kind = "clause"

    literals: NDArray[np.int32]
    """As in DIMACS: a variable's id plus 1, negative where it must be 0 to satisfy the clause."""
    ends: NDArray[np.int32]
    """Where each clause's literals end."""
    rules: tuple[str, ...] = ()
    owners: NDArray[np.int32] | None = None
    """For each clause, the place of its name in `rules`. Without it, clauses are numbered."""

    @staticmethod
    def of(clauses: Sequence[Collection[int]], names: Sequence[str]) -> "Cnf":
        """From each clause's literals, and its name."""
        rules = {name: place for place, name in enumerate(dict.fromkeys(names))}
        return Cnf(
            np.fromiter(chain.from_iterable(clauses), np.int32),
            np.fromiter(accumulate(map(len, clauses)), np.int32),
            tuple(rules),
            np.fromiter(map(rules.__getitem__, names), np.int32),
        )

    @cached_property
    def scope(self) -> tuple[int, ...]:
        return tuple(np.flatnonzero(np.bincount(np.abs(self.literals))[1:]).tolist())

    @property
    def lengths(self) -> NDArray[np.int32]:
        return np.diff(self.ends, prepend=np.int32(0))

    def table(
        self, position: int, problem: Problem, relations: dict[tuple[int, ...], Relation]
    ) -> Constraint:
        """One clause, as the table that forbids one row. `relations` keeps those made so far."""
        start = self.ends[position - 1] if position else 0
        clause = self.literals[start : self.ends[position]].tolist()
        if self.owners is not None:
            name = self.rules[self.owners[position]]
        else:
            words = [
                "!" * (n < 0) + problem.variables[abs(n) - 1].name for n in clause[:_MOST_SHOWN]
            ]
            words += ["..."] * (len(clause) > _MOST_SHOWN)
            name = f"clause {position + 1}: {' | '.join(words)}"
        if not clause:
            return Intension(0, name=name)
        row = tuple([int(literal < 0) for literal in clause])
        if row not in relations:
            relations[row] = Relation.of([row], len(row))
        return Table(tuple([abs(n) - 1 for n in clause]), relations[row], False, name=name)


def has_cnf(problem: Problem) -> bool:
    return Cnf in map(type, problem.constraints)


def unbundled(problem: Problem, budget: Budget | None = None) -> Problem:
    """The problem with a constraint for each clause, in place of any `Cnf`."""
    if not has_cnf(problem):
        return problem
    return replace(problem, constraints=tuple(_each_constraint(problem, budget or Budget())))


def _each_constraint(problem: Problem, budget: Budget) -> Iterator[Constraint]:
    relations: dict[tuple[int, ...], Relation] = {}
    for constraint in problem.constraints:
        if isinstance(constraint, Cnf):
            for position in range(len(constraint.ends)):
                budget.check()
                yield constraint.table(position, problem, relations)
        else:
            yield constraint
