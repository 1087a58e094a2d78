"""What the other sheets mention, which tells a sheet that refers to options from a plain table."""

from functools import cached_property

from solver.formats.sheets import vocabulary
from solver.formats.sheets.draft import Column, Draft


class Elsewhere:
    """The sheets' columns as they stood before any was given a meaning."""

    def __init__(self, drafts: list[Draft]) -> None:
        self._uses: dict[str, dict[Draft, Column]] = {}
        for draft in drafts:
            for column in draft.columns:
                self._uses.setdefault(column.name.casefold(), {})[draft] = column

    def is_declared(self, name: str) -> bool:
        return any(draft.role == "domains" for draft in self._uses.get(name.casefold(), ()))

    def has_column(self, name: str, own: Draft) -> bool:
        """Whether another sheet has this header."""
        return any(draft is not own for draft in self._uses.get(name.casefold(), ()))

    def is_variable(self, name: str, own: Draft) -> bool:
        """Whether another sheet gives values to a variable of this name."""
        others = (draft for draft in self._uses.get(name.casefold(), ()) if draft is not own)
        return any(d.role != "forbidden" and not (d.category or d.rules) for d in others)

    def go_together(self, category: str, option: str) -> bool:
        """Whether each sheet with one of the headers has the other, or holds rules."""
        first, second = (self._uses[name.casefold()].keys() for name in (category, option))
        return all(draft.rules or draft.role == "forbidden" for draft in first ^ second)

    def has_value(self, name: str, text: str) -> bool:
        uses = self._uses.get(name.casefold(), {}).values()
        return not self._texts.get(text.casefold(), {}).keys().isdisjoint(uses)

    def has_text(self, text: str, own: Draft | None, name: str | None) -> bool:
        """Whether a word is a header or a value, outside a sheet and the columns of a name."""
        found = {} if vocabulary.mark(text) in vocabulary.MARKS else self._texts
        return any(
            draft is not own and column.name != name
            for column, draft in found.get(text.casefold(), {}).items()
        )

    @cached_property
    def _texts(self) -> dict[str, dict[Column, Draft]]:
        texts: dict[str, dict[Column, Draft]] = {}
        for uses in self._uses.values():
            for draft, column in uses.items():
                for cell in (column.header, *column.cells):
                    for word in cell.text.casefold().split("|"):
                        texts.setdefault(word.strip(), {})[column] = draft
        return texts
