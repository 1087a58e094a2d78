"""The prepared form: what is kept, when it is trusted, and when it is made again."""

import pytest

import solver
from solver import Budget
from solver.api import configuring as api
from solver.base.budget import Stopped
from solver.model import Call, Constraint, IntSet, Objective, Problem, Table, Var, Variable
from solver.model.globals import Cardinality, Condition, Regular, Sum, Transition
from solver.queries.configurator import prepared, serialisation
from solver.queries.configurator.prepared import Prepared
from tests.solver.problems import table
from tests.solver.queries.configurator.oracle import MemoryCache
from tests.solver.queries.configurator.test_api import CAR


def filled(**options):
    cache = MemoryCache()
    solver.configure(CAR, cache=cache, **options)
    return cache


def test_a_hit_neither_reads_nor_searches_nor_saves():
    cache = MemoryCache()
    first = solver.configure(CAR, cache=cache, count=True)
    again = solver.configure("no such file", cache=cache, count=True)
    assert (again.stats.nodes, again.timings.parse, cache.saves) == (0, 0, 1)
    for part in ("domains", "count", "solutions", "problem", "notes"):
        assert getattr(again, part) == getattr(first, part)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: b"",
        lambda data: data[:-1],
        lambda data: data[:-1] + bytes([data[-1] ^ 1]),
        lambda data: data.replace(prepared.SIGNATURE, prepared.SIGNATURE.upper()),
    ],
)
def test_stale_or_damaged_bytes_are_replaced(spoil):
    good = filled().data
    cache = MemoryCache(spoil(good))
    assert solver.configure(CAR, cache=cache, count=True).count == "10"
    assert cache.data == good


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b'"positive"', b'"negative"'),
        (b'"solver.model.problem:Problem"', b'"solver.base.budget:Progress" '),
    ],
)
def test_only_the_classes_of_this_model_are_built(old, new):
    data = serialisation.pack((CAR,), Budget())
    with pytest.raises(serialisation.OtherModelError):
        serialisation.unpack(memoryview(data.replace(old, new)), Budget())


def test_a_failure_to_compile_is_remembered_until_there_is_more_time(monkeypatch):
    monkeypatch.setattr(api, "WORK_A_SECOND", 1)
    cache = filled(time_limit=20)
    assert Prepared.from_bytes(cache.data, Budget()).circuit is None
    assert solver.configure(b"unread", cache=cache, count=True, time_limit=20).count == "10"
    assert cache.saves == 1
    solver.configure(b"unread", cache=cache)
    assert Prepared.from_bytes(cache.data, Budget()).circuit is not None


def test_compiling_that_runs_out_of_time_does_not_stop_every_query(monkeypatch):
    def too_slow(*_):
        raise Stopped("time_limit")

    monkeypatch.setattr(api, "compiled", too_slow)
    cache = MemoryCache()
    results = [solver.configure(source, cache=cache) for source in (CAR, b"unread", b"unread")]
    assert [result.stopped_by for result in results] == ["time_limit", "time_limit", None]


def test_a_named_algorithm_searches_even_if_there_is_a_circuit():
    result = solver.configure(b"unread", cache=filled(), algorithm="str2")
    assert result.stats.nodes > 0


def test_packing_keeps_every_field_and_what_is_shared():
    x, y = Var(0), Var(1)
    pairs = table((0, 1), [(0, 2**61), (1, 1)], positive=False)
    problem = Problem(
        (Variable("é\ud800", IntSet.of([0, 1, 9])), Variable("y", IntSet.of([1]), (True, "a"))),
        (
            pairs,
            Table((1, 0), pairs.relation, name="twin"),
            Sum((x, Call("abs", (y,))), (1, -2), Condition("in", IntSet.between(0, 2**60))),
            Cardinality((x, y), (1,), (IntSet.between(0, 1),), closed=True),
            Regular((x,), (Transition("a", 0, "b"),), "a", ("b",)),
        ),
        Objective("minimize", "sum", (x,)),
        ("a",),
        ("a note",),
    )
    (copy,) = serialisation.unpack(memoryview(serialisation.pack((problem,), Budget())), Budget())
    assert repr(copy) == repr(problem)
    assert copy.constraints[0].relation is copy.constraints[1].relation


def test_every_kind_of_constraint_has_a_stored_name():
    assert set(Constraint.__subclasses__()) <= set(serialisation._STORED_NAMES)


def test_a_cache_may_hold_the_unpacked_form():
    hot = Prepared.from_bytes(filled().data, Budget())
    result = solver.configure("no such file", cache=MemoryCache(hot), count=True)
    assert result.count == solver.configure(CAR, count=True).count
