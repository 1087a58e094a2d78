"""What an algorithm asks of the stages. They read this, and never the algorithm's name."""

from collections.abc import Callable
from typing import Any, NamedTuple


class Policy(NamedTuple):
    """How to flatten and search a problem. The defaults are those of `auto`."""

    post: Callable[[Any, list[Any]], list[Any]] | None = None
    """Given a network and constraints, posts those that the algorithm takes, and returns the others
    for the default propagators. With one, every small expression is a table."""
    binary_only: bool = False
    """`post` takes only constraints on two variables."""
    presolves: bool = False
    """The model may be rewritten and tables merged, which prunes more than GAC does."""
    uses_portfolio: bool = True
    """Several strategies take turns. Otherwise the search is the papers' plain one."""
    learns: bool = False
    """The engine logs its changes, the propagators are those that explain well, and the search
    learns clauses."""


LEARNING = Policy(presolves=True, uses_portfolio=False, learns=True)
