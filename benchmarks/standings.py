"""How solvers compare where not all finish: on how many problems each closes, and is best."""

from collections.abc import Mapping, Sequence

from benchmarks.instances import Instance
from benchmarks.markdown import table
from benchmarks.solvers import Run


def closes(instance: Instance, run: Run) -> bool:
    """Whether it proves an optimum or unsatisfiability, or solves a problem with no objective."""
    is_final = run.status in ("unsat", "optimal") or (run.status == "sat" and run.objective is None)
    return is_final and instance.contradiction(run.status, run.objective) is None


def best_solvers(instance: Instance, runs: Mapping[str, Run]) -> list[str]:
    """Those that close the problem or, if none does, those whose objective is as good as any."""
    costs = {
        solver: instance.cost(run.objective)
        for solver, run in runs.items()
        if run.objective is not None and instance.contradiction(run.status, run.objective) is None
    }
    closing = [solver for solver, run in runs.items() if closes(instance, run)]
    return closing or [solver for solver, cost in costs.items() if cost == min(costs.values())]


def behind(results: Mapping[Instance, Mapping[str, Run]], solver: str, other: str) -> list[str]:
    """The names of the problems on which, of these two solvers, only the other is best."""
    pairs = {i: {solver: runs[solver], other: runs[other]} for i, runs in results.items()}
    return [i.name for i, runs in pairs.items() if best_solvers(i, runs) == [other]]


def standings(results: Mapping[Instance, Mapping[str, Run]], solvers: Sequence[str]) -> str:
    """The totals, and then each answer: its objective, and its seconds if it closes."""
    best = {i: best_solvers(i, {s: runs[s] for s in solvers}) for i, runs in results.items()}
    closed = [sum(closes(i, runs[s]) for i, runs in results.items()) for s in solvers]
    won = [sum(solver in names for names in best.values()) for solver in solvers]
    totals = [
        [f"Closed, of {len(results)}", *closed],
        [f"Best, of the {sum(map(bool, best.values()))} that some solver answers", *won],
    ]

    def cell(instance: Instance, solver: str) -> str:
        run = results[instance][solver]
        parts = [] if run.objective is None else [str(run.objective)]
        parts += [f"({run.seconds:.1f} s)"] if closes(instance, run) else []
        text = " ".join(parts) or "-"
        return f"**{text}**" if solver in best[instance] else text

    rows = [[f"`{i.name}`", *[cell(i, solver) for solver in solvers]] for i in results]
    return f"{table(['', *solvers], totals)}\n\n{table(['Instance', *solvers], rows)}\n"
