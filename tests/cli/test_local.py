import json
import os
import pty
import re
import signal
from pathlib import Path

import pytest

from tests.cli.support import BIKES, fewest_holes, pigeons, result_of, save, start, tuplewise

XCSP = """<instance format="XCSP3" type="COP">
  <variables><array id="x" size="[2]"> 0..5 </array></variables>
  <constraints>{}</constraints>
  <objectives><maximize> x[0] </maximize></objectives>
</instance>"""
ORDERED = XCSP.format("<intension> lt(x[0],x[1]) </intension>")


def test_solve_prints_for_people(bikes):
    done = tuplewise("solve", bikes, "--assume", "frame=road")
    assert done.stdout.splitlines()[:4] == [
        "sat: found 1 solution",
        "  frame = road",
        "  gears = 22",
        "  motor = false",
    ]
    assert done.stderr == ""


def test_solve_counts_from_standard_input():
    arguments = ["solve", "-", "--solutions", "all", "--keep", "2"]
    assert "exactly 6 solutions, 2 shown" in tuplewise(*arguments, stdin=json.dumps(BIKES)).stdout


def test_assumed_text_matches_numbers_and_booleans(bikes):
    assume = ["--assume=gears=1", "--assume=gears=7", "--assume=motor=false"]
    assert result_of("solve", bikes, "--solutions=all", *assume)["solution_count"] == 3


def test_unsat_is_an_answer(tmp_path):
    assert tuplewise("solve", save(tmp_path / "p", pigeons(3, 2))).stdout.startswith("unsat")


