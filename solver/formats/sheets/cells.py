"""What the cells of one variable mean: values, lists, ranges, or all values but some.

Only `*`, `|` and `..` are syntax. A phrase such as `red, blue` or `10-20` may be a value's own
name, so it counts as several values only if the variable's other cells bear that out.
"""

import re
from collections.abc import Container
from itertools import filterfalse

from solver.formats.builder import Builder
from solver.formats.sheets import vocabulary
from solver.formats.sheets.draft import Column, Draft
from solver.formats.sheets.ranges import GROUPED, decimal_of, quantity_of, range_of
from solver.formats.sheets.sheet import Cell
from solver.formats.words import quoted, suggestion
from solver.model import MAX_INTEGER, WIDE, Value

_INTEGER = re.compile(r"([-+]?(?:0|[1-9][0-9]{0,18}))(?:[.,]0+)?")
_RANGE = re.compile(r"(-?[0-9]{1,18}) ?\.\. ?(-?[0-9]{1,18})")
_FAULTS = ("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!")

_SEPARATOR = re.compile(rf",? (?:{vocabulary.OR}) |[,;\u3001\uff0c] ?", re.IGNORECASE)
_JOINER = re.compile(rf"[-/+\u2013&]| (?:{vocabulary.AND}|to|bis|y|e|o|of|en) ")
"""It may part values, but is as often within a name."""
_DECIMAL_COMMA = re.compile(r"(?<![0-9,])([0-9]+),(?=[0-9]+(?![0-9]|,[0-9]))")
_EXCEPT = re.compile(
    rf"(?:(?:{'|'.join(sorted(vocabulary.ALL))}|anything|everything|\*)(?: \S+)?,? "
    rf"\(?(?:{vocabulary.EXCEPT})|except|außer|sauf|<>|!=|≠):? ?\b(.+?)\)?",
    re.IGNORECASE,
)
_LONGEST_PHRASE = 2000
_TO_KEEP = "if it is one value, list it in a sheet named 'domains'"


