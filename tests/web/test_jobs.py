from playwright.sync_api import expect

from tests.cli.support import BIKES, pigeons
from tests.web.actions import headline, press, set_fields
from tests.web.audit import audit


def test_a_job_has_its_own_link_and_can_be_deleted(page, service):
    job = service.http.post("/v1/solve?wait=60&solutions=2", json={"problem": BIKES}).json()
    page.goto("/#/jobs")
    page.get_by_role("link", name=job["id"][:8]).click()
    page.reload()
    expect(headline(page)).to_have_text("Found 2 solutions")
    audit(page)
    page.once("dialog", lambda dialog: dialog.accept())
    press(page, "Delete")
    expect(page.get_by_role("heading", name="Recent jobs")).to_be_visible()
    page.goto(f"/#/jobs/{job['id']}")
    expect(page.get_by_role("alert")).to_contain_text("job")


def test_the_list_pages_and_filters(page, service):
    sent = [service.http.post("/v1/preprocess?wait=60", json={"problem": BIKES}) for _ in range(26)]
    oldest, newest = (page.get_by_role("link", name=sent[i].json()["id"][:8]) for i in (0, -1))
    page.goto("/#/jobs")
    set_fields(page, kind="solve")
    expect(page.get_by_role("cell", name="preprocess")).to_have_count(0)
    set_fields(page, kind="preprocess")
    expect(newest).to_be_visible()
    expect(oldest).to_have_count(0)
    audit(page)
    press(page, "Older")
    expect(oldest).to_be_visible()
    press(page, "Newer")
    expect(newest).to_be_visible()


def test_a_job_that_did_not_ask_why_can_be_asked(page, service):
    request = {"problem": pigeons(3, 3), "options": {"assume": {"p0": 1, "p1": [1]}}}
    job = service.http.post("/v1/solve?wait=60", json=request).json()
    page.goto(f"/#/jobs/{job['id']}")
    press(page, "Find the rules that clash")
    expect(page.locator(".callout li")).to_have_text(["p0 = 1", "p1 = 1", "expression #1"])
    expect(page.locator("[name=assume]")).to_have_value("p0=1\np1=1")
