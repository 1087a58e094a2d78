"""Why a problem has no solution: an irreducible set of the user's choices, and of the constraints.

Each choice or named constraint gets a selector. Clause learning under the selectors gives a core,
from which members are deleted one at a time.

Marques-Silva and Lynce, "On Improving MUS Extraction Algorithms", SAT 2011.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Generic, TypeVar

from solver.base.budget import Budget
from solver.base.context import RunContext
from solver.base.errors import VerificationError
from solver.base.policy import LEARNING
from solver.base.results import Conflict
from solver.engine.literal import Literal
from solver.flatten.posting import build_network
from solver.model import WIDE, Constraint, IntSet, Member, Problem, Var, Variable
from solver.model.cnf import unbundled
from solver.presolve.assume import Choices
from solver.presolve.budgets import Cap, without_caps
from solver.presolve.guard import definedness, guarded
from solver.presolve.simplify import refutes_wide
from solver.queries.configurator.prepared import compiled
from solver.queries.configurator.totals import CappedSelection
from solver.queries.counting import Circuit, Selection
from solver.search.strategies.learning import Satisfier

Item = TypeVar("Item")
Refute = Callable[[list[Item]], list[Item] | None]
"""Returns some of the items that cannot hold together, in their order; None if they all can."""

NEAREST, WIDENING = 16, 4
"""How many constraints near the choices are tried first, and how fast that grows. A catalogue may
have a hundred thousand, which take seconds to post."""

COMPILING_WORK = 200_000_000
"""For compiling some of the constraints, to test a budget on them."""

MOST_ROWS_COMPILED, ROWS_A_CONSTRAINT = 10_000_000, 100
"""Over all such tests, which so take a few seconds at most."""


class ConflictFinder:
    """Holds a conflict from the start, and makes it smaller. The problem must have no solution."""

    def __init__(self, problem: Problem, choices: Choices, context: RunContext) -> None:
        problem = unbundled(problem, context.budget)
        needs = [replace(c, name="objective") for c in definedness(problem.objective)]
        problem = replace(problem, constraints=(*problem.constraints, *needs), objective=None)
        self._problem, self._choices = problem, choices
        self._context = context
        self._named: dict[str, list[Constraint]] = {}
        """Constraints that share a name stand or fall together."""
        for position, constraint in enumerate(problem.constraints):
            self._named.setdefault(problem.constraint_name(position), []).append(constraint)
        self._names = list(self._named)
        self._keys = list(choices.written)
        """The entries of `assume` that are in the conflict."""

    def _only(self, keys: list[str]) -> Choices:
        (codes, budgets, written), ids = self._choices, self._problem.ids
        values = {ids[key]: codes[ids[key]] for key in keys if key not in budgets}
        return Choices(values, {key: budgets[key] for key in keys if key in budgets}, written)

    @property
    def conflict(self) -> Conflict:
        """The smallest that is known so far."""
        assume = {key: self._choices.written[key] for key in self._keys}
        for x, codes in self._only(self._keys).codes.items():
            values = [self._problem.decode(x, code) for code in codes]
            assume[self._problem.variables[x].name] = values[0] if len(values) == 1 else values
        kept = set(self._names)
        return Conflict(assume, [name for name in self._named if name in kept])

    def minimise(self, circuit: Circuit | None = None) -> bool:
        """Makes the choices irreducible under all constraints, and then the constraints under them.

        The circuit is that of the problem `without_caps`. Returns False if it left the constraints
        as they were, because a budget makes them too slow to test.

        It raises `UnsupportedError` if the solver cannot take the problem once some of what narrows
        it is left out.
        """
        for keys in shrinking(self._keys, self._on_choices(circuit), prefers_early=True):
            self._keys = keys
        rows = self._problem.tuple_count + ROWS_A_CONSTRAINT * len(self._problem.constraints)
        if self._has_budget() and rows * len(self._names) > MOST_ROWS_COMPILED:
            return False
        variables = list(self._only(self._keys).codes)
        nearest_first = _by_distance(self._context.budget, self._named, variables)
        size = NEAREST if variables else len(nearest_first)
        while (core := self._on_constraints(nearest_first[:size])(nearest_first[:size])) is None:
            if size >= len(nearest_first):
                raise VerificationError("Clause learning solves a problem that search has refuted")
            size *= WIDENING
        self._names = core
        for names in shrinking(core, self._on_constraints(core)):
            self._names = names
        return True

    def _has_budget(self) -> bool:
        return bool(self._only(self._keys).budgets or without_caps(self._problem)[1])

    def _holds(self, circuit: Circuit, choices: Choices, caps: list[Cap]) -> bool:
        self._context.budget.check()
        selection, attributes = Selection(circuit, choices.codes), self._problem.attributes
        capped = CappedSelection(selection, attributes, caps + choices.caps, self._context.budget)
        return capped.one_solution() is not None

    def _on_choices(self, circuit: Circuit | None) -> Refute[str]:
        caps = without_caps(self._problem)[1]

        def read_off(keys: list[str]) -> list[str] | None:
            assert circuit is not None
            return None if self._holds(circuit, self._only(keys), caps) else keys

        if circuit is not None or not self._keys:
            return read_off
        groups: dict[str, list[Constraint]] = {}
        for key in self._keys:
            one = self._only([key])
            groups[key] = [Member(Var(x), values) for x, values in one.codes.items()]
            groups[key] += [cap.constraint(self._problem) for cap in one.caps]
        return _Selectors(lambda _: self._problem, groups, self._context).refute

    def _on_constraints(self, names: list[str]) -> Refute[str]:
        choices = self._only(self._keys)
        always = choices.applied(replace(self._problem, constraints=()))
        groups = {name: self._named[name] for name in names}

        @cache
        def selectors() -> _Selectors[str]:
            return _Selectors(lambda used: _only(always, used), groups, self._context)

        def by_compiling(kept: list[str]) -> list[str] | None:
            constraints = tuple([c for name in kept for c in groups[name]])
            problem, caps = without_caps(replace(always, constraints=constraints))
            if (circuit := compiled(self._context, problem, COMPILING_WORK)) is None:
                return selectors().refute(kept)
            return None if self._holds(circuit, choices, caps) else kept

        # Clause learning is slow to prove that a total cannot be lower.
        return by_compiling if self._has_budget() else selectors().refute


def shrinking(
    items: list[Item], refute: Refute[Item], prefers_early: bool = False
) -> Iterator[list[Item]]:
    """Yields ever smaller sets of the items that cannot hold together. The last is irreducible.

    It deletes from the end. With `prefers_early`, an item outside a core stays until its turn.
    """
    untried, core = list(items), set(items)
    needed: list[Item] = []
    while untried:
        item = untried.pop()
        if item not in core:
            continue
        if (smaller := refute(untried + needed)) is None:
            needed.insert(0, item)
            continue
        core = set(smaller)
        untried = untried if prefers_early else [other for other in untried if other in core]
        yield smaller


class _Selectors(Generic[Item]):
    """Tests sets of groups of constraints on one network, which keeps what it learns."""

    def __init__(
        self,
        base: Callable[[list[Constraint]], Problem],
        groups: Mapping[Item, Sequence[Constraint]],
        context: RunContext,
    ) -> None:
        """`base` gives what always holds, given the constraints that may be added to it."""
        self._base, self._groups, self._context = base, groups, context
        problem, selectors = guarded(
            base([c for group in groups.values() for c in group]),
            list(groups.values()),
            context.budget,
        )
        self._is_wide = any(variable.domain.size > WIDE for variable in problem.variables)
        self._selectors = dict(zip(groups, selectors, strict=True))
        self._satisfier = Satisfier(build_network(problem, LEARNING, context))

    def refute(self, items: list[Item]) -> list[Item] | None:
        held = [constraint for item in items for constraint in self._groups[item]]
        # A guard hides a clash of congruences from presolve, and no search can find one.
        if self._is_wide and refutes_wide(self._with(held), self._context.budget):
            return items
        if self._satisfier.decide([Literal(self._selectors[item], 1, 1) for item in items]):
            return None
        if (core := self._satisfier.core()) or not self._groups:
            return [items[i] for i in core]
        # What always holds has no solution, or else a group has none even alone.
        if len(self._groups) > len(items):
            return self._part(items).refute(items)
        if len(items) == 1:
            return items if self._part([]).refute([]) is None else []
        for half in (items[: len(items) // 2], items[len(items) // 2 :]):
            if (found := self._part(half).refute(half)) is not None:
                return found
        raise VerificationError("No group of constraints accounts for a refutation")

    def _with(self, constraints: list[Constraint]) -> Problem:
        base = self._base(constraints)
        return replace(base, constraints=(*base.constraints, *constraints))

    def _part(self, items: list[Item]) -> "_Selectors[Item]":
        return _Selectors(self._base, {item: self._groups[item] for item in items}, self._context)


def _only(problem: Problem, constraints: list[Constraint]) -> Problem:
    """Fixes the variables outside its own constraints and these, to save search."""
    used = {x for constraint in (*problem.constraints, *constraints) for x in constraint.scope}
    unused = Variable("", IntSet.between(0, 0))
    variables = [
        v if x in used or not v.domain else unused for x, v in enumerate(problem.variables)
    ]
    return replace(problem, variables=tuple(variables))


def _by_distance(
    budget: Budget, named: Mapping[str, list[Constraint]], variables: Sequence[int]
) -> list[str]:
    """The names, from the constraints on the chosen variables outward."""
    scopes = {name: {x for c in group for x in c.scope} for name, group in named.items()}
    names_on: dict[int, list[str]] = {}
    for name, scope in scopes.items():
        for x in scope:
            names_on.setdefault(x, []).append(name)
    ordered: dict[str, None] = {}
    reached, frontier = set(variables), set(variables)
    while frontier:
        budget.check()
        touched = {n: None for x in sorted(frontier) for n in names_on.get(x, ())}
        ring = [name for name in touched if name not in ordered]
        ring.sort(key=lambda name: len(scopes[name] - reached))
        ordered |= dict.fromkeys(ring)
        frontier = {x for name in ring for x in scopes[name]} - reached
        reached |= frontier
    return list(ordered | dict.fromkeys(named))
