"""An XCSP3 constraint, prepared once and then posted for each list of arguments, if it has any."""

import re
from collections.abc import Callable, Sequence

from solver.base.errors import InvalidProblemError
from solver.formats.functional import parse_functional
from solver.formats.words import REIFICATIONS, integer
from solver.formats.xcsp.markup import Element
from solver.formats.xcsp.names import Names
from solver.formats.xcsp.parameters import parameter, template
from solver.model import Intension, IntSet, Member, Term, Var

_PARAMETER = re.compile(r"%([0-9]{1,9}|\.\.\.)")
_NONE = IntSet(())
_META = ("and", "or", "not", "xor", "iff", "ifThen", "ifThenElse")

Post = Callable[[Sequence[str], str | None], None]


class Template:
    """`count` is the number of numbered parameters; `%...` takes the arguments after them."""

    def __init__(self, element: Element, names: Names, *, has_arguments: bool) -> None:
        self.names = names
        self.builder = names.builder
        self.count = 0
        self.is_open = False
        self._pieces: dict[str, list[str]] = {}
        self._is_meta = element.tag in _META
        if has_arguments:
            self._find_parameters(element)
        self._post = self._prepare(element)

    def post(self, arguments: Sequence[str], name: str | None) -> None:
        if len(arguments) < self.count or (len(arguments) > self.count and not self.is_open):
            raise InvalidProblemError(
                f"The template takes {self.count} arguments, not {len(arguments)}"
            )
        self._post(arguments, name)

    def _find_parameters(self, element: Element) -> None:
        flags = [element.attributes.get(key, "") for key in REIFICATIONS]
        for text in ("".join(element.pieces), *flags):
            if "%" in text:
                pieces = self._pieces[text] = _PARAMETER.split(text)
                self.is_open |= "..." in pieces[1::2]
                self.count = max([self.count, *(int(i) + 1 for i in pieces[1::2] if i != "...")])
        # The constraint of a slide has parameters of its own.
        for child in element.children[: -1 if element.tag == "slide" else None]:
            self._find_parameters(child)

    def _prepare(self, element: Element) -> Post:
        with element:
            if element.attributes and not element.attributes.keys().isdisjoint(REIFICATIONS):
                return self._reified(element)
            if element.tag == "extension":
                return self._extension(element)
            if element.tag in ("intension", "intention"):  # PyCSP3 spells it so in a slide.
                return self._intension(element)
            if element.tag == "slide":
                return self._slide(element)
            if element.tag in _META:
                return self._meta(element)
            from solver.formats.xcsp.parts import prepare_global

            _refuse_shared_rest(element)
            return prepare_global(element, self.names, self.fill)

    def fill(self, text: str, arguments: Sequence[str]) -> str:
        """One of the template's texts, with the arguments in place."""
        if text not in self._pieces:
            return text
        pieces = self._pieces[text].copy()
        depth = 0
        for i in range(1, len(pieces), 2):
            depth += pieces[i - 1].count("(") - pieces[i - 1].count(")")
            if pieces[i] == "...":
                pieces[i] = ("," if depth else " ").join(arguments[self.count :])
            else:
                pieces[i] = arguments[int(pieces[i])]
            if len(pieces[i]) > 64:
                self.builder.expect_entries(len(pieces[i]) // 8)
        return "".join(pieces)

    def _reified(self, element: Element) -> Post:
        from solver.formats.logic import reify

        given = element.attributes
        texts = {key: given.pop(key) for key in REIFICATIONS if key in given}
        post_plain = self._prepare(element)

        def post(arguments: Sequence[str], name: str | None) -> None:
            first = self.builder.constraint_count
            post_plain(arguments, None)
            words = {key: self.fill(text, arguments).strip() for key, text in texts.items()}
            reify(self.builder, first, [(k, self.names.term(w)) for k, w in words.items()], name)

        return post

    def _meta(self, element: Element) -> Post:
        from solver.formats.logic import check_arity
        from solver.model.globals import Meta

        element.allow()
        element.refuse_text()
        for child in element.children:
            if child.tag in ("group", "block"):
                raise child.unsupported(element)
        check_arity(element.tag, len(element.children))
        builder, posts = self.builder, list(map(self._prepare, element.children))

        def post(arguments: Sequence[str], name: str | None) -> None:
            parts = []
            for child, post_child in zip(element.children, posts, strict=True):
                first = builder.constraint_count
                with child:
                    post_child(arguments, child.attributes.get("id"))
                parts.append(builder.take_as_one(first))
            builder.add(Meta(element.tag, tuple(parts), name=name))

        return post

    def _slide(self, element: Element) -> Post:
        element.allow(("circular",))
        element.refuse_text()
        *lists, last = element.children or [element]
        if not lists or any(child.tag != "list" for child in lists):
            raise InvalidProblemError("A <slide> has one <list> or more, and then one constraint")
        sliding = Template(last, self.names, has_arguments=True)
        circular = element.flag("circular")

        def post(arguments: Sequence[str], name: str | None) -> None:
            windows = []
            for child in lists:
                with child:
                    child.allow(("offset", "collect"))
                    default = sliding.count if len(lists) == 1 else 1
                    offset = integer(child.attributes.get("offset", "1"))
                    collect = integer(child.attributes.get("collect", str(default)))
                    words = self.names.words(self.fill(child.text, arguments))
                    if offset < 1 or collect < 1 or (circular and collect > len(words)):
                        raise InvalidProblemError(
                            "The slide's offset or collect does not fit its list"
                        )
                count = max(0, (len(words) - (1 if circular else collect)) // offset + 1)
                windows.append((words, offset, collect, count))
            if any(window[3] != count for window in windows):
                raise InvalidProblemError("The slide's lists give different numbers of constraints")
            self.builder.expect_constraints(count)
            self.builder.expect_entries(count * sum(window[2] for window in windows))
            for step in range(count):
                window = [
                    words[(step * offset + i) % len(words)]
                    for words, offset, collect, _ in windows
                    for i in range(collect)
                ]
                sliding.post(window, name and f"{name}[{step}]")

        return post

    def _intension(self, element: Element) -> Post:
        element.allow()
        if [child.tag for child in element.children] == ["function"]:
            element.refuse_text()
            element = element.children[0]
            element.allow()
        text, term_of, builder = element.text, self.names.term, self.builder

        def post_text(arguments: Sequence[str], name: str | None) -> None:
            term = parse_functional(self.fill(text, arguments), term_of, builder)
            builder.add(Intension(term, name=name))

        # A set that comes as an argument, like any number of arguments, changes the tree's shape.
        takes_set = self._is_meta or ("in(" in text and "set(" not in text)
        if self.is_open or not self.count or takes_set:
            return post_text

        def leaf(word: str) -> Term:
            return parameter(int(word[1:])) if _PARAMETER.fullmatch(word) else term_of(word)

        bind = template(parse_functional(text, leaf, builder))

        def post(arguments: Sequence[str], name: str | None) -> None:
            if len(text) > 1000:
                builder.expect_entries(len(text) // 4)
            builder.add(Intension(bind(self.names.each_term(arguments)), name=name))

        return post

    def _extension(self, element: Element) -> Post:
        element.allow(("type",))
        element.refuse_text()
        for child in element.children:
            child.allow()
            if child.tag not in ("list", "supports", "conflicts"):
                raise child.unsupported(element)
        scopes = [child for child in element.children if child.rows is None]
        tables = [(child, child.rows) for child in element.children if child.rows is not None]
        if len(scopes) != 1 or len(tables) != 1:
            raise InvalidProblemError("<extension> needs a <list>, and <supports> or <conflicts>")
        (table, rows), scope_text = tables[0], scopes[0].text
        positive, relation = table.tag == "supports", rows.hybrid or rows.relation
        names, builder = self.names, self.builder
        words = table.text.split()
        if words and "," in words[0]:
            raise table.invalid("Each row of a table is in parentheses, as in (1,2)(3,4)")
        with table:
            values = names.value_set([word for word in words if word != "*"]) if words else _NONE
        anything = "*" in words
        in_order = self.is_open != bool(self.count) and self.count < 1000
        in_order = in_order and scope_text.split() == (
            [f"%{i}" for i in range(self.count)] or ["%..."]
        )

        def post(arguments: Sequence[str], name: str | None) -> None:
            if in_order:
                scope = names.each_term(arguments)
            else:
                scope = names.terms(self.fill(scope_text, arguments))
            if not words:
                builder.add_table(scope, relation, positive, name)
            elif len(scope) == 1 and isinstance(scope[0], Var):
                listed = builder.variables[scope[0].id].domain if anything else values
                builder.add(Member(scope[0], listed, positive, name=name))
            else:
                raise InvalidProblemError("Only a table on one variable can list plain values")

        return post


def _refuse_shared_rest(element: Element) -> None:
    """PyCSP3 may write `%...` for a list and for its values, and not say where the list ends."""
    tags = {child.tag for child in element.children if "%..." in "".join(child.pieces)}
    if "list" in tags and (others := tags & {"values", "except"}):
        raise InvalidProblemError(
            f"'%...' stands in both <list> and <{min(others)}>, so the arguments cannot be "
            "told apart; write these constraints outside a group"
        )
