"""The N best solutions. Each is the optimum of the problem without those before it."""

from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

from solver.api.incumbent import Incumbent
from solver.api.session import Session
from solver.base.amounts import reported
from solver.base.budget import Budget, Progress, Stopped
from solver.base.errors import InvalidOptionError
from solver.base.options import Choice
from solver.base.results import UNSAT_NOTE, SolveResult, Stats
from solver.model import Constraint, Intension, Problem, Var, call
from solver.model.expression import some
from solver.model.globals import Condition, Sum
from solver.presolve.soft import hardened

if TYPE_CHECKING:
    from fractions import Fraction

    from solver.search.parallel.board import Board

Codes = tuple[int, ...]

HARD_FAILURES = 1000
"""After a solve with more failures, the next one starts from its solution."""


class Ranking:
    """Fills a session's result from a series of ordinary solves, which share its limits.

    If a limit ends the series, the best of the solutions met on the way fill the list.
    """

    def __init__(
        self,
        session: Session,
        result: SolveResult,
        problem: Problem,
        solve: Callable[..., SolveResult],
    ) -> None:
        wanted = session.options.solutions
        if wanted == "all" or session.options.gap:
            raise InvalidOptionError(
                "With an objective, solutions=N gives the N best: it takes a number, and no gap"
            )
        self._session, self._result, self._given = session, result, problem
        self._problem = replace(problem, shown=None)  # The solves must return every value.
        self._solve, self._wanted = solve, wanted
        self._sign = -1 if problem.objective and problem.objective.sense == "maximize" else 1
        self._met: dict[Codes, int | Fraction] = {}
        self._proved: list[Codes] = []

    def run(
        self,
        on_solution: Callable[[Incumbent], None] | None,
        start_from: Mapping[str, Choice] | None,
        board: "Board | None",
    ) -> None:
        """A board serves one search, so the helpers at it leave after the first solve."""
        session, result = self._session, self._result
        with session.running():
            start = {"start_from" if self._given.shown is None else "hint": start_from}
            first = self._next(
                self._problem, on_solution, board=board, **start if start_from else {}
            )
            result.bound, result.found_by = first.bound, first.found_by
            result.notes[:] = dict.fromkeys(
                result.notes + [n for n in first.notes if n != UNSAT_NOTE]
            )
            result.problem, last = first.problem, first
            result.workers, hard = first.workers, None
            if board is not None and board.seat:
                return
            alone = {} if board is None else {"parallel": 1}
            while last.status == "optimal" and len(self._proved) < self._wanted:
                hard = hard or hardened(self._problem, session.budget)
                hint = last.solutions[0] if last.stats.failures > HARD_FAILURES else None
                last = self._next(self._without_proved(hard), None, hint=hint, **alone)
            result.stopped_by = last.stopped_by
        ranked = [*self._proved, *sorted(self._met.keys() - set(self._proved), key=self._cost)]
        best_of = {codes[: self._given.shown]: codes for codes in reversed(ranked)}
        ranked = [codes for codes in ranked if best_of[codes[: self._given.shown]] is codes]
        result.solution_count = len(ranked := ranked[: self._wanted])
        if not ranked:
            result.status = "unknown" if result.stopped_by else "unsat"
            return
        result.status = "sat" if result.stopped_by else "optimal"
        result.objective = reported(self._met[ranked[0]])
        if result.stopped_by:
            result.notes.append(f"The first {len(self._proved)} solutions are proved the best")
        session.add_solutions(result, self._given, [list(codes) for codes in ranked])

    def _cost(self, codes: Codes) -> tuple["int | Fraction", Codes]:
        return self._sign * self._met[codes], codes

    def _next(
        self, problem: Problem, listener: Callable[[Incumbent], None] | None, **given: Any
    ) -> SolveResult:
        """Solves a problem with what is left of the limits. Only the first reports an objective."""
        session, budget, stats = self._session, self._session.budget, self._result.stats

        def hear(found: Incumbent) -> None:
            codes = self._meet(found.solution)
            if listener is not None:
                listener(found._replace(solution=self._given.decode_solution(codes)))

        def pass_on(progress: Progress) -> None:
            known = budget.progress if self._proved else progress
            nodes, solutions = stats.nodes + progress.nodes, len(self._met)
            budget.relay(known._replace(phase=progress.phase, nodes=nodes, solutions=solutions))

        budget.check()
        nodes, seconds = session.options.node_limit, budget.seconds_left
        if seconds is not None and seconds <= 0:
            raise Stopped("time_limit")
        options = session.options.changed() | given
        options |= {"solutions": 1, "keep": 1, "assume": None, "explain": None, "data": None}
        options |= {"time_limit": seconds, "node_limit": nodes and max(nodes - stats.nodes, 0)}
        own = Budget(
            memory_mb=budget.memory_mb, on_progress=pass_on, is_cancelled=budget.is_cancelled
        )
        found = self._solve(problem, budget=own, on_solution=hear, **options)
        for part in fields(Stats):
            setattr(stats, part.name, getattr(stats, part.name) + getattr(found.stats, part.name))
        for phase in ("init", "preprocess", "search", "verify"):
            timings = self._result.timings
            setattr(timings, phase, getattr(timings, phase) + getattr(found.timings, phase))
        for phase, seconds in vars(found.cpu_times).items() if found.cpu_times else ():
            session.context.cpu_nanoseconds[phase] += 0 if phase == "total" else int(seconds * 1e9)
        if found.solutions:
            codes = self._meet(found.solutions[0])
            self._proved += [codes] if found.status == "optimal" else []
        return found

    def _meet(self, solution: Mapping[str, Choice]) -> Codes:
        problem = self._problem
        codes: Any = tuple([problem.encode(solution[v.name]) for v in problem.variables])
        self._met[codes] = self._session.checker(problem).value(codes) or 0
        return codes  # type: ignore[no-any-return]

    def _without_proved(self, hard: Problem) -> Problem:
        """Keeps what is no better than the last solution, and is none of those that tie with it."""
        assert hard.objective is not None and hard.objective.coefficients is not None
        level = self._met[self._proved[-1]]
        limit = Condition("ge" if self._sign > 0 else "le", int(level * hard.objective_scale))
        added: list[Constraint] = [Sum(hard.objective.terms, hard.objective.coefficients, limit)]
        added += [
            Intension(some(call("ne", Var(x), v) for x, v in enumerate(codes[: self._given.shown])))
            for codes in self._proved
            if self._met[codes] == level or self._given.hides_choices
        ]
        return replace(hard, constraints=(*hard.constraints, *added))
