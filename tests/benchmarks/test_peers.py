from pathlib import Path

from benchmarks.instances import Instance
from benchmarks.peers import Race
from benchmarks.solvers import Run, tuplewise_twice
from benchmarks.standings import behind, best_solvers, standings


def instance(name, status=None):
    return Instance(Path(f"{name}.xml.xz"), "xcsp3", name, "tables", "speed", status, None, None)


def runs(ours, ace, choco):
    named = {"tuplewise": ours, "ACE": ace, "Choco": choco}
    return {name: Run(seconds, 50, status) for name, (status, seconds) in named.items()}


def test_ratios_are_against_the_best_peer_that_is_right():
    race = Race(
        {
            instance("won", "sat"): runs(("sat", 1), ("unsat", 2), ("sat", 8)),
            instance("lost"): runs(("unknown", 20.1), ("unsat", 10), ("unsat", 21)),
            instance("alone"): runs(("sat", 1), ("unknown", 21), ("unknown", 21)),
        },
        limit=20,
    )
    report = race.report()
    assert "On the 2 that a peer solves, the geometric mean of the ratio is 2.0" in report
    assert "Solved by a peer but not by us: `lost`." in report
    assert "| Solved, of 3 |  | 2 | 1 | 1 |" in report
    assert list(race.faults()) == [(False, "ACE on `won` says unsat, but it is sat")]


def test_a_disagreement_that_nothing_settles_counts_against_us():
    race = Race({instance("open"): runs(("sat", 1), ("unsat", 1), ("unknown", 21))}, limit=20)
    assert [ours for ours, _ in race.faults()] == [True]


def test_the_best_are_those_that_close_or_else_have_the_best_objective():
    most = instance("most")._replace(sense="max", best_known=9)
    found = {"a": Run(10, 1, "sat", 9), "b": Run(10, 1, "sat", 8), "c": Run(10, 1, "sat", 9)}
    assert best_solvers(most, found) == ["a", "c"]
    assert best_solvers(most, found | {"b": Run(3, 1, "optimal", 9)}) == ["b"]
    assert best_solvers(most, found | {"b": Run(3, 1, "optimal", 8)}) == ["a", "c"]
    assert [behind({most: found}, *pair) for pair in ("ba", "ab", "ac")] == [["most"], [], []]
    silent = dict.fromkeys(found, Run(10, 1, "unknown"))
    report = standings({most: found, instance("hard"): silent}, list(found))
    assert "| Closed, of 2 | 0 | 0 | 0 |" in report
    assert "| Best, of the 1 that some solver answers | 1 | 0 | 1 |" in report


def test_a_warm_worker_is_timed_apart_from_the_whole_process():
    ours = tuplewise_twice(Path("examples/queens.xml").resolve(), 30)
    assert ours.status == "sat" and 0 < ours.warm_seconds < ours.seconds
    peer = Run(0.1, 50, "sat")
    slow = {"tuplewise": Run(0.4, 50, "sat", warm_seconds=0.25), "cosoco": peer}
    report = Race({instance("slow"): slow}, limit=20).report()
    assert "0.2 for the whole process and 0.4 for a warm worker" in report
    assert "plus 20 ms: `slow`" in report
