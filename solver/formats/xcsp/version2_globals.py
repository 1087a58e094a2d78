"""XCSP 2.1's four global constraints."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from solver.base.errors import InvalidProblemError, UnsupportedError
from solver.formats.words import quoted
from solver.model import Constraint, Term, call
from solver.model.globals import AllDifferent, Condition, Cumulative, Element, Sum

# Each form matches the parameters' shape, in which a variable or an integer is a `t`.
_FORMS = {
    "alldifferent": (r"\[t*\]|t*", "[ X Y ... ]"),
    "weightedsum": (r"\[(\{tt\})*\]ot", "[ { 2 X } { 3 Y } ... ] <le/> 10"),
    "element": (r"t\[t+\]t", "INDEX [ X Y ... ] VALUE"),
    "cumulative": (r"\[(\{(ttt|ntt|tnt|ttn)t\})*\]t", "[ { ORIGIN LENGTH END HEIGHT } ... ] LIMIT"),
}
_KEYS = {"weightedsum": ("coef", "var"), "cumulative": ("origin", "duration", "end", "height")}
_SHAPES = {
    **{bracket: bracket for bracket in "[]{}"},
    **{f"<{operator}/>": "o" for operator in ("eq", "ne", "lt", "le", "ge", "gt")},
    "<nil/>": "n",
}


def read_global(
    kind: str, parameters: str, scope: Sequence[Term], term: Callable[[str], Term], name: str | None
) -> Constraint:
    form = kind.lower()
    if form not in _FORMS:
        raise UnsupportedError(f"The global constraint {quoted(kind)} is not supported")
    if form in _KEYS:
        parameters = re.sub(r"\{\s*/([^{}]*)\}", lambda m: _in_order(m[1], _KEYS[form]), parameters)
    words = re.findall(r"[\[\]{}]|[^\s\[\]{}]+", parameters)
    pattern, example = _FORMS[form]
    if not re.fullmatch(pattern, "".join([_SHAPES.get(word, "t") for word in words])):
        raise InvalidProblemError(f"The parameters of {kind} have the form {example}")
    terms: list[Any] = [
        None if word == "<nil/>" else term(word) for word in words if _SHAPES.get(word, "n") == "n"
    ]
    if form == "alldifferent":
        return AllDifferent(tuple(terms if words else scope), name=name)
    *terms, last = terms
    if form == "element":
        return Element(tuple(terms[1:]), terms[0], Condition("eq", last), start=1, name=name)
    if form == "weightedsum":
        operator: Any = words[-2][1:3]
        return Sum(tuple(terms[1::2]), tuple(terms[::2]), Condition(operator, last), name=name)
    return _cumulative(terms, last, name)


def _in_order(entries: str, keys: tuple[str, ...]) -> str:
    """Turns the inside of `{/var X /coef 2}` into `{ 2 X }`."""
    words = ("/" + entries).split()
    given = dict(zip(words[::2], words[1::2], strict=False))
    if 2 * len(given) != len(words) or not given.keys() <= {f"/{key}" for key in keys}:
        raise InvalidProblemError(f"The keys of a dictionary here are /{', /'.join(keys)}")
    return "{ " + " ".join(given.get(f"/{key}", "<nil/>") for key in keys) + " }"


def _cumulative(fields: list[Any], limit: Term, name: str | None) -> Cumulative:
    origins, lengths, ends = [], [], []
    ends_matter = False
    for origin, length, end in zip(fields[::4], fields[1::4], fields[2::4], strict=True):
        ends_matter |= None not in (origin, length, end)
        origins.append(call("sub", end, length) if origin is None else origin)
        lengths.append(call("sub", end, origin) if length is None else length)
        ends.append(call("add", origin, length) if end is None else end)
    return Cumulative(
        tuple(origins),
        tuple(lengths),
        tuple(fields[3::4]),
        Condition("le", limit),
        tuple(ends) if ends_matter else None,
        name=name,
    )
