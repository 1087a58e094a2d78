"""What a model's author says about how to search it. None of it changes the solutions."""

from typing import NamedTuple

SELECTIONS = (
    *("input_order", "first_fail", "anti_first_fail", "smallest", "largest"),
    *("occurrence", "most_constrained", "max_regret", "dom_w_deg"),
)
CHOICES = (
    *("indomain_min", "indomain_max", "indomain_middle", "indomain_median", "indomain_random"),
    *("indomain_split", "indomain_reverse_split", "outdomain_min", "outdomain_max"),
)


class Phase(NamedTuple):
    """Variables to branch on until all are fixed, with MiniZinc's names for how."""

    variables: tuple[int, ...]
    selection: str
    """One of `SELECTIONS`: which variable is next."""
    choice: str
    """One of `CHOICES`: which of its values are tried first."""


class Annotations(NamedTuple):
    phases: tuple[Phase, ...] = ()
    hint: tuple[tuple[int, int], ...] = ()
    """Variables, each with a value to start from."""
    defined: tuple[int, ...] = ()
    """The variables that a constraint computes from others."""


NO_ANNOTATIONS = Annotations()
