"""Searches parts of a tree that the members of a parallel search have split among them."""

from solver.base.options import MAX_COUNT
from solver.flatten.network import Network
from solver.search import tuning
from solver.search.parallel.parts import Path
from solver.search.pool import SolutionPool
from solver.search.strategies.tree_search import TreeSearch, new_tree


class Splitting(TreeSearch):
    """Each turn takes a part up from its path, searches it for a while, and returns to the root.

    It never closes the pool: only the board knows when all parts are done.
    """

    def __init__(self, network: Network, pool: SolutionPool) -> None:
        super().__init__(
            network, pool, new_tree(network, network.options.var_order or "dom/wdeg"), "none"
        )
        assert pool.member is not None
        self.member = pool.member
        self.tree.pauses_below = self.member.common_variables

    def follow(self, leader: TreeSearch) -> None:
        """Branches from now on as the leader's most promising tree does."""
        tree = self.tree
        tree.ordering, last_conflict = leader.best_branching()
        tree.last_conflict = last_conflict and tree.pauses_below == self.engine.variable_count
        tree.splits_large, tree.lookahead = True, leader.lookahead

    def run(self, work: int) -> None:
        if (path := self.member.take_part()) is None:
            self.member.wait_for_part()
        else:
            self.search(path)

    def search(self, path: Path) -> None:
        """Gives one turn to the part that the member holds."""
        engine, tree, started = self.engine, self.tree, self.engine.work
        self.demand_better()
        tree.resume(path)
        turn = tuning.PART_TURNS[self.member.parts.are_scarce]
        last = engine.work + max(turn, tuning.TURN_PER_WALK * (engine.work - started))
        count, kept, is_rest_known = 0, list[list[int]](), True
        if self.network.objective is not None or self.pool is self.member.results.best_pool:
            is_rest_known = self._improve(last)
        else:
            count, kept = self._enumerate(last)
        rest = (None if tree.exhausted else tree.path()) if is_rest_known else path
        tree.unwind()
        self.member.advance(rest, count, kept)
        self.work += engine.work - started

    def _improve(self, last: int) -> bool:
        """Returns False if it has stopped on a first solution, which the part must still give."""
        while self.tree.run(work=last - self.engine.work):
            if not self.on_solution():
                return False
        return True

    def _enumerate(self, last: int) -> tuple[int, list[list[int]]]:
        """Returns how many solutions it has met, and those of them that are kept."""
        engine, pool, results = self.engine, self.pool, self.member.results
        before, kept = engine.solutions, list[list[int]]()
        while True:
            missing = pool.wanted - pool.count
            keeps = len(kept) < results.room
            solutions = 1 if keeps else missing if missing > 0 else MAX_COUNT
            if not self.tree.run(
                solutions=solutions, work=last - engine.work if missing > 0 else 0
            ):
                return engine.solutions - before, kept
            if keeps:
                kept.append(engine.assignment(len(self.network.problem.variables)))
                if results.leads:
                    pool.keep(kept[-1])


class SplittingHelper(Splitting):
    """Beside a search that restarts: takes most of the time once the tree seems affordable."""

    def __init__(self, leader: TreeSearch) -> None:
        super().__init__(leader.network, leader.pool)
        self._leader, self._is_fit = leader, True

    def share(self) -> float:
        leader, members = self._leader, self.member.parts.members
        own_part = leader.cheapest_work() / members
        slowdown = max([1, *self.member.role.values()])
        near, shares = tuning.SPLITTING_NEAR, tuning.SPLITTING_SHARES
        if own_part > near[self.network.objective is not None] * slowdown * leader.work:
            return 0
        share: float = shares[self.work < tuning.ESTIMATE_ERROR * own_part]
        if self.network.poster is not None:
            share = min(share, leader.work / tuning.SPLITTING_RAMP_WORK)
        return 0 if self.member.results.is_apart else share * leader.priority()

    def is_ready(self, credit: float) -> bool:
        has_turn = self._is_fit and credit > tuning.SLICE and self.member.parts.is_available
        return has_turn and self._leader.is_between_runs and self._leader.can_split_on(())

    def run(self, work: int) -> None:
        if (path := self.member.take_part()) is None:
            return
        self._is_fit = self._leader.can_split_on([variable for variable, *_ in path])
        if self._is_fit:
            self.follow(self._leader)
            self.search(path)
            self._leader.split_work = self.work * self.member.parts.members
        else:
            self.member.parts.give_back()
