"""Rules that name options without their variables: `Option A | Option B`, `Option | Requires`."""

import re
from collections.abc import Iterator, Mapping
from itertools import chain, product
from math import prod

from solver.formats.builder import Builder
from solver.formats.sheets import vocabulary
from solver.formats.sheets.amounts import is_money
from solver.formats.sheets.cells import value_of
from solver.formats.sheets.draft import Column, Draft
from solver.formats.sheets.elsewhere import Elsewhere
from solver.formats.sheets.sheet import Cell, Sheet
from solver.formats.sheets.variables import SheetVariable
from solver.formats.words import quoted, suggestion
from solver.model import STAR, Relation

Options = dict[str, set[int]]
"""The codes of some values, by their variables."""

NO_VERB = "It is unclear what {} means for the rule: write 'requires' or 'excludes'"

_MOST_TOLD = 5
_NOTHING = vocabulary.CROSSES | {"", "none"}
_ANY_OF = rf"\||,? (?:{vocabulary.OR}) "
_ALL_OF = rf",? (?:{vocabulary.AND}|\+) "
_SEPARATOR = re.compile(rf"{_ANY_OF}|{_ALL_OF}|, |;", re.IGNORECASE)


def find_rule_columns(draft: Draft, elsewhere: Elsewhere) -> None:
    """Moves the columns such as `Requires` to `draft.rules`, if they name options."""
    found = [
        column
        for column in draft.columns[1:]
        if vocabulary.is_verb(column.name) and not elsewhere.is_declared(column.name)
    ]
    if any(names_options(column, None, elsewhere) for column in found):
        draft.rules += found
        draft.columns = [column for column in draft.columns if column not in found]


def names_options(column: Column, own: Draft | None, elsewhere: Elsewhere) -> bool:
    words = (w for c in column.cells for w in (c.text, *_parts(c), c.text.rpartition(": ")[2]))
    # Two columns `Requires` of the same words may be one plain variable.
    return any(elsewhere.has_text(word, own, None if own else column.name) for word in words)


def only_refers(draft: Draft, elsewhere: Elsewhere) -> bool:
    """Whether the sheet is no table of its own, and only says what options rule out."""
    if draft.category or draft.role == "domains":
        return False
    if draft.is_only_rules or any(is_money(column.name) for column in draft.columns):
        return draft.is_only_rules
    own = [column for column in draft.columns if not is_label(column, draft, elsewhere)]
    unknown = [column for column in own if not elsewhere.is_variable(column.name, draft)]
    if draft.rules and len(own) == 1:
        return draft.role == "forbidden" or not unknown or names_options(own[0], draft, elsewhere)
    loose = [
        column
        for column in unknown
        if (words := vocabulary.words(column.name))
        and vocabulary.ANY_OPTION.issuperset(words)
        and not set(words) <= set("abcd")
        and names_options(column, draft, elsewhere)
    ]
    if draft.rules:
        return bool(own) and (draft.role == "forbidden" or (bool(loose) and loose == unknown))
    if len(own) < 2 or not loose:
        return False
    if not all(vocabulary.ANY_OPTION.issuperset(vocabulary.words(c.name)) for c in unknown):
        return False
    if draft.role == "forbidden" or draft.sounds_forbidden:
        return True
    if len(loose) > 1:
        draft.notes.append(
            f"{loose[0].header} is read as a variable; if each row names options that do not go "
            "together, end the sheet's name with the word 'forbidden'"
        )
    return False


def is_label(column: Column, draft: Draft, elsewhere: Elsewhere) -> bool:
    """Whether it only numbers the rules, or repeats the categories of their options."""
    words = set(vocabulary.words(column.name)) - set("abcd")
    is_numbering = column.name == "#" or (bool(words) and words <= vocabulary.RULE_NUMBERS)
    is_category = bool(words) and words <= vocabulary.CATEGORIES - vocabulary.ANY_OPTION
    return (is_numbering or is_category) and not elsewhere.is_variable(column.name, draft)


