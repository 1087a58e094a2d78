"""Columns of prices and weights, which are added up and do not link sheets."""

import re
import unicodedata
from collections import Counter
from collections.abc import Container, Iterator
from decimal import Decimal
from fractions import Fraction
from itertools import starmap
from operator import mul

import numpy as np

from solver.formats.sheets import vocabulary
from solver.formats.sheets.columns import TO_KEEP
from solver.formats.sheets.draft import Column, Draft
from solver.formats.sheets.sheet import Cell
from solver.formats.words import quoted

_TOTAL = re.compile(r"(.+?) ?\(total\)", re.IGNORECASE)
_CURRENCY = (
    r"(?:us|[acr])?[$€£¥₹₽₺₩円元]|eur|euros?|usd|gbp|chf|cad|aud|jpy|cny|inr|brl|sek|nok|dkk|pln|czk"
    r"|huf|kr\.?|s?fr\.|rs\.?|zł|kč"
)
NAMED_CURRENCY = re.compile(rf"(?i)(?<![a-z])(?:{_CURRENCY})(?![a-z])")
_SIGNS = {"€": "eur", "euro": "eur", "euros": "eur", "$": "usd", "£": "gbp"}
_UNIT = rf"{_CURRENCY}|kg|g|lbs?"
_HEADER = re.compile(rf"(.+?)(?: ?[(\[](.*)[)\]]|(?: in |[ _]|(?=\W))({_UNIT}))?", re.IGNORECASE)
_AMOUNT = re.compile(
    rf"([-+]?) ?({_UNIT})? ?([-+]?)([0-9][0-9.,' ]{{0,30}}?|[.,][0-9]{{1,15}})"
    rf"(?:[.,][-\u2013\u2014]{{1,2}})? ?({_UNIT})?"
)
_PRICE = re.compile(
    r"(?!.*\b(max|min|limit|from|to))(.* (price|cost|surcharge)|.*(preis|prijs)"
    r"|(prix|precio|prezzo|preco) .*)"
)
"""Such as `Dealer price`, `Grundpreis` and `Prix public`."""
_MOST_PLACES = 6
"""More come from a formula that divides, and would leave a total no room in 64 bits."""
_EITHER = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
"""It may have a decimal mark, or one for thousands."""


def set_amounts_apart(drafts: list[Draft], declared: Container[str]) -> None:
    """Puts each column that holds an attribute into its draft's `amounts`."""
    for name, uses in _attributes(drafts):
        is_stated = any(_TOTAL.fullmatch(column.name) for _, column in uses)
        if not (is_stated or any(_digits(cell) for _, column in uses for cell in column.cells)):
            continue
        if not is_stated:
            if _links(name, uses, declared):
                if len(uses) > 1 and uses[0][1].name not in declared:
                    uses[0][0].notes.append(
                        f"The column {uses[0][1].header} is read as a variable that links its "
                        "sheets; to add it up instead, end its headers with (total)"
                    )
                continue
        for draft, column in uses:
            _blank_where_denied(draft, column)
        draft, column = uses[0]
        is_alone = len(uses) == 1 and draft.category is None
        if not is_stated and is_alone and all(cell.text for cell in column.cells):
            # It links nothing, so it can be a variable to choose by, as well.
            if odd := next((cell for cell in column.cells if _digits(cell) is None), None):
                draft.notes.append(f"{quoted(name)} is not added up, because {odd} is no number")
            elif len(set().union(*map(_units, column.cells))) < 2:
                draft.amounts[name] = column
            continue
        units: set[str] = set()
        for draft, column in uses:
            for cell in column.cells:
                if _digits(cell) and len(units := units | _units(cell)) > 1:
                    raise cell.invalid(
                        f"The amounts of {quoted(name)} are in different units: use one"
                    )
            if name in draft.amounts:
                raise column.header.invalid(f"The header names {quoted(name)} twice")
            if draft.role != "allowed" or (len(draft.columns) == 1 and len(draft.numbers) != 1):
                raise column.header.invalid(
                    "An amount needs a column beside it, in a sheet of allowed rows, that names "
                    "the option that it is for"
                )
            draft.columns.remove(column)
            draft.amounts[name] = column
        if not is_stated and is_money(name):
            uses[0][0].recap("columns that are added up, and link no sheets", name)
        elif not is_stated:
            uses[0][0].notes.append(
                f"The column {uses[0][1].header} is added up as an attribute, and links no "
                f"sheets; {TO_KEEP}"
            )


