"""What Python builds means what Python would compute from the values."""

import itertools
import operator
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import solver
import tuplewise as tw
from tuplewise import Array, Model, Task


def solutions(model):
    result = model.solve(solutions="all", keep=10**5)
    return {tuple(solution.values()) for solution in result.solutions}


def random_formula(rng, depth, is_test):
    """Returns a function that works on numbers and on variables alike."""
    if is_test:
        names = ["lt", "le", "eq", "ne", "ge", "gt"] + ["and_", "or_", "xor"] * (depth > 1)
    elif depth <= 0 or rng.random() < 0.2:
        i = rng.randrange(3)
        return lambda x: x[i]
    else:
        names = ["add", "sub", "mul", "floordiv", "mod", "neg", "abs", "test"]
    name = rng.choice(names)
    left, right = (
        random_formula(rng, depth - 1, name in ("and_", "or_", "xor", "test")) for _ in "lr"
    )
    if name in ("neg", "abs", "test"):
        return left if name == "test" else lambda x: getattr(operator, name)(left(x))
    if name not in ("and_", "or_", "xor") and rng.random() < 0.4:
        number = rng.choice((-3, -1, 0, 2, 3))
        left, right = rng.sample([left, lambda x: number], 2)
    return lambda x: getattr(operator, name)(left(x), right(x))


def test_operators_mean_what_they_mean_in_python():
    for seed in range(200):
        rng, model = random.Random(seed), Model()
        domains = [range(-2, 3), range(4), [-3, 1, 2]]
        x = [model.var(name, d) for name, d in zip(("a", "tow `bar`", "or"), domains, strict=True)]
        formula, expected = random_formula(rng, 3, True), set()
        model.add(formula(x))
        for values in itertools.product(*domains):
            try:
                expected |= {values} if formula(values) else set()
            except ZeroDivisionError:
                pass
        assert solutions(model) == expected, formula(x)


def distinct(values):
    return len(set(values)) == len(values)


def is_one_round(x):
    return {x[0], x[x[0]], x[x[x[0]]], x[x[x[x[0]]]]} == {0, 1, 2, 3} and x[x[x[x[0]]]] == 0


