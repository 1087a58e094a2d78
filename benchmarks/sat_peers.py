"""Runs one peer on one DIMACS file, for `feature_models.py`. It needs only the peer's package.

    python benchmarks/sat_peers.py python-sat|d4|ganak FILE VARIABLES OUTPUT

It writes the answer and the seconds from reading to answering, as JSON, to OUTPUT.
"""

import importlib
import json
import sys
import time
from pathlib import Path


def fixed_features(path: str, variables: int) -> list[int]:
    """How many are always on, and how many always off. Each model settles all that it can."""
    from pysat.formula import CNF
    from pysat.solvers import Solver

    with Solver(name="cadical153", bootstrap_with=CNF(from_file=path).clauses) as solver:
        solver.solve()
        unseen, fixed = {-literal for literal in solver.get_model()[:variables]}, []
        while unseen:
            literal = unseen.pop()
            if solver.solve(assumptions=[literal]):
                unseen.difference_update(solver.get_model())
            else:
                fixed.append(-literal)
                solver.add_clause([-literal])
    return [sum(literal > 0 for literal in fixed), sum(literal < 0 for literal in fixed)]


def count_by_d4(path: str, variables: int) -> str:
    import py_d4

    return str(py_d4.Solver(path).count().getResult())


def count_by_ganak(path: str, variables: int) -> str:
    import pyganak
    from pysat.formula import CNF

    formula, counter = CNF(from_file=path), pyganak.Counter()
    counter.new_vars(max(formula.nv, variables))
    counter.add_clauses(formula.clauses)
    return str(counter.count())


PEERS = {
    "python-sat": (fixed_features, ["pysat.formula", "pysat.solvers"]),
    "d4": (count_by_d4, ["py_d4"]),
    "ganak": (count_by_ganak, ["pyganak", "pysat.formula"]),
}

if __name__ == "__main__":
    peer, file, declared, output = sys.argv[1:]
    answer, modules = PEERS[peer]
    for module in modules:
        importlib.import_module(module)
    started = time.perf_counter()
    found = answer(file, int(declared))
    Path(output).write_text(json.dumps([found, time.perf_counter() - started]))
