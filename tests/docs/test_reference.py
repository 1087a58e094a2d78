import pytest

from tests.docs.reference import GENERATED, PAGES, TABLES, refreshed

TEXTS = {page.name: page.read_text(encoding="utf-8") for page in PAGES}


@pytest.mark.parametrize("page", [page for page, text in TEXTS.items() if GENERATED.search(text)])
def test_generated_tables_are_current(page):
    assert TEXTS[page] == refreshed(TEXTS[page]), "Write them again with `make snapshots`"


def test_each_table_stands_once():
    names = [match[2] for text in TEXTS.values() for match in GENERATED.finditer(text)]
    assert sorted(names) == sorted(TABLES)


def test_a_table_that_was_edited_by_hand_would_show():
    edited = TEXTS["options.md"].replace("| `time_limit` |", "| `timeout` |")
    assert edited != refreshed(edited) == refreshed(TEXTS["options.md"])
