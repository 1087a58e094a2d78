from dataclasses import fields

import pytest
from typer.testing import CliRunner

from app.cli.commands import app
from app.cli.flags import COMMAND_FLAGS, OPTION_FLAGS, read_algorithms, read_options
from app.cli.request import parse_plain_request
from solver.base.errors import InvalidOptionError
from solver.base.options import Options


@pytest.fixture
def typer_reads(monkeypatch):
    def read(arguments):
        requests = []
        monkeypatch.setattr("app.cli.run.run", requests.append)
        CliRunner().invoke(app, arguments)
        return requests[0] if requests else None

    return read


def test_every_option_is_a_flag():
    assert [flag.name for flag in OPTION_FLAGS] == [option.name for option in fields(Options)]


@pytest.mark.parametrize("kind", COMMAND_FLAGS)
def test_the_quick_parser_reads_every_flag_as_typer_does(kind, typer_reads):
    arguments = [kind, "-"]
    for flag in [*OPTION_FLAGS, *COMMAND_FLAGS[kind]]:
        twice = [f"{flag.spelling}=a=b", flag.spelling, "-5"]
        arguments += twice if flag.metavar else [flag.spelling]
    request = parse_plain_request(arguments)
    assert request.flags["assume"] == ["a=b", "-5"]
    assert request == typer_reads(arguments)


@pytest.mark.parametrize(
    "rest", ["", "a b", "a --help", "a --seed", "a --json=1", "a --sed 1", "a --reduced b", "-x"]
)
def test_the_quick_parser_leaves_help_and_mistakes_to_typer(rest, typer_reads):
    arguments = ["solve", *rest.split()]
    assert parse_plain_request(arguments) is None
    assert typer_reads(arguments) is None


def test_texts_take_the_types_of_their_options():
    given = {"solutions": "all", "m": "4", "time_limit": "0.5", "count": True, "json": True}
    assume = ["x=1", "x=2", "=y=a=b"]
    assert read_options(given | {"assume": assume}) == Options(
        solutions="all", m=4, time_limit=0.5, count=True, assume={"x": ["1", "2"], "=y": ["a=b"]}
    )


@pytest.mark.parametrize(
    ("name", "text"),
    [("keep", "1.5"), ("time_limit", "nan"), ("var_order", "best"), ("assume", ["x"])],
)
def test_a_bad_value_is_refused_by_name(name, text):
    with pytest.raises(InvalidOptionError, match=name):
        read_options({name: text})


def test_algorithms_carry_their_own_options():
    assert read_algorithms("ct, perfb:m=2:dual-graph=full") == [
        {"algorithm": "ct"},
        {"algorithm": "perfb", "m": 2, "dual_graph": "full"},
    ]
