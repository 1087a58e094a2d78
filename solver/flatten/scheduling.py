"""Posts noOverlap and cumulative, with the redundant constraints that each implies."""

from collections.abc import Sequence
from itertools import chain, combinations

from solver.flatten.decompose import loads_at_events, loads_at_starts
from solver.flatten.global_terms import GlobalFlattener
from solver.flatten.primitives import LinearExpr, PrimitiveBuilder, combined
from solver.flatten.tuning import ORDERED_BOXES, ORDERED_TASKS
from solver.model import IntSet, Term, call
from solver.model.globals import Cumulative, NoOverlap
from solver.propagators.scheduling.boxes import Boxes
from solver.propagators.scheduling.edge_finding import EdgeFinding
from solver.propagators.scheduling.timetable import Timetable

HORIZON = 2**59


def post_no_overlap(terms: GlobalFlattener, constraint: NoOverlap) -> None:
    builder = terms.builder
    if len(constraint.origins) < 2:
        return
    origins = [list(map(terms.variable, side)) for side in zip(*constraint.origins, strict=True)]
    lengths = [list(map(terms.variable, side)) for side in zip(*constraint.lengths, strict=True)]
    shortest = min([builder.bounds(length)[0] for side in lengths for length in side])
    if len(origins) == 1 and shortest > 0 and len(origins[0]) <= ORDERED_TASKS:
        _order_pairs(builder, origins[0], lengths[0])
    elif (builder.engine.learns or builder.is_wide(chain(*origins))) and len(
        origins[0]
    ) <= ORDERED_BOXES:
        _separate_pairs(builder, origins, lengths, constraint.zero_ignored)
    else:
        sides = [side for pair in zip(origins, lengths, strict=True) for side in pair]
        variables = [x for box in zip(*sides, strict=True) for x in box]
        Boxes(builder.engine, variables, len(origins), constraint.zero_ignored)
    if len(origins) == 1:
        builder.network.resources.append(list(zip(origins[0], lengths[0], strict=True)))
        _find_edges(builder, origins[0], lengths[0])
    elif len(origins) == 2 and shortest >= 0 and _is_modest(builder, *origins, *lengths):
        for along, across in ((0, 1), (1, 0)):
            low = min([builder.bounds(x)[0] for x in origins[across]])
            ends = zip(origins[across], lengths[across], strict=True)
            high = max([builder.bounds(x)[1] + builder.bounds(length)[1] for x, length in ends])
            capacity = builder.constant(high - low)
            _share(builder, origins[along], lengths[along], lengths[across], capacity)


def post_cumulative(terms: GlobalFlattener, constraint: Cumulative) -> None:
    parts = (constraint.origins, constraint.lengths, constraint.heights)
    if constraint.ends is not None:
        for origin, length, end in zip(*parts[:2], constraint.ends, strict=True):
            terms.require(call("eq", call("add", origin, length), end))
    builder = terms.builder
    origins, lengths, heights = [list(map(terms.variable, part)) for part in parts]
    capacity = _capacity(constraint)
    is_plain = all(builder.bounds(height)[0] >= 0 for height in heights)
    if capacity is not None and is_plain and _is_modest(builder, origins, lengths, heights):
        _share(builder, origins, lengths, heights, terms.variable(capacity))
        builder.network.resources.append(list(zip(origins, lengths, strict=True)))
        if len(origins) > ORDERED_BOXES or not builder.is_wide(origins):
            return
        # Over so many instants, only the order of the tasks can be searched in full.
        for term in loads_at_starts(constraint, terms):
            terms.require(term)
    else:
        for term in loads_at_events(constraint, terms):
            terms.require(term)


def _capacity(constraint: Cumulative) -> Term | None:
    operator, operand = constraint.condition
    if isinstance(operand, IntSet):
        is_limit = operator == "in" and len(operand.intervals) == 1 and operand.min <= 0
        return operand.max if is_limit else None
    return {"le": operand, "lt": call("sub", operand, 1)}.get(operator)


def _share(
    builder: PrimitiveBuilder,
    origins: list[int],
    lengths: list[int],
    heights: list[int],
    capacity: int,
) -> None:
    Timetable(builder.engine, origins, lengths, heights, capacity)
    # The tallest tasks exclude each other, down to the first two that fit side by side.
    tallest = sorted(range(len(origins)), key=lambda i: -builder.bounds(heights[i])[0])
    least = [builder.bounds(heights[i])[0] for i in tallest]
    count = 1
    while count < len(least) and least[count - 1] + least[count] > builder.bounds(capacity)[1]:
        count += 1
    exclusive = tallest[:count]
    _find_edges(builder, [origins[i] for i in exclusive], [lengths[i] for i in exclusive])


def gap_between(builder: PrimitiveBuilder, origin: int, length: int, later: int) -> LinearExpr:
    """Returns the time from a task's end to a later origin."""
    low, high = builder.bounds(length)
    duration = LinearExpr({}, low) if low == high else LinearExpr({length: 1})
    return combined(((LinearExpr({later: 1}), 1), (LinearExpr({origin: 1}), -1), (duration, -1)))


def _order_pairs(builder: PrimitiveBuilder, origins: list[int], lengths: list[int]) -> None:
    for i, j in combinations(range(len(origins)), 2):
        builder.network.budget.check()
        builder.either(
            *[gap_between(builder, origins[a], lengths[a], origins[b]) for a, b in ((i, j), (j, i))]
        )


def _separate_pairs(
    builder: PrimitiveBuilder,
    origins: list[list[int]],
    lengths: list[list[int]],
    zero_ignored: bool,
) -> None:
    for pair in combinations(range(len(origins[0])), 2):
        builder.network.budget.check()
        ways = []
        for starts, sizes in zip(origins, lengths, strict=True):
            for a, b in (pair, pair[::-1]):
                ways.append(
                    builder.within(gap_between(builder, starts[a], sizes[a], starts[b]), 0, None)
                )
                ways += [builder.between(sizes[a], 0, 0)] if zero_ignored else []
        builder.any_of(ways, builder.true)


def _find_edges(builder: PrimitiveBuilder, origins: list[int], lengths: list[int]) -> None:
    tasks = [task for task in zip(origins, lengths, strict=True) if builder.bounds(task[1])[0] > 0]
    if len(tasks) > 2 and _is_modest(builder, origins, lengths):
        EdgeFinding(builder.engine, *zip(*tasks, strict=True))


def _is_modest(builder: PrimitiveBuilder, *lists: Sequence[int]) -> bool:
    """Whether all their values add up with room to spare."""
    return sum([max(map(abs, builder.bounds(x))) for part in lists for x in part]) < HORIZON
