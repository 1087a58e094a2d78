"""`tuplewise compare`: every algorithm on every problem, here or on a service."""

import hashlib
import json
import sys
import uuid
from collections.abc import Callable
from dataclasses import asdict
from datetime import UTC, datetime
from itertools import product
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

import solver
from app import comparison
from app.cli.comparison_report import print_comparison
from app.cli.failures import CommandError
from app.cli.files import input_name, open_input, write_output
from app.cli.flags import read_algorithms, read_options
from app.cli.plot import check_can_plot, save_cactus
from app.cli.stopping import StopRequest, local_budget
from app.comparison import Run
from solver.api.algorithms import check_options, preload
from solver.base.errors import InputError, InvalidOptionError

Json = dict[str, Any]


class _Plan:
    def __init__(self, files: list[str], algorithms: str, flags: Json) -> None:
        if "-" in files:
            raise InvalidOptionError("compare takes files, not standard input")
        if flags.get("json") and flags.get("csv") == "-":
            raise InvalidOptionError("--json and --csv - cannot both have standard output")
        self.flags = flags
        self.shared = read_options(flags).changed()
        self.named = [(own.pop("algorithm"), own) for own in read_algorithms(algorithms)]
        self.contenders = comparison.contenders(self.named, self.shared)
        self.paths: dict[str, str] = {}
        for path in files:  # As on the service, the same bytes are one problem.
            with open_input(path) as file:
                if not file.seekable():
                    raise InvalidOptionError(f"compare reads {path} more than once: not a pipe")
                digest = hashlib.file_digest(file, "sha256")
            self.paths.setdefault(digest.hexdigest()[:32], path)


def compare(files: list[str], algorithms: str, flags: Json) -> None:
    stop = StopRequest()
    plan = _Plan(files, algorithms, flags)
    if plot := flags.get("plot"):
        check_can_plot(plot)
    columns = (BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    console = Console(stderr=True)
    with Progress(
        *columns, console=console, transient=True, disable=not sys.stderr.isatty()
    ) as bar:
        task = bar.add_task("", total=len(plan.paths) * len(plan.contenders))
        run_all = _run_remotely if "server" in flags else _run_locally
        report, failure = run_all(plan, lambda done: bar.update(task, completed=done), stop)

    runs = [Run(**run) for run in report["runs"]]
    if flags.get("json"):
        print(json.dumps(report))
    elif flags.get("csv") != "-":
        print_comparison(report)
    if path := flags.get("csv"):
        write_output(path, [comparison.to_csv(runs).encode()])
    if plot:
        seconds = {
            label: [run.seconds or 0.0 for run in runs if run.algorithm == label and run.solved]
            for label in report["algorithms"]
        }
        save_cactus(plot, seconds)
    if report["disagreements"]:
        raise CommandError("The algorithms disagree")
    if failure is not None:
        raise failure


def _run_locally(
    plan: _Plan, on_done: Callable[[int], None], stop: StopRequest
) -> tuple[Json, Exception | None]:
    for contender in plan.contenders:
        check_options("solve", contender.options)
    preload()  # Else the first run would be charged for the imports.
    created_at, runs, failure = _now(), list[Run](), None
    for (problem_id, path), contender in product(plan.paths.items(), plan.contenders):
        name = input_name(path) or path
        run = Run(problem_id=problem_id, problem=name, algorithm=contender.label, state="cancelled")
        runs.append(run)
        if stop():
            continue
        budget = local_budget(plan.flags, None, stop)
        try:
            result = solver.solve(path, contender.options, budget=budget)
            run.record(result.to_dict(), contender.options)
        except InputError as error:
            run.state, run.error = "failed", str(error)
            failure = failure or InputError(f"{path}: {error}")
        on_done(len(runs))
    report = {
        "id": uuid.uuid4().hex,
        "state": "cancelled" if stop() else "finished",
        "problem_ids": list(plan.paths),
        "algorithms": [contender.label for contender in plan.contenders],
        "options": plan.shared,
        "priority": "normal",
        "webhook": None,
        "webhook_state": None,
        "created_at": created_at,
        "ended_at": _now(),
        "progress": {"total": len(runs), "done": len(runs), "running": 0},
        "runs": [asdict(run) for run in runs],
        "summary": [asdict(line) for line in comparison.summarise(runs)],
        "disagreements": [asdict(found) for found in comparison.disagreements(runs)],
    }
    return report, failure


def _run_remotely(
    plan: _Plan, on_done: Callable[[int], None], stop: StopRequest
) -> tuple[Json, Exception | None]:
    from app.cli.client import connect, submission_terms
    from tuplewise.replies import failure_of

    with connect(plan.flags) as client:
        problem_ids = []
        for path in plan.paths.values():
            if stop():
                raise KeyboardInterrupt
            with open_input(path) as file:
                try:
                    problem_ids.append(client.store(file, name=input_name(path)).id)
                except InputError as error:
                    raise InputError(f"{path}: {error}") from None
        algorithms = [{"name": name, "options": own} for name, own in plan.named]
        asked = {"problem_ids": problem_ids, "algorithms": algorithms, "options": plan.shared}
        accepted = client.request(
            "POST", "/v1/comparisons", params=submission_terms(plan.flags), json=asked
        )
        address = f"/v1/comparisons/{accepted['id']}"
        report = client.make(
            client.calls.follow(address, lambda work: on_done(work["progress"]["done"]), stop)
        )
        for run in report["runs"]:
            if run["state"] == "failed":
                return report, failure_of(client.job(run["job_id"]).plain["error"])
    return report, None


def _now() -> str:
    return datetime.now(UTC).isoformat()
