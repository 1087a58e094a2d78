"""Tasks for schedules, and the resources that they share."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from tuplewise.arrays import flat
from tuplewise.constraints import Constraint, terms_of
from tuplewise.expressions import Expression, test_of

__all__ = ["Task", "cumulative", "no_overlap"]


@dataclass(frozen=True, eq=False)
class Task:
    """Runs from `start` until just before `end`, if it is `present`. `Model.task` makes one.

    Each part is an expression or a constant. An absent task uses no resource, and its start means
    nothing.
    """

    start: Any
    length: Any
    present: Any = True

    def __post_init__(self) -> None:
        test_of(self.present)

    @property
    def end(self) -> Any:
        return self.start + self.length

    def before(self, other: "Task") -> Any:
        """Returns the test that it ends before the other starts, if both are present."""
        test = self.end <= other.start
        for task in (self, other):
            if task.present is not True:
                test |= ~task.present if isinstance(task.present, Expression) else not task.present
        return test


def no_overlap(tasks: Iterable[Any], *others: Iterable[Any]) -> Constraint:
    """No two tasks run at once. One that is absent, or has no length, may lie anywhere.

    With a list for each of several dimensions, the tasks at one position are the sides of a box,
    and no two boxes overlap.
    """
    boxes = list(zip(*map(_tasks, (tasks, *others)), strict=True))
    origins = [terms_of([task.start for task in box]) for box in boxes]
    lengths = [terms_of([_if_present(task, task.length) for task in box]) for box in boxes]
    return Constraint({"type": "noOverlap", "origins": origins, "lengths": lengths})


def cumulative(tasks: Iterable[Any], demands: Any, capacity: Any) -> Constraint:
    """At no time do the running tasks demand more than the capacity. One demand may serve all."""
    listed = _tasks(tasks)
    demands = flat(demands) if isinstance(demands, Iterable) else [demands] * len(listed)
    if len(demands) != len(listed):
        raise ValueError(f"There are {len(demands)} demands for {len(listed)} tasks")
    return Constraint(
        {
            "type": "cumulative",
            "origins": terms_of([task.start for task in listed]),
            "lengths": terms_of([task.length for task in listed]),
            "heights": terms_of(list(map(_if_present, listed, demands))),
            "condition": ["<=", *terms_of(capacity)],
        }
    )


def _tasks(tasks: Iterable[Any]) -> list[Task]:
    listed = flat(tasks)
    for task in listed:
        if not isinstance(task, Task):
            raise TypeError(f"Expected a task, not {task!r}: write Task(start, length)")
    return listed


def _if_present(task: Task, amount: Any) -> Any:
    return amount if task.present is True else amount * task.present
