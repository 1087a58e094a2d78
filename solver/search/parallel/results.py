"""What the members of a parallel search have found: how each tells it, and pools the others'.

Each entry's key starts with its kind, and its text is a JSON list:

    best:SEAT              the finder's name, the solution, and its objective or null
    bound:SEAT             the prover's name, and the bound
    proof                  the prover's name, and the optimum, or null if there is no solution
    enough                 nothing: the lead has all the solutions that it keeps
    solutions:MEMBER:POST  for the lead: solutions from the member's parts
    tally:MEMBER           for the lead: the seat, its parts' solutions counted, its totals, a fault
"""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from solver.base.errors import VerificationError
from solver.flatten.network import Network
from solver.search.parallel.apart import OwnSearch
from solver.search.parallel.board import Board
from solver.search.pool import SolutionPool
from solver.search.strategy import name_of_search

Entries = dict[str, list[Any]]


class SharedResults:
    """Only the lead's pool gets the whole count, the statistics and the solutions to keep."""

    def __init__(
        self, board: Board, network: Network, pool: SolutionPool, inherited: Mapping[str, int]
    ) -> None:
        """`inherited` is the part of the run's totals that is not this member's own work."""
        self._seat, self._name, self._network, self.pool = board.seat, board.name, network, pool
        self.leads = board.seat == 0
        self.best_pool = SolutionPool(network) if network.objective is None else pool
        """The pool whose best solution is shared. With no objective it serves to find a first
        solution alone, since the solutions that count are those that the parts give."""
        self.own: OwnSearch | None = None
        """Set for a lead whose strategies have a pool of their own."""
        self.fault: str | None = None
        """Why this member is leaving early."""
        self._sign = 1 if network.minimises else -1
        self._known: dict[str, int] = {}
        """By kind, the rank of the best entry on the board. A greater rank says more."""
        self._is_counting = False
        self._count = self._kept = 0
        """Of its parts' solutions: all, and those that the lead has or will get, whoever's."""
        self._unposted: list[list[int]] = []
        self._unpooled: list[list[int]] = []
        self._uncounted = self._failures = 0
        self._tallies: dict[str, tuple[int, Mapping[str, int]]] = {}
        self._foreign = Counter(inherited)
        self._seats = {board.seat}

    @property
    def room(self) -> int:
        """How many more solutions of its parts it should keep."""
        return 0 if "enough" in self._known else self.pool.room - self._kept

    @property
    def is_apart(self) -> bool:
        """Whether its strategies ignore the others for now."""
        return self.own is not None and self.own.is_apart

    def add(self, count: int, kept: list[list[int]]) -> None:
        """Takes the solutions of what it has just done of its part."""
        self._count += count
        self._kept += len(kept)
        self._unposted += kept

    def has_better(self) -> bool:
        """Whether it has a better solution than the board."""
        pool = self.best_pool
        if self.own is not None:
            self.own.tell()
        return pool.best is not None and self._is_news("best", pool.objective)

    def for_post(self, number: int) -> tuple[Entries, Entries]:
        """Returns the notices and the reports that the board lacks."""
        pool, notices = self.best_pool, Entries()
        if self.has_better():
            notices[f"best:{self._seat}"] = [pool.found_by, pool.best, pool.objective]
        if pool.bound is not None and self._is_news("bound", pool.bound):
            notices[f"bound:{self._seat}"] = [pool.found_by, pool.bound]
        if pool.complete and (pool is self.pool or pool.best is None):
            notices["proof"] = [pool.found_by, pool.objective]
        if self.leads and self.room <= 0 and "enough" not in self._known:
            notices["enough"] = []
        for key, content in notices.items():
            self.note(key, content)
        totals = self._network.context.totals()
        totals.subtract(self._foreign)
        reports: Entries = {f"tally:{self._name}": [self._seat, self._count, totals, self.fault]}
        if self._unposted:
            reports[f"solutions:{self._name}:{number}"], self._unposted = self._unposted, []
        return notices, reports

    def note(self, key: str, content: list[Any]) -> bool:
        """Hears that the board has an entry. Returns whether that ends the search."""
        kind = key.partition(":")[0]
        value = content[-1] if kind in ("best", "bound") else None
        if self._is_news(kind, value):
            self._known[kind] = self._rank(kind, value)
        return kind == "proof" or (kind == "best" and value is None and self.pool.wanted == 1)

    def take(self, news: list[tuple[str, list[Any]]]) -> None:
        """Between two turns of the strategies: puts other members' entries in the pools."""
        pool = self.best_pool
        if self.own is not None:
            self.own.tell()
        # The best solutions come first, since the bounds and proofs rest on them.
        for key, content in sorted(news, key=lambda entry: not entry[0].startswith("best")):
            kind, name, *_ = *key.split(":"), ""
            if kind == "best" and pool.is_beaten_by(content[2]):
                pool.record(*content)
            elif kind == "bound":
                pool.take_bounds(content[0] or self._tree_name, content[1], content[1])
            elif kind == "proof":
                if content[1] != pool.objective:
                    raise VerificationError(f"{content[0]} refutes a solution that was found")
                pool.close(content[0])
            elif kind == "solutions" and name != self._name:
                self._kept += len(content)
                self._unpooled += content
            elif kind == "tally" and name != self._name:
                self._take_tally(name, *content)
        if self.own is not None:
            self.own.listen()
        if self._is_counting and not self.pool.complete:
            self._network.engine.solutions += self._uncounted
            self._uncounted, solutions, self._unpooled = 0, self._unpooled, []
            for solution in solutions:
                self.pool.keep(solution)

    def start_counting(self) -> None:
        """Forgets the first solution's count, since one of the parts has it too."""
        if not self._is_counting and self.best_pool is not self.pool:
            self._is_counting = True
            self._network.engine.solutions = 0

    def conclude(self, is_tree_done: bool) -> None:
        """Leaves in the lead's pool all that is known."""
        pool, first, engine = self.pool, self.best_pool, self._network.engine
        self.start_counting()
        self.take([])
        self._network.context.add({"failures": self._failures})
        if first is not pool and not pool.complete:
            engine.solutions = min(engine.solutions, pool.wanted)
            pool.found_by = first.found_by or self._tree_name
            if first.best is not None and not pool.count:
                if is_tree_done:
                    raise VerificationError(f"Search refutes the solution from {first.found_by}")
                pool.record(pool.found_by, first.best)
            elif is_tree_done or (first.complete and first.best is None):
                pool.close(pool.found_by)
        elif is_tree_done and not pool.complete:
            pool.close(self._tree_name)

    @property
    def _tree_name(self) -> str:
        return name_of_search(self._network)

    def _rank(self, kind: str, value: int | None) -> int:
        return (value or 0) * (self._sign if kind == "bound" else -self._sign)

    def _is_news(self, kind: str, value: int | None) -> bool:
        return kind not in self._known or self._rank(kind, value) > self._known[kind]

    def _take_tally(
        self, name: str, seat: int, count: int, totals: Mapping[str, int], fault: str | None
    ) -> None:
        counted, earlier = self._tallies.get(name, (0, {}))
        self._tallies[name] = count, totals
        self._uncounted += count - counted
        more = {what: amount - earlier.get(what, 0) for what, amount in totals.items()}
        self._failures += more.pop("failures")  # Until the end, since a variable order reads them.
        self._network.context.add(more)
        self._foreign.update(more)
        self._seats.add(seat)
        self.pool.workers = len(self._seats)
        if fault and (note := f"A helper gave up: {fault}") not in self._network.notes:
            self._network.notes.append(note)
