import csv

from playwright.sync_api import expect

from tests.cli.support import BIKES, pigeons
from tests.web.actions import choose_files, downloaded, headline, press, set_fields
from tests.web.audit import audit

POINTS = """() => [...document.querySelectorAll("canvas")].map(
    (canvas) => window.Chart?.getChart(canvas)?.data.datasets.map(({ data }) => data))"""


def start_comparison(page, problems, algorithms, **fields):
    page.goto("/#/compare")
    choose_files(page, problems)
    for name in {"auto", "ct"} ^ set(algorithms):
        page.get_by_label(name, exact=True).click()
    set_fields(page, **fields)
    press(page, "Compare")


def test_tables_plots_and_csv(page, service):
    problems = {"=1+1": BIKES, "<script>": pigeons(6, 5), "seven.json": pigeons(8, 7)}
    start_comparison(page, problems, ["ct", "ac3bit"], variants="ct:branching=d-way")
    expect(headline(page)).to_have_text("3 algorithms on 3 problems")
    expect(page.get_by_label("Summary").get_by_text("3 of 3")).to_have_count(3)
    expect(page.get_by_label("Runs", exact=True).locator("td:first-child")).to_have_text(
        list(problems)
    )

    set_fields(page, across="ct", up="ct(branching=d-way)", measure="nodes")
    runs = service.http.get(f"/v1/comparisons/{page.url.rpartition('/')[2]}").json()["runs"]
    cactus, (scatter, _diagonal) = page.evaluate(POINTS)
    assert [len(line) for line in cactus] == [3, 3, 3]
    nodes = [run["stats"]["nodes"] for run in runs if run["algorithm"] == "ct"]
    assert [point["x"] for point in scatter] == nodes

    rows = csv.DictReader(downloaded(page, "Download CSV").decode().splitlines())
    assert {row["problem"] for row in rows} == {"'=1+1", "<script>", "seven.json"}


def test_stop_keeps_the_runs_that_have_ended(page):
    start_comparison(page, {"easy": BIKES, "hard": pigeons(16, 15)}, ["ct", "ac3bit"])
    expect(headline(page)).to_have_text("2 of 4 runs")
    press(page, "Stop")
    expect(page.locator("article .heading .badge")).to_have_text("cancelled")
    expect(page.get_by_label("Summary").get_by_text("1 of 2")).to_have_count(2)


def test_a_disagreement_is_flagged(page):
    """The real algorithms agree, so this one reply is altered on its way."""

    def disagree(route):
        found = {"problem": "easy", "about": "status", "answers": {"ct": "sat", "x": "unsat"}}
        route.fulfill(json=route.fetch().json() | {"disagreements": [found]})

    page.route("**/v1/comparisons/*", disagree)
    start_comparison(page, {"easy": BIKES}, ["ct"])
    expect(headline(page)).to_have_text("1 algorithm on 1 problem")
    expect(page.get_by_role("alert")).to_contain_text("disagree on the status of easy")


def test_an_empty_form_says_what_it_lacks(page):
    page.goto("/#/compare")
    press(page, "Compare")
    expect(page.get_by_role("alert")).to_contain_text("No problem yet")
    press(page, "Add four examples")
    press(page, "Remove parity.json")
    expect(page.locator(".files li")).to_have_count(3)
    audit(page)
