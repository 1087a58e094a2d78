"""The parts of a global constraint, as XCSP3 writes them."""

import re
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from solver.base.errors import InvalidProblemError, UnsupportedError
from solver.formats.global_forms import COMPARISONS, KINDS, add_named, build
from solver.formats.words import integer, quoted
from solver.formats.xcsp.cells import parse_cell
from solver.formats.xcsp.markup import Element
from solver.formats.xcsp.names import Names
from solver.formats.xcsp.rewrites import Form, rewrite_of
from solver.model import IntSet, Term
from solver.model.aggregates import declared_values, values_meeting
from solver.model.globals import Condition, Terms, Transition

T = TypeVar("T")
Fill = Callable[[str, Sequence[str]], str]

_CASES = {
    "increasing": "le",
    "strictlyIncreasing": "lt",
    "decreasing": "ge",
    "strictlyDecreasing": "gt",
}


def prepare_global(
    element: Element, names: Names, fill: Fill
) -> Callable[[Sequence[str], str | None], None]:
    rewrite = rewrite_of(element.tag, [child.tag for child in element.children])
    if rewrite is None and element.tag not in KINDS:
        raise UnsupportedError(f"The constraint {element} is not supported")
    return _XmlParts(element, names, fill, rewrite).post


class _XmlParts:
    """Notes what the constraint's form asks for, and refuses whatever is left over."""

    def __init__(self, element: Element, names: Names, fill: Fill, rewrite: Form | None) -> None:
        self.builder = names.builder
        self._names = names
        self._element = element
        self._fill = fill
        self._rewrite = rewrite
        self._arguments: Sequence[str] = ()
        self._children: dict[str, list[Element]] = {}
        for child in element.children:
            element.refuse_text()
            self._children.setdefault(child.tag, []).append(child)
        if not element.children:  # A lone <list> may be written without its tags.
            self._children["list"] = [element]
        # A solution can be pasted in as a constraint, with the attributes that it came with.
        pasted = ("type", "cost") if element.tag == "instantiation" else ()
        self._asked: dict[Element, list[str]] = {element: list(pasted)}
        self._parsed: dict[tuple[Element, object], tuple[str, str, Any]] = {}
        self._is_vetted = False

    def post(self, arguments: Sequence[str], name: str | None) -> None:
        self._arguments = arguments
        if self._rewrite is None:
            build(self._element.tag, self, name)
        else:
            add_named(self._rewrite(self), self.builder, name)
        if not self._is_vetted:
            for part in (self._element, *self._element.children):
                if part not in self._asked:
                    raise part.unsupported(self._element)
                part.allow(self._asked[part])
            self._is_vetted = True

    def _all(self, part: str) -> list[Element]:
        if part not in self._children:
            raise InvalidProblemError(f"{self._element} needs <{part}>")
        return self._children[part]

    def _one(self, part: str) -> Element:
        found = self._all(part)
        if len(found) > 1:
            raise found[1].invalid(f"{self._element} takes one <{part}>")
        return found[0]

    def _read(self, child: Element, parse: Callable[[str], T]) -> T:
        """Parses a part again only if the arguments have changed its text."""
        self._asked.setdefault(child, [])
        raw, last_text, parsed = self._parsed.get((child, parse)) or (child.text, None, None)
        text = self._fill(raw, self._arguments)
        if text != last_text:
            if self._arguments:
                parsed = parse(text)
            else:
                with child:
                    parsed = parse(text)
            self._parsed[child, parse] = raw, text, parsed
        return parsed  # type: ignore[return-value]

    def has(self, part: str) -> bool:
        return part in self._children

    def is_nested(self, part: str) -> bool:
        if part == "list":
            return len(self._all(part)) > 1
        return self._read(self._one(part), str.lstrip).startswith("(")

    def term(self, part: str) -> Term:
        terms = self.terms(part)
        if len(terms) != 1:
            raise self._one(part).invalid(f"<{part}> takes one term, not {len(terms)}")
        return terms[0]

    def terms(self, part: str) -> Terms:
        return self._read(self._one(part), self._terms)

    def lists(self) -> tuple[Terms, ...]:
        return tuple(self._read(child, self._terms) for child in self._all("list"))

    def matrix(self, part: str) -> tuple[Terms, ...]:
        return self._read(self._one(part), self._matrix)

    def values(self, part: str) -> tuple[int, ...]:
        return self._read(self._one(part), self._names.values)

    def value_rows(self, part: str) -> tuple[tuple[int, ...], ...]:
        return self._read(self._one(part), self._value_rows)

    def words(self, part: str) -> tuple[str, ...]:
        if part == "operator" and not self.has(part) and "case" in self._element.attributes:
            case = self._attribute(self._element, "case", "")
            return (_CASES.get(case, case),)
        return tuple(self._read(self._one(part), str.split))

    def transitions(self) -> tuple[Transition, ...]:
        plain, conditional = self._read(self._one("transitions"), self._transitions)
        if not conditional:
            return plain
        possible = declared_values(self.terms("list"), self.builder.variables)
        transitions = list(plain)
        for source, condition, target in conditional:
            values = values_meeting(condition)
            values = values if possible is None else values & possible
            self.builder.expect_entries(16 * values.size)
            transitions += [Transition(source, value, target) for value in values]
        return tuple(transitions)

    def occurs(self) -> tuple[Term | IntSet, ...]:
        words = self._read(self._one("occurs"), self._names.words)
        return tuple(self._names.set_of(w) if _is_set(w) else self._names.term(w) for w in words)

    def ranges(self, part: str) -> tuple[IntSet, ...]:
        words = self._read(self._one(part), self._names.words)
        return tuple(
            self._names.set_of(w) if _is_set(w) else IntSet.of([integer(w)]) for w in words
        )

    def conditions(self, part: str) -> tuple[Condition, ...]:
        if part == "limit" and not self.is_nested(part):  # As older files bound a knapsack.
            return (Condition("le", self.term(part)),)
        return tuple(c for child in self._all(part) for c in self._read(child, self._conditions))

    def assignments(self) -> tuple[Terms, tuple[int, ...]]:
        words = self._read(self._one("values"), self._names.words)
        scope = self.terms("list")
        if len(words) > len(scope):  # Array cells that are not variables may be given a `*`.
            cells = self._names.words(self._read(self._one("list"), str.strip), holes=True)
            if len(cells) == len(words):
                declared = self.builder.by_name
                words = [w for c, w in zip(cells, words, strict=True) if c in declared or w != "*"]
        return scope, tuple(map(self._names.cell, words))

    def starts(self, part: str, attribute: str) -> tuple[int, ...]:
        shared = "0"
        if self._element.tag == "circuit":  # PyCSP3 puts it on the constraint.
            shared = self._attribute(self._element, attribute, shared)
        return tuple(integer(self._attribute(c, attribute, shared)) for c in self._all(part))

    def flag(self, part: str | None, attribute: str, default: bool) -> bool:
        owner = self._one(part) if part else self._element
        self._attribute(owner, attribute, "")
        return owner.flag(attribute, default)

    def word(self, part: str | None, attribute: str, default: str) -> str:
        return self._attribute(self._one(part) if part else self._element, attribute, default)

    def _attribute(self, owner: Element, attribute: str, default: str) -> str:
        if not self._is_vetted:
            self._asked.setdefault(owner, []).append(attribute)
        return owner.attributes.get(attribute, default).strip()

    def _terms(self, text: str) -> Terms:
        if ".." not in text:
            return tuple(self._names.terms(text))
        return tuple(map(self._names.term, self._names.spelt_out(text)))

    def _matrix(self, text: str) -> tuple[Terms, ...]:
        return tuple(tuple(map(self._names.term, row)) for row in self._names.tuples(text))

    def _value_rows(self, text: str) -> tuple[tuple[int, ...], ...]:
        if "".join(text.split()).startswith("(("):  # PyCSP3 writes several as ((0, 0),(1, 1)).
            text = re.sub(r"\)\s*,\s*\(", ")(", text.strip()[1:-1])
        return tuple(tuple(map(self._names.code, row)) for row in self._names.tuples(text))

    def _transitions(
        self, text: str
    ) -> tuple[tuple[Transition, ...], list[tuple[str, Condition, str]]]:
        """Those on values, and those on a condition, whose values depend on the list's domains."""
        transitions, conditional = [], []
        for row in self.builder.watched(self._names.tuples(text) if text.strip() else ()):
            if len(row) != 3:
                raise InvalidProblemError("A transition is (state,value,state)")
            source, label, target = row
            if _is_set(label) and not label.startswith("∁"):
                values = self._names.set_of(label)
                self.builder.expect_entries(16 * values.size)
                transitions += [Transition(source, value, target) for value in values]
            elif label.isdigit() or not (cell := parse_cell(label, self._names, False)):
                transitions.append(Transition(source, self._names.code(label), target))
            else:
                conditional.append((source, cell, target))
        return tuple(transitions), conditional

    def _conditions(self, text: str) -> tuple[Condition, ...]:
        if not text.lstrip().startswith("("):
            raise InvalidProblemError(f"A condition is as in (le,10), not {quoted(text.strip())}")
        conditions = []
        for row in self._names.tuples(text):
            operator: Any = row[0]
            if len(row) == 2 and operator in COMPARISONS:
                conditions.append(Condition(operator, self._names.term(row[1])))
            elif len(row) == 2 and operator in ("in", "notin"):
                conditions.append(Condition(operator, self._names.set_of(row[1])))
            else:
                raise InvalidProblemError(
                    f"A condition is as in (le,10), not {quoted(','.join(row))}"
                )
        return tuple(conditions)


def _is_set(word: str) -> bool:
    return word.startswith(("{", "set(")) or (".." in word and "(" not in word)
