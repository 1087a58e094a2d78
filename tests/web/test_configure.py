from playwright.sync_api import expect

from tests.cli.support import BIKES, need, pigeons
from tests.service.problems import store
from tests.web.actions import editor, held_back, paste, pick, press, tab_to, tile
from tests.web.audit import audit

PRICED = BIKES | {
    "attributes": {
        "price": {"frame": {"road": 900, "city": 300, "cargo": 1200.5}, "motor": {"true": 500}}
    }
}


def configure(page, problem):
    page.goto("/#/configure")
    paste(page, problem)
    press(page, "Configure")


def options(page, state):
    return page.locator(f".option[data-state={state}] .text")


def expect_count(page, count):
    expect(page.locator(".count:not(.stale) strong")).to_have_text(count)


def test_choices_strike_options_out_and_live_in_the_address(page):
    configure(page, BIKES)
    expect_count(page, "6")
    expect(page.locator(".understood li")).to_have_text(["frame: tandem"])
    pick(page, "motor", "yes")
    expect_count(page, "2")
    expect(options(page, "out")).to_have_text(["road", "1", "22"])
    expect(options(page, "implied")).to_have_text(["7"])
    pick(page, "gears", "7")
    pick(page, "frame", "city")
    expect_count(page, "1")
    assert page.url.endswith("?motor=true&gears=7&frame=city")
    page.reload()
    expect(options(page, "chosen")).to_have_text(["city", "7", "yes"])
    pick(page, "motor", "yes")
    expect_count(page, "2")
    press(page, "Clear all")
    expect_count(page, "6")
    page.go_back()
    expect(options(page, "chosen")).to_have_text(["city", "7"])
    page.goto(page.url.replace("city", "road"))
    expect(page.get_by_role("alert")).to_contain_text("No product has all these choices")
    press(page, "Give up gears")
    expect(options(page, "chosen")).to_have_text(["road"])


def test_prices_a_budget_and_why_not_by_keyboard(page):
    def choose(name):
        tab_to(page, page.get_by_role("button", name=name))
        page.keyboard.press("Enter")

    configure(page, PRICED)
    expect(tile(page, "Price")).to_have_text("300 to 1,700.50")
    choose("yes from 800")
    expect(tile(page, "Price")).to_have_text("800 to 1,700.50")
    prices = ["why not?", "from 800", "from 1,700.50", "why not?", "from 800", "why not?"]
    expect(page.locator(".price")).to_have_text([*prices, "from 300", "from 800"])
    page.get_by_label("Price at most").fill("1,000")
    page.keyboard.press("Enter")
    expect(tile(page, "Price")).to_have_text("800")
    choose("cargo why not?")
    expect(page.get_by_role("alert")).to_contain_text("price ≤ 1000")
    page.keyboard.press("Tab")
    page.keyboard.press("Escape")
    expect(page.get_by_role("alert")).to_have_count(0)
    expect(page.get_by_role("group", name="frame").locator(":focus")).to_have_count(1)


def test_of_2500_features_few_are_drawn_and_any_can_be_found(page, service):
    variables = {f"part {i}": [False, True] for i in range(2500)}
    rules = [f"`part {i + 1}` -> `part {i}`" for i in range(0, 2500, 2)]
    problem_id = store(service.http, {"variables": variables, "constraints": rules})
    page.goto(f"/#/configure/{problem_id}")
    # Each pair has three states, and 3 ** 1250 is 2520... with 597 digits.
    expect_count(page, "2.52 × 10⁵⁹⁶")  # noqa: RUF001
    expect(page.locator(".variable")).to_have_count(60)
    page.get_by_role("searchbox").fill("PART 249")
    expect(page.get_by_text("13 of 2,500 features")).to_be_visible()
    pick(page, "part 2499", "yes")
    expect(
        page.get_by_role("group", name="part 2498").locator("[data-state=implied]")
    ).to_have_text("yes")
    page.get_by_label("Only what I can choose").check()
    pick(page, "part 2497", "yes")
    expect(page.get_by_text("11 of 2,500 features")).to_be_visible()
    expect(page.get_by_role("group", name="part 2497").locator(":focus")).to_have_text("yes")


def test_odd_names_and_values_survive_the_address(page):
    variables = {"<b>?&=": ["#1 ?", "<i>"], "size": ["28", "true"], "n": [0, 2**60 + 1]}
    configure(page, {"variables": variables})
    choices = {"<b>?&=": "#1 ?", "size": "28", "n": str(2**60 + 1)}
    for name, value in choices.items():
        pick(page, name, value)
    expect_count(page, "1")
    page.reload()
    expect(options(page, "chosen")).to_have_text(list(choices.values()))


def test_an_answer_leaves_a_value_that_is_being_typed(page):
    configure(page, {"variables": {"colour": ["red", "blue"], "length": {"min": 1, "max": 10**9}}})
    length = page.get_by_role("textbox", name="length")
    expect_count(page, "2,000,000,000")
    with held_back(page, "**/v1/configure?*"):
        pick(page, "colour", "red")
        length.press_sequentially("12")
    expect_count(page, "1,000,000,000")
    page.keyboard.type("5\n")
    expect_count(page, "1")
    expect(length).to_have_value("125")
    press(page, "Clear all")
    expect(length).to_have_value("")


def test_a_feature_that_every_product_has_is_no_mistake(page):
    features = {name: [False, True] for name in ("base", "dead", "free")}
    configure(page, {"variables": features, "constraints": ["base", "not dead"]})
    expect(page.locator(".understood li")).to_have_text(["dead: yes"])
    expect(page.locator(".understood")).to_contain_text("Every product has base.")


def test_a_catalogue_without_products_says_why(page):
    configure(page, pigeons(3, 2))
    expect(page.locator(".callout")).to_contain_text("No product can be built")
    expect(page.locator(".callout li")).to_have_count(3)


def test_a_model_keeps_its_data_in_the_address(page):
    need("minizinc")
    configure(page, "int: n;\nvar 1..n: size;")
    expect(page.get_by_role("alert")).to_contain_text("needs data for n")
    expect(editor(page)).to_contain_text("var 1..n")
    audit(page)
    paste(page, "n = 3; % Why not?", into="Data")
    press(page, "Configure")
    pick(page, "size", "2")
    expect_count(page, "1")
    page.reload()
    expect(options(page, "chosen")).to_have_text(["2"])
    expect(options(page, "other")).to_have_text(["1", "3"])
