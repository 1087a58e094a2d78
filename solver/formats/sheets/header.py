"""Tells a sheet's header, of one row or two, from the titles above it."""

import re
from collections import Counter
from typing import NamedTuple

from solver.formats.sheets import vocabulary
from solver.formats.sheets.grid import Grid
from solver.formats.sheets.sheet import Area, Cell

Line = dict[int, Cell]
"""The filled cells of a row, by their columns."""

NUMBER = re.compile(r"[-+]?[0-9]+([.,][0-9]+)?")

_ROWS_TO_LOOK_AT = 30
_YEAR = re.compile(r"\b(19|20)[0-9]{2}\b")
_TITLE = re.compile(
    r"\b(version|rev(ision)?|v|issue|edition|page)[ .:]*[0-9]|\w: \w"
    r"|\b(price ?list|preisliste|catalog(ue)?|katalog|confidential|draft|as of|valid from"
    r"|updated|vertraulich|gültig ab|prijslijst|listino|lista de precios)\b|\b(stand|seite) [0-9]"
)
_UNIT = re.compile(
    r"[(\[].{1,12}[)\]]|(in )?([mck]?m[²³]?|ccm|k?[gwvn]|m?[al]|t|nm|hp|ps|rpm|bar|k?wh|km/h|in|"
    r"inch(es)?|ft|lbs?|pcs|days|°c|%|[$€£]|eur|usd|gbp|chf)"
)


class Header(NamedTuple):
    names: Line
    groups: Line
    """What stands above each name, in a header of two rows."""
    row: int
    end: int
    """The position in the grid of the first row under it."""
    titles: list[str]
    doubts: list[str]


def find_header(grid: Grid) -> Header:
    lines = [grid.line(i) for i in range(min(_ROWS_TO_LOOK_AT, len(grid.numbers)))]
    numbers = grid.numbers[: len(lines)].tolist()
    merged = {(area.top, area.left): area for area in grid.sheet.merged if area.top <= numbers[-1]}
    start = _after_short_titles(numbers, lines)
    groups = None
    while start + 2 < len(lines):
        is_apart = numbers[start + 1] > numbers[start] + 1
        if not is_apart and (groups := _groups(lines[start], lines[start + 1 :], merged)):
            break
        if not _is_title(lines[start], lines[start + 1 :], is_apart):
            break
        start += 1
    titles = [" ".join(cell.text for cell in line.values()) for line in lines[:start]]
    names, doubts = lines[start], []
    if groups:
        start += 1
        names = dict(sorted((names | lines[start]).items()))
        groups = {i: cell for i, cell in groups.items() if i in lines[start]}
        uses = Counter(cell.text for cell in names.values())
        for i, cell in names.items():
            if uses[cell.text] > 1 and i in groups:
                names[i] = cell._replace(text=f"{groups[i].text} {cell.text}")
        if not merged:
            doubts.append(
                f"The header is taken to end at {grid.sheet.place(numbers[start])}; if that row "
                "holds values, give each column a name in the row above"
            )
    elif start + 2 < len(lines) and _may_be_header(lines[start + 1 :]):
        doubts += [
            f"{cell} is read as the name of a variable; if its row is a title, remove the row"
            for cell in names.values()
            if sounds_like_title(cell)
        ][:1]
    end = start + 1
    if end + 1 < len(lines) and _are_units(lines[end], lines[end + 1 :]):
        doubts.append(f"The texts at {grid.sheet.place(numbers[end])} are taken for units")
        end += 1
    return Header(names, groups or {}, numbers[start], end, titles, doubts)


