"""Each global constraint's definition, as a test of a complete assignment."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields
from itertools import accumulate, pairwise
from types import SimpleNamespace
from typing import Any

from solver.model import Call, Constraint, IntSet, Var
from solver.model import globals as model
from solver.model.globals import Condition, Transition
from solver.model.walk import is_long_row_of_numbers
from solver.verify.expressions import OPERATORS, evaluate

# A definition sees its constraint's fields with every term replaced by its value.
Ground = Any

CONNECTIVES: dict[str, Callable[..., int]] = {
    **{name: OPERATORS[name] for name in ("and", "or", "not", "xor", "iff")},
    "ifThen": OPERATORS["imp"],
    "ifThenElse": lambda condition, then, otherwise: then if condition else otherwise,
}
"""Whether a meta-constraint holds, given whether each of its constraints does."""


def definition_of(constraint: Constraint, tries: dict[Any, Any]) -> Callable[[Sequence[int]], bool]:
    """`tries` keeps what hybrid tables with the same rows share."""
    holds = _DEFINITIONS[type(constraint)]
    fixed: dict[str, Any] = {}
    varying = {}
    for field in fields(constraint):
        part = getattr(constraint, field.name)
        if field.name == "transitions":
            fixed["targets"] = _targets(part)
        if field.name == "relation":
            fixed["trie"] = tries[part] = tries.get(part) or _trie(part)
        if field.name == "transitions" or _is_constant(part):
            fixed[field.name] = part
        else:
            varying[field.name] = part

    def test(codes: Sequence[int]) -> bool:
        values = {name: _ground(part, codes) for name, part in varying.items()}
        return holds(SimpleNamespace(**fixed, **values))

    return test


def _is_constant(part: object) -> bool:
    if isinstance(part, Var | Call):
        return False
    if not isinstance(part, tuple) or is_long_row_of_numbers(part):
        return True
    return all(map(_is_constant, part))


def _ground(part: Any, codes: Sequence[int]) -> Any:
    if type(part) is tuple:
        return tuple([codes[p.id] if type(p) is Var else _ground(p, codes) for p in part])
    if type(part) is Condition:
        return Condition(part.operator, _ground(part.operand, codes))
    return evaluate(part, codes) if isinstance(part, Var | Call) else part


def _meets(value: int, condition: Ground) -> bool:
    operator, operand = condition
    if operator in ("in", "notin"):
        return value in operand if operator == "in" else value not in operand
    return bool(OPERATORS[operator](value, operand))


def _distinct(values: Iterable[object], excepted: Iterable[object] = ()) -> bool:
    ignored = set(excepted)
    kept = [value for value in values if value not in ignored]
    return len(set(kept)) == len(kept)


def _chained(items: Iterable[Any], operator: str) -> bool:
    return all(OPERATORS[operator](a, b) for a, b in pairwise(items))


def _weighted(values: Sequence[int], weights: Sequence[int]) -> int:
    return sum(value * weight for value, weight in zip(values, weights, strict=True))


def _columns(rows: Sequence[Sequence[int]]) -> list[tuple[int, ...]]:
    return list(zip(*rows, strict=True))


def _targets(transitions: Iterable[Transition]) -> dict[tuple[str, int], list[str]]:
    targets: dict[tuple[str, int], list[str]] = {}
    for source, value, target in transitions:
        targets.setdefault((source, value), []).append(target)
    return targets


def _reached(c: Ground, states: set[str]) -> set[str]:
    for value in c.terms:
        states = {target for state in states for target in c.targets.get((state, value), ())}
    return states


def _trie(relation: model.HybridRelation) -> dict[int, Any]:
    """The rows as nested dicts, keyed by the positions of their cells."""
    root: dict[int, Any] = {}
    for row in relation.rows:
        node = root
        for number in row.tolist():
            node = node.setdefault(number, {})
    return root


def _hybrid_table(c: Ground) -> bool:
    cells, nodes = c.relation.cells, [c.trie]
    for value in c.terms:
        met = {
            number
            for number in set().union(*nodes)
            if (cell := cells[number]) is None
            or _meets(value, (cell.operator, _ground(cell.operand, c.terms)))
        }
        nodes = [node[number] for node in nodes for number in met.intersection(node)]
    return bool(nodes) is c.positive


def _mdd(c: Ground) -> bool:
    sources = {transition.source for transition in c.transitions}
    targets = {transition.target for transition in c.transitions}
    return bool(_reached(c, sources - targets) - sources)


def _ordered(c: Ground) -> bool:
    lengths = c.lengths or (0,) * len(c.terms)
    holds = OPERATORS[c.operator]
    return all(holds(a + lengths[i], b) for i, (a, b) in enumerate(pairwise(c.terms)))


def _precedence(c: Ground) -> bool:
    wanted = set(c.values)
    first_seen = tuple(value for value in dict.fromkeys(c.terms) if value in wanted)
    return first_seen == tuple(c.values if c.covered else c.values[: len(first_seen)])


def _count(c: Ground) -> bool:
    wanted = set(c.values)
    return _meets(sum(value in wanted for value in c.terms), c.condition)


def _cardinality(c: Ground) -> bool:
    counts = Counter(c.terms)
    if c.closed and not counts.keys() <= set(c.values):
        return False
    return all(
        counts[value] in occurs if isinstance(occurs, IntSet) else counts[value] == occurs
        for value, occurs in zip(c.values, c.occurs, strict=True)
    )


def _element(c: Ground) -> bool:
    fitting = [i for i, value in enumerate(c.terms, c.start) if _meets(value, c.condition)]
    if c.index is None:
        return bool(fitting)
    return c.index in {"any": fitting, "first": fitting[:1], "last": fitting[-1:]}[c.rank]


def _element_matrix(c: Ground) -> bool:
    row, column = c.row - c.row_start, c.column - c.column_start
    if not (0 <= row < len(c.matrix) and 0 <= column < len(c.matrix[row])):
        return False
    return _meets(c.matrix[row][column], c.condition)


def _channel(c: Ground) -> bool:
    others = (
        enumerate(c.terms, c.start) if c.others is None else enumerate(c.others, c.others_start)
    )
    inverse = dict(others)
    return all(inverse.get(j) == i for i, j in enumerate(c.terms, c.start))


def _channel_value(c: Ground) -> bool:
    return [i for i, value in enumerate(c.terms, c.start) if value == 1] == [c.value]


def _no_overlap(c: Ground) -> bool:
    boxes = sorted(
        [(start, start + length) for start, length in zip(origin, lengths, strict=True)]
        for origin, lengths in zip(c.origins, c.lengths, strict=True)
        if not (c.zero_ignored and 0 in lengths)
    )
    for i, box in enumerate(boxes):
        for j in range(i + 1, len(boxes)):
            if box[0][1] <= boxes[j][0][0]:  # So it ends before all the later boxes too.
                break
            if not any(a[1] <= b[0] or b[1] <= a[0] for a, b in zip(box, boxes[j], strict=True)):
                return False
    return True


def _cumulative(c: Ground) -> bool:
    ends = tuple(origin + length for origin, length in zip(c.origins, c.lengths, strict=True))
    if c.ends is not None and c.ends != ends:
        return False
    changes: dict[int, int] = defaultdict(int)
    for origin, end, height in zip(c.origins, ends, c.heights, strict=True):
        if origin < end:
            changes[origin] += height
            changes[end] -= height
    loads = accumulate((changes[instant] for instant in sorted(changes)), initial=0)
    return all(_meets(load, c.condition) for load in loads)


def _bin_packing(c: Ground) -> bool:
    loads: dict[int, int] = defaultdict(int)
    for place, size in zip(c.terms, c.sizes, strict=True):
        loads[place] += size
    if c.conditions is None:
        return all(_meets(load, c.condition) for load in loads.values())
    bins = dict(enumerate(c.conditions, c.start))
    return loads.keys() <= bins.keys() and all(_meets(loads[b], bins[b]) for b in bins)


def _knapsack(c: Ground) -> bool:
    weight, profit = _weighted(c.terms, c.weights), _weighted(c.terms, c.profits)
    return _meets(weight, c.weight_condition) and _meets(profit, c.profit_condition)


def _circuit(c: Ground) -> bool:
    successor = dict(enumerate(c.terms, c.start))
    visited = [node for node in successor if successor[node] != node]
    if not visited or set(c.terms) != successor.keys() or c.size not in (None, len(visited)):
        return False
    length, node = 1, successor[visited[0]]
    while node != visited[0]:
        length, node = length + 1, successor[node]
    return length == len(visited)


_DEFINITIONS: dict[type[Constraint], Callable[[Ground], bool]] = {
    model.HybridTable: _hybrid_table,
    model.Regular: lambda c: not _reached(c, {c.start}).isdisjoint(c.final),
    model.Mdd: _mdd,
    model.AllDifferent: lambda c: _distinct(c.terms, c.excepted),
    model.AllDifferentLists: lambda c: _distinct(c.lists, c.excepted),
    model.AllDifferentMatrix: lambda c: all(
        _distinct(line, c.excepted) for line in (*c.matrix, *_columns(c.matrix))
    ),
    model.AllEqual: lambda c: len(set(c.terms).difference(c.excepted)) <= 1,
    model.AllEqualLists: lambda c: len(set(c.lists).difference(c.excepted)) <= 1,
    model.Ordered: _ordered,
    model.Lex: lambda c: (
        _chained(c.lists, c.operator) and (not c.matrix or _chained(_columns(c.lists), c.operator))
    ),
    model.Precedence: _precedence,
    model.Sum: lambda c: _meets(_weighted(c.terms, c.coefficients), c.condition),
    model.Count: _count,
    model.NValues: lambda c: _meets(len(set(c.terms).difference(c.excepted)), c.condition),
    model.Cardinality: _cardinality,
    model.Minimum: lambda c: _meets(min(c.terms), c.condition),
    model.Maximum: lambda c: _meets(max(c.terms), c.condition),
    model.Element: _element,
    model.ElementMatrix: _element_matrix,
    model.Channel: _channel,
    model.ChannelValue: _channel_value,
    model.NoOverlap: _no_overlap,
    model.Cumulative: _cumulative,
    model.BinPacking: _bin_packing,
    model.Knapsack: _knapsack,
    model.Circuit: _circuit,
}
