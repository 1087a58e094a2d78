"""MiniZinc models with their data, from Python and on the command line."""

import io
import zipfile

import psutil
import pytest

from solver import Budget, InputError, configure, describe, read, solve
from tests.cli.support import ROOT, need, result_of, save, tuplewise

ROTA, WEEK = ROOT / "examples/minizinc/rota.mzn", ROOT / "examples/minizinc/week.dzn"
SLOW = b"int: n = sum(i, j, k in 1..10000 where i + j < -k)(1); var 0..n: x; solve satisfy;"
GREEDY = b"array[1..200000000] of var 0..9: x; solve satisfy;"


@pytest.fixture(autouse=True)
def _needs_minizinc():
    need("minizinc")


def test_a_solution_has_the_models_own_names_and_values():
    model = b"""enum Colour = {red, green}; int: n;
    array[Colour, 0..n] of var Colour: paint; var set of Colour: spare; var bool: dry;
    array[1..2] of var opt 5..6: coats; var 0..9: 'the size'; var 0..9: same; var opt bool: wet;
    constraint forall(c in Colour, i in 0..n)(paint[c, i] != c) /\\ spare = {green} /\\ dry;
    constraint absent(coats[1]) /\\ coats[2] = 6 /\\ 'the size' = 7 /\\ same = 'the size';
    constraint absent(wet);"""
    result = solve(model, data={"n": 0}, solutions="all")
    assert result.solutions == [
        {"paint[red][0]": "green", "paint[green][0]": "red"}
        | {"spare[red]": False, "spare[green]": True, "dry": True, "wet": "<>"}
        | {"coats[1]": "<>", "coats[2]": 6, "the size": 7, "same": 7}
    ]
    assert result["dry"] is True


def test_the_commands_take_a_model_with_data(tmp_path):
    result = result_of("solve", ROTA, "--data", WEEK, "--assume", "shift[Ada][1]=night")
    assert (result["status"], result["objective"]) == ("optimal", 2)
    (plan,) = result["solutions"]
    assert (len(plan), plan["shift[Ada][1]"], plan["shift[Ada][2]"]) == (20, "night", "off")
    checked = tuplewise("check", ROTA, save(tmp_path / "a.json", plan), "--data", WEEK)
    assert checked.stdout == "valid: objective 2\n"
    wrong = save(tmp_path / "b.json", plan | {"shift[Ada][2]": "day"})
    assert "invalid" in tuplewise("check", ROTA, wrong, "--data", WEEK, code=1).stdout


def test_a_conflict_has_the_models_names_for_constraints():
    choices = {"shift[Ada][1]": "night", "shift[Ada][2]": "day"}
    answer = configure(ROTA, data=WEEK.read_text(), assume=choices)
    assert "rest after a night" in answer.conflict.constraints


def test_data_may_come_in_several_parts_or_in_a_zip():
    model = "int: a; int: b; int: c; var a..a + b + c: x; solve maximize x;"
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("m/model.mzn", model)
        archive.writestr("m/a.dzn", "a = 1;")
    assert (
        solve(packed.getvalue(), data=["% Old line ends.\rb = 20", '\ufeff{"c": 300.0}']).objective
        == 321
    )


@pytest.mark.parametrize(
    ("model", "data", "words", "location"),
    [
        ("var 1..3: x;\n\nconstraint y > x;", None, "undefined identifier `y'", "line 3"),
        ("var 1..3: x;\nconstraint x >;", None, "syntax error", "line 2"),
        ('int: n;\nconstraint assert(n > 1, "too few");', "n = 1;", "too few", "line 2"),
        ("int: n; var 1..n: x;", "\nn = [;", "syntax error", "data, line 2"),
        ("int: n; int: m; var n..m: x;", {"n": 1}, "needs data for m", None),
        ('include "mdd.mzn";\nconstraint mdd([1],2,[1],0,[],[],[]);', None, "mismatch", "line 2"),
        ("int: n;", "week.dzn", "not its name", None),
        ("var 0.0..1.0: speed;", None, "'speed' is a float variable", None),
    ],
)
def test_an_error_keeps_its_line(model, data, words, location):
    with pytest.raises(InputError, match=words) as caught:
        read(model.encode(), name="a.mzn", data=data)
    assert caught.value.location == location


def test_a_model_that_is_given_by_its_path_includes_its_neighbours(tmp_path):
    save(tmp_path / "rules.mzn", "constraint x > 2;")
    model = 'include "globals.mzn"; include "rules.mzn"; var 1..3: x;'
    assert solve(save(tmp_path / "knapsack.mzn", model))["x"] == 3  # The library has one too.


def test_compiling_stops_at_the_limits_and_leaves_no_process():
    assert solve(SLOW, time_limit=0.5).stopped_by == "time_limit"
    used = psutil.Process().memory_info().rss / 2**20
    greedy = solve(GREEDY, budget=Budget(memory_mb=used + 150), time_limit=60)
    assert (greedy.stopped_by, "Compiling" in greedy.notes[0]) == ("memory_limit", True)
    assert "minizinc" not in [child.name() for child in psutil.Process().children()]


def test_without_minizinc_the_error_says_how_to_get_it(tmp_path):
    said = tuplewise("solve", ROTA, "--data", WEEK, code=2, PATH=str(tmp_path)).stderr
    assert "apt install minizinc" in said


def test_a_model_is_described_with_its_data():
    found = describe(b"int: n; var 1..n: x; var 1..n: y; constraint x * x < y;", data={"n": 5})
    assert (found.format, found.impossible_values["x"]) == ("minizinc", [3, 4, 5])


def test_value_counts_leave_out_the_variables_that_the_compiler_made():
    model = b"var 1..3: x; var 1..3: y; array[1..3] of int: c = [4, 1, 7]; constraint c[x] * y > 7;"
    counts = configure(model, value_counts=True).value_counts
    assert counts == {"x": {"1": "2", "3": "2"}, "y": {"2": "2", "3": "2"}}
