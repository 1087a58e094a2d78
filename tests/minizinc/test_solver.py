"""tuplewise as MiniZinc's solver: through the real `minizinc`, and with the flags it passes."""

import re
import signal

from tests.cli.support import save, start, tuplewise

QUEENS = """include "all_different.mzn";
array[1..6] of var 1..6: q;
constraint all_different(q) /\\ all_different([q[i] + i | i in 1..6]);
constraint all_different([q[i] - i | i in 1..6]);
solve :: int_search(q, input_order, indomain_max) satisfy;
"""
STAIRS = """var 1..4: x :: output_var;
solve :: int_search([x], input_order, indomain_min, complete) maximize x;"""


def pigeons(birds, holes, goal="satisfy"):
    lines = [f"var 1..{holes}: p{i} :: output_var;" for i in range(birds)]
    lines += [f"constraint int_ne(p{i},p{j});" for i in range(birds) for j in range(i)]
    return "\n".join([*lines, f"solve {goal};"])


def run(folder, text, *flags, **keywords):
    return tuplewise("minizinc", "run", *flags, save(folder / "a.fzn", text), **keywords)


def test_minizinc_passes_the_standard_flags_and_our_own(minizinc):
    every = minizinc(QUEENS, "-a", "-r", 3, "-s", "--algorithm", "ct", "--time-limit", 60000)
    assert re.findall(r"q = \[(\d)", every) == ["5", "4", "3", "2"]
    assert "==========\n" in every and "%%%mzn-stat: nodes=" in every
    two = minizinc(QUEENS, "-n", 2, "-f", "-p", 2)
    assert (two.count("----------"), "=====" in two) == (2, False)


def test_sets_and_optional_values_go_through_minizincs_decomposition(minizinc):
    model = """var set of 1..4: s; var opt 1..2: o;
    constraint card(s) = 2 /\\ sum(i in s)(i) = 5 /\\ (absent(o) <-> 1 in s);"""
    blocks = minizinc(model, "-a").replace("\n", " ").split("---------- ")
    assert sorted(blocks) == [
        "========== ",
        *("s = 2..3; o = 1; ", "s = 2..3; o = 2; ", "s = {1,4}; o = <>; "),
    ]


def test_floats_are_refused_by_name(minizinc):
    assert "'speed' is a float variable" in minizinc("var 0.0..1.0: speed;", code=1)


def test_better_solutions_are_printed_only_on_request(tmp_path):
    assert run(tmp_path, STAIRS).stdout == "x = 4;\n----------\n==========\n"
    steps = re.findall(r"x = (\d)", run(tmp_path, STAIRS, "-i").stdout)
    assert (steps[0], steps[-1], steps) == ("1", "4", sorted(set(steps)))


def test_the_last_line_claims_only_what_is_proved(tmp_path):
    assert run(tmp_path, pigeons(3, 2)).stdout == "=====UNSATISFIABLE=====\n"
    hard = run(tmp_path, pigeons(20, 19), "-t", 300, "--algorithm", "ct")
    assert hard.stdout == "=====UNKNOWN=====\n"
    assert run(tmp_path, pigeons(2, 2), "-n", 3).stdout.endswith("-\n==========\n")
    assert "no algorithm 'fast'" in run(tmp_path, STAIRS, "--algorithm", "fast", code=2).stderr


def test_two_cores_print_each_solution_once(tmp_path):
    *solutions, end = run(tmp_path, pigeons(7, 7), "-a", "-p", 2).stdout.split("----------\n")
    assert (len(solutions), len(set(solutions)), end) == (5040, 5040, "==========\n")


def test_solutions_are_printed_while_the_search_goes_on(tmp_path):
    with start("minizinc", "run", "-a", save(tmp_path / "a.fzn", pigeons(20, 20))) as child:
        assert child.stdout.readline().startswith("p0 = ")
        child.send_signal(signal.SIGTERM)
        assert child.stdout.read().endswith(";\n----------\n")
    assert child.returncode == 0
