"""A maker of small random instances for each form of each global constraint."""

import numpy as np

from solver.model import Intension, IntSet, Member, Var, call
from solver.model import globals as model
from solver.model.globals import Condition, Transition
from tests.solver.flatten.support import random_term, small_domains
from tests.solver.problems import random_table

ORDERS = ("lt", "le", "ge", "gt")


class Parts:
    """Random parts over five variables: mostly distinct ones, at times constants or expressions."""

    def __init__(self, rng):
        self.rng = rng
        low = rng.choice((-1, 0, 0))
        self.domains = small_domains(rng, 5, low, 3, most=4)
        self._unused = rng.sample(range(5), 5)
        self._oddity = rng.choice((0, 0.1, 0.4))

    def term(self):
        rng = self.rng
        if rng.random() < self._oddity:
            shifted = call("add", Var(rng.randrange(5)), rng.randint(-1, 2))
            return rng.choice((rng.randint(0, 3), shifted, random_term(rng, 5, 1)))
        return Var(self._unused.pop() if self._unused else rng.randrange(5))

    def terms(self, least=1, most=None):
        return tuple(self.term() for _ in range(self.rng.randint(least, most or least)))

    def numbers(self, count, low=0, high=3):
        return tuple(self.rng.randint(low, high) for _ in range(count))

    def mixed(self, count, low=0, high=3):
        return tuple(self.term() if self.flip(0.25) else n for n in self.numbers(count, low, high))

    def values(self, least=0, most=2):
        return tuple(self.rng.sample(range(4), self.rng.randint(least, most)))

    def matrix(self, rows, columns):
        return tuple(self.terms(columns) for _ in range(rows))

    def flip(self, chance=0.5):
        return self.rng.random() < chance

    def pick(self, *choices):
        return self.rng.choice(choices)

    def range(self, high=4):
        low = self.rng.randint(0, high)
        return IntSet.between(low, low + self.pick(0, 1, 2, 1000))

    def condition(self, high=4):
        operator = self.pick(*ORDERS, "eq", "eq", "eq", "ne", "in", "notin")
        if operator in ("in", "notin"):
            return Condition(operator, self.pick(self.range(high), IntSet.of(self.values(1, 3))))
        return Condition(operator, self.term() if self.flip() else self.rng.randint(0, high))

    def limit(self):
        return Condition(self.pick("le", "le", "lt"), self.mixed(1, 2, 4)[0])

    def transitions(self, sources, targets):
        density = self.pick(0.25, 0.5)
        arcs = [Transition(a, v, b) for a in sources for v in range(4) for b in targets]
        return tuple(arc for arc in arcs if self.flip(density)) or (arcs[0],)

    def permute(self, start):
        self.domains = [
            self.rng.sample(range(start - self.flip(0.1), start + 4), 4) for _ in "12345"
        ]
        return start


def _mdd(p):
    levels = [["root"], ["a", "b"], ["c", "d"], ["end"]]
    spine = tuple(Transition(levels[i][j], i, levels[i + 1][j]) for i in range(3) for j in (0, -1))
    arcs = [arc for i in range(3) for arc in p.transitions(levels[i], levels[i + 1])]
    return model.Mdd(p.terms(3), (*spine, *arcs))


def _cumulative(p, condition, ends=False):
    count = p.pick(2, 3, 4)
    origins, lengths, heights = p.terms(count), p.mixed(count), p.mixed(count, 0, 2)
    return model.Cumulative(origins, lengths, heights, condition, p.terms(count) if ends else None)


def _no_overlap(p, count, dimensions):
    origins = p.matrix(count, dimensions)
    shortest = p.pick(0, 1, 1)
    return model.NoOverlap(
        origins, tuple(p.mixed(dimensions, shortest, 2) for _ in origins), p.flip()
    )


def _cardinality(p):
    values = p.pick(p.values(1, 3), p.values(3, 4), p.mixed(2))
    occurs = tuple(p.pick(p.range(1), p.mixed(1, 0, 2)[0]) for _ in values)
    return model.Cardinality(p.terms(3, 4), values, occurs, p.flip(0.3))


def _channel(p):
    start, count = p.permute(p.pick(0, 1)), p.pick(1, 2)
    others = p.terms(count + p.pick(0, 1))
    return model.Channel(p.terms(count), others, start + p.flip(0.3), start)


def _circuit(p):
    start = p.permute(p.pick(0, 1))
    return model.Circuit(p.terms(2, 5), start, p.pick(None, None, 3, p.term()))


def hybrid_relation(p, arity, level, rows=None, high=3, is_acyclic=False):
    """In an acyclic one, a cell compares with one earlier column."""

    def cell(column):
        if p.flip(0.3):
            return None
        operator = p.pick(*ORDERS, "eq", "eq", "ne", "ne")
        others = range(column if is_acyclic else arity)
        if level == 2 and others and p.flip():
            first, second = (Var(p.rng.choice(others)) for _ in "12")
            shift = p.rng.randint(-2, high)
            pairs = [(first, shift), (shift, first), *[(first, second)] * (not is_acyclic)]
            return Condition(operator, p.pick(first, call(p.pick("add", "sub"), *p.pick(*pairs))))
        if p.flip(0.6):
            return Condition(operator, p.rng.randint(0, high))
        listed = IntSet.of(p.numbers(p.pick(0, 2, 3, 4), 0, high))
        return Condition(p.pick("in", "notin"), p.pick(p.range(high), listed))

    cells = [cell(column) for _ in range(rows or p.pick(1, 2, 3, 5)) for column in range(arity)]
    distinct = tuple(dict.fromkeys(cells))
    numbers = np.array([distinct.index(each) for each in cells], np.int32)
    return model.HybridRelation(numbers.reshape(-1, arity), distinct)