COSTS = np.array([[3, 1, 4, 1], [5, 9, 2, 6], [5, 3, 5, 8], [9, 7, 9, 3]])
ARCS = [("a", [0, 1, 2], "a"), ("a", 3, "b"), ("b", 0, "a")]
FRAME = pd.DataFrame({"note": ["p", "q"], "x[1]": [1, 2], "x[0]": [3, 0]})
CASES = {
    "broadcast": (lambda x: x[:2] + np.array([1, 0]) <= x[2:], None),
    "reflected": (lambda x: np.array([3, 2]) - x[:2] > x[3], None),
    "scalar and array": (lambda x: np.array([1, 2]) * x[0] != x[1], None),
    "matrix": (lambda x: x.reshape(2, 2).T.sum(axis=1) == [2, 3], None),
    "product": (lambda x: COSTS[0] @ x + x @ [0.5, 0, 0, 0.25] <= 7.5, None),
    "reductions": (lambda x: (x.max() - x.min() == 2) & (x > 1).any() & ~(x > 0).all(), None),
    "mask": (lambda x: x[COSTS[0] > 1] / 4 >= 0.5, None),
    "series": (lambda x: (pd.Series([1, 2, 0, 1]) * x).sum() == 4, None),
    "decimals": (
        lambda x: Decimal("0.1") * x[0] + Fraction(1, 5) * x[1] == 0.3,
        lambda x: x[0] + 2 * x[1] == 3,
    ),
    "isin": (
        lambda x: [x[:2].isin(range(1, 3)), x[2].isin([0, x[3]])],
        lambda x: {*x[:2]} <= {1, 2} and x[2] in (0, x[3]),
    ),
    "index": (
        lambda x: x[x[0]] + Array(COSTS)[x[1], x[2]] == 7,
        lambda x: x[x[0]] + COSTS[x[1], x[2]] == 7,
    ),
    "index of a column": (
        lambda x: Array(COSTS)[:2, x[0]] > x[1],
        lambda x: all(COSTS[:2, x[0]] > x[1]),
    ),
    "index outside": (
        lambda x: (x[x[0] + 1] == 0) | (x[1] == 1),
        lambda x: x[0] < 3 and (x[x[0] + 1] == 0 or x[1] == 1),
    ),
    "element": (lambda x: tw.element(x[1:], x[0]) == 2, lambda x: x[0] < 3 and x[x[0] + 1] == 2),
    "element of a matrix": (
        lambda x: tw.element(COSTS, x[0], x[1]) <= x[2],
        lambda x: COSTS[x[0], x[1]] <= x[2],
    ),
    "implies": (
        lambda x: tw.implies(x[:2] > 1, x[2:] == 0),
        lambda x: all((x[:2] <= 1) | (x[2:] == 0)),
    ),
    "if_else": (
        lambda x: tw.if_else(x[0] > 1, x[1], 2) == tw.minimum(x[2:], 2),
        lambda x: (x[1] if x[0] > 1 else 2) == min(*x[2:], 2),
    ),
    "count": (
        lambda x: tw.count(x, 0, 3) == tw.total(x[:2]),
        lambda x: sum(v in (0, 3) for v in x) == x[0] + x[1],
    ),
    "any_of": (
        lambda x: tw.any_of(tw.all_of(x > 1), tw.all_different(x), False),
        lambda x: all(x > 1) or distinct(x),
    ),
    "all_different": (tw.all_different, distinct),
    "ignoring": (lambda x: tw.all_different(x, ignoring=0), lambda x: distinct(x[x > 0])),
    "rows": (lambda x: tw.all_different(x.reshape(2, 2), rows=True), lambda x: any(x[:2] != x[2:])),
    "all_equal": (lambda x: tw.all_equal(x, ignoring=[3]), lambda x: len({*x} - {3}) < 2),
    "n_values": (lambda x: tw.n_values(x, ignoring=0) == 2, lambda x: len({*x} - {0}) == 2),
    "n_values inside": (
        lambda x: tw.n_values(x, ignoring=0) + 1 == x[0],
        lambda x: len({*x} - {0}) + 1 == x[0],
    ),
    "ordered": (lambda x: tw.ordered(x, gaps=[1, 0, 1]), lambda x: x[0] < x[1] <= x[2] < x[3]),
    "lex": (lambda x: tw.lex(x.reshape(2, 2), ">"), lambda x: [*x[:2]] > [*x[2:]]),
    "precedence": (
        lambda x: tw.precedence(x, [1, 2], covered=True),
        lambda x: {1, 2} <= {*x} and [*x].index(1) < [*x].index(2),
    ),
    "cardinality": (
        lambda x: tw.cardinality(x[1:], {0: x[0], 1: range(1, 3)}),
        lambda x: sum(x[1:] == 0) == x[0] and sum(x[1:] == 1) in (1, 2),
    ),
    "channel": (tw.channel, lambda x: all(x[x] == range(4))),
    "channel to a value": (
        lambda x: tw.channel(x[:3], x[3]),
        lambda x: [*np.flatnonzero(x[:3] == 1)] == [x[3]],
    ),
    "circuit": (tw.circuit, is_one_round),
    "bin_packing": (
        lambda x: tw.bin_packing(x, [1, 2, 2, 3], capacity=3),
        lambda x: max(np.bincount(x, [1, 2, 2, 3])) <= 3,
    ),
    "knapsack": (
        lambda x: tw.knapsack(x, COSTS[0], 6, COSTS[1], 20),
        lambda x: x @ COSTS[0] <= 6 and x @ COSTS[1] >= 20,
    ),
    "regular": (
        lambda x: tw.regular(x, ARCS, "a", "a"),
        lambda x: all(b == 0 for a, b in itertools.pairwise([*x, 1]) if a == 3),
    ),
    "mdd": (
        lambda x: tw.mdd(x[:2], [(0, [1, 2], 1), (1, 3, 2)]),
        lambda x: x[0] in (1, 2) and x[1] == 3,
    ),
    "table": (
        lambda x: tw.table(x[:2], [(0, "*"), (1, [2, 3])]),
        lambda x: x[0] == 0 or (x[0] == 1 and x[1] > 1),
    ),
    "table of an array": (
        lambda x: tw.table(x, forbidden=COSTS % 4),
        lambda x: [*x] not in (COSTS % 4).tolist(),
    ),
    "table of a frame": (lambda x: tw.table(x[:2], FRAME), lambda x: [*x[:2]] in ([3, 1], [0, 2])),
    "table by column": (lambda x: tw.table({"x[1]": x[3]}, FRAME), lambda x: x[3] in (1, 2)),
    "table of dicts": (
        lambda x: tw.table(x[:2], FRAME.to_dict("records")),
        lambda x: [*x[:2]] in ([3, 1], [0, 2]),
    ),
    "optional tasks": (
        lambda x: tw.no_overlap([Task(x[0], 2), Task(x[1], 2, x[2] > 1)]),
        lambda x: x[2] < 2 or abs(x[0] - x[1]) > 1,
    ),
    "boxes": (
        lambda x: tw.no_overlap(*[[Task(v, 2) for v in side] for side in (x[:2], x[2:])]),
        lambda x: max(abs(x[::2] - x[1::2])) > 1,
    ),
    "cumulative": (
        lambda x: tw.cumulative([Task(x[0], 2), Task(x[1], 1, x[2] == 0)], [2, x[3]], 3),
        lambda x: x[2] > 0 or x[3] < 2 or x[1] - x[0] not in (0, 1),
    ),
    "before": (
        lambda x: Task(x[0], 2, x[2] > 0).before(Task(x[1], 1)),
        lambda x: x[2] == 0 or x[0] + 2 <= x[1],
    ),
    "json": (
        lambda x: [{"type": "allEqual", "scope": "x[0..1]"}, "x[2] > 2"],
        lambda x: x[0] == x[1] and x[2] > 2,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_constraint_means_what_numpy_computes(case):
    build, holds = CASES[case]
    model = Model()
    model.add(build(model.array("x", 4, range(4))))
    cells = itertools.product(range(4), repeat=4)
    expected = {x for x in cells if np.all((holds or build)(np.array(x)))}
    assert 0 < len(expected) < 256 and solutions(model) == expected


def test_results_give_the_values_of_variables_arrays_and_expressions():
    model = Model()
    shift = model.array("my shift", (2, 2), ["off", "night", "it's"])
    night, hours = model.var("night", bool), model.var("hours", np.arange(5))
    model.add(tw.count(shift, "night") == 3, shift[0, 1] == "it's", night)
    model.add(hours <= 2, name="short day", weight=0.25)
    model.maximize(1.5 * hours)
    result = model.solve()
    assert result[shift].tolist() == [["night", "it's"], ["night", "night"]]
    assert (result[night], result["hours"], result[hours / 8], result[hours > 9]) == (
        True,
        4,
        0.5,
        False,
    )
    assert result[tw.if_else(night, shift[0, 1], "off")] == "it's"
    assert (result.objective, result.violated[0].name, result.notes) == (5.75, "short day", [])
    assert model.solve(assume={hours: 1, shift[1]: ["night", None]}).objective == 1.5
    assert model.solve(hint=result, node_limit=0)[hours] == 4
    assert model.solve(hint={shift: result[shift], hours: np.int64(3)}).objective == 5.75
    model.add(~night)
    refuted = model.solve(explain=True)
    assert refuted.conflict.constraints == ["night", "not(night)"]
    with pytest.raises(LookupError, match="unsat"):
        refuted[hours]


def test_an_optional_task_is_left_out_when_it_does_not_fit():
    model = Model()
    tasks = [model.task(f"t{n}", range(8 - n), n, optional=True) for n in (2, 3, 4)]
    model.add(tw.no_overlap(tasks))
    model.maximize(sum(task.present * task.length for task in tasks))
    result = model.solve()
    assert [result[task.present] for task in tasks] == [False, True, True]


def test_a_long_sum_is_flat_and_its_parts_stay_usable():
    model = Model()
    x = model.array("x", 3000, bool)
    half = sum(x[:1500])
    model.add(half + sum(x[1500:]) == 3000 - 1, 2 * half - x[0] == 2 * 1499, (x[1:] == 1).all())
    assert model.solve()[x].sum() == 2999


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        (lambda m, x: m.add(x[0] == 1 or 2), "x.isin"),
        (lambda m, x: m.add(0 <= x[0] <= 2), "(a <= x) & (x <= b)"),
        (lambda m, x: m.add(max(x[0], x[1]) > 1), "minimum(x, y)"),
        (lambda m, x: m.add(not x > 1), "~(a)"),
        (lambda m, x: m.add(tw.circuit(x) and x[0] > 1), "no truth value"),
        (lambda m, x: m.add(x[0] == 1 | x[1] == 2), "bracket each side"),
        (lambda m, x: m.add(x[0] + x[1]), "is no test"),
        (lambda m, x: m.add((x[0] > 1) | tw.circuit(x)), "by itself"),
        (lambda m, x: m.add([5, 6, 7][x[0]] == 5), "element(entries, index)"),
        (lambda m, x: m.add(x[0] / 3 > 1), "multiply the other side"),
        (lambda m, x: m.add(x[0] > float("nan")), "no exact decimal"),
        (lambda m, x: m.add(tw.table(x, pd.DataFrame({"a": [1]}))), "no column 'x[0]'"),
        (lambda m, x: m.add(tw.table(x[:1], pd.DataFrame({"a": [1, None]}))), "empty cell"),
        (lambda m, x: m.var("x", [1]), "already has"),
        (lambda m, x: m.var("y", 5), "a range, a list or bool"),
        (lambda m, x: m.var("y", range(0)), "no values"),
    ],
)
def test_a_slip_raises_an_error_that_says_what_to_write(slip, words):
    model = Model()
    with pytest.raises((TypeError, ValueError)) as caught:
        slip(model, model.array("x", 3, range(3)))
    assert words in str(caught.value) and model.to_dict()["constraints"] == []


def test_the_package_offers_the_solver_and_each_name_that_it_lists():
    assert all(getattr(tw, name) is getattr(solver, name) for name in solver.__all__)
    assert all(getattr(tw, name) for name in tw.__all__)
