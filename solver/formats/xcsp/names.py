"""XCSP3's variables and arrays, and the lists that refer to them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from solver.base.errors import InvalidProblemError, TooLargeError, UnsupportedError
from solver.formats.arrays import cell_names, select
from solver.formats.builder import Builder
from solver.formats.functional import parse_functional
from solver.formats.words import integer, interval, is_integer, quoted, unknown_variable
from solver.formats.xcsp.markup import Element
from solver.model import STAR, IntSet, Term, Value

Domain = tuple[IntSet, tuple[Value, ...] | None]

SYMBOL = re.compile(r"[^\W\d][\w-]*")
_SHORT_RANGE = 16
_ID = re.compile(r"[^\s\[\](){},%*]+")


class Array(NamedTuple):
    sizes: tuple[int, ...]
    names: list[str]
    """Of every cell, in row-major order, even of those that are not variables."""
    domains: list[Domain | None]


def split_list(text: str) -> list[str]:
    """The words of a list, where blanks inside an expression do not separate."""
    words = text.split()
    if "(" not in text and "{" not in text:
        return words
    text = " ".join(words)
    for spaced in ("( ", "{ ", ", ", " ,", " )", " }"):
        text = text.replace(spaced, spaced.strip())
    return text.split()


class Names:
    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.arrays: dict[str, Array] = {}
        self._domains: dict[tuple[str, str], Domain] = {}
        self._known: dict[str, Term] = {}
        """The meaning of each variable's name, and of each value met so far."""
        self._ranges: dict[str, list[str]] = {}
        """The variables of each short range of an array met so far."""

    def declare(self, element: Element) -> None:
        name = element.attribute("id")
        if not _ID.fullmatch(name) or is_integer(name):
            raise InvalidProblemError(f"{quoted(name)} is not a valid id")
        if name in self.arrays or name in self.builder.by_name:
            raise InvalidProblemError(f"The id {quoted(name)} is declared twice")
        if element.tag == "var":
            element.allow(("type", "as"))
            self._add(name, self._domain(element, element))
        else:
            element.allow(("type", "as", "size", "startIndex"))
            self._declare_array(name, element)

    def _add(self, name: str, domain: Domain) -> None:
        self.builder.declare(name, *domain)
        self._known[name] = self.builder.by_name[name]

    def _domain(self, element: Element, owner: Element) -> Domain:
        kind = owner.attributes.get("type", "integer")
        if kind not in ("integer", "symbolic"):
            raise UnsupportedError(f"Variables of type {quoted(kind)} are not supported")
        text = element.text
        if "as" in element.attributes:
            element.refuse_text()
            return self._domain_named(element.attributes["as"])
        if (kind, text) not in self._domains:
            if kind == "integer":
                self._domains[kind, text] = self.builder.integer_set(text), None
            else:
                words = text.split()
                if bad := [word for word in words if not _ID.fullmatch(word)]:
                    raise InvalidProblemError(f"{quoted(bad[0])} is not a valid symbol")
                values = [integer(word) if is_integer(word) else word for word in words]
                self._domains[kind, text] = self.builder.domain_of(values)
        if element is not owner and "id" in element.attributes:
            self._domains["id", element.attributes["id"]] = self._domains[kind, text]
        return self._domains[kind, text]

    def _domain_named(self, name: str) -> Domain:
        if name in self.builder.by_name:
            return self.builder.variables[self.builder.by_name[name].id][1:]
        if name in self.arrays and len(domains := set(self.arrays[name].domains)) == 1:
            return domains.pop() or (IntSet(()), None)
        if ("id", name) not in self._domains:
            raise InvalidProblemError(f"as={quoted(name)} names nothing that has one domain")
        return self._domains["id", name]

    def _declare_array(self, name: str, element: Element) -> None:
        if element.attributes.get("startIndex", "0") != "0":
            raise UnsupportedError("The attribute 'startIndex' of <array> is not supported")
        model = self.arrays.get(element.attributes.get("as", ""))
        if model is not None and "size" not in element.attributes:
            sizes = model.sizes
        else:
            sizes = self._sizes(element.attribute("size"))
        names = cell_names(name, sizes, self.builder)
        count = len(names)
        array = self.arrays[name] = Array(sizes, names, [None] * count)
        if element.children:
            self._assign_domains(element, array)
        elif model is not None and model.sizes == sizes:
            element.refuse_text()
            array.domains[:] = model.domains
        else:
            array.domains[:] = [self._domain(element, element)] * count
        for cell, domain in zip(names, array.domains, strict=True):
            if domain is not None:
                self._add(cell, domain)

    def _sizes(self, text: str) -> tuple[int, ...]:
        size = "".join(text.split())
        if not re.fullmatch(r"(\[0*[1-9][0-9]*\])+", size):
            raise InvalidProblemError(f"An array's size is as in [3][4], not {quoted(text)}")
        if size.count("[") > self.builder.limits.depth:
            raise TooLargeError(f"The array has more than {self.builder.limits.depth} dimensions")
        return tuple(int(word[:30]) for word in re.findall("[1-9][0-9]*", size))

    def _assign_domains(self, element: Element, array: Array) -> None:
        element.refuse_text()
        if "as" in element.attributes:
            raise InvalidProblemError("An array has either 'as' or domains of its own")
        others = None
        for child in element.children:
            with child:
                if child.tag != "domain":
                    raise child.unsupported(element)
                child.allow(("for", "as"))
                domain = self._domain(child, element)
                for word in child.attribute("for").split():
                    if word == "others" and others is None:
                        others = domain
                        continue
                    if self.arrays.get(word.partition("[")[0]) is not array:
                        raise InvalidProblemError(f"{quoted(word)} is not a part of this array")
                    for cell in self._select(word)[1]:
                        if array.domains[cell] is not None:
                            raise InvalidProblemError(f"{array.names[cell]} has two domains")
                        array.domains[cell] = domain
        array.domains[:] = [domain or others for domain in array.domains]

    def _select(self, word: str) -> tuple[Array, list[int], list[int]]:
        """The array of `x[2..5][]`, the positions that it selects, and its extent in each range."""
        name = word.partition("[")[0]
        if name not in self.arrays:
            raise unknown_variable(word, self.builder.by_name)
        return self.arrays[name], *select(word, self.arrays[name].sizes, self.builder)

    def words(self, text: str, *, holes: bool = False) -> list[str]:
        """A list with its compact forms written out.

        Array cells that are not variables are left out of a range, unless `holes`.
        """
        known = self._known
        written = split_list(text)
        if all(map(known.__contains__, written)):
            return written
        words: list[str] = []
        for word in self.builder.watched(written):
            if word in known or "(" in word:
                words.append(word)
            elif word in self._ranges and not holes:
                self.builder.expect_entries(len(self._ranges[word]))
                words += self._ranges[word]
            elif "[]" in word or (".." in word and "[" in word):
                array, cells, _ = self._select(word)
                names = [array.names[i] for i in cells if holes or array.domains[i] is not None]
                words += names
                if len(cells) <= _SHORT_RANGE and not holes:
                    self._ranges[word] = names
            elif (repeat := word.rpartition("x"))[2].isdigit() and _is_repeatable(repeat[0]):
                self.builder.expect_entries(integer(repeat[2]))
                words += [repeat[0]] * int(repeat[2])
            else:
                words.append(word)
        return words

    def terms(self, text: str) -> list[Term]:
        try:
            return [*map(self._known.__getitem__, text.split())]
        except KeyError:
            return self.each_term(self.words(text))

    def each_term(self, words: Sequence[str]) -> list[Term]:
        try:
            return [*map(self._known.__getitem__, words)]
        except KeyError:
            return [*map(self.term, words)]

    def term(self, word: str) -> Term:
        if word in self._known:
            return self._known[word]
        self.builder.budget.check()
        if "(" in word:
            return parse_functional(word, self.term, self.builder)
        if is_integer(word):
            code = integer(word)
        elif word in self.builder.symbols:
            code = self.builder.symbols[word]
        elif word in ("true", "false"):
            code = int(word == "true")
        elif word.startswith("%"):
            raise InvalidProblemError(f"{quoted(word)} can only stand in a group or a slide")
        elif word.partition("[")[0] in self.arrays and "[" in word:
            array, cells, extents = self._select(word)
            if extents:
                raise InvalidProblemError(f"Expected one variable, not {quoted(word)}")
            if array.names[cells[0]] not in self._known:
                raise InvalidProblemError(f"{word} has no domain, so it is not a variable")
            return self._known[array.names[cells[0]]]
        else:
            raise unknown_variable(word, self.builder.by_name)
        self._known[word] = code
        return code

    def code(self, word: str) -> int:
        """A value in a table or a list of values. It need not be in any domain."""
        if word in self.builder.symbols:
            return self.builder.symbols[word]
        if self.builder.symbols and SYMBOL.fullmatch(word) and word not in self.builder.by_name:
            return self.builder.encode(word)
        return integer(word)

    def values(self, text: str) -> tuple[int, ...]:
        return tuple(map(self.code, self.builder.watched(self.spelt_out(text))))

    def spelt_out(self, text: str) -> list[str]:
        """As `words`, with each range of integers written out too."""
        words: list[str] = []
        for word in self.words(text):
            if ".." in word and "(" not in word:
                values = self.set_of(word)
                self.builder.expect_entries(16 * values.size)
                words += map(str, values)
            else:
                words.append(word)
        return words

    def set_of(self, word: str) -> IntSet:
        if word.startswith(("{", "set(")) and word.endswith("}" if word[0] == "{" else ")"):
            inside = word[1:-1] if word[0] == "{" else word[4:-1]
            return self.value_set(inside.split(",") if inside else [])
        if ".." not in word:
            raise InvalidProblemError(f"Expected a range or a set, not {quoted(word)}")
        return self.value_set([word])

    def cell(self, word: str) -> int:
        return STAR if word == "*" else self.code(word)

    def value_set(self, words: list[str]) -> IntSet:
        return IntSet.union_of(
            interval(word) if ".." in word else (self.code(word),) * 2
            for word in self.builder.watched(words)
        )

    def tuples(self, text: str) -> list[list[str]]:
        """The words of `(a,b)(c,d)`, or of the rows of `x[][]`."""
        if re.search(r"[\w\]]\s+[\w-]", text):
            raise InvalidProblemError(f"A comma is missing in {quoted(text.strip())}")
        text = "".join(text.split())
        if not text.startswith("("):
            array, cells, extents = self._select(text)
            if len(array.sizes) == 2:  # It may be one row or one column, as in `x[0][]`.
                rows_selected = len({cell // array.sizes[1] for cell in cells})
                extents = [rows_selected, len(cells) // rows_selected]
            if len(extents) != 2:
                raise InvalidProblemError(f"{quoted(text)} is not a matrix")
            names = [array.names[cell] for cell in cells]
            return [names[i : i + extents[1]] for i in range(0, len(names), extents[1])]
        if not text.endswith(")"):
            raise InvalidProblemError(f"The tuples {quoted(text)} are incomplete")
        rows = self.builder.watched(text[1:-1].split(")("))
        return [self.words(" ".join(_split_tuple(row))) for row in rows]


def _is_repeatable(word: str) -> bool:
    return word == "*" or is_integer(word.replace("..", "", 1).replace("-", ""))


def _split_tuple(row: str) -> list[str]:
    """Splits at the commas that are outside any expression or set."""
    items: list[list[str]] = []
    depth = 0
    for piece in row.split(","):
        if depth:
            items[-1].append(piece)
        elif piece:
            items.append([piece])
        else:
            raise InvalidProblemError(f"A value is missing in {quoted(f'({row})')}")
        depth += piece.count("(") + piece.count("{") - piece.count(")") - piece.count("}")
    return [",".join(item) for item in items]
