"""How much sooner a solve reaches a cold run's quality when it has the old plan as its hint.

    python benchmarks/hint.py [--nurses 20] [--days 28] [--seconds 10] [--old-seconds 10]

The old plan is what a cold run finds before the rule changes. Every change makes that plan
infeasible. The times include reading the model and repairing the hint.
"""

import argparse
import random
import sys
import time
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from benchmarks.markdown import table as markdown
from tuplewise import Array, Budget, Model, SolveResult, count, table

KINDS = ["off", "early", "late", "night"]
CHANGES = ("a nurse is away for a week", "one day needs two more nights")


def roster(nurses: int, days: int, seed: int) -> tuple[Model, Array]:
    """The rules of examples/models/roster.py at a larger size, with random wishes."""
    rng, model = random.Random(seed), Model()
    shift = model.array("shift", (nurses, days), KINDS)
    for day in range(days):
        for kind, tenths in {"early": 3, "late": 2, "night": 2}.items():
            model.add(count(shift[:, day], kind) >= nurses * tenths // 10)
    too_soon = [("night", "early"), ("night", "late"), ("late", "early")]
    for row in shift:
        model.add(count(row != "off") <= days * 5 // 7, count(row, "night") <= days * 2 // 7)
        model.add(table(row[day : day + 2], forbidden=too_soon) for day in range(days - 1))
        model.add(count(row[day : day + 6], "off") >= 1 for day in range(days - 5))
        for i, day in enumerate(rng.sample(range(days), days * 9 // 14)):
            kind = rng.choice(KINDS[1:]) if i % 2 else "off"
            model.add(row[day] == kind, weight=rng.randint(1, 5))
    return model, shift


def change(model: Model, shift: Array, which: str, old: SolveResult) -> None:
    if which == CHANGES[0]:
        model.add(shift[0, 7:14] == "off")
    else:
        model.add(count(shift[:, 10], "night") >= old[count(shift[:, 10], "night")] + 2)


def timed(
    model: Model, limit: float, target: float = -1, **options: Any
) -> tuple[SolveResult, float]:
    """Solves until the objective is as good as the target. Returns also when it last improved."""
    improved: dict[float | None, float] = {}

    def watch(objective: float | None) -> None:
        improved.setdefault(objective, time.perf_counter() - started)
        if objective is not None and objective <= target:
            budget.cancel()

    budget = Budget(on_progress=lambda progress: watch(progress.objective))
    started = time.perf_counter()
    result = model.solve(time_limit=limit, budget=budget, **options)
    return result, improved[result.objective]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--nurses", type=int, default=20)
    parser.add_argument("--days", type=int, default=28)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--old-seconds", type=float, help="for the old plan, if not as many")
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    limit, rows = arguments.seconds, []
    for seed in range(arguments.seeds):
        old = roster(arguments.nurses, arguments.days, seed)[0].solve(
            time_limit=arguments.old_seconds or limit
        )
        for which in CHANGES:
            model, shift = roster(arguments.nurses, arguments.days, seed)
            change(model, shift, which, old)
            cold, cold_time = timed(model, limit)
            if old.objective is None or cold.objective is None or cold.status != "sat":
                raise SystemExit(f"error: the cold runs ended {old.status} and {cold.status}")
            warm, seconds = timed(model, limit, cold.objective, hint=old)
            assert model.solve(assume=old, time_limit=limit).status == "unsat", "the old plan holds"
            is_reached = warm.objective is not None and warm.objective <= cold.objective
            times = [f"{seconds:.2f}", f"{limit / seconds:.1f}"] if is_reached else ["never", ""]
            figures = [old.objective, cold.objective, cold.bound, f"{cold_time:.1f}", *times]
            rows.append([f"Seed {seed}: {which}", *figures])
    header = ["Change", "Old plan", "Cold run", "Its bound", "Found at (s)", "With the hint (s)"]
    header.append(f"Times sooner than {limit:g} s")
    print(markdown(header, rows))


if __name__ == "__main__":
    main()
