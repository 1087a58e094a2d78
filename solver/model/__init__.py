"""The immutable model that readers produce and everything else consumes.

The global constraints are in `solver.model.globals`, which table problems never load.
"""

from solver.model.cnf import Cnf
from solver.model.constraints import STAR, Constraint, Intension, Member, Relation, Table
from solver.model.expression import Call, Term, Var, call
from solver.model.intset import IntSet
from solver.model.problem import Attribute, Objective, Problem, Soft, Variable
from solver.model.values import MAX_INTEGER, SYMBOL_BASE, WIDE, Value

__all__ = [
    "MAX_INTEGER",
    "STAR",
    "SYMBOL_BASE",
    "WIDE",
    "Attribute",
    "Call",
    "Cnf",
    "Constraint",
    "IntSet",
    "Intension",
    "Member",
    "Objective",
    "Problem",
    "Relation",
    "Soft",
    "Table",
    "Term",
    "Value",
    "Var",
    "Variable",
    "call",
]
