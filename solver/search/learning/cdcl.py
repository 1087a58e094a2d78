"""Search that learns a clause from each failure and jumps back, under assumptions.

Ohrimenko, Stuckey and Codish, "Propagation via Lazy Clause Generation", Constraints 14, 2009.
Eén and Sörensson, "An Extensible SAT-solver", SAT 2003.
"""

from collections.abc import Sequence

import cython
from cython.cimports.libc.stdlib import free
from cython.cimports.solver.engine.core import Engine, spend
from cython.cimports.solver.engine.domains import p_domain
from cython.cimports.solver.engine.literals import Test, impose_test, is_true, opposite, test_of
from cython.cimports.solver.engine.log import Atom, negation
from cython.cimports.solver.engine.memory import resized
from cython.cimports.solver.engine.words import INT64_MAX, i64
from cython.cimports.solver.propagators.logic.clauses import Clauses
from cython.cimports.solver.search.learning.analysis import Analysis
from cython.cimports.solver.search.learning.branching import Branching
from cython.cimports.solver.search.learning.explanation import Explainer

from solver.base.budget import Stopped
from solver.propagators.logic.deletion import delete_idle
from solver.search import tuning

# `depth` is that of the engine once the assumption held, or had been given up.
Assumption = cython.struct(test=Test, depth=cython.int, is_dropped=cython.bint)


