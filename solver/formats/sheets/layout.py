"""Finds the table in a grid: its header under any titles, and its rows above any footnotes."""

import re

import numpy as np

from solver.base.errors import InvalidProblemError
from solver.formats.builder import Builder
from solver.formats.sheets import vocabulary
from solver.formats.sheets.draft import Column, Draft, Role
from solver.formats.sheets.grid import Grid
from solver.formats.sheets.header import Header, Line, find_header, sounds_like_title
from solver.formats.sheets.sheet import Cell, is_domains
from solver.formats.words import quoted

_MOST_FOOTNOTES = 50
_MARKER = r"\*{1,3}|[†‡]|[¹²³⁴⁵⁶⁷⁸⁹]\)?|\(?[1-9]\)|\[[1-9]\]|\([a-e]\)"
_FOOTNOTE = re.compile(
    rf"({_MARKER}) ?[^\W_]\S* \S|(?i:notes?|source|legend|key|nb|hinweis|quelle|stand) ?:|# |©"
)
_ASIDE = re.compile(rf"(?:{_MARKER}) ?\w.*|(?:\S+ ){{3,}}\S+\.")
"""A footnote of one word, or a whole sentence."""


def find_table(grid: Grid, builder: Builder) -> Draft | None:
    """None for a blank sheet."""
    if not len(grid.numbers):
        return None
    sheet, header = grid.sheet, find_header(grid)
    draft = Draft(sheet, "allowed", grid.numbers, [], builder.notes)
    if header.titles:
        is_lone_title = len(header.titles) == len(grid.line(0)) == 1
        draft.pass_over(
            f"The header is taken to be at {sheet.place(header.row)}, "
            f"under the title {quoted(header.titles[0])}",
            routine=("titles", header.titles[0]) if is_lone_title else None,
        )
    builder.notes += header.doubts
    draft.header_columns = frozenset(header.names)
    draft.role = _role(draft, header)
    is_row = np.arange(len(grid.numbers)) >= header.end
    markers = []
    for position, remark in _remarks(grid, header, draft.role):
        is_row[position] = False
        draft.pass_over(f"{remark} is taken for a remark, and its row is passed over")
        if marker := re.match(_MARKER, remark.text):
            markers.append(marker[0])
    _fill_merged(grid, header, builder)
    draft.numbers = grid.numbers[is_row]
    for i in builder.watched(np.flatnonzero(grid.cells.any(axis=0)).tolist()):
        builder.budget.check()
        places, firsts, picks = np.unique(grid.cells[:, i][is_row], True, True)
        if i in header.names or places.any():
            rows = draft.numbers[firsts].tolist()
            cells = [
                _unmarked(grid.cell(place, row, i), markers)
                for place, row in builder.watched(zip(places.tolist(), rows, strict=True))
            ]
            name = _unmarked(header.names.get(i, Cell("", sheet, header.row, i)), markers)
            picks = picks.astype(np.min_scalar_type(len(places)))
            draft.columns.append(Column(name, cells, picks, header.groups.get(i)))
    return draft


def _remarks(grid: Grid, header: Header, role: Role) -> list[tuple[int, Cell]]:
    """The footnotes, and the headings that are merged across the table, with their positions."""
    found: dict[int, Cell] = {}
    width, height = len(header.names), len(grid.numbers)
    block: dict[int, Cell] = {}
    for position in range(height - 1, max(header.end, height - _MOST_FOOTNOTES), -1):
        line = grid.line(position)
        block[position] = line[min(line)]
        is_apart = grid.numbers[position] > grid.numbers[position - 1] + 1
        is_short = len(line) < width and role != "domains"
        is_set_off = is_apart and _is_alone_apart(grid, header)
        is_in_two = role != "domains" and _is_footnote_in_two(line, grid)
        if _is_footnote(line, is_short, is_set_off) or (is_set_off and is_in_two):
            found |= block
        elif is_apart or not (len(line) == 1 or is_in_two or (is_short and _is_legend(line))):
            break
    left, right = min(header.names), max(header.names)
    for area in grid.sheet.merged if width > 1 else ():
        position = int(grid.numbers.searchsorted(area.top))
        if area.left <= left and area.right >= right and header.end <= position < height:
            line = grid.line(position)
            if list(line) == [area.left] and line[area.left].row == area.top:
                found[position] = line[area.left]
    return sorted(found.items())


