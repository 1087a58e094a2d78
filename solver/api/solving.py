"""`solve` and `preprocess`."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from solver.api.incumbent import Incumbent, IncumbentReporter, checked_start, presolved_start
from solver.api.session import Session, Source
from solver.base.budget import Budget
from solver.base.errors import InvalidOptionError, UnsupportedError
from solver.base.limits import Limits
from solver.base.options import Choice, Options
from solver.base.results import PreprocessResult, SolveConflict, SolveResult
from solver.flatten.network import Network
from solver.model import IntSet, Problem
from solver.presolve.assume import assuming, chosen_codes
from solver.queries import reduction
from solver.queries.solutions import search
from solver.search.pool import SolutionPool

if TYPE_CHECKING:
    from solver.search.parallel.board import Board


def solve(
    source: Source,
    options: Options | None = None,
    *,
    budget: Budget | None = None,
    limits: Limits | None = None,
    name: str | None = None,
    on_solution: Callable[[Incumbent], None] | None = None,
    start_from: Mapping[str, Choice] | None = None,
    board: "Board | None" = None,
    **option_values: Any,
) -> SolveResult:
    """Finds solutions, or the best one. Options come as an `Options`, as keywords, or both.

    Raises `InputError` for a bad problem or option. A limit is no error: see `stopped_by`. `name`
    is the name of the file that the bytes come from. `on_solution` hears of the best solution as
    it improves, verified. With an objective, the search goes on from the solution `start_from`.
    With `parallel`, it forks its helpers, unless it is given a `board` at which they meet.
    """
    result = SolveResult()
    session = Session("solve", result, options, option_values, budget)
    network = pool = start = None

    def deliver(solutions: list[list[int]], objective: int | None = None) -> None:
        if solutions:
            with session.phase("verify"):
                solutions = list(map(restore, solutions)) if restore else solutions
                session.verify(problem, solutions, objective)
                result.solutions += map(problem.decode_solution, solutions[: session.options.keep])

    def verified(codes: list[int], objective: int | None) -> dict[str, Choice]:
        codes = restore(codes) if restore else codes
        session.verify(problem, [codes], objective)
        return problem.decode_solution(codes)

    with session.running():
        whole = session.read(source, limits, name)
        problem = assuming(whole, session.options.assume)
        if problem.objective is not None and session.options.solutions != 1:
            raise InvalidOptionError("solutions must be 1 for a problem with an objective")
        easier, restore = session.presolve(problem, keeps_all=session.options.solutions != 1)
        if start_from is not None and problem.objective is not None:
            with session.phase("verify"):
                start = checked_start(problem, start_from)
                if easier is not problem:
                    if (moved := presolved_start(easier, *start)) is None:
                        easier, restore = problem, None
                    start = moved or start
        network = session.propagate(easier)
        if not network.engine.refuted:
            pool = SolutionPool(network, deliver)
            with session.phase("search"):
                if on_solution is not None:
                    session.budget.before_report = IncumbentReporter(pool, verified, on_solution)
                if start is not None:
                    pool.record("start_from", *start)
                if session.options.parallel == 1:
                    search(network, pool)
                else:
                    from solver.queries.parallel import search_in_parallel

                    search_in_parallel(network, pool, board)
    session.budget.before_report = None
    if pool is not None:
        deliver(pool.solutions, pool.objective)
        result.solution_count, result.objective = pool.count, pool.objective
        result.bound, result.workers = pool.bound, pool.workers
        if pool.count:
            is_optimal = pool.complete and problem.objective is not None
            result.status = "optimal" if is_optimal else "sat"
        elif pool.complete:
            result.status = "unsat"
    elif start is not None and result.stopped_by is not None:
        deliver([start[0]], start[1])
        result.status, result.solution_count, result.objective = "sat", 1, start[1]
    if session.policy.uses_portfolio and result.status != "unknown":
        result.found_by = pool.found_by if pool else "start_from" if start else "propagation"
    if network is not None:
        network.engine.release()
    if result.status == "unsat" and session.options.explain:
        result.conflict = _conflict(session, whole)
    session.finish()
    return result


def _conflict(session: Session, problem: Problem) -> SolveConflict:
    """Returns the smallest conflict that the limits leave time to find."""
    from solver.queries.conflicts import ConflictFinder

    chosen = chosen_codes(problem, session.options.assume or {})
    finder, is_minimal = ConflictFinder(problem, chosen, session.context), False
    with session.running(), session.phase("search"):
        try:
            finder.minimise()
            is_minimal = True
        except UnsupportedError as error:
            session.result.notes.append(f"The conflict could not be made smaller: {error}")
    return SolveConflict(**vars(finder.conflict), minimal=is_minimal)


class Preprocessed(PreprocessResult):
    """A preprocess result that can also give the filtered problem."""

    _network: Network | None = None

    def reduced_problem(self) -> Problem | None:
        """A problem with the same solutions and the filtered domains and tables.

        None if the run was stopped before its fixpoint.
        """
        if self._network is None:
            return None
        self._network.engine.budget = Budget()  # The run is over, and so are its limits.
        return reduction.reduced_problem(self._network)


def preprocess(
    source: Source,
    options: Options | None = None,
    *,
    budget: Budget | None = None,
    limits: Limits | None = None,
    name: str | None = None,
    **option_values: Any,
) -> Preprocessed:
    """Enforces the algorithm's consistency, and does not search. Arguments as for `solve`."""
    result = Preprocessed()
    session = Session("preprocess", result, options, option_values, budget)
    with session.running():
        problem = assuming(session.read(source, limits, name), session.options.assume)
        network = session.propagate(problem)
        domains = {}
        for x, variable in enumerate(problem.variables):
            session.budget.check()
            codes = IntSet(()) if network.engine.refuted else network.current_domain(x)
            domains[variable.name] = reduction.reported_domain(problem, x, codes)
        result.domains, result._network = domains, network
    session.finish()
    return result