def _hybrid(p, level, positive=True):
    arity = p.pick(1, 2, 3, 3, 4)
    return model.HybridTable(p.terms(arity), hybrid_relation(p, arity, level), positive)


def _meta(p):
    def part():
        if p.flip(0.7):
            return FORMS[p.rng.choice(list(FORMS))](p)
        table = random_table(p.rng, p.domains, p.rng.choices(range(5), k=p.pick(2, 3)))
        member = Member(Var(0), p.range(), p.flip())
        return p.pick(table, table, member, Intension(random_term(p.rng, 5, 2)))

    connective = p.pick(*model.CONNECTIVES)
    most = model.CONNECTIVES[connective][1]
    return model.Meta(connective, tuple(part() for _ in range(most or p.pick(2, 2, 3))))


FORMS = {
    "hybrid table": lambda p: _hybrid(p, 1),
    "hybrid table with comparisons": lambda p: _hybrid(p, 2),
    "hybrid table of forbidden rows": lambda p: _hybrid(p, 2, False),
    "meta-constraint": _meta,
    "regular": lambda p: model.Regular(
        p.terms(1, 5), p.transitions("abc", "abc"), "a", p.pick(("a",), ("b", "c"))
    ),
    "mdd": _mdd,
    "allDifferent": lambda p: model.AllDifferent(p.terms(2, 4)),
    "allDifferent except": lambda p: model.AllDifferent(p.terms(3, 5), p.values(1)),
    "allDifferent lists": lambda p: model.AllDifferentLists(p.matrix(p.pick(2, 3), p.pick(1, 2))),
    "allDifferent lists except": lambda p: model.AllDifferentLists(
        p.matrix(3, 2), (p.numbers(2, 0, 1), p.numbers(2))
    ),
    "allDifferent matrix": lambda p: model.AllDifferentMatrix(p.matrix(2, 2), p.values(0, 1)),
    "allEqual": lambda p: model.AllEqual(p.terms(1, 4), p.values()),
    "allEqual lists except": lambda p: model.AllEqualLists(
        p.matrix(p.pick(2, 3), 2), (p.numbers(2, 0, 1), p.numbers(2))
    ),
    "ordered": lambda p: model.Ordered(
        p.terms(3), p.pick(*ORDERS), p.pick(None, p.mixed(2, -1, 1))
    ),
    "lex": lambda p: model.Lex(p.matrix(p.pick(2, 3), p.pick(1, 2, 3)), p.pick(*ORDERS)),
    "lex matrix": lambda p: model.Lex(p.matrix(2, p.pick(2, 3)), p.pick(*ORDERS), True),
    "precedence": lambda p: model.Precedence(p.terms(2, 5), p.values(1, 3), p.flip(0.3)),
    "sum": lambda p: model.Sum(p.terms(4), p.numbers(4, -3, 4), p.condition()),
    "sum of products": lambda p: model.Sum(p.terms(3), p.terms(3), p.condition()),
    "count": lambda p: model.Count(
        p.terms(1, 5), p.pick(p.values(1, 3), p.mixed(2)), p.condition(2)
    ),
    "nValues": lambda p: model.NValues(p.terms(2, 4), p.condition(3), p.values(0, 1)),
    "cardinality": _cardinality,
    "minimum": lambda p: model.Minimum(p.terms(1, 4), p.condition(2)),
    "maximum": lambda p: model.Maximum(p.terms(1, 4), p.condition()),
    "element": lambda p: model.Element(
        p.terms(1, 3), p.term(), p.condition(), p.pick(0, 1), p.pick("any", "any", "first", "last")
    ),
    "element of constants": lambda p: model.Element(
        p.numbers(3), p.term(), p.condition(), p.pick(0, 1), p.pick("any", "first", "last")
    ),
    "element without index": lambda p: model.Element(p.terms(1, 4), None, p.condition()),
    "element matrix": lambda p: model.ElementMatrix(
        p.pick(p.matrix(2, 2), (p.numbers(3), p.numbers(3))),
        *p.terms(2),
        p.condition(),
        *p.numbers(2, 0, 1),
    ),
    "channel": lambda p: model.Channel(p.terms(2, 4), None, p.permute(p.pick(0, 1))),
    "channel of two lists": _channel,
    "channel to a value": lambda p: model.ChannelValue(p.terms(2, 4), p.term(), p.pick(0, 1)),
    "noOverlap": lambda p: _no_overlap(p, p.pick(2, 3, 3, 4), 1),
    "noOverlap of boxes": lambda p: _no_overlap(p, p.pick(2, 3), p.pick(2, 2, 3)),
    "cumulative": lambda p: _cumulative(p, p.limit()),
    "cumulative with ends": lambda p: _cumulative(p, p.limit(), ends=True),
    "cumulative with any condition": lambda p: _cumulative(p, p.condition(3)),
    "binPacking": lambda p: model.BinPacking(
        p.terms(4), p.numbers(4), p.pick(p.limit(), p.condition())
    ),
    "binPacking by bin": lambda p: model.BinPacking(
        p.terms(3), p.numbers(3), None, (p.limit(), p.condition(2), p.limit()), p.pick(0, 1)
    ),
    "knapsack": lambda p: model.Knapsack(
        p.terms(4), p.numbers(4), p.condition(9), p.numbers(4), p.condition(6)
    ),
    "circuit": _circuit,
}
