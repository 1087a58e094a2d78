"""What a user does in the page."""

import json
from contextlib import contextmanager


def editor(page, name="Problem"):
    return page.get_by_role("textbox", name=name, exact=True)


def paste(page, problem, into="Problem"):
    """Selects all that the editor holds, and pastes over it."""
    send = """(editor, text) => {
        const clipboardData = new DataTransfer();
        clipboardData.setData("text/plain", text);
        editor.dispatchEvent(new ClipboardEvent("paste", { clipboardData, cancelable: true }));
    }"""
    text = problem if isinstance(problem, str) else json.dumps(problem, indent=1)
    editor(page, into).press("ControlOrMeta+a")
    editor(page, into).evaluate(send, text)


def solve(page, problem, **fields):
    page.goto("/#/solve")
    paste(page, problem)
    set_fields(page, **fields)
    page.locator("form.card .primary").click()


def start_job(page, name):
    page.goto("/")
    page.get_by_role("button", name=name).click()


def pick(page, variable, value):
    options = page.get_by_role("group", name=variable, exact=True).locator(".option")
    options.filter(has=page.get_by_text(value, exact=True)).click()


def choose_files(page, problems):
    files = [
        {"name": name, "mimeType": "application/json", "buffer": json.dumps(problem).encode()}
        for name, problem in problems.items()
    ]
    page.locator("input[type=file]").set_input_files(files)


def press(place, name):
    place.get_by_role("button", name=name, exact=True).click()


def set_fields(page, **values):
    for name, value in values.items():
        control = page.locator(f"[name={name}]")
        control.wait_for(state="attached")
        if not control.is_visible():
            page.locator("form.card summary").click()
        is_menu = control.evaluate("control => control.tagName") == "SELECT"
        control.select_option(value) if is_menu else control.fill(value)


def downloaded(page, button):
    with page.expect_download() as download:
        press(page, button)
    return download.value.path().read_bytes()


def headline(page):
    return page.locator("article h1")


def tile(page, label):
    return page.locator(f"dl > div:has(dt:text-is('{label}')) dd")


def grid(page):
    """The texts of the first grid, row by row, with its headers."""
    read = "grid => [...grid.rows].map((row) => [...row.cells].map((cell) => cell.textContent))"
    return page.locator("table.grid").first.evaluate(read)


def bars(page):
    """For each resource of the Gantt chart, each bar's text, and its box as shares of the band."""
    page.locator(".gantt").wait_for()
    return page.evaluate(
        """() => Object.fromEntries([...document.querySelectorAll(".track")].map((track) => {
            const whole = track.getBoundingClientRect();
            return [track.ariaLabel, [...track.children].map((bar) => {
                const { left, right, top } = bar.getBoundingClientRect();
                const [from, to] = [left, right].map((x) => (x - whole.left) / whole.width);
                return { text: bar.title, from, to, top };
            })];
        }))"""
    )


def shown_result(page, service):
    """The result of the job in the page's address, straight from the service."""
    return service.http.get(f"/v1/jobs/{page.url.rpartition('/')[2]}").json()["result"]


def tab_to(page, target):
    target.wait_for(state="attached")
    for _ in range(80):
        page.keyboard.press("Tab")
        if target.evaluate("target => target.matches(':focus')"):
            return
    raise AssertionError(f"Tab never reaches {target}")


@contextmanager
def held_back(page, address):
    """The next request to `address` waits until the block ends, as on a slow line."""
    waiting = []
    page.route(address, lambda route: waiting.append(route), times=1)
    yield
    while not waiting:
        page.wait_for_timeout(10)
    waiting[0].continue_()
