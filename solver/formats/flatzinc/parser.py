"""FlatZinc's grammar: from text to a `FlatModel`."""

import re
from collections.abc import Iterable
from typing import Any

import cython

from solver.base.errors import InputError, InvalidProblemError, TooLargeError, UnsupportedError
from solver.formats.builder import Builder
from solver.formats.flatzinc.syntax import (
    BOOLEAN,
    Annotation,
    Declaration,
    FlatModel,
    Item,
    Mixed,
    NotFlatZincError,
    Output,
    mistyped,
)
from solver.formats.words import integer, out_of_range, quoted
from solver.model import MAX_INTEGER, IntSet, Var

_STRING = r'"(?:[^"\\\n]|\\.)*+"'
_COMMENT = re.compile(rf"({_STRING})|%[^\n]*|/\*(?s:.*?)(?:\*/|\Z)")
_ITEM = re.compile(rf'\s*+((?:[^;"]++|{_STRING})*+);')
# A list of plain words is one token, because most of a large file is in such lists.
_TOKEN = re.compile(
    rf"[A-Za-z_]\w*+|\[[\w\s,+-]*+\]|[+-]?\d+(?:\.\d+(?:[eE][+-]?\d+)?|[eE][+-]?\d+)"
    rf"|[+-]?\w++|::|\.\.|{_STRING}|\S",
    re.ASCII,
)
_NUMBER = re.compile(r"[+-]?(?:(\d+)|(0x[0-9a-fA-F]+|0o[0-7]+)|\d[\d.]*(?:[eE][+-]?\d+)?)")
_END = ";"
_DEEPEST = 200
_MOST_REMEMBERED = 2**22


def parse(text: str, builder: Builder) -> FlatModel:
    """Raises an `InputError` with the line of the first item that it cannot take."""
    if "%" in text or "/*" in text:
        text = _COMMENT.sub(_uncommented, text)
    return _Parser(FlatModel(text), builder).run()


def _uncommented(found: re.Match[str]) -> str:
    return found[1] or " " + "\n" * found[0].count("\n")


def _unescaped(found: re.Match[str]) -> str:
    return {"n": "\n", "t": "\t"}.get(found[1], found[1])


