"""Uses the tuplewise installed in the folder given from a project with its own app and workers."""

import json
import os
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

PROGRAM = """
import sys
import app.main, workers
from solver import solve
from tuplewise import Client, Model

assert app.main.OWNER == workers.OWNER == "the user"
model = Model()
model.maximize(1.5 * model.var("x", range(4)))
assert solve(model).objective == Client(sys.argv[1]).solve(model).objective == 4.5
"""

installed = Path(sys.argv[1]).resolve()
command = next(
    p for p in (installed / "bin", Path(sys.executable).parent) if (p / "tuplewise").exists()
)
for has_init in (False, True):
    with tempfile.TemporaryDirectory() as folder:
        project = Path(folder)
        (project / "app").mkdir()
        for name in ["app/main.py", "workers.py", *["app/__init__.py"] * has_init]:
            (project / name).write_text("OWNER = 'the user'\n")
        environment = os.environ | {
            "PYTHONPATH": os.pathsep.join((folder, str(installed))),
            "TUPLEWISE_DATA_DIR": str(project / "data"),
            "TUPLEWISE_WORKERS": "1",
            "TUPLEWISE_PORT": "0",
        }
        with subprocess.Popen(
            [sys.executable, command / "tuplewise", "serve"],
            cwd=folder,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        ) as service:
            try:
                url = json.loads(next(line for line in service.stdout if '"serving"' in line))[
                    "url"
                ]
                # Without site, a checkout that this Python has installed stays off the path.
                environment["PYTHONPATH"] += os.pathsep + sysconfig.get_path("purelib")
                user = [sys.executable, "-S", "-c", PROGRAM, url]
                subprocess.run(user, cwd=folder, env=environment, check=True, timeout=120)
            finally:
                service.terminate()
                service.communicate()
print("The installed package works beside a project's own app and workers")
