"""tuplewise as a library.

    from solver import read, solve

    result = solve(read("problem.xml"), algorithm="pw-ct", solutions="all")

The names below are its public surface. Each is imported on first use, to keep start-up short.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from solver.api.configuring import configure
    from solver.api.describing import describe
    from solver.api.solving import preprocess, solve
    from solver.base.budget import Budget
    from solver.base.errors import InputError
    from solver.base.limits import Limits
    from solver.base.options import Options
    from solver.base.results import ConfigureResult, Description, PreprocessResult, SolveResult
    from solver.formats import read, write
    from solver.model import Problem

__all__ = [
    "Budget",
    "ConfigureResult",
    "Description",
    "InputError",
    "Limits",
    "Options",
    "PreprocessResult",
    "Problem",
    "SolveResult",
    "configure",
    "describe",
    "preprocess",
    "read",
    "solve",
    "write",
]

_HOMES = {
    "api.configuring": ("configure",),
    "api.describing": ("describe",),
    "api.solving": ("preprocess", "solve"),
    "base.budget": ("Budget",),
    "base.errors": ("InputError",),
    "base.limits": ("Limits",),
    "base.options": ("Options",),
    "base.results": ("ConfigureResult", "Description", "PreprocessResult", "SolveResult"),
    "formats": ("read", "write"),
    "model": ("Problem",),
}


def __getattr__(name: str) -> Any:
    if name == "limits":
        return import_module("solver.limits")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"solver.{module}"), name)
    raise AttributeError(f"module 'solver' has no attribute {name!r}")