def _blank_where_denied(draft: Draft, column: Column) -> None:
    """A row that is not allowed needs no amount, and often has `n/a`."""
    if draft.denied is not None:
        for i in set(range(len(column.cells))) - set(np.unique(column.picks[~draft.denied])):
            if _digits(column.cells[i]) is None:
                column.cells[i] = column.cells[i]._replace(text="")


def _attributes(drafts: list[Draft]) -> Iterator[tuple[str, list[tuple[Draft, Column]]]]:
    """Each name that may be an attribute's, with its columns. Two units are two attributes."""
    found: dict[str, dict[str, list[tuple[Draft, Column]]]] = {}
    names: dict[str, str] = {}
    headers = [(d, c) for d in drafts for c in d.columns if 0 < len(c.name) < 100]
    counts = Counter(column.name for _, column in headers)
    in_currency = {c.name for _, c in headers if counts[c.name] > 1 and _has_currency(c)}
    stated = {m[1].casefold() for _, c in headers if (m := _TOTAL.fullmatch(c.name))}
    for draft, column in headers:
        total = _TOTAL.fullmatch(column.name)
        parts = _HEADER.fullmatch(total[1] if total else column.name)
        assert parts is not None
        words = [word for word in vocabulary.words(parts[1]) if word not in vocabulary.QUALIFIERS]
        is_known = is_money(parts[1]) or " ".join(words) in vocabulary.WEIGHT
        is_known |= column.name in in_currency
        is_numbered = any(map(str.isdigit, re.sub("20[0-9]{2}|[0-9.,]+ ?%", "", parts[1])))
        if total or column.name.casefold() in stated or (is_known and not is_numbered):
            name = names.setdefault(parts[1].casefold(), parts[1])
            unit = (parts[2] or parts[3] or "").casefold()
            unit = _SIGNS.get(unit, unit)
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
    keys = [(d, c) for d, c in uses if not (is_money(name) and _is_base_price(d, c, texts))]
    leading = [column for draft, column in keys if column is draft.columns[0]]
    if len(uses) == 1 or is_money(name):
        is_alone = any(len(draft.columns) == 1 for draft, _ in keys)
        return is_alone or (1 == len(leading) < len(uses) and texts[leading[0]] == every)
    is_looked_up = every in texts.values() and min(map(len, texts.values())) > 1
    return bool(leading) or is_looked_up or any(starmap(_is_chosen, uses))


def _is_base_price(draft: Draft, column: Column, texts: dict[Column, set[str]]) -> bool:
    """Whether it is in a sheet's only row, and does not pick the rows of that price in others."""
    if len(draft.numbers) != 1:
        return False
    others = (texts[other] for other in texts if other is not column)
    return is_called_base(draft) or all(map(texts[column].isdisjoint, others))


def is_called_base(draft: Draft) -> bool:
    """Whether it has one row, and a name or a header such as `Base price`."""
    names = [column.name for column in draft.columns] + [draft.sheet.name] * (not draft.category)
    words = vocabulary.words(" ".join(names))
    return len(draft.numbers) == 1 and not vocabulary.BASE.isdisjoint(words)


def _is_chosen(draft: Draft, column: Column) -> bool:
    """Whether two rows differ in this column alone, so that it does not follow from the others."""
    others = np.stack([own.picks for own in draft.columns if own is not column] or [column.picks])
    whole = np.vstack([others, column.picks])
    return bool(np.unique(others, axis=1).shape[1] < np.unique(whole, axis=1).shape[1])


def is_money(name: str) -> bool:
    words = vocabulary.words(name.partition("(")[0])
    phrase = " ".join(word for word in words if word not in vocabulary.QUALIFIERS)
    return phrase in vocabulary.MONEY or bool(_PRICE.fullmatch(phrase))


def _has_currency(column: Column) -> bool:
    """Whether it holds sums of money, whatever its header's language."""
    return all(_digits(cell) is not None for cell in column.cells) and bool(currencies_of(column))


def currencies_of(column: Column) -> set[str]:
    """Those that its header and its cells name."""
    texts = (cell.text.casefold() for cell in (column.header, *column.cells))
    return {_SIGNS.get(unit, unit) for text in texts for unit in NAMED_CURRENCY.findall(text)}


def is_zero(cell: Cell) -> bool:
    """Whether it says in so many words that there is no charge."""
    return bool(cell.text) and (digits := _digits(cell)) is not None and not digits.strip("-0.,")


