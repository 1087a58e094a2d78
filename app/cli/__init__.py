"""The `tuplewise` command. Nothing is imported until it is known which command runs."""

import gc
import io
import os
import sys

# Collecting among the objects that the imports create would take a tenth of a small solve.
YOUNG_OBJECTS = 500_000


def main() -> int:
    # The solver does no linear algebra, and NumPy would start a thread for each core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A name that the locale cannot spell.
    usual_thresholds = gc.get_threshold()
    gc.set_threshold(YOUNG_OBJECTS)

    from app.cli.failures import exit_code
    from app.cli.request import parse_plain_request

    if sys.argv[1:3] == ["minizinc", "run"]:
        from app.cli.flatzinc import run_flatzinc

        code = exit_code(lambda: run_flatzinc(sys.argv[3:]))
    elif (request := parse_plain_request(sys.argv[1:])) is not None:
        from app.cli.run import run

        code = exit_code(lambda: run(request))
    else:
        gc.set_threshold(*usual_thresholds)
        from app.cli.commands import app

        return exit_code(app)
    if sys.getprofile() is None and sys.gettrace() is None:
        os._exit(code)  # All is written; freeing it piece by piece would only take time.
    return code
