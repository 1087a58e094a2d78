import json

from playwright.sync_api import expect

from tests.cli.support import BIKES, fewest_holes
from tests.web.actions import (
    choose_files,
    downloaded,
    headline,
    paste,
    press,
    set_fields,
    solve,
    tile,
)
from tests.web.audit import audit

LINES = """() => window.Chart?.getChart(document.querySelector("canvas"))?.data.datasets
    .map(({ data }) => data.at(-1)?.y)"""


def test_page_through_all_solutions_and_download_them(page):
    solve(page, BIKES, algorithm="ct", solutions="all")
    expect(headline(page)).to_have_text("Exactly 6 solutions")
    expect(tile(page, "Algorithm")).to_have_text("ct")
    expect(page.locator(".legend")).to_contain_text("search")
    seen = []
    for _ in range(6):
        seen.append(",".join(page.locator(".assignment dd").all_inner_texts()))
        press(page, "Next")
    assert len(set(seen)) == 6
    assert downloaded(page, "CSV").decode().replace('"', "").splitlines()[1:] == seen
    assert json.loads(downloaded(page, "JSON"))["solution_count"] == 6


def test_the_options_follow_the_algorithm(page, service):
    algorithms = service.http.get("/v1/algorithms").json()["algorithms"]
    page.goto("/#/solve")
    expect(page.locator("[name=algorithm] option")).to_have_text([a["name"] for a in algorithms])
    expect(page.locator("[name=algorithm]")).to_be_hidden()
    paste(page, BIKES)
    set_fields(page, algorithm="perfb", m="2", dual_graph="minimal", time_limit="soon")
    press(page, "Solve")
    expect(page.get_by_role("alert")).to_contain_text("time_limit")
    set_fields(page, time_limit="")
    press(page, "Solve")
    expect(tile(page, "Algorithm")).to_have_text("perfb")
    assert service.http.get("/v1/jobs").json()["jobs"][0]["options"]["m"] == 2
    set_fields(page, algorithm="ct")
    expect(page.locator("[name=m]")).to_have_count(0)
    press(page, "Solve")
    expect(tile(page, "Algorithm")).to_have_text("ct")


def test_watch_the_chart_then_stop_and_keep(page):
    problem = fewest_holes(16)
    problem["variables"] |= {"a": [0, 5], "b": [0, 5]}
    problem["constraints"].append({"type": "noOverlap", "origins": ["a", "b"], "lengths": [2, 2]})
    solve(page, problem, algorithm="ct", time_limit="600")
    expect(tile(page, "Best found")).to_have_text("16")
    expect(page.get_by_role("heading", name="The solution with objective 16")).to_be_visible()
    page.wait_for_function(f"() => ({LINES})()?.[0] === 16")
    assert page.evaluate(LINES)[1] < 16
    audit(page)
    press(page, "Stop and keep this one")
    expect(headline(page)).to_have_text("The best solution found")
    expect(page.locator(".verdict")).to_contain_text("Its objective is 16. A better one may exist")
    expect(page.locator(".assignment dd")).to_have_count(18)
    expect(page.locator(".bar")).to_have_count(2)
    expect(page.locator("article")).to_be_focused()


def test_preprocess_shows_what_went_and_gives_the_rest(page):
    solve(page, BIKES, kind="preprocess", assume="motor=true")
    expect(page.locator("del")).to_have_text(["road", "tandem", "1", "22", "false"])
    assert json.loads(downloaded(page, "Reduced problem (JSON)"))["variables"]["gears"] == [7]
    audit(page)


def test_markup_stays_text_and_long_integers_stay_exact(page):
    variables = {"<script>": ["<img src=x>"], "=1+1": [2**60 + 1], "__proto__": [3]}
    rules = [{"name": "<img src=x>", "expression": "__proto__ < 0", "weight": 1}]
    problem = {"description": "<b>Bold", "variables": variables, "constraints": rules}
    page.goto("/#/solve")
    choose_files(page, {"<b>.json": problem})
    press(page, "Solve")
    expect(page.locator(".assignment dt")).to_have_text(list(variables))
    expect(page.locator(".assignment dd")).to_have_text(["<img src=x>", str(2**60 + 1), "3"])
    expect(page.locator(".description")).to_have_text("<b>Bold")
    expect(page.locator("article").locator("script, img, b")).to_have_count(0)
    assert str(2**60 + 1) in downloaded(page, "JSON").decode()


def test_a_likely_mistake_stands_above_the_answer(page):
    solve(page, {"variables": {"shift": ["off", "night"]}, "constraints": ["shift != 'nigth'"]})
    expect(page.locator(".callout").first).to_contain_text("no variable has: 'nigth'")
    expect(page.get_by_text("no variable has")).to_have_count(1)
