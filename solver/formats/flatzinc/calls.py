"""Matches each constraint of a FlatZinc model with its predicate, and checks its arguments."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from solver.base.errors import InputError, UnsupportedError
from solver.formats.flatzinc.builtins import BUILTINS, Predicate
from solver.formats.flatzinc.global_predicates import GLOBALS
from solver.formats.flatzinc.syntax import FlatModel, Item, Mixed, mistyped
from solver.formats.words import quoted, suggestion
from solver.model import IntSet, Var

PREDICATES = BUILTINS | GLOBALS

_TYPES: dict[str, tuple[tuple[type, ...], str]] = {
    "i": ((int, Var), "an integer"),
    "b": ((int, Var), "a Boolean"),
    "c": ((int,), "a constant"),
    "s": ((IntSet,), "a set of constants"),
    "I": ((tuple, list), "an array of integers"),
    "B": ((tuple, list), "an array of Booleans"),
    "C": ((tuple,), "an array of constants"),
    "S": ((tuple, Mixed), "an array of sets"),
}


class UnknownPredicateError(UnsupportedError):
    """In a text of no known kind, this is a sign of MiniZinc rather than FlatZinc."""


class Application(NamedTuple):
    predicate: Predicate
    arguments: list[Any]
    item: Item

    def inputs(self) -> list[int]:
        """Returns the variables from which its result follows."""
        position = self.predicate.result or 0
        return variables_of(self.arguments[:position] + self.arguments[position + 1 :])


def variables_of(arguments: Sequence[Any]) -> list[int]:
    found = []
    for argument in arguments:
        if type(argument) is Var:
            found.append(argument.id)
        elif type(argument) is list:
            found += [term.id for term in argument if type(term) is Var]
    return found


def application_of(item: Item, flat: FlatModel) -> Application:
    """Raises an `InputError` unless the predicate is known, and takes these arguments."""
    try:
        name, arguments = item.predicate, item.arguments
        if name == "bool_xor" and len(arguments) == 2:
            arguments = [*arguments, 1]
        if (predicate := PREDICATES.get(name)) is None:
            raise _unknown(name)
        if len(arguments) != len(predicate.signature):
            raise mistyped(None, f"{name} takes {len(predicate.signature)} arguments")
        for i, (letter, argument) in enumerate(zip(predicate.signature, arguments, strict=True)):
            if type(argument) not in _TYPES[letter][0] or (
                letter in "bBS" and not _has_right_members(letter, argument, flat)
            ):
                raise mistyped(argument, f"Argument {i + 1} of {name} must be {_TYPES[letter][1]}")
    except InputError as error:
        error.location = flat.line_at(item.offset)
        raise
    return Application(predicate, arguments, item)


def _has_right_members(letter: str, argument: Any, flat: FlatModel) -> bool:
    if letter == "S":
        return all(type(values) is IntSet for values in argument)
    for term in argument if letter == "B" else [argument]:
        if not (flat.variables[term.id].is_boolean if type(term) is Var else 0 <= term <= 1):
            return False
    return True


def _unknown(name: str) -> InputError:
    if "float" in name:
        return mistyped(0.0, "")
    advice = suggestion(name, PREDICATES) or ": compile the model with --solver tuplewise"
    return UnknownPredicateError(f"The predicate {quoted(name)} is not supported{advice}")
