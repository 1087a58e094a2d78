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


@pytest.fixture
def page(browser, service, request):
    """Fails the test if a script throws, the CSP is broken, or another host is asked."""
    faults = []
    page = browser.new_page(base_url=service.url, viewport=WIDE)
    page.set_default_timeout(PATIENCE_MILLISECONDS)
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
    page.on("request", lambda sent: service.url not in sent.url and faults.append(sent.url))
    yield page
    if folder := os.environ.get("TUPLEWISE_TESTS_SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{request.node.name}.png"), full_page=True)
    page.close()
    clear_queue(service.http)
    assert faults == []
