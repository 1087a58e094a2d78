"""How each named algorithm posts its propagators, a module for each family.

Every `post` function takes a network and constraints. It constructs a propagator for each one that
the algorithm can take, and returns the others, which then run on the default propagators.
"""

from importlib import import_module
from typing import Any


def __getattr__(family: str) -> Any:
    """Imports a family on first use, so that a run loads only its own algorithm."""
    return import_module(f"{__name__}.{family}")