@cython.final
@cython.cclass
class _Parser:
    _model: FlatModel
    _builder: Builder
    _names: dict[str, Any]
    """The value of each name that is declared."""
    _others: dict[str, Any]
    """The value of the other words met so far: literals, and the names of annotations."""
    _ranges: dict[tuple[int, int], IntSet]
    _tokens: list[str]
    """What is left of the current item, last first."""
    _offset: cython.Py_ssize_t
    _depth: cython.int

    def __init__(self, model: FlatModel, builder: Builder) -> None:
        self._model, self._builder = model, builder
        self._names = {"true": 1, "false": 0, "infinity": MAX_INTEGER, "-infinity": -MAX_INTEGER}
        self._others, self._ranges = {}, {}

    def run(self) -> FlatModel:
        model, text, end = self._model, self._model.text, 0
        count: cython.Py_ssize_t = 0
        try:
            while item := _ITEM.match(text, end):
                self._offset, end = item.span(1)
                self._item(item[1])
                count, end = count + 1, end + 1
                if count % 256 == 0:
                    self._builder.budget.check()
            if rest := text[end:].lstrip():
                self._offset = len(text) - len(rest)
                raise NotFlatZincError("The item does not end with ';': the file may be cut short")
            if not model.goal:
                raise NotFlatZincError("The FlatZinc has no solve item: it may be cut short")
        except InputError as error:
            error.location = model.line_at(self._offset)
            raise
        return model

    @cython.cfunc
    def _item(self, text: str) -> None:
        self._tokens = _TOKEN.findall(text)
        self._tokens.append(_END)
        self._tokens.reverse()
        if self._model.goal:
            raise NotFlatZincError("The solve item must be the last")
        if self._takes("constraint"):
            self._constraint()
        elif self._takes("solve"):
            self._solve()
        elif self._takes("predicate"):
            if not text.rstrip().endswith(")") or "=" in self._tokens:
                raise NotFlatZincError("A predicate in FlatZinc has no body")
            return
        else:
            self._declaration()
        self._expect(_END)

    @cython.cfunc
    def _meaning(self, word: str) -> Any:
        if (value := self._names.get(word)) is None and (value := self._others.get(word)) is None:
            if word != word.strip():
                return self._meaning(word.strip())
            value = _undeclared(word)
            if len(self._others) < _MOST_REMEMBERED:
                self._others[word] = value
        return value

    @cython.cfunc
    def _takes(self, token: str) -> cython.bint:
        return self._tokens[-1] == token and bool(self._tokens.pop())

    @cython.cfunc
    def _expect(self, token: str) -> None:
        if (found := self._tokens.pop()) != token:
            raise _unexpected(repr(token), found)

    @cython.cfunc
    def _name(self) -> str:
        if not _is_name(name := self._tokens.pop()):
            raise _unexpected("a name", name)
        return name

    @cython.cfunc
    def _constraint(self) -> None:
        predicate = self._name()
        self._expect("(")
        item = Item(predicate, self._values(")"), self._annotations(), self._offset)
        self._model.constraints.append(item)
        if len(self._model.constraints) > self._builder.limits.constraints:
            self._builder.expect_constraints(len(self._model.constraints))

    @cython.cfunc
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

    @cython.cfunc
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

    @cython.cfunc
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

    @cython.cfunc
    def _annotations(self) -> list[Annotation]:
        tokens: list[str] = self._tokens
        found: list[Any] = []
        while tokens[-1] == "::":
            tokens.pop()
            if type(annotation := self._value()) is Annotation:
                found.append(annotation)
        return found

    @cython.cfunc
    def _values(self, closing: str) -> list[Any]:
        tokens: list[str] = self._tokens
        values: list[Any] = []
        self._depth += 1
        if self._depth > _DEEPEST:  # Compiled code would run out of stack instead of raising.
            raise TooLargeError("The problem is nested too deeply")
        while tokens[-1] != closing:
            values.append(self._value())
            if tokens[-1] == ",":
                tokens.pop()
            elif tokens[-1] != closing:
                raise _unexpected(f"',' or {closing!r}", tokens[-1])
        tokens.pop()
        self._depth -= 1
        return values

    @cython.cfunc
    def _value(self) -> Any:
        tokens: list[str] = self._tokens
        token: str = tokens.pop()
        if token[0] == "[":
            return self._list(token)
        if token == "{":
            members = _array(self._values("}"))
            return IntSet.of(members) if type(members) is tuple else _not_integers(members)
        value, following = self._meaning(token), tokens[-1]
        if following == "(" and _is_name(token):
            tokens.pop()
            return Annotation(token, tuple(self._values(")")))
        if following == "..":
            tokens.pop()
            return self._range(value, self._meaning(tokens.pop()))
        if following[0] == "[" and type(value) in (tuple, list, Mixed):
            index = self._list(tokens.pop())
            if type(index) is not tuple or len(index) != 1 or not 1 <= index[0] <= len(value):
                raise NotFlatZincError(f"{quoted(token)} takes an index from 1 to {len(value):,}")
            return value[index[0] - 1]
        return value

    @cython.cfunc
    def _list(self, token: str) -> Any:
        return _array(self._values("]") if token == "[" else self._words(token))

    @cython.cfunc
    def _words(self, token: str) -> list[Any]:
        words = token[1:-1].split(",")
        if not words[-1].strip():
            words.pop()
        if len(words) > 4096:
            self._builder.expect_entries(len(words))
        return [self._meaning(word) for word in words]

    @cython.cfunc
    def _range(self, low: Any, high: Any) -> IntSet | float:
        if type(low) is not int or type(high) is not int:
            return _not_integers([low, high])
        if (low, high) not in self._ranges:
            self._ranges[low, high] = IntSet.between(low, high)
        return self._ranges[low, high]


@cython.cfunc
def _is_name(word: str) -> cython.bint:
    return word.isascii() and word.isidentifier()


def _undeclared(word: str) -> Any:
    """Returns the value of a literal, or an annotation for a name."""
    if _is_name(word):
        return Annotation(word)
    if word.startswith('"') and len(word) > 1:
        return re.sub(r"\\(.)", _unescaped, word[1:-1])
    if (number := _NUMBER.fullmatch(word)) is None:
        raise _unexpected("a value", word)
    if number[2] and abs(int(word, 0)) > MAX_INTEGER:
        raise out_of_range(word)
    return integer(word) if number[1] else int(word, 0) if number[2] else float(word)


@cython.cfunc
def _array(values: list[Any]) -> Any:
    has_variable: cython.bint = False
    for value in values:
        if type(value) is Var:
            has_variable = True
        elif type(value) is not int:
            return Mixed(values)
    return values if has_variable else tuple(values)


def _not_integers(members: Iterable[Any]) -> float:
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


def _unexpected(wanted: str, found: str) -> InputError:
    return NotFlatZincError(f"Expected {wanted}, not {quoted(found)}")
