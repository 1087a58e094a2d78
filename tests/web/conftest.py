import os
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.cli.support import need
from tests.service.harness import Service
from tests.service.problems import clear_queue
from tests.web.audit import WIDE

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
PATIENCE_MILLISECONDS = 30_000


@pytest.fixture(scope="package")
def browser():
    chromium = need("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
    expect.set_options(timeout=PATIENCE_MILLISECONDS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture(scope="package")
def service(browser, tmp_path_factory):
    with Service(tmp_path_factory.mktemp("service")) as service:
        yield service


@pytest.fixture(scope="package")
def tab(browser, service):
    """One for all the tests, since a new one costs more than most of them."""
    tab = browser.new_page(base_url=service.url)
    tab.set_default_timeout(PATIENCE_MILLISECONDS)
    return tab


@pytest.fixture
def page(tab, service, request):
    """Fails the test if a script throws or the CSP is broken, as by asking another host."""
    faults = []
    listeners = {
        "pageerror": lambda error: faults.append(error.stack),
        "console": lambda line: "Security Policy" in line.text and faults.append(line.text),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)
    tab.set_viewport_size(WIDE)
    yield tab
    if folder := os.environ.get("TUPLEWISE_TESTS_SCREENSHOTS"):
        tab.screenshot(path=Path(folder, f"{request.node.name}.png"), full_page=True)
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    tab.unroute_all(behavior="ignoreErrors")
    tab.goto("about:blank")
    clear_queue(service.http)
    assert faults == []
