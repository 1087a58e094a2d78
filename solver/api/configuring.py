"""`configure`: answers from a circuit where the problem compiles to one, and else by search."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from solver.api.session import Session, Source
from solver.base.budget import Budget, Stopped
from solver.base.errors import UnsupportedError
from solver.base.limits import Limits
from solver.base.options import Options
from solver.base.results import Bounds, ConfigureResult
from solver.model import IntSet, Problem
from solver.presolve.assume import chosen_codes, with_domains
from solver.presolve.simplify import refutes_wide
from solver.queries import counting
from solver.queries.configurator.prepared import Cache, Prepared, compiled
from solver.queries.configurator.probing import Prober
from solver.queries.conflicts import ConflictFinder
from solver.queries.counting import Circuit, Selection
from solver.queries.reduction import reported_domain

QUERY_WORK = 100_000_000
"""For compiling a problem under one query's choices, before turning to search."""

PREPARATION_WORK = 1_500_000_000
"""For compiling a problem whose circuit is kept for later queries."""

MANY_VARIABLES = 2_000
"""Both are granted once more for each this many variables."""

WORK_A_SECOND = 100_000_000
"""How much compiling each second of a time limit allows, which leaves most of it for search."""

SAVING_SECONDS = 0.2
"""How far past its time limit a query may go to keep what it has parsed."""

_WAYS_TO_SEARCH = ("algorithm", "var_order", "branching", "restarts")
"""A user who names one of these gets that search, and no circuit."""


def configure(
    source: Source,
    options: Options | None = None,
    *,
    budget: Budget | None = None,
    limits: Limits | None = None,
    name: str | None = None,
    cache: Cache | None = None,
    **option_values: Any,
) -> ConfigureResult:
    """Finds exactly which values occur in a solution under `assume`, or why there is none.

    Arguments are as for `solve`. `cache` keeps this one problem's prepared form between calls; once
    it holds that, `source` is not read. Each part of the result is exact, or else null.
    """
    result = ConfigureResult()
    session = Session("configure", result, options, option_values, budget)
    with session.running():
        cache = cache if session.options.data is None else None
        stored = _load(session, cache)
        problem = (
            stored.problem if stored else _without_objective(session.read(source, limits, name))
        )
        if stored:
            session.describe(problem)
        if session.options.count and problem.hides_choices:
            raise UnsupportedError(
                "This model has choices that its output does not show, so configure cannot count "
                "its solutions: solve with solutions=all"
            )
        result.notes = list(problem.notes)
        query = _Query(session, result, problem)
        query.answer(None if cache is None else query.prepare(cache, stored))
    session.finish()
    return result


def _load(session: Session, cache: Cache | None) -> Prepared | None:
    if cache is None:
        return None
    with session.phase("init"):
        data = cache.load()
        return None if data is None else Prepared.from_bytes(data, session.budget)


def _without_objective(problem: Problem) -> Problem:
    if not problem.is_optimisation:
        return problem
    ignored = "Soft constraints and the objective are" if problem.soft else "The objective is"
    note = f"{ignored} ignored: configure looks at all solutions, not only the best"
    return replace(problem, objective=None, soft=(), notes=(*problem.notes, note))