def value_of(word: str) -> Value:
    number = _INTEGER.fullmatch(word)
    if number and not GROUPED.fullmatch(word) and abs(int(number[1])) <= MAX_INTEGER:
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
            # Counted first, so that too many long ranges are refused before any is written out.
            builder.expect_entries(sum(map(_spanned, builder.watched(column.cells))))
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
                self._builder.budget.check()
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
        pointed = {quantity_of(v): v for v in known if isinstance(v, str) and "," not in v}
        squeezed = {_squeezed(value): value for value in known}
        renamed: dict[Value, Value] = {}
        for cell, values in self._builder.watched(self.values.items()):
            if (shown := cell.sheet.spellings.get(cell.text)) and values[0] not in self._declared:
                other = value_of(shown)
                if other not in known and not decimal_of(shown):
                    other = squeezed.get(_squeezed(shown), other)
                if other in known and renamed.get(other) != values[0]:
                    renamed[values[0]] = other
            for value in values if "," in cell.text else ():
                number = None if value in self._declared else quantity_of(value)
                if number is not None and number in pointed and "," in str(value):
                    renamed[value] = pointed[number]
        for values in self.values.values() if renamed else ():
            values[:] = [renamed.get(value, value) for value in values]

    def _read_lists(self, phrases: list[Cell]) -> None:
        known = self._known()
        numbers = {decimal_of(v): v for v in known if isinstance(v, str)}
        numbers.pop(None, None)
        for cell in self._builder.watched(phrases):
            parts = _parts(cell, known)
            if len(parts) < 2:
                parts = _JOINER.split(cell.text)
                are_values = len(parts) > 1 and all(value_of(p.strip()) in known for p in parts)
                if are_values and not range_of(cell.text):
                    self._remark(cell, "is read as one value; several are parted by '|'")
                continue
            if self.values[cell] != [cell.text] or _EXCEPT.fullmatch(cell.text):
                continue
            values = [numbers.get(decimal_of(part), value_of(part)) for part in parts]
            found = [value in known for value in values]
            is_one_number = len(parts) == 2 and cell.text == ",".join(parts)
            if range_of(cell.text) or (is_one_number and re.search("[0-9],[0-9]", cell.text)):
                is_list, is_doubtful = False, all(found)  # A decimal comma, or `5 or more`.
            elif GROUPED.fullmatch(cell.text):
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
        tests = {c: t for c in phrases if self.values[c] == [c.text] and (t := range_of(c.text))}
        if not tests:
            return
        numbers = {v: number for v in self._known() if (number := quantity_of(v))}
        listed = {
            draft.sheet: {value for cell in column.cells for value in self.values[cell]}
            for draft, column in self._uses
            if draft.role != "forbidden"
        }
        within, borne_out = {}, set()
        self._builder.expect_entries(len(numbers) * len(tests))
        for cell, test in tests.items():
            self._builder.budget.check()
            within[cell] = [value for value, number in numbers.items() if test.holds(number)]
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
        self._builder.expect_entries(len(known) * len(excepting))
        for cell, listed in excepting.items():
            parts = re.split(rf"(?i),? (?:{vocabulary.AND}|{vocabulary.OR}) | ?[,;/] ?", listed)
            left_out: list[Value] = []
            for part in [listed] if listed.casefold() in by_text else parts:
                self._builder.budget.check()
                text = str(value_of(part)).casefold()
                if text not in by_text and (span := range_of(part)):
                    if within := [v for v in known if (q := quantity_of(v)) and span.holds(q)]:
                        left_out += within
                        continue
                if text not in by_text:
                    raise cell.invalid(
                        f"{quoted(cell.text)} leaves out {quoted(part)}, which is no value of "
                        f"{quoted(self.name)}: mend it, or list the values in a sheet named "
                        f"'domains'{suggestion(part, map(str, known))}"
                    )
                left_out.append(by_text[text])
            self.values[cell] = list(filterfalse(set(left_out).__contains__, known))
            self._remark(cell, f"is read as each other value that the sheets name; {_TO_KEEP}")
        for cell in phrases:
            first, _, rest = cell.text.casefold().partition(" ")
            if first in ("not", "nicht") and rest in by_text and len(known) > 2:
                self._remark(cell, "is read as one value; for all the others, write 'all except'")
            elif first in vocabulary.ALL and self.values[cell] == [cell.text]:
                self._remark(cell, "is read as one value; any value is written *")

    def _means_all(self, text: str) -> bool:
        """`all`, or `all colours` in a column of colours."""
        first, _, rest = text.casefold().strip("().!").partition(" ")
        if first not in vocabulary.ALL:
            return False
        stems = tuple(word[: max(3, len(word) - 2)] for word in vocabulary.words(self.name))
        words = set(vocabulary.plain(rest).split()) - vocabulary.ARTICLES
        return bool(words or not rest) and all(
            w.startswith((*stems, "value", "available")) for w in words
        )


def _spanned(cell: Cell) -> int:
    """How many integers its `..` stand for."""
    if ".." not in cell.text:
        return 0
    ends = filter(None, (_RANGE.fullmatch(word.strip()) for word in cell.text.split("|")))
    return sum(min(max(int(end[2]) - int(end[1]) + 1, 0), WIDE) for end in ends)


def _parts(cell: Cell, known: Container[Value]) -> list[str]:
    """What the cell lists. `and` parts values only at the end of a list, as in `a, b and c`."""
    if not (cell.lines or _SEPARATOR.search(cell.text)):
        return [cell.text]
    lines = [re.sub("^[-•·] ", "", line) for line in cell.lines] or [cell.text]
    text = ";".join(lines)
    if len(_SEPARATOR.findall(text)) > len(_DECIMAL_COMMA.findall(text)):
        text = _DECIMAL_COMMA.sub(r"\1\n", text)  # Beside other separators, they part nothing.
    if ", " in text and _SEPARATOR.split(text)[-1] not in known:
        text = re.sub(rf",? (?:{vocabulary.AND}) (?=[^,;]*$)", ";", text, count=1)
    return [part.replace("\n", ",").strip() for part in _SEPARATOR.split(text) if part]


def _squeezed(value: Value) -> str:
    return str(value).replace(" ", "").replace(",", ".")
