"""Reads XCSP3."""

from typing import TYPE_CHECKING

from solver.base.errors import InvalidProblemError, UnsupportedError
from solver.formats.builder import Builder
from solver.formats.rows import RowScanner
from solver.formats.words import REIFICATIONS, is_integer, quoted
from solver.formats.xcsp.markup import Element, RowStream
from solver.formats.xcsp.names import Names
from solver.formats.xcsp.objectives import read_objective
from solver.formats.xcsp.templates import Template
from solver.model import Relation
from solver.model.walk import variables_in

if TYPE_CHECKING:
    from solver.model.globals import Condition

_SECTIONS = {
    "instance": ("variables", "constraints", "objectives", "annotations"),
    "variables": ("var", "array"),
    "objectives": ("minimize", "maximize"),
}
_CONTAINERS = ("constraints", "block")
_LEVELS = {
    **dict.fromkeys(("ordinary", "short", "starred", "compressed"), 0),
    **{"hybrid-1": 1, "hybrid-2": 2, "hybrid": 2, "smart": 2},
}


class Xcsp3Reader:
    def __init__(self, root: Element, builder: Builder) -> None:
        root.allow(("format", "type"))
        self.kind = root.attributes.get("type", "CSP")
        if self.kind not in ("CSP", "COP"):
            raise UnsupportedError(f"Problems of type {quoted(self.kind)} are not supported")
        self.builder = builder
        self.names = Names(builder)
        self.scanner = RowScanner("xcsp3", self.encode, builder.limits.tuples, builder.budget)
        self.level = 0
        """That of the table which is being read: 0 unless it is hybrid."""
        self.cells: list[Condition] = []
        """The hybrid cells so far, in the order of their codes."""
        self.firsts: dict[Element, int] = {}
        """For each open group or block that is reified, the position of its first constraint."""
        self.declared_symbols = 0
        self.has_objective = False
        self.annotations: Element | None = None
        self.template: Template | None = None
        self.posted = 0
        """How many constraints the current group has made."""
        self.outermost: Element | None = None
        """The declaration, constraint or objective that is being collected."""

    def encode(self, word: bytes) -> int:
        text = word.decode(errors="replace")
        if text == "*" or is_integer(text) or (self.level < 2 and text in self.builder.symbols):
            return self.names.cell(text)
        from solver.formats.hybrid import code_of_cell
        from solver.formats.xcsp.cells import parse_cell

        if text == "∁":
            raise InvalidProblemError(
                'A table with the complement of a set needs the type "hybrid-1"'
            )
        if (cell := parse_cell(text, self.names, has_columns=self.level == 2)) is None:
            return self.names.cell(text)
        self.cells.append(cell)
        return code_of_cell(len(self.cells) - 1)

    def find_hybrid(self, stream: RowStream) -> None:
        from solver.formats.hybrid import with_conditions

        if stream.relation is None:
            return
        meant = with_conditions(stream.relation, self.cells.__getitem__, self.builder.budget)
        if not isinstance(meant, Relation):
            stream.hybrid = meant
            if (last := max(variables_in(meant.cells), default=0)) >= meant.arity:
                raise InvalidProblemError(
                    f"There is no column c{last}: the table's are c0 to c{meant.arity - 1}"
                )

    def opened(self, element: Element, parent: Element) -> None:
        tag = element.tag
        if self.annotations is not None:
            return
        if parent.rows is not None:
            raise element.unsupported(parent)
        if self.outermost is not None:
            if parent.tag == "extension" and tag in ("supports", "conflicts"):
                if (kind := parent.attributes.get("type", "ordinary")) not in _LEVELS:
                    raise UnsupportedError(f"Tables of type {quoted(kind)} are not supported")
                self.level = _LEVELS[kind]
                element.rows = RowStream(self.scanner, 0, "(", self.builder, self.level)
        elif parent.tag == "group":
            if (tag == "args") != (self.template is not None):
                raise InvalidProblemError("A <group> has one constraint, and then <args>")
            self.outermost = element
        elif parent.tag in _CONTAINERS:
            if tag in ("block", "group"):
                element.allow(REIFICATIONS)
                if not element.attributes.keys().isdisjoint(REIFICATIONS):
                    self.firsts[element] = self.builder.constraint_count
            else:
                self.outermost = element
        elif tag not in _SECTIONS[parent.tag]:
            raise element.unsupported(parent)
        elif tag == "annotations":
            self.annotations = element
            self.builder.notes.append("The file's annotations were ignored")
        elif parent.tag == "instance":
            element.allow(("combination",) if tag == "objectives" else ())
        else:
            self.outermost = element

    def closed(self, element: Element, parent: Element) -> None:
        if self.annotations is not None:
            if self.annotations is element:
                self.annotations = None
        elif self.outermost is None:
            element.refuse_text()
            self.template = None
            if element in self.firsts:
                self.reify(element)
        elif self.outermost is not element:
            if element.rows is not None and self.cells:
                self.find_hybrid(element.rows)
            parent.children.append(element)
        else:
            self.outermost = None
            parent.refuse_text()
            self.take(element, parent)

    def reify(self, container: Element) -> None:
        from solver.formats.logic import reify

        given = container.attributes
        flags = [(key, self.names.term(given[key].strip())) for key in REIFICATIONS if key in given]
        reify(self.builder, self.firsts.pop(container), flags, given.get("id"))

    def finish(self, root: Element) -> None:
        root.refuse_text()
        if self.kind == "COP" and not self.has_objective:
            self.builder.notes.append("The file's type is COP, but it has no objective")
        self.builder.note_strangers(self.declared_symbols)

    def take(self, element: Element, parent: Element) -> None:
        if self.template is not None:
            group = parent.attributes.get("id")
            name = group and f"{group}[{self.posted}]"
            if element.attributes:
                element.allow()
                name = element.attributes.get("id") or name
            self.template.post(self.names.words(element.text), name)
            self.posted += 1
        elif parent.tag == "group":
            self.template, self.posted = Template(element, self.names, has_arguments=True), 0
        elif parent.tag == "variables":
            self.names.declare(element)
            self.declared_symbols = len(self.builder.symbols)
        elif parent.tag == "objectives":
            if self.has_objective:
                raise UnsupportedError("Problems with several objectives are not supported")
            self.builder.optimise(read_objective(element, self.names))
            self.has_objective = True
        else:
            Template(element, self.names, has_arguments=False).post(
                (), element.attributes.get("id")
            )