def drop_labels(draft: Draft, elsewhere: Elsewhere) -> None:
    """Takes out the columns that name no options. It refuses one that stands where a verb would."""
    labels = [column for column in draft.columns if is_label(column, draft, elsewhere)]
    kept = [column for column in draft.columns if column not in labels]
    if draft.is_only_rules:
        named = [column for column in kept if names_options(column, draft, elsewhere)] or kept[-1:]
        kept = [c for c in kept if c in named or elsewhere.is_variable(c.name, draft)]
    places = [column.header.column for column in kept + draft.rules]
    for column in [column for column in draft.columns if column not in kept]:
        sentence = f"The column {column.header} names no options, and is not read"
        words = [cell for cell in column.cells if cell.text and not re.search("[0-9]", cell.text)]
        odd = [cell for cell in words if not elsewhere.has_text(cell.text, draft, None)]
        if column in labels and not odd:
            draft.pass_over(sentence, routine=("columns that are not read", column.name))
        elif odd and not draft.is_only_rules and min(places) < column.header.column < max(places):
            raise odd[0].invalid(NO_VERB.format(quoted(odd[0].text)))
        else:
            draft.pass_over(
                f"{sentence}, so a rule is wrong if this column changes its meaning: write that as "
                "'requires' or 'excludes' between the options, or else begin the name with _"
            )
    draft.columns = kept


def _parts(cell: Cell) -> list[str]:
    parts = (part for line in cell.lines or [cell.text] for part in _SEPARATOR.split(line))
    return list(filter(None, map(str.strip, parts)))


