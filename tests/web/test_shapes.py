"""An answer's shape comes from the problem's structure, in any format."""

import pytest
from playwright.sync_api import expect

from tests.cli.support import need
from tests.web.actions import bars, grid, solve

XCSP = """<instance format="XCSP3" type="CSP">
<variables> <array id="s" size="[3]"> 0..9 </array> </variables>
<constraints>
<instantiation> <list> s[] </list> <values> 0 1 4 </values> </instantiation>
<cumulative id="crew"> <origins> s[] </origins> <lengths> 4 2 4 </lengths>
<heights> 1 2 3 </heights> <condition> (le,3) </condition> </cumulative>
</constraints></instance>"""
MINIZINC = """include "globals.mzn";
array[0..2] of var 0..9: s; var 1..2: mode;
constraint table([s[0], s[1], s[2], mode], [| 0, 1, 4, 2 | 1, 0, 0, 1 |]);
constraint :: "crew" cumulative(array1d(s), [4, [1, 2][mode], 4], [1, 2, 3], 3);"""


@pytest.mark.parametrize("problem", [XCSP, MINIZINC], ids=["xcsp", "minizinc"])
def test_tasks_that_share_a_resource_are_drawn_in_lanes(page, problem):
    if problem is MINIZINC:
        need("minizinc")
    solve(page, problem)
    first, second, third = bars(page)["crew"]
    texts = ["s[0]: 0 to 4", "s[1]: 1 to 3, takes 2", "s[2]: 4 to 8, takes 3"]
    assert [bar["text"] for bar in (first, second, third)] == texts
    assert first["top"] == third["top"] < second["top"]
    assert grid(page) == [["", "0", "1", "2"], ["s", "0", "1", "4"]]


def test_names_are_arranged_into_grids(page):
    def arranged(names):
        find = """async (names) => {
            const { grids, others } = (await import("/static/answer/arrays.js")).findArrays(names);
            const labels = ({ rows }) => rows.map(({ label }) => label).join(" ");
            return [...grids.map((g) => [g.title, labels(g), g.columns.join(" ")]), ...others];
        }"""
        return page.evaluate(find, names.split())

    page.goto("/")
    assert arranged("x[0][10] x[0][9] x[1][2] n") == [["x", "0 1", "2 9 10"], "n"]
    assert arranged("x[A][0][0] x[B][0][0]") == [["x[A]", "0", "0"], ["x[B]", "0", "0"]]
    assert arranged("a[0] a[1] b[0] b[1] c[0]") == [["", "a b", "0 1"], ["", "c", "0"]]
    days = " ".join(f"on_{who}_{day}" for who in ("Ada", "Ben") for day in ("Mon", "Tue", "Wed"))
    assert arranged(f"{days} total_cost") == [["on", "Ada Ben", "Mon Tue Wed"], "total_cost"]
    unrelated = "cpu_price cpu_w gpu_price gpu_w F_17 F_20 F_31"
    assert arranged(unrelated) == unrelated.split()


def test_a_large_solution_is_drawn_a_part_at_a_time(page):
    variables = {"x": {"shape": [70, 50], "values": [1]}, "y": {"shape": [20], "values": [2]}}
    solve(page, {"variables": variables})
    expect(page.locator(".grid tbody tr")).to_have_count(60)
    expect(page.locator(".strip dd")).to_have_text(["2"] * 20)
    page.get_by_text("Show more (10 left)").click()
    expect(page.locator(".grid .cell")).to_have_count(3500)
