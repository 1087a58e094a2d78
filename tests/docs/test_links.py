import re

import pytest

from tests.docs.pages import FENCE, PAGES


def prose(path):
    return FENCE.sub("", path.read_text(encoding="utf-8"))


def anchors(path):
    """The anchors that GitHub gives to a page's headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(path))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(path):
    """Each relative link of a page, as the file and the anchor that it names."""
    text = re.sub(r"`[^`]*`", "", prose(path))
    found = re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", text)
    return [((path.parent / file).resolve() if file else path, anchor) for file, anchor in found]


def broken_links(path):
    return [
        f"{file.name}#{anchor}"
        for file, anchor in links(path)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]


@pytest.mark.parametrize("page", PAGES)
def test_links_and_anchors_lead_somewhere(page):
    assert broken_links(PAGES[page]) == []


def test_a_broken_link_or_anchor_would_show(tmp_path):
    page = tmp_path / "a.md"
    page.write_text("# It's `here`\n[1](#its-here) [2](a.md#its-here) [3](#gone) [4](b.md)\n")
    assert broken_links(page) == ["a.md#gone", "b.md#"]


def test_the_index_lists_every_page():
    listed = {file for file, _ in links(PAGES["docs/README.md"])}
    unlisted = [page for page, path in PAGES.items() if path.resolve() not in listed]
    assert unlisted == ["docs/README.md"]
