"""Columns of prices and weights, which are added up and do not link sheets."""

import re
import unicodedata
from collections.abc import Container, Iterator
from decimal import Decimal
from fractions import Fraction

from solver.formats.sheets import vocabulary
from solver.formats.sheets.columns import TO_KEEP
from solver.formats.sheets.draft import Column, Draft
from solver.formats.sheets.sheet import Cell
from solver.formats.words import quoted

_TOTAL = re.compile(r"(.+?) ?\(total\)", re.IGNORECASE)
_UNIT = r"(?:us|[acr])?[$€£¥₹]|eur|euros?|usd|gbp|chf|cad|aud|jpy|sek|nok|dkk|pln|kr\.?|kg|g|lbs?"
_HEADER = re.compile(rf"(.+?)(?: ?[(\[](.*)[)\]]|(?: in |[ _]|(?=\W))({_UNIT}))?", re.IGNORECASE)
_QUALIFIERS = frozenset(
    ("list", "base", "unit", "net", "gross", "extra", "option", "retail", "sale", "sales", "incl",
     "excl", "ex", "inc", "with", "without", "vat", "tax", "inkl", "mwst", "netto", "brutto")
)  # fmt: skip
_AMOUNT = re.compile(
    rf"([-+]?) ?({_UNIT})? ?([-+]?)([0-9][0-9.,' ]{{0,30}}?|[.,][0-9]{{1,15}})"
    rf"(?:[.,]-)? ?({_UNIT})?"
)
_MOST_PLACES = 6
"""More come from a formula that divides, and would leave a total no room in 64 bits."""
_EITHER = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
"""It may have a decimal mark, or one for thousands."""


def set_amounts_apart(drafts: list[Draft], declared: Container[str]) -> None:
    """Puts each column that holds an attribute into its draft's `amounts`."""
    for name, uses in _attributes(drafts):
        is_stated = any(_TOTAL.fullmatch(column.name) for _, column in uses)
        cells = [cell for _, column in uses for cell in column.cells]
        if not is_stated:
            if not any(_digits(cell) for cell in cells):
                continue
            if _links(name, uses, declared):
                if len(uses) > 1 and uses[0][1].name not in declared:
                    uses[0][0].notes.append(
                        f"The column {uses[0][1].header} is read as a variable that links its "
                        "sheets; to add it up instead, end its headers with (total)"
                    )
                continue
            if len(uses) == 1 and all(cell.text for cell in cells):
                # It links nothing, so it can be a variable to choose by, as well.
                if None not in map(_digits, cells) and len(set().union(*map(_units, cells))) < 2:
                    uses[0][0].amounts[name] = uses[0][1]
                continue
        for draft, column in uses:
            if name in draft.amounts:
                raise column.header.invalid(f"The header names {quoted(name)} twice")
            if draft.role != "allowed" or len(draft.columns) == 1:
                raise column.header.invalid("An amount belongs beside the allowed values")
            draft.columns.remove(column)
            draft.amounts[name] = column
        if not is_stated:
            uses[0][0].notes.append(
                f"The column {uses[0][1].header} is added up as an attribute, and links no "
                f"sheets; {TO_KEEP}"
            )


def _attributes(drafts: list[Draft]) -> Iterator[tuple[str, list[tuple[Draft, Column]]]]:
    """Each name that may be an attribute's, with its columns. Two units are two attributes."""
    found: dict[str, dict[str, list[tuple[Draft, Column]]]] = {}
    names: dict[str, str] = {}
    headers = [(d, c) for d in drafts for c in d.columns if 0 < len(c.name) < 100]
    stated = {m[1].casefold() for _, c in headers if (m := _TOTAL.fullmatch(c.name))}
    for draft, column in headers:
        total = _TOTAL.fullmatch(column.name)
        parts = _HEADER.fullmatch(total[1] if total else column.name)
        assert parts is not None
        words = [word for word in vocabulary.words(parts[1]) if word not in _QUALIFIERS]
        is_known = " ".join(words) in vocabulary.MONEY | vocabulary.WEIGHT
        is_numbered = any(map(str.isdigit, re.sub("20[0-9]{2}", "", parts[1])))
        if total or column.name.casefold() in stated or (is_known and not is_numbered):
            name = names.setdefault(parts[1].casefold(), parts[1])
            unit = (parts[2] or parts[3] or "").casefold()
            unit = {"€": "eur", "$": "usd", "£": "gbp"}.get(unit, unit)
            found.setdefault(name, {}).setdefault(unit, []).append((draft, column))
    for name, units in found.items():
        if len(units.keys() - {""}) <= 1:
            yield name, [use for uses in units.values() for use in uses]
        else:
            yield from ((f"{name} ({u})" if u else name, uses) for u, uses in units.items())


