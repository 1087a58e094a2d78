"""A FlatZinc model as it is written: declarations, calls of predicates, and the solve item."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from solver.base.errors import InputError, InvalidProblemError, UnsupportedError
from solver.formats.words import quoted
from solver.model import IntSet, Var

BOOLEAN = IntSet.between(0, 1)


class NotFlatZincError(InvalidProblemError):
    """The text breaks the grammar. It may yet be MiniZinc, of which FlatZinc is a part."""


class Annotation(NamedTuple):
    """Also any name that is not declared."""

    name: str
    arguments: tuple[Any, ...] = ()


class Mixed(list[Any]):
    """An array that holds more than integers and variables.

    An array of integers is a tuple, and one with variables among them is a plain list.
    """


class Declaration(NamedTuple):
    name: str
    domain: IntSet | None
    """None if it has no bounds."""
    is_boolean: bool
    is_introduced: bool


class Item(NamedTuple):
    """A constraint. A `Var` in it is a position in `FlatModel.variables`."""

    predicate: str
    arguments: list[Any]
    annotations: list[Annotation]
    offset: int


class Output(NamedTuple):
    """A variable or an array that the solver is to print."""

    name: str
    index_sets: tuple[IntSet, ...]
    terms: list[int | Var]
    is_boolean: bool

    def cell_names(self) -> list[str]:
        """Returns a name such as `x[1][2]` for each term."""
        names = [self.name] if self.terms else []
        for indexes in self.index_sets:
            names = [f"{name}[{i}]" for name in names for i in indexes]
        return names


@dataclass
class FlatModel:
    text: str
    variables: list[Declaration] = field(default_factory=list)
    constraints: list[Item] = field(default_factory=list)
    outputs: list[Output] = field(default_factory=list)
    goal: str = ""
    """`satisfy`, `minimize` or `maximize`."""
    objective: int | Var = 0
    search: list[Annotation] = field(default_factory=list)

    def line_at(self, offset: int) -> str:
        return f"line {self.text.count(chr(10), 0, offset) + 1}"


def mistyped(value: Any, complaint: str) -> InputError:
    """Returns the error for a value of the wrong type, which may be a float or a misspelt name."""
    for part in value if type(value) is Mixed else [value]:
        if type(part) is float:
            return UnsupportedError("Floats are not supported: scale the numbers to integers")
        if type(part) is Annotation:
            return NotFlatZincError(f"The name {quoted(part.name)} is not declared")
    return NotFlatZincError(complaint)
