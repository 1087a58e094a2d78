"""The search that a model's annotations describe, as a helper of `auto`."""

from solver.search import tuning
from solver.search.strategies.tree_search import ANNOTATED, TreeSearch, new_tree
from solver.search.strategy import Strategy


class AnnotatedSearch(Strategy):
    """One depth-first search with no restarts, in slices, between the leader's runs.

    It has the first turn, so an easy problem gets the solution that the annotations lead to.
    """

    name = ANNOTATED

    def __init__(self, leader: TreeSearch) -> None:
        super().__init__(leader.network, leader.pool)
        self._leader, self._tree = leader, new_tree(leader.network, ANNOTATED)
        self._path: list[tuple[int, int, int, bool]] = []
        self._head_start = tuning.HARD_AFTER + tuning.ANNOTATED_WORK * self.engine.variable_count

    def share(self) -> float:
        is_ahead = self.pool.found_by in (None, self.name)
        return tuning.ANNOTATED_SHARES[is_ahead]

    def is_ready(self, credit: float) -> bool:
        # Finding its place again has a cost, so it takes no short turns.
        least = tuning.SLICE / 4 if self.work else 0
        return credit + self._head_start > least and self._leader.is_between_runs

    def run(self, work: int) -> None:
        engine, tree, started = self.engine, self._tree, self.engine.work
        last, solution = started + work + self._head_start, None
        self._leader.demand_better(tree)
        tree.resume(self._path)
        while solution is None and tree.run(work=max(last - engine.work, 0)):
            if self.network.objective is None:
                solution = engine.assignment(len(self.network.problem.variables))
                engine.solutions -= 1
            else:
                self.pool.record(self.name)
                self._leader.demand_better(tree)
                engine.work += 10 * engine.variable_count + 100 * tuning.PYTHON_WORK
        self._path = tree.path()
        tree.unwind()
        self.work += max(engine.work - started, 1)
        if solution is not None or tree.exhausted:
            self._leader.adopt(solution, self.name)