def _links(name: str, uses: list[tuple[Draft, Column]], declared: Container[str]) -> bool:
    """Whether the sheets use the column as a variable: to forbid by, or to look something up."""
    if any(column.name in declared or draft.role != "allowed" for draft, column in uses):
        return True
    texts = {column: {cell.text for cell in column.cells} for _, column in uses}
    every: set[str] = set().union(*texts.values())
    if any(text == "*" or "|" in text or ".." in text for text in every):
        return True
    leading = [column for draft, column in uses if column is draft.columns[0]]
    if len(uses) == 1 or _is_money(name):
        is_alone = any(len(draft.columns) == 1 for draft, _ in uses)
        return is_alone or (1 == len(leading) < len(uses) and texts[leading[0]] == every)
    return bool(leading) or (every in texts.values() and min(map(len, texts.values())) > 1)


def _is_money(name: str) -> bool:
    return not vocabulary.MONEY.isdisjoint(vocabulary.words(name))


def _digits(cell: Cell) -> str | None:
    """A cell's sign and digits with their marks. Empty for no charge, and None for other text."""
    text = (
        unicodedata.normalize("NFKC", cell.text)
        .casefold()
        .replace("\u2212", "-")
        .replace("\u2019", "'")
    )
    if not text or text in vocabulary.NO_CHARGE:
        return ""
    if re.fullmatch(r"[-+]?[0-9]([.,][0-9]{1,15})?e[-+]?0?[0-9]", text):
        return f"{Decimal(text.replace(',', '.')):.16f}"
    parts = _AMOUNT.fullmatch(text)
    if parts is None or (parts[1] and parts[3]):
        return None
    digits = parts[4].strip()
    is_grouped = re.fullmatch(
        r"[0-9]{1,3}([.,' ])[0-9]{3}(\1[0-9]{3}){0,3}((?!\1)[.,][0-9]+)?", digits
    )
    if not (is_grouped or re.fullmatch(r"[0-9]{1,15}|[0-9]{0,15}[.,][0-9]+", digits)):
        return None
    return (parts[1] + parts[3]).strip("+") + re.sub("[' ]", "", digits)


def _units(cell: Cell) -> set[str]:
    return set(re.findall(r"[$€£¥₹]|kg|g\b|lb", cell.text.casefold()))


def amounts_of(name: str, column: Column, notes: list[str]) -> list[Fraction]:
    """The amount in each of the column's distinct cells."""
    texts: list[str] = []
    units: set[str] = set()
    for cell in column.cells:
        if (digits := _digits(cell)) is None or cell.is_struck:
            raise cell.invalid(
                f"{quoted(cell.text)} is {'struck out' if cell.is_struck else 'not a number'}, so "
                f"it cannot be added to {quoted(name)}: write a number, or nothing for 0"
            )
        units |= _units(cell)
        if len(units) > 1:
            raise cell.invalid(f"The amounts of {quoted(name)} are in different units: use one")
        texts.append(digits or "0")
    doubtful = [i for i, text in enumerate(texts) if _EITHER.fullmatch(text.lstrip("-"))]
    shown = {_decimal_mark(text) for text in set(texts) - {texts[i] for i in doubtful}} - {""}
    marks = [_decimal_mark(text) for text in texts]
    for i in doubtful:
        cell = column.cells[i]
        if not cell.sheet.is_text and cell.text.lstrip("-").replace(".", "").isdigit():
            continue  # A workbook's own number.
        guess = "" if _is_money(name) else "."
        marks[i] = marks[i] if marks[i] in (shown or {guess}) else ""
        if len(shown) != 1 and i == doubtful[0]:
            notes.append(
                f"{cell} is read as {_number(texts[i], marks[i])}; if that is wrong, write it "
                "without a mark for thousands, and with fewer or more than three decimals"
            )
    numbers = [Fraction(number) for number in map(_number, texts, marks)]
    rounded = [round(number, _MOST_PLACES) for number in numbers]
    for cell, number, kept in zip(column.cells, numbers, rounded, strict=True):
        if number != kept:
            notes.append(f"Amounts such as {cell} are rounded to {_MOST_PLACES} decimal places")
            break
    return rounded


def _decimal_mark(digits: str) -> str:
    marks: list[str] = re.findall("[.,]", digits)
    return marks[-1] if marks and marks.count(marks[-1]) == 1 else ""


def _number(digits: str, mark: str) -> Decimal:
    whole, _, fraction = digits.rpartition(mark) if mark else (digits, "", "")
    return Decimal(re.sub("[.,]", "", whole) + ("." + fraction if fraction else ""))
