"""Integer expressions, with XCSP3's operators.

Booleans are 0 and 1, and a logical operator takes any other integer as true. `div` rounds toward
zero and `mod` takes the dividend's sign; `pow` with a negative exponent divides likewise. An
assignment under which an expression divides by zero satisfies no constraint that holds it: every
operator evaluates all its arguments, except `if`, which evaluates only the branch taken. `eq` and
`iff` of several arguments mean all equal, `ne` all different, and `xor` odd parity.
"""

from collections.abc import Iterable
from typing import NamedTuple


class Var(NamedTuple):
    id: int
    """The variable's position in `Problem.variables`."""


class Call(NamedTuple):
    operator: str
    arguments: tuple["Term", ...]


Term = int | Var | Call

ARITIES: dict[str, tuple[int, int | None]] = {
    **dict.fromkeys(("neg", "abs", "sqr", "not"), (1, 1)),
    **dict.fromkeys(("sub", "div", "mod", "pow", "dist", "lt", "le", "ge", "gt", "imp"), (2, 2)),
    **dict.fromkeys(("add", "mul", "min", "max", "and", "or", "xor"), (1, None)),
    **dict.fromkeys(("eq", "ne", "iff"), (2, None)),
    "if": (3, 3),
    # The second argument of these two is a `set`, which may stand nowhere else.
    "in": (2, 2),
    "notin": (2, 2),
    "set": (0, None),
}
"""Each operator's least and greatest number of arguments."""


def call(operator: str, *arguments: Term) -> Call:
    return Call(operator, arguments)


def total(terms: Iterable[Term]) -> Term:
    return Call("add", tuple(terms) or (0,))


def some(terms: Iterable[Term]) -> Term:
    return Call("or", tuple(terms) or (0,))


def every(terms: Iterable[Term]) -> Term:
    return Call("and", tuple(terms) or (1,))