def is_amount(cell: Cell) -> bool:
    """Whether it is a number, and not one that could be a mark or a small count."""
    return len(_digits(cell) or "") > 1


def drop_total_row(draft: Draft) -> None:
    """Takes out a last row such as `Total`, if it does add up or count the rows above it."""
    first, *others = draft.columns
    if len(draft.numbers) < 3 or not others or draft.role == "domains":
        return
    label = first.cells[first.picks[-1]]
    if vocabulary.plain(label.text).rstrip(":") in vocabulary.TOTALS and all(map(_sums, others)):
        draft.pass_over(f"{label} is taken to begin a row of totals, which is passed over")
        draft.delete(draft.numbers == draft.numbers[-1])


def _sums(column: Column) -> bool:
    """Whether its last cell is the sum of the others, or the number of their marks."""
    times = np.bincount(column.picks[:-1], minlength=len(column.cells)).tolist()
    last = int(column.picks[-1])
    if all(_digits(cell) is not None and not cell.is_struck for cell in column.cells):
        amounts = amounts_of(column.name, column, [])
        return bool(amounts[last] == sum(map(mul, amounts, times)))
    marks = [vocabulary.mark(cell.text) for cell in column.cells]
    yes = vocabulary.affirming(set(marks))
    return marks[last] == str(sum(n for n, mark in zip(times, marks, strict=True) if mark in yes))


def _digits(cell: Cell) -> str | None:
    """A cell's sign and digits with their marks. Empty for no charge, and None for other text."""
    text = (
        unicodedata.normalize("NFKC", cell.text)
        .casefold()
        .replace("\u2212", "-")
        .replace("\u2019", "'")
    )
    if not text or vocabulary.mark(text) in vocabulary.NO_CHARGE:
        return ""
    if text[0] + text[-1] == "()":  # As accountants write a negative amount.
        text = "-" + text[1:-1]
    if re.fullmatch(r"[-+]?[0-9]([.,][0-9]{1,15})?e[-+]?0?[0-9]", text):
        return f"{Decimal(text.replace(',', '.')):.16f}"
    parts = _AMOUNT.fullmatch(text)
    if parts is None or (parts[1] and parts[3]):
        return None
    digits = parts[4].strip()
    is_grouped = re.fullmatch(
        r"[0-9]{1,3}([.,' ])[0-9]{3}(\1[0-9]{3}){0,3}((?!\1)[.,][0-9]+)?"
        r"|[0-9]{1,2}(,[0-9]{2}){1,4},[0-9]{3}(\.[0-9]+)?",  # As in India.
        digits,
    )
    if not (is_grouped or re.fullmatch(r"[0-9]{1,15}|[0-9]{0,15}[.,][0-9]+", digits)):
        return None
    return (parts[1] + parts[3]).strip("+") + re.sub("[' ]", "", digits)


def _units(cell: Cell) -> set[str]:
    return set(re.findall(r"[$€£¥₹₽₺₩]|zł|kč|kr\b|chf|kg|(?<![a-zß])g\b|lb", cell.text.casefold()))


def amounts_of(name: str, column: Column, notes: list[str]) -> list[Fraction]:
    """The amount in each of the column's distinct cells."""
    texts: list[str] = []
    for cell in column.cells:
        if (digits := _digits(cell)) is None or cell.is_struck:
            raise cell.invalid(
                f"{quoted(cell.text)} is {'struck out' if cell.is_struck else 'not a number'}, so "
                f"it cannot be added to {quoted(name)}: write a number, or nothing for 0"
            )
        texts.append(digits or "0")
    doubtful = [i for i, text in enumerate(texts) if _EITHER.fullmatch(text.lstrip("-"))]
    shown = {_decimal_mark(text) for text in set(texts) - {texts[i] for i in doubtful}} - {""}
    marks = [_decimal_mark(text) for text in texts]
    is_price = bool(doubtful) and (
        not vocabulary.MONEY.isdisjoint(vocabulary.words(name))
        or is_money(name)
        or _has_currency(column)
    )
    for i in doubtful:
        cell = column.cells[i]
        is_text = cell.sheet.is_text or cell.text in cell.sheet.pointed_texts
        if not is_text and cell.text.lstrip("-").replace(".", "").isdigit():
            continue  # A workbook's own number.
        guess = "" if is_price else "."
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
