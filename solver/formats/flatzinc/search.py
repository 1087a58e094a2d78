"""Reads the annotations of a solve item: search phases and warm starts."""

from collections.abc import Iterable
from typing import Any

from solver.formats.flatzinc.syntax import Annotation, Mixed
from solver.model import Var
from solver.model.annotations import CHOICES, SELECTIONS, Phase

_NEAREST = {
    "impact": "dom_w_deg",
    "indomain": "indomain_min",
    "indomain_interval": "indomain_split",
    "indomain_split_random": "indomain_random",
    "outdomain_median": "indomain_split",
    "outdomain_random": "indomain_random",
}


class SearchAnnotations:
    """Its variables are still numbered as in the FlatZinc."""

    def __init__(self, annotations: list[Annotation]) -> None:
        self.phases: list[Phase] = []
        self.hint: list[tuple[int, int]] = []
        self._ignored: dict[str, None] = {}
        self._read(annotations)

    def notes(self) -> list[str]:
        names = ", ".join(name[:40] for name in list(self._ignored)[:10])
        return [f"These search annotations are ignored: {names}"] if names else []

    def _read(self, annotations: Iterable[Any]) -> None:
        for annotation in annotations:
            if type(annotation) is not Annotation:
                continue
            match annotation.name, *annotation.arguments:
                case "seq_search" | "warm_start_array", Mixed() | () as parts:
                    self._read(parts)
                case "int_search" | "bool_search", terms, Annotation(by), Annotation(to), *_ if (
                    type(terms) in (list, tuple)
                ):
                    selection = self._known(by, SELECTIONS, "dom_w_deg")
                    choice = self._known(to, CHOICES, "indomain_min")
                    if variables := tuple([term.id for term in terms if type(term) is Var]):
                        self.phases.append(Phase(variables, selection, choice))
                case "warm_start", list() | tuple() as terms, values if type(values) is tuple:
                    pairs = zip(terms, values, strict=False)
                    self.hint += [(term.id, value) for term, value in pairs if type(term) is Var]
                case _:
                    self._ignored[annotation.name] = None

    def _known(self, name: str, known: tuple[str, ...], default: str) -> str:
        if (name := _NEAREST.get(name, name)) in known:
            return name
        self._ignored[name] = None
        return default
