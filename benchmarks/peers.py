"""Races tuplewise against ACE, Choco, cosoco and CP-SAT, in turn, with one search thread each.

    python benchmarks/peers.py FOLDER [--peers-python PYTHON] [--rates | --standings] [--parallel N]

The peers come from `pip install pycsp3 cpmpy ortools cosoco`, and ACE and Choco need Java. Every
solver reads the same uncompressed XCSP3 file. The output folder gets runs.json, table.md and
cactus.svg. With --parallel, tuplewise and CP-SAT get N cores, and "one core" is tuplewise without.
The exit code is 1 if tuplewise fails, or contradicts a known answer or a peer.
"""

import argparse
import json
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean

from benchmarks.instances import Instance, add_selection, select
from benchmarks.markdown import table
from benchmarks.rates import compare_rates
from benchmarks.solvers import Peers, Run, as_xcsp3, tuplewise, tuplewise_twice
from benchmarks.standings import behind, closes, standings

US, ONE_CORE = "tuplewise", "one core"
NAMES = (US, ONE_CORE, "ACE", "Choco", "cosoco", "CP-SAT")
REPEAT_UNDER_SECONDS = 2

Runs = dict[str, Run]
"""One instance's runs, by solver."""


class Race:
    """The runs on each instance, and what follows from them."""

    def __init__(self, results: dict[Instance, Runs], limit: float) -> None:
        self.results = results
        self.limit = limit
        self.solvers = [name for name in NAMES if all(name in runs for runs in results.values())]
        self.peers = [name for name in self.solvers if name not in (US, ONE_CORE)]

    def solved(self, instance: Instance, solver: str) -> bool:
        run = self.results[instance][solver]
        return closes(instance, run) and run.seconds <= self.limit

    def times(self, solver: str) -> list[float]:
        return [runs[solver].seconds for i, runs in self.results.items() if self.solved(i, solver)]

    def best_peer(self, instance: Instance) -> float:
        """The quickest peer's seconds. A run without an answer counts as the whole limit."""
        runs = self.results[instance]
        times = [runs[peer].seconds for peer in self.peers if self.solved(instance, peer)]
        return min(times, default=self.limit)

    def our_time(self, instance: Instance, is_warm: bool) -> float:
        """The seconds of a warm worker, or else of the whole process."""
        run = self.results[instance][US]
        if not self.solved(instance, US):
            return self.limit
        return (is_warm and run.warm_seconds) or run.seconds

    def speed_up(self, instance: Instance, is_warm: bool = False) -> float | None:
        """The best peer's time over ours; None if no solver answers."""
        if US not in self.solvers or not self.peers:
            return None
        if not any(self.solved(instance, solver) for solver in self.solvers):
            return None
        return self.best_peer(instance) / self.our_time(instance, is_warm)

    def faults(self) -> Iterator[tuple[bool, str]]:
        """Failures and contradictions, each with whether tuplewise may be the one at fault."""
        for instance, runs in self.results.items():
            for solver, run in runs.items():
                if run.status == "error":
                    yield solver not in self.peers, f"{solver} fails on `{instance.name}`"
                elif difference := instance.contradiction(run.status, run.objective):
                    yield (
                        solver not in self.peers,
                        f"{solver} on `{instance.name}` says {difference}",
                    )
            said = {s: run for s, run in runs.items() if run.status not in ("unknown", "error")}
            verdicts = {run.status == "unsat" for run in said.values()}
            optima = {run.objective for run in said.values() if run.status == "optimal"}
            if not instance.status and (len(verdicts) > 1 or len(optima) > 1):
                answers = ", ".join(f"{solver} {run.status}" for solver, run in said.items())
                yield US in said, f"The solvers disagree on `{instance.name}`: {answers}"

    def report(self) -> str:
        parts = [
            f"Whole-process seconds, and a warm worker's. `-` is no answer in {self.limit:g} s. "
            "The ratios are the best peer's time over each of ours.",
            table(
                ["Instance", "Answer", *self.solvers, "Warm", "Ratio", "Warm ratio"],
                self._time_rows(),
            ),
            "\n".join(f"- {line}." for line in self._findings()),
            "Peak memory in MB:",
            table(
                ["Instance", *self.solvers],
                (
                    [f"`{instance.name}`", *(f"{runs[s].memory_mb:,.0f}" for s in self.solvers)]
                    for instance, runs in self.results.items()
                ),
            ),
        ]
        return "\n\n".join(parts) + "\n"

    def _time_rows(self) -> Iterator[list[str]]:
        for instance, runs in self.results.items():
            solvers = [solver for solver in self.solvers if self.solved(instance, solver)]
            cells = [f"{runs[s].seconds:.2f}" if s in solvers else "-" for s in self.solvers]
            cells.append(f"{self.our_time(instance, True):.3f}" if US in solvers else "-")
            answer = runs[solvers[0]].status if solvers else "-"
            ratios = [self.speed_up(instance, is_warm) for is_warm in (False, True)]
            cells += ["-" if ratio is None else f"{ratio:.1f}" for ratio in ratios]
            yield [f"`{instance.name}`", answer, *cells]
        counts = [str(len(self.times(s))) for s in self.solvers]
        yield [f"Solved, of {len(self.results)}", "", *counts, "", "", ""]

    def _findings(self) -> Iterator[str]:
        def listed(holds: Callable[[Instance], bool]) -> str:
            return ", ".join(f"`{i.name}`" for i in self.results if holds(i)) or "none"

        def by_peer(instance: Instance) -> bool:
            return any(self.solved(instance, peer) for peer in self.peers)

        def ratio(instance: Instance, is_warm: bool = False) -> float:
            return self.speed_up(instance, is_warm) or 1

        def is_far_behind(instance: Instance) -> bool:
            return self.our_time(instance, True) > 2 * self.best_peer(instance) + 0.02

        if US in self.solvers and (contested := list(filter(by_peer, self.results))):
            whole = geometric_mean(map(ratio, contested))
            warm = geometric_mean(ratio(instance, True) for instance in contested)
            yield (
                f"On the {len(contested)} that a peer solves, the geometric mean of the ratio is "
                f"{whole:.1f} for the whole process and {warm:.1f} for a warm worker"
            )
            missed = listed(lambda i: by_peer(i) and not self.solved(i, US))
            yield f"Solved by a peer but not by us: {missed}"
            yield f"Slower than the best peer: {listed(lambda i: ratio(i) < 1)}"
            yield f"Warm, over twice the best peer's time plus 20 ms: {listed(is_far_behind)}"
        if US in self.solvers and "ACE" in self.solvers:
            memory = {
                i: runs[US].memory_mb / runs["ACE"].memory_mb for i, runs in self.results.items()
            }
            yield f"More peak memory than ACE: {listed(lambda i: memory[i] >= 1)}"
        yield from [text for _, text in self.faults()] or ["No two answers contradict each other"]