def _after_short_titles(numbers: list[int], lines: list[Line]) -> int:
    """Skips lone cells, comments, and short rows that a blank row sets apart."""
    width = max(map(len, lines))
    if width == 1:
        (first,) = lines[0].values()
        if len(lines) > 1 and vocabulary.words(first.text) == ["forbidden"]:
            return 1
        if len(lines) > 2 and numbers[1] - numbers[0] > numbers[2] - numbers[1]:
            raise first.invalid(
                "This could be a title or the header: remove it, or the blank row under it"
            )
        return 0
    widest = next(i for i, line in enumerate(lines) if len(line) == width)
    margin = min(lines[widest])
    start = 0
    for i, line in enumerate(lines[:widest]):
        is_apart = numbers[i + 1] > numbers[i] + 1
        is_lone = len(line) == 1 and (min(line) <= margin or is_apart)
        is_comment = line[min(line)].text.startswith("#")
        if (is_apart and i + 1 == widest) or (start == i and (is_lone or is_comment)):
            # Rows of one width that end in a gap are a table, and the wider row is the stray one.
            if is_lone or i == 0 or len(lines) - widest > 1:
                start = i + 1
    return start


def sounds_like_title(cell: Cell) -> bool:
    text = cell.text[:200].casefold()
    return bool(_TITLE.search(text) or _YEAR.search(text))


def _are_units(line: Line, below: list[Line]) -> bool:
    """Whether a row has only units, such as `mm` or `[kW]`, and numbers under those."""
    named = [i for i, cell in line.items() if cell.text.strip("([-\u2013])")]
    return (
        bool(named)
        and all(_UNIT.fullmatch(line[i].text.casefold()) for i in named)
        and all(any(i in row for row in below) for i in named)
        and all(re.match("[-+*<>]|[0-9]", row[i].text) for row in below for i in named if i in row)
    )


def _may_be_header(lines: list[Line]) -> bool:
    """Whether the first line has only words, none of which comes again in its column."""
    return len(lines[0]) > 1 and not any(
        NUMBER.fullmatch(cell.text)
        or cell.text.casefold() in ("yes", "no", "true", "false")
        or cell.text in ("*", "x", "X", *vocabulary.TICKS, *vocabulary.CROSSES)
        or any(i in line and line[i].text == cell.text for line in lines[1:])
        for i, cell in lines[0].items()
    )


def _is_title(line: Line, below: list[Line], is_apart: bool) -> bool:
    """Whether a row of several cells is a title, or a fact such as `Version:` and `3`."""
    cells = list(line.values())
    if len(cells) > 1 and cells[0].text.endswith(":") and not cells[-1].text.endswith(":"):
        return True
    if not _may_be_header(below):
        return False
    signs = sum(map(sounds_like_title, cells))
    missing = min(len(below[0]), len(below[1])) - len(line)
    if 2 * signs > len(cells) and any(_TITLE.search(cell.text[:200].casefold()) for cell in cells):
        return True
    return signs == len(cells) or missing > 1 or (signs > 0 and (is_apart or missing > 0))


def _groups(upper: Line, below: list[Line], merged: dict[tuple[int, int], Area]) -> Line | None:
    """If a row heads groups of the next one's cells, the heading of each column."""
    lower = below[0]
    areas = {i: merged[c.row, i] for i, c in upper.items() if (c.row, i) in merged}
    spans = {i: [j for j in lower if area.left <= j <= area.right] for i, area in areas.items()}
    if any(len(spans[i]) > 1 or area.bottom > area.top for i, area in areas.items()):
        return upper | {j: upper[i] for i, span in spans.items() for j in span}
    # Without merged cells, as in a CSV file, a heading is followed by blanks.
    bare = [j for j in lower if j not in upper]
    is_gapped = any(min(upper) < j < max(upper) for j in bare) and len(bare) > 1
    interlocks = bool(bare and upper.keys() - lower.keys()) and max(bare) > min(upper)
    is_centred = len(upper) == 1 and len(bare) > 1
    if (is_gapped or interlocks or is_centred) and _may_be_header(below):
        groups, heading = {}, None
        for j in sorted({*upper, *lower}):
            if heading := upper.get(j, heading):
                groups[j] = heading
        return groups
    return None
