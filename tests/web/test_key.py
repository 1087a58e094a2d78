import pytest
from playwright.sync_api import expect

from tests.cli.support import BIKES
from tests.service.harness import Service
from tests.web.actions import downloaded, headline, paste, press, set_fields
from tests.web.audit import audit

KEY = "a-key-for-these-tests"


@pytest.fixture
def locked(browser, tmp_path):
    with Service(tmp_path, api_keys=KEY) as service:
        yield service


def test_the_page_asks_for_a_key_and_then_uses_it(locked, page):
    page.goto(f"{locked.url}/#/solve")
    dialog = page.get_by_role("dialog")
    expect(dialog).to_be_visible()
    audit(page)
    for reason, key in (("needs a key", "a-wrong-one"), ("does not accept", KEY)):
        expect(dialog).to_contain_text(reason)
        dialog.get_by_label("Key", exact=True).fill(key)
        page.keyboard.press("Enter")
    paste(page, BIKES)
    set_fields(page, kind="preprocess")
    press(page, "Preprocess")
    expect(headline(page)).to_contain_text("Removed 1 value")
    page.reload()
    assert b"<instance" in downloaded(page, "Reduced problem (XCSP3)")
    expect(dialog).to_be_hidden()
