"""Writes what a configure query finds into its result, in the user's names and units."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cache
from typing import TypeVar

from solver.base.amounts import unscaled
from solver.base.options import Choice
from solver.base.results import Bounds, ConfigureResult, Total
from solver.model import Attribute, IntSet, Problem
from solver.model.values import label
from solver.queries.reduction import reported_domain

T = TypeVar("T")


class Answer:
    """Give it the domains before anything that goes by value."""

    def __init__(
        self, result: ConfigureResult, problem: Problem, check: Callable[[], None]
    ) -> None:
        self._result, self._problem, self._check = result, problem, check
        self.listed: list[IntSet | None] = []
        """Each variable's possible values, unless they are reported by their bounds."""
        self._keys: list[list[tuple[str, int]]] = []

    def domains(self, possible: Sequence[IntSet | Bounds]) -> None:
        problem = self._problem
        domains: dict[str, list[Choice] | Bounds] = {}
        with_gaps, unchecked = [], []
        # Most variables of a feature model have the very same values.
        known: dict[tuple[int, int], tuple[list[Choice] | Bounds, list[tuple[str, int]]]] = {}
        for x, ((name, _, written), codes) in enumerate(
            zip(problem.variables, possible, strict=True)
        ):
            if (key := (id(written), id(codes))) not in known:
                known[key] = self._values(x, codes)
            values, keys = known[key]
            self._keys.append(keys)
            if isinstance(values, list):
                domains[name] = values[:]
                self.listed.append(codes)  # type: ignore[arg-type]
                continue
            domains[name] = values
            self.listed.append(None)
            if isinstance(codes, Bounds):
                unchecked.append(name)
            elif len(codes.intervals) > 1:
                with_gaps.append(name)
        for names, verdict in ((with_gaps, "are not"), (unchecked, "may not be")):
            if names:
                more = f" and {len(names) - 10} more" if len(names) > 10 else ""
                self._result.notes.append(
                    f"For {', '.join(names[:10])}{more}, min and max are exact, but some values "
                    f"between them {verdict} possible"
                )
        self._result.domains = domains

    def _values(
        self, x: int, codes: IntSet | Bounds
    ) -> tuple[list[Choice] | Bounds, list[tuple[str, int]]]:
        """The domain as it is reported, and its values' keys and codes."""
        self._check()
        problem = self._problem
        values = codes if isinstance(codes, Bounds) else reported_domain(problem, x, codes)
        if isinstance(values, Bounds):
            return values, []
        return values, [(label(value), problem.encode(value) or 0) for value in values]

    def count(self, count: int) -> None:
        self._result.count = _decimal(count)

    def value_counts(self, counts: Sequence[dict[int, int]]) -> None:
        self._result.value_counts = self._by_value(counts, _decimal)

    def totals(
        self,
        attribute: Attribute,
        least: Callable[[int], int],
        least_by_value: Callable[[int], Sequence[dict[int, int]]],
    ) -> None:
        """`least` gives the least total times a sign, and `least_by_value` is told the least."""
        if self._result.totals is None:
            self._result.totals = {own.name: Total() for own in self._problem.attributes}
        total, scale = self._result.totals[attribute.name], attribute.scale
        total.min = unscaled(floor := least(1), scale)
        by_value = self._by_value(least_by_value(floor), lambda units: unscaled(units, scale) or 0)
        total.min_by_value = by_value
        total.max = unscaled(-least(-1), scale)

    def _by_value(
        self, numbers: Sequence[dict[int, int]], shown: Callable[[int], T]
    ) -> dict[str, dict[str, T]]:
        shown = cache(shown)
        return {
            variable.name: {key: shown(own[code]) for key, code in keys}
            for variable, keys, own in zip(
                self._problem.variables, self._keys, numbers, strict=True
            )
            if keys
        }


def _decimal(count: int) -> str:
    # str refuses an int of over 4,300 digits, or over 640 if so configured.
    return str(count if count.bit_length() < 2000 else Decimal(count))