def _median_run(solve: Callable[[Path, float], Run], file: Path, limit: float, repeats: int) -> Run:
    runs = [solve(file, limit)]
    if runs[0].seconds < REPEAT_UNDER_SECONDS:
        runs += [solve(file, limit) for _ in range(repeats - 1)]
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def _earlier_runs(path: Path, limit: float) -> dict[str, Runs]:
    if not path.exists():
        raise SystemExit(f"There is no {path} to reuse")
    saved = json.loads(path.read_text(encoding="utf-8"))
    if saved["time_limit"] != limit:
        raise SystemExit(f"The runs in {path} had a time limit of {saved['time_limit']:g} s")
    return {
        name: {solver: Run(**run) for solver, run in runs.items()}
        for name, runs in saved["runs"].items()
    }


def _save(path: Path, limit: float, results: dict[str, Runs]) -> None:
    runs = {name: {s: run._asdict() for s, run in row.items()} for name, row in results.items()}
    path.write_text(json.dumps({"time_limit": limit, "runs": runs}, indent=1), encoding="utf-8")


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    add_selection(parser, suite="speed")
    parser.add_argument("--peers-python", default=sys.executable, help="the one that has the peers")
    parser.add_argument("--time-limit", type=float, default=20, help="seconds a run")
    parser.add_argument("--solvers", nargs="*", choices=NAMES, help="which to run")
    parser.add_argument("--parallel", type=int, default=1, help="cores for tuplewise and CP-SAT")
    parser.add_argument("--reuse", action="store_true", help="take the others from runs.json")
    parser.add_argument("--repeats", type=int, default=1, help="median of so many, for short runs")
    parser.add_argument("--output", type=Path, default=Path("build/peers"), help="a folder")
    parser.add_argument(
        "--rates", action="store_true", help="failed decisions a second, beside ACE"
    )
    parser.add_argument(
        "--standings", action="store_true", help="report who closes and who is best, not times"
    )
    return parser.parse_args()


def main() -> int:
    arguments = _arguments()
    instances, limit, output = select(arguments), arguments.time_limit, arguments.output
    peers = Peers(arguments.peers_python)
    if arguments.rates:
        print(compare_rates(instances, peers, limit))
        return 0

    solvers: dict[str, Callable[[Path, float], Run]]
    solvers = {"ACE": peers.ace, "Choco": peers.choco, "cosoco": peers.cosoco}
    solvers["CP-SAT"] = partial(peers.cpsat, workers=arguments.parallel)
    solvers[US] = solvers[ONE_CORE] = tuplewise if arguments.standings else tuplewise_twice
    if arguments.parallel > 1:
        solvers[US] = partial(tuplewise, flags=[f"--parallel={arguments.parallel}"])
    usual = [US, ONE_CORE, "CP-SAT"] if arguments.parallel > 1 else [US, *NAMES[2:]]
    output.mkdir(parents=True, exist_ok=True)
    results = _earlier_runs(output / "runs.json", limit) if arguments.reuse else {}
    for instance in instances:
        runs = results.setdefault(instance.name, {})
        with tempfile.TemporaryDirectory() as folder:
            for name in usual if arguments.solvers is None else arguments.solvers:
                file = as_xcsp3(instance, Path(folder))
                runs[name] = run = _median_run(solvers[name], file, limit, arguments.repeats)
                print(
                    f"{instance.name:<40} {name:<10} {run.status:<8} {run.seconds:6.2f} s",
                    file=sys.stderr,
                )
        _save(output / "runs.json", limit, results)

    race = Race({instance: results[instance.name] for instance in instances}, limit)
    report = race.report()
    if arguments.standings:
        faults = "".join(f"- {text}.\n" for _, text in race.faults())
        others = [name for name in race.solvers if name != ONE_CORE]
        report = f"{standings(race.results, others)}\n{faults}"
        for pair in ((US, ONE_CORE), (ONE_CORE, US)) if ONE_CORE in race.solvers else ():
            names = behind(race.results, *pair)
            report += f"- {' is behind '.join(pair)} on {len(names)}: {', '.join(names)}.\n"
    (output / "table.md").write_text(report, encoding="utf-8")
    print(report)

    from app.cli.plot import save_cactus  # Only now: the children would inherit its memory.

    save_cactus(str(output / "cactus.svg"), {name: race.times(name) for name in race.solvers})
    return int(any(ours for ours, _ in race.faults()))


if __name__ == "__main__":
    sys.exit(main())
