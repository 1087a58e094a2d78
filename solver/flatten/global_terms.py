"""The terms that global constraints are decomposed into, beyond those of expressions."""

from collections.abc import Sequence

from solver.engine.literal import Literal
from solver.flatten.expressions import Flattener
from solver.flatten.tuning import FEW_DISTINCT, MOST_SOURCES
from solver.model import Call, IntSet, Term, Var
from solver.model.globals import Terms
from solver.propagators.cardinality.flow import CountFlow
from solver.propagators.cardinality.occurrences import DistinctCount, Occurrences


def dense_limit(variables: int) -> int:
    """The most values for which each of so many variables gets a row of bits."""
    return 1024 + 4 * variables


class GlobalFlattener(Flattener):
    """A flattener that can also count the values of a list of terms."""

    def named(self, term: Term) -> Term:
        """Returns a variable or constant that equals the term, to be used many times."""
        return Var(self.variable(term)) if type(term) is Call else term

    def values(self, term: Term) -> IntSet:
        """Returns at least the values that the term can take."""
        return self.network.current_domain(self.variable(term))

    def dense_span(
        self, variables: Sequence[int], offsets: Sequence[int] | None = None
    ) -> tuple[int, int] | None:
        """The least value and the number from there to the greatest, if each can have a bit."""
        domains = [self.network.domains[x] for x in variables]
        shifted = list(zip(domains, offsets or [0] * len(domains), strict=True))
        if not variables or not all(map(self.engine.has_bits, variables)):
            return None
        low = min([domain.min + offset for domain, offset in shifted])
        span = max([domain.max + offset for domain, offset in shifted]) - low + 1
        return (low, span) if span <= dense_limit(len(variables)) else None

    def distinct_count(self, terms: Terms, excepted: tuple[int, ...]) -> Term | None:
        """Returns how many values are in use, if a propagator can follow that."""
        variables = list(dict.fromkeys(map(self.variable, terms)))
        # Clauses can name "this value is in use" only if the decomposition has a variable for it.
        is_decomposed = self.engine.learns and len(variables) > FEW_DISTINCT
        if is_decomposed or (span := self.dense_span(variables)) is None:
            return None
        result = self.builder.new(IntSet.between(0, len(variables)), variables)
        DistinctCount(self.engine, variables, *span, excepted, result)
        return Var(result)

    def value_counts(self, terms: Terms, values: Sequence[int]) -> list[Term] | None:
        """Returns how often each value occurs, if one propagator can follow them all."""
        variables = list(map(self.variable, terms))
        if (span := self.dense_span(variables)) is None:
            return None
        possible = IntSet.between(0, len(terms))
        counts = {
            value: self.builder.new(possible, variables[: MOST_SOURCES + 1])
            for value in dict.fromkeys(values)
            if 0 <= value - span[0] < span[1]
        }
        for kind in (Occurrences, CountFlow):
            kind(self.engine, variables, *span, list(counts), list(counts.values()))
        for value, count in counts.items() if self.engine.learns else ():
            tests = [Literal(x, value, value) for x in variables]
            self.network.linear.counts.append((count, tests, [1] * len(tests)))
        return [Var(counts[value]) if value in counts else 0 for value in values]
