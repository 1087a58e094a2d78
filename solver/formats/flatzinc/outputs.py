"""Which variables of a FlatZinc model a result shows, and under which names and values."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from solver.base.errors import InvalidProblemError
from solver.formats.flatzinc.syntax import FlatModel, Item, Mixed, Output
from solver.model import Value, Var

NAMING_PREDICATE = "tuplewise_output"
"""Its calls take the place of the output annotations, which know nothing of enums and sets."""

_BOOLEANS: dict[int, Value] = {0: False, 1: True}


class Cell(NamedTuple):
    name: str
    term: int | Var
    labels: dict[int, Value]
    """What to show in place of some integers."""

    @property
    def is_plain(self) -> bool:
        """Whether each value is shown as itself, or as the Boolean that it stands for."""
        return not self.labels or self.labels is _BOOLEANS


def shown_cells(flat: FlatModel) -> list[Cell]:
    """With no output annotation at all, it is every variable that the compiler did not add."""
    if namings := [item for item in flat.constraints if item.predicate == NAMING_PREDICATE]:
        return [cell for item in namings for cell in _named(item, flat)]
    if flat.outputs:
        return [
            Cell(name, term, _BOOLEANS if output.is_boolean else {})
            for output in flat.outputs
            for name, term in zip(output.cell_names(), output.terms, strict=True)
        ]
    return [
        Cell(variable.name, Var(x), _BOOLEANS if variable.is_boolean else {})
        for x, variable in enumerate(flat.variables)
        if not variable.is_introduced
    ]


def _named(item: Item, flat: FlatModel) -> Iterator[Cell]:
    match item.arguments:
        case [names, list() | tuple() as terms, int(first), words] if (
            _are_strings(names)
            and _are_strings(words)
            and type(terms) in (list, tuple)
            and len(names) == len(terms)
        ):
            shown = [{"false": False, "true": True}.get(word, word) for word in words]
            labels = _BOOLEANS if (first, shown) == (0, [0, 1]) else dict(enumerate(shown, first))
            return (Cell(name, term, labels) for name, term in zip(names, terms, strict=True))
    raise InvalidProblemError(
        f"{NAMING_PREDICATE} takes names, variables, a number and labels", flat.line_at(item.offset)
    )


def _are_strings(array: Any) -> bool:
    return array == () or (type(array) is Mixed and all(type(word) is str for word in array))


class SolutionWriter:
    """Writes a result's solutions as the assignments that MiniZinc reads from a solver."""

    def __init__(self, outputs: list[Output]) -> None:
        self._lines = [(_template(output), output.cell_names()) for output in outputs]

    def text(self, solution: Mapping[str, Value]) -> str:
        return "".join(
            template.format(", ".join([str(solution[name]) for name in names]).lower())
            for template, names in self._lines
        )


def _template(output: Output) -> str:
    if not output.index_sets:
        return f"{output.name} = {{}};\n"
    ranges = "".join(f"{s.min}..{s.max}, " if s else "1..0, " for s in output.index_sets)
    return f"{output.name} = array{len(output.index_sets)}d({ranges}[{{}}]);\n"
