"""`solve` and `preprocess`."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from solver.api.incumbent import Incumbent, IncumbentReporter
from solver.api.session import Session, Source
from solver.api.start import presolved_start, starting_point
from solver.base.amounts import unscaled
from solver.base.budget import Budget
from solver.base.errors import UnsupportedError
from solver.base.limits import Limits
from solver.base.options import Choice, Options
from solver.base.results import UNSAT_NOTE, PreprocessResult, SolveConflict, SolveResult
from solver.flatten.network import Network
from solver.model import IntSet, Problem
from solver.presolve.assume import Choices, assuming
from solver.queries import reduction
from solver.queries.solutions import search
from solver.search.pool import SolutionPool
from solver.search.strategies.tree_search import distinct_below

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
    each_solution: Callable[[dict[str, Choice]], None] | None = None,
    **option_values: Any,
) -> SolveResult:
    """Finds solutions, or the best one. Options come as an `Options`, as keywords, or both.

    Raises `InputError` for a bad problem or option. A limit is no error: see `stopped_by`. `name`
    is the name of the file that the bytes come from. `on_solution` hears of the best solution as
    it improves, verified. With an objective, the search goes on from the solution `start_from`.
    With `parallel`, it forks its helpers, unless it is given a `board` at which they meet.
    Without an objective, `each_solution` takes the kept solutions as they come, verified, in the
    place of `on_solution` and of the result.
    """
    result = SolveResult()
    session = Session("solve", result, options, option_values, budget)
    network = pool = start = restore = whole = None

    def declared(codes: list[int]) -> list[int]:
        codes = restore(codes) if restore else codes
        return codes if hard is problem else codes[: len(problem.variables)]

    def deliver(solutions: list[list[int]], objective: int | None = None) -> None:
        if solutions:
            session.add_solutions(result, problem, list(map(declared, solutions)), objective)
        if each_solution is not None and solutions and not problem.is_optimisation:
            batch, result.solutions = result.solutions, []
            for solution in batch:
                each_solution(solution)

    def verified(codes: list[int], objective: int | None) -> dict[str, Choice]:
        session.verify(problem, [codes := declared(codes)], objective)
        return problem.decode_solution(codes)

    with session.running():
        whole = session.read(source, limits, name)
        problem = assuming(whole, session.options.assume)
        if problem.is_optimisation and session.options.solutions != 1:
            from solver.api.ranking import Ranking

            Ranking(session, result, problem, solve).run(on_solution, start_from, board)
            return _finished(session, result, whole)
        hard = session.harden(problem)
        start = starting_point(session, problem, hard, start_from)
        if start is not None and hard.objective is None:
            deliver([start.codes])
            result.status, result.solution_count = "sat", 1
            result.found_by = start.by if session.policy.uses_portfolio else None
            return _finished(session, result, whole)
        easier, restore = session.presolve(hard, keeps_all=session.options.solutions != 1)
        if start is not None and easier is not hard:
            with session.phase("verify"):
                if (moved := presolved_start(easier, start)) is None:
                    easier, restore = hard, None
                start = moved or start
        network = session.propagate(easier)
        if not network.engine.refuted:
            pool = SolutionPool(network, deliver)
            with session.phase("search"):
                if each_solution is not None and hard.objective is None:
                    session.budget.before_report = pool.flush
                elif on_solution is not None:
                    reporter = IncumbentReporter(pool, verified, on_solution, hard.objective_scale)
                    session.budget.before_report = reporter
                if start is not None:
                    pool.record(*start)
                if session.options.parallel == 1:
                    search(network, pool)
                elif distinct_below(network) is not None:
                    result.notes.append("One process listed the solutions, so that none came twice")
                    if board is None or not board.seat:
                        search(network, pool)
                else:
                    from solver.queries.parallel import search_in_parallel

                    search_in_parallel(network, pool, board)
    session.budget.before_report = None
    scale = session.budget.objective_scale
    if pool is not None:
        deliver(pool.solutions, pool.objective)
        result.solution_count, result.objective = pool.count, unscaled(pool.objective, scale)
        result.bound, result.workers = unscaled(pool.bound, scale), pool.workers
        if pool.count:
            is_optimal = pool.complete and problem.is_optimisation
            result.status = "optimal" if is_optimal else "sat"
        elif pool.complete:
            result.status = "unsat"
    elif start is not None and result.stopped_by is not None:
        deliver([start.codes], start.objective)
        result.status, result.solution_count = "sat", 1
        result.objective = unscaled(start.objective, scale)
    if session.policy.uses_portfolio and result.status != "unknown":
        result.found_by = pool.found_by if pool else start.by if start else "propagation"
    if network is not None:
        network.engine.release()
    return _finished(session, result, whole)


def _finished(session: Session, result: SolveResult, problem: Problem | None) -> SolveResult:
    """Explains a result that is unsat, or says how to have that, and completes the statistics."""
    if result.status == "unsat" and session.options.explain and problem is not None:
        result.conflict = _conflict(session, problem)
    elif result.status == "unsat":
        result.notes.append(UNSAT_NOTE)
    session.finish()
    return result


def _conflict(session: Session, problem: Problem) -> SolveConflict:
    """Returns the smallest conflict that the limits leave time to find."""
    from solver.queries.conflicts import ConflictFinder

    choices = Choices.of(problem, session.options.assume)
    finder, is_minimal = ConflictFinder(problem, choices, session.context), False
    with session.running(), session.phase("search"):
        try:
            is_minimal = finder.minimise()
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
        for x, variable in enumerate(problem.shown_variables):
            session.budget.check()
            codes = IntSet(()) if network.engine.refuted else network.current_domain(x)
            domains[variable.name] = reduction.reported_domain(problem, x, codes)
        result.domains, result._network = domains, network
    session.finish()
    return result
