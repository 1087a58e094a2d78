"""Parts of a search tree, as guiding paths: `Tree.path` says what one stands for.

Zhang, Bonacina and Hsiang, "PSATO: a Distributed Propositional Prover and its Application to
Quasigroup Problems", Journal of Symbolic Computation 21, 1996.
"""

import json
import math
from collections.abc import Sequence

from solver.search import tuning
from solver.search.parallel.board import View, as_text

Step = tuple[int, int, int, bool]
"""A variable, the kind of an atom, an index, and whether the step is open."""
Path = Sequence[Step]

_GE, _LE = 0, 1  # As in engine/log.pxd.


def split(path: Path, most: int) -> tuple[Path, list[Path]]:
    """Returns what a part keeps, and at most so many parts that it gives away.

    It gives the alternatives nearest the root, which are the largest, and never the deeper half.
    """
    places = [i for i, (*_, is_open) in enumerate(path) if is_open]
    kept, given = list(path), list[Path]()
    for i in places[: max(0, min(most, (len(places) + 1) // 2))]:
        variable, kind, index, _ = path[i]
        opposite = (variable, kind ^ 1, index + (kind == _LE) - (kind == _GE), False)
        given.append([*kept[:i], opposite])
        kept[i] = (variable, kind, index, False)
    return kept, given


class Parts:
    """The part that one member holds, those that it is about to give, and what the board has."""

    def __init__(self) -> None:
        self.own: Path | None = None
        self._given: list[Path] = []
        self.members, self.stock, self.held = 1, 0, 0
        """On the board, as of the last exchange."""

    @property
    def is_available(self) -> bool:
        return self.own is not None or self.stock > 0

    @property
    def are_scarce(self) -> bool:
        """Whether some member may have to wait for one."""
        return self.held + self.stock < self.members

    def shrink(self, rest: Path | None) -> None:
        """Takes what a turn has left of its own part, and splits that if the stock is low."""
        if rest is not None:
            shortage = tuning.STOCK_PER_MEMBER * self.members - self.stock - len(self._given)
            rest, given = split(rest, math.ceil(shortage / max(self.held, 1)))
            self._given += given
        self.own = rest

    def give_back(self) -> None:
        if self.own is not None:
            self._given.append(self.own)
            self.own = None

    def for_post(self) -> tuple[str | None, list[str]]:
        """Returns its own part, and those that it has given since the last call."""
        given, self._given = self._given, []
        return None if self.own is None else as_text(self.own), [*map(as_text, given)]

    def hear(self, view: View, has_asked: bool) -> None:
        self.members, self.stock, self.held = view.members, view.stock, view.held
        if has_asked and view.part is not None:
            self.own = json.loads(view.part)
