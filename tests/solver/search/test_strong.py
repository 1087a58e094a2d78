"""The strong consistencies under `auto`: they keep the answers, and run where they win."""

import random
import re
from dataclasses import replace

import pytest

import solver
from benchmarks.generators import joined_on_keys, random_tables
from solver.model import Intension, Objective, Var, call
from solver.search import strong_choice, tuning
from solver.search.strong_choice import HOSTR, MAXRPWC, PERFB, PW_CT, Proposal
from tests.solver.problems import random_tight_problem


def note_on(result, title):
    return " ".join(note for note in result.notes if note.startswith(title))


@pytest.fixture
def force(monkeypatch):
    """Makes `auto` use a consistency from the start, with calls that often run out of work."""
    monkeypatch.setattr(tuning, "HARD_AFTER", 1)
    monkeypatch.setattr(tuning, "SLICE", 2000)
    monkeypatch.setattr(tuning, "LOOKAHEAD_CALL_WORK", 0)
    monkeypatch.setattr(tuning, "PROBING_SHARE", 0)
    monkeypatch.setattr(tuning, "SET_UP_OVERRUN", 10**12)
    monkeypatch.setattr(tuning, "FORESEEN_SHARE", 10**12)
    monkeypatch.setattr(tuning, "ROOT_DOUBT", 10**12)
    monkeypatch.setattr(tuning, "STRONG_TRIAL", 10**6)
    monkeypatch.setattr(Proposal, "tree_work", 0)

    def force(consistency, level, call_work):
        def by_level(proposals):
            yield Proposal(consistency, proposals._tables, 1, call_work, level), True

        monkeypatch.setattr(strong_choice.Proposals, "by_level", by_level)

    return force


def small_problem(seed):
    rng = random.Random(seed)
    if seed % 3:
        return random_tight_problem(rng, variables=12, size=4, arities=(3, 4, 5), solutions=3)
    return random_tables(6, 10, 4, 12, 1300, seed, is_shared=seed % 2 == 0)


@pytest.mark.parametrize("level", [0, 1])
@pytest.mark.parametrize("consistency", [PW_CT, MAXRPWC, HOSTR, PERFB], ids=lambda c: c.name)
def test_counts_and_optima_are_those_of_plain_search(force, consistency, level):
    notes = ""
    for seed in range(6):
        force(consistency, level, 10 ** (4 + seed % 5))
        problem, branching = small_problem(seed), ("binary", "d-way")[seed // 3 % 2]
        plain = solver.solve(problem, algorithm="ct", solutions="all", keep=10**6)
        result = solver.solve(problem, solutions="all", keep=10**6, branching=branching)
        assert sorted(map(str, result.solutions)) == sorted(map(str, plain.solutions))
        assert solver.solve(problem).status == plain.status
        terms = tuple(map(Var, range(len(problem.variables))))
        best = solver.solve(replace(problem, objective=Objective("maximize", "sum", terms)))
        assert best.objective == max([sum(s.values()) for s in plain.solutions], default=None)
        notes += note_on(result, consistency.title) + note_on(best, consistency.title)
    assert re.search(r"refuted \d+ nodes" if level else r"removed \d+|at the root", notes)


def test_merged_tables_and_expressions_are_lent_as_they_were_posted(force):
    force(PW_CT, 0, 10**8)
    notes = ""
    for seed in range(6):
        problem = random_tables(4, 10, 4, 14, 110, seed)
        x, y, z, w = map(Var, problem.constraints[0].scope)
        odd = Intension(call("mod", call("add", call("mul", x, y), z, w), 2))
        problem = replace(problem, constraints=(odd, *problem.constraints))
        result = solver.solve(problem, solutions="all", keep=0)
        plain = solver.solve(problem, algorithm="ct", solutions="all", keep=0)
        assert result.solution_count == plain.solution_count
        notes += note_on(result, "PW-CT on 14 tables")
    assert "removed" in notes or "refuted" in notes


@pytest.mark.parametrize(
    ("problem", "status", "found_by"),
    [
        (lambda: random_tables(10, 18, 4, 30, 52_000, 1, is_shared=True), "unsat", "pw-ct"),
        (
            lambda: random_tables(10, 18, 4, 30, 52_000, 1, is_shared=True, is_forced=True),
            "sat",
            "pw-ct",
        ),
        (lambda: random_tables(15, 21, 2, 600, 6881, 1, is_shared=True), "unsat", "maxrpwc-plus-r"),
        (lambda: joined_on_keys(4, 2, 100, 40_000, 1), "unsat", "perfb"),
    ],
)
def test_it_chooses_the_consistency_that_wins(problem, status, found_by):
    problem = problem()
    result = solver.solve(problem, node_limit=1000)
    assert (result.status, result.found_by) == (status, found_by)
    assert solver.solve(problem, node_limit=1000, strong="off").stopped_by == "node_limit"


def test_hostr_stands_in_where_masks_do_not_fit(monkeypatch):
    monkeypatch.setattr(strong_choice, "masks_fit", lambda *_: False)
    result = solver.solve(random_tables(12, 22, 4, 20, 60_000, 1, is_shared=True))
    assert (result.status, result.found_by) == ("unsat", "fhostr2")


def test_it_runs_below_the_root_alone_when_only_there_it_prunes():
    problem = random_tables(10, 24, 4, 24, 20_000, 2, is_shared=True)
    result, off = (solver.solve(problem, strong=strong) for strong in ("on", "off"))
    assert (result.status, result.found_by) == (off.status, "pw-ct")
    assert re.search(r"refuted \d+ nodes at levels [1-9]", note_on(result, "PW-CT"))
    assert result.stats.nodes * 5 < off.stats.nodes


def test_it_is_dropped_where_it_does_not_pay():
    result = solver.solve(random_tables(3, 18, 18, 54, 2150, 1), node_limit=60_000)
    assert "did not pay, and was dropped" in note_on(result, "PW-CT")
    assert result.found_by in ("ct", None)


def test_tables_that_share_single_variables_get_none():
    result = solver.solve(joined_on_keys(6, 1, 12, 3000, 1), solutions=2, node_limit=20_000)
    assert not any(note_on(result, c.title) for c in (PW_CT, MAXRPWC, HOSTR, PERFB))
