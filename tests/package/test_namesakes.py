"""A user's own `app`, `workers` and `solver`. `.ci/namesakes.py` tries them on a wheel."""

import subprocess
import sys

from tests.cli.support import ROOT


def python(folder, *arguments):
    environment = {"PYTHONPATH": f"{folder}:{ROOT}"}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_the_command_passes_them_by_and_the_library_names_the_one_in_its_way(tmp_path):
    (tmp_path / "app").mkdir()
    for name in ("app/__init__.py", "workers.py"):
        (tmp_path / name).write_text("raise SystemExit('the wrong module')")
    library = (
        "from tuplewise import Client, Model; m = Model(); m.var('x', [4]); print(m.solve()['x'])"
    )
    assert python(tmp_path, "-c", library).stdout == "4\n"
    (tmp_path / "solver.py").write_text("raise SystemExit('the wrong module')")
    assert f"{tmp_path / 'solver.py'} is in the way" in python(tmp_path, "-c", library).stderr
    command = python(tmp_path, "-m", "tuplewise", "solve", ROOT / "examples" / "queens.xml")
    assert command.stdout.startswith("sat"), command.stderr
