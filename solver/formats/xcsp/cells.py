"""The conditions that XCSP3 writes as one word, in a hybrid table or on a transition."""

import re
from collections.abc import Callable

from solver.base.errors import InvalidProblemError
from solver.formats.hybrid import comparison
from solver.formats.words import integer, quoted
from solver.formats.xcsp.names import Names
from solver.model import Call, IntSet, Term, Var
from solver.model.globals import Condition

_SIGNS = {"eq": "=", "ne": "≠", "le": "≤", "ge": "≥", "lt": "﹤", "gt": "﹥", "notin": "∁"}
_OPERATORS = {sign: operator for operator, sign in _SIGNS.items()} | {"<": "lt", ">": "gt"}
_ADDEND = r"(c[0-9]{1,9}|[+-]?[0-9]+)"
_ON_COLUMNS = re.compile(rf"(?=.*c){_ADDEND}(?:([+-]){_ADDEND})?")


def parse_cell(word: str, names: Names, has_columns: bool) -> Condition | None:
    """Returns what `≤3`, `2..5`, `∁{1,4}` or `≠c0+1` asks for; None for any other word."""
    operator = _OPERATORS.get(word[0])
    rest = "".join(word[bool(operator) :].split())
    if operator == "notin" or (not operator and (rest.startswith("{") or ".." in rest)):
        is_listed = rest.startswith("{") and rest.endswith("}")
        words = (rest[1:-1].split(",") if rest[1:-1] else []) if is_listed else [rest]
        return Condition("notin" if operator else "in", names.value_set(words))
    if has_columns and (found := _ON_COLUMNS.fullmatch(rest)):
        first, sign, second = found.groups()
        operand = _addend(first)
        if sign:
            operand = Call("add" if sign == "+" else "sub", (operand, _addend(second)))
        return comparison(operator or "eq", operand)
    if operator and _ON_COLUMNS.fullmatch(rest) and rest not in names.builder.symbols:
        raise InvalidProblemError(f'{quoted(word)} can only stand in a table of type "hybrid-2"')
    return comparison(operator, names.code(rest)) if operator else None


def _addend(word: str) -> Term:
    return Var(int(word[1:])) if word[0] == "c" else integer(word)


def cell_text(cell: Condition | None, text_of: Callable[[int | IntSet], str]) -> str:
    """The inverse of `parse_cell`, in the forms that PyCSP3 writes."""
    if cell is None:
        return "*"
    operator, operand = cell
    if isinstance(operand, int) and operator in ("lt", "gt"):
        operator, operand = ("le", operand - 1) if operator == "lt" else ("ge", operand + 1)

    def written(part: Term | IntSet) -> str:
        if isinstance(part, Call):
            return ("+" if part.operator == "add" else "-").join(map(written, part.arguments))
        return f"c{part.id}" if isinstance(part, Var) else text_of(part)

    return ("" if operator in ("eq", "in") else _SIGNS[operator]) + written(operand)
