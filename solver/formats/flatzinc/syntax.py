"""FlatZinc's grammar: from text to declarations, calls of predicates, and the solve item."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from solver.base.errors import InputError, InvalidProblemError, UnsupportedError
from solver.formats.builder import Builder
from solver.formats.words import integer, out_of_range, quoted
from solver.model import MAX_INTEGER, IntSet, Var

BOOLEAN = IntSet.between(0, 1)

_STRING = r'"(?:[^"\\\n]|\\.)*+"'
_COMMENT = re.compile(rf"({_STRING})|%[^\n]*|/\*(?s:.*?)(?:\*/|\Z)")
_ITEM = re.compile(rf'\s*+((?:[^;"]++|{_STRING})*+);')
# A list of plain words is one token, because most of a large file is in such lists.
_TOKEN = re.compile(
    rf"[A-Za-z_]\w*+|\[[\w\s,+-]*+\]|[+-]?\d+(?:\.\d+(?:[eE][+-]?\d+)?|[eE][+-]?\d+)"
    rf"|[+-]?\w++|::|\.\.|{_STRING}|\S",
    re.ASCII,
)
_NAME = re.compile(r"[A-Za-z_]\w*", re.ASCII)
_NUMBER = re.compile(r"[+-]?(?:(\d+)|(0x[0-9a-fA-F]+|0o[0-7]+)|\d[\d.]*(?:[eE][+-]?\d+)?)")
_END = ";"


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


def parse(text: str, builder: Builder) -> FlatModel:
    """Raises an `InputError` with the line of the first item that it cannot take."""
    if "%" in text or "/*" in text:
        text = _COMMENT.sub(lambda found: found[1] or " " + "\n" * found[0].count("\n"), text)
    return _Parser(FlatModel(text), builder).run()


class _Names(dict[str, Any]):
    """The value of each word: those that are declared, and the literals met so far."""

    def __missing__(self, word: str) -> Any:
        value: Any
        if word != word.strip():
            return self[word.strip()]
        if _NAME.fullmatch(word):
            return Annotation(word)
        if word.startswith('"') and len(word) > 1:
            return re.sub(r"\\(.)", lambda m: {"n": "\n", "t": "\t"}.get(m[1], m[1]), word[1:-1])
        if (number := _NUMBER.fullmatch(word)) is None:
            raise _unexpected("a value", word)
        if number[2] and abs(int(word, 0)) > MAX_INTEGER:
            raise out_of_range(word)
        value = integer(word) if number[1] else int(word, 0) if number[2] else float(word)
        if len(self) < 2**22:
            self[word] = value
        return value


class _Parser:
    def __init__(self, model: FlatModel, builder: Builder) -> None:
        self._model, self._builder = model, builder
        self._names = _Names(true=1, false=0, infinity=MAX_INTEGER)
        self._names["-infinity"] = -MAX_INTEGER
        self._ranges: dict[tuple[int, int], IntSet] = {}
        self._tokens: list[str] = []
        """What is left of the current item, last first."""
        self._offset = 0

    def run(self) -> FlatModel:
        model = self._model
        try:
            for text in self._builder.watched(self._items()):
                self._tokens = tokens = [_END, *reversed(_TOKEN.findall(text))]
                if model.goal:
                    raise NotFlatZincError("The solve item must be the last")
                if self._takes("constraint"):
                    self._constraint()
                elif self._takes("solve"):
                    self._solve()
                elif self._takes("predicate"):
                    if not text.rstrip().endswith(")") or "=" in tokens:
                        raise NotFlatZincError("A predicate in FlatZinc has no body")
                    continue
                else:
                    self._declaration()
                self._expect(_END)
            if not model.goal:
                raise NotFlatZincError("The FlatZinc has no solve item: it may be cut short")
        except InputError as error:
            error.location = model.line_at(self._offset)
            raise
        return model

    def _items(self) -> Iterator[str]:
        text, end = self._model.text, 0
        while item := _ITEM.match(text, end):
            self._offset, end = item.start(1), item.end()
            yield item[1]
        if rest := text[end:].lstrip():
            self._offset = len(text) - len(rest)
            raise NotFlatZincError("The item does not end with ';': the file may be cut short")

    def _takes(self, token: str) -> bool:
        return self._tokens[-1] == token and bool(self._tokens.pop())

    def _expect(self, token: str) -> None:
        if (found := self._tokens.pop()) != token:
            raise _unexpected(repr(token), found)

    def _name(self) -> str:
        if not _NAME.fullmatch(name := self._tokens.pop()):
            raise _unexpected("a name", name)
        return name

    def _constraint(self) -> None:
        predicate = self._name()
        self._expect("(")
        item = Item(predicate, self._values(")"), self._annotations(), self._offset)
        self._model.constraints.append(item)
        if len(self._model.constraints) > self._builder.limits.constraints:
            self._builder.expect_constraints(len(self._model.constraints))

    def _solve(self) -> None:
        model = self._model
        model.search = self._annotations()
        if (goal := self._tokens.pop()) not in ("satisfy", "minimize", "maximize"):
            raise _unexpected("satisfy, minimize or maximize", goal)
        model.goal = goal
        if goal != "satisfy":
            model.objective = self._value()
            if type(model.objective) not in (int, Var):
                raise mistyped(model.objective, "The objective must be an integer variable")

    def _declaration(self) -> None:
        length = None
        if self._takes("array"):
            self._expect("[")
            if type(indexes := self._value()) is not IntSet or (indexes and indexes.min != 1):
                raise NotFlatZincError("An array in FlatZinc is indexed from 1")
            length = indexes.size
            self._expect("]")
            self._expect("of")
        is_variable, is_set = self._takes("var"), self._takes("set")
        if is_set:
            self._expect("of")
        is_named = self._tokens[-1] in ("int", "bool", "float", "string")
        kind = self._tokens.pop() if is_named else self._value()
        self._expect(":")
        if (name := self._name()) in self._names:
            raise InvalidProblemError(f"The name {quoted(name)} is declared twice")
        annotations = self._annotations()
        value = self._value() if self._takes("=") else None
        if value is None and (length is not None or not is_variable):
            raise NotFlatZincError(f"{quoted(name)} has no value")
        if length is not None and (type(value) not in (tuple, list, Mixed) or len(value) != length):  # type: ignore[arg-type]
            raise mistyped(value, f"{quoted(name)} must be an array of {length:,} values")
        if is_variable and length != 0:
            _refuse_type(name, kind, is_set)
        if is_variable:
            value = self._variable(name, kind, annotations, value, length is not None)
        self._names[name] = value

    def _variable(
        self, name: str, kind: Any, annotations: list[Annotation], value: Any, is_array: bool
    ) -> Any:
        """Returns what the name of a variable, or of an array of them, stands for."""
        model, is_boolean = self._model, kind == "bool"
        marks = dict(annotations)
        if value is None:
            domain = BOOLEAN if is_boolean else None if kind == "int" else kind
            value, is_introduced = Var(len(model.variables)), "var_is_introduced" in marks
            model.variables.append(Declaration(name, domain, is_boolean, is_introduced))
            if value.id >= self._builder.limits.variables:
                self._builder.expect_variables(value.id + 1)
        elif type(value) not in ((tuple, list) if is_array else (int, Var)):
            raise mistyped(value, f"{quoted(name)} must be given integers or variables")
        elif type(kind) is IntSet:
            for term in value if is_array else [value]:
                model.constraints.append(Item("set_in", [term, kind], [], self._offset))
        if "output_var" in marks and not is_array:
            model.outputs.append(Output(name, (), [value], is_boolean))
        elif "output_array" in marks and is_array:
            index_sets = _index_sets(name, marks["output_array"], len(value))
            model.outputs.append(Output(name, index_sets, list(value), is_boolean))
        return value

    def _annotations(self) -> list[Annotation]:
        tokens, found = self._tokens, []
        while tokens[-1] == "::":
            tokens.pop()
            if type(annotation := self._value()) is Annotation:
                found.append(annotation)
        return found

    def _values(self, closing: str) -> list[Any]:
        tokens, values = self._tokens, []
        while tokens[-1] != closing:
            values.append(self._value())
            if tokens[-1] == ",":
                tokens.pop()
            elif tokens[-1] != closing:
                raise _unexpected(f"',' or {closing!r}", tokens[-1])
        tokens.pop()
        return values

    def _value(self) -> Any:
        tokens = self._tokens
        token = tokens.pop()
        if token[0] == "[":
            return _array(self._values("]") if token == "[" else self._words(token))
        if token == "{":
            members = _array(self._values("}"))
            return IntSet.of(members) if type(members) is tuple else _not_integers(members)
        value, following = self._names[token], tokens[-1]
        if following == "(" and _NAME.fullmatch(token):
            tokens.pop()
            return Annotation(token, tuple(self._values(")")))
        if following == "..":
            tokens.pop()
            return self._range(value, self._names[tokens.pop()])
        if following[0] == "[" and type(value) in (tuple, list, Mixed):
            index = self._value()
            if type(index) is not tuple or len(index) != 1 or not 1 <= index[0] <= len(value):
                raise NotFlatZincError(f"{quoted(token)} takes an index from 1 to {len(value):,}")
            return value[index[0] - 1]
        return value

    def _words(self, token: str) -> list[Any]:
        words = token[1:-1].split(",")
        if not words[-1].strip():
            words.pop()
        if len(words) > 4096:
            self._builder.expect_entries(len(words))
        return list(map(self._names.__getitem__, words))

    def _range(self, low: Any, high: Any) -> IntSet | float:
        if type(low) is not int or type(high) is not int:
            return _not_integers([low, high])
        if (low, high) not in self._ranges:
            self._ranges[low, high] = IntSet.between(low, high)
        return self._ranges[low, high]


def _array(values: list[Any]) -> Any:
    kinds = set(map(type, values))
    return tuple(values) if kinds <= {int} else values if kinds <= {int, Var} else Mixed(values)


def _not_integers(members: list[Any]) -> float:
    """A set of floats stands as one float, since any use of either is refused."""
    if float not in map(type, members):
        raise NotFlatZincError("A set in FlatZinc holds integers")
    return 0.0


def _refuse_type(name: str, kind: Any, is_set: bool) -> None:
    if is_set:
        raise UnsupportedError(
            f"{quoted(name)} is a set variable, which MiniZinc must turn into Booleans: "
            "compile the model with --solver tuplewise"
        )
    if kind == "float" or type(kind) is float:
        raise UnsupportedError(
            f"Floats are not supported, and {quoted(name)} is a float variable: "
            "scale the numbers to integers"
        )
    if kind not in ("int", "bool") and type(kind) is not IntSet:
        raise NotFlatZincError(f"The type of {quoted(name)} is not one of FlatZinc's")


def _index_sets(name: str, arguments: tuple[Any, ...], length: int) -> tuple[IntSet, ...]:
    index_sets = arguments[0] if arguments and type(arguments[0]) is Mixed else ()
    cells = 1 if index_sets else -1
    for indexes in index_sets:
        cells *= indexes.size if type(indexes) is IntSet and len(indexes.intervals) < 2 else -1
    if cells != length or set(map(type, index_sets)) != {IntSet}:
        raise InvalidProblemError(f"The output_array of {quoted(name)} does not fit its length")
    return tuple(index_sets)


def mistyped(value: Any, complaint: str) -> InputError:
    """Returns the error for a value of the wrong type, which may be a float or a misspelt name."""
    for part in value if type(value) is Mixed else [value]:
        if type(part) is float:
            return UnsupportedError("Floats are not supported: scale the numbers to integers")
        if type(part) is Annotation:
            return NotFlatZincError(f"The name {quoted(part.name)} is not declared")
    return NotFlatZincError(complaint)


def _unexpected(wanted: str, found: str) -> InputError:
    return NotFlatZincError(f"Expected {wanted}, not {quoted(found)}")
