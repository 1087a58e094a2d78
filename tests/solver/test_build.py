"""The compiled modules beside other packages that Cython built."""

import subprocess
import sys

SCRIPT = """
import sys
from importlib import import_module
from pathlib import Path

import solver

root = Path(solver.__file__).parents[1]
for built in root.glob("solver/**/*.so"):
    import_module(".".join(built.relative_to(root).parts).split(".cpython")[0])
assert "solver.engine.core" in sys.modules
shared = [module for name, module in sys.modules.items() if name.startswith("_cython_")]
print([name for module in shared for name in vars(module) if not name.startswith("_")])
"""


def test_no_type_is_shared_with_other_packages():
    """A lambda in a compiled module crashed the process once PyYAML had been imported."""
    assert subprocess.check_output([sys.executable, "-c", SCRIPT], text=True) == "[]\n"
