"""Every command, as Typer shows and parses it."""

import inspect
from collections.abc import Callable, Sequence
from typing import Annotated, Any, Literal

import typer

from app.cli import admin, minizinc, serving
from app.cli.files import input_name, open_input, write_output
from app.cli.flags import COMMAND_FLAGS, COMPARE_FLAGS, OPTION_FLAGS, Flag, read_data
from app.cli.request import Request
from app.cli.terminal import printable
from solver.base.options import JobKind

ProblemFile = Annotated[
    str,
    typer.Argument(
        metavar="FILE", help="A problem in any format, compressed or not; - is standard input."
    ),
]
DataFiles = Annotated[
    list[str] | None, typer.Option("--data", metavar="FILE", help="A MiniZinc model's data.")
]

JOB_HELP: dict[JobKind, str] = {
    "solve": "Find one solution, several, all, or the best.",
    "preprocess": "Enforce one consistency, without searching, and show what remains.",
    "configure": "Find exactly which values remain possible under some choices.",
}

app = typer.Typer(
    name="tuplewise",
    help="A constraint solver and web service that specialises in table constraints.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print("tuplewise", version("tuplewise"))
        raise typer.Exit


@app.callback()
def _global_flags(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True),
    ] = False,
) -> None:
    """Holds the flags that come before a command."""


def _parameter(flag: Flag) -> inspect.Parameter:
    option = typer.Option(
        flag.spelling,
        help=flag.help,
        metavar=flag.metavar,
        show_default=False,
        rich_help_panel="Solver options" if flag in OPTION_FLAGS else None,
    )
    takes: Any = bool if flag.metavar is None else list[str] if flag.repeats else str
    return inspect.Parameter(
        flag.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[takes | None, option],
    )


def _with_flags(command: Callable[..., None], flags: Sequence[Flag]) -> Callable[..., None]:
    """Shows Typer `flags` in place of the command's `**flags`, which gets those that were given."""

    def call(**values: Any) -> None:
        command(**{name: value for name, value in values.items() if value is not None})

    *own, _ = inspect.signature(command).parameters.values()
    parameters = [*own, *map(_parameter, flags)]
    vars(call)["__signature__"] = inspect.Signature(parameters)
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    call.__doc__ = command.__doc__
    return call


def _add_job_command(kind: JobKind) -> None:
    def command(file: ProblemFile, **flags: Any) -> None:
        from app.cli.run import run

        run(Request(kind, file, flags))

    flags = [*COMMAND_FLAGS[kind], *OPTION_FLAGS]
    app.command(kind, help=JOB_HELP[kind])(_with_flags(command, flags))


def compare(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="The problems.")],
    algorithms: Annotated[
        str,
        typer.Option(metavar="A,B", help="Names, each maybe with its own options: ct,perfb:m=2"),
    ],
    **flags: Any,
) -> None:
    """Run several algorithms on several problems, and tabulate how they do."""
    from app.cli.compare import compare

    compare(files, algorithms, flags)


app.command()(serving.serve)
app.command()(serving.worker)
app.add_typer(admin.app, name="admin")
app.add_typer(minizinc.app, name="minizinc")
for _kind in JOB_HELP:
    _add_job_command(_kind)
app.command("compare")(_with_flags(compare, COMPARE_FLAGS))


@app.command()
def convert(
    file: ProblemFile,
    to: Annotated[Literal["json", "xcsp3"], typer.Option(help="The format to write.")],
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE", help="Where to write it.")
    ] = "-",
    data: DataFiles = None,
) -> None:
    """Write a problem as JSON or XCSP3."""
    from solver.formats import read, write

    with open_input(file) as source:
        problem = read(source, name=input_name(file), data=read_data(data))
    for note in problem.notes:
        typer.echo(f"note: {printable(note)}", err=True)
    write_output(output, write(problem, to))


@app.command()
def describe(
    file: ProblemFile,
    as_json: Annotated[bool, typer.Option("--json", help="Print it as JSON.")] = False,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="For checking the values and the rules.")
    ] = 10,
    data: DataFiles = None,
) -> None:
    """Show how a file is read, and what in it looks like a mistake."""
    import json

    import solver
    from app.cli.description import description_lines

    with open_input(file) as source:
        found = solver.describe(
            source, name=input_name(file), time_limit=time_limit, data=read_data(data)
        ).to_dict()
    print(json.dumps(found) if as_json else "\n".join(description_lines(found)))


@app.command()
def check(
    file: ProblemFile,
    solution: Annotated[
        str,
        typer.Argument(
            metavar="SOLUTION",
            help="A JSON result, an object of names and values, or an XCSP3 instantiation.",
        ),
    ],
    data: DataFiles = None,
) -> None:
    """Verify a solution with the checker, which shares no code with the engine."""
    from solver.base.amounts import reported
    from solver.formats import read, read_solution
    from solver.verify import Checker

    if file == solution == "-":
        raise typer.BadParameter("FILE and SOLUTION cannot both be standard input")
    with open_input(file) as source, open_input(solution) as claimed:
        problem = read(source, name=input_name(file), data=read_data(data))
        codes = read_solution(problem, claimed.read())
    if problem.shown is not None:
        from solver.api.completion import completed

        if isinstance(whole := completed(problem, codes), str):
            print(f"invalid: {printable(whole)}")
            raise typer.Exit(1)
        codes = whole
    checker = Checker(problem)
    if (violation := checker.violation(codes)) is not None:
        print(f"invalid: {printable(violation)}")
        raise typer.Exit(1)
    objective = checker.value(codes)
    print("valid" if objective is None else f"valid: objective {reported(objective)}")
    for soft in checker.broken(codes):
        print(f"violated: {printable(soft.name)} (weight {reported(soft.weight)})")