def test_a_small_solve_imports_nothing_heavy(bikes):
    profile = tuplewise("solve", bikes, PYTHONPROFILEIMPORTTIME="1").stderr
    imported = set(re.findall(r"\| +(\w+)", profile))
    assert "numpy" in imported
    assert not imported & {"typer", "rich", "pydantic", "httpx", "fastapi", "redis", "highspy"}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["solve", "missing.xml"], "missing.xml"),
        (["solve", "FILE", "--algorithm", "fastest"], "fastest"),
        (["solve", "FILE", "--algorithm", "ct", "--m", "2"], "ct"),
        (["solve", "FILE", "--assume", "bell=1"], "bell"),
        (["solve", "FILE", "--output", "xml"], "xml"),
        (["solve", "FILE", "--output", "xcsp", "--json"], "contradicts"),
        (["solve", "FILE", "--memory-limit", "lots"], "lots"),
        (["solve", "FILE", "--speed", "9"], "speed"),
        (["check", "FILE", "missing.json"], "missing.json"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(bikes, arguments, cause):
    done = tuplewise(*(bikes if word == "FILE" else word for word in arguments), code=2)
    assert cause in done.stderr
    assert done.stdout == ""


def test_names_cannot_steer_the_terminal(tmp_path):
    file = save(tmp_path / "p", {"variables": {"a\x1b[2J": ["b\n"]}, "constraints": []})
    assert r"a\x1b[2J = b\n" in tuplewise("solve", file).stdout


def test_a_name_outside_the_locale_is_spelled_out(tmp_path):
    file = save(tmp_path / "p", {"variables": {"größe": [1]}, "constraints": []})
    assert r"gr\xf6\xdfe = 1" in tuplewise("solve", file, PYTHONIOENCODING="ascii").stdout


def test_preprocess_saves_the_reduced_problem(bikes, tmp_path):
    done = tuplewise("preprocess", bikes, "--reduced", tmp_path / "small.json")
    assert "removed 1 value" in done.stdout
    assert "tandem" not in done.stdout + (tmp_path / "small.json").read_text()
    assert result_of("solve", tmp_path / "small.json", "--solutions=all")["solution_count"] == 6


def test_configure_shows_what_remains_or_why_nothing_does(bikes):
    remaining = tuplewise("configure", bikes, "--assume=motor=true", "--count").stdout
    assert "2 solutions" in remaining
    assert "gears : 7\n" in remaining
    conflict = tuplewise("configure", bikes, "--assume=motor=true", "--assume=frame=road").stdout
    assert "because of\n  gears by frame\n  motor by gears" in conflict


def test_describe_says_what_each_sheet_was_taken_for(tmp_path):
    file = save(tmp_path / "engines.csv", "engine,Base,Sport\npetrol,x,\ngas,,\n")
    text = tuplewise("describe", file).stdout
    assert "engines: allowed combinations of engine, engines column; a cross-table" in text
    assert "values that can never occur\n  engine         : gas" in text
    assert result_of("describe", file)["sheets"][0]["is_cross_table"]


def test_convert_keeps_the_solutions(bikes):
    converted = tuplewise("convert", bikes, "--to", "xcsp3").stdout
    assert "<instance" in converted
    assert result_of("solve", "-", "--solutions=all", stdin=converted)["solution_count"] == 6


def test_convert_can_replace_its_input_and_says_when_it_cannot_write(bikes, tmp_path):
    tuplewise("convert", bikes, "--to", "xcsp3", "-o", bikes)
    assert "<instance" in Path(bikes).read_text()
    failed = tuplewise("convert", bikes, "--to", "json", "-o", tmp_path / "no" / "such", code=1)
    assert "Cannot write" in failed.stderr
    assert os.listdir(tmp_path) == ["bikes.json"]


def test_check_accepts_a_result_and_names_a_violation(bikes):
    solved = tuplewise("solve", bikes, "--json").stdout
    assert tuplewise("check", bikes, "-", stdin=solved).stdout == "valid\n"
    wrong = json.dumps({"frame": "road", "gears": 7, "motor": True})
    assert "gears by frame" in tuplewise("check", bikes, "-", stdin=wrong, code=1).stdout


def test_competition_lines_pass_the_check(tmp_path):
    file = save(tmp_path / "p.xml", ORDERED)
    lines = tuplewise("solve", file, "--output", "xcsp").stdout
    assert "o 4\ns OPTIMUM FOUND\nv <instantiation" in lines
    assert tuplewise("check", file, "-", stdin=lines).stdout == "valid: objective 4\n"


def test_competition_lines_say_unsupported(tmp_path):
    file = save(tmp_path / "p.xml", XCSP.format("<teleport> x[] </teleport>"))
    done = tuplewise("solve", file, "--output", "xcsp", code=2)
    assert done.stdout == "s UNSUPPORTED\n"
    assert "teleport" in done.stderr


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_leaves_the_best_solution(tmp_path, number):
    file = save(tmp_path / "p", fewest_holes(16))
    with start("solve", file, "--algorithm=ct", "--output=xcsp", "--time-limit=60") as process:
        assert "o 16\n" in process.stdout
        process.send_signal(number)
        process.send_signal(number)
        rest = process.stdout.read()
    assert process.returncode == 0
    assert rest.startswith("s SATISFIABLE\nv <instantiation")
    assert "c stopped by cancelled" in rest


def test_a_terminal_sees_progress(tmp_path):
    file = save(tmp_path / "p", pigeons(16, 15))
    screen, terminal = pty.openpty()
    with start("solve", file, "--algorithm=ct", "--time-limit=60", stderr=terminal) as process:
        os.close(terminal)
        seen = b""
        while not re.search(rb"search  [\d,]+ nodes", seen):
            seen += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        assert "stopped    cancelled" in process.stdout.read()
    os.close(screen)


def test_a_reader_that_leaves_is_no_traceback(tmp_path):
    file = save(tmp_path / "p", pigeons(7, 7))
    with start("solve", file, "--solutions=all", "--keep=5040") as process:
        process.stdout.close()
        assert process.stderr.read() == ""


def test_a_count_of_thousands_of_digits_is_printed(tmp_path):
    variables = {f"x{i}": {"min": 1, "max": 10**9} for i in range(500)}
    file = save(tmp_path / "p", {"variables": variables, "constraints": []})
    assert "sat: 1" + ",000" * 1500 + " solutions" in tuplewise("configure", file, "--count").stdout


def test_a_reduced_problem_has_standard_output_to_itself(bikes):
    reduced = tuplewise("preprocess", bikes, "--reduced", "-").stdout
    assert result_of("solve", "-", "--solutions=all", stdin=reduced)["solution_count"] == 6
    tuplewise("preprocess", bikes, "--reduced", "-", "--json", code=2)
    stopped = tuplewise("preprocess", bikes, "--reduced", "-", "--memory-limit=1", code=1)
    assert "no reduced problem" in stopped.stderr


@pytest.mark.parametrize("arguments", [["worker"], ["serve", "--redis-url", "no scheme"]])
def test_a_missing_or_malformed_setting_is_bad_input(arguments):
    assert "TUPLEWISE_REDIS_URL" in tuplewise(*arguments, code=2).stderr
