"""Expressions in XCSP's functional form, `eq(add(x,1),y)`."""

import re
from collections.abc import Callable, Sequence
from operator import itemgetter

from solver.base.errors import InvalidProblemError, TooLargeError, UnsupportedError
from solver.formats.builder import Builder
from solver.formats.words import quoted, suggestion
from solver.model import Call, Term, Var
from solver.model.expression import ARITIES

_TOKEN = re.compile(r"[^\s(),]+|\S")
_ASSOCIATIVE = ("add", "mul", "min", "max", "and", "or")
_FLATTEN_FROM = 2

Template = Callable[[Sequence[Term]], Term]


def checked_call(operator: str, arguments: Sequence[Term]) -> Call:
    if operator not in ARITIES:
        raise UnsupportedError(
            f"The operator {quoted(operator)} is not supported{suggestion(operator, ARITIES)}"
        )
    least, most = ARITIES[operator]
    if len(arguments) < least or (most is not None and len(arguments) > most):
        wanted = f"{least} or more" if most is None else least
        raise InvalidProblemError(f"'{operator}' takes {wanted} arguments, not {len(arguments)}")
    takes_set = operator in ("in", "notin")
    if takes_set and not _is_set(arguments[1]):
        raise InvalidProblemError(f"The second argument of '{operator}' must be a set")
    for argument in arguments[:1] if takes_set else arguments:
        refuse_set(argument)
    return Call(operator, tuple(arguments))


def _is_set(term: Term) -> bool:
    return type(term) is Call and term.operator == "set"


def refuse_set(term: Term) -> Term:
    if _is_set(term):
        raise InvalidProblemError("A set can only be the second argument of 'in' or 'notin'")
    return term


def too_deep(builder: Builder) -> TooLargeError:
    return TooLargeError(
        f"The expression is nested deeper than the limit of {builder.limits.depth}"
    )


def parse_functional(text: str, leaf: Callable[[str], Term], builder: Builder) -> Term:
    """`leaf` gives the meaning of a word that is not an operator."""
    open_calls: list[tuple[str, list[Term]]] = []
    arguments: list[Term] = []
    word = None  # Seen, but not yet known to be a leaf or an operator.
    complete = False  # Whether an argument has just ended.
    depth = 0
    for match in builder.watched(_TOKEN.finditer(text)):
        token = match[0]
        if token == "(" and word is not None:
            # XCSP 2.1 has only binary sums, so its long ones nest deeply. They become flat.
            continues = (
                depth >= _FLATTEN_FROM and word in _ASSOCIATIVE and word == open_calls[-1][0]
            )
            open_calls.append((word, arguments))
            if not continues:
                arguments, depth = [], depth + 1
            if depth > builder.limits.depth or len(open_calls) > 100 * builder.limits.depth:
                raise too_deep(builder)
            word, complete = None, False
        elif token in ",)" and open_calls and (complete or (token == ")" and not arguments)):
            if word is not None:
                arguments.append(leaf(word))
            word, complete = None, token == ")"
            if complete:
                operator, outer = open_calls.pop()
                if outer is not arguments:
                    outer.append(checked_call(operator, arguments))
                    arguments, depth = outer, depth - 1
        elif token in "()," or complete:
            raise InvalidProblemError(f"Unexpected {quoted(token)} in {quoted(text.strip())}")
        else:
            word, complete = token, True
    if open_calls or not complete:
        raise InvalidProblemError(f"The expression {quoted(text.strip())} is incomplete")
    return refuse_set(arguments[0] if word is None else leaf(word))


def parameter(position: int) -> Var:
    """Stands for an argument in a term that is meant for `template`."""
    return Var(~position)


def template(term: Term) -> Template:
    """A function that puts arguments in the place of the term's parameters."""
    if isinstance(term, Var) and term.id < 0:
        return itemgetter(~term.id)
    if not isinstance(term, Call):
        return lambda _: term
    operator = term.operator
    parts = [template(argument) for argument in term.arguments]
    if len(parts) == 2:
        left, right = parts
        return lambda given: Call(operator, (left(given), right(given)))
    return lambda given: Call(operator, tuple([part(given) for part in parts]))
