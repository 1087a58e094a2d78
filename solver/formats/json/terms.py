"""What JSON values mean inside constraints: variables, expressions, values and sets of them."""

from typing import Any

from solver.formats.arrays import sliced
from solver.formats.builder import Builder
from solver.formats.json.node import Node
from solver.formats.words import quoted, unknown_variable
from solver.model import IntSet, Term, Var


class Terms:
    """With `exact`, a method may return terms that hold decimals, which its caller must scale."""

    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.has_decimals = False
        """Whether any has been returned so far."""

    def slice(self, node: Node) -> tuple[list[Var], list[int]] | None:
        """The cells and the extents of a string such as `x[2][]`; None for anything else."""
        if not self.builder.arrays or type(node.content) is not str:
            return None
        with node:
            is_value = node.content in self.builder.symbols and "[" not in node.content
            return None if is_value else sliced(self.builder, node.content)

    def variables(self, node: Node) -> list[Var]:
        by_name = self.builder.by_name
        if type(node.content) is list:
            try:
                return [by_name[name] for name in node.content]
            except (KeyError, TypeError):
                pass
        found: list[Var] = []
        for item in [node] if self.slice(node) else node:
            found += cells[0] if (cells := self.slice(item)) else [self.variable(item)]
        return found

    def variable(self, node: Node) -> Var:
        with node:
            if node.string() not in self.builder.by_name:
                raise unknown_variable(node.content, self.builder.by_name)
        return self.builder.by_name[node.content]

    def term(self, node: Node, exact: bool = False) -> Term:
        """A string is a variable's name, or else a string value, or else an expression."""
        if exact and isinstance(node.content, float):
            self.has_decimals = True
            return node.number()  # type: ignore[return-value]
        value = node.value()
        if not isinstance(value, str):
            return int(value)
        if value in self.builder.by_name:
            return self.builder.by_name[value]
        if value in self.builder.symbols:
            return self.builder.symbols[value]
        return self.expression(node, exact)

    def terms(self, node: Node, exact: bool = False) -> tuple[Term, ...]:
        """A list, in which a slice or an expression on slices stands for all its entries."""
        builder = self.builder
        if not builder.arrays:
            return tuple([self.term(item, exact) for item in builder.watched(node)])
        found: list[Term] = []
        for item in [node] if type(node.content) is str else builder.watched(node):
            text = item.content
            if type(text) is not str or text in builder.by_name or text in builder.symbols:
                entries: Any = self.term(item, exact)
            else:
                cells = self.slice(item)
                entries = cells[0] if cells else self.expression(item, exact, may_be_list=True)
            if item is node and type(entries) is not list:
                raise node.expected("a list or a slice")
            found += entries if type(entries) is list else [entries]
        return tuple(found)

    def rows(self, node: Node) -> tuple[tuple[Term, ...], ...]:
        """A list of lists, or a slice of two dimensions."""
        if (found := self.slice(node)) is None:
            return tuple(map(self.terms, self.builder.watched(node)))
        cells, extents = found
        if len(extents) != 2:
            raise node.expected("a slice of two dimensions, such as x[][]")
        return tuple(tuple(cells[i : i + extents[1]]) for i in range(0, len(cells), extents[1]))

    def expression(self, node: Node, exact: bool = False, may_be_list: bool = False) -> Term:
        from solver.formats.json.infix import parse_infix

        with node:
            term, has_decimals = parse_infix(node.string(), self.builder, may_be_list)
            if has_decimals and not exact:
                from solver.formats.decimals import whole

                return list(map(whole, term)) if type(term) is list else whole(term)  # type: ignore[return-value]
        self.has_decimals |= has_decimals
        return term  # type: ignore[no-any-return]

    def note_namesakes(self, node: Node) -> None:
        """Mentions each name that stands where a value is usual, and that is a value too."""
        builder = self.builder
        for word in node.content if type(node.content) is list else [node.content]:
            if type(word) is str and word in builder.by_name and word in builder.symbols:
                builder.notes.append(
                    f"{quoted(word)} is both a variable and a value, and is taken as the variable. "
                    f"""For the value, write "'{word[:60]}'\""""
                )

    def code(self, node: Node) -> int:
        return self.builder.encode(node.value())

    def set(self, node: Node) -> IntSet:
        """A range, or a list of values and ranges."""
        if isinstance(node.content, dict):
            return node.interval()
        return IntSet.union_of(
            item.interval().intervals[0]
            if isinstance(item.content, dict)
            else (self.code(item),) * 2
            for item in self.builder.watched(node)
        )
