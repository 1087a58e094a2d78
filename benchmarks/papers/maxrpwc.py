"""Paparrizou and Stergiou 2012, Table 1, and 2016, Tables 2 and 3: bdd and rand-10-20-10."""

from collections.abc import Iterator

from benchmarks.generators import one_boolean_relation, random_tables
from benchmarks.lab import Lab, Run, ratio
from benchmarks.markdown import table
from solver.base.budget import Budget
from solver.model import Problem

TITLE = "maxRPWC+ and HOSTR on large overlaps (Paparrizou and Stergiou 2012 and 2016)"

SEARCH = {"var_order": "dom/ddeg", "branching": "d-way"}
STRONG = ("maxrpwc1", "maxrpwc-plus", "maxrpwc-plus-r", "hostr2")
ESTR_MEMORY_MB = 4096
"""What the paper's machine had."""


def report(lab: Lab) -> Iterator[str]:
    yield "Nodes under dom/ddeg and d-way branching:"
    bdd = dict(_bdd_problems(lab))
    races = {name: lab.race(problem, ("str2", *STRONG), **SEARCH) for name, problem in bdd.items()}
    rows = [[f"`{name}`", *map(_nodes, runs.values())] for name, runs in races.items()]
    for seed in (1, 2, 3):
        shape = (5, 10, 5, 5, 100) if lab.quick else (10, 20, 10, 5, 10_000)
        # maxrpwc1 enumerates 10^9 tuples a value, so one run that reaches the limit is enough.
        names = ("str2", *STRONG) if seed == 1 else ("str2", *STRONG[1:])
        runs = lab.race(random_tables(*shape, seed=seed), names, **SEARCH)
        cells = [_nodes(runs[name]) if name in runs else "not run" for name in ("str2", *STRONG)]
        rows.append([f"`rand-10-20-10`, seed {seed}", *cells])
    yield table(["Instance", *[f"`{name}`" for name in ("str2", *STRONG)]], rows)

    yield "`maxrpwc1` over the specialised algorithms, in checks and in CPU time:"
    rows = []
    for name, runs in races.items():
        generic, cells = runs["maxrpwc1"], []
        for run in (runs["maxrpwc-plus"], runs["maxrpwc-plus-r"]):
            cells.append(ratio(generic, run, generic.result.stats.checks, run.result.stats.checks))
            cells.append(ratio(generic, run, generic.cpu, run.cpu))
        rows.append([f"`{name}`", *cells])
    yield table(["Instance", "plus, checks", "plus, time", "plus-r, checks", "plus-r, time"], rows)

    name, problem = next(iter(bdd.items()))
    budget = Budget(memory_mb=ESTR_MEMORY_MB)
    result = lab.run(problem, "estr2w", dual_graph="full", budget=budget, **SEARCH).result
    outcome = ". ".join([f"`{result.stopped_by or result.status}`", *result.notes])
    yield f"`estr2w` on `{name}`, with the full dual graph and {ESTR_MEMORY_MB:,} MB: {outcome}."


def _bdd_problems(lab: Lab) -> Iterator[tuple[str, Problem]]:
    if problem := lab.instance("bdd-18-21-2-133-78-01"):
        yield "bdd-18-21-2-133-78-01", problem
    shape = (8, 11, 20, 56) if lab.quick else (18, 21, 133, 57_813)
    for seed in (1, 2):
        yield f"bdd-like-{seed}", one_boolean_relation(*shape, seed=seed)


def _nodes(run: Run) -> str:
    return f"{run.nodes:,}" if run.finished else "stopped"
