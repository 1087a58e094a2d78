"""Writes the constraints that carry a model's own names through to its FlatZinc.

FlatZinc's output annotations leave out what the compiler has fixed, and give enums, sets and
optional values as bare numbers. So each output variable is also passed to `tuplewise_output`.
"""

import json
from collections.abc import Mapping
from typing import Any

HEADER = 'include "tuplewise_predicates.mzn"; constraint tuplewise_output([], [], 0, []);'


def naming_constraint(name: str, facts: Mapping[str, Any]) -> str:
    """Returns one line of MiniZinc. `facts` is the variable's entry in `--model-types-only`."""
    variable, dimensions = f"'{name}'", facts.get("dim", 0)
    indexes = [f"tuplewise_{d}" for d in range(1, dimensions + 1)]
    suffixes = [f"_{d}of{dimensions}" * (dimensions > 1) for d in range(1, dimensions + 1)]
    loops = [f"{i} in index_set{s}({variable})" for i, s in zip(indexes, suffixes, strict=True)]
    cell = f"{variable}[{', '.join(indexes)}]" if indexes else variable
    enum = f"'{facts['enum_type']}'" if facts.get("enum_type") else None
    value, first, labels = cell, "0", "[]"
    if facts.get("set"):
        loops.append(f"tuplewise_member in {enum or f'ub({cell})'}")
        indexes.append("tuplewise_member")
        value, labels = f"tuplewise_member in {cell}", '["false", "true"]'
    elif facts["type"] == "bool":
        labels = '["false", "true"]'
    elif enum:
        first, labels = "1", f"[show(tuplewise_member) | tuplewise_member in {enum}]"
    loop = f" | {', '.join(loops)}" if loops else ""
    if facts.get("optional"):
        least = f"min([0] ++ [lb(deopt({cell})){loop}])" if labels == "[]" else first
        first, labels = f"({least} - 1)", f'["<>"] ++ {labels}'
        number = f"bool2int(deopt({cell}))" if facts["type"] == "bool" else f"deopt({cell}) + 0"
        value = f"if occurs({cell}) then {number} else {first} endif"
    text = json.dumps(name, ensure_ascii=False)
    text += "".join([f' ++ "[" ++ show({index}) ++ "]"' for index in indexes])
    return f"constraint tuplewise_output([{text}{loop}], [{value}{loop}], {first}, {labels});"
