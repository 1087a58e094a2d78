"""Solves a folder of instances and holds the answers against its `expected.tsv`.

    python benchmarks/conformance.py FOLDER... [--needs tables,core] [--algorithms auto,ct]

A row with a known count is asked for all its solutions, and one with a known optimum must prove
it. The exit code is 1 after a wrong answer, a refusal, a crash or a run that ignores its limit.
"""

import argparse
import gc
import math
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
import traceback
from collections import Counter
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import solver
from app.cli.flags import read_algorithms, read_settings
from benchmarks.instances import Instance, add_selection, select
from benchmarks.markdown import table
from solver.api.algorithms import ALGORITHMS, check_options, preload
from solver.base.errors import InputError
from solver.base.options import Options
from solver.base.results import SolveResult
from solver.formats import xcsp_instantiation
from solver.model import Problem

FAULTS = ("wrong", "refused", "crashed", "overran")
GRACE_SECONDS = 10
CHECKER_SECONDS = 120
QUICK_BYTES = 30_000


class Outcome(NamedTuple):
    verdict: str
    """`answered`, `unanswered`, or one of FAULTS."""
    detail: str = ""
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    nodes: int = 0
    instantiation: str | None = None


class Unchecked(Exception):
    """The official checker cannot read the problem, so it says nothing of the solution."""


def _free_assignments(problem: Problem) -> int:
    """How many ways there are to assign the variables that are in no constraint."""
    bound = {x for constraint in problem.constraints for x in constraint.scope}
    return math.prod(v.domain.size for x, v in enumerate(problem.variables) if x not in bound)


def judge(instance: Instance, result: SolveResult) -> tuple[str, str]:
    if difference := instance.contradiction(result.status, result.objective):
        return "wrong", difference
    if instance.solutions is not None:
        found, known = result.solution_count, instance.solutions
        if not instance.counts_free_variables:
            known *= _free_assignments(solver.read(instance.path))
        if found > known or (found < known and result.stopped_by is None):
            return "wrong", f"{found} solutions, but there are {known}"
    reached = result.status if result.objective is None else f"{result.status} {result.objective}"
    if result.stopped_by is not None:
        return "unanswered", f"{result.stopped_by} at {reached}"
    if result.status == "unknown" or (instance.status == "optimal" != result.status):
        return "wrong", f"ended by itself with {reached}"
    return "answered", reached


def _solve(instance: Instance, values: dict[str, Any], write_solution: bool) -> Outcome:
    if instance.solutions is not None:
        values = {"solutions": "all", "keep": 100, **values}
    try:
        result = solver.solve(instance.path, Options(**values))
    except InputError as error:
        return Outcome("refused", str(error))
    except Exception:
        return Outcome("crashed", traceback.format_exc())
    outcome = Outcome(
        *judge(instance, result), result.timings.total, time.process_time(), result.stats.nodes
    )
    if write_solution and result.solutions:
        text = xcsp_instantiation(solver.read(instance.path), result.solutions[0])
        return outcome._replace(instantiation=text)
    return outcome


def _solve_and_send(pipe: Connection, *arguments: Any) -> None:
    pipe.send(_solve(*arguments))


