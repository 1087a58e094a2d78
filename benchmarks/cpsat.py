"""Solves an XCSP3 file with CP-SAT: `cpsat.py FILE SECONDS WORKERS`.

Runs in the peers' own Python, so it imports nothing of the project.
"""

import json
import sys

import cpmpy
from cpmpy.tools.io.xcsp3 import load_xcsp3


def main(path: str, seconds: float, workers: int) -> None:
    model = load_xcsp3(path)
    solver = cpmpy.SolverLookup.get("ortools", model)
    found = solver.solve(time_limit=seconds, num_search_workers=workers)
    exit_status = solver.status().exitstatus.name
    answer = {"status": "unsat" if exit_status == "UNSATISFIABLE" else "unknown", "objective": None}
    if found and model.has_objective():
        answer["status"] = "optimal" if exit_status == "OPTIMAL" else "sat"
        answer["objective"] = int(solver.objective_value())
    elif found:
        answer["status"] = "sat"
    print("answer", json.dumps(answer))


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]), int(sys.argv[3]))
