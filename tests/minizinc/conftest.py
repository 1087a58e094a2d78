import os
import subprocess

import pytest

from tests.cli.support import ENVIRONMENT, need, tuplewise


@pytest.fixture(scope="session")
def solvers(tmp_path_factory):
    """The folder in which `tuplewise minizinc install` has registered this checkout."""
    need("minizinc")
    folder = tmp_path_factory.mktemp("the solver's folder")
    tuplewise("minizinc", "install", "--dir", folder)
    return folder


@pytest.fixture
def minizinc(solvers, tmp_path):
    """Runs the real program on a model's text, and returns what it prints."""

    def run(model, *flags, solver="tuplewise", code=0):
        (path := tmp_path / "model.mzn").write_text(model, encoding="utf-8")
        done = subprocess.run(
            ["minizinc", "--solver", solver, *map(str, flags), path],
            env=ENVIRONMENT | {"MZN_SOLVER_PATH": os.fspath(solvers)},
            capture_output=True,
            text=True,
            timeout=120,
        )
        assert done.returncode == code, done.stdout + done.stderr
        assert "Traceback" not in done.stderr
        return done.stderr if code else done.stdout

    return run
