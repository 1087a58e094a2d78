import gzip
import json

from playwright.sync_api import expect

from tests.cli.support import BIKES, need
from tests.web.actions import editor, grid, headline, held_back, paste, press, set_fields, solve
from tests.web.audit import audit

JSON = """{
 "variables": {"a": [1, 2],
   "tow.bar": [0, 1]},
 "constraints": ["a > 0",
  {"type": "table", "scope": ["a"],
   "allowed": [[1],
     [2]]},
  {"name": "last",
   "expression": "a < 3"}
 ]
}"""
XCSP = """<instance format="XCSP3" type="CSP">
<variables>
<var id="x"> 1..z </var>
</variables></instance>"""
MODEL = "int: n;\narray[1..n] of var 1..n: x;\nconstraint forall(i in 1..n)(x[i] = i);"


def expect_error(page, where, line, pane="Problem"):
    """The message names the line, and the editor marks that line and no other."""
    expect(page.get_by_role("alert").locator("strong")).to_have_text(f"Invalid problem, at {where}")
    marked = editor(page, pane).locator(".cm-line:has(.cm-lintRange-error)")
    expect(marked).to_have_text([line.strip()])
    expect(marked).to_be_in_viewport()


def colours(page):
    read = "tokens => tokens.map((token) => getComputedStyle(token).color)"
    return set(editor(page).locator("[class*=tok-]").evaluate_all(read))


def test_json_and_xcsp_are_highlighted_and_their_errors_marked(page):
    page.goto("/#/solve")
    press(page, "Solve")
    expect(page.get_by_role("alert")).to_contain_text("No problem yet")
    slips = {
        9: ("a < 3", "b < 3"),
        3: ("[0, 1]", "[0, 1.5, 1"),
        7: ("[2]]", "[null]]"),
        8: ('"name"', '"nmae"'),
    }
    texts = [(number, JSON.replace(*slip)) for number, slip in slips.items()]
    for number, text in [
        *texts,
        (3, JSON.replace("[0, 1]", "{}")),
        (303, XCSP.replace("\n", "\n" * 301, 1)),
    ]:
        paste(page, text)
        page.keyboard.press("ControlOrMeta+Enter")
        expect_error(page, f"line {number}", text.splitlines()[number - 1])
        assert len(colours(page)) >= 3
    audit(page)
    editor(page).press("x")
    expect(page.locator(".cm-lintRange-error")).to_have_count(0)


def test_a_minizinc_model_has_a_data_pane(page):
    need("minizinc")
    page.goto("/#/solve")
    paste(page, BIKES)
    expect(editor(page, "Data")).to_be_hidden()
    paste(page, MODEL.replace("= i", "= j"))
    expect(editor(page).locator(".tok-keyword").first).to_have_text("of")
    paste(page, "n = 3;", into="Data")
    press(page, "Solve")
    expect_error(page, "line 3", MODEL.splitlines()[2].replace("= i", "= j"))
    paste(page, MODEL)
    paste(page, "% Three.\nn = = 3;", into="Data")
    press(page, "Solve")
    expect_error(page, "line 2 of the data", "n = = 3;", pane="Data")
    audit(page, "dark")
    set_fields(page, example="A roster with a data file (MiniZinc)")
    press(page, "Solve")
    expect(headline(page)).to_have_text("The best possible solution")
    page.reload()
    expect(editor(page, "Data")).to_contain_text("days = 5;")
    assert [row[0] for row in grid(page)] == ["", "Ada", "Ben", "Cleo", "Dev"]


def test_every_example_in_the_menus_is_served(page):
    fetch = """async () => {
        const { PROBLEMS, CATALOGUES, exampleFiles } = await import("/static/examples.js");
        const paths = [...PROBLEMS, ...CATALOGUES].flatMap(([, paths]) => paths);
        return (await exampleFiles(paths)).map(({ size }) => size);
    }"""
    page.goto("/")
    assert min(page.evaluate(fetch)) > 0


def test_a_slow_example_does_not_replace_what_was_pasted_since(page):
    page.goto("/#/solve")
    with held_back(page, "**/examples/queens.xml"):
        set_fields(page, example="Eight queens (XCSP3)", solutions="all")
        paste(page, BIKES)
    press(page, "Solve")
    expect(headline(page)).to_have_text("Exactly 6 solutions")


def test_a_dropped_file_is_edited_if_it_is_text_and_else_sent_as_it_is(page):
    def drop(name, content):
        make = """([name, bytes]) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([new Uint8Array(bytes)], name));
            return transfer;
        }"""
        transfer = page.evaluate_handle(make, [name, list(content)])
        page.locator(".toolbar").dispatch_event("drop", {"dataTransfer": transfer})

    solve(page, {"variables": {"draft": [1]}})
    expect(headline(page)).to_have_text("Found 1 solution")
    drop("bikes.json", json.dumps(BIKES).encode())
    expect(editor(page)).to_contain_text("tandem")
    editor(page).press("ControlOrMeta+z")
    expect(editor(page)).to_contain_text("draft")
    drop("bikes.json.gz", gzip.compress(json.dumps(BIKES).encode()))
    expect(editor(page)).to_be_hidden()
    press(page, "Solve")
    expect(page.locator("article")).to_contain_text("on bikes.json.gz")
    expect(page.locator(".assignment dt")).to_have_text(list(BIKES["variables"]))
