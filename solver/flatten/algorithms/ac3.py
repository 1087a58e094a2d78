"""Posts the AC3 family, which checks the pairs of a binary constraint one at a time."""

from functools import partial

from solver.flatten.algorithms.ac3bit import takes
from solver.flatten.network import Network
from solver.model import Constraint, Intension
from solver.propagators.binary import ac3_family

MATRIX_PAIRS = 2**24
"""The most pairs that an expression may have to be turned into a matrix."""


def _post(
    kind: type, cells_a_value: int, network: Network, constraints: list[Constraint]
) -> list[Constraint]:
    engine = network.engine
    left = []
    for constraint in constraints:
        network.budget.check()
        if len(constraint.scope) != 2 or not all(map(engine.has_bits, constraint.scope)):
            left.append(constraint)
        elif isinstance(constraint, Intension) and network.options.checks != "matrix":
            kind(engine, constraint, cells_a_value)
        elif (table := network.tables.indexed(constraint, MATRIX_PAIRS)) and takes(engine, table):
            kind(engine, table, cells_a_value)
        else:
            left.append(constraint)
    return left


post_ac3 = partial(_post, ac3_family.Ac3, 0)
post_ac3_1 = partial(_post, ac3_family.Ac31, 1)
post_ac3_2 = partial(_post, ac3_family.Ac32, 2)
post_ac3r = partial(_post, ac3_family.Ac3r, 1)
post_ac3rm = partial(_post, ac3_family.Ac3rm, 1)
post_ac3rm2 = partial(_post, ac3_family.Ac3rm2, 2)


def post_ac3be(network: Network, constraints: list[Constraint]) -> list[Constraint]:
    before = len(network.engine.propagators)
    left = _post(ac3_family.Ac3be, 3, network, constraints)
    ac3_family.RangeFinder(network.engine, network.engine.propagators[before:])
    return left
