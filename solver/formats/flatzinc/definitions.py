"""Finds which FlatZinc variables only name a part of an expression, so that it can be put back.

MiniZinc gives a variable to every part of a constraint. The engine does better with the whole: a
test such as `x = 3` then needs no variable, and the search sees the model's own decisions.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

from solver.formats.builder import Builder
from solver.formats.flatzinc.builtins import SUM, solved_for
from solver.formats.flatzinc.calls import Application, variables_of
from solver.formats.flatzinc.syntax import FlatModel
from solver.formats.words import quoted
from solver.model import MAX_INTEGER, IntSet, Var

LARGEST_PART = 48
"""A part with more operators and variables keeps its variable, which bounds the nesting."""

LARGEST_SHARED_TEST, LARGEST_SHARED_NUMBER = 3, 2
"""A part that is used several times is copied up to this size: a comparison of two variables, or
a function of one."""

UNBOUNDED = 2**31 - 1
"""How far a variable with no bounds reaches, unless the model's own numbers are near that."""

_EQUATIONS = ("bool2int", "bool_eq", "int_eq")


class Definitions:
    """Variables that are said to be equal are one, and go by the number of the first of them."""

    def __init__(self, flat: FlatModel, applications: list[Application], builder: Builder) -> None:
        self._flat, self._builder = flat, builder
        self.same = list(range(len(flat.variables)))
        self._declared = [variable.domain for variable in flat.variables]
        self.constraints = [a for a in builder.watched(applications) if not self._unites(a)]
        for x, other in enumerate(self.same):
            self.same[x] = self.same[other]
        self.uses = Counter(
            self.same[x]
            for a in builder.watched(self.constraints)
            for x in variables_of(a.arguments)
        )
        self.of: dict[int, Application] = {}
        """What gives each variable its value, after those of the variables that it needs."""
        self._inputs: dict[int, list[int]] = {}
        self._order(self._candidates())
        self._unbounded: list[int] = []

    def _unites(self, application: Application) -> bool:
        if application.item.predicate not in _EQUATIONS:
            return False
        left, right = application.arguments
        if type(left) is not Var or type(right) is not Var:
            return False
        x, y = sorted((self._first_of(left.id), self._first_of(right.id)))
        self.same[y], own, other = x, self._declared[x], self._declared[y]
        if other is not None and other is not own:
            self._declared[x] = other if own is None else own & other
        return True

    def _first_of(self, x: int) -> int:
        while self.same[x] != x:
            self.same[x] = self.same[self.same[x]]
            x = self.same[x]
        return x

    def _candidates(self) -> dict[int, Application]:
        """Those that the compiler has marked, and any other function with a result of its own."""
        marked: dict[int, Application] = {}
        others: dict[int, Application] = {}
        for application in self._builder.watched(self.constraints):
            predicate, arguments, item = application
            mark = dict(item.annotations).get("defines_var") or (None,)
            if item.predicate == "int_lin_eq" and type(mark[0]) is Var:
                if (solved := solved_for(mark[0], *arguments)) is not None:
                    marked.setdefault(self.same[mark[0].id], Application(SUM, solved, item))
            elif (
                predicate.result is not None and type(result := arguments[predicate.result]) is Var
            ):
                if result == mark[0]:
                    marked.setdefault(self.same[result.id], application)
                elif self._flat.variables[self.same[result.id]].is_introduced:
                    others.setdefault(self.same[result.id], application)
        return others | marked

    def _order(self, candidates: dict[int, Application]) -> None:
        """Fills `of` depth first. A variable that would close a circle gets no definition."""
        inputs, is_open, circular = self._inputs, set(), set()
        stack: list[tuple[int, Iterator[int]]] = [(-1, self._builder.watched(candidates))]
        while stack:
            x, rest = stack[-1]
            for y in rest:
                if y in is_open:
                    circular.add(y)
                elif y in candidates and y not in inputs:
                    inputs[y] = [self.same[z] for z in candidates[y].inputs()]
                    is_open.add(y)
                    stack.append((y, iter(inputs[y])))
                    break
            else:
                stack.pop()
                is_open.discard(x)
                if x >= 0 and x not in circular:
                    self.of[x] = candidates[x]

    def parts(self, kept: set[int], objective: int | None) -> set[int]:
        """Returns the variables that give way to their terms. Call it once, before `domain`."""
        sizes: dict[int, int] = {}
        for x, (predicate, arguments, _) in self._builder.watched(self.of.items()):
            if predicate.bounds is None:
                continue
            if predicate.signature[-1] == "b":
                low, high, shared = 0, 1, LARGEST_SHARED_TEST
            else:
                given = [*arguments[: predicate.result], *arguments[predicate.result :][1:]]
                letters = predicate.signature[1:] if predicate.result == 0 else predicate.signature
                low, high = predicate.bounds(*map(self._bounds, letters, given))
                shared = LARGEST_SHARED_NUMBER
            if max(-low, high) > MAX_INTEGER:
                if self._declared[x] is None:
                    self._assume_bounds(x, MAX_INTEGER)
                continue
            if (domain := self._declared[x]) is None:
                domain = self._declared[x] = IntSet.between(low, high)
            if x in kept or len(domain.intervals) != 1 or low < domain.min or domain.max < high:
                continue
            size, uses = 1 + sum([sizes.get(y, 1) for y in self._inputs[x]]), self.uses[x] - 1
            if x == objective:
                is_small = uses == 0 and predicate is SUM
            else:
                is_small = size <= (LARGEST_PART if uses <= 1 else shared)
            if is_small:
                sizes[x] = size
        return set(sizes)

    def _bounds(self, letter: str, argument: Any) -> Any:
        if letter in "IB":
            return [self._bounds("i", term) for term in argument]
        if type(argument) is not Var:
            return (argument, argument) if letter in "ib" else argument
        ends = self.domain(self.same[argument.id]).intervals or ((0, 0),)
        return ends[0][0], ends[-1][1]

    def domain(self, x: int) -> IntSet:
        domain = self._declared[x]
        return self._assume_bounds(x, self._reach) if domain is None else domain

    def _assume_bounds(self, x: int, reach: int) -> IntSet:
        self._unbounded.append(x)
        self._declared[x] = domain = IntSet.between(-reach, reach)
        return domain

    @cached_property
    def _reach(self) -> int:
        numbers = map(int, re.findall(r"\b\d{7,19}\b", self._flat.text))
        return min(max(UNBOUNDED, 1024 * max(numbers, default=0)), MAX_INTEGER)

    def notes(self) -> Iterable[str]:
        """Says which bounds had to be assumed, since every proof rests on them."""
        if not self._unbounded:
            return []
        x, others = min(self._unbounded), len(self._unbounded) - 1
        name, reach = quoted(self._flat.variables[x].name), self.domain(x).max
        more = f"; bounds were assumed for {others:,} more" if others else ""
        return [f"The variable {name} has no bounds, so it was kept within ±{reach:,}{more}"]
