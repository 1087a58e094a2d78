"""Solutions to and from text: JSON, and XCSP3's <instantiation>."""

import json
import re
from collections.abc import Mapping
from typing import Any

from solver.base.budget import Budget
from solver.base.errors import InputError
from solver.base.limits import Limits
from solver.formats.arrays import cell_names
from solver.formats.builder import Builder
from solver.formats.json.node import Node, Repeats, parse_fraction
from solver.formats.source import as_utf8, open_source
from solver.formats.words import integer, is_integer, quoted, unknown_variable
from solver.formats.xcsp.names import Array, Names
from solver.formats.xcsp.renaming import Renaming
from solver.model import SYMBOL_BASE, Problem, Value


def instantiation(problem: Problem, solution: Mapping[str, Value]) -> str:
    renaming = Renaming(problem, keep_keywords=True)
    words = []
    for variable in problem.shown_variables:
        value = solution[variable.name]
        if isinstance(value, str) and not renaming.strings_are_symbols and renaming.numbers:
            value = renaming.numbers[(problem.encode(value) or 0) - SYMBOL_BASE]
        words.append(value if isinstance(value, str) else str(int(value)))
    return (
        '<instantiation type="solution">\n'
        f"  <list> {' '.join(renaming.names[: problem.shown])} </list>\n"
        f"  <values> {' '.join(words)} </values>\n"
        "</instantiation>"
    )


def parse_solution(problem: Problem, data: bytes) -> list[int]:
    with open_source(data, Limits(), Budget()) as chunks:
        text = b"".join(as_utf8(chunks)).decode(errors="replace").strip()
    if text.startswith("{"):
        values = _from_json(problem, text)
    elif "<instantiation" in text:
        values = _from_instantiation(problem, text)
    elif re.search(r"^s +(UNSAT|UNKNOWN)", text, re.MULTILINE):
        raise InputError("The solver's output holds no solution")
    else:
        raise InputError("A solution is a JSON object or an XCSP3 <instantiation>")
    codes = []
    for variable in problem.shown_variables:
        if variable.name not in values:
            raise InputError(f"The solution has no value for {quoted(variable.name)}")
        code = problem.encode(value := values[variable.name])
        if code is None:
            raise InputError(f"{quoted(value)} is not a value of {quoted(variable.name)}")
        codes.append(code)
    return codes


def _from_json(problem: Problem, text: str) -> dict[str, Value]:
    """From names and values, from a result's first solution, or from that of a job's result."""

    def members(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        return dict(pairs) if len(dict(pairs)) == len(pairs) else Repeats(pairs)

    try:
        node = Node(json.loads(text, object_pairs_hook=members, parse_float=parse_fraction), "$")
    except (ValueError, RecursionError) as error:
        raise InputError(f"The solution is not valid JSON: {error}") from None
    if isinstance(node.members().get("result"), dict):
        node = node["result"]
    if isinstance(node.members().get("solutions"), list):
        if not node["solutions"].content:
            raise InputError("The result holds no solution")
        node = next(iter(node["solutions"]))
    for name in node.members():
        if name not in problem.ids:
            with node:
                raise unknown_variable(name, problem.ids)
    return {name: node[name].value() for name in node.members()}


def _from_instantiation(problem: Problem, text: str) -> dict[str, Value]:
    """From the last one, which is the best in a solver's output."""
    text = re.sub(r"\x1b\[[0-9;]*m", "", text)  # ACE colours its output.
    text = re.sub(r"^(v(?=\s)|[cdos] .*)", "", text, flags=re.MULTILINE)
    text = text[text.rfind("<instantiation") :]
    listed, given = (re.search(f"<{tag}>([^<]*)</{tag}>", text) for tag in ("list", "values"))
    if not (listed and given):
        raise InputError("An <instantiation> has a <list> and <values>")
    renaming = Renaming(problem, keep_keywords=True)
    spellings = Renaming(problem).names, renaming.names
    variables = {name: i for spelling in spellings for i, name in enumerate(spelling)}
    names = Names(Builder(Limits(), Budget()))
    for array, sizes in renaming.arrays.items():
        cells = cell_names(array, sizes, names.builder)
        domains: list[Any] = [() if cell in variables else None for cell in cells]
        names.arrays[array] = Array(sizes, cells, domains)
    words = names.words(given[1])
    scope = names.words(listed[1])
    if len(scope) != len(words):
        scope = names.words(listed[1], holes=True)
    if len(scope) != len(words):
        raise InputError(f"The solution lists {len(scope)} variables, but {len(words)} values")
    strings = dict(zip(renaming.numbers or (), problem.symbols, strict=False))
    values: dict[str, Value] = {}
    for name, word in zip(scope, words, strict=True):
        if name not in variables:
            if word == "*":
                continue
            raise unknown_variable(name, variables)
        variable = variables[name]
        value: Value = integer(word) if is_integer(word) else word
        if word == "*":
            value = _any_value(problem, variable)
        elif isinstance(value, int) and variable in renaming.symbolic:
            value = strings.get(value, value)
        if values.setdefault(problem.variables[variable].name, value) != value:
            raise InputError(f"The solution gives two values to {quoted(name)}")
    return values


def _any_value(problem: Problem, variable: int) -> Value:
    """Solvers print `*` for a variable whose value does not matter, so any one must do."""
    return problem.decode(variable, problem.variables[variable].domain.min)
