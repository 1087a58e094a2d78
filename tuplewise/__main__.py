"""Starts the `tuplewise` command, whatever modules of the user's share a name with ours.

An installed copy keeps `app` and `workers` in `_service`, out of the way of the user's programs.
Only the command's own process, and its children, have that folder on their path.
"""

import os
import sys
from importlib import import_module

_PACKAGES = ("app", "solver", "workers")


def main() -> int:
    here = os.path.dirname(os.path.abspath(__file__))
    service, root = os.path.join(here, "_service"), os.path.dirname(here)
    rivals = [f for f in sys.path if os.path.abspath(f) != root and _holds_a_namesake(f)]
    others = [folder for folder in sys.path if folder not in rivals]
    sys.path[:] = [service if os.path.isdir(service) else root, *others, *rivals]
    code: int = import_module("app.cli").main()
    return code


def _holds_a_namesake(folder: str) -> bool:
    return any(
        os.path.isfile(os.path.join(folder, name) + ending)
        for name in _PACKAGES
        for ending in (".py", os.sep + "__init__.py")
    )


if __name__ == "__main__":
    sys.exit(main())
