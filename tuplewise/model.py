"""A model: variables, constraints and an objective, written in Python."""

import json
import operator
from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any

import numpy as np

import solver
from solver.base.results import ConfigureResult, SolveResult
from solver.formats.json.writer import in_expression
from solver.formats.objects import to_json
from tuplewise.arrays import Array, flat
from tuplewise.constraints import Constraint, domain_of
from tuplewise.expressions import Expression, Number, Operand, Variable, test_of, text_of
from tuplewise.functions import Global
from tuplewise.tasks import Task

Domain = Iterable[int | str | bool] | type[bool]


class Model:
    """Collects a problem in the JSON format. It may be solved, changed and solved again."""

    def __init__(self) -> None:
        self._variables: dict[str, Any] = {}
        self._relations: dict[str, str] = {}
        """The name of each table's rows, by their JSON, so that equal ones are written once."""
        self._constraints: list[Any] = []
        self._objective: dict[str, Any] | None = None

    def var(self, name: str, values: Domain) -> Variable:
        """Adds a variable. Its values are a `range`, a list of integers or strings, or `bool`."""
        return Variable(name, *self._declare(name, values, None))

    def array(self, name: str, shape: int | Sequence[int], values: Domain) -> Array:
        """Adds an array of variables, named `name[0][0]` and so on, that all have these values."""
        sizes = tuple(map(operator.index, flat(shape)))
        if not sizes or min(sizes) < 0 or "[" in name:
            raise ValueError("An array needs a name without '[', and sizes of 0 or more")
        cells = np.empty(sizes, object)
        if cells.size:
            is_test, is_natural = self._declare(name, values, sizes)
            is_plain = in_expression(name) == name
            indexes = product(*[[f"[{i}]" for i in range(size)] for size in sizes])
            names = [name + "".join(index) for index in indexes]
            made = [Variable(n, is_test, is_natural, n if is_plain else None) for n in names]
            cells = np.fromiter(made, object, len(made)).reshape(sizes)
        return Array(cells)

    def task(self, name: str, start: Domain, length: Any, *, optional: bool = False) -> Task:
        """Adds a task with the variable `name.start`, and `name.present` if it is optional.

        `length` is a number, an expression, or the values of a new variable `name.length`.
        """
        origin = self.var(f"{name}.start", start)
        if isinstance(length, Iterable):
            length = self.var(f"{name}.length", length)
        return Task(origin, length, self.var(f"{name}.present", bool) if optional else True)

    def add(self, *constraints: Any, name: str | None = None, weight: Number | None = None) -> None:
        """Adds tests and global constraints: one, several, or lists and arrays of them.

        With a `weight` they are soft, and each one that a solution breaks costs that much. The
        `name` stands for them in a result's `violated` and `conflict`.
        """
        if len(constraints) == 1 and name is None and weight is None:
            if type(only := constraints[0]) is Expression and only.is_test:
                self._constraints.append(only.text)
                return
        remarks = {"name": name, "weight": weight}
        remarks = {key: value for key, value in remarks.items() if value is not None}
        self._constraints += [self._written(part, remarks) for part in flat(constraints)]

    def minimize(self, objective: Operand) -> None:
        """Sets the objective, in place of any earlier one. Broken weights are added to it."""
        self._objective = {"minimize": _goal(objective)}

    def maximize(self, objective: Operand) -> None:
        """Sets the objective, in place of any earlier one. Broken weights are taken from it."""
        self._objective = {"maximize": _goal(objective)}

    def solve(self, **options: Any) -> SolveResult:
        """Solves it in this process. The keywords are those of `solve`."""
        return solver.solve(self, **options)

    def configure(self, **options: Any) -> ConfigureResult:
        """Finds which values remain possible. The keywords are those of `configure`."""
        return solver.configure(self, **options)

    def to_json(self) -> str:
        """Returns the text of a problem file."""
        sections = {"variables": to_json(self._variables)}
        if self._relations:
            listed = ",".join(f'"{name}":{rows}' for rows, name in self._relations.items())
            sections["relations"] = f"{{{listed}}}"
        sections["constraints"] = to_json(self._constraints)
        if self._objective is not None:
            sections["objective"] = to_json(self._objective)
        return "{" + ",".join(f'"{key}":{text}' for key, text in sections.items()) + "}"

    def to_dict(self) -> dict[str, Any]:
        """Returns the same as plain data, as for the `problem` of a request."""
        document: dict[str, Any] = json.loads(self.to_json())
        return document

    def _declare(
        self, name: str, values: Domain, shape: tuple[int, ...] | None
    ) -> tuple[bool, bool]:
        """Returns whether the values are all 0 or 1, and whether none is negative."""
        if not isinstance(name, str) or not name:
            raise TypeError(f"A variable's name comes first, and is a string, not {name!r}")
        if name in self._variables:
            raise ValueError(f"The model already has a variable {name!r}")
        if isinstance(values, str) or not (values is bool or isinstance(values, Iterable)):
            raise TypeError(f"The values of {name!r} are a range, a list or bool, not {values!r}")
        domain = domain_of(values if isinstance(values, Iterable) else [False, True])
        if not domain:
            raise ValueError(f"The variable {name!r} has no values")
        self._variables[name] = domain if shape is None else {"shape": shape, "values": domain}
        ends = list(domain.values()) if isinstance(domain, dict) else domain
        is_natural = all(isinstance(end, int) and end >= 0 for end in ends)
        return is_natural and max(ends) <= 1, is_natural

    def _written(self, constraint: Any, remarks: dict[str, Any]) -> object:
        constraint = Constraint(constraint) if isinstance(constraint, dict) else constraint
        is_global = isinstance(constraint, Global) and constraint.is_test
        if not (is_global or isinstance(constraint, Constraint)):
            text = constraint if isinstance(constraint, str) else test_of(constraint)
            return {"expression": text, **remarks} if remarks else text
        form = constraint.form | remarks
        for side in ("allowed", "forbidden"):
            if isinstance(rows := form.get(side), list) and len(form["scope"]) > 1:
                form[side] = self._relations.setdefault(to_json(rows), f"r{len(self._relations)}")
        return form


def _goal(objective: Operand) -> object:
    if isinstance(objective, Global) and objective.form.keys() == {"type", "scope"}:
        if objective.form["type"] == "nValues":
            return objective.form
    return f"({text_of(objective)})"
