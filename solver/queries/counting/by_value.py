"""From a circuit's leaves to its variables' values: the loops that a large model spends most in.

`leaves` has three contiguous rows: each leaf's variable, and its least and greatest value.
"""

from typing import Any

import cython
from cython.cimports.solver.engine.words import data_of, i64, p_i64

from solver.model import IntSet


def value_sets(leaves: Any) -> list[IntSet]:
    """The values of each variable, which must have a leaf. Equal sets are mostly one object."""
    count: i64 = leaves.shape[1]
    variables: p_i64 = cython.cast(p_i64, data_of(leaves))
    lows: p_i64 = variables + count
    highs: p_i64 = lows + count
    made: dict[Any, IntSet] = {}
    found: list[IntSet] = []
    start: i64 = 0
    end: i64
    i: i64
    for end in range(1, count + 1):
        if end == count or variables[end] != variables[start]:
            intervals = []
            for i in range(start, end):
                intervals.append((lows[i], highs[i]))
            key = tuple(intervals)
            if (values := made.get(key)) is None:
                values = made[key] = IntSet.union_of(key)
            found.append(values)
            start = end
    return found


def combined(
    leaves: Any, numbers: list[Any], adds: cython.bint, listed: list[Any]
) -> list[dict[int, int]]:
    """For each value in `listed`, the sum or else the least of its leaves' numbers.

    `listed` has each variable's possible values, or None to leave it out.
    """
    count: i64 = leaves.shape[1]
    variables: p_i64 = cython.cast(p_i64, data_of(leaves))
    found: list[Any] = [{} for _ in listed]
    own: dict[int, int]
    i: i64
    for i in range(count):
        if listed[variables[i]] is None:
            continue
        own, number = found[variables[i]], numbers[i]
        low: i64 = variables[count + i]
        high: i64 = variables[2 * count + i]
        codes: Any = [low] if low == high else [low, high]
        if high - low > 1:
            codes = listed[variables[i]] & IntSet.between(low, high)
        for code in codes:
            known = own.get(code)
            own[code] = number if known is None else known + number if adds else min(known, number)
    return found


def reported(variables: Any, possible: Any, work_out: Any) -> tuple[list[Any], list[Any]]:
    """Two lists of what `work_out(x)` pairs: each variable's reported domain, and its keys.

    Most variables of a feature model have the very same values, which are worked out once.
    """
    known: dict[Any, Any] = {}
    domains: list[Any] = []
    keys: list[Any] = []
    x: i64
    for x in range(len(variables)):
        kind = id(variables[x].written), id(possible[x])
        if (pair := known.get(kind)) is None:
            pair = known[kind] = work_out(x)
        domains.append(pair[0][:] if type(pair[0]) is list else pair[0])
        keys.append(pair[1])
    return domains, keys


def labelled(
    names: list[str], keys: list[Any], numbers: list[Any], shown: Any
) -> dict[str, dict[str, Any]]:
    """Each variable's numbers as `shown`, under the labels that its `keys` pair with codes."""
    found: dict[str, dict[str, Any]] = {}
    texts: dict[int, Any] = {}
    own: dict[str, Any]
    x: i64
    for x in range(len(names)):
        if keys[x]:
            own = found[names[x]] = {}
            for label, code in keys[x]:
                number = numbers[x][code]
                if (text := texts.get(number)) is None:
                    text = texts[number] = shown(number)
                own[label] = text
    return found
