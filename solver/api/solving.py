"""`solve` and `preprocess`."""

from typing import Any

from solver.api.session import Session, Source
from solver.base.budget import Budget
from solver.base.errors import InvalidOptionError, UnsupportedError
from solver.base.limits import Limits
from solver.base.options import Options
from solver.base.results import PreprocessResult, SolveConflict, SolveResult
from solver.flatten.network import Network
from solver.model import IntSet, Problem
from solver.presolve.assume import assuming, chosen_codes
from solver.queries import reduction
from solver.queries.solutions import search
from solver.search.pool import SolutionPool


def solve(
    source: Source,
    options: Options | None = None,
    *,
    budget: Budget | None = None,
    limits: Limits | None = None,
    name: str | None = None,
    **option_values: Any,
) -> SolveResult:
    """Finds solutions, or the best one. Options come as an `Options`, as keywords, or both.

    Raises `InputError` for a bad problem or option. A limit is no error: see `stopped_by`. `name`
    is the name of the file that the bytes come from.
    """
    result = SolveResult()
    session = Session("solve", result, options, option_values, budget)
    network = pool = None

    def deliver(solutions: list[list[int]], objective: int | None = None) -> None:
        if solutions:
            with session.phase("verify"):
                solutions = list(map(restore, solutions)) if restore else solutions
                session.verify(problem, solutions, objective)
                result.solutions += map(problem.decode_solution, solutions[: session.options.keep])

    with session.running():
        whole = session.read(source, limits, name)
        problem = assuming(whole, session.options.assume)
        if problem.objective is not None and session.options.solutions != 1:
            raise InvalidOptionError("solutions must be 1 for a problem with an objective")
        easier, restore = session.presolve(problem, keeps_all=session.options.solutions != 1)
        network = session.propagate(easier)
        if not network.engine.refuted:
            pool = SolutionPool(network, deliver)
            with session.phase("search"):
                search(network, pool)
    if pool is not None:
        deliver(pool.solutions, pool.objective)
        result.solution_count, result.objective = pool.count, pool.objective
        result.bound = pool.bound
        if pool.count:
            is_optimal = pool.complete and problem.objective is not None
            result.status = "optimal" if is_optimal else "sat"
        elif pool.complete:
            result.status = "unsat"
    if session.policy.uses_portfolio and result.status != "unknown":
        result.found_by = pool.found_by if pool else "propagation"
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
