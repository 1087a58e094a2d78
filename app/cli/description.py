"""A description of a problem file, for people."""

from collections.abc import Iterator, Mapping
from typing import Any

from app.cli.report import STOPS, conflict_lines, domain_lines, problem_size
from app.cli.terminal import counted, printable

_TAKEN_FOR = {
    "allowed": "allowed combinations",
    "forbidden": "forbidden combinations",
    "domains": "the values",
}


def description_lines(description: Mapping[str, Any]) -> Iterator[str]:
    yield f"{description['format']}: {problem_size(description['problem'])}"
    tables = [
        s["name"] for s in description["sheets"] if s["taken_for"] in ("allowed", "forbidden")
    ]
    linked = {name for names in description["links"].values() for name in names}
    # A base price has nothing to link to.
    linked |= {s["name"] for s in description["sheets"] if s["attributes"] and s["rows"] == 1}
    unlinked = [name for name in tables if name not in linked and len(tables) > 1]
    sections = {
        "sheets": [line for sheet in description["sheets"] for line in _sheet(sheet)],
        "columns that link sheets": list(domain_lines(description["links"])),
        "sheets that link to no other": [f"  {printable(name)}" for name in unlinked],
        "attributes": [f"  {printable(name)}" for name in description["attributes"]],
        "values that can never occur": list(domain_lines(description["impossible_values"] or {})),
        "rules that change nothing, each given all the others": [
            f"  {printable(name)}" for name in description["redundant_rules"]
        ],
        "notes": [f"  {printable(n)}" for n in description["notes"]],
    }
    for heading, lines in sections.items():
        if lines:
            yield from ("", heading, *lines)
    yield ""
    if description["conflict"]:
        yield from conflict_lines(description["conflict"])
    elif description["stopped_by"]:
        left = counted(description["unchecked_rules"], "rule")
        if description["impossible_values"] is None:
            left = "the values and the rules"
        yield f"not checked: {left}, because {STOPS[description['stopped_by']]}"
    elif description["status"] == "sat":
        yield "sat: as it was read, the problem has a solution"
    to_check = [counted(len(description["notes"]), "note")] if description["notes"] else []
    if unlinked:
        to_check.append(f"no column links {printable(', '.join(unlinked))} to another sheet")
    yield f"to check: {'; '.join(to_check)}" if to_check else "nothing to check"


def _sheet(sheet: Mapping[str, Any]) -> Iterator[str]:
    line = "not read"
    if sheet["taken_for"] in _TAKEN_FOR:
        line = f"{_TAKEN_FOR[sheet['taken_for']]} of {', '.join(sheet['variables'])}"
        if sheet["is_option_list"]:
            line = f"a list of options for {', '.join(sheet['variables'])}"
        elif sheet["first_rules"] and sheet["taken_for"] == "forbidden":
            line = f"rules on {', '.join(sheet['variables'])}"
        if sheet["attributes"]:
            line += f", with {' and '.join(sheet['attributes'])}"
        if sheet["is_cross_table"]:
            line += f"; a cross-table with {counted(sheet['rows'], 'mark')}"
        else:
            line += f"; {counted(sheet['rows'], 'row')}"
    yield printable(f"  {sheet['name']}: {line}")
    yield from (
        f"    {printable(sentence)}" for sentence in sheet["first_rules"] + sheet["passed_over"]
    )