class _Query:
    def __init__(self, session: Session, result: ConfigureResult, problem: Problem) -> None:
        self.session, self.result, self.problem = session, result, problem
        self.options = options = session.options
        self.chosen = chosen_codes(problem, options.assume or {})
        self.must_search = any(name in options.changed() for name in _WAYS_TO_SEARCH)
        # Compiling in vain would use up the nodes that a search needs.
        self.may_compile = not self.must_search and options.node_limit is None

    def prepare(self, cache: Cache, stored: Prepared | None) -> Circuit | None:
        """Compiles the problem, unless that has been tried with half as much work or more."""
        prepared = stored or Prepared(self.problem)
        work = self._allowance(PREPARATION_WORK)
        if self.may_compile and not prepared.circuit and work > 2 * prepared.work_tried:
            try:
                with self.session.phase("preprocess"):
                    circuit = compiled(self.session.context, self.problem, work)
            except Stopped as stop:
                if stop.reason == "time_limit":
                    # The next query need not parse, and the one after it will not try to compile.
                    grace = Budget(memory_mb=self.session.budget.memory_mb)
                    grace.start(SAVING_SECONDS)
                    cache.save(Prepared(self.problem, None, work if stored else 0).to_bytes(grace))
                raise
            prepared = Prepared(self.problem, circuit, work)
        if prepared is not stored:
            with self.session.phase("init"):
                cache.save(prepared.to_bytes(self.session.budget))
        return prepared.circuit

    def answer(self, circuit: Circuit | None) -> None:
        circuit = None if self.must_search else circuit
        if circuit:
            with self.session.phase("search"):
                selection = Selection(circuit, self.chosen)
            self._read_off(selection)
        else:
            self._search()
        if self.result.status == "unsat":
            self.result.domains = {variable.name: [] for variable in self.problem.shown_variables}
            self._report_count(0)
            try:
                with self.session.phase("search"):
                    finder = ConflictFinder(self.problem, self.chosen, self.session.context)
                    finder.minimise(circuit)
                self.result.conflict = finder.conflict
            except UnsupportedError as error:
                self.result.notes.append(f"No conflict was found: {error}")

    def _allowance(self, work: int) -> int:
        work *= 1 + len(self.problem.variables) // MANY_VARIABLES
        seconds = self.options.time_limit
        return work if seconds is None else min(work, int(seconds * WORK_A_SECOND))

    def _read_off(self, selection: Selection) -> None:
        if not selection:
            self.result.status = "unsat"
            return
        self._report_solution(selection.solution())
        with self.session.phase("search"):
            self._report_domains(selection.domains())
            if self.options.count:
                self._report_count(selection.count(self.session.budget))

    def _search(self) -> None:
        problem = with_domains(self.problem, self.chosen)
        with self.session.phase("init"):
            if self.session.policy.post is None and refutes_wide(problem, self.session.budget):
                self.result.status = "unsat"
                return
        network = self.session.propagate(problem)
        if network.engine.refuted:
            return
        if self.may_compile:
            with self.session.phase("search"):
                circuit = counting.compile_circuit(network, self._allowance(QUERY_WORK))
            if circuit:
                self._read_off(Selection(circuit, {}))
                return
        with self.session.phase("search"):
            prober = Prober(network)
            solution = prober.first_solution()
        if solution is None:
            self.result.status = "unsat"
            return
        self._report_solution(solution)
        with self.session.phase("search"):
            self._report_domains(prober.domains())
            if self.options.count:
                network.activate()
                self._report_count(counting.count(network))

    def _report_solution(self, codes: list[int]) -> None:
        self.session.verify(with_domains(self.problem, self.chosen), [codes])
        self.result.solutions = [self.problem.decode_solution(codes)]
        self.result.status = "sat"

    def _report_domains(self, possible: Sequence[IntSet | Bounds]) -> None:
        domains = {}
        with_gaps, unchecked = [], []
        shown = zip(self.problem.shown_variables, possible[: self.problem.shown], strict=True)
        for x, (variable, codes) in enumerate(shown):
            self.session.budget.check()
            if isinstance(codes, IntSet):
                domain = reported_domain(self.problem, x, codes)
                if isinstance(domain, Bounds) and len(codes.intervals) > 1:
                    with_gaps.append(variable.name)
            else:
                domain = codes
                unchecked.append(variable.name)
            domains[variable.name] = domain
        for names, verdict in ((with_gaps, "are not"), (unchecked, "may not be")):
            if names:
                more = f" and {len(names) - 10} more" if len(names) > 10 else ""
                self.result.notes.append(
                    f"For {', '.join(names[:10])}{more}, min and max are exact, but some values "
                    f"between them {verdict} possible"
                )
        self.result.domains = domains

    def _report_count(self, count: int | None) -> None:
        if self.options.count and count is not None:
            self.result.count = str(Decimal(count))  # str refuses an int of over 4,300 digits.
