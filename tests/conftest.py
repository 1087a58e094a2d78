import gc

import pytest

from solver.base.system import usable_cores

MOST_PROCESSES = 8
SLOWEST_FIRST = ("web", "service", "docs", "minizinc", "cli")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since the service's tests spend half of their time waiting."""
    return min(usable_cores() + 1, MOST_PROCESSES)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One process runs all the tests that share a browser, a service or a file's cached cases."""

    def group(item):
        folder = item.path.parent.name
        is_shared = folder in ("web", "docs") or "shared_service" in item.fixturenames
        return folder if is_shared else f"{folder}.{item.path.stem}"

    def rank(item):
        folder = item.path.parent.name
        return (*SLOWEST_FIRST, folder).index(folder), group(item) != folder

    items.sort(key=rank)
    for item in items:
        item.add_marker(pytest.mark.xdist_group(group(item)))


@pytest.fixture(scope="module", autouse=True)
def _old_objects_left_alone():
    """Otherwise each collection of garbage walks all the tests, and the cases that they cache."""
    gc.collect()
    gc.freeze()
