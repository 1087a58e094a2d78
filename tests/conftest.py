import gc

import pytest

from solver.base.system import usable_cores

MOST_PROCESSES = 8


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since the service's tests spend half of their time waiting."""
    return min(usable_cores() + 1, MOST_PROCESSES)


@pytest.fixture(scope="module", autouse=True)
def _old_objects_left_alone():
    """Otherwise each collection of garbage walks all the tests, and the cases that they cache."""
    gc.collect()
    gc.freeze()
