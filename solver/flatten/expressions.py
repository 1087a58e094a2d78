"""Breaks terms into primitive constraints. Equal terms share their variable.

Pass a term through `strict` first: the other methods evaluate every branch, and may drop a part
whose value does not matter.
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import combinations, pairwise

from solver.engine.literal import Literal
from solver.flatten.functions import Functions
from solver.flatten.primitives import LinearExpr, PrimitiveBuilder, combined
from solver.flatten.tabulation import INEQUALITIES, Tabulation, propagates_well
from solver.flatten.tuning import LISTED_SIZE
from solver.model import Call, Intension, IntSet, Term, Var, call
from solver.model.walk import variables_in

# The range of left - right under each comparison.
DIFFERENCES = {"lt": (None, -1), "le": (None, 0), "ge": (0, None), "gt": (1, None), "eq": (0, 0)}
MIRRORED = {"lt": "gt", "le": "ge", "ge": "le", "gt": "lt", "eq": "eq"}
PREDICATES = frozenset((*DIFFERENCES, "ne", "in", "notin", "not", "and", "or", "xor", "iff", "imp"))
FUNCTIONS = frozenset(("mul", "sqr", "abs", "dist", "min", "max", "if", "div", "mod", "pow"))


class Flattener:
    """Turns a term into a demand, a literal, a linear expression or a variable of a network."""

    def __init__(self, builder: PrimitiveBuilder, tabulation: Tabulation) -> None:
        self.builder, self.network, self.engine = builder, builder.network, builder.engine
        self.functions = Functions(builder)
        self._tabulation = tabulation
        self._variables: dict[Term, int] = {}
        self._literals: dict[Term, Literal] = {}
        self._divisions: dict[tuple[int, int], tuple[int, int]] = {}
        self._sums: dict[object, int] = {}

    def strict(self, term: Term, reached: Literal | None = None) -> Term:
        """Demands that the term is defined, and returns one whose every part then is.

        In a branch of an `if` that is not `reached`, a divisor is replaced by 1.
        """
        if type(term) is not Call or not _may_be_undefined(term):
            return term
        operator, arguments = term
        builder = self.builder
        if operator == "if":
            condition = self.literal(self.strict(arguments[0], reached))
            branches = [
                self.strict(branch, builder.all_of([reached or builder.true, taken]))
                for branch, taken in zip(arguments[1:], (condition, ~condition), strict=True)
            ]
            return call("if", self._flag(condition), *branches)
        parts = [self.strict(argument, reached) for argument in arguments]
        if _divides(term):
            if reached is not None:
                parts[1] = call("if", self._flag(reached), parts[1], 1)
            if operator == "pow":
                self.require(call("or", call("ne", parts[0], 0), call("ge", parts[1], 0)))
            else:
                self.require(call("ne", parts[1], 0))
        return Call(operator, tuple(parts))

    def _flag(self, literal: Literal) -> Var:
        return Var(self._sum(self.builder.indicator(literal)))

    def require(self, term: Term) -> None:
        """Demands that the term is true. One on a few variables may become a table."""
        if type(term) is Call and term.operator == "and":
            for argument in term.arguments:
                self.require(argument)
            return
        if _few_variables(term, 3) and not propagates_well(term):
            constraint = Intension(term)
            if self._tabulation.should_tabulate(constraint):
                self.network.add(constraint)
                return
        self.literal(term, self.builder.true)

    def literal(self, term: Term, reification: Literal | None = None) -> Literal:
        """Whether the term is not 0."""
        builder = self.builder
        if type(term) is not Call or term.operator not in PREDICATES:
            return ~builder.within(self.linear(term), 0, 0, reification and ~reification)
        operator, arguments = term
        if len(arguments) == 2 and type(arguments[0]) is Var and type(arguments[1]) is int:
            if operator in ("eq", "ne"):
                equal = builder.between(arguments[0].id, arguments[1], arguments[1])
                return builder.link(equal if operator == "eq" else ~equal, reification)
        if term in self._literals:
            return builder.link(self._literals[term], reification)
        self.network.budget.check()
        if reification is None and (flag := self._tabulated_test(term)) is not None:
            literal = builder.between(flag, 1, 1)
        else:
            literal = self._predicate(operator, arguments, reification)
        self._literals[term] = literal
        return literal

    def _tabulated_test(self, term: Call) -> int | None:
        scope = _few_variables(term, 2)
        if (
            not scope
            or term.operator in ("in", "notin", "not")
            or self._tabulation.keeps_linear(term)
        ):
            return None
        if propagates_well(term) and (len(scope) == 2 or term.operator in (*DIFFERENCES, "ne")):
            return None
        if len(scope) == 2 and term.operator in ("and", "or"):
            if all(_few_variables(argument, 1) for argument in term.arguments):
                return None
        return self.functions.tabulated(term, scope, LISTED_SIZE)

    def _predicate(
        self, operator: str, parts: Sequence[Term], reification: Literal | None
    ) -> Literal:
        builder = self.builder
        denial = reification and ~reification
        match operator:
            case "not":
                return ~self.literal(parts[0], denial)
            case "and":
                return builder.all_of(map(self.literal, _spread(parts, "and")), reification)
            case "or":
                if reification == builder.true and len(parts) == 2 and self._either_order(*parts):
                    return builder.true
                return builder.any_of(map(self.literal, _spread(parts, "or")), reification)
            case "imp":
                return self._predicate("or", (call("not", parts[0]), parts[1]), reification)
            case "xor":
                return builder.link(reduce(self._differ, map(self.literal, parts)), reification)
            case "in":
                assert isinstance(parts[1], Call)
                return self._member(parts[0], parts[1].arguments, reification)
            case "notin":
                return ~self._predicate("in", parts, denial)
        if len(parts) > 2:
            pairs = combinations(parts, 2) if operator == "ne" else pairwise(parts)
            if reification != builder.true:
                return builder.all_of([self.literal(Call(operator, p)) for p in pairs], reification)
            for pair in pairs:
                self.require(Call(operator, pair))
            return builder.true
        left, right = parts
        if operator == "ne":
            return ~self._predicate("eq", parts, denial)
        if operator == "iff" or (operator == "eq" and self._are_tests(left, right)):
            if type(right) is not Call:
                left, right = right, left
            first = self.literal(left)
            if reification is not None and reification.variable == builder.true.variable:
                self.literal(right, first if reification.positive else ~first)
                return reification
            return builder.link(~self._differ(first, self.literal(right)), reification)
        return self._compare(operator, left, right, reification)

    def _are_tests(self, left: Term, right: Term) -> bool:
        """Whether one is a predicate, and the other is 0 or 1 too."""
        return (_is_predicate(left) or _is_predicate(right)) and all(
            map(self._is_boolean, (left, right))
        )

    def _is_boolean(self, term: Term) -> bool:
        if type(term) is Var:
            low, high = self.builder.bounds(term.id)
            return 0 <= low and high <= 1
        return term in (0, 1) or _is_predicate(term)

    def _differ(self, first: Literal, second: Literal) -> Literal:
        builder = self.builder
        difference = combined(((builder.indicator(first), 1), (builder.indicator(second), -1)))
        return ~builder.within(difference, 0, 0)

    def _either_order(self, first: Term, second: Term) -> bool:
        """Posts the choice if it is between two inequalities, each on several variables."""
        gaps = []
        for term in (first, second):
            if type(term) is not Call or term.operator not in INEQUALITIES:
                return False
            small, large = term.arguments[:: 1 if term.operator in ("lt", "le") else -1]
            margin = int(term.operator in ("lt", "gt"))
            gaps.append(self.linear(call("sub", large, call("add", small, margin))))
        if min(len(gap.coefficients) for gap in gaps) < 2:
            return False
        self.builder.either(*gaps)
        return True

    def _compare(
        self, operator: str, left: Term, right: Term, reification: Literal | None
    ) -> Literal:
        builder = self.builder
        if type(left) is not Call and type(right) is Call:
            operator, left, right = MIRRORED[operator], right, left
        if type(left) is Call and type(right) is int and left.operator in ("abs", "dist"):
            inner = left.arguments[0] if left.operator == "abs" else Call("sub", left.arguments)
            return self._distance(operator, self.linear(inner), right, reification)
        if operator == "eq" and reification == builder.true and type(right) is Var:
            if type(left) is Call and left.operator in FUNCTIONS and not _is_scaling(left):
                builder.equate(LinearExpr({self._function(left, right.id): 1}), right.id)
                return builder.true
        return builder.within(
            self.linear(call("sub", left, right)), *DIFFERENCES[operator], reification
        )

    def _distance(
        self, operator: str, linear: LinearExpr, limit: int, reification: Literal | None
    ) -> Literal:
        builder = self.builder
        if operator == "eq":
            sides = [builder.within(linear, v, v) for v in (limit, -limit) if limit >= 0]
            return builder.any_of(sides, reification)
        limit -= operator in ("lt", "ge")
        if operator in ("lt", "le"):
            return builder.within(linear, -limit, limit, reification)
        return ~builder.within(linear, -limit, limit, reification and ~reification)

    def _member(self, term: Term, members: Sequence[Term], reification: Literal | None) -> Literal:
        builder = self.builder
        constants = [member for member in members if type(member) is int]
        if len(constants) < len(members):
            x = Var(self.variable(term))
            return builder.any_of([self.literal(call("eq", x, m)) for m in members], reification)
        values = IntSet.of(constants)
        if len(values.intervals) == 1:
            return builder.within(self.linear(term), values.min, values.max, reification)
        x = Var(self.variable(term))
        if reification == builder.true:
            self.functions.listed(x.id, values)
            return reification
        test = call("in", x, Call("set", tuple(members)))
        if (flag := self.functions.tabulated(test, [x.id], LISTED_SIZE)) is not None:
            return builder.link(builder.between(flag, 1, 1), reification)
        return builder.any_of(
            [builder.between(x.id, *ends) for ends in values.intervals], reification
        )

    def linear(self, term: Term) -> LinearExpr:
        """The term as a sum, with a variable for each part that is not linear."""
        if type(term) is Var:
            return LinearExpr({term.id: 1})
        coefficients: dict[int, int] = {}
        constant = 0
        tests: list[tuple[Literal, int]] = []
        pending = [(term, 1)]
        for part, factor in pending:
            if type(part) is Var:
                coefficients[part.id] = coefficients.get(part.id, 0) + factor
            elif not isinstance(part, Call):
                constant += factor * int(part)  # type: ignore[arg-type]
            elif part.operator == "add":
                pending += [(argument, factor) for argument in part.arguments]
            elif part.operator == "sub":
                pending += zip(part.arguments, (factor, -factor), strict=True)
            elif part.operator == "neg":
                pending.append((part.arguments[0], -factor))
            elif _is_scaling(part):
                scaled: Term = 1
                for argument in part.arguments:
                    if type(argument) is int:
                        factor *= argument
                    else:
                        scaled = argument
                pending.append((scaled, factor))
            elif part.operator in PREDICATES:
                tests.append((self.literal(part), factor))
            elif part.operator == "mul" and all(map(self._is_boolean, part.arguments)):
                tests.append((self.builder.all_of(map(self.literal, part.arguments)), factor))
            else:
                pending.append((Var(self._function(part)), factor))
        parts = [(LinearExpr(coefficients, constant), 1)]
        if len(tests) > 2:
            parts.append((self.builder.count(tests), 1))
        else:
            parts += [(self.builder.indicator(literal), factor) for literal, factor in tests]
        return combined(parts)

    def variable(self, term: Term) -> int:
        """Returns a variable that equals the term."""
        if type(term) is Var:
            return term.id
        if term not in self._variables:
            self._variables[term] = self._sum(self.linear(term))
        return self._variables[term]

    def view(self, term: Term) -> tuple[int, int]:
        """The term as a variable and a modest offset."""
        if type(term) is Call:
            coefficients, constant = self.linear(term)
            if list(coefficients.values()) == [1] and abs(constant) < 2**32:
                return next(iter(coefficients)), constant
        return self.variable(term), 0

    def _sum(self, linear: LinearExpr) -> int:
        key = (frozenset(linear.coefficients.items()), linear.constant)
        if key not in self._sums:
            self.network.budget.check()
            self._sums[key] = self.functions.sum(linear)
        return self._sums[key]

    def _function(self, term: Call, into: int | None = None) -> int:
        if term not in self._variables:
            self.network.budget.check()
            scope = _few_variables(term, 2)
            is_cheap = term.operator in ("min", "max") and Call not in map(type, term.arguments)
            is_cheap |= term.operator in ("min", "max") and self._tabulation.keeps_linear(term)
            x = (
                self.functions.tabulated(term, scope, LISTED_SIZE)
                if scope and not is_cheap
                else None
            )
            self._variables[term] = self._define(term, into) if x is None else x
        return self._variables[term]

    def _define(self, term: Call, into: int | None) -> int:
        functions = self.functions
        operator, arguments = term
        if operator == "dist":
            return functions.absolute(self.variable(Call("sub", arguments)), into)
        if operator == "if":
            arguments = (self._flag(self.literal(arguments[0])), *arguments[1:])
        parts = [self.variable(argument) for argument in arguments]
        match operator:
            case "abs":
                return functions.absolute(parts[0], into)
            case "sqr":
                return functions.product(parts[0], parts[0], into)
            case "mul":
                return functions.product(reduce(functions.product, parts[:-1]), parts[-1], into)
            case "min" | "max":
                return functions.extremum(operator, parts, into)
            case "if":
                return functions.element((parts[2], parts[1]), parts[0], 0, into)
            case "pow":
                return functions.power(*parts)
        pair = (parts[0], parts[1])
        if pair not in self._divisions:
            self._divisions[pair] = functions.division(*pair)
        return self._divisions[pair][("div", "mod").index(operator)]


def _is_predicate(term: Term) -> bool:
    return type(term) is Call and term.operator in PREDICATES


def _is_scaling(term: Call) -> bool:
    return term.operator == "mul" and sum([type(a) is not int for a in term.arguments]) <= 1


def _spread(terms: Sequence[Term], operator: str) -> Iterator[Term]:
    for term in terms:
        if type(term) is Call and term.operator == operator:
            yield from _spread(term.arguments, operator)
        else:
            yield term


def _few_variables(term: Term, most: int) -> list[int] | None:
    """Returns the term's variables, by last occurrence; None as soon as there are too many."""
    found: dict[int, None] = {}
    for x in variables_in(term):
        found[x] = found.pop(x, None)
        if len(found) > most:
            return None
    return list(found)


def _divides(term: Call) -> bool:
    """Whether the operator itself may divide by zero."""
    if term.operator not in ("div", "mod", "pow"):
        return False
    second = term.arguments[1]
    return type(second) is not int or (second < 0 if term.operator == "pow" else second == 0)


def _may_be_undefined(term: Term) -> bool:
    return type(term) is Call and (_divides(term) or any(map(_may_be_undefined, term.arguments)))
