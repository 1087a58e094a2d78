"""Real processes on this machine: they share the work and the tables, and none is left behind."""

import json
import os
import signal
import subprocess
import sys

import numpy as np
import psutil
import pytest

import solver
from benchmarks import generators
from solver.base.budget import Budget
from solver.model import Relation, Table
from tests.service.harness import is_alive, until
from tests.service.problems import pigeons
from tests.solver.problems import problem_of

ENDLESS = json.dumps(pigeons(20, 20)).encode()
EVERY = {"algorithm": "ct", "solutions": "all", "keep": 2}


@pytest.fixture(autouse=True)
def no_child_is_left():
    before = psutil.Process().children()
    yield lambda: [child for child in psutil.Process().children() if child not in before]
    assert psutil.Process().children() == before


def test_the_count_is_exact_when_helpers_are_killed(no_child_is_left):
    killed = []

    def strike(progress):
        if progress.solutions > 3000 * (len(killed) + 1) and len(killed) < 2:
            killed.append(next(child for child in no_child_is_left() if child not in killed))
            killed[-1].kill()

    budget = Budget(on_progress=strike)
    result = solver.solve(generators.queens(13), parallel=4, budget=budget, **EVERY)
    assert (result.solution_count, result.stopped_by, len(killed)) == (73712, None, 2)
    assert (result.workers, len(result.solutions)) == (4, 2)


@pytest.mark.parametrize("limit", [{"time_limit": 0.3}, {"node_limit": 500_000}], ids=str)
def test_a_limit_stops_them_all(limit):
    result = solver.solve(ENDLESS, parallel=2, **EVERY, **limit)
    assert (result.status, result.stopped_by) == ("sat", *limit)
    assert result.stats.nodes <= 2 * limit.get("node_limit", result.stats.nodes)


def test_an_error_in_the_callers_function_ends_the_helpers():
    def fail(progress):
        if progress.solutions:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        solver.solve(ENDLESS, parallel=3, budget=Budget(on_progress=fail), **EVERY)


def test_it_goes_on_with_the_processes_that_could_start(monkeypatch):
    def refuse():
        raise BlockingIOError("no more processes")

    monkeypatch.setattr(os, "fork", refuse)
    result = solver.solve(generators.queens(8), parallel=3, **EVERY)
    assert (result.solution_count, result.workers) == (92, 1)
    assert "Only 1 of 3 processes could start: no more processes" in result.notes


@pytest.mark.skipif("LD_PRELOAD" in os.environ, reason="the sanitiser has memory of its own")
def test_helpers_share_the_tables(no_child_is_left):
    rows = np.random.default_rng(0).integers(8, size=(4, 250_000, 24), dtype=np.int8)
    tables = [Table(tuple(range(22 * i, 22 * i + 24)), Relation(rows[i]), True) for i in range(4)]
    problem, own = problem_of([range(8)] * 90, tables), []

    def measure(progress):
        if progress.solutions > 50_000 and not own:
            own.append(no_child_is_left()[0].memory_full_info().uss)
            budget.cancel()

    budget = Budget(on_progress=measure)
    assert solver.solve(problem, parallel=2, budget=budget, **EVERY).stopped_by == "cancelled"
    assert own[0] < rows.nbytes


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_the_command_leaves_no_process_behind(tmp_path, number):
    (tmp_path / "p.json").write_bytes(ENDLESS)
    command = [sys.executable, "-m", "app.cli", "solve", tmp_path / "p.json", "--parallel", "3"]
    command += ["--solutions", "all", "--algorithm", "ct", "--keep", "1"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True) as lead:
        until(lambda: len(psutil.Process(lead.pid).children()) == 2)
        helpers = psutil.Process(lead.pid).children()
        until(lambda: all(helper.cpu_times().user > 0.15 for helper in helpers))
        (os.killpg if number == signal.SIGINT else os.kill)(lead.pid, number)
        output = lead.communicate()[0].decode()
    until(lambda: not any(map(is_alive, helpers)))
    if number == signal.SIGINT:
        assert "sat: found" in output and "cancelled" in output and "3 workers" in output


@pytest.mark.parametrize("value", [0, -1, 1025, "many", 1.5, True])
def test_a_bad_number_is_refused(value):
    with pytest.raises(solver.InputError, match="parallel"):
        solver.solve(ENDLESS, parallel=value)


def test_other_kinds_of_job_say_that_they_use_one_core():
    result = solver.configure(generators.queens(6), parallel="all", count=True)
    assert result.count == "4"
    assert "Only a solve job runs in parallel, so this one used one core" in result.notes