def run_apart(instance: Instance, values: dict[str, Any], write_solution: bool) -> Outcome:
    """Solves in a fork, which starts with everything imported and takes a crash alone."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_solve_and_send, args=(sender, instance, values, write_solution))
    child.start()
    sender.close()
    patience = 2 * values["time_limit"] + GRACE_SECONDS
    try:
        if not receiver.poll(patience):
            return Outcome("overran", f"still running after {patience:g} s", patience)
        outcome: Outcome = receiver.recv()
        return outcome
    except EOFError:
        child.join()
        return Outcome("crashed", f"exit code {child.exitcode}")
    finally:
        child.kill()
        child.join()
        receiver.close()


def official_objection(jar: Path, instance: Instance, instantiation: str) -> str | None:
    """What the XCSP3 solution checker holds against a solution. It exits with 0 either way."""
    with tempfile.TemporaryDirectory() as folder:
        solution = Path(folder, "solution.xml")
        solution.write_text(instantiation, encoding="utf-8")
        problem = instance.unpack(Path(folder, "problem.xml"))
        checker = ["java", "-cp", str(jar), "org.xcsp.parser.callbacks.SolutionChecker"]
        said = subprocess.run(
            [*checker, problem, solution], capture_output=True, text=True, timeout=CHECKER_SECONDS
        )
    lines = [line for line in (said.stdout + said.stderr).splitlines() if line[:4] != "LOG:"]
    frames = [line for line in lines if line.startswith("\tat ") and "Utilities" not in line]
    if frames and "XCallbacks" in frames[0] and "SolutionChecker$" not in said.stderr:
        raise Unchecked(" ".join(lines).strip()[:100])
    return None if any(line.split()[:1] == ["OK"] for line in lines) else " ".join(lines)[:300]


def _checked(outcome: Outcome, jar: Path, instance: Instance) -> Outcome:
    if outcome.instantiation is None:
        return outcome
    try:
        objection = official_objection(jar, instance, outcome.instantiation)
    except Unchecked as reason:
        print(f"{'unchecked':<19} {instance.name}: {reason}")
        return outcome._replace(instantiation=None)
    if objection is None:
        return outcome
    return outcome._replace(verdict="wrong", detail=f"the checker says: {objection}")


def quick_sample(instances: list[Instance]) -> list[Instance]:
    """The smallest settled file of each family, unless even that is big."""
    smallest: dict[str, Instance] = {}
    for instance in sorted(instances, key=lambda instance: instance.path.stat().st_size):
        if instance.status and instance.path.stat().st_size <= QUICK_BYTES:
            smallest.setdefault(instance.family, instance)
    return [instance for instance in instances if instance in smallest.values()]


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    add_selection(parser)
    parser.add_argument("--algorithms", default="auto", help="as in ct,perfb:m=2; or all")
    parser.add_argument("--option", action="append", default=[], help="NAME=VALUE, for every run")
    parser.add_argument("--time-limit", type=float, help="seconds a run: 10, or 1 with --quick")
    parser.add_argument("--quick", action="store_true", help="one small file of each family")
    parser.add_argument("--checker", type=Path, help="a jar with the official XCSP3 checker")
    parser.add_argument("--min-answered", type=float, default=0, help="fail under this percentage")
    parser.add_argument("--verbose", "-v", action="store_true", help="print the good rows too")
    return parser.parse_args()


def run_all(
    instances: list[Instance], label: str, values: dict[str, Any], arguments: argparse.Namespace
) -> list[Outcome]:
    outcomes = []
    for instance in instances:
        outcome = run_apart(
            instance, values, bool(arguments.checker) and instance.format == "xcsp3"
        )
        outcome = _checked(outcome, arguments.checker, instance)
        if arguments.verbose or outcome.verdict != "answered":
            unsettled = "" if instance.status else " (no known answer)"
            print(
                f"{outcome.verdict:<10} {label:<8} {instance.name:<44} {outcome.seconds:6.2f} s "
                f"{outcome.cpu_seconds:6.2f} cpu {outcome.nodes:>9} nodes  "
                f"{outcome.detail}{unsettled}",
                flush=True,
            )
        outcomes.append(outcome)
    return outcomes


def main() -> int:
    arguments = _arguments()
    instances = quick_sample(select(arguments)) if arguments.quick else select(arguments)
    labels = ALGORITHMS if arguments.algorithms == "all" else arguments.algorithms.split(",")
    common = {"time_limit": arguments.time_limit or (1 if arguments.quick else 10)}
    try:
        common |= read_settings(arguments.option)
        runs = {label: common | read_algorithms(label)[0] for label in labels}
        for values in runs.values():
            check_options("solve", Options.from_mapping(values))
    except InputError as error:
        raise SystemExit(f"error: {error}") from None
    preload()
    gc.freeze()

    columns = ["Algorithm", "Files", "Answered, of the known", *map(str.title, FAULTS), "Seconds"]
    rows, passed = [], True
    for label, values in runs.items():
        outcomes = run_all(instances, label, values, arguments)
        verdicts = Counter(outcome.verdict for outcome in outcomes)
        known = [
            o.verdict == "answered" for i, o in zip(instances, outcomes, strict=True) if i.status
        ]
        share = 100 * sum(known) / max(len(known), 1)
        faults = [verdicts[fault] for fault in FAULTS]
        passed &= not any(faults) and share >= arguments.min_answered
        answered = f"{sum(known)} of {len(known)} ({share:.1f}%)"
        seconds = f"{sum(outcome.seconds for outcome in outcomes):.1f}"
        rows.append([label, len(outcomes), answered, *faults, seconds])
        if arguments.checker:
            checked = sum(outcome.instantiation is not None for outcome in outcomes)
            print(f"{label}: the official checker judged {checked} solutions")
    print("\n" + table(columns, rows))
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
