"""What the cells of one variable mean: values, lists, ranges, or all values but some.

Only `*`, `|` and `..` are syntax. A phrase such as `red, blue` or `10-20` may be a value's own
name, so it counts as several values only if the variable's other cells bear that out.
"""

import re
from collections.abc import Callable
from decimal import Decimal

from solver.formats.builder import Builder
from solver.formats.sheets import vocabulary
from solver.formats.sheets.draft import Column, Draft
from solver.formats.sheets.sheet import Cell
from solver.formats.words import quoted, suggestion
from solver.model import MAX_INTEGER, WIDE, Value

_INTEGER = re.compile(r"([-+]?(?:0|[1-9][0-9]{0,18}))(?:[.,]0+)?")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,][0-9]{3})+")
_RANGE = re.compile(r"(-?[0-9]{1,18}) ?\.\. ?(-?[0-9]{1,18})")
_FAULTS = ("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!")

_NUMBER = r"-?(?:0|[1-9][0-9]{0,17})(?:[.,][0-9]{1,15})?"
_BETWEEN = re.compile(rf"(?:from )?({_NUMBER}) ?(?:[-\u2013\u2014…]|\.\.\.?|to|bis) ?({_NUMBER})")
_COMPARISONS: dict[str, Callable[[Decimal, Decimal], bool]] = {
    "(?:<=|=<|≤|up to|at most|max\\.?|bis) ?#|# or (?:less|fewer|below|under)": Decimal.__le__,
    "(?:>=|=>|≥|from|at least|min\\.?|ab) ?#|# ?\\+|# (?:or|and) (?:more|above|up)": Decimal.__ge__,
    "(?:<|under|below|less than|unter) ?#": Decimal.__lt__,
    "(?:>|over|above|more than|über) ?#": Decimal.__gt__,
}
_COMPARISON = re.compile("|".join(_COMPARISONS).replace("#", _NUMBER))
_SEPARATOR = re.compile(rf",? (?:{vocabulary.OR}) |[,;] ?", re.IGNORECASE)
_EXCEPT = re.compile(
    rf"(?:(?:{'|'.join(sorted(vocabulary.ALL))}|anything|everything|\*)(?: \S+)?,? "
    rf"\(?(?:{vocabulary.EXCEPT}|außer)|except|außer|sauf|<>|!=|≠):? ?\b(.+?)\)?",
    re.IGNORECASE,
)
_LONGEST_PHRASE = 2000
_TO_KEEP = "if it is one value, list it in a sheet named 'domains'"


def value_of(word: str) -> Value:
    number = _INTEGER.fullmatch(word)
    if number and not _GROUPED.fullmatch(word) and abs(int(number[1])) <= MAX_INTEGER:
        return int(number[1])
    return {"true": True, "false": False}.get(word.lower(), word)


