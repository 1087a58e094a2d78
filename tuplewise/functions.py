"""Functions of variables. Each gives an expression, and takes lists, generators and arrays."""

from typing import Any

from tuplewise.arrays import Array, cells_of, each, flat
from tuplewise.constraints import Constraint, terms_of, values_of
from tuplewise.expressions import ADD, ATOM, Expression, call, test_of, text_of

__all__ = [
    "all_different",
    "all_equal",
    "all_of",
    "any_of",
    "count",
    "element",
    "if_else",
    "implies",
    "maximum",
    "minimum",
    "n_values",
    "total",
]


class Global(Expression):
    """An expression that also has a global `form`, which a model uses where it stands alone."""

    __slots__ = ("form",)

    def __init__(self, expression: Expression, form: dict[str, Any]) -> None:
        super().__init__(expression.text, expression.power, expression.is_test)
        self.form = form


def _compared(name: str, sign: str) -> Any:
    def method(self: "_Measure", other: Any) -> Any:
        test = getattr(Expression, name)(self, other)
        if type(other) is not int and not hasattr(other, "is_natural"):
            return test
        return Global(test, self.form | {"condition": [sign, *terms_of(other)]})

    return method


class _Measure(Global):
    """A number whose comparison with an integer or a variable is a global constraint."""

    __slots__ = ()
    __lt__, __le__ = _compared("__lt__", "<"), _compared("__le__", "<=")
    __gt__, __ge__ = _compared("__gt__", ">"), _compared("__ge__", ">=")
    __eq__, __ne__ = _compared("__eq__", "=="), _compared("__ne__", "!=")
    __hash__ = object.__hash__


def total(*terms: Any) -> Expression:
    """Returns the sum of the terms. Python's `sum` works too, on one dimension."""
    return Expression(" + ".join([text_of(term, ADD + 1) for term in flat(*terms)]) or "0", ADD)


def minimum(*terms: Any) -> Expression:
    return call("min", *flat(*terms))


def maximum(*terms: Any) -> Expression:
    return call("max", *flat(*terms))


def count(terms: Any, *values: Any) -> Expression:
    """Returns how many terms equal one of the values or, with no value, how many tests hold."""
    if not values:
        return Expression(f"sum({', '.join(map(test_of, flat(terms)))})", ATOM)
    listed, wanted = (", ".join(map(text_of, flat(part))) for part in (terms, values))
    return Expression(f"count([{listed}], [{wanted}])", ATOM)


def n_values(terms: Any, *, ignoring: Any = ()) -> Expression:
    """Returns how many distinct values the terms take, apart from those that it is `ignoring`."""
    listed, ignored = flat(terms), list(dict.fromkeys(values_of(ignoring)))
    text = call("nValues", *listed, *ignored)
    form = {"type": "nValues", "scope": terms_of(listed)} | _except(ignored)
    return _Measure(text - len(ignored) if ignored else text, form)


def element(entries: Any, *indexes: Any) -> Any:
    """Returns `entries[i]` or `entries[i][j]`, for indexes that are expressions. They start at 0.

    A constraint that holds it fails where an index is outside the list.
    """
    array = Array(entries)
    entry = array[indexes]
    is_plain = len(indexes) == array.ndim <= 2 and all(isinstance(i, Expression) for i in indexes)
    if not is_plain or not all(type(e) in (int, str) or hasattr(e, "name") for e in flat(array)):
        return entry
    form: dict[str, Any] = {"type": "element", "index": terms_of(indexes)}
    if array.ndim == 2:
        return _Measure(entry, form | {"matrix": list(map(terms_of, array))})
    return _Measure(entry, form | {"scope": terms_of(array), "index": form["index"][0]})


def all_of(*tests: Any) -> Expression:
    return Expression(f"all({', '.join(map(test_of, flat(*tests)))})", ATOM, True)


def any_of(*tests: Any) -> Expression:
    return Expression(f"any({', '.join(map(test_of, flat(*tests)))})", ATOM, True)


def implies(condition: Any, consequence: Any) -> Any:
    """Returns the test that the consequence holds if the condition does; for arrays, each one."""

    def one(condition: Any, consequence: Any) -> Expression:
        return Expression(f"imp({test_of(condition)}, {test_of(consequence)})", ATOM, True)

    is_single = isinstance(condition, Expression) and isinstance(consequence, Expression)
    return one(condition, consequence) if is_single else each(one, condition, consequence)


def if_else(condition: Any, then: Any, otherwise: Any) -> Any:
    """Returns `then` where the condition holds, and else `otherwise`; for arrays, each one."""

    def one(condition: Any, then: Any, otherwise: Any) -> Expression:
        return Expression(f"if({test_of(condition)}, {text_of(then)}, {text_of(otherwise)})", ATOM)

    return each(one, condition, then, otherwise)


def all_different(*terms: Any, ignoring: Any = (), rows: bool = False) -> Any:
    """No two terms are equal, unless they take a value that it is `ignoring`.

    With `rows`, it takes a matrix, of which no two rows are equal, and it ignores whole rows.
    """
    if rows:
        (matrix,) = terms
        lists = {"type": "allDifferent", "scope": list(map(terms_of, cells_of(matrix)))}
        return Constraint(lists | _except(list(map(values_of, ignoring))))
    return _on_all("allDifferent", flat(*terms), values_of(ignoring))


def all_equal(*terms: Any, ignoring: Any = ()) -> Any:
    """All terms are equal, but for those that take a value that it is `ignoring`."""
    return _on_all("allEqual", flat(*terms), values_of(ignoring))


def _on_all(kind: str, terms: list[Any], ignored: list[Any]) -> Expression | Constraint:
    form = {"type": kind, "scope": terms_of(terms)} | _except(ignored)
    return Constraint(form) if ignored else Global(call(kind, *terms, is_test=True), form)


def _except(ignored: list[Any]) -> dict[str, Any]:
    return {"except": ignored} if ignored else {}
