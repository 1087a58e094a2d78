"""The value of an expression in a solution, from the solver's own reader and checker."""

from collections.abc import Mapping

from solver.base.amounts import Amount, exact, reported
from solver.base.budget import Budget
from solver.base.limits import Limits
from solver.formats.builder import Builder
from solver.formats.decimals import scaled
from solver.formats.json.infix import names_in, parse_infix
from solver.model import SYMBOL_BASE, IntSet, Value
from solver.verify.expressions import evaluate


def evaluated(text: str, solution: Mapping[str, Value]) -> Amount | str:
    builder = Builder(Limits(), Budget())
    for name in dict.fromkeys(names_in(text)):
        if name in solution:
            builder.declare(name, IntSet.of([builder.encode(solution[name])]))
    term, scale = scaled(parse_infix(text, builder)[0])
    code = evaluate(term, [variable.domain.min for variable in builder.variables])
    if scale == 1 and 0 <= code - SYMBOL_BASE < len(builder.symbols):
        return list(builder.symbols)[code - SYMBOL_BASE]
    return reported(exact(code, scale))
