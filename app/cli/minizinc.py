"""`tuplewise minizinc install`: registers tuplewise as one of MiniZinc's solvers."""

import os
import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from app.cli.files import write_output

app = typer.Typer(help="Be a solver for MiniZinc.", no_args_is_help=True)


@app.command()
def install(
    folder: Annotated[
        Path | None,
        typer.Option("--dir", metavar="DIR", help="By default, the user's folder of solvers."),
    ] = None,
) -> None:
    """Write tuplewise.msc, so that `minizinc --solver tuplewise` works."""
    from solver.formats.minizinc.configuration import solver_configuration
    from solver.formats.minizinc.program import own_folder

    target = (folder or Path(own_folder("userSolverConfigDir"))).resolve()
    try:
        target.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OSError(f"Cannot make the folder {target}: {error.strerror}") from None
    # A configuration names one executable, and cannot give it arguments.
    script = target / "fzn-tuplewise"
    command = f'exec {shlex.quote(sys.executable)} -P -m tuplewise minizinc run "$@"'
    write_output(str(script), [os.fsencode(f"#!/bin/sh\n{command}\n")])
    script.chmod(0o755)
    write_output(str(target / "tuplewise.msc"), [os.fsencode(solver_configuration(str(script)))])
    print(f"Wrote {target / 'tuplewise.msc'}")
    if folder is not None:
        print(
            f"If MiniZinc does not search there: export MZN_SOLVER_PATH={shlex.quote(str(target))}"
        )


@app.command(context_settings={"ignore_unknown_options": True}, add_help_option=False)
def run(arguments: Annotated[list[str] | None, typer.Argument()] = None) -> None:
    """Solve a FlatZinc file with MiniZinc's flags and output. MiniZinc calls this."""
    from app.cli.flatzinc import run_flatzinc

    run_flatzinc(arguments or [])
