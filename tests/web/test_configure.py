from playwright.sync_api import expect

from tests.cli.support import BIKES, pigeons
from tests.web.actions import headline, held_back, paste, press


def configure(page, problem):
    page.goto("/#/configure")
    paste(page, problem)
    press(page, "Configure")


def pick(page, variable, value):
    press(page.get_by_role("group", name=variable, exact=True), value)


def values(page, state):
    return page.locator(f"button[data-state={state}]")


def test_choices_grey_out_values_and_lower_the_count(page):
    configure(page, BIKES)
    expect(headline(page)).to_contain_text("6 solutions")
    pick(page, "motor", "true")
    expect(headline(page)).to_contain_text("2 solutions")
    expect(values(page, "out")).to_have_text(["road", "1", "22"])
    expect(values(page, "implied")).to_have_text(["7"])
    pick(page, "motor", "true")
    expect(headline(page)).to_contain_text("6 solutions")
    pick(page, "frame", "city")
    pick(page, "gears", "1")
    expect(headline(page)).to_have_text("1 solution after 2 choices")
    press(page, "Clear choices")
    expect(headline(page)).to_contain_text("6 solutions")


def test_ask_why(page):
    configure(page, BIKES)
    pick(page, "motor", "true")
    expect(headline(page)).to_contain_text("2 solutions")
    pick(page, "frame", "road")
    why = page.locator(".callout")
    expect(why).to_contain_text("Why not frame = road?")
    expect(why).to_contain_text("motor = true")
    expect(why.locator("ul").last.locator("li")).to_have_text(["gears by frame", "motor by gears"])
    expect(values(page, "chosen")).to_have_text(["true"])
    press(page, "Give up motor for it")
    expect(values(page, "chosen")).to_have_text(["road"])
    pick(page, "gears", "7")
    expect(why).to_contain_text("Why not gears = 7?")


def test_markup_stays_text_and_a_wide_domain_takes_a_typed_value(page):
    wide = {"min": 1, "max": 10**9}
    variables = {"<script>": ["=1+1", "<i>"], "a": wide, "b": wide}
    configure(page, {"variables": variables, "constraints": []})
    expect(headline(page)).to_contain_text(f"{2 * 10**18:,} solutions")
    pick(page, "<script>", "<i>")
    page.get_by_role("textbox", name="a", exact=True).fill("5")
    page.keyboard.press("Enter")
    expect(headline(page)).to_have_text(f"{10**9:,} solutions after 2 choices")


def test_an_answer_leaves_a_value_that_is_being_typed(page):
    variables = {"colour": ["red", "blue"], "length": {"min": 1, "max": 1000}}
    configure(page, {"variables": variables, "constraints": []})
    length = page.get_by_role("textbox", name="length")
    expect(headline(page)).to_contain_text("2,000 solutions")
    with held_back(page, "**/v1/configure?*"):
        pick(page, "colour", "red")
        length.press_sequentially("12")
    expect(headline(page)).to_have_text("1,000 solutions after 1 choice")
    page.keyboard.type("5")
    page.keyboard.press("Enter")
    expect(headline(page)).to_have_text("1 solution after 2 choices")
    expect(length).to_have_value("125")
    press(page, "Clear choices")
    expect(length).to_have_value("")


def test_a_problem_without_solutions_says_why(page):
    configure(page, pigeons(3, 2))
    expect(page.locator(".callout")).to_contain_text("No solution exists")
    expect(page.locator(".callout li")).to_have_count(3)


def test_the_range_of_a_price_follows_the_choices(page):
    prices = {"price": {"frame": {"steel": 199, "carbon": 1899.5}}}
    configure(page, {"variables": {"frame": ["steel", "carbon"]}, "attributes": prices})
    expect(page.get_by_text("price: 199 to 1,899.5")).to_be_visible()
    expect(values(page, "open").last).to_have_attribute("title", "price from 1,899.5")
    pick(page, "frame", "steel")
    expect(page.get_by_text("price: 199", exact=True)).to_be_visible()
