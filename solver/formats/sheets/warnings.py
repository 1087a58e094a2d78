"""What can be read as it stands, though its author may have meant otherwise."""

import re
import unicodedata
from collections.abc import Container, Iterator
from difflib import SequenceMatcher
from itertools import combinations, islice

import numpy as np

from solver.base.errors import InvalidProblemError
from solver.formats.sheets import vocabulary
from solver.formats.sheets.draft import Column, Draft
from solver.formats.sheets.header import NUMBER
from solver.formats.sheets.variables import SheetVariable
from solver.formats.words import quoted, suggestion
from solver.model import STAR

Mentions = dict[Draft, set[int]]
"""The codes that each table names for one variable. `STAR` is among them if it names any value."""

_NUMBER_LIKE = re.compile(r"[-+]?[1-9][0-9]*(([.,' ][0-9]{3})*|[.,]?[0-9]*e[-+][0-9]+)")
_PLACEHOLDERS = ("-", "\u2013", "\u2014", "?", "n/a", "nan", "null", "any", "all", "tbd")
_DITTOS = ('"', "''", "\u3003", "\u201d", "ditto", "dito", "same", "as above", "same as above")
_ROW_NUMBERS = ("#", "no", "nr", "n°", "№", "lfd. nr", "pos", "row", "line", "s/n", "id", "item")
_MOST_TO_LOOK_AT = 10
_MOST_PAIRS = 50_000


def about_role(draft: Draft) -> Iterator[str]:
    """A sheet whose name only suggests that its rows are forbidden."""
    if draft.sounds_forbidden and draft.role == "allowed":
        yield (
            f"The rows of {draft.sheet.place()} are read as the allowed combinations; "
            "if they are the forbidden ones, end its name with the word 'forbidden'"
        )
    elif draft.sounds_forbidden and not draft.rules:
        yield (
            f"The rows of {draft.sheet.place()} are read as forbidden combinations, because of its "
            "name; end the name with 'forbidden' to confirm that, or else rename it"
        )


def recap(drafts: list[Draft]) -> Iterator[str]:
    """One note for all the readings that are hardly in doubt."""
    kinds: dict[str, dict[str, None]] = {}
    for draft in drafts:
        for kind, name in draft.routine:
            kinds.setdefault(kind, {})[quoted(name)] = None
    parts = (
        f"{kind}: {', '.join(islice(names, _MOST_TO_LOOK_AT))}"
        + (" and more" if len(names) > _MOST_TO_LOOK_AT else "")
        for kind, names in kinds.items()
    )
    if kinds:
        yield "Read as usual, as 'describe' shows in full. There are " + "; ".join(parts)


def about_texts(variable: SheetVariable) -> Iterator[str]:
    """What else the author may have meant by a value."""
    for code, value in variable.values.items():
        if variable.is_declared and str(value).casefold() in vocabulary.ALL:
            continue
        if isinstance(value, str) and (doubt := _doubt(value, variable.cells[code].sheet.is_text)):
            yield f"{variable.seen(code)} {doubt}, but is read as a plain text value"
            break
    values = () if variable.is_declared else set(variable.values.values())
    for code, value in variable.values.items():
        if isinstance(value, str) and value.endswith(".") and value[:-1] in values:
            yield f"{variable.seen(code)} is read as another value than {quoted(value[:-1])}"
            break


def _doubt(text: str, is_csv: bool) -> str | None:
    plain = unicodedata.normalize("NFKC", text).casefold()
    if plain in _PLACEHOLDERS:
        return "may stand for no value, or for any value, which is written *"
    if plain in _DITTOS:
        return "may stand for the value above it"
    if plain in vocabulary.TOTALS:
        return "may begin a row of totals"
    if len(plain) < 40 and (is_csv or "." not in plain) and _NUMBER_LIKE.fullmatch(plain):
        return "may be a number"
    return None


def about_values(variable: SheetVariable, mentions: Mentions) -> Iterator[str]:
    """Values that some of the variable's sheets have, and others lack."""
    if variable.is_declared:
        return
    name = quoted(variable.name)
    allowing = {draft: codes for draft, codes in mentions.items() if draft.role == "allowed"}
    allowed: set[int] = set().union(*allowing.values())
    if not allowing and not any(draft.is_cross_table for draft in mentions):
        yield (
            f"{name} occurs only in forbidden rows ({variable.header.place}), so it has "
            "just the values seen there; a sheet named 'domains' can give it others"
        )
    elif allowing and (strays := [code for code in variable.values if code not in allowed]):
        yield (
            f"{variable.seen(strays[0])} is named in no allowed row, so it may be misspelt; it is "
            f"read as one more value of {name}"
        )
    lacking = (
        (draft, codes, missing)
        for draft, codes in allowing.items()
        if STAR not in codes
        and (missing := [c for c in variable.values if c in allowed and c not in codes])
    )
    for draft, codes, missing in islice(lacking, _MOST_TO_LOOK_AT):
        others = ", ".join(quoted(variable.values[code]) for code in missing[1:6])
        hint = suggestion(
            str(variable.values[missing[0]]), (str(variable.values[c]) for c in sorted(codes))
        )
        is_mostly_own = 2 * len(codes & set.intersection(*allowing.values())) <= len(codes)
        if not hint and is_mostly_own and draft.columns[0].name != variable.name:
            hint = (
                f"; if {name} is not meant to link the sheets, begin its name with _, or end it "
                "with (total) to add it up"
            )
        yield (
            f"{variable.seen(missing[0])} has no row in {draft.sheet.place()}, so no product can "
            f"have it{others and f' (nor {others})'}{hint or '; if one should, give it a row'}"
        )


