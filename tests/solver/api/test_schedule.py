import pytest

import solver
from solver.base.results import Resource, Task

TIMES = {"s": {"shape": [3], "min": 0, "max": 9}, "long": [2, 4], "used": [0, 1], "crew": [3]}


def schedule(*constraints, **assume):
    fixed = {"s[0]": 0, "s[1]": 4, "s[2]": 5, "long": 4, "used": 0} | assume
    return solver.solve({"variables": TIMES, "constraints": constraints}, assume=fixed).schedule


def test_terms_have_their_values_in_the_solution():
    origins = ["s[0]", "s[1] + 1", 8]
    saw = {"type": "noOverlap", "name": "saw", "origins": origins, "lengths": ["long", 2, 1]}
    tasks = [Task("s[0]", 0, 4), Task("s[1]", 5, 2), Task("task 3", 8, 1)]
    assert schedule(saw) == [Resource("saw", 1, tasks)]


@pytest.mark.parametrize(
    ("condition", "capacity"), [(["<=", "crew"], 3), (["<", 3], 2), (["!=", 7], None)]
)
def test_a_task_that_takes_nothing_is_left_out(condition, capacity):
    parts = {"origins": "s[]", "lengths": [0, 3, 3], "heights": [1, 2, "used"]}
    found = schedule({"type": "cumulative", **parts, "condition": condition})
    assert found == [Resource("cumulative #1", capacity, [Task("s[1]", 4, 3, 2)])]


def test_boxes_and_what_need_not_hold_are_no_resources():
    line = {"type": "noOverlap", "origins": "s[]", "lengths": [1, 1, 1]}
    boxes = line | {"origins": [["s[0]", "s[1]"], ["s[2]", 0]], "lengths": [[1, 1], [1, 1]]}
    assert (
        schedule(line | {"weight": 1}, {"type": "or", "constraints": [line, "used"]}, boxes) == []
    )


@pytest.mark.parametrize("options", [{}, {"solutions": 3}, {"parallel": 2}])
@pytest.mark.parametrize("goal", [{}, {"objective": {"maximize": "s[0] - s[1] + 2 * s[2]"}}])
def test_it_is_that_of_the_first_solution(goal, options):
    line = {"type": "noOverlap", "origins": "s[]", "lengths": [3, 2, 1]}
    result = solver.solve({"variables": TIMES, "constraints": [line], **goal}, **options)
    (resource,) = result.schedule
    assert [task.start for task in resource.tasks] == [result[f"s[{i}]"] for i in range(3)]