class OptionRules:
    """Finds the variable of each option that a rule names, and adds the rules as tables."""

    def __init__(
        self,
        variables: Mapping[str, SheetVariable],
        codes: Mapping[Cell, list[int]],
        builder: Builder,
    ) -> None:
        """`codes` has the values of the cells that belong to tables."""
        self.variables, self.codes, self.builder = variables, codes, builder
        self.owners: dict[str, Options] = {}
        self.rows_in_all = 0
        self.told: dict[Sheet, list[str]] = {}
        """The first rules of each sheet, in words."""
        for name, variable in variables.items():
            marks = {vocabulary.mark(str(value)): code for code, value in variable.values.items()}
            for code, value in builder.watched(variable.values.items()):
                for text in (str(value), f"{name}: {value}"):
                    self.owners.setdefault(text.casefold(), {}).setdefault(name, set()).add(code)
            if len(marks) == 2 and len(yes := vocabulary.affirming(set(marks))) == 1:
                self.owners.setdefault(name.casefold(), {})[name] = {marks[min(yes)]}

    def add(self, draft: Draft) -> list[str]:
        """Returns the variables that the sheet's rules name."""
        draft.recap("sheets whose rules name options of any variable", draft.sheet.name)
        first = draft.columns[0].header
        if first.text not in self.variables and first.text.casefold() in self.owners:
            draft.notes.append(
                f"{first} is read as a header, so its row is no rule; if it is one, put a row of "
                "headers above it"
            )
        tables: dict[tuple[str, ...], list[int]] = {}
        for ruled_out in self._ruled_out(draft):
            self.rows_in_all += prod(map(len, ruled_out.values()))
            self.builder.expect_rows(self.rows_in_all, draft.sheet.place())
            scope = tuple(sorted(ruled_out))
            rows = product(*(sorted(ruled_out[name]) for name in scope))
            tables.setdefault(scope, []).extend(chain.from_iterable(rows))
        for scope, codes in tables.items():
            relation = self.builder.relation(Relation.of(codes, len(scope)).rows)
            terms = [self.builder.by_name[name] for name in scope]
            self.builder.add_table(terms, relation, False, draft.sheet.name)
        return [name for scope in tables for name in scope]

    def _ruled_out(self, draft: Draft) -> Iterator[Options]:
        """Each set of options, one from each of its variables, that no product may have."""
        required: dict[tuple[tuple[str, ...], str], Cell] = {}
        for i, number in enumerate(draft.numbers.tolist()):
            self.builder.budget.check()
            if draft.denied is not None and draft.denied[i]:
                continue
            row = {
                column: column.cells[column.picks[i]] for column in (*draft.columns, *draft.rules)
            }
            sides = [self._subject(column, row[column], number) for column in draft.columns]
            key = tuple(row[column].text for column in draft.columns)
            # Only a further column, such as `Option C`, may be left blank.
            for column in draft.columns[: len(key) if draft.rules else 2]:
                if not row[column].text:
                    raise row[column].invalid("The cell is empty: write an option, or * for any")
            if not draft.rules:
                self._tell(draft, sides[:-1], "excludes", sides[-1])
                yield from self._together(sides, row[draft.columns[-1]]._replace(row=number))
            for column in draft.rules:
                cell = row[column]._replace(row=number)
                if cell.is_struck:
                    draft.pass_over(f"{cell} is struck out, and is left out")
                elif vocabulary.mark(cell.text) not in _NOTHING:
                    options = self._options(cell)
                    if vocabulary.phrase(column.name) in vocabulary.EXCLUDES:
                        self._tell(draft, sides, "excludes", options)
                        yield from self._together([*sides, options], cell)
                        continue
                    _check_requirement(cell, options, sides)
                    self._tell(draft, sides, "requires", options)
                    for name, codes in options.items():
                        if (first := required.setdefault((key, name), cell)).text != cell.text:
                            raise cell.invalid(
                                f"No product has both {quoted(cell.text)} and {first}: if either "
                                "will do, write them in one cell with '|' between them"
                            )
                        others = self.variables[name].values.keys() - codes
                        yield from self._together([*sides, {name: others}], cell)

    def _tell(
        self, draft: Draft, sides: list[Options | None], verb: str, last: Options | None
    ) -> None:
        told = self.told.setdefault(draft.sheet, [])
        if len(told) < _MOST_TOLD and (given := list(filter(None, [*sides, last]))):
            subject = " with ".join(self._words(side, " or ") for side in given[:-1])
            joint = " and " if verb == "requires" else " or "
            told.append(f"{subject or 'Every product'} {verb} {self._words(given[-1], joint)}")

    def _words(self, options: Options, joint: str) -> str:
        return joint.join(
            f"{name}=" + "|".join(str(self.variables[name].values[code]) for code in sorted(codes))
            for name, codes in options.items()
        )

    def _subject(self, column: Column, cell: Cell, row: int) -> Options | None:
        """None if the cell sets no condition."""
        if cell in self.codes:
            return None if STAR in self.codes[cell] else {column.name: set(self.codes[cell])}
        cell = cell._replace(row=row)
        return None if cell.text in ("", "*") else self._options(cell, column.name)

    def _options(self, cell: Cell, header: str = "") -> Options:
        options: Options = {}
        for part in [cell.text] if cell.text.casefold() in self.owners else _parts(cell) or [""]:
            owners = self.owners.get(str(value_of(part)).casefold(), {})
            if header in self.variables:
                owners = {name: codes for name, codes in owners.items() if name == header}
            if not owners:
                known = (str(x) for v in self.variables.values() for x in v.values.values())
                raise cell.invalid(
                    f"{quoted(part)} is no option that another sheet offers: mend it, or add it "
                    f"there{suggestion(part, known)}"
                )
            name, *others = owners
            if others:
                raise cell.invalid(
                    f"{quoted(part)} is a value of both {quoted(name)} and {quoted(others[0])}: "
                    f"say which, as in {quoted(f'{name}: {part}')}"
                )
            options.setdefault(name, set()).update(owners[name])
        return options

    def _together(self, sides: list[Options | None], cell: Cell) -> Iterator[Options]:
        given = [side.items() for side in sides if side is not None]
        if not given:
            raise cell.invalid("The row names no option: write one, or remove the row")
        self.builder.expect_entries(prod(map(len, given)))
        for choice in product(*given):
            if len(options := dict(choice)) == len(choice):
                yield options
            elif len(self.builder.notes) < 100:
                self.builder.notes.append(
                    f"{cell} rules nothing out, because its row names two values of one variable"
                )


def _check_requirement(cell: Cell, options: Options, sides: list[Options | None]) -> None:
    """Values of one variable are alternatives, and different variables are all required."""
    if len(options) > 1 and re.search(f"(?i){_ANY_OF}", cell.text):
        raise cell.invalid(
            f"{quoted(cell.text)} offers a choice between values of different variables: give each "
            "requirement a row, or list what is ruled out in a forbidden sheet"
        )
    if own := [name for side in sides for name in side or () if name in options]:
        raise cell.invalid(
            f"An option cannot require {quoted(cell.text)}, because both are values of "
            f"{quoted(own[0])}: give each a variable of its own"
        )