@cython.final
@cython.cclass
class Cdcl:
    """Searches from the root of an engine that learns. Counts go to the engine.

    What it learns follows from the constraints and the root's domains, and never from assumptions.
    """

    engine: Engine
    clauses: Clauses
    analysis: Analysis
    explainer = cython.declare(Explainer, visibility="readonly")
    branching = cython.declare(Branching, visibility="readonly")
    node_limit = cython.declare(i64, visibility="public")
    conflicts = cython.declare(i64, visibility="readonly")
    assumptions: cython.pointer[Assumption]
    assumption_count: cython.int
    assumed: cython.int  # those before this hold
    is_soft: cython.bint
    decided: p_domain  # for the ordering, which knows only the first variables
    first_count: cython.int
    deletion_due: i64
    deletions: i64

    def __init__(self, engine: Engine) -> None:
        self.engine, self.clauses = engine, engine.clauses
        self.explainer, self.branching = Explainer(engine), Branching(engine)
        self.analysis = Analysis(engine, self.explainer, self.branching)
        self.first_count = engine.variable_count
        self.node_limit, self.deletion_due = INT64_MAX, tuning.FIRST_DELETION

    def __dealloc__(self) -> None:
        free(self.assumptions)

    def assume(self, literals: Sequence[Sequence[int]], is_soft: bool = False) -> None:
        """Returns to the root, and searches under these literals from now on. Each must be an atom.

        Soft ones are dropped if they are refuted before the first free decision.
        """
        self.jump_to(0)
        count: cython.int = len(literals)
        room = resized(self.assumptions, 0, count, cython.sizeof(Assumption))
        self.assumptions = cython.cast(cython.pointer[Assumption], room)
        self.assumption_count, self.assumed, self.is_soft = count, 0, is_soft
        i: cython.int
        for i in range(count):
            self.assumptions[i].test = test_of(self.engine, literals[i])
            if not self.assumptions[i].test.domain:
                self.assumption_count = 0
                raise ValueError(f"{literals[i]} is not an atom")
        spend(self.engine, 40 * count)

    def run(self, conflicts: i64 = INT64_MAX, work: i64 = INT64_MAX) -> bool | None:
        """Goes on for this many more conflicts, or this much work, and then returns None.

        Returns True at a solution, which the domains then hold, and False if there is none under
        the assumptions. The engine is refuted if there is none at all.
        """
        engine: Engine = self.engine
        last_conflict: i64 = self.conflicts + min(conflicts, INT64_MAX - self.conflicts)
        last_work: i64 = engine.work + min(work, INT64_MAX - engine.work)
        self.branching.catch_up()
        is_relaxed: cython.bint = False  # Whether the relaxation has seen this node.
        while True:
            spend(engine, 30)
            has_failed: cython.bint = not engine.propagate()
            if self.branching.ordering is not None:
                self.branching.ordering.learn(self.decided, has_failed)
            self.decided = cython.NULL
            if has_failed:
                if engine.refuted or not self.learn():
                    return False
                is_relaxed = False
                continue
            if self.conflicts >= last_conflict or engine.work >= last_work:
                return None
            if self.conflicts >= self.deletion_due:
                self.delete_clauses()
            elif self.assumed < self.assumption_count:
                if not self.assume_next():
                    return False
            elif not is_relaxed and self.branching.relaxation is not None:
                engine.schedule(self.branching.relaxation)
                is_relaxed = True
            else:
                is_relaxed = False
                test: Test = self.branching.choose()
                if not test.domain:
                    return True
                if engine.nodes >= self.node_limit:
                    raise Stopped("node_limit")
                engine.nodes += 1
                self.is_soft = False
                self.decided = test.domain if test.domain.id < self.first_count else cython.NULL
                self.decide(test)

    def restart(self) -> None:
        """Takes back every decision but the assumptions."""
        self.jump_to(self.assumptions[self.assumed - 1].depth if self.assumed else 0)

    def core(self) -> list[int]:
        """After `run` has returned False: the numbers of assumptions that cannot hold together."""
        if self.engine.refuted:
            return []
        test: Test = self.assumptions[self.assumed].test
        refutation: Atom = negation(Atom(test.domain.history, test.index, test.kind))
        end: cython.int = self.engine.log.size
        levels = set(self.analysis.decisions_behind(refutation))
        found = []
        i: cython.int
        for i in range(self.assumed):
            if self.assumptions[i].depth in levels:
                levels.remove(self.assumptions[i].depth)
                found.append(i)
        found.append(self.assumed)
        self.jump_to(0, end)
        return found

    @cython.cfunc
    def decide(self, test: Test) -> cython.int:
        self.engine.push()
        impose_test(test)
        return 0

    @cython.cfunc
    def assume_next(self) -> cython.bint:
        """Goes on to the next assumption that changes a domain. Returns False if one is refuted."""
        while self.assumed < self.assumption_count:
            assumption: cython.pointer[Assumption] = self.assumptions + self.assumed
            self.engine.work += 4
            if not assumption.is_dropped and is_true(opposite(assumption.test)):
                if not self.is_soft:
                    return False
                assumption.is_dropped = True
            is_open: cython.bint = not (assumption.is_dropped or is_true(assumption.test))
            if is_open:
                self.decide(assumption.test)
            assumption.depth = self.engine.trail.depth
            self.assumed += 1
            if is_open:
                break
        return True

    @cython.cfunc
    def learn(self) -> cython.bint:
        """After a failure. Returns False if it refutes the root."""
        analysis: Analysis = self.analysis
        end: cython.int = self.engine.log.size
        self.engine.failures += 1
        self.conflicts += 1
        if not analysis.analyse():
            self.jump_to(0, end)
            self.engine.refuted = True
            return False
        i: cython.int
        if self.explainer.audit is not None:
            atoms = [self.explainer.described(analysis.atoms[i]) for i in range(analysis.count)]
            self.explainer.audit(self.clauses, atoms)
        self.jump_to(analysis.backjump_level, end)
        self.clauses.learn(analysis.atoms, analysis.count, analysis.glue)
        spend(self.engine, 200 + 30 * analysis.count)
        self.branching.catch_up()
        for i in range(analysis.count):
            self.branching.bump(analysis.atoms[i])
        self.branching.after_conflict()
        return True

    @cython.cfunc
    def jump_to(self, depth: cython.int, end: cython.int = -1) -> cython.int:
        """`end` is the size that the log had, if an analysis has shortened it since."""
        self.branching.save_phases(self.engine.log.size if end < 0 else end, depth)
        self.engine.pop_to(depth)
        self.branching.backtrack()
        while self.assumed and self.assumptions[self.assumed - 1].depth > depth:
            self.assumed -= 1
        return 0

    @cython.cfunc
    def delete_clauses(self) -> cython.int:
        self.jump_to(0)
        delete_idle(self.clauses, tuning.KEPT_GLUE, tuning.SPARED_GLUE)
        self.deletions += 1
        self.deletion_due = self.conflicts + tuning.FIRST_DELETION
        self.deletion_due += min(self.deletions * tuning.DELETION_GROWTH, tuning.LONGEST_DELETION)
        return 0
