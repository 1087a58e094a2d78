"""Write a constraint model, and solve it here or on a service.

    from tuplewise import Model, all_different

    model = Model()
    seat = model.array("seat", 4, range(4))
    model.add(all_different(seat))
    print(model.solve()[seat])

It also offers every public name of `solver`. Each name is imported on first use, to keep start-up
short.
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from solver import *  # noqa: F403
    from tuplewise.arrays import Array as Array
    from tuplewise.async_client import AsyncClient as AsyncClient
    from tuplewise.client import Client as Client
    from tuplewise.constraints import *  # noqa: F403
    from tuplewise.errors import ServiceError as ServiceError
    from tuplewise.expressions import Expression as Expression
    from tuplewise.expressions import Variable as Variable
    from tuplewise.functions import *  # noqa: F403
    from tuplewise.model import Model as Model
    from tuplewise.replies import Event as Event
    from tuplewise.replies import Job as Job
    from tuplewise.replies import StoredProblem as StoredProblem
    from tuplewise.tables import table as table
    from tuplewise.tasks import *  # noqa: F403

_HOMES = {
    "arrays": "Array",
    "async_client": "AsyncClient",
    "client": "Client",
    "constraints": "Constraint bin_packing cardinality channel circuit knapsack lex mdd ordered "
    "precedence regular",
    "errors": "ServiceError",
    "expressions": "Expression Variable",
    "functions": "all_different all_equal all_of any_of count element if_else implies maximum "
    "minimum n_values total",
    "model": "Model",
    "replies": "Event Job StoredProblem",
    "tables": "table",
    "tasks": "Task cumulative no_overlap",
}
_OWN = {name: module for module, names in _HOMES.items() for name in names.split()}


def _solver() -> Any:
    """Returns our package `solver`. Raises if a file of the user's has taken its name."""
    from importlib.util import find_spec

    ours = os.path.join(os.path.dirname(os.path.dirname(__file__)), "solver", "__init__.py")
    spec = find_spec("solver")
    if spec and spec.origin and os.path.realpath(spec.origin) != os.path.realpath(ours):
        raise ImportError(
            f"tuplewise needs its own package 'solver', but {spec.origin} is in the way: Python "
            "finds that under the name first. Rename it, or move it into a package of yours"
        )
    return import_module("solver")


if not TYPE_CHECKING:  # A type checker should refuse a name that is not listed above.

    def __getattr__(name: str) -> Any:
        if name == "__all__":
            return sorted([*_OWN, *_solver().__all__])
        if name.startswith("_") or name not in (*_OWN, *_solver().__all__):
            raise AttributeError(f"module 'tuplewise' has no attribute {name!r}")
        home = import_module(f"tuplewise.{_OWN[name]}") if name in _OWN else _solver()
        globals()[name] = getattr(home, name)
        return globals()[name]

    def __dir__() -> list[str]:
        return __getattr__("__all__")
