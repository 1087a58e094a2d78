"""Writes what a configure query finds into its result, in the user's names and units."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import TypeVar

from solver.base.amounts import unscaled
from solver.base.options import Choice
from solver.base.results import Bounds, ConfigureResult, Total
from solver.model import Attribute, IntSet, Problem
from solver.model.values import label
from solver.queries.counting.by_value import labelled, reported
from solver.queries.reduction import reported_domain

T = TypeVar("T")


class Answer:
    """Give it the domains before anything that goes by value."""

    def __init__(
        self, result: ConfigureResult, problem: Problem, check: Callable[[], None]
    ) -> None:
        self._result, self._problem, self._check = result, problem, check
        self.listed: list[IntSet | None] = []
        """Each variable's possible values, unless it is hidden or reported by its bounds."""
        self._names = [variable.name for variable in problem.shown_variables]
        self._keys: list[list[tuple[str, int]]] = []

    def domains(self, possible: Sequence[IntSet | Bounds]) -> None:
        variables, possible = self._problem.shown_variables, possible[: self._problem.shown]
        domains, self._keys = reported(variables, possible, lambda x: self._values(x, possible[x]))
        hidden = len(self._problem.variables) - len(variables)
        self.listed = [*possible, *[None] * hidden]  # type: ignore[list-item]
        with_gaps, unchecked = [], []
        for x in [x for x, values in enumerate(domains) if type(values) is not list]:
            self.listed[x] = None
            if isinstance(codes := possible[x], Bounds):
                unchecked.append(self._names[x])
            elif len(codes.intervals) > 1:
                with_gaps.append(self._names[x])
        for names, verdict in ((with_gaps, "are not"), (unchecked, "may not be")):
            if names:
                more = f" and {len(names) - 10} more" if len(names) > 10 else ""
                self._result.notes.append(
                    f"For {', '.join(names[:10])}{more}, min and max are exact, but some values "
                    f"between them {verdict} possible"
                )
        self._result.domains = dict(zip(self._names, domains, strict=True))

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
        found: dict[str, dict[str, T]] = labelled(self._names, self._keys, list(numbers), shown)
        return found


def _decimal(count: int) -> str:
    # str refuses an int of over 4,300 digits, or over 640 if so configured.
    return str(count if count.bit_length() < 2000 else Decimal(count))
