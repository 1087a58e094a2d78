"""Several ways to search one network, which take turns from restart to restart."""

import math
from random import Random

from solver.flatten.network import Network
from solver.propagators.logic.nogoods import Nogoods
from solver.search.plain import new_tree

# A variable order, and whether to add last conflict and phase saving, which help on structured
# problems and double the tree on random ones.
RECIPES = (("dom/cacd", False), ("dom/wdeg", True), ("frba", False))

MEMORY = 0.6
"""How much of an arm's estimate survives each new run."""

RANDOM_RUNS = 1 / 8
"""More of them slow an exhaustive search, since they stray from what the nogoods cover."""


class Arm:
    def __init__(self, network: Network, order: str, is_persistent: bool, nogoods: Nogoods) -> None:
        self.network = network
        self.name = order
        self.tree = new_tree(network, order)
        self.tree.last_conflict = self.tree.saves_phases = is_persistent
        self.tree.splits_large = True
        self.tree.nogoods = nogoods
        self.log_cost = math.inf
        """The logarithm of the work that its whole tree seems to need."""

    def vary_values(self, rng: Random) -> None:
        """Some runs try random values first, lest all of them dig in the same corner."""
        if self.tree.saves_phases:
            return
        if rng.random() < RANDOM_RUNS:
            self.tree.prefer_random_values(rng.getrandbits(64))
        else:
            self.tree.prefer_least_values()

    def rate(self, work: int) -> None:
        """After a run that took this much work, and before the restart."""
        log_cost = math.log(work + 1) - math.log(max(self.tree.progress(), 1e-300))
        if self.log_cost == math.inf:
            self.log_cost = log_cost
        self.log_cost = MEMORY * self.log_cost + (1 - MEMORY) * log_cost


def arms_for(network: Network, nogoods: Nogoods | None = None) -> list[Arm]:
    """They share their nogoods. A user who names a variable order gets that one alone."""
    if nogoods is None or not nogoods.covers(network.engine.variable_count):
        nogoods = Nogoods(network.engine)
    order = network.options.var_order
    return [Arm(network, *recipe, nogoods) for recipe in ([(order, False)] if order else RECIPES)]


def arm_for_run(arms: list[Arm], run: int) -> Arm:
    """Each arm in turn, and then the most promising one as many times again."""
    turn = run % (2 * len(arms))
    return arms[turn] if turn < len(arms) else min(arms, key=lambda arm: arm.log_cost)