class Meanings:
    """Reads all the cells of one variable together. In `values`, the text `*` is any value."""

    def __init__(self, name: str, uses: list[tuple[Draft, Column]], builder: Builder) -> None:
        self.name, self._builder = name, builder
        self.values: dict[Cell, list[Value]] = {}
        self._uses = uses
        self._remarks: dict[str, list[Cell]] = {}
        for _, column in uses:
            for cell in builder.watched(column.cells):
                self.values[cell] = self._written(cell) if cell.text else []
        declared = [c for d, column in uses if d.role == "domains" for c in column.cells]
        self._declared = {value for cell in declared for value in self.values[cell]}
        self._join_spellings()
        phrases = [
            cell
            for cell, values in builder.watched(self.values.items())
            if values == [cell.text]
            and cell.text not in self._declared
            and cell.text != "*"
            and len(cell.text) < _LONGEST_PHRASE
        ]
        self._read_lists(phrases)
        self._read_ranges(phrases)
        self._read_wildcards(phrases)
        for remark, cells in self._remarks.items():
            others = ", ".join(dict.fromkeys(quoted(cell.text) for cell in cells[1:4]))
            builder.notes.append(f"{cells[0]} {remark}" + (others and f". So too {others}"))

    def _remark(self, cell: Cell, remark: str) -> None:
        self._remarks.setdefault(remark, []).append(cell)

    def _written(self, cell: Cell) -> list[Value]:
        values: list[Value] = []
        for word in map(str.strip, cell.text.split("|")):
            if bounds := _RANGE.fullmatch(word):
                numbers = range(int(bounds[1]), int(bounds[2]) + 1)
                if not 0 < len(numbers) <= WIDE:
                    raise cell.invalid(f"A range holds between 1 and {WIDE:,} values")
                self._builder.expect_entries(len(numbers))
                values += numbers
            elif not word:
                raise cell.invalid(f"A value is missing beside a '|' in {quoted(cell.text)}")
            elif word in _FAULTS:
                raise cell.invalid(f"The cell holds the formula error {word}")
            else:
                values.append(value_of(word))
        return ["*"] if "*" in values else values

    def _known(self) -> dict[Value, None]:
        known = {v: None for values in self.values.values() for v in values if v != "*"}
        return {v: None for v in known if v in self._declared} if self._declared else known

    def _join_spellings(self) -> None:
        """Makes one value of a number and how it is displayed, and of `1,5` and `1.5`."""
        known = self._known()
        pointed = {_decimal(v): v for v in known if isinstance(v, str) and "," not in v}
        renamed: dict[Value, Value] = {}
        for cell, values in self._builder.watched(self.values.items()):
            if (other := cell.sheet.spellings.get(cell.text)) and values[0] not in self._declared:
                if value_of(other) in known and renamed.get(value_of(other)) != values[0]:
                    renamed[values[0]] = value_of(other)
            for value in values if "," in cell.text else ():
                number = None if value in self._declared else _decimal(value)
                if number is not None and number in pointed and "," in str(value):
                    renamed[value] = pointed[number]
        for values in self.values.values() if renamed else ():
            values[:] = [renamed.get(value, value) for value in values]

    def _read_lists(self, phrases: list[Cell]) -> None:
        known = self._known()
        for cell in self._builder.watched(phrases):
            parts = [p for line in cell.lines or [cell.text] for p in _SEPARATOR.split(line) if p]
            if len(parts) < 2:
                parts = re.split("[/&+]| and | und ", cell.text)
                if len(parts) > 1 and all(value_of(part.strip()) in known for part in parts):
                    self._remark(cell, "is read as one value; several are parted by '|'")
                continue
            if self.values[cell] != [cell.text] or _EXCEPT.fullmatch(cell.text):
                continue
            values = [value_of(part.strip()) for part in parts]
            found = [value in known for value in values]
            if _test_of(cell.text) or re.fullmatch(r"[^,]*[0-9],[0-9][^,]*", cell.text):
                is_list, is_doubtful = False, all(found)  # A decimal comma, or `5 or more`.
            elif _GROUPED.fullmatch(cell.text):
                continue
            else:
                is_list = all(found) or all(type(value) is int for value in values)
                is_list |= any(found) and bool(re.search(f" ({vocabulary.OR}) ", cell.text))
                is_doubtful = True
            if is_list:
                self.values[cell] = values
                self._remark(cell, f"is read as a list of values; {_TO_KEEP}")
            elif is_doubtful:
                self._remark(cell, "is read as one value; several are parted by '|'")

    def _read_ranges(self, phrases: list[Cell]) -> None:
        """They are ranges if another sheet has numbers in them, where it has no such name."""
        tests = {c: t for c in phrases if self.values[c] == [c.text] and (t := _test_of(c.text))}
        if not tests:
            return
        numbers = {v: number for v in self._known() if (number := _decimal(v)) is not None}
        listed = {
            draft.sheet: {value for cell in column.cells for value in self.values[cell]}
            for draft, column in self._uses
            if draft.role != "forbidden"
        }
        within, borne_out = {}, set()
        for cell, test in tests.items():
            self._builder.expect_entries(len(numbers))
            within[cell] = [value for value, number in numbers.items() if test(number)]
            if any(
                cell.text not in values and not values.isdisjoint(within[cell])
                for values in listed.values()
            ):
                borne_out.add(cell.sheet)
        for cell in tests:
            if cell.sheet in borne_out:
                self.values[cell] = within[cell]
                self._remark(cell, f"is read as a range of the numbers in other cells; {_TO_KEEP}")
            else:
                self._remark(
                    cell,
                    "is read as one value; for a range, write both its ends as in 10..20, or list "
                    "the numbers in a sheet named 'domains'",
                )

    def _read_wildcards(self, phrases: list[Cell]) -> None:
        phrases = [cell for cell in phrases if self.values[cell] == [cell.text]]
        excepting = {c: match[1] for c in phrases if (match := _EXCEPT.fullmatch(c.text))}
        wild = [cell for cell in phrases if self._means_all(cell.text)]
        texts = {cell.text for cell in (*wild, *excepting)}
        known = [value for value in self._known() if value not in texts]
        by_text = {str(value).casefold(): value for value in known}
        for cell in wild if known else ():
            self.values[cell] = ["*"]
            self._remark(cell, f"is read as any value; {_TO_KEEP}")
        for cell, listed in excepting.items():
            self._builder.expect_entries(len(known))
            parts = re.split(rf"(?i),? (?:and|und|et|&|{vocabulary.OR}) | ?[,;/] ?", listed)
            left_out = []
            for part in [listed] if listed.casefold() in by_text else parts:
                if (text := str(value_of(part)).casefold()) not in by_text:
                    raise cell.invalid(
                        f"{quoted(cell.text)} leaves out {quoted(part)}, which is no value of "
                        f"{quoted(self.name)}: mend it, or list the values in a sheet named "
                        f"'domains'{suggestion(part, map(str, known))}"
                    )
                left_out.append(by_text[text])
            self.values[cell] = [value for value in known if value not in left_out]
            self._remark(cell, f"is read as each other value that the sheets name; {_TO_KEEP}")
        for cell in phrases:
            first, _, rest = cell.text.casefold().partition(" ")
            if first in ("not", "nicht") and rest in by_text and len(known) > 2:
                self._remark(cell, "is read as one value; for all the others, write 'all except'")
            elif first in vocabulary.ALL and self.values[cell] == [cell.text]:
                self._remark(cell, "is read as one value; any value is written *")

    def _means_all(self, text: str) -> bool:
        """`all`, or `all colours` in a column of colours."""
        first, _, rest = text.casefold().strip("()").partition(" ")
        if first not in vocabulary.ALL:
            return False
        stems = tuple(word[: max(3, len(word) - 2)] for word in vocabulary.words(self.name))
        return all(word.startswith((*stems, "value")) for word in vocabulary.plain(rest).split())


def _decimal(value: Value) -> Decimal | None:
    text = str(value)
    if not re.fullmatch(_NUMBER, text) or ("," in text and _GROUPED.fullmatch(text)):
        return None
    return Decimal(text.replace(",", "."))


def _test_of(text: str) -> Callable[[Decimal], bool] | None:
    """If the text reads as a range or a comparison, what tells the numbers in it."""
    text = text.casefold()
    if ends := _BETWEEN.fullmatch(text):
        low, high = map(_decimal, ends.groups())
        if low is not None and high is not None and low < high:
            return lambda number: low <= number <= high
    elif _COMPARISON.fullmatch(text):
        limit = _decimal(re.findall(_NUMBER, text)[0])
        for pattern, compare in _COMPARISONS.items():
            if limit is not None and re.fullmatch(pattern.replace("#", _NUMBER), text):
                return lambda number: compare(number, limit)
    return None
