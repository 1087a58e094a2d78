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
    found = page.evaluate(RUN)
    if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
        found.append("overflow: the page is wider than the screen")
    return found


def audit(page):
    """Checks the view as it stands: narrow in the dark colours, then wide in the light ones."""
    for size, colours in ((NARROW, "dark"), (WIDE, "light")):
        page.set_viewport_size(size)
        # Without motion, no colour is measured halfway through a transition.
        page.emulate_media(color_scheme=colours, reduced_motion="reduce")
        found = violations(page)
        assert not found, "\n".join([f"{size}, {colours}:", *found])
