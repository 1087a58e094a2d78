"""Finds one solution, or shows that there is none, by several methods in turn.

Everything is sliced by counts of work and never by the clock, so that runs repeat. A unit of work
is about two nanoseconds.
"""

import math
from collections import deque
from random import Random
from typing import TYPE_CHECKING

from solver.base.errors import VerificationError
from solver.base.results import Stats
from solver.flatten.network import Network
from solver.search.restarts import cutoffs
from solver.search.strategies.heuristics import Arm, arm_for_run, arms_for
from solver.search.tree import Tree
from solver.structure.components import components

if TYPE_CHECKING:
    from solver.search.scheduler import Reinforcements

FIRST_EFFORT = 4_000_000
"""The work after which a problem counts as hard, and the costlier methods join in."""

SLICE = 10_000_000
STAY = 3
"""A run skips its restart while it seems to need at most this many times the work done so far."""


class Portfolio:
    def __init__(self, network: Network, stats: Stats, wants_one: bool) -> None:
        """With `wants_one`, independent parts are solved apart, and fixed as they are solved."""
        self._network = network
        self._engine = network.engine
        self._stats = stats
        self._arms = arms_for(network)
        parts = components(network.engine) if wants_one else []
        self._parts = deque(parts if len(parts) > 1 else [])
        if self._parts:
            network.notes.append(f"The problem has {len(parts)} independent parts, solved apart")
        self._work = 0
        self._reinforcements: Reinforcements | None = None

    def find(self) -> Tree | None:
        """A tree that stands on a solution, or None if there is no solution."""
        policy = self._network.options.restarts or "geometric"
        rng = Random(self._network.options.seed)
        for run, cutoff in enumerate(cutoffs(policy)):
            arm = arm_for_run(self._arms, run)
            if self._work >= FIRST_EFFORT:
                arm.vary_values(rng)
            outcome = self._run_parts(arm, cutoff) if self._parts else self._run(arm, cutoff)
            if outcome is not None:
                self._network.notes.append(f"The answer came from search with {arm.name}")
                return arm.tree if outcome else None
            self._stats.restarts += 1
            if self._work >= FIRST_EFFORT and not self._has_verdict():
                self._reinforce()
            if self._reinforcements is not None and self._reinforcements.verdict is not None:
                return self._adopt(*self._reinforcements.verdict)
        raise AssertionError("cutoffs never end")

    def _run_parts(self, arm: Arm, cutoff: int) -> bool | None:
        """Solves parts until one resists. That one goes last, lest it hide an easy refutation."""
        engine = self._engine
        while True:
            part = self._parts[0]
            arm.tree.ordering.focus(part)
            outcome = self._run(arm, cutoff)
            if outcome is None:
                self._parts.rotate(-1)
            if not outcome or len(self._parts) == 1:
                return outcome
            engine.solutions -= 1
            values = [engine.bounds(x)[0] for x in part]
            arm.tree.unwind()
            arm.tree.reset()
            for x, value in zip(part, values, strict=True):
                engine.keep_between(x, value, value)
            engine.propagate()
            self._parts.popleft()

    def _run(self, arm: Arm, cutoff: int) -> bool | None:
        """One run from the top of the tree. None if it ends in a restart."""
        engine, tree = self._engine, arm.tree
        last_failure = engine.failures + cutoff
        work_before = self._work
        while True:
            started = engine.work
            failures_left = last_failure - engine.failures
            found = tree.run(failures_left if failures_left > 0 else cutoff, 1, SLICE)
            self._work += engine.work - started
            if found or tree.exhausted:
                return bool(found)
            run_work = self._work - work_before
            needed = run_work / max(tree.progress(), 1e-300)
            if self._work >= FIRST_EFFORT:
                self._reinforced().share(self._work, min(needed, self._least_cost()))
            stays = self._network.options.restarts is None and needed <= STAY * work_before
            if self._has_verdict() or (engine.failures >= last_failure and not stays):
                break
        arm.rate(run_work)
        tree.restart()
        self._stats.nogoods = tree.nogoods.count
        return False if tree.exhausted else None

    def _least_cost(self) -> float:
        return math.exp(min(700, *(arm.log_cost for arm in self._arms)))

    def _has_verdict(self) -> bool:
        return self._reinforcements is not None and self._reinforcements.verdict is not None

    def _reinforced(self) -> "Reinforcements":
        if self._reinforcements is None:
            from solver.search.scheduler import Reinforcements

            self._reinforcements = Reinforcements(self._network, self._stats)
        return self._reinforcements

    def _reinforce(self) -> None:
        if self._reinforced().strengthen_root(self._work, self._least_cost()):
            # The new constraints need orders that know of them.
            self._arms = arms_for(self._network, self._arms[0].tree.nogoods)

    def _adopt(self, method: str, solution: list[int] | None) -> Tree | None:
        """Walks down to another method's solution, so that an enumeration can go on from it."""
        self._network.notes.append(f"The answer came from {method}")
        if solution is None:
            return None
        tree = self._arms[0].tree
        tree.ordering.focus(range(self._engine.variable_count))
        tree.prefer(range(len(solution)), solution)
        if not tree.run():
            raise VerificationError(f"Search refutes the solution from {method}")
        return tree