def _is_footnote(line: Line, is_short: bool, is_apart: bool) -> bool:
    """A row `is_short` if it does not fill the table's columns, as a table's own rows do."""
    text, is_lone = line[min(line)].text[:500], len(line) == 1
    if _FOOTNOTE.match(text) and (is_lone or (is_short and is_apart)):
        return True
    is_total = text.casefold().rstrip(":") in vocabulary.TOTALS
    is_legend = is_apart and _is_legend(line)
    is_prose = _ASIDE.fullmatch(text) or (is_apart and re.search(r"[:=]|\S \S+ \S", text))
    return is_short and bool(is_total or is_legend or (is_lone and is_prose))


def _is_legend(line: Line) -> bool:
    """A mark and what it means, such as `S` and `standard`."""
    first, *others = (vocabulary.mark(cell.text) for cell in line.values())
    if first in vocabulary.TICKS | {"x"}:
        return True
    is_explained = len(others) == 1 and len(others[0]) > 5
    return is_explained and first in vocabulary.CROSSES | vocabulary.GRADES


def _is_footnote_in_two(line: Line, grid: Grid) -> bool:
    """A label and its text, as in `Note:` and a sentence, or the parts of a page's footer."""
    first, *others = line.values()
    if len(others) == 1 and " " in others[0].text and re.fullmatch(_MARKER, first.text):
        # A lone * also means any value, so something must refer to it.
        return any(text != first.text and text.endswith(first.text) for text, _, _ in grid.texts)
    if len(others) == 1 and first.text.endswith(":"):
        return True
    return bool(others) and all(map(sounds_like_title, line.values())) and ": " in first.text


def _is_alone_apart(grid: Grid, header: Header) -> bool:
    """Whether a blank row sets something apart, as it does not if one follows every row."""
    steps = np.diff(grid.numbers[header.end - 1 :])
    return len(steps) < 3 or bool((steps == 1).any())


def _unmarked(cell: Cell, markers: list[str]) -> Cell:
    """Takes the sign that refers to a footnote off a text."""
    for marker in sorted(markers, key=len, reverse=True):
        if cell.text.endswith(marker) and (text := cell.text.removesuffix(marker).strip(" *")):
            return cell._replace(text=text)
    return cell


def _fill_merged(grid: Grid, header: Header, builder: Builder) -> None:
    """Gives a merged cell's text to all that it covers of the table."""
    has_header = np.zeros(grid.cells.shape[1], np.bool_)
    has_header[list(header.names)] = True
    room = 2 * grid.cells.size
    for area in builder.watched(grid.sheet.merged):
        top, end = grid.numbers.searchsorted((area.top, area.bottom + 1))
        block = grid.cells[top:end, area.left : area.right + 1]
        if top >= header.end and block.size and grid.numbers[top] == area.top:
            if (room := room - block.size) < 0:
                raise InvalidProblemError("The merged cells overlap", grid.sheet.place(area.top))
            block[:, has_header[area.left : area.right + 1]] = block[:, 0] = block[0, 0]


def _role(draft: Draft, header: Header) -> Role:
    sheet, titles, notes = draft.sheet, header.titles, draft.notes
    if is_domains(sheet.name):
        return "domains"
    labels = {label: vocabulary.words(label) for label in (sheet.name, *titles)}
    for label, words in labels.items():
        if not vocabulary.FORBIDDEN.isdisjoint(words):
            hedges = {"not", "non", "no", "nothing", "allowed", "nicht", "erlaubt"}
            if hedges & set(words) or vocabulary.FORBIDDEN.isdisjoint((words[0], words[-1])):
                raise InvalidProblemError(
                    f"{quoted(label)} may or may not mark forbidden combinations: "
                    "begin or end it with the word 'forbidden', or leave the word out",
                    sheet.place(),
                )
            return "forbidden"
    phrases = map(" ".join, (*labels.values(), vocabulary.words(sheet.folder)))
    draft.sounds_forbidden = any(map(vocabulary.SOUNDS_FORBIDDEN.search, phrases))
    name = labels[sheet.name]
    if name[-1:] in (["domain"], ["domains"]):
        notes.append(
            f"The rows of {sheet.place()} are read as allowed combinations; "
            "if it lists each variable's values, name it just 'domains'"
        )
    elif " ".join(name) in vocabulary.PROSE_SHEETS:
        notes.append(
            f"The text of {sheet.place()} is read as a table; to keep it out, begin its name with _"
        )
    return "allowed"
