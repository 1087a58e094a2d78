"""The cells of a JSON table that are objects: ranges, sets and comparisons."""

from collections.abc import Sequence

from solver.base.errors import InvalidProblemError
from solver.formats.hybrid import comparison
from solver.formats.json.node import Node
from solver.formats.json.parts import SIGNS
from solver.formats.json.terms import Terms
from solver.formats.words import quoted
from solver.model import Var
from solver.model.globals import Condition
from solver.model.walk import rewritten

_OPERATORS = SIGNS | {name: name for name in (*SIGNS.values(), "in")} | {"min": "ge", "max": "le"}


def read_cell(node: Node, scope: Sequence[Var], terms: Terms) -> Condition:
    """Returns its condition, in which a variable is known by its place in the scope."""
    node.allow(_OPERATORS)
    if node.members().keys() == {"min", "max"}:
        return Condition("in", node.interval())
    if len(node.members()) != 1:
        raise node.invalid("""A cell has 'min' and 'max', or one operator, as in {">=": 3}""")
    (key,) = node.members()
    operator = _OPERATORS[key]
    if operator in ("in", "notin"):
        return Condition("in" if operator == "in" else "notin", terms.set(node[key]))

    def column_of(variable: Var) -> Var:
        if variable not in scope:
            name = terms.builder.variables[variable.id].name
            raise InvalidProblemError(
                f"A cell compares with {quoted(name)}, which is not in the scope"
            )
        return Var(scope.index(variable))

    terms.note_namesakes(node[key])
    operand = rewritten(terms.term(node[key]), Var, column_of)
    with node:
        return comparison(operator, operand)
