"""`configure`: answers from a circuit where the problem compiles to one, and else by search."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

from solver.api.answers import Answer
from solver.api.session import Session, Source
from solver.base.budget import Budget, Stopped
from solver.base.errors import UnsupportedError, VerificationError
from solver.base.limits import Limits
from solver.base.options import FOR_CONFIGURE, Options
from solver.base.results import ConfigureResult
from solver.flatten.network import Network
from solver.model import Problem
from solver.model.cnf import has_cnf
from solver.presolve.assume import Choices, with_domains
from solver.presolve.budgets import without_caps
from solver.presolve.bundle import bundled
from solver.presolve.simplify import refutes_wide
from solver.queries import counting
from solver.queries.configurator.prepared import Cache, Prepared, compiled
from solver.queries.configurator.probing import Prober
from solver.queries.configurator.total_search import TotalSearch
from solver.queries.configurator.totals import CappedSelection
from solver.queries.conflicts import ConflictFinder
from solver.queries.counting import Selection
from solver.queries.counting.circuit import Words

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
        if stored:
            session.describe(problem := stored.problem)
            session.checker(problem, stored.checker)
        else:
            problem = _without_objective(session.read(source, limits, name, keeps_cnf=True))
            with session.phase("init"):
                problem = bundled(problem, session.budget)
        if problem.hides_choices and set(FOR_CONFIGURE) & set(session.options.changed()):
            raise UnsupportedError(
                "This model has choices that its output does not show, so configure cannot count "
                "or sample its solutions: solve with solutions=all"
            )
        query = _Query(session, result, problem)
        result.warnings = [*problem.warnings, *query.choices.notes()]
        result.notes = [*result.warnings, *problem.routine_notes]
        query.answer(None if cache is None else query.prepare(cache, stored))
    session.finish()
    return result


def _load(session: Session, cache: Cache | None) -> Prepared | None:
    if cache is None:
        return None
    with session.phase("init"):
        data = cache.load()
        if data is None or isinstance(data, Prepared):
            return data
        return Prepared.from_bytes(data, session.budget)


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
        self.choices = Choices.of(problem, options.assume)
        self.uncapped, caps = without_caps(problem)
        """What is compiled: budgets are met on the circuit, whoever sets them."""
        self.caps = caps + self.choices.caps
        self.found = Answer(result, problem, session.budget.check)
        self.must_search = any(name in options.changed() for name in _WAYS_TO_SEARCH)
        # Compiling in vain would use up the nodes that a search needs.
        self.may_compile = not self.must_search and options.node_limit is None

    def prepare(self, cache: Cache, stored: Prepared | None) -> Prepared:
        """Compiles the problem, unless that has been tried with half as much work or more."""
        prepared = stored or Prepared(self.problem)
        work = self._allowance(PREPARATION_WORK)
        if self.may_compile and not prepared.circuit and work > 2 * prepared.work_tried:
            try:
                with self.session.phase("preprocess"):
                    circuit = compiled(self.session.context, self.uncapped, work)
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
        return prepared

    def answer(self, prepared: Prepared | None) -> None:
        circuit = prepared.circuit if prepared and not self.must_search else None
        if prepared and circuit:
            with self.session.phase("search"):
                self._read_off(Selection(circuit, self.choices.codes), prepared.leaf_amounts)
        else:
            self._search()
        if self.result.status == "unsat":
            self.result.domains = {variable.name: [] for variable in self.problem.shown_variables}
            self.result.count = "0" if self.options.count else None
            if self.options.value_counts:
                self.result.value_counts = {name: {} for name in self.result.domains}
            try:
                with self.session.phase("search"):
                    finder = ConflictFinder(self.problem, self.choices, self.session.context)
                    if not finder.minimise(circuit):
                        self.result.notes.append(
                            "The conflict has a budget, and may not need all its constraints"
                        )
                self.result.conflict = finder.conflict
            except UnsupportedError as error:
                self.result.notes.append(f"No conflict was found: {error}")

    def _allowance(self, work: int) -> int:
        work *= 1 + len(self.problem.variables) // MANY_VARIABLES
        seconds = self.options.time_limit
        return work if seconds is None else min(work, int(seconds * WORK_A_SECOND))

    def _read_off(self, selection: Selection, amounts: Sequence[Words] | None = None) -> None:
        with self.session.phase("search"):
            attributes, found = self.problem.attributes, self.found
            capped = CappedSelection(selection, attributes, self.caps, self.session.budget, amounts)
            if (leaves := capped.one_solution()) is None:
                self.result.status = "unsat"
                return
            self._report_solutions([selection.solution(leaves)])
            used = capped.used_leaves()
            found.domains(selection.domains(used))
            for i, attribute in enumerate(attributes):

                def by_value(_: int, i: int = i) -> list[dict[int, int]]:
                    return selection.least_by_value(used, capped.least_by_leaf(i), found.listed)

                found.totals(attribute, partial(capped.least, i), by_value)
            if capped.caps:
                self._count_by_search(None)
            else:
                self._count(selection)

    def _count(self, selection: Selection) -> None:
        options, budget = self.options, self.session.budget
        if options.count:
            self.found.count(selection.count(budget))
        if options.value_counts:
            self.found.value_counts(selection.value_counts(self.found.listed, budget))
        if options.sample:
            drawn = list(islice(selection.samples(options.seed, budget), options.sample))
            self._report_solutions(drawn)

    def _count_by_search(self, network: Network | None) -> None:
        """`network`, if given, has the choices and the budgets."""
        options = self.options
        if not (options.count or options.value_counts or options.sample):
            return
        if network is None:
            network = self.session.propagate(self.choices.applied(self.problem))
        network.activate()
        if options.value_counts or options.sample:
            if circuit := counting.compile_circuit(network, None):
                self._count(Selection(circuit, {}))
                return
        if options.count:
            self.found.count(counting.count(network) or 0)
        if options.value_counts or options.sample:
            raise Stopped(
                "memory_limit", "value_counts and sample need a circuit, which is too large"
            )

    def _search(self) -> None:
        session, problem = self.session, self.choices.applied(self.problem)
        with session.phase("init"):
            if session.policy.post is None and refutes_wide(problem, session.budget):
                self.result.status = "unsat"
                return
        # On clauses, probing is quicker than compiling, and makes any counting easier.
        probes_first = has_cnf(problem) and not problem.attributes
        circuit, work = None, self._allowance(QUERY_WORK)
        if self.may_compile and self.caps:
            with session.phase("search"):
                uncapped = with_domains(self.uncapped, self.choices.codes)
                circuit = compiled(session.context, uncapped, work)
        if not circuit:
            network = session.propagate(problem)
            if network.engine.refuted:
                return
        with session.phase("search"):
            if self.may_compile and not self.caps and not probes_first:
                circuit = counting.compile_circuit(network, work)
            if circuit:
                self._read_off(Selection(circuit, {}))
            else:
                self._probe(network)

    def _probe(self, network: Network) -> None:
        prober, found = Prober(network), self.found
        if (solution := prober.first_solution()) is None:
            self.result.status = "unsat"
            return
        self._report_solutions([solution])
        found.domains(prober.domains())
        for i, attribute in enumerate(self.problem.attributes):
            search = TotalSearch(network.problem, i, network.policy, network.context)
            found.totals(attribute, search.least, partial(search.least_by_value, found.listed))
        self._count_by_search(network)

    def _report_solutions(self, solutions: list[list[int]]) -> None:
        problem, session = self.problem, self.session
        session.verify(problem, solutions)
        for codes in solutions:
            totals = list(session.checker(problem).totals(codes).values()) if self.caps else []
            if any(codes[x] not in chosen for x, chosen in self.choices.codes.items()) or any(
                sign * totals[i] * problem.attributes[i].scale > units
                for i, sign, units in self.caps
            ):
                raise VerificationError("A solution was found that is not among those chosen")
        self.result.solutions = list(map(problem.decode_solution, solutions))
        self.result.status = "sat"