def about_links(variables: list[SheetVariable], mentions: dict[str, Mentions]) -> Iterator[str]:
    """Two variables that look like one, and so fail to link their sheets."""
    texts = {
        v: {str(x).casefold() for x in v.values.values()} - vocabulary.MARKS for v in variables
    }
    linking = [tables for tables in mentions.values() if len(tables) > 1]
    for a, b in islice(combinations(variables, 2), _MOST_PAIRS):
        tables, others = mentions[a.name].keys(), mentions[b.name].keys()
        if (a.is_declared and b.is_declared) or not tables.isdisjoint(others):
            continue
        common = texts[a] & texts[b]
        if not common or 2 * len(common) < min(len(texts[a]), len(texts[b])):
            continue
        are_words = len(common) > 1 and not any(text.isdigit() for text in common)
        are_linked = any(tables & both.keys() and others & both.keys() for both in linking)
        if _are_alike(a.name, b.name) or (are_words and not are_linked):
            yield (
                f"{b.header} shares values with {a.header}, but is read as another variable; "
                "to link the two sheets, give the columns one name"
            )


def _are_alike(name: str, other: str) -> bool:
    words, other_words = sorted((vocabulary.words(name), vocabulary.words(other)), key=len)
    if not words or words == other_words:  # They differ by a number, as `seat 1` and `seat 2` do.
        return False
    if len(words) < len(other_words):
        return set(words) < set(other_words) or "".join(words) == "".join(other_words)
    return all(
        SequenceMatcher(None, a[:50], b[:50]).ratio() >= 0.75
        for a, b in zip(words, other_words, strict=True)
    )


def about_layout(draft: Draft, names: Container[str]) -> Iterator[str]:
    """Signs that a sheet holds two tables. It refuses one in which the second's header is clear."""
    sheet, columns = draft.sheet, draft.columns
    if draft.is_cross_table or draft.category or draft.role == "domains" or not len(draft.numbers):
        return
    steps = np.diff(draft.numbers, prepend=max(column.header.row for column in columns))
    is_header = np.logical_and.reduce(
        [c.by_row([x.text in names for x in c.cells]) for c in columns]
    )
    is_same = np.logical_and.reduce(
        [c.by_row([x.text == c.name for x in c.cells]) for c in columns]
    )
    for row in draft.numbers[is_same | (is_header & (steps > 1))][:1].tolist():
        raise InvalidProblemError(
            "This row looks like another header: give each table a sheet of its own",
            sheet.place(row),
        )
    # The last row heads nothing, nor does each row of a file with blank lines throughout.
    is_heading = (steps[:-1] > 1) & (steps[1:] == 1) & (len(columns) > 1)
    is_heading[:1] |= len(columns) > 1 and any(c.cells[c.picks[0]].text in names for c in columns)
    is_heading[:1] |= len(columns) > 1 and any(map(_has_word_over_numbers, columns))
    is_heading[:1] |= columns[0].cells[columns[0].picks[0]].text.casefold() in vocabulary.FACTS
    if len(steps) > 2 and steps[-1] > 1 and steps[-2] == 1:
        for cell in (c.cells[c.picks[-1]] for c in columns):
            if cell.row == draft.numbers[-1] and cell.text.count(" ") > 1:
                yield f"{cell} is read as a value; if its row is a footnote, remove the row"
                break
    for position in np.flatnonzero(is_heading)[:_MOST_TO_LOOK_AT]:
        if all(
            np.count_nonzero(c.picks == c.picks[position]) == 1
            and any(map(str.isalpha, c.cells[c.picks[position]].text))
            for c in columns
        ):
            yield (
                f"The words at {sheet.place(int(draft.numbers[position]))} are read as values; if "
                "they are a header, remove what is above it or give that a sheet of its own"
            )
            break
    used = {column.header.column for column in columns}
    for i in sorted(used):
        if i - 1 not in draft.header_columns and {i - 3, i - 2, i + 1} <= used:
            yield (
                "The columns on both sides of the blank at "
                f"{sheet.place(columns[0].header.row, i - 1)} are read as one table; if they are "
                "two, give each a sheet of its own"
            )
            break


def _has_word_over_numbers(column: Column) -> bool:
    words = (cell for cell in column.cells if not NUMBER.fullmatch(cell.text))
    return len(column.picks) > 2 and list(islice(words, 2)) == [column.cells[column.picks[0]]]


def about_row_numbers(uses: list[tuple[Draft, Column]]) -> Iterator[str]:
    """A column that only counts the rows of each sheet, and so joins them row by row."""
    counting = [
        column
        for _, column in uses
        if vocabulary.plain(column.name).strip(".") in _ROW_NUMBERS
        and len(column.cells) == len(column.picks)
        and all(column.cells[pick].text == str(i) for i, pick in enumerate(column.picks, 1))
    ]
    if len(counting) > 1:
        yield (
            f"The column {counting[0].header} links its sheets; if it only numbers their rows, "
            "begin its name with _"
        )


def about_prose(draft: Draft, mentions: dict[str, Mentions]) -> Iterator[str]:
    """A sheet that is linked to no other and holds sentences, as a cover or a log does."""
    if draft.category or draft.amounts or draft.rules:
        return
    if draft.role == "allowed" and all(len(mentions[c.name]) == 1 for c in draft.columns):
        cells = (cell for column in draft.columns for cell in (column.header, *column.cells))
        if any(cell.text.count(" ") > 1 for cell in cells):
            yield (
                f"The {draft.sheet.place()} shares no column with another, and is read as a "
                "table; to keep it out, begin its name with _"
            )
