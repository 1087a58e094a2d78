"""The jobs that the page opens on. One click runs each, and each answer passes the audit."""

import io
import json
import re
from collections import Counter

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.cli.support import ROOT
from tests.web.actions import (
    bars,
    downloaded,
    editor,
    grid,
    headline,
    pick,
    press,
    shown_result,
    start_job,
    tab_to,
    tile,
)
from tests.web.audit import NARROW, audit, violations


def test_the_opening_view_passes_an_audit_that_can_fail(page):
    page.goto("/")
    expect(page.locator(".job")).to_have_count(6)
    audit(page)
    page.evaluate(
        """() => {
            document.querySelector(".job button").textContent = "";
            document.querySelector(".job p").style.color = "#ddd";
            document.querySelector("main").style.minWidth = "200vw";
        }"""
    )
    found = {text.partition(":")[0] for text in violations(page)}
    assert found >= {"button-name", "color-contrast", "overflow"}


def test_the_roster(page, service):
    start_job(page, "Plan a roster")
    expect(headline(page)).to_have_text("The best possible solution")
    (_, *days), *rows = grid(page)
    result = shown_result(page, service)
    cells = {f"{row[0]}[{day}]": row[1 + int(day)] for row in rows for day in days}
    assert cells == result["solutions"][0]
    for _, *shifts in [*zip(days, *(row[1:] for row in rows), strict=True)]:
        assert Counter(shifts) == {"early": 2, "late": 2, "night": 1, "off": 2}
    read = "cells => cells.map((cell) => [cell.textContent, getComputedStyle(cell).background])"
    coloured = set(map(tuple, page.locator(".cell").evaluate_all(read)))
    assert len(coloured) == len({colour for _, colour in coloured}) == 4
    expect(page.locator(".broken li")).to_have_text(
        ["Cleo would like day 4 offcosts 2", "Eve would like the early shift on day 8costs 1"]
    )
    expect(editor(page)).to_contain_text("Seven nurses")
    expect(page.locator("#announcement")).to_contain_text("The best possible solution")
    audit(page)
    workbook = openpyxl.load_workbook(io.BytesIO(downloaded(page, "Excel")))
    assert list(map(list, workbook["Solution"].values))[1:] == rows


def test_the_schedule(page, service):
    start_job(page, "Schedule a workshop")
    drawn = bars(page)
    result = shown_result(page, service)
    problem = json.loads((ROOT / "examples" / "schedule.json").read_text())
    machines = [rule for rule in problem["constraints"] if rule["type"] == "noOverlap"]
    assert list(drawn) == [machine["name"] for machine in machines]
    for machine in machines:
        starts = map(result["solutions"][0].get, machine["origins"])
        tasks = sorted(zip(starts, machine["lengths"], machine["origins"], strict=True))
        for bar, (start, length, name) in zip(drawn[machine["name"]], tasks, strict=True):
            assert bar["text"] == f"{name}: {start} to {start + length}"
            shares = [time / result["objective"] for time in (start, start + length)]
            assert [bar["from"], bar["to"]] == pytest.approx(shares, abs=0.002)
    audit(page)


def test_the_puzzle_by_keyboard_on_a_phone(page):
    page.set_viewport_size(NARROW)
    page.goto("/")
    tab_to(page, page.get_by_role("button", name="Solve a puzzle"))
    page.keyboard.press("Enter")
    expect(headline(page)).to_have_text("Found 1 solution")
    rows = [row[1:] for row in grid(page)[1:]]
    assert [sorted(line) for line in (*rows, *zip(*rows, strict=True))] == [list("123456789")] * 18
    expect(editor(page)).to_contain_text("A sudoku")
    tab_to(page, editor(page))
    tab_to(page, page.locator("[name=solutions]"))
    page.keyboard.type("all\n")
    expect(headline(page)).to_have_text("Exactly 1 solution")
    audit(page, "dark")


def test_the_impossible_roster(page, service):
    start_job(page, "Explain the impossible")
    expect(headline(page)).to_have_text("No solution exists")
    rules = shown_result(page, service)["conflict"]["constraints"]
    assert "Ada is on holiday on days 2 and 3" in rules
    expect(page.locator(".callout li")).to_have_text(rules)
    expect(page.locator(".cm-lintRange-warning").first).to_have_text(json.dumps(rules[0]))
    audit(page)


def test_the_catalogue(page):
    start_job(page, "Configure a product")
    expect(page.locator(".count")).to_have_text("647 possible products")
    expect(page.get_by_label("Sheets").locator("tr", has_text="racks-forbidden")).to_contain_text(
        "Forbidden combinations of model, frame, rack"
    )
    pick(page, "model", "city")
    expect(tile(page, "Price")).to_have_text(re.compile("^349 to"))
    # Red needs an aluminium frame, so it leads to 349 + 120 + 25.
    expect(page.get_by_role("button", name="red from 494")).to_be_visible()
    pick(page, "colour", "cream")
    why = page.get_by_role("alert")
    expect(why).to_contain_text("Why not colour = cream?")
    expect(why.locator("li")).to_have_text(
        ["model = city", "colour = cream", "drivetrains", "paint", "tyres"]
    )
    audit(page)
    audit(page, "dark")
    press(page, "Give up model for it")
    expect(page.locator(".made li span")).to_have_text(["colour = cream"])


def test_the_comparison(page):
    start_job(page, "Compare algorithms")
    expect(headline(page)).to_have_text("4 algorithms on 4 problems")
    page.reload()
    expect(page.get_by_label("Summary").get_by_text("4 of 4")).to_have_count(4)
    expect(page.locator(".verdict")).to_contain_text("answered 4 of 4 problems")
    expect(page.locator(".files li")).to_have_count(4)
    audit(page)
