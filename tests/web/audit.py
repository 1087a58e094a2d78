"""The accessibility check: all of axe-core's default rules, and no sideways scrolling."""

from pathlib import Path

AXE = Path(__file__).with_name("vendor") / "axe.min.js"
WIDE, NARROW = {"width": 1280, "height": 860}, {"width": 360, "height": 740}
RUN = """async () => {
    const { violations } = await axe.run({ resultTypes: ["violations"], preload: false });
    return violations.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html}`));
}"""


def violations(page):
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE.read_text(encoding="utf-8"))
    found, size = page.evaluate(RUN), page.viewport_size
    page.set_viewport_size(NARROW)
    if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
        found.append("overflow: the page is wider than a phone's screen")
    page.set_viewport_size(size)
    return found


def audit(page, colours="light"):
    """Checks the view as it stands."""
    # Without motion, no colour is measured halfway through a transition.
    page.emulate_media(color_scheme=colours, reduced_motion="reduce")
    found = violations(page)
    page.emulate_media(color_scheme="light")
    assert not found, "\n".join(found)
