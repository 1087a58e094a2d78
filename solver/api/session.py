"""One run, from bytes to a result: the phases, their timings, and a clean stop in any of them."""

import os
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any, BinaryIO, TypeAlias

from solver.api.algorithms import ALGORITHMS, check_options
from solver.api.schedule import schedule_of
from solver.base.amounts import exact, reported
from solver.base.budget import Budget, Stopped, peak_memory_mb
from solver.base.context import RunContext
from solver.base.errors import InvalidOptionError, VerificationError
from solver.base.limits import Limits
from solver.base.options import JobKind, Options
from solver.base.results import CpuTimes, Result, SolveResult, Violation
from solver.engine.overflow import ExpressionOverflowError
from solver.flatten.network import Network
from solver.flatten.posting import build_network
from solver.model import Cnf, Problem
from solver.model.cnf import unbundled
from solver.queries import reduction

if TYPE_CHECKING:
    from solver.formats.objects import HasJson
    from solver.verify import Checker

Source: TypeAlias = (
    "Problem | str | os.PathLike[str] | bytes | BinaryIO | Mapping[str, Any] | HasJson"
)
"""A `Problem`, or anything that `read` takes."""


class Session:
    """Fills in `result`. Do the work inside `with session.running():`."""

    def __init__(
        self,
        kind: JobKind,
        result: Result,
        options: Options | None,
        overrides: Mapping[str, Any],
        budget: Budget | None,
    ) -> None:
        options = Options.from_mapping({**(options.changed() if options else {}), **overrides})
        check_options(kind, options)
        self.algorithm = ALGORITHMS[options.algorithm]
        self.policy = self.algorithm.policy(kind)
        self.options = self.algorithm.with_defaults(options)
        self.budget = budget or Budget()
        self.result = result
        self.context = RunContext(self.options, self.budget, result.stats)
        result.algorithm = options.algorithm
        self._started = self._phase_started = time.perf_counter()
        self._problem: Problem | None = None
        self._phase: str | None = None
        self._checker: tuple[Problem, Checker] | None = None
        self.budget.start(options.time_limit)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Turns a limit into `stopped_by`, and puts the user's names in an overflow."""
        try:
            yield
        except Stopped as stop:
            self.result.stopped_by = stop.reason
            if stop.note:
                self.result.notes.append(stop.note)
        except ExpressionOverflowError as error:
            if self._problem is None:
                raise
            raise error.named(self._problem) from None
        except MemoryError:
            self.result.stopped_by = "memory_limit"
            self.result.notes.append(f"Memory ran out in the {self.budget.progress.phase} phase")

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """A phase inside another interrupts it."""
        outer = self._switch_to(name)
        try:
            yield
        finally:
            self._switch_to(outer)

    def _switch_to(self, name: str | None) -> str | None:
        left, now, timings = self._phase, time.perf_counter(), self.result.timings
        if left is not None:
            setattr(timings, left, getattr(timings, left) + now - self._phase_started)
        self._phase, self._phase_started = name, now
        self.context.time_phase(name)
        if name is not None:
            self.budget.enter(name)
        return left

    def read(
        self,
        source: Source,
        limits: Limits | None,
        name: str | None = None,
        *,
        keeps_cnf: bool = False,
    ) -> Problem:
        """Runs the parse phase, unless the source is a `Problem` already, and returns that."""
        if not isinstance(source, Problem):
            with self.phase("parse"):
                from solver.formats import read

                limits, data = limits or Limits(), self.options.data
                source = read(source, limits=limits, budget=self.budget, name=name, data=data)
        elif self.options.data is not None:
            raise InvalidOptionError("This problem has been read already: give the data to read")
        self.describe(source)
        if not keeps_cnf:
            with self.phase("init"):
                self._problem = source = unbundled(source, self.budget)
        return source

    def describe(self, problem: Problem) -> None:
        """Puts the problem's size and its reader's notes in the result."""
        self._problem, facts = problem, self.result.problem
        facts.variables, facts.constraints = len(problem.variables), len(problem.constraints)
        facts.constraints += len(problem.soft)
        facts.tuples = problem.tuple_count
        for i, constraint in enumerate(problem.constraints):
            if i % 1024 == 0:
                self.budget.check()
            if isinstance(constraint, Cnf):
                facts.constraints += len(constraint.ends) - 1
                facts.tuples += len(constraint.ends)
                facts.max_arity = max(facts.max_arity, int(constraint.lengths.max()))
            else:
                facts.max_arity = max(facts.max_arity, len(constraint.scope))
        self.result.notes += problem.notes
        self.result.warnings = problem.warnings

    def harden(self, problem: Problem) -> Problem:
        """Returns the problem with its soft constraints in its objective. It may add variables."""
        if problem.soft:
            with self.phase("init"):
                from solver.presolve.soft import hardened

                self._problem = problem = hardened(problem, self.budget)
        self.budget.objective_scale = problem.objective_scale
        return problem

    def presolve(
        self, problem: Problem, keeps_all: bool
    ) -> tuple[Problem, Callable[[list[int]], list[int]] | None]:
        """Returns an easier problem, and what maps its solutions back unless they are the same."""
        if keeps_all and problem.hides_choices:
            return problem, None  # It might put a hidden variable in the place of a shown one.
        if not self.policy.presolves or not any(
            c.is_arithmetic or c.kind == "nValues" for c in problem.constraints
        ):
            return problem, None
        with self.phase("init"):
            from solver.presolve.simplify import presolve

            presolved = presolve(problem, self.budget, keeps_all)
        self.result.notes += presolved.notes
        self._problem = presolved.problem  # An overflow will name its variables.
        return presolved.problem, None if presolved.problem is problem else presolved.restore

    def propagate(self, problem: Problem) -> Network:
        """Runs the init and preprocess phases, and returns the network. It is refuted if unsat."""
        result = self.result
        with self.phase("init"):
            network = build_network(
                problem, self.policy, self.context, result.problem, result.notes
            )
        with self.phase("preprocess"):
            if not network.engine.propagate():
                result.status = "unsat"
            result.stats.values_removed = reduction.values_removed(network)
            result.stats.tuples_removed = reduction.tuples_removed(network)
        return network

    def checker(self, problem: Problem, made: "Checker | None" = None) -> "Checker":
        from solver.verify import Checker

        if self._checker is None or self._checker[0] is not problem:
            self._checker = (problem, made or Checker(problem))
        return self._checker[1]

    def verify(
        self, problem: Problem, solutions: list[list[int]], objective: int | None = None
    ) -> None:
        """Raises unless the independent checker accepts every solution, and the search's objective.

        It has no time limit, so that a run that is stopped keeps what it has found.
        """
        if not solutions:
            return
        with self.phase("verify"):
            checker = self.checker(problem)
            for codes in solutions:
                if (fault := checker.violation(codes)) is not None:
                    raise VerificationError(
                        f"{self.algorithm.name} found a false solution: {fault}"
                    )
            scale = self.budget.objective_scale
            if objective is not None and checker.value(solutions[0]) != exact(objective, scale):
                raise VerificationError(f"{self.algorithm.name} miscalculated the objective")

    def add_solutions(
        self,
        result: SolveResult,
        problem: Problem,
        solutions: list[list[int]],
        objective: int | None = None,
    ) -> None:
        """Verifies solutions, and puts as many as are kept in the result, with their costs."""
        with self.phase("verify"):
            self.verify(problem, solutions, objective)
            kept, checker = solutions[: self.options.keep], self.checker(problem)
            if kept and not result.solutions:
                result.schedule = schedule_of(problem, kept[0])
            result.solutions += map(problem.decode_solution, kept)
            for totals in map(checker.totals, kept) if problem.attributes else ():
                result.attributes.append({name: reported(n) for name, n in totals.items()})
            if problem.is_optimisation:
                result.objectives = [reported(checker.value(codes) or 0) for codes in kept]
                broken = checker.broken(solutions[0])
                result.violated = [Violation(soft.name, reported(soft.weight)) for soft in broken]

    def finish(self) -> None:
        """Completes the result's statistics and timings."""
        self.context.count_on(self.result.stats)
        self.result.stats.peak_memory_mb = round(peak_memory_mb(), 1)
        timings = self.result.timings
        timings.total = time.perf_counter() - self._started
        self.result.timings = replace(timings, **{k: round(v, 6) for k, v in vars(timings).items()})
        if self.options.parallel != 1 and isinstance(self.result, SolveResult):
            spent = {**self.context.cpu_nanoseconds, "total": self.context.cpu_nanoseconds.total()}
            self.result.cpu_times = CpuTimes(**{k: round(v / 1e9, 6) for k, v in spent.items()})
        elif self.options.parallel != 1:
            self.result.notes.append("Only a solve job runs in parallel, so this one used one core")
